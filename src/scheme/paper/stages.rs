//! The stages of the paper's scheme, and what each hands to the next.

use std::mem::replace;

use plunge_amr::{FaceField, Field, Mesh, Patch, Solved};

use super::forcing::{Dragged, Immersion};
use super::projection::Provisional;
use super::transport::{Accuracy, Conserved, Start};
use super::{Paper, Workspace};
use crate::coupling::{Bodies, Outcome};
use crate::flow::viscosity::EXPLICIT_LIMIT;
use crate::flow::{Boundaries, Contour, Diffusion, Implicit, Scene, Step, Viscosity};
use crate::scheme::step::Stages;
use crate::scheme::world::Cycle;
use crate::scheme::{Breakdown, Plan, World};

/// What every stage of a cycle may read.
pub struct Setting<const D: usize> {
    /// At the start of the step, from the level sets.
    pub(super) density: FaceField<D>,
    /// At its middle: the velocity, and the latest pressure.
    carrier: FaceField<D>,
    pressure: Field<D>,
}

pub struct Estimate<const D: usize> {
    setting: Setting<D>,
    /// The velocity at the end of the step, and the last cycle's level set at its middle.
    end: FaceField<D>,
    latest: Option<Field<D>>,
}

/// The flow as a stage has left it, once the level set at the middle of the step is known.
pub struct Staged<const D: usize, F> {
    pub(super) setting: Setting<D>,
    level_set: Field<D>,
    pub(super) flow: F,
}

/// Of the viscous term.
type Stiffness = f64;

impl<const D: usize> Stages<D> for Paper<D> {
    type Estimate = Estimate<D>;
    /// With the estimate of the velocity at the end of the step.
    type Advected = Staged<D, FaceField<D>>;
    type Carried = Staged<D, (Conserved<D>, Stiffness)>;
    type Coupled = Staged<D, (Dragged<D>, Stiffness)>;
    type Predicted = Staged<D, Provisional<D>>;
    /// With the velocity there.
    type Projected = Staged<D, FaceField<D>>;

    fn boundaries(&self) -> &Boundaries<D> {
        &self.boundaries
    }

    fn move_bodies(&mut self, world: &mut World<D>, cycle: Cycle) -> Result<(), Breakdown> {
        world.move_bodies(cycle, !cycle.is_last)?;
        if cycle.is_first { self.check_pockets(world, cycle.step.end()) } else { Ok(()) }
    }

    fn estimate_velocity(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        latest: Option<Self::Projected>,
    ) -> Estimate<D> {
        let mut estimate = match latest {
            Some(Staged { setting, level_set, flow }) => Estimate { setting, end: flow, latest: Some(level_set) },
            None => self.extrapolate(world, cycle.ratio),
        };
        world.mesh.all().for_each(estimate.setting.carrier.each_mut(), |patch, middle| {
            for (axis, middle) in middle.into_iter().enumerate() {
                let ends = (self.state.velocity[axis][patch].view(), estimate.end[axis][patch].view());
                middle.set(patch.cells().faces(axis), ends, |(start, end)| 0.5 * (start + end));
            }
        });
        estimate
    }

    fn advect_level_set(&mut self, world: &mut World<D>, cycle: Cycle, from: Estimate<D>) -> Self::Advected {
        let (Estimate { setting, end, latest }, start) = (from, &self.state.level_set);
        let mut level_set = self.work.buffers.cells(world.mesh);
        self.tracker.advect(
            world.mesh,
            [start, latest.as_ref().unwrap_or(start)],
            &setting.carrier,
            cycle.step.dt,
            &mut level_set,
        );
        self.work.buffers.put_cells(latest);
        Staged { setting, level_set, flow: end }
    }

