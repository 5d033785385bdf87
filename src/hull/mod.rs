//! The bodies on the grid, as the `sharp` coupling sees them. The hull is always there, and is empty without bodies.
//!
//! The fluid has its own velocity v everywhere, continued into the bodies, and everything is carried by it as if there
//! were none. A body enters through the projection, whose constraint is div (chi v + (1 - chi) u_body) = 0 for the open
//! fraction chi of each face, and through the shear at its surface. Its load is B^T p and that shear.

mod aperture;
mod distance;
mod extension;
mod flux;
mod friction;
mod hydrostatics;
mod parts;
mod placement;
mod schur;
mod sealed;
mod seams;
#[cfg(test)]
mod tests;
mod thin;
mod wetting;

pub use aperture::{HALF_WIDTH, outwards, solid_fraction};
pub use extension::Extension;
pub use friction::ShearedFlow;
pub use hydrostatics::Hydrostatics;
pub use parts::Near;
pub use placement::Hull;
pub use schur::Schur;
pub use sealed::{SealCheck, SealedPocket};
pub use wetting::Wetting;
