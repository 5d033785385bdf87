//! Whether a grid fits in the machines.

use std::fmt;
use std::sync::Arc;

use plunge_amr::{Communicator, PATCH_SIZE};

use super::error::{RunError, refused};
use super::options::{RunOptions, with_threads};
use crate::case::{Case, Scheme};
use crate::geometry::Shape;
use crate::output::Share;
use crate::report::byte_size;
use crate::simulation::{initial_mesh, numbers_per_cell};

/// The bytes that a run needs for this many cells, covered ones included. It allows for a thick liquid, surface tension
/// and a large body at once.
pub fn memory_needed(case: &Case, cells: f64) -> f64 {
    // The bytes of scratch that the stages take for a cell besides the state, as measured in 2D and in 3D.
    let (in_2d, in_3d) = match case.time.scheme {
        // A cell of a small patch has a larger share of the halos and the faces.
        Scheme::Fast if case.patch_size() < PATCH_SIZE => (560, 560),
        // A regrid holds the flow from before it.
        Scheme::Fast if case.grid.crosses_levels() => (320, 370),
        Scheme::Fast => (280, 300),
        Scheme::Paper => (324, 368),
    };
    cells * (size_of::<f64>() * numbers_per_cell(case) + if case.dimension() == 2 { in_2d } else { in_3d }) as f64
}

/// The bytes of the shapes' sampled distances, which every rank holds.
fn shape_bytes(case: &Case) -> f64 {
    let bytes = |shape: &Shape| if let Shape::Faceted(solid) = shape { solid.sample_bytes() } else { 0.0 };
    case.bodies.iter().map(|body| bytes(&body.shape)).sum()
}

/// The bytes that one process needs for a mesh whose patches have room for this many cells.
pub fn needed(case: &Case, cells: f64) -> f64 {
    // The program itself, and its buffers for output.
    const BASE: f64 = 20e6;
    BASE + memory_needed(case, cells) + shape_bytes(case)
}

/// The mesh that fits in the ranks' memory, if they share it evenly. It displays as the end of an error message.
#[derive(Clone, Copy)]
pub struct Capacity {
    /// The number of cells that fit. Each patch counts whole, even if it is cut short.
    pub cells: u64,
    bytes: f64,
    ranks: usize,
}

impl fmt::Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.ranks, byte_size(self.bytes)) {
            (1, bytes) => write!(f, "this process may use {bytes}"),
            (ranks, bytes) => write!(f, "these {ranks} ranks may use {bytes}"),
        }
    }
}

/// Refuses a grid that does not fit at the start. Even the bare mesh of such a grid may not, so a doubtful one is built
/// a level deeper at a time, until it is whole or too large.
pub fn check(case: &Case, comm: &Arc<dyn Communicator>, share: Share) -> Result<Capacity, RunError> {
    let (ranks, levels) = (comm.size(), case.grid.levels);
    let (bytes, shapes) = (share.memory * ranks as f64, shape_bytes(case) * ranks as f64);
    let capacity = Capacity { cells: ((bytes - shapes) / memory_needed(case, 1.0)) as u64, bytes, ranks };
    let along = |axis: usize, level: usize| {
        (case.grid.cells[axis] >> (levels - 1 - level)).next_multiple_of(case.patch_size() as _)
    };
    let whole = |level: usize| (0..case.dimension()).map(|axis| along(axis, level) as f64).product::<f64>();
    if case.grid.impact_levels == 0 && (0..levels).map(whole).sum::<f64>() <= capacity.cells as f64 {
        return Ok(capacity);
    }
    let cells = |depth| match depth {
        1 => whole(0),
        _ if case.dimension() == 2 => initial_mesh::<2>(&truncated(case, depth), comm.clone()).capacity() as f64,
        _ => initial_mesh::<3>(&truncated(case, depth), comm.clone()).capacity() as f64,
    };
    (1..=levels).map(cells).find(|&cells| cells > capacity.cells as f64).map_or(Ok(capacity), |cells| {
        let least = byte_size(memory_needed(case, cells) + shapes);
        let cure = "use fewer cells, or more memory";
        Err(refused(format!("grid.cells: the grid needs at least {least} of memory, and {capacity}; {cure}")))
    })
}

/// Refuses a case that does not fit in the ranks' memory, as a run would. Collective.
pub fn check_memory(case: &Case, options: &RunOptions) -> Result<(), RunError> {
    let (comm, share) = (&options.communicator, Share::find(&*options.communicator));
    with_threads(&**comm, options.thread_count(share), || check(case, comm, share).map(drop))
}

/// The case with only its coarsest levels.
fn truncated(case: &Case, levels: usize) -> Case {
    let (mut case, ratio) = (case.clone(), 1_usize << (case.grid.levels - levels));
    let grid = &mut case.grid;
    grid.cells = grid.cells.map(|count| (count / ratio).max(1));
    grid.refine.iter_mut().for_each(|zone| zone.level = zone.level.min(levels - 1));
    grid.vorticity = grid.vorticity.map(|threshold| threshold / ratio as f64);
    (grid.levels, grid.impact_levels) = (levels, if ratio > 1 { 0 } else { grid.impact_levels });
    // Sampling a shape for the finest cells can take minutes.
    for body in case.bodies.iter_mut().filter(|_| ratio > 1) {
        if let Shape::Faceted(solid) = &mut body.shape {
            *solid = Arc::new(solid.coarsened(ratio as f64));
        }
    }
    case
}
