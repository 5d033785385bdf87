//! How bodies and fluids act on each other.

mod bodies;
mod brinkman;
mod immersed_boundary;
pub mod sharp;
mod smoothed;
mod stair_step;

pub use bodies::Bodies;
use brinkman::Brinkman;
use immersed_boundary::ImmersedBoundary;
use plunge_amr::{Mesh, Patch};
pub use smoothed::hold;

use crate::case::{self, Case};
use crate::flow::{Flow, Scene, Step};
use crate::surface::Surface;

/// What a load in the plane is multiplied by at `x`. In an axisymmetric case that gives the load on half the body, as a
/// plane of symmetry does.
#[inline]
fn sweep<const D: usize>(patch: &Patch<D>, x: f64) -> f64 {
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

/// The parts of a cycle that differ between the paper's two methods. A cycle starts by moving the bodies under their
/// latest loads.
pub trait Coupling<const D: usize>: Send + Sync {
    /// Before the projection: makes the bodies felt in the momentum and the inertia. The scene is the middle of the step.
    fn constrain(&mut self, scene: Scene<D>, bodies: &Bodies, flow: &mut Flow<D>, step: Step);

    /// After it: finds the loads. A method that is implicit in them also moves the bodies again.
    fn respond(&mut self, mesh: &Mesh<D>, surface: &Surface<D>, bodies: &mut Bodies, flow: &mut Flow<D>, step: Step);
}

/// The method of a case with the paper's scheme.
pub fn choose<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Box<dyn Coupling<D>> {
    match case.coupling {
        case::Coupling::ImmersedBoundary { kernel } if !bodies.all.is_empty() => {
            Box::new(ImmersedBoundary::new(kernel, mesh, bodies))
        }
        case::Coupling::Brinkman { permeability } => Box::new(Brinkman { permeability }),
        // Without bodies the methods agree, and this one has nothing to do.
        _ => Box::new(Brinkman { permeability: None }),
    }
}
