//! The time step. `docs/numerics.md` has its equations.

use plunge_amr::Solved;

use super::breakdown::Breakdown;
use super::world::{Cycle, Plan, World};
use crate::flow::Boundaries;

/// Takes the fluids and the bodies through a step, and returns the iterations of its pressure solves.
///
/// It is a transaction. Up to the last line, the stages only read the scheme's state, so after an error that is still the
/// state at the start.
pub fn step<const D: usize>(scheme: &mut impl Stages<D>, world: &mut World<D>, plan: Plan) -> Result<usize, Breakdown> {
    let (mut latest, mut iterations) = (None, 0);
    for cycle in plan.cycles() {
        scheme.move_bodies(world, cycle)?;
        let estimate = scheme.estimate_velocity(world, cycle, latest);
        let advected = scheme.advect_level_set(world, cycle, estimate);
        let carried = scheme.transport(world, cycle, advected);
        let coupled = scheme.couple(world, cycle, carried);
        let predicted = scheme.apply_forces(world, cycle, coupled)?;
        let (projected, solved) = scheme.project(world, cycle, predicted)?;
        world.check_balance(scheme.boundaries(), solved, cycle.step)?;
        latest = Some(scheme.load_bodies(world, cycle, projected));
        iterations += solved.iterations;
    }
    let result = latest.expect("a step has a cycle");
    if plan.is_trial {
        scheme.keep_pressure(result)
    } else {
        scheme.finish(world, plan, result)
    }
    Ok(iterations)
}

/// A scheme's stages. Each takes the result of the one before, with its buffers, and all are collective.
pub trait Stages<const D: usize> {
    type Estimate;
    type Advected;
    type Carried;
    type Coupled;
    type Predicted;
    type Projected;

    fn boundaries(&self) -> &Boundaries<D>;

    /// To the end of the step, under their latest loads.
    fn move_bodies(&mut self, world: &mut World<D>, cycle: Cycle) -> Result<(), Breakdown>;

    /// At the middle of the step: from the `latest` cycle, or else by extrapolation from the last step.
    fn estimate_velocity(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        latest: Option<Self::Projected>,
    ) -> Self::Estimate;

    /// d phi / dt + u . grad phi = 0.
    fn advect_level_set(&mut self, world: &mut World<D>, cycle: Cycle, from: Self::Estimate) -> Self::Advected;

    /// Of mass and momentum, by the same fluxes.
    fn transport(&mut self, world: &mut World<D>, cycle: Cycle, from: Self::Advected) -> Self::Carried;

    /// Adds what the coupling asks of the fluids.
    fn couple(&mut self, world: &mut World<D>, cycle: Cycle, from: Self::Carried) -> Self::Coupled;

    /// Turns the momentum into the velocity at the end of the step, but for the pressure.
    fn apply_forces(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: Self::Coupled,
    ) -> Result<Self::Predicted, Breakdown>;

    /// Finds the pressure that leaves no divergence.
    fn project(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: Self::Predicted,
    ) -> Result<(Self::Projected, Solved), Breakdown>;

    /// Gives the bodies the fluids' loads. If the coupling is implicit in those, it moves them again.
    fn load_bodies(&mut self, world: &mut World<D>, cycle: Cycle, from: Self::Projected) -> Self::Projected;

    /// Redistances the level set, restores the liquid's volume, and makes the result the state of fluids and bodies.
    fn finish(&mut self, world: &mut World<D>, plan: Plan, result: Self::Projected);

    /// Ends a trial step, of which only the pressure and the bodies' loads are kept.
    fn keep_pressure(&mut self, result: Self::Projected);
}
