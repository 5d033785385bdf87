//! The two ways to take the fluids through a step: the fast scheme, and the paper's.

mod fast;
mod paper;

use std::time::Instant;

use plunge_amr::{Block, Checkpoint, CheckpointWriter, FaceField, Field, Mesh, Patch, Regrid, Solved, Stalled};

use crate::case::{self, Case};
use crate::coupling::Bodies;
use crate::coupling::sharp::Hull;
use crate::flow::TooStiff;
use crate::flow::{Boundaries, Speeds, Step};
use crate::surface::{Account, Band, Extent, Solids};

/// Wall time by phase. It is reported, and never steers the arithmetic.
#[derive(Clone, Copy, Debug, Default)]
pub struct PhaseSeconds {
    pub flow: f64,
    pub surface: f64,
    pub coupling: f64,
    pub regrid: f64,
}

/// Does some work, and adds the time that it takes to `seconds`.
pub fn timed<R>(seconds: &mut f64, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}

/// Why a cycle has no result.
#[derive(Debug, thiserror::Error)]
pub enum Breakdown {
    #[error(transparent)]
    Pressure(#[from] Stalled),
    #[error(transparent)]
    Viscosity(#[from] TooStiff),
}

/// What a scheme works on, besides its own fields.
pub struct World<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub bodies: &'a mut Bodies,
    pub seconds: &'a mut PhaseSeconds,
}

/// One pass of a step's fixed-point iteration.
#[derive(Clone, Copy)]
pub struct Cycle {
    pub step: Step,
    /// The steps before this one, and its length over that of the last of them, or zero.
    pub steps: u64,
    pub ratio: f64,
    /// The cells that the flow crosses in the step.
    pub courant: f64,
    /// From 0.
    pub number: usize,
    pub is_last: bool,
    /// The most of |div u| dt that it may leave.
    pub tolerance: f64,
}

/// The fields between two steps, as every scheme has them.
#[derive(Clone, Copy)]
pub struct Fields<'a, const D: usize> {
    pub velocity: &'a FaceField<D>,
    /// At the middle of the last step.
    pub pressure: &'a Field<D>,
    pub level_set: &'a Field<D>,
    pub band: &'a Band,
    pub boundaries: &'a Boundaries<D>,
    pub account: Account,
    /// Whether the velocity inside a body is the fluid's, continued, and not the body's own.
    pub is_continued: bool,
}

/// The fluids' state and the way that it advances. All its methods but `fields` and `cell_density` are collective.
pub trait Scheme<const D: usize>: Send + Sync {
    fn fields(&self) -> Fields<'_, D>;

    /// Of the fluids and the bodies, for output.
    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>);

    /// Between steps, at `time`.
    fn follow(&mut self, regrid: &Regrid<D>, time: f64);

    /// At t = 0: makes the given velocity free of divergence, and leaves the bodies' own alone.
    fn project_start(&mut self, world: World<D>, dt: f64, tolerance: f64) -> Result<Solved, Stalled>;

    /// At t = 0: takes a trial cycle, of which only the pressure and the bodies' loads are kept.
    fn find_start_pressure(&mut self, world: World<D>, cycle: Cycle) -> Result<Solved, Breakdown>;

    /// Finds the fluids at the end of a step in which the bodies move as last estimated, and the loads on those. The
    /// velocity and the level set of [`Self::fields`] stay as they are.
    fn cycle(&mut self, world: World<D>, cycle: Cycle) -> Result<Solved, Breakdown>;

    /// The bodies on the grid, where they were last estimated to end the step. There must be some.
    fn hull(&mut self, world: World<D>) -> (&Hull<D>, &Boundaries<D>);

    /// Takes the last cycle's result as the end of the step. The bodies are there already.
    fn finish(&mut self, world: World<D>, cycle: Cycle);

    /// Of the present state, which is that at `time`: its speeds, and the liquid and the gas.
    fn measure(&self, world: World<D>, time: f64) -> (Speeds, [Extent<D>; 2]);

    fn save(&self, file: &mut CheckpointWriter<D>) -> std::io::Result<()>;

    /// The bodies are those of the checkpoint, whose books on the liquid and whose volume of it are given.
    fn restore(&mut self, world: World<D>, file: &Checkpoint, books: (Account, f64), step: Step)
    -> std::io::Result<()>;

    /// See [`crate::Simulation::repeat_pass`].
    fn repeat_pass(&mut self, world: World<D>, pass: &str);
}

/// The case's scheme, with the fields as the case gives them.
pub fn choose<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Box<dyn Scheme<D>> {
    match case.time.scheme {
        case::Scheme::Fast => Box::new(fast::Fast::new(case, mesh, bodies)),
        case::Scheme::Paper => Box::new(paper::Paper::new(case, mesh, bodies)),
    }
}

/// How many numbers a case's state holds for each cell.
pub fn numbers_per_cell(case: &Case) -> usize {
    match (case.time.scheme, case.dimension) {
        (case::Scheme::Fast, 2) => fast::State::<2>::NUMBERS,
        (case::Scheme::Fast, _) => fast::State::<3>::NUMBERS,
        (case::Scheme::Paper, dimension) => 2 * dimension + 3,
    }
}

/// The names that a checkpoint gives the components of a vector.
fn components<const D: usize>(name: &str) -> [String; D] {
    std::array::from_fn(|axis| format!("{name}_{}", ["x", "y", "z"][axis]))
}
