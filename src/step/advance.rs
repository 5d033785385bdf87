//! The default step. `docs/numerics.md` has its equations, in the same order.

use std::mem::{replace, swap};

use plunge_amr::{FaceField, Field, Patch};

use super::estimate::Estimate;
use super::forces::apply_forces;
use super::projection::{Projected, Projection};
use super::regrid::BeforeRegrid;
use super::residual::{confine_residual, find_residual, kept_fraction, tolerance_for};
use super::solution::{Solution, Workspace};
use super::surface::Advected;
use super::transport::transport;
use crate::flow::{Buffers, FaceField32, Speeds};
use crate::hull::Hydrostatics;
use crate::math::to_vector;
use crate::models::{Flow, FluidLoad, Model, Models, divergences};
use crate::scheme::{Breakdown, Cycle, PhaseSeconds, Plan, World, timed};
use crate::surface::VolumeBudget;

/// A step is taken again if it is this many times longer than the one that would resolve its change of pressure.
const MOST_STEP_EXCESS: f64 = 3.0;

/// The fast scheme: one stage of transport and one projection in each cycle of a step, with the `sharp` coupling.
pub struct FastScheme<const D: usize> {
    pub(super) solution: Solution<D>,
    pub(super) models: Vec<Box<dyn Model<D>>>,
    pub(super) hydrostatics: Hydrostatics,
    pub(super) speeds: Speeds,
    pub(super) volume_budget: VolumeBudget,
    /// Whether the case gives the level set as a distance.
    pub(super) starts_as_distance: bool,
    pub(super) work: Workspace<D>,
    /// The flow as it was, while a regrid lasts.
    pub(super) before_regrid: Option<BeforeRegrid<D>>,
}

/// What one cycle makes of the step.
pub struct CycleResult<const D: usize> {
    /// The velocity at the middle of the step, which has moved the fluids.
    advecting: FaceField32<D>,
    level_set: Advected<D>,
    pub projected: Projected<D>,
}

impl<const D: usize> FastScheme<D> {
    /// Takes the fluids and the bodies through a step, and returns the iterations of its pressure solves.
    ///
    /// The cycles only read the fluids' state, and move the bodies afresh from the start. `finish` cannot fail. So after an error
    /// the step can be tried again.
    pub(super) fn advance(
        &mut self,
        world: &mut World<D>,
        plan: Plan,
        seconds: &mut PhaseSeconds,
    ) -> Result<usize, Breakdown> {
        let (mut latest, mut iterations) = (None, 0);
        for cycle in plan.cycles() {
            let previous = latest.take().map(|result: CycleResult<D>| result.into_projected(&mut self.work.buffers));
            let result = self.cycle(world, cycle, previous, seconds)?;
            iterations += result.projected.solved.iterations;
            latest = Some(result);
        }
        let result = latest.expect("a step has a cycle");
        if plan.is_trial {
            let mut projected = result.into_projected(&mut self.work.buffers);
            swap(&mut self.solution.state.pressure, &mut projected.pressure);
            projected.discard(&mut self.work.buffers);
        } else {
            timed(&mut seconds.surface, || self.finish(world, plan, result));
        }
        Ok(iterations)
    }

    /// One pass from the state to the end of the step. By default a step has only one. Any further one starts again from the
    /// state, with the `previous` one's result as its estimate.
    pub(super) fn cycle(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        previous: Option<Projected<D>>,
        seconds: &mut PhaseSeconds,
    ) -> Result<CycleResult<D>, Breakdown> {
        // 1. Move the bodies to the end of the step under their latest loads, and put them on the grid.
        let (mesh, plan @ Plan { step, .. }) = (world.mesh, cycle.plan);
        let residual = timed(&mut seconds.coupling, || self.move_bodies(world, cycle))?;
        let Self { solution, models, hydrostatics, work, .. } = self;

        // 2. Estimate the flow at the middle of the step.
        let Estimate { advecting, carried, pressure } = timed(&mut seconds.flow, || {
            Estimate::new(mesh, &solution.state, previous.as_ref(), plan, &mut work.buffers)
        });

        // 3. Advect the level set: d phi / dt + u . grad phi = 0.
        let level_set = timed(&mut seconds.surface, || {
            solution.surface(mesh, step).advect(&solution.state, &advecting, plan.steps, &mut work.buffers)
        });
        let flow = Flow { level_set: &level_set.end, ..solution.flow(mesh, world.bodies, plan) };

        // 4. Carry mass and momentum by the same fluxes.
        let acceleration = previous.as_ref().map_or(&flow.state.acceleration, |previous| &previous.acceleration);
        let conserved = timed(&mut seconds.flow, || transport(flow, models, &advecting, carried, acceleration, work));

        // 5. Add every force but the pressure's.
        let latest = previous.as_ref().map_or(&flow.state.pressure, |previous| &previous.pressure);
        let (predicted, friction) = timed(&mut seconds.flow, || {
            apply_forces(flow, models, conserved, &advecting, &level_set.middle, latest, work)
        })?;
        previous.into_iter().for_each(|previous| previous.discard(&mut work.buffers));
        let gravity = to_vector(flow.setup.gravity);
        let buoyancy = timed(&mut seconds.coupling, || {
            hydrostatics.corrections(mesh, flow.hull, flow.solids(), &level_set.middle, gravity, step.dt)
        });
        let known_loads = |models: &mut Models<D>, projected: Option<&FaceField<D>>| {
            let mut loads: Vec<_> = friction.iter().map(|&total| FluidLoad { total, shear: total.force }).collect();
            models.iter_mut().for_each(|model| model.add_loads(flow, projected, &mut loads));
            loads.iter_mut().zip(&buoyancy).for_each(|(load, &correction)| load.total += correction);
            loads
        };

        // 6. Solve for the pressure, the fluids' velocity and the bodies' together.
        let loads = known_loads(models, None);
        let projection = Projection {
            flow,
            body_velocities: flow.bodies.predict_velocities(|body| loads[body].total, step),
            advecting: flow.advances().then_some(&advecting),
            residual: residual.as_ref(),
            tolerance: tolerance_for(flow.relaxation, plan.tolerance),
        };
        let projected = timed(&mut seconds.flow, || projection.run(models, predicted, pressure, work))?;
        work.buffers.put_cells(residual);
        let dt = projected.resolving_step.max(plan.shortest);
        if step.dt > MOST_STEP_EXCESS * dt {
            return Err(Breakdown::Abrupt { dt });
        }
        world.check_balance(&flow.setup.boundaries, projected.solved, step)?;

        // 7. Give the bodies their loads, and move them again from the start.
        for (body, FluidLoad { total, shear }) in known_loads(models, Some(&projected.velocity)).into_iter().enumerate()
        {
            let load = total + projected.pressure_forces.load(body);
            world.bodies.set_load(body, load, load.force - shear);
        }
        timed(&mut seconds.coupling, || world.bodies.advance());
        Ok(CycleResult { advecting, level_set, projected })
    }

