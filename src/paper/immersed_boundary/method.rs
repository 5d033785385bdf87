//! The paper's FD/IB: the flow is solved as if the bodies were fluid, each body takes the momentum that it then holds,
//! and the velocity inside it is made rigid. No projection follows that.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, FaceField, Mesh, Patch, Stencil, Tile};

use super::kernel::Footprint;
use super::markers::{Marker, Markers};
use crate::case::Kernel;
use crate::math::to_vector;
use crate::paper::coupling::{Coupling, Forcing, Outcome};
use crate::paper::stair_step::stair_step_load;
use crate::structure::{Bodies, Load, RigidBody, Solid, Solids, Twist};
use crate::surface::load_weight;
use crate::time_step::Step;

/// How far a kernel reaches, in cells. A patch spreads from the markers that near, which read as far again.
const REACH: i32 = 2;
pub(super) const STENCIL: Stencil = Stencil::full(2 * REACH);

pub struct ImmersedBoundary<const D: usize> {
    kernel: Kernel,
    pub(super) markers: Vec<Markers<D>>,
}

/// Along a held axis the weight would only stir the fluid, so it is left out of the flow.
fn falls(body: &RigidBody, axis: usize) -> bool {
    body.is_free_along(axis)
}

impl<const D: usize> Coupling<D> for ImmersedBoundary<D> {
    /// Links and contacts act on a body's matter in the flow, as its weight does. Through the markers alone they would
    /// lose what falls on its smoothed edge.
    fn forcing(&self) -> Forcing {
        Forcing { falls, is_restrained: true, penalty: None }
    }

    fn load(&self, flow: Outcome<D>, bodies: &Bodies, body: usize) -> (Load, DVec3) {
        // The markers know no parts, so the pressure's is taken at the surface.
        (self.load_of_markers(flow, body, bodies.mechanism.restraint_acceleration(body)), stair_step_load(flow, body).1)
    }

    fn is_implicit(&self) -> bool {
        true
    }

    fn correction(&self, flow: Outcome<D>, bodies: &Bodies, change: &mut FaceField<D>) {
        let (mesh, walls) = (flow.scene.mesh, flow.boundaries.at(flow.step.end()));
        let velocity: [_; D] = from_fn(|axis| mesh.halo(&flow.velocity[axis], STENCIL, &walls[axis]));
        mesh.level(mesh.levels() - 1).for_each(change.each_mut(), |patch, change| {
            if !self.corrects(patch, flow.scene.solids) {
                return;
            }
            let u = velocity.each_ref().map(|halo| halo.gather(patch));
            let mut sum: [_; D] = from_fn(|axis| Tile::filled(u[axis].region(), 0.0));
            for ((middle, end), markers) in flow.scene.solids.iter().zip(bodies.at_end().iter()).zip(&self.markers) {
                if middle.body.is_airborne {
                    continue;
                }
                let rigid = |marker: Marker<D>| {
                    end.motion.velocity_at(marker.offset + middle.motion.center - end.motion.center)
                };
                self.spread(mesh, markers, middle, patch, &mut sum, |marker, footprint, axis| {
                    rigid(marker)[axis] - footprint.interpolate(&u[axis])
                });
            }
            (0..D).for_each(|axis| change[axis].copy(patch.cells().faces(axis), sum[axis].view()));
        });
    }

    fn corrects(&self, patch: &Patch<D>, solids: Solids) -> bool {
        solids.iter().any(|solid| solid.is_near(patch, patch.cells().grown(REACH + 1), 0.0))
    }
}

impl<const D: usize> ImmersedBoundary<D> {
    pub fn new(kernel: Kernel, mesh: &Mesh<D>, bodies: &Bodies) -> Self {
        Self { kernel, markers: bodies.all.iter().map(|body| Markers::new(body, mesh)).collect() }
    }

    /// The load that has given a body's markers their acceleration, with the field's uniform density. For a uniform
    /// body, moving under it is the paper's redistribution of momentum; for another, it accounts for the difference.
    /// The part of the acceleration that is `restrained` is not the fluids'.
    fn load_of_markers(&self, flow: Outcome<D>, body: usize, restrained: Twist) -> Load {
        let Outcome { scene, materials, step: Step { dt, .. }, .. } = flow;
        let (mesh, markers, walls) = (scene.mesh, &self.markers[body], flow.boundaries.at(flow.step.end()));
        let velocity: [_; D] = from_fn(|axis| mesh.halo(&flow.velocity[axis], STENCIL, &walls[axis]));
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
                let fluid = materials.fluid_at(scene.level_set[patch][patch.cell_at(marker.position)]).density;
                let weight: [f64; D] =
                    from_fn(|a| flow.gravity[a] * if falls(solid.body, a) { density } else { fluid });
                let volume = markers.volume * load_weight(patch, marker.position[0]);
                load += Load::at(marker.offset, volume * (density * acceleration - to_vector(weight)));
            });
            load.into()
        }))
    }

    pub(super) fn interpolate(&self, patch: &Patch<D>, u: &[Tile<D>; D], marker: Marker<D>) -> DVec3 {
        to_vector::<D>(from_fn(|axis| Footprint::new(self.kernel, patch, axis, marker.position).interpolate(&u[axis])))
    }

    /// Adds the markers' values to tiles of the stencil's size. Only the patch's own faces get all that is due to them.
    pub(super) fn spread(
        &self,
        mesh: &Mesh<D>,
        markers: &Markers<D>,
        solid: Solid,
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
