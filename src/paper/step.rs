//! The paper's step. `docs/numerics.md` has its equations.

use std::mem::replace;

use plunge_amr::{FaceField, Field, Mesh, Patch, Poisson, Solved, Stalled};

use super::coupling::{Coupling, Outcome};
use super::forcing::{Dragged, Immersion};
use super::gravity::balance_gravity;
use super::materials::{Materials, Scene};
use super::projection::{Provisional, divide_by_inertia, solve_pressure};
use super::state::PaperState;
use super::tracker::Tracker;
use super::transport::{Accuracy, Start, Transport};
use super::viscosity::Viscosity;
use crate::flow::{Boundaries, Buffers, Conserved, Diffusion, EXPLICIT_LIMIT, TooStiff, ViscousSolver, level_pressure};
use crate::hull::{Hull, SealCheck};
use crate::models::Model;
use crate::models::{Contour, PatchMomentum, SurfaceTension, Zones};
use crate::scheme::{Breakdown, Cycle, PhaseSeconds, Plan, World, timed};
use crate::structure::Bodies;
use crate::time_step::Step;

pub struct PaperScheme<const D: usize> {
    pub(super) gravity: [f64; D],
    pub(super) boundaries: Boundaries<D>,
    pub(super) zones: Option<Zones<D>>,
    pub(super) tension: Option<SurfaceTension>,
    /// The liquid's weight per unit volume beyond the gas's, if the surface crosses levels and gravity acts.
    pub(super) graded_weight: Option<f64>,
    pub(super) coupling: Box<dyn Coupling<D>>,
    pub(super) state: PaperState<D>,
    /// What follows from the state.
    pub(super) tracker: Tracker,
    pub(super) materials: Materials,
    pub(super) work: Workspace<D>,
}

/// The stages' scratch.
pub(super) struct Workspace<const D: usize> {
    pub(super) buffers: Buffers<D>,
    pub(super) transport: Transport<D>,
    pub(super) poisson: Poisson<D>,
    /// These are made when a step first needs them. The hull only serves to find sealed pockets.
    pub(super) viscous_solver: Option<ViscousSolver<D>>,
    pub(super) hull: Option<Hull<D>>,
    pub(super) seal_check: SealCheck<D>,
}

/// The fixed-point iteration's estimate of a step.
pub struct Iterate<const D: usize> {
    /// The density at the start of the step, from the level sets.
    pub(super) density: FaceField<D>,
    /// The velocity, the pressure and, after the first cycle has begun, the level set at the middle of the step.
    advecting: FaceField<D>,
    pressure: Field<D>,
    level_set: Option<Field<D>>,
}

impl<const D: usize> Iterate<D> {
    fn scene<'a>(&'a self, mesh: &'a Mesh<D>, bodies: &'a Bodies) -> Scene<'a, D> {
        Scene {
            mesh,
            level_set: self.level_set.as_ref().expect("the cycle has advected it"),
            solids: bodies.at_middle(),
        }
    }
}

impl<const D: usize> PaperScheme<D> {
    /// Takes the fluids and the bodies through a step, and returns the iterations of its pressure solves.
    pub(super) fn advance(
        &mut self,
        world: &mut World<D>,
        plan: Plan,
        seconds: &mut PhaseSeconds,
    ) -> Result<usize, Breakdown> {
        let ((mut iterate, mut velocity), mut iterations) =
            (timed(&mut seconds.flow, || self.extrapolate(world, plan.ratio)), 0);
        for cycle in plan.cycles() {
            timed(&mut seconds.coupling, || world.move_bodies(cycle, !cycle.is_last))?;
            if cycle.is_first {
                timed(&mut seconds.coupling, || self.check_pockets(world, plan.step.end()))?;
            }
            timed(&mut seconds.surface, || self.advect_level_set(world.mesh, plan.step, &mut iterate, &velocity));
            let (conserved, stiffness) = timed(&mut seconds.flow, || self.transport(world, cycle, &iterate, velocity));
            let solved;
            (velocity, solved) = self.solve_momentum(world, cycle, &mut iterate, conserved, stiffness, seconds)?;
            world.check_balance(&self.boundaries, solved, plan.step)?;
            timed(&mut seconds.coupling, || self.load_bodies(world, plan.step, &iterate, &mut velocity));
            iterations += solved.iterations;
        }
        if plan.is_trial {
            self.work.buffers.put_faces([iterate.density, iterate.advecting, velocity]);
            self.work
                .buffers
                .put_cells(iterate.level_set.into_iter().chain([replace(&mut self.state.pressure, iterate.pressure)]));
        } else {
            timed(&mut seconds.surface, || self.finish(world, plan, iterate, velocity));
        }
        Ok(iterations)
    }

