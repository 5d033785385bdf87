//! The fast scheme's stages, and what each hands to the next.

use std::array::from_fn;
use std::mem::replace;

use plunge_amr::{Field, Mesh, Patch, Solved};

use super::compressible::{self, Prepared, Purpose};
use super::estimate::Estimate;
use super::forces::{Conserved, Friction, Provisional, Setting};
use super::model::Model;
use super::projection::{self, Projection};
use super::remainder::{confine, remainder};
use super::splitting::offset_splitting;
use super::state::FastState;
use super::surface::{Moved, Surface};
use super::transport::{self, Transport};
use super::{Fast, Sharp, Workspace};
use crate::body::{Load, Twist};
use crate::coupling::sharp::{Constraint, GivesWay, Hull, Screened, Ventilation, Wetted};
use crate::flow::{Boundaries, Singles};
use crate::scheme::buffers::Buffers;
use crate::scheme::step::Stages;
use crate::scheme::world::Cycle;
use crate::scheme::{Breakdown, Plan, World};
use crate::surface::Solids;

/// A step that is this many times too long for its change of pressure is taken again.
const MOST_ABRUPT: f64 = 3.0;

/// A step of this [strength](super::model::Relaxation) or more leaves no [`remainder`]. The usual ones do not.
const FADES: f64 = 0.5;

/// The estimate, and the last cycle's flow that it came from.
pub struct Estimated<const D: usize>(Estimate<D>, Option<projection::Projected<D>>);

pub struct Advected<const D: usize>(Estimated<D>, Moved<D>);

/// What has moved the fluids through the step.
pub struct Motion<const D: usize> {
    /// The velocity at its middle.
    carrier: Singles<D>,
    level_set: Moved<D>,
}

pub struct Carried<const D: usize> {
    conserved: Conserved<D>,
    motion: Motion<D>,
    /// The guess for the projection, and the last cycle's flow.
    pressure: Field<D>,
    latest: Option<projection::Projected<D>>,
}

/// What the `sharp` coupling and the compressible fluids find before the projection.
pub struct Contact<const D: usize> {
    ventilation: Option<Ventilation<D>>,
    compression: Option<Prepared<D>>,
    /// For each body, the part of its load that is known by now, and the part of that which is friction.
    loads: Vec<Load>,
    friction: Vec<Friction>,
    /// Of the perforated plates, whose loads are only estimated until the velocity is known.
    screened: Screened<D>,
}

pub struct Coupled<const D: usize>(Carried<D>, Contact<D>);

pub struct Predicted<const D: usize> {
    flow: Provisional<D>,
    motion: Motion<D>,
    pressure: Field<D>,
    contact: Contact<D>,
}

pub struct Projected<const D: usize> {
    pub(super) flow: projection::Projected<D>,
    motion: Motion<D>,
    contact: Contact<D>,
}

impl<const D: usize> Stages<D> for Fast<D> {
    type Estimate = Estimated<D>;
    type Advected = Advected<D>;
    type Carried = Carried<D>;
    type Coupled = Coupled<D>;
    type Predicted = Predicted<D>;
    type Projected = Projected<D>;

    fn boundaries(&self) -> &Boundaries<D> {
        &self.model.boundaries
    }

    fn move_bodies(&mut self, world: &mut World<D>, cycle: Cycle) -> Result<(), Breakdown> {
        world.move_bodies(cycle, true)?;
        let kept = 1.0 - self.model.relaxation(world.mesh, cycle.courant, cycle.step.dt).strongest() / FADES;
        self.work.remainder = (kept > 0.0 && !cycle.is_trial).then(|| {
            let (mesh, solids) = (world.mesh, world.bodies.at_start(world.mesh));
            self.sharp.iter_mut().for_each(|sharp| sharp.hull.place(mesh, solids));
            remainder(
                mesh,
                &self.state,
                self.compressible.as_ref().map(|fluids| &fluids.state.rate),
                self.sharp.as_ref().map(|sharp| &sharp.hull),
                solids,
                kept,
                &mut self.work.buffers,
            )
        });
        self.place_bodies(world, cycle.step.end())?;
        if let Some((Sharp { hull, .. }, left)) = self.sharp.as_ref().zip(self.work.remainder.as_mut()) {
            confine(world.mesh, self.model.gauge(Some(hull)), self.model.boundaries.is_closed(), left);
        }
        Ok(())
    }

