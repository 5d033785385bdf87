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
#[cfg(test)]
mod tests;

use std::time::Instant;

pub(crate) use checkpoint::{Group, Number};
pub use failure::Failure;
use plunge_amr::{Mesh, Workload};
pub(crate) use record::{Record, Totals};
pub(crate) use start::initial_mesh;

use crate::case::Case;
use crate::coupling::{Bodies, Coupling};
use crate::flow::{Accuracy, Flow, Scene, Step};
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
        let until = self.next_release(until).unwrap_or(until);
        let (number, step) = (self.clock.steps + 1, self.clock.next(self.rate, until));
        self.advance(step, until).map_err(|cause| Failure { step: number, time: step.start, cause })
    }

    fn advance(&mut self, step: Step, until: f64) -> Result<(), Cause> {
        self.check_speed(step)?;
        self.begin_bodies(step)?;
        if self.travel >= refinement::TRAVEL {
            self.adapt();
            self.balance();
            let travel = (refinement::TRAVEL + 1.0) * self.surface.heaviside.cell;
            self.coupling.make_room(&self.mesh, &self.bodies, travel);
        }

        let ratio = if self.clock.steps == 0 { 0.0 } else { step.dt / self.clock.dt };
        let scene = Scene { mesh: &self.mesh, level: &self.surface.level, solids: self.bodies.at_start(&self.mesh) };
        timed(&mut self.totals.seconds.flow, || self.flow.begin(scene, ratio));
        let mut iterations = 0;
        for cycle in 0..self.case.time.cycles {
            self.move_bodies(step, cycle)?;
            timed(&mut self.totals.seconds.flow, || self.flow.center_velocity(&self.mesh));
            timed(&mut self.totals.seconds.surface, || {
                self.surface.advect(&self.mesh, &self.flow.middle, step.dt, cycle)
            });
            let (accuracy, slack) =
                if cycle + 1 < self.case.time.cycles { (Accuracy::Estimate, SLACK) } else { (Accuracy::Full, 1.0) };
            iterations += self.advance_flow(step, cycle, accuracy, slack * self.case.time.tolerance)?;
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

    /// One cycle of the momentum equation, with the level sets at the middle of the step. Returns the pressure's iterations.
    fn advance_flow(&mut self, step: Step, cycle: usize, accuracy: Accuracy, tolerance: f64) -> Result<usize, Cause> {
        let Self { mesh, flow, coupling, bodies, totals: Totals { seconds, .. }, .. } = self;
        let scene = Scene { mesh, level: &self.surface.middle, solids: bodies.at_middle(mesh) };
        timed(&mut seconds.coupling, || coupling.prepare(mesh, bodies, flow, cycle));
        timed(&mut seconds.flow, || flow.transport(scene, step, accuracy));
        timed(&mut seconds.coupling, || coupling.constrain(scene, bodies, flow, step));
        timed(&mut seconds.flow, || flow.predict(scene, step));
        let solved = timed(&mut seconds.flow, || coupling.project(mesh, bodies, flow, step, tolerance))?;
        timed(&mut seconds.coupling, || coupling.respond(mesh, &self.surface, bodies, flow, step));
        self.totals.pressure_solves += 1;
        self.totals.pressure_iterations += solved.iterations as u64;
        self.check_balance(solved, step.dt, step.end()).map(|()| solved.iterations)
    }

    /// Moves the fine levels to where they are needed now.
    fn adapt(&mut self) {
        self.travel = 0.0;
        if self.mesh.levels() == 1 {
            return;
        }
        let Self { case, mesh, surface, flow, bodies, clock, .. } = self;
        timed(&mut self.totals.seconds.regrid, || {
            let regrid = mesh.regrid(|tags| {
                if case.grid.is_graded {
                    grading::tag_surface(tags, case, &surface.level, &flow.velocity, bodies.at_start(tags.mesh()));
                } else {
                    tags.mesh().level(case.grid.levels - 1).for_each((), |patch, ()| {
                        if surface.near(patch).is_some() {
                            refinement::tag_level_set(tags, &case.grid, patch, |cell| surface.level[patch][cell]);
                        }
                    });
                }
                refinement::tag_bodies_and_boxes(tags, case, bodies.at_start(tags.mesh()));
                refinement::tag_vorticity(tags, &case.grid, &flow.velocity, (&flow.boundaries, clock.time));
            });
            if let Some(regrid) = regrid {
                surface.follow(&regrid);
                flow.follow(&regrid, clock.time);
            }
        });
    }

    /// Brings the record and the rate up to date.
    fn measure(&mut self, pressure_iterations: usize) {
        let start = Instant::now();
        let (cells, speeds) = (self.mesh.leaf_count(), self.flow.speeds(&self.mesh, self.clock.time));
        let h = self.mesh.finest_spacing();
        self.rate = self.bodies.all.iter().fold(speeds.rate, |rate, body| {
            let rim = body.motion.angular_velocity.length() * body.radius();
            rate.max((0..D).map(|axis| (body.motion.velocity[axis].abs() + rim) / h[axis]).sum())
        });
        self.totals.max_cells = self.totals.max_cells.max(cells);
        self.totals.seconds.flow += start.elapsed().as_secs_f64();
        let solids = self.bodies.at_start(&self.mesh);
        let [liquid, gas] = timed(&mut self.totals.seconds.surface, || self.surface.extents(&self.mesh, solids));
        self.record = Record { cells, speeds, pressure_iterations, liquid, gas };
    }

    /// A digest of every field and body. It does not depend on the number of threads or ranks.
    pub fn state_hash(&self) -> u64 {
        let fields = self.flow.velocity.iter().chain([&self.flow.pressure, &self.surface.level]);
        let bodies = self.bodies.all.iter().flat_map(|body| {
            let motion = &body.motion;
            let vectors = [motion.center, motion.velocity, motion.angular_velocity];
            vectors.into_iter().flat_map(|vector| vector.to_array()).chain(motion.orientation.to_array())
        });
        let words = fields.map(|field| field.checksum(&self.mesh)).chain(bodies.chain([self.time()]).map(f64::to_bits));
        // FNV-1a.
        words
            .flat_map(u64::to_le_bytes)
            .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    }
}
