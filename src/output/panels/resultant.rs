//! The force by which the worst instant is chosen: that on the whole body, beyond the force of still water.
//!
//! Buoyancy grows with depth, and so does the sideways force on half a hull, which the other half balances. Either would
//! make the deepest instant the worst.

use glam::{BVec3, DVec3};

use super::quadrature::Quadrature;
use crate::case::{Boundary, Case, Panels};
use crate::output::images::in_domain;
use crate::simulation::Solver;
use crate::undisturbed::{dry_hollows, still_pressure};

/// Panels that show less than this share of their area along a plane of symmetry, such as a side's plating, have only a
/// sideways force to be judged by.
const SIDEWAYS: f64 = 0.1;

pub struct Resultant {
    body: usize,
    /// The world's axes along which the rest of the body balances the force.
    balanced: BVec3,
    /// For each point of the quadrature, whether it faces the liquid outside the body.
    is_outside: Vec<bool>,
}

impl Resultant {
    pub fn new(spec: &Panels, case: &Case, quadrature: &Quadrature) -> Self {
        let (body, domain) = (&case.bodies[spec.body], &case.domain);
        let (low, high) = body.shape.bounds(body.position, body.orientation);
        let is_cut = |axis: usize| {
            let cuts = |end: usize| {
                let wall = domain.origin[axis] + end as f64 * domain.size[axis];
                matches!(case.boundary[axis][end], Boundary::Slip)
                    && low[axis] + domain.slack() < wall
                    && wall < high[axis] - domain.slack()
            };
            if domain.axisymmetric { axis != 1 } else { axis + 1 < case.dimension && (cuts(0) || cuts(1)) }
        };
        let cut = BVec3::from([0, 1, 2].map(is_cut));
        let area = |across: BVec3| -> f64 {
            let projected = |&area: &DVec3| DVec3::select(across, DVec3::ZERO, body.orientation * area).length();
            quadrature.areas.iter().map(projected).sum()
        };
        let (dry, distance) = (dry_hollows(case, body), body.distance());
        let is_outside = |&point: &DVec3| {
            dry.as_ref().is_none_or(|dry| dry.beside(point, distance.normal(point, 0.1 * case.cell())).is_none())
        };
        Self {
            body: spec.body,
            balanced: if area(cut) > SIDEWAYS * area(BVec3::FALSE) { cut } else { BVec3::FALSE },
            is_outside: quadrature.points.iter().map(is_outside).collect(),
        }
    }

    /// The size of that force, for these pressures on the elements.
    pub fn beyond_still_water<const D: usize>(
        &self,
        simulation: &Solver<D>,
        quadrature: &Quadrature,
        pressures: &[f64],
    ) -> f64 {
        let (case, body) = (&simulation.case, &simulation.bodies.all[self.body]);
        let is_seen = |place| in_domain(simulation.mesh.domain(), body, place).is_some();
        let still = quadrature.points.iter().zip(&self.is_outside).map(|(&point, &is_outside)| {
            let place = body.to_world(point);
            (is_outside && is_seen(place)).then(|| still_pressure(case, place))
        });
        let force = quadrature.force(pressures) - quadrature.force(&quadrature.means(still));
        DVec3::select(self.balanced, DVec3::ZERO, body.motion.orientation * force).length()
    }
}
