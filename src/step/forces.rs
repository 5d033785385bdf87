//! The predictor: it adds every force but the pressure's to the transported momentum, which gives the velocity u*.

use plunge_amr::{Block, FaceField, Field, Patch, Tile};

use super::seams::balance_seams;
use super::solution::Workspace;
use crate::flow::{
    Conserved, Diffusion, EXPLICIT_LIMIT, FaceField32, Phases, Setup, TooStiff, ViscousSolver, add_laplacian,
    add_stress, is_refluxed, velocity_halos, viscous_stiffness,
};
use crate::hull::ShearedFlow;
use crate::math::{max, select};
use crate::models::{Flow, Midstep, Models, PatchMomentum};
use crate::structure::Load;

/// A face whose density has changed by more than this factor since the middle of the step holds other fluid than the
/// forces acted on, so its acceleration says nothing about the next step's.
const SAME_FLUID_RATIO: f64 = 1.15;

/// The flow at the end of a step, after all but the pressure has acted on it.
pub struct Predicted<const D: usize> {
    pub velocity: FaceField<D>,
    /// What the pressure's gradient is divided by: the density, and any implicit drag.
    pub inertia: FaceField<D>,
    pub density: FaceField32<D>,
    /// The velocity that transport alone gave, from which the acceleration follows. It is NaN where that is not to be kept.
    pub unforced: FaceField32<D>,
}

/// Adds the weight, the viscous stress, the hull's friction, the pressure outside open sides and the models' forces. They act with
/// the `velocity` and the `level_set` of the middle of the step, and the latest `pressure`.
///
/// It also returns each body's load from viscosity. Collective.
pub fn apply_forces<const D: usize>(
    flow: Flow<D>,
    models: &mut Models<D>,
    conserved: Conserved<D>,
    velocity: &FaceField32<D>,
    level_set: &Field<D>,
    pressure: &Field<D>,
    work: &mut Workspace<D>,
) -> Result<(Predicted<D>, Vec<Load>), TooStiff> {
    let Flow { mesh, setup: Setup { fluids, boundaries, .. }, band, step, .. } = flow;
    let (walls, is_stress_recorded) =
        (&boundaries.at(step.middle()), models.iter().any(|model| model.stress().is_some()));
    let (mixture, halos) =
        &mesh.together(|| (fluids.mixture(mesh, band, level_set, 1), velocity_halos(mesh, velocity, 1, walls)));
    let middle = Midstep { velocity, walls, halos, level_set, mixture, pressure };
    let forces: Vec<_> = models.iter_mut().filter_map(|model| model.force(flow, &middle)).collect();

    // The momentum becomes the velocity in place, and the density the inertia.
    let Conserved { momentum: mut velocity, density: mut inertia } = conserved;
    let [mut density, mut unforced] = [(); 2].map(|()| work.buffers.faces32(mesh));
    let outputs = ([velocity.each_mut(), inertia.each_mut()], [density.each_mut(), unforced.each_mut()]);
    let [stiffness] = mesh.leaves().max(outputs, |patch, ([momentum, inertia], [density, unforced])| {
        let (phases, faces) = (mixture.on(patch), &mut PatchMomentum { momentum, inertia });
        add_weight(flow, patch, &phases, faces, density, unforced);
        let (viscosity, stiffness) = add_viscous_stress(flow, patch, &phases, &middle, is_stress_recorded, faces);
        forces.iter().for_each(|force| force.add(patch, &phases, faces));
        viscosity.iter().for_each(|viscosity| add_hull_friction(flow, patch, viscosity, faces));
        for (a, walls) in boundaries.at(step.end()).iter().enumerate() {
            faces.momentum[a].update(patch.leaf_bounds().faces(a), faces.inertia[a].view(), |m, rho| m / rho);
            walls.impose(patch, faces.momentum[a]);
        }
        [stiffness]
    });
    if flow.setup.crosses_levels {
        balance_seams(flow, &middle, &mut velocity, &mut inertia);
    }
    forces.into_iter().for_each(|force| force.complete(&mut velocity, &inertia, &mut work.poisson, &mut work.buffers));

    if stiffness > EXPLICIT_LIMIT {
        work.poisson.set_density(mesh, &inertia);
        let equation = Diffusion {
            viscosity: &|patch: &Patch<D>| mixture.on(patch).viscosity(patch.leaf_bounds()),
            boundaries,
            density: &inertia,
            start: &flow.state.velocity,
            middle: middle.velocity,
            pressure,
            poisson: &work.poisson,
            step,
            stiffness,
        };
        work.viscous_solver.get_or_insert_with(|| ViscousSolver::new(mesh)).diffuse(mesh, &equation, &mut velocity)?;
    }
    models.iter().for_each(|model| model.impose_velocity(flow, &mut velocity));

    let sheared = ShearedFlow { mixture, middle: halos, velocity: &velocity, inertia: &inertia, pressure, dt: step.dt };
    let friction = flow.hull.shear_loads(mesh, flow.solids(), &sheared);
    Ok((Predicted { velocity, inertia, density, unforced }, friction))
}

