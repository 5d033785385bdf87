//! The boundary layer that the grid does not resolve: its shear, and its separation. `docs/turbulence.md` has the equations.

mod drag;
mod separation;
mod wall_law;

pub use drag::WallLayer;
pub use wall_law::wall_friction;
