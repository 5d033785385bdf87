//! Ghost fill: a patch's values, with those around it, gathered into a tile.

mod gather;
mod in_place;
mod interpolate;
mod plan;
pub(crate) mod stencil;
mod walls;

pub use gather::Halo;
pub(crate) use gather::Interpolator;
pub(crate) use in_place::GhostViews;
pub use stencil::{Interpolation, Stencil};
pub use walls::{Even, Wall, Walls};