    /// Fails if the bodies, where they end the step at `time`, squeeze fluid that cannot get away.
    pub(super) fn check_pockets(&mut self, world: &World<D>, time: f64) -> Result<(), Breakdown> {
        let (mesh, solids, Workspace { hull, seal_check, .. }) = (world.mesh, world.bodies.at_end(), &mut self.work);
        let checked = seal_check.check(mesh, solids, &self.boundaries, time, &|_, _| false, || {
            let hull = hull.get_or_insert_with(|| Hull::new(mesh, mesh.levels() - 1, solids));
            hull.place(mesh, solids);
            hull
        });
        checked.map_err(Breakdown::Sealed)
    }

    /// Finds the velocity and the level set at the middle of the step, from the latest velocity at its `end`.
    pub(super) fn advect_level_set(
        &mut self,
        mesh: &Mesh<D>,
        step: Step,
        iterate: &mut Iterate<D>,
        end: &FaceField<D>,
    ) {
        mesh.all().for_each(iterate.advecting.each_mut(), |patch, middle| {
            for (axis, middle) in middle.into_iter().enumerate() {
                let ends = (self.state.velocity[axis][patch].view(), end[axis][patch].view());
                middle.set(patch.cells().faces(axis), ends, |(start, end)| 0.5 * (start + end));
            }
        });
        let (start, mut level_set) = (&self.state.level_set, self.work.buffers.cells(mesh));
        self.tracker.advect(
            mesh,
            [start, iterate.level_set.as_ref().unwrap_or(start)],
            &iterate.advecting,
            step.dt,
            &mut level_set,
        );
        self.work.buffers.put_cells(iterate.level_set.replace(level_set));
    }

    /// Carries mass and momentum, with the weight and the explicit viscous force. It also returns the viscous term's stiffness.
    pub(super) fn transport(
        &mut self,
        world: &World<D>,
        cycle: Cycle,
        iterate: &Iterate<D>,
        end: FaceField<D>,
    ) -> (Conserved<D>, f64) {
        let (Scene { mesh, level_set, solids }, step) = (iterate.scene(world.mesh, world.bodies), cycle.plan.step);
        let start = Start {
            materials: &self.materials,
            band: &self.tracker.band,
            boundaries: &self.boundaries,
            density: &iterate.density,
            velocity: &self.state.velocity,
            middle: &iterate.advecting,
            viscosity: &Viscosity::new(mesh, &self.materials, level_set, solids),
            gravity: self.gravity,
        };
        let accuracy = if cycle.is_last { Accuracy::Full } else { Accuracy::Estimate };
        let (mut conserved, stiffness) =
            self.work.transport.run(mesh, &start, step, accuracy, end, &mut self.work.buffers);
        start.restore_pure_densities(mesh, step, &mut conserved);
        (conserved, stiffness)
    }