    fn transport(&mut self, world: &mut World<D>, cycle: Cycle, from: Self::Advected) -> Self::Carried {
        let (Staged { setting, level_set, flow: end }, mesh) = (from, world.mesh);
        let viscosity = Viscosity::new(mesh, &self.materials, &level_set, world.bodies.at_middle(mesh));
        let start = Start {
            materials: &self.materials,
            band: &self.tracker.band,
            boundaries: &self.boundaries,
            density: &setting.density,
            velocity: &self.state.velocity,
            middle: &setting.carrier,
            viscosity: &viscosity,
            gravity: self.gravity,
        };
        let accuracy = if cycle.is_last { Accuracy::Full } else { Accuracy::Estimate };
        let mut flow = self.work.transport.run(mesh, &start, (cycle.step, accuracy), end, &mut self.work.buffers);
        start.restore_pure_densities(mesh, cycle.step, &mut flow.0);
        drop(viscosity);
        Staged { setting, level_set, flow }
    }

    fn couple(&mut self, world: &mut World<D>, cycle: Cycle, from: Self::Carried) -> Self::Coupled {
        let Staged { setting, level_set, flow: (conserved, stiffness) } = from;
        let scene = middle(world.mesh, &level_set, world.bodies);
        let immersion = Immersion { scene, materials: &self.materials, gravity: self.gravity, step: cycle.step };
        let flow = (immersion.apply(self.coupling.forcing(), world.bodies, &setting.density, conserved), stiffness);
        Staged { setting, level_set, flow }
    }

    fn apply_forces(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: Self::Coupled,
    ) -> Result<Self::Predicted, Breakdown> {
        let Staged { setting, level_set, flow: (mut dragged, stiffness) } = from;
        let (mesh, step, is_stiff) = (world.mesh, cycle.step, stiffness > EXPLICIT_LIMIT);
        self.zones.iter().for_each(|zones| zones.drag(mesh, step, &mut dragged.momentum, &mut dragged.inertia));
        let mut flow = self.divide_by_inertia(mesh, dragged, &setting.carrier, step);

        let Self { materials, boundaries, state, work: Workspace { interface, poisson, implicit, .. }, .. } = self;
        if is_stiff || interface.is_some() {
            poisson.set_density(mesh, &flow.inertia);
        }
        if let Some(interface) = interface {
            let is_mixed = &|patch: &Patch<D>| materials.mixed(patch).is_some();
            interface.accelerate(
                mesh,
                &Contour { level_set: &level_set, is_mixed, poisson, dt: step.dt },
                &mut flow.velocity,
            );
        }
        if is_stiff {
            let viscosity = Viscosity::new(mesh, materials, &level_set, world.bodies.at_middle(mesh));
            let equation = Diffusion {
                viscosity: &|patch| viscosity.on(patch, patch.leaf_bounds()),
                boundaries,
                density: &flow.inertia,
                velocities: (&state.velocity, &setting.carrier),
                pressure: (&setting.pressure, poisson),
                step,
                stiffness,
            };
            implicit.get_or_insert_with(|| Implicit::new(mesh)).diffuse(mesh, &equation, &mut flow.velocity)?;
        }
        self.zones.iter().for_each(|zones| zones.admit(mesh, step.end(), self.boundaries.open(), &mut flow.velocity));
        Ok(Staged { setting, level_set, flow })
    }

    fn project(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: Self::Predicted,
    ) -> Result<(Self::Projected, Solved), Breakdown> {
        let Staged { mut setting, level_set, flow } = from;
        let fields = (&setting.density, &mut setting.pressure);
        let (flow, solved) = self.solve_pressure(world.mesh, flow, fields, cycle.step.dt, cycle.tolerance)?;
        Ok((Staged { setting, level_set, flow }, solved))
    }

