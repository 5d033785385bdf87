//! Ghost fill: a patch's values, with those around it, gathered into a tile.

mod around;
mod gather;
mod plan;
mod refine;
pub(crate) mod stencil;
mod walls;

pub(crate) use around::Around;
pub use gather::Halo;
pub(crate) use gather::Source;
pub use stencil::{Interpolation, Stencil};
pub use walls::{Even, Wall, Walls};
