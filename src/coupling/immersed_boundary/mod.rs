//! The paper's FD/IB: the flow is solved as if the bodies were fluid, each body takes the momentum that it then holds,
//! and the velocity inside it is made rigid. No projection follows that.

mod kernel;
mod markers;
#[cfg(test)]
mod tests;

use std::array::from_fn;

use glam::DVec3;
use kernel::Footprint;
use markers::{Marker, Markers};
use plunge_amr::{Block, Halo, Mesh, Patch, Stencil, Tile};

use super::{Bodies, Coupling, smoothed, stair_step};
use crate::body::{Load, RigidBody, Twist};
use crate::case::Kernel;
use crate::flow::{Flow, Scene, Step};
use crate::math::to_vector;
use crate::surface::{Solid, Surface};

/// How far a kernel reaches, in cells. A patch spreads from the markers that near, which read as far again.
const REACH: i32 = 2;
const STENCIL: Stencil = Stencil::full(2 * REACH);

pub struct ImmersedBoundary<const D: usize> {
    kernel: Kernel,
    markers: Vec<Markers<D>>,
}

/// Along a held axis the weight would only stir the fluid, so it is left out of the flow.
fn falls(body: &RigidBody, axis: usize) -> bool {
    body.is_free_along(axis)
}

impl<const D: usize> Coupling<D> for ImmersedBoundary<D> {
    /// Links and contacts act on a body's matter in the flow, as its weight does. Through the markers alone they would
    /// lose what falls on its smoothed edge.
    fn constrain(&mut self, scene: Scene<D>, bodies: &Bodies, flow: &mut Flow<D>, step: Step) {
        smoothed::lighten(scene, flow, step, falls);
        for (n, solid) in scene.solids.iter().enumerate() {
            if bodies.mechanism.restraint(n) != Load::default() {
                smoothed::accelerate(scene.mesh, solid, bodies.mechanism.restraint_acceleration(n), flow, step);
            }
        }
    }

    fn respond(&mut self, mesh: &Mesh<D>, surface: &Surface<D>, bodies: &mut Bodies, flow: &mut Flow<D>, step: Step) {
        let walls = flow.boundaries.at(step.end());
        let velocity = from_fn(|axis| mesh.halo(&flow.next[axis], STENCIL, &walls[axis]));
        for body in 0..bodies.all.len() {
            let scene = Scene { mesh, level: &surface.middle, solids: bodies.at_middle(mesh) };
            let load =
                self.load(scene, (body, bodies.mechanism.restraint_acceleration(body)), flow, &velocity, step.dt);
            // The markers know no parts, so the pressure's is taken at the surface.
            let (_, pressure) = stair_step::load(scene, body, flow, step);
            bodies.set_load(body, load, pressure);
        }
        bodies.advance();

        // The inertia has done its work for this cycle, so it holds the change while the velocity is still being read.
        let solids = || bodies.at_middle(mesh).iter().zip(bodies.at_end(mesh).iter()).zip(&self.markers);
        let is_near = |patch: &Patch<D>| {
            solids().any(|((solid, _), _)| solid.is_near(patch, patch.cells().grown(REACH + 1), 0.0))
        };
        let finest = mesh.level(mesh.levels() - 1);
        finest.for_each(flow.inertia.each_mut(), |patch, change| {
            if is_near(patch) {
                let u = velocity.each_ref().map(|halo| halo.gather(patch));
                let mut sum: [_; D] = from_fn(|axis| Tile::filled(u[axis].region(), 0.0));
                for ((middle, end), markers) in solids() {
                    let rigid = |marker: Marker<D>| {
                        end.motion.velocity_at(marker.offset + middle.motion.center - end.motion.center)
                    };
                    self.spread(mesh, (markers, middle), patch, &mut sum, |marker, footprint, axis| {
                        rigid(marker)[axis] - footprint.interpolate(&u[axis])
                    });
                }
                (0..D).for_each(|axis| change[axis].copy(patch.cells().faces(axis), sum[axis].view()));
            }
        });
        drop(velocity);
        finest.for_each(flow.next.each_mut(), |patch, next| {
            for (axis, next) in next.into_iter().enumerate().filter(|_| is_near(patch)) {
                next.update(patch.cells().faces(axis), flow.inertia[axis][patch].view(), |u, change| u + change);
                walls[axis].impose(patch, next);
            }
        });
        mesh.restrict_faces(&mut flow.next);
    }
}

impl<const D: usize> ImmersedBoundary<D> {
    pub fn new(kernel: Kernel, mesh: &Mesh<D>, bodies: &Bodies) -> Self {
        Self { kernel, markers: bodies.all.iter().map(|body| Markers::new(body, mesh)).collect() }
    }

    /// The load that has given a body's markers their acceleration, with the field's uniform density. For a uniform
    /// body, moving under it is the paper's redistribution of momentum; for another, it accounts for the difference.
    /// The part of the acceleration that is `restrained` is not the fluids'.
    fn load(
        &self,
        scene: Scene<D>,
        (body, restrained): (usize, Twist),
        flow: &Flow<D>,
        velocity: &[Halo<D>; D],
        dt: f64,
    ) -> Load {
        let (mesh, markers, materials) = (scene.mesh, &self.markers[body], &flow.materials);
        let solid = scene.solids.get(body);
        let (start, density) = (&solid.body.motion, materials.solid(solid.body).density);
        Load::from(mesh.level(mesh.levels() - 1).sum((), |patch, ()| {
            let (mut load, mut u) = (Load::default(), None);
            markers.for_each(mesh.domain(), solid, patch, 0, |marker| {
                let u = u.get_or_insert_with(|| velocity.each_ref().map(|halo| halo.gather(patch)));
                let now = self.interpolate(patch, u, marker);
                let before = start.velocity_at(marker.offset + solid.motion.center - start.center);
                let acceleration =
                    (now - before) / dt + start.angular_velocity.cross(before) - restrained.at(marker.offset);
                let fluid = materials.fluid_at(scene.level[patch][patch.cell_at(marker.position)]).density;
                let weight: [f64; D] =
                    from_fn(|a| flow.gravity[a] * if falls(solid.body, a) { density } else { fluid });
                let volume = markers.volume * super::sweep(patch, marker.position[0]);
                load += Load::at(marker.offset, volume * (density * acceleration - to_vector(weight)));
            });
            load.into()
        }))
    }

    fn interpolate(&self, patch: &Patch<D>, u: &[Tile<D>; D], marker: Marker<D>) -> DVec3 {
        to_vector::<D>(from_fn(|axis| Footprint::new(self.kernel, patch, axis, marker.position).interpolate(&u[axis])))
    }

    /// Adds the markers' values to tiles of the stencil's size. Only the patch's own faces get all that is due to them.
    fn spread(
        &self,
        mesh: &Mesh<D>,
        (markers, solid): (&Markers<D>, Solid),
        patch: &Patch<D>,
        sum: &mut [Tile<D>; D],
        value: impl Fn(Marker<D>, &Footprint<D>, usize) -> f64,
    ) {
        markers.for_each(mesh.domain(), solid, patch, REACH, |marker| {
            for (axis, sum) in sum.iter_mut().enumerate() {
                let (footprint, sum): (_, &mut Block<D>) =
                    (Footprint::new(self.kernel, patch, axis, marker.position), sum);
                footprint.spread(value(marker, &footprint, axis) * markers.volume / patch.cell_volume(), sum);
            }
        });
    }
}