    fn estimate_velocity(&mut self, world: &mut World<D>, cycle: Cycle, latest: Option<Projected<D>>) -> Estimated<D> {
        let buffers = &mut self.work.buffers;
        let latest = latest.map(|Projected { flow, motion, contact }| {
            motion.discard(buffers);
            contact.compression.into_iter().for_each(|prepared| prepared.discard(buffers));
            flow
        });
        Estimated(Estimate::new(world.mesh, &self.state, latest.as_ref(), cycle, buffers), latest)
    }

    fn advect_level_set(&mut self, world: &mut World<D>, cycle: Cycle, from: Estimated<D>) -> Advected<D> {
        let Self { model, state, band, sharp, work, .. } = self;
        let surface = Surface { model, band, hull: sharp.as_ref().map(|sharp| &sharp.hull), step: cycle.step };
        let velocities = (&state.velocity, &from.0.carrier);
        let level_set = surface.advect(world.mesh, &state.level_set, velocities, order(cycle), &mut work.buffers);
        Advected(from, level_set)
    }

    fn transport(&mut self, world: &mut World<D>, cycle: Cycle, from: Advected<D>) -> Carried<D> {
        let Advected(Estimated(Estimate { carrier, carried, pressure }, latest), level_set) = from;
        let (mesh, Self { model: Model { fluids, boundaries, turbulence, .. }, state, band, sharp, work, .. }) =
            (world.mesh, self);
        let mut swept = work.buffers.singles(mesh);
        offset_splitting(mesh, &carrier, boundaries, cycle.step, &mut swept);
        let transport = Transport {
            fluids,
            mixture: &fluids.mixture(mesh, band, &state.level_set, transport::HALO),
            boundaries,
            carrier: &swept,
            acceleration: latest.as_ref().map_or(&state.acceleration, |flow| &flow.acceleration),
            velocity: &state.velocity,
            carried: &carried,
            step: cycle.step,
        };
        let (mut density, mut momentum) = (work.buffers.faces(mesh), work.buffers.faces(mesh));
        let closure = turbulence.map(|_| transport.closure(sharp.as_ref().map(|sharp| &sharp.hull)));
        transport.run(mesh, closure.as_ref(), &mut work.reflux, &mut density, &mut momentum);
        work.buffers.put_singles([carried, swept]);
        Carried { conserved: Conserved { density, momentum }, motion: Motion { carrier, level_set }, pressure, latest }
    }

    fn couple(&mut self, world: &mut World<D>, cycle: Cycle, from: Carried<D>) -> Coupled<D> {
        let (mesh, mut contact) = (
            world.mesh,
            Contact {
                ventilation: None,
                compression: None,
                loads: Vec::new(),
                friction: Vec::new(),
                screened: Screened::default(),
            },
        );
        if let Some(Sharp { hull, anchors, hydrostatics }) = &self.sharp {
            let (solids, level_set) = (world.bodies.at_end(mesh), &from.motion.level_set.middle);
            let ventilation = ventilate(mesh, &self.model, hull, &self.state, world.bodies.at_start(mesh));
            contact.ventilation = Some(ventilation.anchored(mesh, anchors, solids, &self.model.fluids));
            contact.loads = hydrostatics.corrections(mesh, hull, solids, level_set, cycle.step.dt);
        }
        let Self { model, state, sharp, compressible, work, .. } = self;
        contact.compression = compressible.as_mut().map(|fluids| {
            let setting = setting(model, state, sharp, &from.motion.level_set.end, cycle);
            fluids.prepare(mesh, setting, (world.bodies.at_end(mesh), &from.motion.carrier), &mut work.buffers)
        });
        Coupled(from, contact)
    }

