//! The state of a run, and the time step.

mod balance;
mod bodies;
mod checkpoint;
mod checks;
mod clock;
mod failure;
mod grading;
mod kernels;
mod pace;
#[cfg(test)]
mod properties;
mod record;
mod refinement;
mod start;
mod steering;
#[cfg(test)]
mod tests;

pub(crate) use checkpoint::{Group, Number};
pub(crate) use checks::check_overlap;
pub use failure::Failure;
use plunge_amr::{Components, Mesh, Workload};
pub(crate) use record::{Record, Totals};
pub(crate) use start::initial_mesh;
pub use steering::BodyState;

use crate::case::Case;
use crate::coupling::Bodies;
use crate::flow::Step;
use crate::scheme::{Cycle, Fields, Scheme, World};
use clock::Clock;
use failure::Cause;

/// A cycle that only steers the next one may leave this many times the tolerated divergence.
const SLACK: f64 = 30.0;

/// A case under way in `D` dimensions.
pub struct Simulation<const D: usize> {
    pub(crate) case: Case,
    pub(crate) mesh: Mesh<D>,
    pub(crate) scheme: Box<dyn Scheme<D>>,
    pub(crate) bodies: Bodies,
    clock: Clock,
    /// Scratch for the pockets of fluid between the bodies, made when first needed.
    pockets: Option<Components<D>>,
    pub(crate) record: Record<D>,
    pub(crate) totals: Totals,
    /// Cells a second that the fastest fluid or body crosses, along one axis or summed over them as the case says.
    rate: f64,
    /// The rate that the limit on the step applies to.
    pace: f64,
    /// Cells crossed since the last regrid.
    travel: f64,
    /// The ranks' modelled costs for a step.
    workload: Workload,
    /// The most that the memory holds.
    pub(crate) most_patches: u64,
}

impl<const D: usize> Simulation<D> {
    /// Seconds since the start.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// Steps taken.
    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    /// The length of the last step; zero before the first.
    pub(crate) fn dt(&self) -> f64 {
        self.clock.dt
    }

    /// Takes one step towards `until`, a later time, and lands on it exactly once it is near. A fixed `time.step` is
    /// shortened for the end of the case only, so it may pass `until`.
    ///
    /// After a failure, time, velocity, level set and bodies are still those of the last good step.
    pub fn step(&mut self, until: f64) -> Result<(), Failure> {
        let last = if self.clock.is_fixed() { until.min(self.case.time.end) } else { until };
        if until.is_nan() || last <= self.time() {
            return Err(self.refusal(Cause::Past(last)));
        }
        let until = self.next_release(until).unwrap_or(until);
        let (number, step) = (self.clock.steps + 1, self.clock.next(self.pace, until));
        let outcome = self.advance(step, until).map_err(|cause| self.blame_sides(cause, step.end()));
        outcome.map_err(|cause| Failure { step: number, time: step.start, cause })
    }

    pub(crate) fn fields(&self) -> Fields<'_, D> {
        self.scheme.fields()
    }

    fn advance(&mut self, step: Step, until: f64) -> Result<(), Cause> {
        self.check_speed(step)?;
        self.begin_bodies(step)?;
        if self.travel >= refinement::TRAVEL {
            self.adapt()?;
            self.balance();
        }

        let (pace, cycles, mut iterations) = (self.pace, self.case.time.cycles, 0);
        for number in 0..cycles {
            self.move_bodies(step, number)?;
            if number == 0 {
                self.check_pockets(step.end())?;
            }
            let cycle = self.cycle(step, number);
            let solved = self.with_scheme(|scheme, world| scheme.cycle(world, cycle))?;
            self.totals.pressure_solves += 1;
            self.totals.pressure_iterations += solved.iterations as u64;
            self.check_balance(solved, step.dt, step.end())?;
            iterations += solved.iterations;
        }

        let last = self.cycle(step, cycles - 1);
        self.bodies.finish(step);
        self.with_scheme(|scheme, world| scheme.finish(world, last));
        self.travel += if self.case.grid.is_graded { last.courant.max(grading::LEAST_TRAVEL) } else { last.courant };
        self.clock.tick(step, pace, until);
        self.measure(iterations);
        self.totals.cell_steps += self.record.cells;
        self.totals.busiest_load += self.workload.busiest;
        self.totals.mean_load += self.workload.mean;
        Ok(())
    }

    /// One of the cycles of the next step.
    fn cycle(&self, step: Step, number: usize) -> Cycle {
        let (steps, is_last) = (self.clock.steps, number + 1 == self.case.time.cycles);
        let ratio = if steps == 0 { 0.0 } else { step.dt / self.clock.dt };
        let tolerance = if is_last { 1.0 } else { SLACK } * self.case.time.tolerance;
        Cycle { step, steps, ratio, courant: self.rate * step.dt, number, is_last, tolerance }
    }

    fn with_scheme<R>(&mut self, work: impl FnOnce(&mut dyn Scheme<D>, World<D>) -> R) -> R {
        work(&mut *self.scheme, World { mesh: &self.mesh, bodies: &mut self.bodies, seconds: &mut self.totals.seconds })
    }
}
