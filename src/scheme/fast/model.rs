//! What a case fixes for the fast scheme.

use plunge_amr::Mesh;

use crate::case::{Case, Filling, Inflow, Turbulence};
use crate::coupling::sharp::{Atmosphere, Hull};
use crate::flow::{Boundaries, Fluids, GivenSurface, Zones};
use crate::math::to_array;
use crate::surface::{Gauge, Heaviside, Tilt};

/// What relaxes a field has its full strength from this Courant number on. A surface at rest without gravity is left alone.
const FULL_COURANT: f64 = 0.5;
/// The speed that gravity counts as for that, over sqrt(g h). With less, waves grow inside the smoothed layer.
const BUOYANT: f64 = 0.75;
/// Likewise, the gravity that surface tension counts as, over sigma/(rho h^2).
const CAPILLARY: f64 = 6.0;

pub struct Model<const D: usize> {
    pub fluids: Fluids,
    pub gravity: [f64; D],
    /// The surface tension over the sum of the densities.
    capillarity: f64,
    pub tilt: Tilt<D>,
    pub atmosphere: Atmosphere,
    pub boundaries: Boundaries<D>,
    pub zones: Option<Zones<D>>,
    /// Whether the step's limit is on the sum over the axes in both fluids, and not on each axis in the liquid.
    pub sums_courant_numbers: bool,
    pub turbulence: Option<Turbulence>,
    pub filling: Filling,
    pub inflows: Vec<Inflow>,
    /// Whether the level set starts as a distance.
    pub starts_level: bool,
    /// The case, if its gravity changes.
    unsteady: Option<Box<Case>>,
}

impl<const D: usize> Model<D> {
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Self {
        Self {
            fluids: Fluids::new(case, mesh),
            gravity: to_array(case.domain.gravity),
            capillarity: case.surface_tension / (case.liquid.density + case.gas.density),
            tilt: Tilt::new(case),
            atmosphere: Atmosphere::new(case),
            boundaries: Boundaries::new(case, mesh),
            zones: Zones::new(case, Heaviside::of(case, mesh)),
            sums_courant_numbers: case.time.is_summed,
            turbulence: case.turbulence,
            filling: case.filling.clone(),
            inflows: case.inflows.clone(),
            starts_level: GivenSurface::new(case, mesh).is_distance(),
            unsteady: case.domain.varying_gravity.is_some().then(|| case.clone().into()),
        }
    }

    /// Gives it the gravity of a time.
    pub fn set_time(&mut self, mesh: &Mesh<D>, time: f64) {
        let Some(case) = &mut self.unsteady else { return };
        case.domain.gravity = case.domain.gravity_at(time);
        (self.gravity, self.tilt) = (to_array(case.domain.gravity), Tilt::new(case));
        (self.atmosphere, self.boundaries) = (Atmosphere::new(case), Boundaries::new(case, mesh));
    }

    /// Up to 1: how far a step relaxes a field, on cells of some size. It is in proportion to the step, so the result does
    /// not depend on their number.
    pub fn strength(&self, courant: f64, dt: f64, cell: f64) -> f64 {
        let weight = self.gravity.iter().map(|g| g * g).sum::<f64>().sqrt();
        ((courant + BUOYANT * dt * ((weight + CAPILLARY * self.capillarity / (cell * cell)) / cell).sqrt())
            / FULL_COURANT)
            .min(1.0)
    }

    pub fn gauge<'a>(&self, hull: Option<&'a Hull<D>>) -> Gauge<'a, D> {
        Gauge { ramp: self.fluids.ramp, space: hull.map(Hull::space) }
    }
}
