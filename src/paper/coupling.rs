//! What the paper's two couplings have in common.

use glam::DVec3;
use plunge_amr::{FaceField, Field, Patch};

use super::materials::{Materials, Scene};
use crate::flow::Boundaries;
use crate::structure::{Bodies, Load, RigidBody, Solids};
use crate::time_step::Step;

/// What one of the paper's couplings asks the scheme to add to the momentum equation. In both, a body is part of the density
/// field, with a smoothed edge.
#[derive(Clone, Copy)]
pub struct Forcing {
    /// Whether the flow carries a body's own weight along an axis. If not, the body weighs as the fluid that it displaces.
    pub falls: fn(&RigidBody, usize) -> bool,
    /// Whether the flow carries the loads of a body's links and contacts.
    pub is_restrained: bool,
    /// A drag towards the bodies' velocity.
    pub penalty: Option<Penalty>,
}

/// The drag chi (u_body - u) / K.
#[derive(Clone, Copy)]
pub struct Penalty {
    /// K. Without one it is dt / rho on each face: soft enough to keep the bodies' explicit update stable.
    pub permeability: Option<f64>,
}

/// The flow that a cycle of the paper's scheme has come to.
#[derive(Clone, Copy)]
pub struct Outcome<'a, const D: usize> {
    /// The middle of the step, and the pressure there.
    pub scene: Scene<'a, D>,
    pub pressure: &'a Field<D>,
    /// At its end.
    pub velocity: &'a FaceField<D>,
    pub materials: &'a Materials,
    pub boundaries: &'a Boundaries<D>,
    pub gravity: [f64; D],
    pub step: Step,
}

/// What differs between the paper's two methods. A coupling reads the flow and returns data, which the scheme applies.
pub trait Coupling<const D: usize>: Send + Sync {
    fn forcing(&self) -> Forcing;

    /// The fluids' load on a body, and the force of their pressure alone. Collective.
    fn load(&self, flow: Outcome<D>, bodies: &Bodies, body: usize) -> (Load, DVec3);

    /// Whether the bodies move again under those loads, and the velocity then gets a [correction](Self::correction).
    fn is_implicit(&self) -> bool {
        false
    }

    /// Sets `change` to what makes the velocity in the bodies rigid, on the patches that it [corrects](Self::corrects).
    /// Collective.
    fn correction(&self, _flow: Outcome<D>, _bodies: &Bodies, _change: &mut FaceField<D>) {}

    /// Of a patch on the finest level, with the bodies at the middle of the step.
    fn corrects(&self, _patch: &Patch<D>, _solids: Solids) -> bool {
        false
    }
}
