//! Large-eddy simulation. `docs/turbulence.md` has the equations.

mod closure;
mod eddies;

pub use closure::LargeEddies;
