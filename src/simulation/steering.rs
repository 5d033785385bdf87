//! The bodies, for a program that steps a simulation itself.

use glam::DVec3;

use super::failure::{Cause, Failure};
use super::state::Solver;
use crate::structure::Load;

/// A body at one instant, as in a row of its series.
///
/// Vectors are in the world's axes and in SI units. A 2D body lies in the xy plane and turns about z, and unless the
/// case is axisymmetric its mass and loads are per metre of span.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BodyState {
    /// Absent if the case gives none.
    pub mass: Option<f64>,
    /// Of the centre of mass.
    pub position: [f64; 3],
    /// In degrees: turns about the fixed x, y and z axes, in that order.
    pub angle: [f64; 3],
    /// Of the centre of mass.
    pub velocity: [f64; 3],
    /// In rad/s.
    pub angular_velocity: [f64; 3],
    /// The fluids' whole force, buoyancy included.
    pub force: [f64; 3],
    /// The fluids' moment about the centre of mass.
    pub moment: [f64; 3],
}

impl<const D: usize> Solver<D> {
    /// The present state of the body with this name. It fails if the case has none.
    pub fn body(&self, name: &str) -> Result<BodyState, Failure> {
        let body = &self.bodies.all[self.find_body(name)?];
        Ok(BodyState {
            mass: body.mass(),
            position: body.motion.center.into(),
            angle: body.motion.angle.to_array().map(f64::to_degrees),
            velocity: body.motion.velocity.into(),
            angular_velocity: body.motion.angular_velocity.into(),
            force: body.load.force.into(),
            moment: body.load.moment.into(),
        })
    }

    /// See [`crate::Simulation::set_load`].
    pub fn set_load(&mut self, name: &str, force: [f64; 3], moment: [f64; 3]) -> Result<(), Failure> {
        let (body, load) = (self.find_body(name)?, Load { force: force.into(), moment: moment.into() });
        if ![load.force, load.moment].into_iter().all(DVec3::is_finite) {
            return Err(self.refusal(Cause::LoadNotFinite(name.into())));
        }
        self.bodies.mechanism.drive(&self.bodies.all, body, load);
        Ok(())
    }

    fn find_body(&self, name: &str) -> Result<usize, Failure> {
        let index = self.bodies.all.iter().position(|body| body.name == name);
        index.ok_or_else(|| self.refusal(Cause::NoBody(name.into())))
    }

    pub(super) fn refusal(&self, cause: Cause) -> Failure {
        Failure { step: self.steps(), time: self.time(), cause }
    }
}
