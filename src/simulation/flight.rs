//! `time.skip_flight`: while the bodies that move are well above the liquid, the flow goes on without them.
//!
//! The fluids then set the length of a step. The bodies cross it in shorter ones of their own, under their weight, their
//! links and their contacts.

use std::mem::replace;

use glam::DVec3;
use plunge_amr::max_of;

use super::failure::Cause;
use super::refinement::TRAVEL;
use super::state::Solver;
use crate::structure::{Load, RigidBody};
use crate::time_step::Step;

/// A body joins the flow this many cells above the liquid, or half its radius if that is more: the gas under it then has
/// time to start moving.
const CLEARANCE: f64 = 10.0;
/// The cells that a body crosses in one of its own steps, and the most of those in a step of the flow.
const COURANT: f64 = 0.25;
const MOST_STEPS: usize = 1000;

impl<const D: usize> Solver<D> {
    /// At t = 0. Collective.
    pub(super) fn take_off(&mut self) {
        self.is_flying =
            self.case.time.skips_flight && self.movers().next().is_some() && self.is_clear(self.liquid_top());
    }

    /// Flies the bodies through a step, or until one nears the liquid, and lets `flow` take that step without them. Returns
    /// its result, and whether they are still clear. After an error they are as they were.
    pub(super) fn fly<R>(
        &mut self,
        wanted: Step,
        flow: impl FnOnce(&mut Self, Step) -> Result<R, Cause>,
    ) -> Result<(R, bool), Cause> {
        let (top, mut grounded) = (self.liquid_top(), self.bodies.clone());
        let (step, is_clear) = self.glide(wanted, top).inspect_err(|_| self.bodies = grounded.clone())?;
        let before = grounded.clone();
        grounded.all.iter_mut().zip(&self.case.bodies).for_each(|(body, spec)| body.is_airborne = !spec.is_fixed());
        let flown = replace(&mut self.bodies, grounded);
        let result = flow(self, step).inspect_err(|_| self.bodies = before)?;
        let grounded = replace(&mut self.bodies, flown);
        for (n, body) in grounded.all.into_iter().enumerate().filter(|(_, body)| !body.is_airborne) {
            self.bodies.all[n] = body;
        }
        Ok((result, is_clear))
    }

    /// Puts the bodies back into the flow, which makes way for them.
    pub(super) fn land(&mut self) -> Result<(), Cause> {
        self.is_flying = false;
        for _ in 1..self.mesh.levels() {
            if self.adapt().is_err() {
                // The next step finds the same lack of memory, and stops with this one whole.
                self.travel = TRAVEL;
                break;
            }
            self.balance();
        }
        let (step, tolerance) = (Step { start: self.time() - self.dt(), dt: self.dt() }, self.case.time.tolerance);
        Ok(self.with_scheme(|scheme, world| scheme.project_velocity(world, step, tolerance))?)
    }

    /// Returns the part of the step that they have flown, and whether they are still clear.
    fn glide(&mut self, wanted: Step, top: f64) -> Result<(Step, bool), Cause> {
        let (mut flown, fall) = (0.0, self.case.domain.gravity.length() / self.case.cell());
        (0..self.bodies.all.len()).for_each(|n| self.bodies.set_load(n, Load::default(), DVec3::ZERO));
        loop {
            let (rate, left) = (self.movers().map(|body| self.body_rate(body)).fold(0.0, f64::max), wanted.dt - flown);
            let longest = (COURANT / (rate + (COURANT * fall).sqrt())).max(wanted.dt / MOST_STEPS as f64);
            let (count, start) = ((left / longest).ceil().max(1.0), wanted.start + flown);
            let step = Step { start, dt: left / count };
            self.begin_bodies(step)?;
            self.bodies.advance();
            self.bodies.finish(step);
            if let Some(body) = self.movers().find(|body| !body.motion.is_finite()) {
                return Err(crate::scheme::Breakdown::Motion(body.name.clone()).into());
            }
            flown += step.dt;
            match (count > 1.0, self.is_clear(top)) {
                (false, is_clear) => return Ok((wanted, is_clear)),
                (true, false) if !self.clock.is_fixed() => return Ok((Step { dt: flown, ..wanted }, false)),
                _ => {}
            }
        }
    }

    fn movers(&self) -> impl Iterator<Item = &RigidBody> {
        self.bodies.all.iter().zip(&self.case.bodies).filter(|(_, spec)| !spec.is_fixed()).map(|(body, _)| body)
    }

    /// Whether all of them are well above this height.
    fn is_clear(&self, top: f64) -> bool {
        self.movers().all(|body| {
            let (low, _) = body.shape().bounds(body.to_world(DVec3::ZERO), body.motion.orientation);
            low[D - 1] > top + (CLEARANCE * self.case.cell()).max(0.5 * body.radius())
        })
    }

    /// The height of the highest cell with liquid. Collective.
    fn liquid_top(&self) -> f64 {
        let level_set = self.fields().level_set;
        self.mesh.leaves().max((), |patch, ()| {
            let (cells, up) = (patch.leaf_bounds(), D - 1);
            let is_wet = |&layer: &i32| max_of(cells.plane(up, layer), level_set[patch].view(), |phi| -phi) > 0.0;
            [(cells.lo[up]..cells.hi[up])
                .rfind(is_wet)
                .map_or(f64::NEG_INFINITY, |layer| patch.center([layer + 1; D])[up])]
        })[0]
    }
}
