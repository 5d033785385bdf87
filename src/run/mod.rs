//! A whole run, from a case to a folder of results.

mod entry;
mod memory;
mod outcome;
mod preview;
mod schedule;
mod source;
mod start;
mod watch;

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use memory::Room;
pub use memory::memory_needed;
pub use outcome::Outcome;
use plunge_amr::{Communicator, SingleProcess, agree};
pub use preview::{Preview, check};
use schedule::Schedule;
use serde_json::Value;
pub use source::Source;
use watch::{Call, Watch};

use crate::case::Case;
use crate::output::{Ending, Folder, Recorder, Share, merge};
use crate::report;
use crate::simulation::Simulation;

/// Where and how to run a case.
#[derive(Clone)]
#[non_exhaustive]
pub struct RunOptions {
    /// Where the results go. It is made if need be.
    pub folder: PathBuf,
    /// Unless given, one a core.
    pub threads: Option<NonZeroUsize>,
    /// Whether to replace a run that the folder holds. With `resume`, only one that cannot be resumed.
    pub force: bool,
    /// Whether to go on from the folder's checkpoint, if it has one.
    pub resume: bool,
    /// Set this to have the run write a checkpoint after its present step and stop.
    pub stop: Arc<AtomicBool>,
    /// The ranks that share the run. All of them call [`run`] with the same case, and end in the same way.
    pub(crate) communicator: Arc<dyn Communicator>,
    /// From when `output.wall_minutes` counts, if not from the start of this run.
    pub(crate) job_began: Option<Instant>,
}

impl RunOptions {
    /// In one process on every core, into a folder that holds no run.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let (stop, communicator) = (Arc::default(), Arc::new(SingleProcess));
        Self { folder: folder.into(), threads: None, force: false, resume: false, stop, communicator, job_began: None }
    }

    pub(crate) fn files(&self) -> Folder {
        Folder::new(&self.folder, self.communicator.clone())
    }
}

