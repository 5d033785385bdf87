//! The bodies during a step.

use glam::DVec3;
use plunge_amr::Mesh;

use crate::body::{Load, Motion, RigidBody};
use crate::case::Case;
use crate::flow::Step;
use crate::surface::Solids;

/// Every body, with the latest estimates of its motion through the step.
#[derive(Clone)]
pub struct Bodies {
    pub all: Vec<RigidBody>,
    /// The latest loads, and those that gave the latest motions.
    pub loads: Vec<Load>,
    applied: Vec<Load>,
    start: Vec<Motion>,
    middle: Vec<Motion>,
    end: Vec<Motion>,
    pub gravity: DVec3,
}

impl Bodies {
    pub fn new(case: &Case) -> Self {
        let all: Vec<_> = case.bodies.iter().map(RigidBody::new).collect();
        let (loads, start): (Vec<_>, Vec<_>) = all.iter().map(|body| (body.load, body.motion)).unzip();
        Self {
            all,
            applied: loads.clone(),
            loads,
            middle: start.clone(),
            end: start.clone(),
            start,
            gravity: case.domain.gravity,
        }
    }

    pub fn at_start<const D: usize>(&self, mesh: &Mesh<D>) -> Solids<'_> {
        Solids::new(mesh.domain(), &self.all, &self.start)
    }

    pub fn at_middle<const D: usize>(&self, mesh: &Mesh<D>) -> Solids<'_> {
        Solids::new(mesh.domain(), &self.all, &self.middle)
    }

    pub fn at_end<const D: usize>(&self, mesh: &Mesh<D>) -> Solids<'_> {
        Solids::new(mesh.domain(), &self.all, &self.end)
    }

    /// Moves each body through the step under gravity and its latest load.
    pub fn advance(&mut self, step: Step) {
        let gravity = self.gravity;
        self.estimate(|body, load| body.advanced(load, gravity, step.start, step.dt));
    }

    /// Moves each body through the step with its free degrees of freedom at constant velocity.
    pub fn coast(&mut self, step: Step) {
        self.estimate(|body, _| body.coasted(step.start, step.dt));
    }

    fn estimate(&mut self, end: impl Fn(&RigidBody, Load) -> Motion) {
        for (n, body) in self.all.iter().enumerate() {
            self.applied[n] = self.loads[n];
            self.end[n] = end(body, self.loads[n]);
            self.middle[n] = body.motion.midway(&self.end[n]);
        }
    }

    /// Gives the bodies the latest loads as those at t = 0.
    pub fn start(&mut self) {
        self.all.iter_mut().zip(&self.loads).for_each(|(body, &load)| body.start(load, self.gravity));
    }

    /// Takes the bodies' motions, which a checkpoint has set, as those at the start of the next step.
    pub fn resume(&mut self) {
        self.start = self.all.iter().map(|body| body.motion).collect();
        self.middle.clone_from(&self.start);
        self.end.clone_from(&self.start);
    }

    /// Ends a step. A body keeps the load that moved it, so that its series obeys Newton's law.
    pub fn finish(&mut self, step: Step) {
        for (n, body) in self.all.iter_mut().enumerate() {
            body.accept(self.end[n], self.applied[n], step.dt);
            self.start[n] = self.end[n];
        }
    }
}
