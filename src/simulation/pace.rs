//! How fast things cross the grid, which sets the step.

use super::state::Solver;
use crate::case::Scheme;
use crate::math::max;
use crate::structure::{RigidBody, Solid};

/// The cells that a body near the surface crosses in a step, which resolves its first contact with the water. That is with the
/// default limit on the Courant number, and it is in proportion to any other.
const BODY_COURANT: f64 = 0.25;
const DEFAULT_COURANT: f64 = 0.6;
/// In cells: how near. The smoothed hull meets the smoothed surface at less than three.
const NEAR: f64 = 4.0;

impl<const D: usize> Solver<D> {
    /// From the cells a second that the fluids cross. Collective.
    pub(super) fn set_pace(&mut self, fluids: f64) {
        if self.is_flying {
            (self.rate, self.pace) = (fluids, fluids);
            return;
        }
        self.rate = self.bodies.all.iter().map(|body| self.body_rate(body)).fold(fluids, f64::max);
        self.pace = match self.case.time.scheme == Scheme::Paper || self.bodies.all.is_empty() {
            true => self.rate,
            false => self.rate.max(DEFAULT_COURANT / BODY_COURANT * self.wet_body_rate()),
        };
    }

    /// That of `grid.cells`, or the last impact level that has patches.
    fn finest_level(&self) -> usize {
        self.mesh.top_level().max(self.case.grid.levels - 1)
    }

    pub(super) fn body_rate(&self, body: &RigidBody) -> f64 {
        let (h, rim) = (self.mesh.spacing(self.finest_level()), body.motion.angular_velocity.length() * body.radius());
        match self.case.time.scheme == Scheme::Paper {
            true => (0..D).map(|axis| (body.motion.velocity[axis].abs() + rim) / h[axis]).sum(),
            false => (body.motion.velocity.length() + rim) / h.into_iter().fold(f64::INFINITY, f64::min),
        }
    }

    /// That of the fastest body near the surface.
    fn wet_body_rate(&self) -> f64 {
        let (fields, solids) = (self.fields(), self.bodies.at_start());
        self.mesh.level(self.finest_level()).max((), |patch, ()| {
            let (Some(cells), cell) = (fields.band.near(patch), patch.cell_size()) else { return [0.0] };
            let surface = || cells.indices().filter(|&index| fields.level_set[patch][index].abs() < cell);
            let is_wet = |solid: &Solid| surface().any(|index| solid.distance(patch.center(index)) < NEAR * cell);
            [solids
                .near(patch, cells, NEAR * cell)
                .filter(is_wet)
                .map(|solid| self.body_rate(solid.body))
                .fold(0.0, max)]
        })[0]
    }
}