    fn apply_forces(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: Coupled<D>,
    ) -> Result<Predicted<D>, Breakdown> {
        let Coupled(Carried { conserved, motion, pressure, latest }, mut contact) = from;
        let (mesh, Self { model, state, band, sharp, work, .. }) = (world.mesh, self);
        let setting = Setting {
            model,
            band,
            bodies: sharp.as_ref().map(|sharp| (&sharp.hull, world.bodies.at_end(mesh))),
            velocities: (&state.velocity, &motion.carrier),
            level_set: &motion.level_set.middle,
            pressure: latest.as_ref().map_or(&state.pressure, |flow| &flow.pressure),
            step: cycle.step,
        };
        let (flow, friction, screened) =
            work.forces.apply(mesh, conserved, &setting, (&mut work.poisson, &mut work.buffers))?;
        latest.into_iter().for_each(|flow| flow.discard(&mut work.buffers));
        contact.loads.iter_mut().zip(&friction).for_each(|(load, friction)| *load += friction.load);
        Ok(Predicted { flow, motion, pressure, contact: Contact { friction, screened, ..contact } })
    }

    fn project(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: Predicted<D>,
    ) -> Result<(Projected<D>, Solved), Breakdown> {
        let (Predicted { flow, motion, pressure, contact }, Cycle { step, tolerance, .. }) = (from, cycle);
        let (bodies, Self { model, state, sharp, compressible: fluids, work, .. }) = (&*world.bodies, self);
        let constraint = sharp.as_ref().map(|Sharp { hull, .. }| Constraint {
            hull,
            ventilation: contact.ventilation.as_ref(),
            velocities: bodies.foresee(&contact.screened.added_to(&contact.loads), step),
            yields: true,
        });
        let relaxation = model.relaxation(world.mesh, cycle.courant, step.dt);
        let setting = setting(model, state, sharp, &motion.level_set.end, cycle);
        let compressible =
            fluids.as_ref().zip(contact.compression.as_ref()).map(|(fluids, prepared)| (fluids, setting, prepared));
        // The pressure's error is the residual over dt^2, so a short step has little divergence to tolerate.
        let tolerance = tolerance * (relaxation.strongest() / FADES).clamp(1e-3, 1.0).powi(2);
        let remainder = work.remainder.take();
        let projection = Projection {
            model,
            constraint,
            compressible,
            bodies,
            level_set: &state.level_set,
            step,
            remainder: remainder.as_ref(),
            relaxation,
            tolerance,
        };
        let flow = projection.run(world.mesh, flow, pressure, (&mut work.poisson, &mut work.buffers))?;
        work.buffers.put_cells(remainder);
        let wanted = fluids.as_ref().map_or(f64::INFINITY, |fluids| fluids.resolving_step(step.dt, flow.abruptness));
        if step.dt > MOST_ABRUPT * wanted.max(cycle.shortest) {
            return Err(Breakdown::Abrupt { dt: wanted.max(cycle.shortest) });
        }
        let mut solved = flow.solved;
        if cycle.is_trial && fluids.is_some() {
            // The trial holds the fluids' rate of compression as it is, whether or not that sums to zero.
            solved.unmatched = 0.0;
        }
        Ok((Projected { flow, motion, contact }, solved))
    }

    fn load_bodies(&mut self, world: &mut World<D>, _: Cycle, mut from: Projected<D>) -> Projected<D> {
        let Contact { loads, screened, .. } = &mut from.contact;
        self.work.forces.screens.load(world.mesh, world.bodies.at_end(world.mesh), &from.flow.velocity, screened);
        for (n, (load, &pressure)) in screened.added_to(loads).into_iter().zip(&from.flow.loads).enumerate() {
            let load = load + pressure;
            world.bodies.set_load(n, load, load.force - from.contact.friction[n].shear);
        }
        world.bodies.advance();
        from
    }

