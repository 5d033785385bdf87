//! How bodies and fluids act on each other.

mod bodies;
mod brinkman;
mod loads;

pub use bodies::Bodies;
use brinkman::Brinkman;

use crate::case::{self, Case};
use crate::flow::{Flow, Scene, Step};

/// The parts of a cycle that differ between methods, in the order in which they are called. Scenes show the middle of
/// the step.
pub trait Coupling<const D: usize>: Send + Sync {
    /// Estimates the bodies' motion at the end of the step.
    fn move_bodies(&self, bodies: &mut Bodies, step: Step);

    /// Makes the bodies felt in the momentum and inertia, before the projection.
    fn constrain(&self, scene: Scene<D>, bodies: &Bodies, flow: &mut Flow<D>, step: Step);

    /// Finds the fluids' load on one body, after the projection.
    fn load(&self, scene: Scene<D>, body: usize, flow: &Flow<D>, step: Step) -> crate::body::Load;

    /// As `constrain`, for the projection of the initial velocity, which must leave the bodies' own alone.
    fn hold(&self, scene: Scene<D>, flow: &mut Flow<D>);
}

/// The case's method.
pub fn choose<const D: usize>(case: &Case) -> Box<dyn Coupling<D>> {
    match case.coupling {
        case::Coupling::Brinkman { permeability } => Box::new(Brinkman { permeability }),
    }
}