    fn load_bodies(&mut self, world: &mut World<D>, cycle: Cycle, mut from: Self::Projected) -> Self::Projected {
        let (mesh, step) = (world.mesh, cycle.step);
        for body in 0..world.bodies.all.len() {
            if world.bodies.all[body].is_aloft {
                continue;
            }
            let (load, pressure) =
                self.coupling.load(self.outcome(mesh, &from, world.bodies, step), world.bodies, body);
            world.bodies.set_load(body, load, pressure);
        }
        if !self.coupling.is_implicit() {
            return from;
        }
        world.bodies.advance();
        let (mut change, walls) = (self.work.buffers.faces(mesh), self.boundaries.at(step.end()));
        self.coupling.correction(self.outcome(mesh, &from, world.bodies, step), world.bodies, &mut change);
        mesh.level(mesh.levels() - 1).for_each(from.flow.each_mut(), |patch, velocity| {
            if self.coupling.corrects(patch, world.bodies.at_middle(mesh)) {
                for (axis, velocity) in velocity.into_iter().enumerate() {
                    velocity.update(patch.cells().faces(axis), change[axis][patch].view(), |u, change| u + change);
                    walls[axis].impose(patch, velocity);
                }
            }
        });
        mesh.restrict_faces(&mut from.flow);
        self.work.buffers.put_faces([change]);
        from
    }

    fn finish(&mut self, world: &mut World<D>, Plan { step, courant, .. }: Plan, result: Self::Projected) {
        world.bodies.finish(step);
        let Staged { setting: Setting { density, carrier, pressure }, level_set: middle, flow: velocity } = result;
        let (mesh, solids, Self { state, tracker, .. }) = (world.mesh, world.bodies.at_start(world.mesh), &mut *self);
        let spare = tracker.finish(mesh, (&mut state.level_set, middle), (solids, &carrier), step.dt, courant);
        let old_velocity = replace(&mut state.old_velocity, replace(&mut state.velocity, velocity));
        let old_pressure = replace(&mut state.old_pressure, replace(&mut state.pressure, pressure));
        self.work.buffers.put_faces([density, carrier, old_velocity]);
        self.work.buffers.put_cells([spare, old_pressure]);
        if let Some(zones) = &self.zones {
            let band = self.tracker.band.width;
            self.tracker.alter(mesh, &mut self.state.level_set, solids, |patch, cells, level_set| {
                zones.pull_level(patch, cells, step, band, level_set);
            });
        }
    }

    fn keep_pressure(&mut self, Staged { setting, level_set, flow }: Self::Projected) {
        self.work.buffers.put_faces([setting.density, setting.carrier, flow]);
        self.work.buffers.put_cells([level_set, replace(&mut self.state.pressure, setting.pressure)]);
    }
}

impl<const D: usize> Paper<D> {
    /// Starts a step: rebuilds the density, and extrapolates velocity and pressure by `ratio` of their last change.
    fn extrapolate(&mut self, world: &World<D>, ratio: f64) -> Estimate<D> {
        let (mesh, Self { state, materials, work: Workspace { buffers, .. }, .. }) = (world.mesh, self);
        let ([mut density, carrier, mut end], mut pressure) =
            ([(); 3].map(|()| buffers.faces(mesh)), buffers.cells(mesh));
        materials.set_density(mesh, &state.level_set, world.bodies.at_start(mesh), &mut density);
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
        Estimate { setting: Setting { density, carrier, pressure }, end, latest: None }
    }

    fn outcome<'a>(
        &'a self,
        mesh: &'a Mesh<D>,
        result: &'a Staged<D, FaceField<D>>,
        bodies: &'a Bodies,
        step: Step,
    ) -> Outcome<'a, D> {
        let (scene, pressure) = (middle(mesh, &result.level_set, bodies), &result.setting.pressure);
        let Self { materials, boundaries, gravity, .. } = self;
        Outcome { scene, pressure, velocity: &result.flow, materials, boundaries, gravity: *gravity, step }
    }
}

fn middle<'a, const D: usize>(mesh: &'a Mesh<D>, level_set: &'a Field<D>, bodies: &'a Bodies) -> Scene<'a, D> {
    Scene { mesh, level_set, solids: bodies.at_middle(mesh) }
}