/// What a run tells its observer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Before the first step, and after each.
    Progress(Progress),
    /// Where a resumed run starts.
    Note(&'a str),
    /// Something that the run had to work around.
    Warning(&'a str),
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

/// Runs a case until it ends or is stopped, and writes the results.
pub fn run(case: &Case, options: &RunOptions, observe: impl FnMut(Event) + Send) -> Result<Outcome, RunError> {
    let share = Share::find(&*options.communicator);
    let threads = options.threads.map_or(share.cores, NonZeroUsize::get);
    with_threads(&*options.communicator, threads, || match case.dimension() {
        2 => run_in::<2>(case, options, share, threads, observe),
        _ => run_in::<3>(case, options, share, threads, observe),
    })
}

/// Refuses a case that does not fit in the ranks' memory, as [`run`] would. Collective.
pub fn check_memory(case: &Case, options: &RunOptions) -> Result<(), RunError> {
    let (comm, share) = (&options.communicator, Share::find(&*options.communicator));
    let check = if case.dimension() == 2 { memory::check::<2> } else { memory::check::<3> };
    with_threads(&**comm, options.threads.map_or(share.cores, NonZeroUsize::get), || check(case, comm, share).map(drop))
}

fn run_in<const D: usize>(
    case: &Case,
    options: &RunOptions,
    share: Share,
    threads: usize,
    mut observe: impl FnMut(Event),
) -> Result<Outcome, RunError> {
    let began = Instant::now();
    let room = memory::check::<D>(case, &options.communicator, share)?;
    let lock = options.files().lock().map_err(refused)?;
    lock.warning.iter().for_each(|warning| observe(Event::Warning(warning)));
    let mut run = start::start::<D>(case, options, room, began, &mut observe)?;
    let watch = Watch::new(&case.output, options, options.job_began.unwrap_or(began));
    let read_figures = || report::Results::read(&options.folder, "").map(|run| figures(case, &run));
    let summary = match run.march(watch, room, &mut observe) {
        Ok(ending) => run.recorder.finish(&run.simulation, threads, ending, &read_figures),
        Err(error) => {
            // The first failure is the one to report.
            let _ = run.recorder.write_picture(&run.simulation, true);
            let _ = run.recorder.finish(&run.simulation, threads, Ending::Failed(error.to_string()), &read_figures);
            Err(error)
        }
    };
    match options.files().on_first(|| report::write(&options.folder)) {
        Err(error) if summary.is_ok() => observe(Event::Warning(&format!("{error}; `plunge report` tries again"))),
        _ => {}
    }
    summary.map(|summary| Outcome::new(summary, case)).map_err(failed)
}

/// What the summary takes from the series.
fn figures(case: &Case, run: &report::Results) -> Value {
    let mut figures = run.figures.clone();
    case.bodies.iter().for_each(|body| merge(&mut figures["bodies"][&body.name], &entry::figures(case, body, run)));
    figures
}

/// A run under way.
struct Run<const D: usize> {
    simulation: Simulation<D>,
    recorder: Recorder,
    schedule: Schedule,
    /// Whether the present state has its rows, and its frame if one was due.
    is_recorded: bool,
    /// Whether the latest checkpoint holds the present state.
    is_saved: bool,
}

impl<const D: usize> Run<D> {
    /// Steps on until the end or a call to stop, and records every state on the way.
    fn march(&mut self, mut watch: Watch, room: Room, mut observe: impl FnMut(Event)) -> io::Result<Ending> {
        let Self { simulation, recorder, schedule, is_recorded, is_saved } = self;
        let first_step = simulation.steps();
        simulation.most_cells = room.cells;
        loop {
            let (time, steps) = (simulation.time(), simulation.steps());
            if !*is_recorded {
                recorder.write_rows(simulation)?;
                recorder.write_picture(simulation, false)?;
                if schedule.passes_frame(time) {
                    recorder.write_frame(simulation)?;
                }
            }
            let (fraction, dt, cells) = (schedule.fraction(time, steps), simulation.dt(), simulation.record.cells);
            observe(Event::Progress(Progress { fraction, time, steps, dt, cells }));

            let (call, is_over) = (watch.call(), fraction >= 1.0);
            if (is_over || call != Call::Continue) && !*is_saved {
                recorder.write_checkpoint(simulation)?;
                watch.restart_timer();
            }
            if is_over {
                // After the checkpoint, so that a run that goes on past `max_steps` has the frames of an uncut one.
                recorder.write_picture(simulation, true)?;
                return recorder.write_frame(simulation).map(|()| Ending::Finished);
            }
            if call == Call::SaveAndStop {
                return Ok(Ending::Stopped(None));
            }

            let start = Instant::now();
            let stepped = simulation.step(schedule.target(time));
            recorder.count_step(start.elapsed());
            match stepped {
                Ok(()) => {
                    (*is_recorded, *is_saved) = (false, false);
                    if let Some(setback) = &simulation.setback {
                        observe(Event::Warning(&format!("step {}, t = {time:.6} s: {setback}", steps + 1)));
                    }
                }
                Err(failure) if failure.is_outgrown() => {
                    let cause = format!("{failure}: {room}; resume with more memory or more nodes");
                    // A job that can get no further fails, or a script would requeue it for ever.
                    if steps == first_step {
                        return Err(io::Error::other(cause));
                    }
                    return recorder.write_checkpoint(simulation).map(|()| Ending::Stopped(Some(cause)));
                }
                Err(failure) => return Err(io::Error::other(failure)),
            }
        }
    }
}

/// Does the work on a pool of threads, if every rank can start its own.
fn with_threads<R: Send>(
    comm: &dyn Communicator,
    threads: usize,
    work: impl FnOnce() -> Result<R, RunError> + Send,
) -> Result<R, RunError> {
    plunge_amr::with_threads(threads, || agree(comm, Ok(())).map(|()| work()))
        .unwrap_or_else(|error| agree(comm, Err(error)))
        .map_err(|error| refused(format!("cannot start the threads: {error}")))?
}

pub fn refused(cause: impl ToString) -> RunError {
    RunError::Refused(cause.to_string())
}

pub fn failed(cause: impl ToString) -> RunError {
    RunError::Failed(cause.to_string())
}
