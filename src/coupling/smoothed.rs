//! What the paper's two methods share: in both, a body is part of the density field, with a smoothed edge.

use std::array::from_fn;

use plunge_amr::{Block, Even, Location, Mesh, Patch, Stencil, Tile, moved};

use crate::body::{RigidBody, Twist};
use crate::flow::{Flow, Scene, Step};
use crate::math::mean;
use crate::surface::{Heaviside, Smoothing, Solid, Solids};

/// Takes the bodies' share of the weight back out of the momentum, but for the axes along which they `fall` in it.
pub fn lighten<const D: usize>(scene: Scene<D>, flow: &mut Flow<D>, step: Step, falls: fn(&RigidBody, usize) -> bool) {
    let (materials, level) = (&flow.materials, scene.mesh.halo(scene.level, Stencil::full(1), &Even));
    scene.mesh.leaves().for_each(flow.next.each_mut(), |patch, momentum| {
        if scene.solids.near(patch, patch.leaf_bounds().grown(2), materials.heaviside.width()).next().is_none() {
            return;
        }
        let (level, faces) = (level.gather(patch), |axis| patch.leaf_bounds().faces(axis));
        let [mut falling, mut full]: [[_; D]; 2] = from_fn(|_| from_fn(|axis| Tile::new(faces(axis))));
        for axis in 0..D {
            materials.fluid_density(patch, patch.leaf_bounds(), &level, axis, &mut falling[axis]);
            full[axis].copy(faces(axis), falling[axis].view());
        }
        materials.add_solids(patch, scene.solids, falling.each_mut().map(|tile| &mut **tile), falls);
        materials.add_solids(patch, scene.solids, full.each_mut().map(|tile| &mut **tile), |_, _| true);
        for axis in 0..D {
            let impulse = 0.5 * step.dt * flow.gravity[axis];
            let (before, after) = (flow.density[axis][patch].view(), flow.inertia[axis][patch].view());
            let inputs = (before, after, falling[axis].view(), full[axis].view());
            momentum[axis].update(faces(axis), inputs, move |m, (before, after, falling, full)| {
                m - impulse * (before + after) * (1.0 - falling / full)
            });
        }
    });
}

/// Adds the momentum that accelerations of a body give its matter.
pub fn accelerate<const D: usize>(mesh: &Mesh<D>, solid: Solid, accelerations: Twist, flow: &mut Flow<D>, step: Step) {
    let (heaviside, weight) = (flow.materials.heaviside, step.dt * flow.materials.solid(solid.body).density);
    mesh.leaves().for_each(flow.next.each_mut(), |patch, momentum| {
        let cells = patch.leaf_bounds().grown(1);
        let Some(psi) = solid.is_near(patch, cells, heaviside.width()).then(|| solid.distances(patch, cells)) else {
            return;
        };
        for axis in 0..D {
            patch.leaf_bounds().faces(axis).for_each(|face| {
                let share = heaviside.at(-mean([psi[moved(face, axis, -1)], psi[face]]));
                let offset = solid.offset(patch.position(Location::Face(axis), face));
                momentum[axis][face] += weight * share * accelerations.at(offset)[axis];
            });
        }
    });
}

/// Ties the faces in the bodies to them so firmly that a projection cannot move them.
pub fn hold<const D: usize>(scene: Scene<D>, flow: &mut Flow<D>) {
    let (heaviside, heaviest) = (flow.materials.heaviside, flow.materials.heaviest_fluid());
    scene.mesh.leaves().for_each((flow.next.each_mut(), flow.inertia.each_mut()), |patch, fields| {
        penalise(patch, scene.solids, heaviside, |rho| 1e4 * heaviest.max(rho), fields);
    });
}

/// Adds chi dt / K to the inertia, and that times the body's velocity to the momentum. `drag` gives dt / K from rho.
pub fn penalise<const D: usize>(
    patch: &Patch<D>,
    solids: Solids,
    heaviside: Heaviside,
    drag: impl Fn(f64) -> f64 + Copy,
    (momentum, inertia): ([&mut Block<D>; D], [&mut Block<D>; D]),
) {
    let cells = patch.leaf_bounds().grown(1);
    for solid in solids.near(patch, cells, heaviside.width()) {
        let distance = solid.distances(patch, cells);
        for axis in 0..D {
            let faces = patch.leaf_bounds().faces(axis);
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
