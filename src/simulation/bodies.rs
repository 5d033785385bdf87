//! The bodies' part in a step.

use super::failure::Cause;
use super::state::Solver;
use crate::scheme::timed;
use crate::structure::{Bodies, Violation};
use crate::time_step::Step;

impl<const D: usize> Solver<D> {
    /// The first time before `until` at which something is let go, unless a step to it or from it would be a sliver.
    pub(super) fn next_release(&self, until: f64) -> Option<f64> {
        let sliver = 0.1 * self.clock.natural_step(self.pace);
        let between =
            self.bodies.mechanism.releases().filter(|time| (self.time() + sliver..until - sliver).contains(time));
        between.reduce(f64::min).filter(|_| !self.clock.is_fixed())
    }

    /// The step, or as much of it as resolves the snap of a line. The clock's own pace stays as it is.
    pub(super) fn resolve_snaps(&mut self, step: Step) -> Step {
        if self.clock.is_fixed() {
            return step;
        }
        let Bodies { all, loads, mechanism, .. } = &mut self.bodies;
        let dt = timed(&mut self.totals.seconds.coupling, || mechanism.resolving_step(all, loads, step.start, step.dt));
        Step { dt, ..step }
    }

    pub(super) fn begin_bodies(&mut self, step: Step) -> Result<(), Cause> {
        timed(&mut self.totals.seconds.coupling, || self.bodies.begin(step)).map_err(|trespass| {
            let name = |body: usize| self.bodies.all[body].name.clone();
            let side = |[axis, end]: [usize; 2]| format!("the side {}_{}", ["x", "y", "z"][axis], ["min", "max"][end]);
            match trespass {
                Violation::Left(body, place) => Cause::Left { body: name(body), side: side(place) },
                Violation::InWall(body, place) => Cause::Crushed { body: name(body), other: side(place) },
                Violation::InBody(a, b) => Cause::Crushed { body: name(a), other: format!("body '{}'", name(b)) },
            }
        })
    }
}
