//! Where the pressure is read for each element.
//!
//! An element is cut into pieces that are smaller than a cell. Each takes the pressure at the nearest point of the surface that
//! the flow sees, so a mesh need not follow that surface exactly. On a plate or a shell it takes the difference of both sides.

use glam::DVec3;

use crate::case::{Case, Panels};
use crate::flow::{Quantity, Sampler};
use crate::geometry::triangles::{area_vector, fan, middle, pieces};
use crate::geometry::{Shape, SignedDistance};
use crate::output::images::in_domain;
use crate::simulation::Solver;

/// The longest side of a piece, in cells.
const PIECE: f64 = 0.8;
/// The step of a search along a normal, in cells.
const STEP: f64 = 0.1;
/// A part is a plate if it is no thicker than this many cells.
const THIN: f64 = 2.5;

#[derive(Default)]
pub struct Quadrature {
    /// The points at which the pressure is read, in the shape's frame.
    pub points: Vec<DVec3>,
    /// For each point, its element and its weight in that element's mean.
    weights: Vec<(usize, f64)>,
    /// Each element's area vector, which points to the side that its pressure comes from.
    pub areas: Vec<DVec3>,
    /// For each element, 1 if its corners run anticlockwise as seen from that side, and else -1.
    pub senses: Vec<f64>,
    sampler: Sampler,
}

impl Quadrature {
    pub fn new(Panels { body, mesh, .. }: &Panels, case: &Case) -> Self {
        let (body, cell) = (&case.bodies[*body], case.cell());
        let surface = Surface { distance: body.distance(), cell };
        let reach = case.panel_reach(body.shape.radius_about(body.center_of_mass()));
        // A mesh that encloses a solid has an element for each side of a plate.
        let is_shell = matches!(&body.shape, Shape::Faceted(solid) if solid.sheets().is_some());
        let outwards = outward_sign(mesh.wetted()).filter(|_| !is_shell);
        let mut quadrature = Self::default();
        for (element, corners) in mesh.polygons().enumerate() {
            let area: DVec3 = fan(&corners).map(|part| area_vector(&part)).sum();
            // Each point's weight is positive if it lies on the side that the corners' order points to.
            let first = quadrature.points.len();
            for triangle in fan(&corners).filter(|_| area.length() > 0.0 && mesh.is_wetted(element)) {
                pieces(&triangle, PIECE * cell, case.is_planar(), &mut |piece| {
                    let parts =
                        || fan(piece).map(|part| (area_vector(&part).dot(area) / area.length_squared(), middle(&part)));
                    let share: f64 = parts().map(|(share, _)| share).sum();
                    let centre = parts().map(|(share, centre)| share * centre).sum::<DVec3>() / share;
                    let (place, ahead) = (case.in_flow(centre), case.in_flow(centre + STEP * cell * area.normalize()));
                    let Some(normal) = (ahead - place).try_normalize().filter(|_| share.abs() > 1e-12) else { return };
                    let sides = match (surface.across(place, normal), outwards) {
                        (Some(both), Some(sign)) => both.map(|side| Some(side).filter(|&(_, own)| own == sign)),
                        (Some(both), None) => both.map(Some),
                        (None, _) => [surface.nearest(place, normal, reach), None],
                    };
                    for (point, sign) in sides.into_iter().flatten() {
                        quadrature.points.push(point);
                        quadrature.weights.push((element, sign * share));
                    }
                });
            }
            let weights = &mut quadrature.weights[first..];
            let sense = if weights.iter().map(|(_, weight)| weight).sum::<f64>() < -0.5 { -1.0 } else { 1.0 };
            weights.iter_mut().for_each(|(_, weight)| *weight *= sense);
            quadrature.senses.push(sense);
            quadrature.areas.push(sense * area);
        }
        quadrature
    }

    /// The mean pressure on each element. What is outside the domain counts as zero. Collective.
    pub fn pressures<const D: usize>(&mut self, simulation: &Solver<D>, body: usize) -> Vec<f64> {
        let (mesh, body) = (&simulation.mesh, &simulation.bodies.all[body]);
        self.sampler
            .locate(mesh, self.points.iter().map(|&point| in_domain(mesh.domain(), body, body.to_world(point))));
        let values = self.sampler.gather(&simulation.mesh, simulation.fields(), Quantity::Pressure, self.points.len());
        self.means(values.into_iter().map(|value| (value != Sampler::UNSEEN).then_some(value)))
    }

    /// The mean on each element, from the values at the points. A point without a value counts as zero.
    pub fn means(&self, values: impl Iterator<Item = Option<f64>>) -> Vec<f64> {
        let mut means = vec![0.0; self.areas.len()];
        for (&(element, weight), value) in self.weights.iter().zip(values) {
            means[element] += weight * value.unwrap_or(0.0);
        }
        means
    }

    /// The resultant of pressures on the elements, in the shape's frame.
    pub fn force(&self, pressures: &[f64]) -> DVec3 {
        pressures.iter().zip(&self.areas).map(|(&p, &area)| -p * area).sum()
    }
}

/// Returns 1 if the polygons enclose a volume and face outwards, -1 if they face inwards, and nothing if they are open.
fn outward_sign(polygons: impl Iterator<Item = Vec<DVec3>>) -> Option<f64> {
    let (mut sum, mut total, mut volume) = (DVec3::ZERO, 0.0, 0.0);
    for triangle in polygons.flat_map(|corners| fan(&corners).collect::<Vec<_>>()) {
        let area = area_vector(&triangle);
        (sum, total, volume) = (sum + area, total + area.length(), volume + area.dot(triangle[0]));
    }
    (sum.length() < 1e-6 * total).then_some(volume.signum())
}

/// A body's surface as the flow sees it. A point on it comes with its side of an element: 1 along the normal, or -1.
struct Surface {
    distance: SignedDistance,
    cell: f64,
}

impl Surface {
    /// Both sides of a plate, from a point in it. An element that lies along one side of it has that side alone.
    fn across(&self, point: DVec3, normal: DVec3) -> Option<[(DVec3, f64); 2]> {
        let exit = |sign: f64| {
            let at = |n: u32| point + sign * f64::from(n) * STEP * self.cell * normal;
            let outside = (1..=(THIN / STEP) as u32).map(at).find(|&point| self.distance.at(point) > 0.0)?;
            Some((outside - sign * self.distance.at(outside) * normal, sign))
        };
        (self.distance.at(point) < -0.3 * self.cell).then_some(())?;
        Some([exit(1.0)?, exit(-1.0)?]).filter(|[(a, _), (b, _)]| a.distance(*b) < THIN * self.cell)
    }

    /// Projects a point onto the surface, unless it is further away than `reach`.
    fn nearest(&self, mut point: DVec3, normal: DVec3, reach: f64) -> Option<(DVec3, f64)> {
        (self.distance.at(point).abs() <= reach).then_some(())?;
        let rise = self.distance.at(point + self.cell * normal) - self.distance.at(point - self.cell * normal);
        for _ in 0..3 {
            point -= self.distance.at(point) * self.distance.normal(point, STEP * self.cell);
        }
        Some((point, rise.signum()))
    }
}
