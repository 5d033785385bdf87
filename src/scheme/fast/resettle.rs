//! What a regrid leaves to do when the surface or a hull has changed levels.
//!
//! Both are smoothed over the cells of their level. Interpolation would hand the speed of the gas to faces that now hold liquid, and
//! the flow would no longer pass round the hull. The next step would mend the latter with a spike in the load. So the velocity is
//! carried over by its mass, and then projected onto the divergence that it had, without any body feeling it.

use std::array::from_fn;

use plunge_amr::{Even, FaceField, Field, Mesh, Patch, Regrid, Stencil, View, max_of};

use super::Fast;
use super::remainder::{confine, remainder};
use crate::flow::{Step, restrict_fluxes, spread};
use crate::math::{max, select};
use crate::scheme::buffers::Buffers;
use crate::scheme::{Breakdown, World};

/// The fluids' density, momentum and divergence as they were before a regrid.
pub struct Weighed<const D: usize> {
    mass: FaceField<D>,
    momentum: FaceField<D>,
    divergence: Field<D>,
    /// By patch, once it has happened.
    changes: Option<Vec<Change>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    None,
    /// The levels around the patch or over it.
    Levels,
    New,
}

impl<const D: usize> Weighed<D> {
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
}

impl<const D: usize> Fast<D> {
    /// Collective.
    pub(super) fn weigh(&mut self, world: &World<D>) -> Weighed<D> {
        let (mesh, solids) = (world.mesh, world.bodies.at_start(world.mesh));
        self.sharp.iter_mut().for_each(|sharp| sharp.hull.place(mesh, solids));
        self.continue_pressure(mesh);
        let Self { model, state, band, sharp, work, .. } = self;
        let mut divergence =
            remainder(mesh, state, None, sharp.as_ref().map(|sharp| &sharp.hull), solids, 1.0, &mut work.buffers);
        mesh.restrict(&mut divergence);
        let [mut mass, mut momentum] = [(); 2].map(|()| work.buffers.faces(mesh));
        let mixture = model.fluids.mixture(mesh, band, &state.level_set, 1);
        mesh.leaves().for_each((mass.each_mut(), momentum.each_mut()), |patch, (mass, momentum)| {
            let phases = mixture.on(patch);
            for a in 0..D {
                let faces = patch.leaf_bounds().faces(a);
                mass[a].copy(faces, phases.density(patch, a).view());
                momentum[a].set(faces, (mass[a].view(), state.velocity[a][patch].view()), |(rho, u)| rho * u);
            }
        });
        [&mut mass, &mut momentum].into_iter().for_each(|field| mesh.restrict_faces(field));
        Weighed { mass, momentum, divergence, changes: None }
    }

    /// `last` is the step before the regrid. Collective.
    pub(super) fn fit_velocity(
        &mut self,
        world: &World<D>,
        before: &mut Weighed<D>,
        last: Step,
        tolerance: f64,
    ) -> Result<(), Breakdown> {
        let (mesh, solids) = (world.mesh, world.bodies.at_start(world.mesh));
        self.sharp.iter_mut().for_each(|sharp| sharp.hull.place(mesh, solids));
        let has_moved_mass = self.follow_mass(mesh, before);
        if has_moved_mass && self.compressible.is_some() {
            self.free_gas(mesh, &|patch| before.change(patch) == Change::New);
        }
        let hull = self.sharp.as_ref().map(|sharp| &sharp.hull);
        let has_hull =
            |patch: &Patch<D>| hull.is_some_and(|hull| hull.parts(patch).iter().any(|part| !part.rows.is_empty()));
        if !has_moved_mass
            && mesh.leaves().max((), |patch, ()| [f64::from(before.has_changed(patch) && has_hull(patch))]) == [0.0]
        {
            return Ok(());
        }
        // All but the compression lay in nearly closed cells. Finer ones could take it only with a jet.
        let Weighed { divergence, changes, .. } = before;
        mesh.leaves().for_each(divergence, |patch, divergence| {
            if changes.as_ref().is_some_and(|changes| changes[patch.id()] == Change::New) {
                let rate = self.compressible.as_ref().map_or(View::zeros(), |fluids| fluids.state.rate[patch].view());
                divergence.set(patch.leaf_bounds(), rate, |rate: f64| -rate);
            }
        });
        confine(mesh, self.model.gauge(hull), self.model.boundaries.is_closed(), &mut before.divergence);
        let mut flow = self.project_alone(world, last, Some(&before.divergence), tolerance)?;
        let Self { state, work, .. } = self;
        mesh.all().for_each(state.old_velocity.each_mut(), |patch, old| {
            for (a, old) in old.into_iter().enumerate() {
                let inputs = [&flow.velocity, &state.velocity].map(|velocity| velocity[a][patch].view());
                old.update(patch.cells().faces(a), inputs, |old, [after, before]| old + (after - before));
            }
        });
        std::mem::swap(&mut state.velocity, &mut flow.velocity);
        flow.discard(&mut work.buffers);
        Ok(())
    }

    /// Gives each face that was covered the velocity of its fine faces' mass. Mass that a face has gained comes with the velocity of
    /// that around it, and with no acceleration. Returns whether any patch with both fluids has changed. Collective.
    fn follow_mass(&mut self, mesh: &Mesh<D>, before: &Weighed<D>) -> bool {
        let Self { model, state, band, .. } = self;
        let (mixture, halos) = mesh.together(|| {
            let halos =
                |a: usize| [&before.mass, &before.momentum].map(|field| mesh.halo(&field[a], Stencil::full(2), &Even));
            (model.fluids.mixture(mesh, band, &state.level_set, 1), from_fn::<_, D, _>(halos))
        });
        let outputs = (state.velocity.each_mut(), state.old_velocity.each_mut(), state.acceleration.each_mut());
        let [is_any] = mesh.leaves().max(outputs, |patch, (velocity, old, acceleration)| {
            let Some(phases) = before.has_changed(patch).then(|| mixture.on(patch)) else { return [0.0] };
            let Some(cells) = phases.mixed(patch) else { return [0.0] };
            for a in 0..D {
                let (faces, mut kept) = (cells.faces(a), phases.density(patch, a));
                let [mass, momentum] = halos[a].each_ref().map(|halo| halo.gather_around(patch, cells));
                kept.update(faces, mass.view(), |now, before| before.min(now) / now);
                old[a].update(faces, (velocity[a].view(), kept.view()), |old, (u, kept)| kept * (old - u));
                acceleration[a].update(faces, kept.view(), |acceleration, kept| kept as f32 * acceleration);
                if before.change(patch) == Change::Levels {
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

    /// The most cells a second that the liquid crosses along an axis. Collective.
    pub(super) fn liquid_rate(&self, mesh: &Mesh<D>) -> f64 {
        let gauge = self.model.gauge(self.sharp.as_ref().map(|sharp| &sharp.hull));
        mesh.leaves().max((), |patch, ()| {
            let liquid = gauge.liquid_share(patch, &self.state.level_set[patch]);
            let along = |a: usize| {
                let inputs = (self.state.velocity[a][patch].line(a, 0), liquid.view());
                let speed = |([low, high], share): ([f64; 2], f64)| select(share > 0.5, 0.5 * (low + high).abs(), 0.0);
                patch.leaves().iter().map(|&leaf| max_of(leaf, inputs, speed)).fold(0.0, max) / patch.spacing()[a]
            };
            [(0..D).map(along).fold(0.0, max)]
        })[0]
    }
}