    /// Adds the coupling's terms and the other forces, and projects. Returns the velocity at the end of the step.
    pub(super) fn solve_momentum(
        &mut self,
        world: &World<D>,
        cycle: Cycle,
        iterate: &mut Iterate<D>,
        conserved: Conserved<D>,
        stiffness: f64,
        seconds: &mut PhaseSeconds,
    ) -> Result<(FaceField<D>, Solved), Breakdown> {
        let (scene, Plan { step, tolerance, .. }) = (iterate.scene(world.mesh, world.bodies), cycle.plan);
        let immersion = Immersion { scene, materials: &self.materials, gravity: self.gravity, step };
        let dragged = timed(&mut seconds.coupling, || {
            immersion.apply(self.coupling.forcing(), world.bodies, &iterate.density, conserved)
        });
        let flow = timed(&mut seconds.flow, || self.apply_forces(scene, step, iterate, dragged, stiffness))?;
        Ok(timed(&mut seconds.flow, || {
            self.project(world.mesh, flow, &iterate.density, &mut iterate.pressure, step.dt, tolerance)
        })?)
    }

    fn apply_forces(
        &mut self,
        scene: Scene<D>,
        step: Step,
        iterate: &Iterate<D>,
        mut dragged: Dragged<D>,
        stiffness: f64,
    ) -> Result<Provisional<D>, TooStiff> {
        let (Scene { mesh, level_set, solids }, is_stiff) = (scene, stiffness > EXPLICIT_LIMIT);
        if let Some(zones) = &self.zones {
            mesh.leaves().for_each(
                (dragged.momentum.each_mut(), dragged.inertia.each_mut()),
                |patch, (momentum, inertia)| {
                    zones.add_drag(patch, step, &mut PatchMomentum { momentum, inertia });
                },
            );
        }
        let mut flow = divide_by_inertia(mesh, &self.boundaries, dragged, &iterate.advecting, step);

        let Self { materials, boundaries, state, work: Workspace { buffers, poisson, viscous_solver, .. }, .. } = self;
        let has_surface_forces = self.tension.is_some() || self.graded_weight.is_some();
        if is_stiff || has_surface_forces {
            poisson.set_density(mesh, &flow.inertia);
        }
        if has_surface_forces {
            let (is_mixed, mut potential) = (&|patch: &Patch<D>| materials.mixed(patch).is_some(), buffers.cells(mesh));
            let contour = Contour { level_set, smoothing: materials.heaviside, is_mixed, poisson, dt: step.dt };
            self.graded_weight
                .inspect(|&weight| balance_gravity(mesh, &contour, weight, &mut potential, &mut flow.velocity));
            self.tension
                .iter()
                .for_each(|tension| tension.accelerate(mesh, &contour, &mut potential, &mut flow.velocity));
            buffers.put_cells([potential]);
        }
        if is_stiff {
            let viscosity = Viscosity::new(mesh, materials, level_set, solids);
            let equation = Diffusion {
                viscosity: &|patch| viscosity.on(patch, patch.leaf_bounds()),
                boundaries,
                density: &flow.inertia,
                start: &state.velocity,
                middle: &iterate.advecting,
                pressure: &iterate.pressure,
                poisson,
                step,
                stiffness,
            };
            viscous_solver.get_or_insert_with(|| ViscousSolver::new(mesh)).diffuse(
                mesh,
                &equation,
                &mut flow.velocity,
            )?;
        }
        self.zones.iter().for_each(|zones| zones.admit(mesh, step.end(), self.boundaries.open(), &mut flow.velocity));
        Ok(flow)
    }

    /// Gives the bodies the fluids' loads. If the coupling is implicit in those, it moves the bodies again and corrects the `velocity`.
    fn load_bodies(&mut self, world: &mut World<D>, step: Step, iterate: &Iterate<D>, velocity: &mut FaceField<D>) {
        let mesh = world.mesh;
        for body in 0..world.bodies.all.len() {
            if !world.bodies.all[body].is_airborne {
                let (load, pressure) =
                    self.coupling.load(self.outcome(world, step, iterate, velocity), world.bodies, body);
                world.bodies.set_load(body, load, pressure);
            }
        }
        if !self.coupling.is_implicit() {
            return;
        }
        world.bodies.advance();
        let (mut change, walls) = (self.work.buffers.faces(mesh), self.boundaries.at(step.end()));
        self.coupling.correction(self.outcome(world, step, iterate, velocity), world.bodies, &mut change);
        mesh.level(mesh.levels() - 1).for_each(velocity.each_mut(), |patch, velocity| {
            if self.coupling.corrects(patch, world.bodies.at_middle()) {
                for (axis, velocity) in velocity.into_iter().enumerate() {
                    velocity.update(patch.cells().faces(axis), change[axis][patch].view(), |u, change| u + change);
                    walls[axis].impose(patch, velocity);
                }
            }
        });
        mesh.restrict_faces(velocity);
        self.work.buffers.put_faces([change]);
    }

