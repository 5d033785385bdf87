//! The state of a run, and the time step.

mod balance;
mod bodies;
mod checkpoint;
mod checks;
mod clock;
mod failure;
mod grading;
mod kernels;
mod record;
mod refinement;
mod start;
mod steering;
#[cfg(test)]
mod tests;

pub(crate) use checkpoint::{Group, Number};
pub(crate) use checks::check_overlap;
pub use failure::Failure;
use plunge_amr::{Mesh, Workload};
pub(crate) use record::{Record, Totals};
pub(crate) use start::initial_mesh;
pub use steering::BodyState;

use crate::case::Case;
use crate::coupling::{Bodies, Coupling};
use crate::flow::{Accuracy, Flow, Scene, Slip, Step};
use crate::surface::Surface;
use clock::Clock;
use failure::Cause;
use record::timed;

/// A cycle that only steers the next one may leave this many times the tolerated divergence.
const SLACK: f64 = 30.0;

/// A case under way in `D` dimensions.
pub struct Simulation<const D: usize> {
    pub(crate) case: Case,
    pub(crate) mesh: Mesh<D>,
    pub(crate) surface: Surface<D>,
    pub(crate) flow: Flow<D>,
    pub(crate) bodies: Bodies,
    coupling: Box<dyn Coupling<D>>,
    clock: Clock,
    pub(crate) record: Record<D>,
    pub(crate) totals: Totals,
    /// Cells a second that the fastest fluid or body crosses, summed over the axes.
    rate: f64,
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
        let (number, step) = (self.clock.steps + 1, self.clock.next(self.rate, until));
        let outcome = self.advance(step, until).map_err(|cause| self.blame_sides(cause, step.end()));
        outcome.map_err(|cause| Failure { step: number, time: step.start, cause })
    }

    fn advance(&mut self, step: Step, until: f64) -> Result<(), Cause> {
        self.check_speed(step)?;
        self.begin_bodies(step)?;
        if self.travel >= refinement::TRAVEL {
            self.adapt()?;
            self.balance();
            let travel = (refinement::TRAVEL + 1.0) * self.surface.heaviside.cell;
            self.coupling.make_room(&self.mesh, &self.bodies, &mut self.flow, travel);
        }

        let ratio = if self.clock.steps == 0 { 0.0 } else { step.dt / self.clock.dt };
        let scene = Scene { mesh: &self.mesh, level: &self.surface.level, solids: self.bodies.at_start(&self.mesh) };
        timed(&mut self.totals.seconds.flow, || self.flow.begin(scene, ratio));
        let mut iterations = 0;
        for cycle in 0..self.case.time.cycles {
            self.move_bodies(step, cycle)?;
            let (accuracy, slack) =
                if cycle + 1 < self.case.time.cycles { (Accuracy::Estimate, SLACK) } else { (Accuracy::Full, 1.0) };
            iterations += self.advance_fluids(step, cycle, accuracy, slack * self.case.time.tolerance)?;
        }

        self.finish(step);
        self.clock.tick(step, self.rate, until);
        self.measure(iterations);
        self.totals.cell_steps += self.record.cells;
        self.totals.busiest_load += self.workload.busiest;
        self.totals.mean_load += self.workload.mean;
        Ok(())
    }

    /// Takes the last cycle's estimates as the end of the step.
    fn finish(&mut self, step: Step) {
        let Self { mesh, surface, flow, bodies, .. } = self;
        let courant = self.rate * step.dt;
        flow.finish();
        bodies.finish(step);
        timed(&mut self.totals.seconds.surface, || {
            let (solids, band) = (bodies.at_start(mesh), surface.band());
            surface.finish(mesh, solids, &flow.middle, step.dt, courant);
            if let Some(zones) = &flow.zones {
                surface.alter(mesh, solids, |patch, cells, level| zones.pull_level(patch, cells, step, band, level));
            }
        });
        self.travel += if self.case.grid.is_graded { courant.max(grading::LEAST_TRAVEL) } else { courant };
    }

    /// One cycle of the level set and the momentum equation. Returns the pressure's iterations.
    fn advance_fluids(&mut self, step: Step, cycle: usize, accuracy: Accuracy, tolerance: f64) -> Result<usize, Cause> {
        let Self { mesh, surface, flow, coupling, bodies, totals: Totals { seconds, .. }, .. } = self;
        timed(&mut seconds.flow, || flow.center_velocity(mesh));
        timed(&mut seconds.coupling, || coupling.prepare(mesh, bodies, flow, cycle));
        let ghosts = flow.slip.as_ref().and_then(Slip::ghosts);
        timed(&mut seconds.surface, || surface.advect(mesh, &flow.middle, ghosts, step.dt, cycle));

        let scene = Scene { mesh, level: &surface.middle, solids: bodies.at_middle(mesh) };
        timed(&mut seconds.flow, || flow.transport(scene, step, accuracy));
        timed(&mut seconds.flow, || flow.restore_pure_densities(mesh, step));
        timed(&mut seconds.coupling, || coupling.constrain(scene, bodies, flow, step));
        timed(&mut seconds.flow, || flow.predict(scene, step));
        let solved = timed(&mut seconds.flow, || coupling.project(mesh, bodies, flow, step, tolerance))?;
        timed(&mut seconds.coupling, || coupling.respond(mesh, surface, bodies, flow, step));
        self.totals.pressure_solves += 1;
        self.totals.pressure_iterations += solved.iterations as u64;
        self.check_balance(solved, step.dt, step.end()).map(|()| solved.iterations)
    }
}
