//! Fluids that give way to pressure, and vents. `docs/compressibility.md` has the equations.
//!
//! All of them add one term to the projection's constraint: div u + r(p) = 0, where r is the rate at which a cell's fluid
//! shrinks or leaves. Made linear in p, it is a diagonal term of the pressure equation.

mod cells;
mod choking;
mod gas;
mod law;
mod liquid;
mod model;
mod pockets;
mod tangent;
mod vents;

pub use model::{Compressibility, compression_numbers};
pub use vents::VentReading;
