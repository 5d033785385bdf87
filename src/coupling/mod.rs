//! How bodies and fluids act on each other.

mod bodies;
mod brinkman;
mod immersed_boundary;
pub mod sharp;
mod stair_step;

pub use bodies::Bodies;
use brinkman::Brinkman;
use glam::DVec3;
use immersed_boundary::ImmersedBoundary;
use plunge_amr::{FaceField, Field, Mesh, Patch};

use crate::body::{Load, RigidBody};
use crate::case::{self, Case};
use crate::flow::{Boundaries, Materials, Scene, Step};
use crate::surface::Solids;

/// What a load in the plane is multiplied by at `x`. In an axisymmetric case that gives the load on half the body, as a
/// plane of symmetry does.
#[inline]
pub fn sweep<const D: usize>(patch: &Patch<D>, x: f64) -> f64 {
    if patch.is_revolved() { 0.5 * patch.weight(x) } else { 1.0 }
}

/// What a method needs of the rest of the solver.
#[derive(Clone, Copy)]
pub struct Needs {
    /// The finest level throughout a body, and not only at its surface.
    pub fine_interior: bool,
    /// For the load balance: the extra cost of a cell near a body, in updates of a cell that holds one fluid.
    pub cost: f64,
}

impl Needs {
    pub fn of(case: &Case) -> Self {
        let plain = Self { fine_interior: false, cost: 1.0 };
        match case.coupling {
            case::Coupling::Brinkman { .. } => plain,
            case::Coupling::Sharp => Self { cost: 1.5, ..plain },
            // A marker to a cell, each with 4^D faces of every axis.
            case::Coupling::ImmersedBoundary { .. } => {
                Self { fine_interior: true, cost: [1.5, 3.0][case.dimension - 2] }
            }
        }
    }
}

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

/// The method of a case with the paper's scheme.
pub fn choose<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Box<dyn Coupling<D>> {
    match case.coupling {
        case::Coupling::ImmersedBoundary { kernel } if !bodies.all.is_empty() => {
            Box::new(ImmersedBoundary::new(kernel, mesh, bodies))
        }
        case::Coupling::Brinkman { permeability } => Box::new(Brinkman(Penalty { permeability })),
        // Without bodies the methods agree, and this one has nothing to do.
        _ => Box::new(Brinkman(Penalty { permeability: None })),
    }
}
