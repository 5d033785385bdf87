//! What a case fixes for the fast scheme.

use plunge_amr::Mesh;

use super::atmosphere::Atmosphere;
use super::boundary::Boundaries;
use super::fluids::Fluids;
use crate::case::{Case, Inflow, InitialLiquid};
use crate::math::to_array;
use crate::surface::Tilt;

/// The fluids, gravity and the boundaries.
pub struct Setup<const D: usize> {
    pub fluids: Fluids,
    pub gravity: [f64; D],
    /// The surface tension over the sum of the densities.
    pub capillarity: f64,
    pub tilt: Tilt<D>,
    pub atmosphere: Atmosphere,
    pub boundaries: Boundaries<D>,

    pub filling: InitialLiquid,
    pub inflows: Vec<Inflow>,

    /// Whether the surface and the hulls may cross from one level to another.
    pub crosses_levels: bool,
    /// The case, if its gravity changes.
    unsteady: Option<Box<Case>>,
}

impl<const D: usize> Setup<D> {
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Self {
        Self {
            fluids: Fluids::new(case, mesh),
            gravity: to_array(case.domain.gravity),
            capillarity: case.surface_tension / (case.liquid.density + case.gas.density),
            tilt: Tilt::new(case),
            atmosphere: Atmosphere::new(case),
            boundaries: Boundaries::new(case, mesh),

            filling: case.filling.clone(),
            inflows: case.inflows.clone(),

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
}