    /// Redistances the level set, restores the liquid's volume, and makes the result the state of the fluids and the bodies.
    pub(super) fn finish(&mut self, world: &mut World<D>, plan: Plan, iterate: Iterate<D>, velocity: FaceField<D>) {
        let (Plan { step, .. }, Iterate { density, advecting, pressure, level_set }) = (plan, iterate);
        world.bodies.finish(step);
        let middle = level_set.expect("a step has a cycle");
        let (mesh, solids, Self { state, tracker, .. }) = (world.mesh, world.bodies.at_start(), &mut *self);
        let spare = tracker.finish(mesh, &mut state.level_set, middle, solids, &advecting, plan);
        let old_velocity = replace(&mut state.old_velocity, replace(&mut state.velocity, velocity));
        let old_pressure = replace(&mut state.old_pressure, replace(&mut state.pressure, pressure));
        self.work.buffers.put_faces([density, advecting, old_velocity]);
        self.work.buffers.put_cells([spare, old_pressure]);
        if let Some(zones) = &self.zones {
            let band = self.tracker.band.width;
            self.tracker.alter(mesh, &mut self.state.level_set, solids, |patch, cells, level_set| {
                zones.relax_level_set(patch, cells, step, band, level_set);
            });
        }
    }

    /// Starts a step: rebuilds the density, and extrapolates velocity and pressure by `ratio` of their last change.
    pub(super) fn extrapolate(&mut self, world: &World<D>, ratio: f64) -> (Iterate<D>, FaceField<D>) {
        let (mesh, Self { state, materials, work: Workspace { buffers, .. }, .. }) = (world.mesh, self);
        let ([mut density, advecting, mut end], mut pressure) =
            ([(); 3].map(|()| buffers.faces(mesh)), buffers.cells(mesh));
        materials.set_density(mesh, &state.level_set, world.bodies.at_start(), &mut density);
        let onwards = move |[now, old]: [f64; 2]| now + ratio * (now - old);
        mesh.all().for_each((end.each_mut(), &mut pressure), |patch, (end, pressure)| {
            for a in 0..D {
                end[a].set(
                    patch.cells().faces(a),
                    [&state.velocity[a], &state.old_velocity[a]].map(|u| u[patch].view()),
                    onwards,
                );
            }
            pressure.set(patch.cells(), [&state.pressure, &state.old_pressure].map(|p| p[patch].view()), onwards);
        });
        (Iterate { density, advecting, pressure, level_set: None }, end)
    }

    /// Projects a flow. In a closed domain the pressure's level is then set by the `density` under the top.
    pub(super) fn project(
        &mut self,
        mesh: &Mesh<D>,
        flow: Provisional<D>,
        density: &FaceField<D>,
        pressure: &mut Field<D>,
        dt: f64,
        tolerance: f64,
    ) -> Result<(FaceField<D>, Solved), Stalled> {
        let result =
            solve_pressure(mesh, flow, pressure, dt, tolerance, &mut self.work.poisson, &mut self.work.buffers)?;
        if self.boundaries.is_closed() {
            level_pressure(mesh, &density[D - 1], self.gravity, pressure);
        }
        Ok(result)
    }

    fn outcome<'a>(
        &'a self,
        world: &'a World<D>,
        step: Step,
        iterate: &'a Iterate<D>,
        velocity: &'a FaceField<D>,
    ) -> Outcome<'a, D> {
        let (Self { materials, boundaries, gravity, .. }, scene) = (self, iterate.scene(world.mesh, world.bodies));
        Outcome { scene, pressure: &iterate.pressure, velocity, materials, boundaries, gravity: *gravity, step }
    }
}
