//! The bodies during a step.

use std::array::from_fn;

use glam::DVec3;

use super::contact::Violation;
use super::coordinates::{Generalised, Response};
use super::load::Load;
use super::mechanism::Mechanism;
use super::motion::{Motion, Twist};
use super::rigid_body::RigidBody;
use super::solids::Solids;
use crate::case::{Boundary, Case};
use crate::time_step::Step;

/// Every body, with the latest estimates of its motion through the step.
#[derive(Clone)]
pub struct Bodies {
    pub all: Vec<RigidBody>,
    pub mechanism: Mechanism,
    /// The fluids' loads on the parts in the domain: the latest, those that gave the latest motions, and the step's
    /// first.
    pub loads: Vec<Load>,
    applied: Vec<Load>,
    first: Vec<Load>,
    pub pressures: Vec<PressureForces>,
    /// The final velocities that the applied loads give.
    solved: Vec<Twist>,
    start: Vec<Motion>,
    middle: Vec<Motion>,
    end: Vec<Motion>,
    pub gravity: DVec3,
    period: DVec3,
}

/// The pressure's part of the force in each of a body's three loads.
#[derive(Clone, Copy, Default)]
pub struct PressureForces {
    pub latest: DVec3,
    applied: DVec3,
    first: DVec3,
}

impl Bodies {
    pub fn new(case: &Case) -> Self {
        let all: Vec<_> = case.bodies.iter().map(RigidBody::new).collect();
        let is_periodic = |axis: usize| axis < case.dimension && matches!(case.boundary[axis][0], Boundary::Periodic);
        let (loads, start): (Vec<_>, Vec<_>) = all.iter().map(|body| (body.load, body.motion)).unzip();
        Self {
            mechanism: Mechanism::new(case, &all),
            solved: vec![Twist::default(); all.len()],
            pressures: vec![PressureForces::default(); all.len()],
            all,
            applied: loads.clone(),
            first: loads.clone(),
            loads,
            middle: start.clone(),
            end: start.clone(),
            start,
            gravity: case.domain.gravity,
            period: from_fn(|axis| if is_periodic(axis) { case.domain.size[axis] } else { 0.0 }).into(),
        }
    }

    pub fn at_start(&self) -> Solids<'_> {
        Solids::new(&self.all, &self.start, self.period)
    }

    pub fn at_middle(&self) -> Solids<'_> {
        Solids::new(&self.all, &self.middle, self.period)
    }

    pub fn at_end(&self) -> Solids<'_> {
        Solids::new(&self.all, &self.end, self.period)
    }

    /// Starts a step.
    pub fn begin(&mut self, step: Step) -> Result<(), Violation> {
        self.first.clone_from(&self.loads);
        self.pressures.iter_mut().for_each(|force| force.first = force.latest);
        self.mechanism.begin(&mut self.all, step.start, step.dt)
    }

    /// Takes back the loads that a step has found. If it has failed, nothing else has changed that the next one starts from.
    pub fn undo(&mut self) {
        self.loads.clone_from(&self.first);
        self.pressures.iter_mut().for_each(|force| force.latest = force.first);
    }

    /// Sets a body's latest load, of whose force `pressure` is a part.
    pub fn set_load(&mut self, body: usize, load: Load, pressure: DVec3) {
        (self.loads[body], self.pressures[body].latest) = (load, pressure);
    }

    /// Moves the bodies through the step under gravity, their latest loads, their links and their contacts.
    pub fn advance(&mut self) {
        self.applied.clone_from(&self.loads);
        self.pressures.iter_mut().for_each(|force| force.applied = force.latest);
        self.mechanism.advance(&self.all, &self.loads, &mut self.end);
        for (n, body) in self.all.iter().enumerate() {
            (self.solved[n], self.middle[n]) = (self.end[n].into(), body.motion.midway(&self.end[n]));
        }
    }

    /// Moves each body through the step with its free degrees of freedom at constant velocity. This is the better first
    /// estimate while the loads still lack the added mass of a body that has just been let go.
    pub fn coast(&mut self, step: Step) {
        self.advance();
        for (n, body) in self.all.iter().enumerate() {
            self.end[n] = body.coasted(step.start, step.dt);
            self.middle[n] = body.motion.midway(&self.end[n]);
        }
    }

    /// The final velocities that other loads would give, if the same contacts held.
    pub fn predict_velocities(&self, load: impl Fn(usize) -> Load, step: Step) -> Generalised {
        let mut velocities = self.solved.clone();
        self.mechanism.respond(|n| (load(n) + self.applied[n] * -1.0) * step.dt, &mut velocities);
        velocities.iter_mut().zip(&self.solved).for_each(|(velocity, solved)| velocity.add(1.0, solved));
        Generalised::zeros(&self.all).with_twists(velocities)
    }

    /// Gives the bodies the latest loads, those of a trial step, as the ones at t = 0.
    pub fn start(&mut self) {
        self.advance();
        self.mechanism.finish(&self.end, true);
        for (n, body) in self.all.iter_mut().enumerate() {
            (body.load, body.pressure_force) = (body.whole(self.loads[n]), body.whole_force(self.pressures[n].latest));
            body.start(body.load + body.whole(self.mechanism.restraint(n)), self.gravity);
        }
    }

    /// Takes the bodies' motions, which a checkpoint has set, as those at the start of the next step.
    pub fn resume(&mut self) {
        self.start = self.all.iter().map(|body| body.motion).collect();
        self.middle.clone_from(&self.start);
        self.end.clone_from(&self.start);
    }

    /// Ends a step. A body keeps the load that moved it, so that its series obeys Newton's law.
    pub fn finish(&mut self, step: Step) {
        self.mechanism.finish(&self.end, false);
        for (n, body) in self.all.iter_mut().enumerate() {
            body.accept(self.end[n], body.whole(self.applied[n]), step.dt);
            (body.pressure_force, self.start[n]) = (body.whole_force(self.pressures[n].applied), self.end[n]);
        }
        if self.mechanism.has_struck() {
            // The fluid's answer to an impact is over with it, and is no guess for the next step.
            self.undo();
        }
    }
}

impl Response for Bodies {
    fn accelerations(&self, forces: &dyn Fn() -> Generalised) -> Option<Generalised> {
        self.all.iter().any(RigidBody::is_free).then(|| {
            let (forces, mut twists) = (forces(), vec![Twist::default(); self.all.len()]);
            self.mechanism.respond(|n| forces.load(n), &mut twists);
            Generalised::zeros(&self.all).with_twists(twists)
        })
    }

    fn light_count(&self, density: f64) -> usize {
        /// A body with less than this fraction of the fluid's density has several times its own mass in added mass.
        const LIGHT: f64 = 0.3;
        let is_light = |body: &&RigidBody| body.density().is_some_and(|own| own < LIGHT * density);
        self.all.iter().filter(is_light).map(RigidBody::free_count).sum()
    }
}
