//! The fast scheme's stages, and what each hands to the next.

use std::array::from_fn;
use std::mem::replace;

use plunge_amr::{FaceField, Field, Mesh, Solved};

use super::estimate::Estimate;
use super::forces::{Conserved, Provisional, Setting};
use super::model::Model;
use super::projection::{self, Projection};
use super::state::FastState;
use super::surface::{Moved, Surface};
use super::transport::{self, Transport};
use super::{Fast, Sharp, Workspace};
use crate::body::{Load, Twist};
use crate::coupling::sharp::{Constraint, Hull, Ventilation, Wetted};
use crate::flow::Boundaries;
use crate::scheme::state::Buffers;
use crate::scheme::step::Stages;
use crate::scheme::world::Cycle;
use crate::scheme::{Breakdown, Plan, World};
use crate::surface::Solids;

/// The estimate, and the last cycle's flow that it came from.
pub struct Estimated<const D: usize>(Estimate<D>, Option<projection::Projected<D>>);

pub struct Advected<const D: usize>(Estimated<D>, Moved<D>);

/// What has moved the fluids through the step.
pub struct Motion<const D: usize> {
    /// The velocity at its middle.
    carrier: FaceField<D>,
    level_set: Moved<D>,
}

pub struct Carried<const D: usize> {
    conserved: Conserved<D>,
    motion: Motion<D>,
    /// The guess for the projection, and the last cycle's flow.
    pressure: Field<D>,
    latest: Option<projection::Projected<D>>,
}