    /// Makes the last cycle's result the state of the bodies, the fluids and the models.
    pub(super) fn finish(&mut self, world: &mut World<D>, plan: Plan, result: CycleResult<D>) {
        let Self { solution, models, work: Workspace { buffers, .. }, .. } = self;
        let CycleResult { advecting, level_set: Advected { mut end, middle }, projected } = result;
        world.bodies.finish(plan.step);
        let (mesh, state) = (world.mesh, &mut solution.state);
        buffers.put_faces([replace(&mut state.old_velocity, replace(&mut state.velocity, projected.velocity))]);
        buffers.put_cells([replace(&mut state.old_pressure, replace(&mut state.pressure, projected.pressure))]);
        buffers.put_faces32([projected.density, replace(&mut state.acceleration, projected.acceleration)]);
        let mut content = replace(&mut state.content, buffers.cells(mesh));

        // 8. Bring the level set back towards a distance, and continue it into the hull.
        let (surface, flow, mut terms) =
            (solution.surface(mesh, plan.step), solution.flow(mesh, world.bodies, plan), divergences(models));
        let gas_inlets: Vec<_> = terms.iter().filter_map(|term| term.gas_inlets()).collect();
        surface.redistance(&mut end, flow.relaxation, buffers);
        surface.wet_hull(&mut end, flow.relaxation, &flow.state.pressure, &gas_inlets, buffers);

        // 9. Give each pool its volume: what its cells held, what has come in through the sides, and what it has expanded by.
        surface.add_inflow(&advecting, &middle, &mut end, &mut content);
        terms.iter_mut().for_each(|term| term.accept(Flow { level_set: &end, ..flow }, &mut content));
        self.volume_budget.restored += surface.restore_volume(&mut end, &mut content, models, buffers);

        solution.band.find(mesh, &end);
        let state = &mut solution.state;
        buffers.put_cells([middle, replace(&mut state.content, content), replace(&mut state.level_set, end)]);
        buffers.put_faces32([advecting]);
        let flow = Flow { time: plan.step.end(), ..solution.flow(mesh, world.bodies, plan) };
        models.iter_mut().for_each(|model| model.finish(flow));
        self.speeds = projected.speeds;
    }

    /// Moves the bodies and puts them on the grid. Returns the [divergence that a short step leaves](super::residual).
    fn move_bodies(&mut self, world: &mut World<D>, cycle: Cycle) -> Result<Option<Field<D>>, Breakdown> {
        world.move_bodies(cycle, true)?;
        let (mesh, bodies, plan) = (world.mesh, &*world.bodies, cycle.plan);
        let kept = kept_fraction(self.solution.flow(mesh, bodies, plan).relaxation);
        let mut residual = (kept > 0.0 && !plan.is_trial).then(|| {
            self.solution.hull.place(mesh, bodies.at_start());
            let terms = divergences(&mut self.models);
            let rates: Vec<_> = terms.iter().filter_map(|term| term.rate()).collect();
            find_residual(self.solution.outside_step(mesh, bodies, plan.step), &rates, kept, &mut self.work.buffers)
        });
        self.place_bodies(world, plan.step.end())?;
        residual.iter_mut().for_each(|residual| confine_residual(self.solution.flow(mesh, bodies, plan), residual));
        Ok(residual)
    }

    /// Puts the bodies on the grid where they end the step, at `time`. It fails if they squeeze fluid that cannot get away.
    pub(super) fn place_bodies(&mut self, world: &World<D>, time: f64) -> Result<(), Breakdown> {
        let (solids, terms) = (world.bodies.at_end(), divergences(&mut self.models));
        self.solution.hull.place(world.mesh, solids);
        let Solution { setup, state, hull, .. } = &self.solution;
        let has_outlet = |patch: &Patch<D>, cell| {
            terms.iter().any(|term| term.has_outlet(solids, patch.center(cell), state.level_set[patch][cell]))
        };
        self.work
            .seal_check
            .check(world.mesh, solids, &setup.boundaries, time, &has_outlet, || hull)
            .map_err(Breakdown::Sealed)
    }
}

impl<const D: usize> CycleResult<D> {
    fn into_projected(self, buffers: &mut Buffers<D>) -> Projected<D> {
        buffers.put_faces32([self.advecting]);
        buffers.put_cells([self.level_set.end, self.level_set.middle]);
        self.projected
    }
}
