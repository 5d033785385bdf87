//! From momentum to a velocity without divergence.

use plunge_amr::{FaceField, Field, Mesh, Poisson, Solved, Stalled, divergence};

use super::forcing::Dragged;
use crate::flow::{Boundaries, Buffers, restrict_fluxes};
use crate::time_step::Step;

/// The velocity at the end of a step but for the pressure, and what the pressure's gradient is divided by.
pub struct Provisional<const D: usize> {
    pub velocity: FaceField<D>,
    pub inertia: FaceField<D>,
}

/// The velocity meets the conditions on the sides. The pressure outside an open one depends on the `density` at the start
/// of the step, and the velocity at its `middle`.
pub fn divide_by_inertia<const D: usize>(
    mesh: &Mesh<D>,
    boundaries: &Boundaries<D>,
    flow: Dragged<D>,
    middle: &FaceField<D>,
    step: Step,
) -> Provisional<D> {
    let (Dragged { mut momentum, mut inertia }, walls) = (flow, boundaries.at(step.end()));
    mesh.leaves().for_each((momentum.each_mut(), inertia.each_mut()), |patch, (momentum, inertia)| {
        for (axis, (block, inertia)) in momentum.into_iter().zip(inertia).enumerate() {
            boundaries.push(patch, axis, step.dt, &middle[axis][patch], block, inertia);
            block.update(patch.leaf_bounds().faces(axis), inertia.view(), |momentum, rho| momentum / rho);
            walls[axis].impose(patch, block);
        }
    });
    Provisional { velocity: momentum, inertia }
}

/// u = u* - dt grad p / rho, with -div (grad p / rho) = -div u* / dt. The pressure is that at the middle of the step, and
/// comes as a guess. The solve stops when max |div u| dt is below `tolerance`.
pub fn solve_pressure<const D: usize>(
    mesh: &Mesh<D>,
    flow: Provisional<D>,
    pressure: &mut Field<D>,
    dt: f64,
    tolerance: f64,
    poisson: &mut Poisson<D>,
    buffers: &mut Buffers<D>,
) -> Result<(FaceField<D>, Solved), Stalled> {
    let Provisional { mut velocity, inertia } = flow;
    mesh.reconcile(&mut velocity);
    restrict_fluxes(mesh, &mut velocity, Mesh::restrict_seams);
    poisson.set_density(mesh, &inertia);
    buffers.put_faces([inertia]);
    let solved = poisson.solve(mesh, pressure, tolerance / (dt * dt), |patch, cells, rhs| {
        divergence(patch, cells, &velocity, rhs);
        rhs.apply(cells, move |divergence| divergence * (-1.0 / dt));
    })?;
    poisson.add_gradient(mesh, pressure, -dt, &mut velocity);

    restrict_fluxes(mesh, &mut velocity, Mesh::restrict_faces);
    Ok((velocity, solved))
}
