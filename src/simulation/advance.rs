//! Around the time step: its length, the regrid before it, and another try if it fails.

use super::failure::{Cause, Failure};
use super::refinement::{TRAVEL, step_travel};
use super::state::Solver;
use crate::scheme::{Breakdown, Plan, World};
use crate::time_step::Step;

/// A step that fails is tried again at half its length, up to this many times.
const RETRIES: usize = 4;

impl<const D: usize> Solver<D> {
    /// See [`crate::Simulation::step`].
    pub fn step(&mut self, until: f64) -> Result<(), Failure> {
        let last = if self.clock.is_fixed() { until.min(self.case.time.end) } else { until };
        if until.is_nan() || last <= self.time() {
            return Err(self.refusal(Cause::Past(last)));
        }
        let until = self.next_release(until).unwrap_or(until);
        let (number, step) = (self.clock.steps + 1, self.clock.next(self.pace, until));
        if self.clock.skips(step, self.pace, until.min(last)) {
            return Ok(());
        }
        let step = self.resolve_snaps(step);
        let outcome = self.advance(step, until).map_err(|cause| self.blame_sides(cause, step.end()));
        outcome.map_err(|cause| Failure { step: number, time: step.start, cause })
    }

    fn advance(&mut self, wanted: Step, until: f64) -> Result<(), Cause> {
        self.check_speed(wanted)?;
        let ((plan, iterations), lands) = match self.is_flying {
            true => self.fly(wanted, Self::take_step).map(|(taken, is_clear)| (taken, !is_clear))?,
            false => (self.take_step(wanted)?, false),
        };
        let Plan { step, steps: number, courant, cycles, .. } = plan;
        self.travel += step_travel(&self.case, number, courant);
        self.clock.tick(step, self.pace, until);
        if step.dt < wanted.dt && !self.is_flying {
            self.clock.slow_down();
        }
        self.clock.limit_next(self.scheme.longest_step());
        if lands {
            self.land()?;
        }
        self.measure(iterations);
        self.totals.pressure_solves += cycles as u64;
        self.totals.pressure_iterations += iterations as u64;
        self.totals.cell_steps += self.record.cells;
        self.totals.busiest_load += self.workload.busiest;
        self.totals.mean_load += self.workload.mean;
        Ok(())
    }

    /// Returns the step that succeeded, and its pressure iterations. All ranks come to the same breakdown, so they all try
    /// again alike.
    fn take_step(&mut self, mut step: Step) -> Result<(Plan, usize), Cause> {
        self.begin_bodies(step)?;
        if self.travel >= TRAVEL {
            self.adapt()?;
            self.balance();
            // A new level may need a shorter step.
            let natural = self.clock.natural_step(self.pace);
            if natural < (1.0 - 1e-6) * step.dt && !self.is_flying {
                step.dt = natural;
                self.begin_bodies(step)?;
            }
        }
        // Bodies in flight have crossed the whole step already.
        let (mut first, mut retries) = (None, if self.is_flying { RETRIES } else { 0 });
        loop {
            let (plan, mut world) = (self.plan(step), World { mesh: &self.mesh, bodies: &mut self.bodies });
            let breakdown = match self.scheme.step(&mut world, plan, &mut self.totals.seconds) {
                Ok(iterations) => {
                    self.setback = first.map(|cause| format!("{cause}; a step of {:.2e} s went through", step.dt));
                    return Ok((plan, iterations));
                }
                Err(breakdown) => breakdown,
            };
            self.bodies.undo();
            if let Breakdown::Abrupt { dt } = breakdown {
                step.dt = dt;
                self.begin_bodies(step)?;
                continue;
            }
            step.dt /= 2.0;
            if retries == RETRIES || !breakdown.may_pass() || !self.clock.allows(step) {
                return Err(first.unwrap_or(breakdown).into());
            }
            (first, retries) = (first.or(Some(breakdown)), retries + 1);
            self.begin_bodies(step)?;
        }
    }

    pub(super) fn plan(&self, step: Step) -> Plan {
        let (steps, time) = (self.clock.steps, &self.case.time);
        let ratio = if steps == 0 { 0.0 } else { step.dt / self.clock.dt };
        let courant = self.rate * step.dt;
        let shortest = if self.is_flying { f64::INFINITY } else { self.clock.shortest() };
        Plan { step, steps, ratio, courant, cycles: time.cycles, shortest, tolerance: time.tolerance, is_trial: false }
    }
}
