//! The fluid's velocity, continued into the bodies.
//!
//! Transport reads closed faces, and some of them open during a step. With the body's velocity in them, a hull would
//! drag a layer of fluid along, whatever the viscosity, and be kicked by each face that closes. A nearly closed face holds
//! too little fluid for its own velocity to mean much, and transport would pass that on as if the face were full.

use std::array::from_fn;

use plunge_amr::{Even, FaceField, Mesh, Outputs, Patch, Region, Stencil, Tile};

use super::placement::Hull;
use crate::flow::{Buffers, FaceField32, Relaxation, Setup, spread};
use crate::math::{max, select};
use crate::structure::Generalised;

/// As far as transport reaches. Deeper faces move with the body.
const LAYERS: i32 = 2;
/// The open fraction at which a face of liquid goes halfway to its neighbours' velocity in a full step. It was calibrated on slams
/// with short steps: with less a thin plate's load has spikes, and with more a wedge's is too high.
const HALF_HELD: f64 = 0.04;
/// The rate is in proportion to the density, down to this fraction of the liquid's.
const IN_GAS: f64 = 0.05;
/// The solid fraction from which a face's own velocity counts for nothing, however short the step.
const SHUT: f64 = 1.0 - 1e-6;

/// What the velocity is continued with.
pub struct Extension<'a, const D: usize> {
    pub hull: &'a Hull<D>,
    pub setup: &'a Setup<D>,
    /// The time of the velocity, and the bodies' velocities then.
    pub time: f64,
    pub bodies: &'a Generalised,
    pub relaxation: Relaxation,
}

impl<const D: usize> Extension<'_, D> {
    /// Relaxes each face towards the mean around it, in which a face counts for the mass that it holds, chi rho.
    ///
    /// The rate grows without bound as a face closes, and is none on an open one. It is less in gas, whose escape from under
    /// a hull would otherwise be cut off early. The `density` is left multiplied by chi. Collective.
    pub fn run(
        &self,
        mesh: &Mesh<D>,
        density: &mut FaceField32<D>,
        velocity: &mut FaceField<D>,
        buffers: &mut Buffers<D>,
    ) {
        let hull = self.hull;
        if hull.is_empty() {
            return;
        }
        self.on_reached_faces(mesh, density.each_mut(), |patch, axis, faces, density| {
            density.update(faces, hull.solid(axis)[patch].view(), |rho, solid| rho * (1.0 - solid) as f32);
        });
        let rigid = |patch: &Patch<D>, axis, faces: Region<D>| {
            let near = hull.on(patch).expect("a body is there");
            near.velocity(faces.extended(axis, 0, -1), axis, |body| self.bodies.twist(body))
        };
        if self.setup.crosses_levels {
            // The projection has left no velocity that means anything in a closed face, and the coarser level would average it.
            self.on_reached_faces(mesh, velocity.each_mut(), |patch, axis, faces, u| {
                let rigid = rigid(patch, axis, faces);
                let inputs = (hull.solid(axis)[patch].view(), rigid.view());
                u.update(faces, inputs, |u, (solid, rigid)| select(solid > SHUT, rigid, u));
            });
            mesh.restrict_faces(density);
            mesh.restrict_faces(velocity);
        }
        let (stencil, walls, mut spare) =
            (Stencil::full(LAYERS), self.setup.boundaries.at(self.time), buffers.faces(mesh));
        let halos: [_; D] = mesh.together(|| {
            from_fn(|a| (mesh.halo(&density[a], stencil, &Even), mesh.halo(&velocity[a], stencil, &walls[a])))
        });
        let per_density = self.setup.fluids.heaviest().recip();
        self.on_reached_faces(mesh, spare.each_mut(), |patch, axis, faces, out| {
            let (cells, (rho, u)) = (faces.extended(axis, 0, -1), &halos[axis]);
            let rigid = rigid(patch, axis, faces);
            let own = (hull.solid(axis)[patch].view(), velocity[axis][patch].view());
            let (around, rate) = (faces.grown(LAYERS), max(self.relaxation.on(patch), 1e-6) * HALF_HELD.powi(4));
            let (mut held, mut momentum) = (Tile::new(around), u.gather_around(patch, cells));
            held.set(around, rho.gather_around(patch, cells).view(), f64::from);
            momentum.update(around, held.view(), |u, mass| mass * u);
            let [mass, momentum] = [&held, &momentum].map(|values| spread(faces, values));
            let inputs = (own, [&held, &mass, &momentum, &rigid].map(|values| values.view()));
            out.set(faces, inputs, move |((solid, u), [held, mass, momentum, rigid])| {
                let (open, continued) = (1.0 - solid, select(mass > 0.0, momentum / mass, rigid));
                let pull = rate * solid * max(held * per_density / max(open, 1e-12), IN_GAS);
                u + pull / (pull + open.powi(4)) * (continued - u)
            });
        });
        drop(halos);
        self.on_reached_faces(mesh, velocity.each_mut(), |patch, axis, faces, u| {
            u.copy(faces, spare[axis][patch].view())
        });
        buffers.put_faces([spare]);
    }

    /// Calls `f` for each axis with the faces of the cells that the bodies [reach](Hull::reached) on each patch.
    fn on_reached_faces<O: Outputs>(
        &self,
        mesh: &Mesh<D>,
        outputs: [O; D],
        f: impl Fn(&Patch<D>, usize, Region<D>, O::Item) + Sync,
    ) {
        let hull = self.hull;
        mesh.leaves().for_each(outputs, |patch, blocks| {
            let Some((_, cells)) = hull.reached(patch) else { return };
            blocks.into_iter().enumerate().for_each(|(axis, block)| f(patch, axis, cells.faces(axis), block));
        });
    }
}