/// Keeps the `density` and the `unforced` velocity that transport gave. It then adds the weight, and the pressure outside open sides.
fn add_weight<const D: usize>(
    flow: Flow<D>,
    patch: &Patch<D>,
    phases: &Phases<D>,
    faces: &mut PatchMomentum<D>,
    density: [&mut Block<D, f32>; D],
    unforced: [&mut Block<D, f32>; D],
) {
    let (PatchMomentum { momentum, inertia }, dt) = (faces, flow.step.dt);
    for a in 0..D {
        // The weight is that of the level set's density, which alone is in balance with a pressure.
        let (faces, middle_density, impulse) =
            (patch.leaf_bounds().faces(a), phases.density(patch, a), dt * flow.setup.gravity[a]);
        unforced[a].set(faces, (momentum[a].view(), inertia[a].view(), middle_density.view()), |(m, rho, middle)| {
            let is_same_fluid = (rho < SAME_FLUID_RATIO * middle) & (middle < SAME_FLUID_RATIO * rho);
            select(is_same_fluid, m / rho, f64::NAN) as f32
        });
        density[a].set(faces, inertia[a].view(), |rho| rho as f32);
        if impulse != 0.0 {
            momentum[a].update(faces, middle_density.view(), move |m, rho| m + impulse * rho);
        }
        flow.setup.boundaries.push(patch, a, dt, &flow.state.velocity[a][patch], momentum[a], inertia[a]);
    }
}

/// Returns the viscosity where the whole stress was needed, and the viscous term's stiffness.
///
/// In one fluid without divergence the stress is the Laplacian, which costs less. Beside another level the whole stress is
/// still needed if `is_stress_recorded`, since that is what transport has recorded for refluxing.
fn add_viscous_stress<const D: usize>(
    flow: Flow<D>,
    patch: &Patch<D>,
    phases: &Phases<D>,
    middle: &Midstep<D>,
    is_stress_recorded: bool,
    faces: &mut PatchMomentum<D>,
) -> (Option<Tile<D>>, f64) {
    let (u, dt) = (middle.halos.each_ref().map(|halo| halo.gather_around(patch, patch.leaf_bounds())), flow.step.dt);
    let allows_laplacian =
        flow.hull.reached(patch).is_none() && !patch.is_revolved() && !(is_stress_recorded && is_refluxed(patch));
    let viscosity = if allows_laplacian { phases.mixed(patch) } else { Some(patch.leaf_bounds()) }
        .map(|cells| phases.viscosity(cells));
    let mut stiffness = 0.0;
    if let Some(mu) = &viscosity {
        add_stress(patch, mu, &u, dt, &mut faces.momentum);
        stiffness = viscous_stiffness(patch, mu, faces.inertia.each_ref().map(|rho| &**rho), dt);
    }
    for a in (0..D).filter(|_| allows_laplacian) {
        for (pure, fluid) in phases.pure(patch, a) {
            stiffness = max(stiffness, add_laplacian(patch, a, pure, fluid, &u[a], dt, faces.momentum[a]));
        }
    }
    (viscosity, stiffness)
}

/// Adds the implicit drag that holds a viscous fluid to the hull.
fn add_hull_friction<const D: usize>(
    flow: Flow<D>,
    patch: &Patch<D>,
    viscosity: &Block<D>,
    faces: &mut PatchMomentum<D>,
) {
    let (Some((near, cells)), dt) = (flow.hull.reached(patch), flow.step.dt) else { return };
    for a in 0..D {
        let (drag, wall) = (
            flow.hull.drag(patch, cells, a, viscosity),
            near.velocity(cells, a, |body| (*flow.solids().motion(body)).into()),
        );
        faces.momentum[a].update(cells.faces(a), (drag.view(), wall.view()), move |m, (drag, u)| m + dt * drag * u);
        faces.inertia[a].update(cells.faces(a), drag.view(), move |rho, drag| rho + dt * drag);
    }
}
