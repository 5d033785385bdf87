//! What probes and programs read of the flow and of its models.

use std::any::Any;

use plunge_amr::Field;

use super::failure::{Cause, Failure};
use super::state::Solver;
use crate::flow::Quantity;
use crate::math::to_vector;
use crate::models::{Compressibility, Flow, LargeEddies, Model, VentReading};

impl<const D: usize> Solver<D> {
    /// A quantity at some points, as probes there would read it. It fails if one is outside the domain.
    pub fn sample(&self, quantity: Quantity, points: &[[f64; D]]) -> Result<Vec<f64>, Failure> {
        let (domain, slack) = (self.mesh.domain(), self.case.domain.slack());
        let is_inside = |point: &[f64; D]| {
            (0..D).all(|a| (-slack..=domain.size[a] + slack).contains(&(point[a] - domain.origin[a])))
        };
        if let Some(point) = points.iter().find(|point| !is_inside(point)) {
            return Err(self.refusal(Cause::Outside(crate::scheme::point(point))));
        } else if matches!(quantity, Quantity::Velocity(axis) if axis >= D) {
            return Err(self.refusal(Cause::NoAxis));
        }
        Ok(self.read_at(quantity, points))
    }

    /// The same, for points in the domain. Collective.
    pub(crate) fn read_at(&self, quantity: Quantity, points: &[[f64; D]]) -> Vec<f64> {
        let low = self.case.domain.origin;
        let places = points.iter().map(|&point| to_vector(point).clamp(low, low + self.case.domain.size));
        let mut values = self.fields().sample(&self.mesh, quantity, places);
        if let (Quantity::Velocity(axis), true) = (quantity, self.fields().is_extended) {
            for (value, &point) in values.iter_mut().zip(points) {
                let mut solids = self.bodies.at_start().iter();
                if let Some(solid) = solids.find(|solid| solid.distance(point) < 0.0) {
                    *value = solid.motion.velocity_at(solid.offset(point))[axis];
                }
            }
        }
        values
    }

    /// What each of the case's vents has passed in the last step.
    pub(crate) fn vents(&self) -> &[VentReading] {
        self.model::<Compressibility<D>>().map_or(&[], |(model, _)| model.vents())
    }

    /// The largest fraction of a cell that is vapour. Collective.
    pub(crate) fn largest_void(&self) -> f64 {
        self.model::<Compressibility<D>>().map_or(0.0, |(model, flow)| model.largest_void(flow))
    }

    /// The eddy viscosity in m^2/s, if the case simulates large eddies. Collective.
    pub(crate) fn eddy_viscosity(&self) -> Option<Field<D>> {
        self.model::<LargeEddies>().map(|(model, flow)| model.viscosity(flow))
    }

    /// One of the case's models, with the present flow.
    pub(super) fn model<M: Model<D>>(&self) -> Option<(&M, Flow<'_, D>)> {
        let (models, flow) = self.scheme.models(&self.mesh, &self.bodies, self.time())?;
        Some((models.iter().find_map(|model| (&**model as &dyn Any).downcast_ref())?, flow))
    }
}
