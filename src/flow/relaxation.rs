//! How far a step relaxes a field, such as the level set towards a distance. That is in proportion to the step's length, so the result
//! does not depend on the number of steps.

use plunge_amr::{Mesh, Patch};

use super::setup::Setup;
use crate::surface::Ramp;
use crate::surface::Smoothing;

/// What relaxes a field has its full strength from this Courant number on. A surface at rest without gravity is left alone.
const FULL_COURANT: f64 = 0.5;
/// The speed that gravity counts as for that, over sqrt(g h). With less, waves grow inside the smoothed layer.
const BUOYANT: f64 = 0.75;
/// Likewise, the gravity that surface tension counts as, over sigma/(rho h^2).
const CAPILLARY: f64 = 6.0;

/// The strength of the relaxation in one step, from 0 to 1.
#[derive(Clone, Copy)]
pub struct Relaxation {
    ramp: Ramp,
    /// The size of the smallest cells, and how many of those the flow crosses.
    smallest: f64,
    courant: f64,
    dt: f64,
    weight: f64,
    capillarity: f64,
}

impl Relaxation {
    /// The relaxation of a step in which the flow crosses `courant` of the smallest cells.
    pub fn new<const D: usize>(setup: &Setup<D>, mesh: &Mesh<D>, courant: f64, dt: f64) -> Self {
        let (ramp, weight) = (setup.fluids.ramp, setup.gravity.iter().map(|g| g * g).sum::<f64>().sqrt());
        let smallest = ramp.over(mesh.spacing(mesh.top_level()).into_iter().fold(0.0, f64::max)).cell;
        Self { ramp, smallest, courant, dt, weight, capillarity: setup.capillarity }
    }

    pub fn on<const D: usize>(self, patch: &Patch<D>) -> f64 {
        self.over(self.ramp.on(patch).cell)
    }

    /// The strength on the smallest cells.
    pub fn strongest(self) -> f64 {
        self.over(self.smallest)
    }

    fn over(self, cell: f64) -> f64 {
        let buoyant = BUOYANT * self.dt * ((self.weight + CAPILLARY * self.capillarity / (cell * cell)) / cell).sqrt();
        ((self.courant * (self.smallest / cell) + buoyant) / FULL_COURANT).min(1.0)
    }
}
