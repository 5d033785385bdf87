//! Solids with flat sides, as users bring them: meshes in 3D and polygons in 2D.
//!
//! `build` takes a mesh through `weld`, `mend` and `unite`. `thickness` and `thin` find what the grid cannot resolve of it.

mod broad_phase;
mod build;
mod defect;
mod mend;
mod moments;
mod polygon;
mod solid;
#[cfg(test)]
mod tests;
mod thickness;
mod thin;
mod unite;
mod weld;

pub use defect::{Defect, Place};
pub use solid::Faceted;
pub(super) use thickness::{PARALLEL, first_hit};