    fn finish(&mut self, world: &mut World<D>, plan: Plan, result: Projected<D>) {
        let Plan { step, courant, .. } = plan;
        world.bodies.finish(step);
        let Projected { flow, motion: Motion { carrier, level_set: Moved { mut end, middle } }, mut contact } = result;
        let (mesh, Self { model, state, band, sharp, compressible, work: Workspace { buffers, .. }, .. }) =
            (world.mesh, &mut *self);
        let surface = Surface { model, band, hull: sharp.as_ref().map(|sharp| &sharp.hull), step };
        let relaxation = model.relaxation(mesh, courant, step.dt);
        surface.reshape(
            mesh,
            &mut end,
            relaxation,
            contact.ventilation.as_ref().map(|cells| (&flow.pressure, cells)),
            buffers,
        );
        surface.admit(mesh, &carrier, (&middle, &mut end), &mut state.content);
        if let Some(((fluids, prepared), linear)) =
            compressible.as_mut().zip(contact.compression.as_mut()).zip(flow.linear)
        {
            fluids.strain_liquid(
                mesh,
                (prepared, linear, step.dt),
                (surface.gauge(), &end),
                (&flow.pressure, &mut state.content),
                buffers,
            );
        }
        let restored = surface.restore(mesh, &mut end, &mut state.content, buffers);
        band.find(mesh, &end);

        let old_velocity = replace(&mut state.old_velocity, replace(&mut state.velocity, flow.velocity));
        let old_pressure = replace(&mut state.old_pressure, replace(&mut state.pressure, flow.pressure));
        buffers.put_faces([old_velocity]);
        buffers.put_singles([carrier, flow.density, replace(&mut state.acceleration, flow.acceleration)]);
        buffers.put_cells([middle, old_pressure, replace(&mut state.level_set, end)]);
        if let Some((fluids, prepared)) = compressible.as_mut().zip(contact.compression) {
            let last = plan.cycles().last().expect("a step has a cycle");
            fluids.finish(
                mesh,
                setting(model, state, sharp, &state.level_set, last),
                prepared,
                flow.abruptness,
                relaxation.strongest(),
            );
        }
        self.account.restored += restored;
        self.speeds = flow.speeds;
    }

    fn keep_pressure(&mut self, Projected { mut flow, motion, contact }: Projected<D>) {
        contact.compression.into_iter().for_each(|prepared| prepared.discard(&mut self.work.buffers));
        std::mem::swap(&mut self.state.pressure, &mut flow.pressure);
        flow.discard(&mut self.work.buffers);
        motion.discard(&mut self.work.buffers);
    }
}

impl<const D: usize> Fast<D> {
    /// Puts the bodies on the grid, where they end the step at `time`.
    pub(super) fn place_bodies(&mut self, world: &World<D>, time: f64) -> Result<(), Breakdown> {
        let Some(Sharp { hull, .. }) = &mut self.sharp else { return Ok(()) };
        let (mesh, solids) = (world.mesh, world.bodies.at_end(world.mesh));
        hull.place(mesh, solids);
        let gives_way = |patch: &Patch<D>, cell| {
            let phi = self.state.level_set[patch][cell];
            self.compressible.as_ref().is_some_and(|fluids| fluids.gives_way(solids, patch.center(cell), phi))
        };
        let gives_way = self.compressible.is_some().then_some(&gives_way as &GivesWay<D>);
        self.work
            .pockets
            .check(mesh, solids, (&self.model.boundaries, time, gives_way), || hull)
            .map_err(Breakdown::Sealed)
    }
}

impl<const D: usize> Motion<D> {
    fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_singles([self.carrier]);
        buffers.put_cells([self.level_set.end, self.level_set.middle]);
    }
}

/// Of the compressible fluids, for a level set at the end of a cycle.
fn setting<'a, const D: usize>(
    model: &Model<D>,
    state: &'a FastState<D>,
    sharp: &'a Option<Sharp<D>>,
    level_set: &'a Field<D>,
    Cycle { step, ratio, is_trial, .. }: Cycle,
) -> compressible::Setting<'a, D> {
    let purpose =
        if is_trial { Purpose::Trial } else { Purpose::Step(if ratio > 0.0 { step.dt / ratio } else { 0.0 }) };
    compressible::Setting {
        state,
        level_set,
        gauge: model.gauge(sharp.as_ref().map(|sharp| &sharp.hull)),
        step,
        purpose,
    }
}

/// The axes take turns to move the level set first, which makes its splitting of second order.
fn order<const D: usize>(cycle: Cycle) -> [usize; D] {
    from_fn(|n| if cycle.steps.is_multiple_of(2) { n } else { D - 1 - n })
}

pub fn ventilate<const D: usize>(
    mesh: &Mesh<D>,
    model: &Model<D>,
    hull: &Hull<D>,
    state: &FastState<D>,
    solids: Solids,
) -> Ventilation<D> {
    let bodies: Vec<Twist> = solids.iter().map(|solid| (*solid.motion).into()).collect();
    let FastState { velocity, pressure, level_set, .. } = state;
    Ventilation::find(
        mesh,
        hull,
        (&model.fluids, model.atmosphere),
        &Wetted { velocity, pressure, level_set, bodies: &bodies },
    )
}
