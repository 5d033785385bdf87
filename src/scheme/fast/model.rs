//! What a case fixes for the fast scheme.

use plunge_amr::{Mesh, Patch};

use crate::case::{Case, Filling, Inflow, Turbulence};
use crate::coupling::sharp::{Atmosphere, Hull};
use crate::flow::{Boundaries, Fluids, GivenSurface, Zones};
use crate::math::to_array;
use crate::surface::{Gauge, Heaviside, Ramp, Smoothing, Tilt};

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
    /// Whether the surface and the hulls may cross from one level to another.
    pub crosses_levels: bool,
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
            crosses_levels: case.grid.crosses_levels(),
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

    /// For a step in which the flow crosses `courant` of the smallest cells.
    pub fn relaxation(&self, mesh: &Mesh<D>, courant: f64, dt: f64) -> Relaxation {
        let (ramp, weight) = (self.fluids.ramp, self.gravity.iter().map(|g| g * g).sum::<f64>().sqrt());
        let smallest = ramp.over(mesh.spacing(mesh.top_level()).into_iter().fold(0.0, f64::max)).cell;
        Relaxation { ramp, smallest, courant, dt, weight, capillarity: self.capillarity }
    }

    pub fn gauge<'a>(&self, hull: Option<&'a Hull<D>>) -> Gauge<'a, D> {
        Gauge { ramp: self.fluids.ramp, space: hull.map(Hull::space) }
    }
}

/// How far a step relaxes a field, from 0 to 1. That is in proportion to the step, so the result does not depend on their number.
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
    pub fn on<const D: usize>(self, patch: &Patch<D>) -> f64 {
        self.over(self.ramp.on(patch).cell)
    }

    /// That on the smallest cells.
    pub fn strongest(self) -> f64 {
        self.over(self.smallest)
    }

    fn over(self, cell: f64) -> f64 {
        let buoyant = BUOYANT * self.dt * ((self.weight + CAPILLARY * self.capillarity / (cell * cell)) / cell).sqrt();
        ((self.courant * (self.smallest / cell) + buoyant) / FULL_COURANT).min(1.0)
    }
}
