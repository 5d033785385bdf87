//! Wall time by phase. It is reported, and never steers the arithmetic.

use std::time::Instant;

use plunge_amr::Solved;

use super::breakdown::Breakdown;
use super::step::Stages;
use super::world::{Cycle, Plan, World};
use crate::flow::Boundaries;

#[derive(Clone, Copy, Debug, Default)]
pub struct PhaseSeconds {
    pub flow: f64,
    pub surface: f64,
    pub coupling: f64,
    pub regrid: f64,
}

/// Does some work, and adds the time that it takes to `seconds`.
pub fn timed<R>(seconds: &mut f64, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}

/// A scheme whose stages each count towards a phase.
pub struct Timed<'a, S> {
    pub scheme: &'a mut S,
    pub seconds: &'a mut PhaseSeconds,
}

impl<const D: usize, S: Stages<D>> Stages<D> for Timed<'_, S> {
    type Estimate = S::Estimate;
    type Advected = S::Advected;
    type Carried = S::Carried;
    type Coupled = S::Coupled;
    type Predicted = S::Predicted;
    type Projected = S::Projected;

    fn boundaries(&self) -> &Boundaries<D> {
        self.scheme.boundaries()
    }

    fn move_bodies(&mut self, world: &mut World<D>, cycle: Cycle) -> Result<(), Breakdown> {
        timed(&mut self.seconds.coupling, || self.scheme.move_bodies(world, cycle))
    }

    fn estimate_velocity(&mut self, world: &mut World<D>, cycle: Cycle, latest: Option<S::Projected>) -> S::Estimate {
        timed(&mut self.seconds.flow, || self.scheme.estimate_velocity(world, cycle, latest))
    }

    fn advect_level_set(&mut self, world: &mut World<D>, cycle: Cycle, from: S::Estimate) -> S::Advected {
        timed(&mut self.seconds.surface, || self.scheme.advect_level_set(world, cycle, from))
    }

    fn transport(&mut self, world: &mut World<D>, cycle: Cycle, from: S::Advected) -> S::Carried {
        timed(&mut self.seconds.flow, || self.scheme.transport(world, cycle, from))
    }

    fn couple(&mut self, world: &mut World<D>, cycle: Cycle, from: S::Carried) -> S::Coupled {
        timed(&mut self.seconds.coupling, || self.scheme.couple(world, cycle, from))
    }

    fn apply_forces(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: S::Coupled,
    ) -> Result<S::Predicted, Breakdown> {
        timed(&mut self.seconds.flow, || self.scheme.apply_forces(world, cycle, from))
    }

    fn project(
        &mut self,
        world: &mut World<D>,
        cycle: Cycle,
        from: S::Predicted,
    ) -> Result<(S::Projected, Solved), Breakdown> {
        timed(&mut self.seconds.flow, || self.scheme.project(world, cycle, from))
    }

    fn load_bodies(&mut self, world: &mut World<D>, cycle: Cycle, from: S::Projected) -> S::Projected {
        timed(&mut self.seconds.coupling, || self.scheme.load_bodies(world, cycle, from))
    }

    fn finish(&mut self, world: &mut World<D>, plan: Plan, result: S::Projected) {
        timed(&mut self.seconds.surface, || self.scheme.finish(world, plan, result))
    }

    fn keep_pressure(&mut self, result: S::Projected) {
        timed(&mut self.seconds.flow, || self.scheme.keep_pressure(result))
    }
}