/// What the `sharp` coupling finds before the projection.
pub struct Contact<const D: usize> {
    ventilation: Option<Ventilation<D>>,
    /// For each body, the part of its load that is known by now, and the part of that which is shear.
    loads: Vec<Load>,
    shear: Vec<Load>,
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
        self.place_bodies(world, cycle.step.end())
    }

    fn estimate_velocity(&mut self, world: &mut World<D>, cycle: Cycle, latest: Option<Projected<D>>) -> Estimated<D> {
        let buffers = &mut self.work.buffers;
        let latest = latest.map(|Projected { flow, motion, .. }| {
            motion.discard(buffers);
            flow
        });
        Estimated(Estimate::new(world.mesh, &self.state, latest.as_ref(), cycle, buffers), latest)
    }

    fn advect_level_set(&mut self, world: &mut World<D>, cycle: Cycle, from: Estimated<D>) -> Advected<D> {
        let Self { model, state, band, sharp, work, .. } = self;
        let surface = Surface { model, band, hull: sharp.as_ref().map(|sharp| &sharp.hull), step: cycle.step };
        let velocities = [&state.velocity, &from.0.carrier];
        let level_set = surface.advect(world.mesh, &state.level_set, velocities, order(cycle), &mut work.buffers);
        Advected(from, level_set)
    }

    fn transport(&mut self, world: &mut World<D>, cycle: Cycle, from: Advected<D>) -> Carried<D> {
        let Advected(Estimated(Estimate { carrier, carried, pressure }, latest), level_set) = from;
        let (mesh, Self { model: Model { fluids, boundaries, .. }, state, band, work, .. }) = (world.mesh, self);
        let transport = Transport {
            fluids,
            mixture: &fluids.mixture(mesh, band, &state.level_set, transport::HALO),
            boundaries,
            carrier: &carrier,
            acceleration: latest.as_ref().map_or(&state.acceleration, |flow| &flow.acceleration),
            carried: &carried,
            order: order(cycle),
            step: cycle.step,
        };
        let (mut density, mut momentum) = (work.buffers.faces(mesh), work.buffers.faces(mesh));
        transport.run(mesh, &mut work.reflux, &mut density, &mut momentum);
        work.buffers.put_faces([carried]);
        Carried { conserved: Conserved { density, momentum }, motion: Motion { carrier, level_set }, pressure, latest }
    }

    fn couple(&mut self, world: &mut World<D>, cycle: Cycle, from: Carried<D>) -> Coupled<D> {
        let (mesh, mut contact) = (world.mesh, Contact { ventilation: None, loads: Vec::new(), shear: Vec::new() });
        if let Some(Sharp { hull, hydrostatics }) = &self.sharp {
            let (solids, level_set) = (world.bodies.at_end(mesh), &from.motion.level_set.middle);
            contact.ventilation = Some(ventilate(mesh, &self.model, hull, &self.state, world.bodies.at_start(mesh)));
            contact.loads = hydrostatics.corrections(mesh, hull, solids, level_set, cycle.step.dt);
        }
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
            velocities: [&state.velocity, &motion.carrier],
            level_set: &motion.level_set.middle,
            pressure: latest.as_ref().map_or(&state.pressure, |flow| &flow.pressure),
            step: cycle.step,
        };
        let (flow, shear) = work.forces.apply(mesh, conserved, &setting, (&mut work.poisson, &mut work.buffers))?;
        latest.into_iter().for_each(|flow| flow.discard(&mut work.buffers));
        contact.loads.iter_mut().zip(&shear).for_each(|(load, &shear)| *load += shear);
        Ok(Predicted { flow, motion, pressure, contact: Contact { shear, ..contact } })
    }

    fn project(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: Predicted<D>,
    ) -> Result<(Projected<D>, Solved), Breakdown> {
        let (Predicted { flow, motion, pressure, contact }, Cycle { step, tolerance, .. }) = (from, cycle);
        let (bodies, Self { model, state, sharp, work, .. }) = (&*world.bodies, self);
        let constraint = sharp.as_ref().map(|Sharp { hull, .. }| Constraint {
            hull,
            ventilation: contact.ventilation.as_ref(),
            velocities: bodies.foresee(&contact.loads, step),
            yields: true,
        });
        let strength = model.strength(cycle.courant, step.dt, model.fluids.ramp.cell);
        let projection =
            Projection { model, constraint, bodies, level_set: &state.level_set, step, strength, tolerance };
        let flow = projection.run(world.mesh, flow, pressure, (&mut work.poisson, &mut work.buffers))?;
        let solved = flow.solved;
        Ok((Projected { flow, motion, contact }, solved))
    }

    fn load_bodies(&mut self, world: &mut World<D>, _: Cycle, from: Projected<D>) -> Projected<D> {
        for (n, &pressure) in from.flow.loads.iter().enumerate() {
            let load = from.contact.loads[n] + pressure;
            world.bodies.set_load(n, load, load.force - from.contact.shear[n].force);
        }
        world.bodies.advance();
        from
    }

    fn finish(&mut self, world: &mut World<D>, Plan { step, courant, .. }: Plan, result: Projected<D>) {
        world.bodies.finish(step);
        let Projected { flow, motion: Motion { carrier, level_set: Moved { mut end, middle } }, contact } = result;
        let (mesh, Self { model, state, band, sharp, work: Workspace { buffers, pools, .. }, .. }) =
            (world.mesh, &mut *self);
        let surface = Surface { model, band, hull: sharp.as_ref().map(|sharp| &sharp.hull), step };
        surface.reshape(
            mesh,
            &mut end,
            courant,
            contact.ventilation.as_ref().map(|cells| (&flow.pressure, cells)),
            buffers,
        );
        surface.admit(mesh, &carrier, &middle, &mut state.content);
        let restored = surface.restore(mesh, pools, &mut end, &mut state.content);
        band.find(mesh, &end);

        let old_velocity = replace(&mut state.old_velocity, replace(&mut state.velocity, flow.velocity));
        let old_pressure = replace(&mut state.old_pressure, replace(&mut state.pressure, flow.pressure));
        buffers.put_faces([carrier, flow.density, old_velocity, replace(&mut state.acceleration, flow.acceleration)]);
        buffers.put_cells([middle, old_pressure, replace(&mut state.level_set, end)]);
        self.account.restored += restored;
        self.speeds = flow.speeds;
    }

    fn keep_pressure(&mut self, Projected { mut flow, motion, .. }: Projected<D>) {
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
        self.work.pockets.check(mesh, solids, (&self.model.boundaries, time), || hull).map_err(Breakdown::Sealed)
    }
}

impl<const D: usize> Motion<D> {
    fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_faces([self.carrier]);
        buffers.put_cells([self.level_set.end, self.level_set.middle]);
    }
}

/// The axes take turns to go first, which makes the splitting of second order.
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
