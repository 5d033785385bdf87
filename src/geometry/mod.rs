//! Shapes, their signed distances and their exact mass properties.

mod buoyancy;
mod collider;
mod distance;
mod faceted;
mod facets;
mod hollows;
mod hydrostatics;
mod midsurface;
mod outline;
mod plan;
mod revolved;
mod samples;
mod shape;
mod skin;
#[cfg(test)]
mod tests;
mod tree;
pub(crate) mod triangles;

pub use buoyancy::Buoyancy;
pub use collider::{Collider, ContactFinder, ContactPoint};
pub use distance::SignedDistance;
pub use faceted::{Defect, Faceted, Place};
pub use hollows::Hollows;
pub use hydrostatics::Cavities;
pub use midsurface::Midsurface;
pub use outline::Outline;
pub use revolved::whole_section;
pub use shape::Shape;
