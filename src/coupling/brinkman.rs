//! The paper's FD/BP: a body is a porous region whose drag, chi (u_body - u) / K, is implicit in the projection.

use std::array::from_fn;

use plunge_amr::{Block, Even, Location, Patch, Stencil, Tile};

use super::{Bodies, Coupling, loads};
use crate::body::Load;
use crate::flow::{Flow, Scene, Step};
use crate::math::mean;
use crate::surface::{Heaviside, Solids};

pub struct Brinkman {
    /// K. Without one it is dt / rho on each face: soft enough to keep the bodies' explicit update stable.
    pub permeability: Option<f64>,
}

impl<const D: usize> Coupling<D> for Brinkman {
    fn move_bodies(&self, bodies: &mut Bodies, step: Step) {
        bodies.advance(step);
    }

    fn constrain(&self, scene: Scene<D>, bodies: &Bodies, flow: &mut Flow<D>, step: Step) {
        let (materials, heaviside) = (&flow.materials, flow.materials.heaviside);
        let level = scene.mesh.halo(scene.level, Stencil::full(1), &Even);
        scene.mesh.leaves().for_each((flow.next.each_mut(), flow.inertia.each_mut()), |patch, (momentum, inertia)| {
            if scene.solids.near(patch, patch.hull().grown(2), heaviside.width()).next().is_none() {
                return;
            }
            // A body's own equation has its weight, so only the fluids' share of the density is left to fall.
            let (level, faces) = (level.gather(patch), |axis| patch.hull().faces(axis));
            let [mut fluid, mut full]: [[_; D]; 2] = from_fn(|_| from_fn(|axis| Tile::new(faces(axis))));
            for axis in 0..D {
                materials.fluid_density(patch, &level, axis, &mut fluid[axis]);
                full[axis].copy(faces(axis), fluid[axis].view());
            }
            materials.add_solids(patch, scene.solids, full.each_mut().map(|tile| &mut **tile));
            for axis in 0..D {
                let impulse = 0.5 * step.dt * flow.gravity[axis];
                let inputs =
                    (flow.density[axis][patch].view(), inertia[axis].view(), fluid[axis].view(), full[axis].view());
                momentum[axis].update(faces(axis), inputs, move |m, (before, after, fluid, full)| {
                    m - impulse * (before + after) * (1.0 - fluid / full)
                });
            }
            let drag = |rho| self.permeability.map_or(rho, |permeability| step.dt / permeability);
            penalise(patch, bodies.at_end(scene.mesh), heaviside, drag, (momentum, inertia));
        });
    }

    fn load(&self, scene: Scene<D>, body: usize, flow: &Flow<D>, step: Step) -> Load {
        loads::stair_step(scene, body, flow, step)
    }

    fn hold(&self, scene: Scene<D>, flow: &mut Flow<D>) {
        let (heaviside, heaviest) =
            (flow.materials.heaviside, flow.materials.liquid.density.max(flow.materials.gas.density));
        scene.mesh.leaves().for_each((flow.next.each_mut(), flow.inertia.each_mut()), |patch, fields| {
            penalise(patch, scene.solids, heaviside, |rho| 1e4 * heaviest.max(rho), fields);
        });
    }
}

/// Adds chi dt / K to the inertia, and that times the body's velocity to the momentum. `drag` gives dt / K from rho.
fn penalise<const D: usize>(
    patch: &Patch<D>,
    solids: Solids,
    heaviside: Heaviside,
    drag: impl Fn(f64) -> f64 + Copy,
    (momentum, inertia): ([&mut Block<D>; D], [&mut Block<D>; D]),
) {
    let cells = patch.hull().grown(1);
    for solid in solids.near(patch, cells, heaviside.width()) {
        let distance = solid.distances(patch, cells);
        for axis in 0..D {
            let faces = patch.hull().faces(axis);
            let (mut penalty, mut velocity) = (Tile::new(faces), Tile::new(faces));
            penalty.set(faces, (distance.line(axis, -1), inertia[axis].view()), move |(psi, rho)| {
                heaviside.at(-mean(psi)) * drag(rho)
            });
            velocity.set_each(faces, |face| {
                solid.motion.velocity_at(solid.offset(patch.position(Location::Face(axis), face)))[axis]
            });
            momentum[axis].update(faces, (penalty.view(), velocity.view()), |m, (penalty, u)| m + penalty * u);
            inertia[axis].update(faces, penalty.view(), |rho, penalty| rho + penalty);
        }
    }
}
