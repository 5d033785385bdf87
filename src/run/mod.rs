//! A whole run, from a case to a folder of results.

mod memory;
mod outcome;
mod preview;
mod schedule;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

pub use outcome::Outcome;
pub use preview::{Preview, check};
use schedule::Schedule;

use crate::case::Case;
use crate::output::{Effort, Folder, Recorder};
use crate::simulation::Simulation;

/// Where and how to run a case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// Where the results go. It is made if need be.
    pub folder: PathBuf,
    /// One a core, unless given.
    pub threads: Option<NonZeroUsize>,
    /// Whether to replace a run that the folder holds.
    pub force: bool,
}

impl RunOptions {
    /// On every core, into a folder that holds no run.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), threads: None, force: false }
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// From 0 to 1, by time or by `time.max_steps`, whichever is further.
    pub fraction: f64,
    /// Simulated seconds.
    pub time: f64,
    /// Steps taken.
    pub steps: u64,
    /// The length of the last step.
    pub dt: f64,
    /// Uncovered cells.
    pub cells: u64,
}

/// Why a run did not finish.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// It could not start, and nothing was written.
    #[error("{0}")]
    Refused(String),
    /// It started and could not go on. The folder holds the results up to there.
    #[error("{0}")]
    Failed(String),
}

/// Runs a case to its end and writes the results. `observe` is called at the start and after every step.
pub fn run(case: &Case, options: &RunOptions, observe: impl FnMut(Progress) + Send) -> Result<Outcome, RunError> {
    with_threads(options.threads, |threads| match case.dimension() {
        2 => run_in::<2>(case, options, threads, observe),
        _ => run_in::<3>(case, options, threads, observe),
    })
}

fn run_in<const D: usize>(
    case: &Case,
    options: &RunOptions,
    threads: usize,
    observe: impl FnMut(Progress),
) -> Result<Outcome, RunError> {
    let mut effort = Effort { start: Instant::now(), step_seconds: 0.0, threads };
    let folder = Folder::inspect(&options.folder, case, options.force).map_err(refused)?;
    memory::check::<D>(case)?;
    let mut simulation = Simulation::<D>::new(case).map_err(refused)?;
    folder.clear().map_err(refused)?;

    let mut recorder = Recorder::create(folder, &simulation).map_err(failed)?;
    let result = march(&mut simulation, &mut recorder, &mut effort, observe);
    let message = result.as_ref().err().map(RunError::to_string);
    let summary = recorder.finish(&simulation, &effort, message);
    result.and(summary.map(Outcome::new).map_err(failed))
}

/// Steps to the end, and records every state on the way.
fn march<const D: usize>(
    simulation: &mut Simulation<D>,
    recorder: &mut Recorder,
    effort: &mut Effort,
    mut observe: impl FnMut(Progress),
) -> Result<(), RunError> {
    let mut schedule = Schedule::new(&simulation.case);
    loop {
        let (time, steps) = (simulation.time(), simulation.steps());
        let fraction = schedule.fraction(time, steps);
        let is_over = fraction >= 1.0;
        recorder.write_rows(simulation).map_err(failed)?;
        if schedule.passes_frame(time) || is_over {
            recorder.write_frame(simulation).map_err(failed)?;
        }
        observe(Progress { fraction, time, steps, dt: simulation.dt(), cells: simulation.record.cells });
        if is_over {
            return Ok(());
        }
        let start = Instant::now();
        let stepped = simulation.step(schedule.target(time));
        effort.step_seconds += start.elapsed().as_secs_f64();
        stepped.map_err(failed)?;
    }
}

fn with_threads<R: Send>(
    threads: Option<NonZeroUsize>,
    work: impl FnOnce(usize) -> Result<R, RunError> + Send,
) -> Result<R, RunError> {
    plunge_amr::with_threads(threads.map(NonZeroUsize::get), work)
        .map_err(|error| refused(format!("cannot start the threads: {error}")))?
}

fn refused(cause: impl ToString) -> RunError {
    RunError::Refused(cause.to_string())
}

fn failed(cause: impl ToString) -> RunError {
    RunError::Failed(cause.to_string())
}
