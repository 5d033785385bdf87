//! What the grid does not resolve: the boundary layer of a hull, and in a simulation of large eddies the smaller ones too.
//! `docs/turbulence.md` has the equations.

mod closure;
mod eddies;
mod separation;
mod stress;
mod wall_law;
mod wall_layer;

pub use closure::{Closure, Terms};
pub use wall_law::wall_friction;
pub use wall_layer::WallLayer;
