//! What a regrid leaves to do when the surface or a hull has changed levels.
//!
//! Both are smoothed over the cells of their level. Interpolation would hand the speed of the gas to faces that now hold liquid, and
//! the flow would no longer pass round the hull. The next step would mend the latter with a spike in the load. So the velocity is
//! carried over by its mass, and then projected onto the divergence that it had, without any body feeling it.

use std::array::from_fn;
use std::mem::swap;

use plunge_amr::{Even, FaceField, Field, Mesh, Patch, Regrid, Stalled, Stencil};

use super::projection::project_state;
use super::residual::{confine_residual, find_residual};
use super::solution::{Solution, Workspace};
use super::uncovering::{continue_pressure, free_gas};
use crate::flow::{Buffers, restrict_fluxes, spread};
use crate::models::{Models, divergences};
use crate::scheme::World;
use crate::time_step::Step;

/// The fluids' density, momentum and divergence as they were before a regrid.
pub struct BeforeRegrid<const D: usize> {
    mass: FaceField<D>,
    momentum: FaceField<D>,
    divergence: Field<D>,
    /// What the regrid did to each patch. It is `None` until the regrid has happened.
    changes: Option<Vec<Change>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    None,
    /// The levels around the patch or over it.
    Levels,
    New,
}

impl<const D: usize> BeforeRegrid<D> {
    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.mass
            .iter_mut()
            .chain(&mut self.momentum)
            .chain([&mut self.divergence])
            .for_each(|field| regrid.transfer(field, &Even));
        let changes = self.changes.insert(vec![Change::None; regrid.mesh().patch_count()]);
        for patch in regrid.mesh().all().iter().filter(|patch| regrid.has_changed(patch)) {
            changes[patch.id()] = if regrid.is_new(patch) { Change::New } else { Change::Levels };
        }
    }

    pub fn has_happened(&self) -> bool {
        self.changes.is_some()
    }

    fn change(&self, patch: &Patch<D>) -> Change {
        self.changes.as_ref().map_or(Change::None, |changes| changes[patch.id()])
    }

    fn has_changed(&self, patch: &Patch<D>) -> bool {
        self.change(patch) != Change::None
    }

    pub fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_faces([self.mass, self.momentum]);
        buffers.put_cells([self.divergence]);
    }

    /// Records the flow just before a regrid. Collective.
    pub fn new(solution: &mut Solution<D>, world: &World<D>, buffers: &mut Buffers<D>) -> Self {
        let mesh = world.mesh;
        solution.hull.place(mesh, world.bodies.at_start());
        continue_pressure(mesh, solution, buffers);
        let mut divergence = find_residual(solution.outside_step(mesh, world.bodies, Step::START), &[], 1.0, buffers);
        mesh.restrict(&mut divergence);
        let (Solution { setup, state, band, .. }, [mut mass, mut momentum]) =
            (&*solution, [(); 2].map(|()| buffers.faces(mesh)));
        let mixture = setup.fluids.mixture(mesh, band, &state.level_set, 1);
        mesh.leaves().for_each((mass.each_mut(), momentum.each_mut()), |patch, (mass, momentum)| {
            let phases = mixture.on(patch);
            for a in 0..D {
                let faces = patch.leaf_bounds().faces(a);
                mass[a].copy(faces, phases.density(patch, a).view());
                momentum[a].set(faces, (mass[a].view(), state.velocity[a][patch].view()), |(rho, u)| rho * u);
            }
        });
        [&mut mass, &mut momentum].into_iter().for_each(|field| mesh.restrict_faces(field));
        BeforeRegrid { mass, momentum, divergence, changes: None }
    }

    /// Fits the flow to the new mesh. `last` is the step before the regrid. Collective.
    pub fn fit_flow(
        &mut self,
        solution: &mut Solution<D>,
        models: &mut Models<D>,
        world: &World<D>,
        last: Step,
        tolerance: f64,
        work: &mut Workspace<D>,
    ) -> Result<(), Stalled> {
        let (mesh, terms) = (world.mesh, divergences(models));
        let rates: Vec<_> = terms.iter().filter_map(|term| term.rate()).collect();
        solution.hull.place(mesh, world.bodies.at_start());
        let has_moved_mass = self.follow_mass(mesh, solution);
        if has_moved_mass && !rates.is_empty() {
            free_gas(mesh, solution, &|patch| self.change(patch) == Change::New, &mut work.buffers);
        }
        let has_hull = |patch: &Patch<D>| solution.hull.parts(patch).iter().any(|part| !part.rows.is_empty());
        if !has_moved_mass
            && mesh.leaves().max((), |patch, ()| [f64::from(self.has_changed(patch) && has_hull(patch))]) == [0.0]
        {
            return Ok(());
        }
        // All but the models' rates lay in nearly closed cells. Finer ones could take it only with a jet.
        mesh.leaves().for_each(&mut self.divergence, |patch, divergence| {
            if self.changes.as_ref().is_some_and(|changes| changes[patch.id()] == Change::New) {
                divergence.fill(patch.leaf_bounds(), -0.0);
                rates.iter().for_each(|rate| {
                    divergence.update(patch.leaf_bounds(), rate[patch].view(), |sum, rate| sum - rate)
                });
            }
        });
        let flow = solution.outside_step(mesh, world.bodies, last);
        confine_residual(flow, &mut self.divergence);
        let (mut projected, state) =
            (project_state(flow, models, Some(&self.divergence), tolerance, work)?, &mut solution.state);
        mesh.all().for_each(state.old_velocity.each_mut(), |patch, old| {
            for (a, old) in old.into_iter().enumerate() {
                let inputs = [&projected.velocity, &state.velocity].map(|velocity| velocity[a][patch].view());
                old.update(patch.cells().faces(a), inputs, |old, [after, before]| old + (after - before));
            }
        });
        swap(&mut state.velocity, &mut projected.velocity);
        projected.discard(&mut work.buffers);
        Ok(())
    }

    /// Gives each face that was covered the velocity of its fine faces' mass. Mass that a face has gained comes with the velocity of
    /// that around it, and with no acceleration. Returns whether any patch with both fluids has changed. Collective.
    fn follow_mass(&self, mesh: &Mesh<D>, solution: &mut Solution<D>) -> bool {
        let Solution { setup, state, band, .. } = solution;
        let (mixture, halos) = mesh.together(|| {
            let halos =
                |a: usize| [&self.mass, &self.momentum].map(|field| mesh.halo(&field[a], Stencil::full(2), &Even));
            (setup.fluids.mixture(mesh, band, &state.level_set, 1), from_fn::<_, D, _>(halos))
        });
        let outputs = (state.velocity.each_mut(), state.old_velocity.each_mut(), state.acceleration.each_mut());
        let [is_any] = mesh.leaves().max(outputs, |patch, (velocity, old, acceleration)| {
            let Some(phases) = self.has_changed(patch).then(|| mixture.on(patch)) else { return [0.0] };
            let Some(cells) = phases.mixed(patch) else { return [0.0] };
            for a in 0..D {
                let (faces, mut kept) = (cells.faces(a), phases.density(patch, a));
                let [mass, momentum] = halos[a].each_ref().map(|halo| halo.gather_around(patch, cells));
                kept.update(faces, mass.view(), |now, before| before.min(now) / now);
                old[a].update(faces, (velocity[a].view(), kept.view()), |old, (u, kept)| kept * (old - u));
                acceleration[a].update(faces, kept.view(), |acceleration, kept| kept as f32 * acceleration);
                if self.change(patch) == Change::Levels {
                    velocity[a].set(faces, (momentum.view(), mass.view()), |(momentum, mass)| momentum / mass);
                }
                let around = [&momentum, &mass].map(|values| spread(faces, values));
                velocity[a].update(
                    faces,
                    (kept.view(), around.each_ref().map(|sum| sum.view())),
                    |u, (kept, [momentum, mass])| u + (1.0 - kept) * (momentum / mass - u),
                );
                old[a].update(faces, velocity[a].view(), |difference, u| u + difference);
            }
            [1.0]
        });
        drop(mixture);
        if is_any > 0.0 {
            for velocity in [&mut state.velocity, &mut state.old_velocity] {
                mesh.reconcile(velocity);
                restrict_fluxes(mesh, velocity, Mesh::restrict_faces);
            }
        }
        is_any > 0.0
    }
}
