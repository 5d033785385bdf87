//! Large-eddy simulation: a stress for the eddies that are smaller than a cell, and a law for the shear at walls.
//! `docs/turbulence.md` has the equations.

mod closure;
mod eddies;
mod stress;
mod wall_law;
mod wall_layer;

pub use closure::{Closure, Terms};
pub use wall_law::wall_friction;
pub use wall_layer::WallLayer;
