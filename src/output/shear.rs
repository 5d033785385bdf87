//! The wall law's shear at points of the bodies' surfaces.

use std::array::from_fn;

use glam::DVec3;

use super::images::{in_domain, mirroring};
use crate::flow::{Fluids, Quantity, Sampler};
use crate::math::to_vector;
use crate::models::wall_friction;
use crate::simulation::Solver;
use crate::structure::RigidBody;

/// The velocity is read this many cells off the wall, at the centroid of the layer that the wall law acts on.
const HEIGHT: f64 = 1.0;

#[derive(Default)]
pub struct Shear {
    /// The shear stress on the body, in Pa.
    pub stress: DVec3,
    /// The height at which the velocity is read, in wall units.
    pub y_plus: f64,
}

/// The shear at points in their shapes' frames. It is zero outside the domain. Collective.
pub fn at<const D: usize>(simulation: &Solver<D>, points: &[(&RigidBody, DVec3)]) -> Vec<Shear> {
    let (mesh, mut sampler) = (&simulation.mesh, Sampler::default());
    let fluids = Fluids::new(&simulation.case, mesh);
    let height = HEIGHT * fluids.ramp.cell;
    let above = |&(body, point): &(&RigidBody, DVec3)| {
        let normal = body.normal(point, 0.1 * fluids.ramp.cell);
        let place = body.to_world(point) + height * normal;
        (normal, place, in_domain(mesh.domain(), body, place))
    };
    let places: Vec<_> = points.iter().map(above).collect();
    sampler.locate(mesh, places.iter().map(|&(.., image)| image));
    let level_set = sampler.gather(&simulation.mesh, simulation.fields(), Quantity::Liquid, points.len());
    let velocity: [_; D] =
        from_fn(|axis| sampler.gather(&simulation.mesh, simulation.fields(), Quantity::Velocity(axis), points.len()));
    let shear = |n: usize| {
        let ((body, _), (normal, place, image)) = (points[n], places[n]);
        let image = image.filter(|_| level_set[n] != Sampler::UNSEEN)?;
        let own = body.motion.velocity_at(place - body.motion.center);
        let slip = mirroring(body, place, image) * to_vector::<D>(from_fn(|axis| velocity[axis][n])) - own;
        let (slip, fluid) = (slip - slip.dot(normal) * normal, fluids.at(level_set[n]));
        let stress = wall_friction(fluid, slip.length(), height, body.roughness) * slip;
        let y_plus = height * (fluid.density * stress.length()).sqrt() / fluid.viscosity;
        Some(Shear { stress, y_plus: if y_plus < 1e30 { y_plus } else { 0.0 } })
    };
    (0..points.len()).map(|n| shear(n).unwrap_or_default()).collect()
}
