//! The fluid's velocity, continued into the solid parts of the faces near a hull.
//!
//! Transport reads closed faces, and some of them open during a step. With the body's velocity in them, a hull drags a
//! cell's layer of fluid along, whatever the viscosity, which damps a floating body. It also drags the waterline along,
//! which feeds currents and the body's roll.
//!
//! A fast flow keeps that layer, because it must leave the hull. Air would get in under it where its suction exceeds the
//! head of liquid, but no gap that thin is resolved. The slowed layer separates in about the same place.

use std::mem::replace;

use plunge_amr::{Even, FaceField, Halo, Mesh, Patch, Stencil, Tile};

use super::cuts::Cuts;
use crate::body::RigidBody;
use crate::coupling::Bodies;
use crate::flow::Slip;

/// The weight of the faces that are two away. They count only where the nearer ones are closed.
const FAR: f64 = 0.01;

/// How much of its ghost a body has at a speed: all while u^2 < g r, and none from twice that.
fn share(body: &RigidBody, gravity: f64, speed_squared: f64) -> f64 {
    if gravity > 0.0 { (2.0 - speed_squared / (gravity * body.radius())).clamp(0.0, 1.0) } else { 0.0 }
}

/// Sets the ghosts from the mean, over the open area around a face, of the fluid's velocity relative to the body. That
/// is the relative flux over that area. The rest of `slip` serves as scratch, and is left zero.
pub fn fill<const D: usize>(
    mesh: &Mesh<D>,
    cuts: &Cuts<D>,
    (bodies, gravity): (&Bodies, f64),
    flux: &FaceField<D>,
    slip: &mut Slip<D>,
) {
    let (solids, own) = (bodies.at_start(mesh), |body: &RigidBody| body.motion.velocity.length_squared());
    slip.has_ghosts = bodies.all.iter().any(|body| share(body, gravity, own(body)) > 0.0);
    if !slip.has_ghosts {
        return;
    }
    let Slip { start: relative, middle: area, ghost, .. } = slip;
    mesh.leaves().for_each((relative.each_mut(), area.each_mut()), |patch, (relative, area)| {
        for cut in cuts.on(patch).iter().filter(|cut| !cut.is_closed()) {
            relative[cut.axis][cut.face] = cut.on(patch, flux) - cut.speed(solids.motion(cut.body));
            area[cut.axis][cut.face] = 1.0 - cut.solid;
        }
    });
    for axis in 0..D {
        let halos = [&relative[axis], &area[axis]].map(|field| mesh.halo(field, Stencil::full(2), &Even));
        mesh.leaves().for_each(&mut ghost[axis], |patch, ghost| {
            let mut solid = cuts.on(patch).iter().filter(|cut| cut.axis == axis && cut.solid > 0.0).peekable();
            if solid.peek().is_some() {
                let [relative, area] = halos.each_ref().map(|halo| blurred(halo, patch, axis));
                for cut in solid {
                    let (mean, body) = (relative[cut.face] / (area[cut.face] + 0.01 * FAR), &bodies.all[cut.body]);
                    ghost[cut.face] = cut.solid * mean * share(body, gravity, own(body).max(mean * mean));
                }
            }
        });
    }
    mesh.leaves().for_each((relative.each_mut(), area.each_mut()), |patch, (relative, area)| {
        for cut in cuts.on(patch) {
            (relative[cut.axis][cut.face], area[cut.axis][cut.face]) = (0.0, 0.0);
        }
    });
}

/// Weighted sums over the faces within two cells.
fn blurred<const D: usize>(halo: &Halo<D>, patch: &Patch<D>, normal: usize) -> Tile<D> {
    let mut region = patch.hull().faces(normal).grown(2);
    let (mut values, mut spare) = (halo.gather_around(patch, patch.hull()), Tile::new(region));
    for axis in 0..D {
        region = region.extended(axis, -2, -2);
        spare.set(region, values.line(axis, -2), |[a, b, c, d, e]| FAR * (a + e) + 0.5 * (b + d) + c);
        spare = replace(&mut values, spare);
    }
    values
}
