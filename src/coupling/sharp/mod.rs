//! Bodies that are solved together with the pressure, and along which the fluid slides unless its viscosity holds it.
//!
//! The fluid has its own velocity v everywhere, continued into the bodies, and everything is carried by it as if there
//! were none. A body enters through the projection, whose constraint is div (chi v + (1 - chi) u_body) = 0 for the open
//! share chi of each face, and through the shear at its surface. Its load is B^T p and that shear.

mod anchors;
mod aperture;
mod distance;
mod extension;
mod friction;
mod hull;
mod hydrostatics;
mod pockets;
mod schur;
mod screens;
mod seams;
mod thin;
mod ventilation;
mod wetting;

pub use anchors::Anchor;
pub use aperture::{outwards, solid_share};
pub use extension::Extension;
pub use friction::Sheared;
pub use hull::{Hull, Near};
pub use hydrostatics::Hydrostatics;
pub use pockets::{GivesWay, Pockets, Squeeze};
pub use schur::Schur;
pub use screens::{Resistance, Screened, Screens};
pub use ventilation::{Atmosphere, Ventilation, Wetted};
pub use wetting::Wetting;

use crate::body::Twist;

/// How far a step relaxes a field on a patch, up to 1.
pub type Strength<'a, const D: usize> = dyn Fn(&plunge_amr::Patch<D>) -> f64 + Sync + 'a;

/// What the bodies ask of a projection.
pub struct Constraint<'a, const D: usize> {
    pub hull: &'a Hull<D>,
    pub ventilation: Option<&'a Ventilation<D>>,
    /// Each body's at the end of the step, but for the pressure.
    pub velocities: Vec<Twist>,
    /// Whether the free ones answer to the pressure.
    pub yields: bool,
}
