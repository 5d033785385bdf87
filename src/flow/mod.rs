//! The two fluids: their materials, their sides, and the terms of their equations that a scheme is built from.

mod boundary;
mod diffusion;
mod fluids;
mod interface;
mod materials;
mod measure;
mod projection;
pub mod reflux;
mod spread;
mod start;
#[cfg(test)]
pub mod tests;
pub mod viscosity;
mod waves;
mod zones;

pub use boundary::{Boundaries, velocity_halos};
pub use diffusion::{Diffusion, Implicit, TooStiff};
pub use fluids::{Fluids, Mixture, Phases, blend_between};
pub use interface::{Contour, Interface};
pub use materials::Materials;
pub use measure::{Speeds, vorticity};
use plunge_amr::{FaceField, Field, Mesh};
pub use projection::{level_pressure, restrict_fluxes};
pub use spread::spread;
pub use start::{GivenSurface, given_velocity};
pub use viscosity::Viscosity;
pub use zones::Zones;

use crate::surface::Solids;

/// Values on the faces whose rounding to single precision does not add up from step to step.
pub type Singles<const D: usize> = FaceField<D, f32>;

/// A span of time.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub start: f64,
    pub dt: f64,
}

impl Step {
    /// The instant t = 0.
    pub const START: Self = Self { start: 0.0, dt: 0.0 };

    pub fn middle(self) -> f64 {
        self.start + self.dt / 2.0
    }

    pub fn end(self) -> f64 {
        self.start + self.dt
    }
}

/// The mesh, with both level sets at one instant.
#[derive(Clone, Copy)]
pub struct Scene<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub level_set: &'a Field<D>,
    pub solids: Solids<'a>,
}
