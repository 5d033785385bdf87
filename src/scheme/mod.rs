//! The time step, and the two schemes that supply its stages: the fast one, and the paper's.

mod breakdown;
mod buffers;
mod fast;
mod paper;
mod seam;
mod state;
mod step;
mod timed;
mod world;

pub use breakdown::{Breakdown, point};
pub use fast::wall_friction;
use plunge_amr::Mesh;
pub use seam::{Fields, Scheme};
use state::State;
pub use timed::{PhaseSeconds, timed};
pub use world::{Plan, World};

use crate::case::{self, Case};
use crate::coupling::Bodies;

/// The case's scheme, with the fields as the case gives them.
pub fn choose<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Box<dyn Scheme<D>> {
    match case.time.scheme {
        case::Scheme::Fast => Box::new(fast::Fast::new(case, mesh, bodies)),
        case::Scheme::Paper => Box::new(paper::Paper::new(case, mesh, bodies)),
    }
}

/// How many numbers a case's state holds for each cell.
pub fn numbers_per_cell(case: &Case) -> usize {
    let own = match (case.time.scheme, case.dimension) {
        (case::Scheme::Fast, 2) => fast::FastState::<2>::NUMBERS,
        (case::Scheme::Fast, _) => fast::FastState::<3>::NUMBERS,
        (case::Scheme::Paper, 2) => paper::PaperState::<2>::NUMBERS,
        (case::Scheme::Paper, _) => paper::PaperState::<3>::NUMBERS,
    };
    own + fast::compressible::numbers_per_cell(case)
}
