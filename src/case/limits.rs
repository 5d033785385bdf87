//! The most of each thing that a case may have. All are far above real use, and keep a refusal quick.

pub const CASE_BYTES: u64 = 4 << 20;
pub const FORMULA_LENGTH: usize = 4096;
/// The brackets and operations that a formula may have open at once.
pub const FORMULA_NESTING: usize = 32;

pub const STEPS: f64 = 1e9;
pub const FRAMES: f64 = 100_000.0;

pub const MESH_BYTES: u64 = 1_500_000_000;
pub const TRIANGLES: usize = 5_000_000;
/// The files of a structural deck, and how deep they may be included.
pub const DECK_FILES: usize = 10_000;
pub const INCLUDE_DEPTH: usize = 32;
/// The parts and instances of a structural deck.
pub const PARTS: usize = 100_000;
/// The corners of a polygon, or of one face of a mesh.
pub const CORNERS: usize = 20_000;
/// No coordinate of a shape is this large, and products of ones that were would overflow.
pub const COORDINATE: f64 = 1e12;
/// The area of one set of panels, in faces of cells.
pub const PANEL_CELLS: f64 = 2e6;
/// The memory of one shape's sampled distance.
pub const SAMPLE_BYTES: f64 = 4e9;
/// The levels of the mesh, not counting impact levels.
pub const LEVELS: u32 = 16;
