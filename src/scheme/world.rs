//! What a step works on besides the scheme's own fields, and how long and how exact it is to be.

use plunge_amr::{Mesh, Solved};

use super::breakdown::Breakdown;
use crate::flow::Boundaries;
use crate::structure::{Bodies, Solid};
use crate::time_step::Step;

/// A cycle that only steers the next one may leave this many times the tolerated divergence.
const SLACK: f64 = 30.0;

/// What a scheme works on, besides its own fields.
pub struct World<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub bodies: &'a mut Bodies,
}

/// How long and how exact a step is to be.
#[derive(Clone, Copy)]
pub struct Plan {
    pub step: Step,
    /// The steps before this one, and its length over that of the last of them, or zero.
    pub steps: u64,
    pub ratio: f64,
    /// The cells that the flow crosses in it.
    pub courant: f64,
    pub cycles: usize,
    /// The shortest that it may be cut to, if the pressure changes too fast for it.
    pub shortest: f64,
    /// The most of |div u| dt that it may leave.
    pub tolerance: f64,
    /// Whether it only serves to find the pressure and the loads at t = 0.
    pub is_trial: bool,
}

/// One pass of a step's fixed-point iteration.
#[derive(Clone, Copy)]
pub struct Cycle {
    /// The step's plan, with this pass's own tolerance.
    pub plan: Plan,
    pub is_first: bool,
    pub is_last: bool,
}

impl Plan {
    /// A first step of one cycle.
    #[cfg(test)]
    pub fn lone(dt: f64, courant: f64) -> Self {
        let step = Step { start: 0.0, dt };
        Self {
            step,
            steps: 0,
            ratio: 0.0,
            courant,
            cycles: 1,
            shortest: f64::INFINITY,
            tolerance: 1e-11,
            is_trial: false,
        }
    }

    pub fn cycles(self) -> impl Iterator<Item = Cycle> {
        (0..self.cycles).map(move |number| {
            let (is_first, is_last) = (number == 0, number + 1 == self.cycles);
            let tolerance = if is_last { self.tolerance } else { SLACK * self.tolerance };
            Cycle { plan: Self { tolerance, ..self }, is_first, is_last }
        })
    }
}

impl<const D: usize> World<'_, D> {
    /// Moves the bodies through the step. One that has just been let go has no added mass in its loads yet, so it coasts
    /// if that `is_corrected` later.
    pub fn move_bodies(&mut self, cycle: Cycle, is_corrected: bool) -> Result<(), Breakdown> {
        let (step, bodies) = (cycle.plan.step, &mut *self.bodies);
        let is_let_go = bodies.mechanism.releases().any(|time| (time - step.start).abs() < 0.75 * step.dt);
        if cycle.plan.is_trial || is_let_go && cycle.is_first && is_corrected {
            bodies.coast(step)
        } else {
            bodies.advance()
        }
        let lost = bodies.at_end().iter().find(|solid| !solid.motion.is_finite());
        lost.map_or(Ok(()), |solid| Err(Breakdown::Motion(solid.body.name.clone())))
    }

    /// Checks that what flows into a closed domain also leaves it. Sampling a balanced profile leaves a small
    /// remainder, which the solve has spread over the domain, and so does the smoothed end of a body that slides through
    /// a side.
    pub fn check_balance(&self, sides: &Boundaries<D>, solved: Solved, step: Step) -> Result<(), Breakdown> {
        let (mesh, dt) = (self.mesh, step.dt);
        let net = solved.unmatched * dt * mesh.domain().size.iter().product::<f64>();
        let face = mesh.finest_spacing().into_iter().fold(0.0, f64::max).powi(D as i32 - 1);
        let by_bodies: f64 =
            self.bodies.at_end().iter().map(|solid: Solid| solid.motion.velocity.length() * face).sum();
        let is_felt = (solved.unmatched * dt * dt).abs() > 1e-12;
        if is_felt && net.abs() > 0.01 * (sides.throughput(mesh, step.end()) + by_bodies) {
            return Err(Breakdown::Unbalanced { net });
        }
        Ok(())
    }
}
