//! A whole run, from a case to a folder of results.

mod afloat;
mod entry;
mod error;
mod march;
mod memory;
mod options;
mod outcome;
mod preview;
mod schedule;
mod source;
mod start;
mod watch;

use std::time::Instant;

pub use error::{RunError, failed, refused};
pub use memory::{check_memory, memory_needed};
use options::with_threads;
pub use options::{Event, Progress, RunOptions};
pub use outcome::Outcome;
pub use preview::{Preview, check};
use serde_json::Value;
pub use source::Source;
use watch::Watch;

use crate::case::Case;
use crate::output::{Ending, Share, merge};
use crate::report;

/// Runs a case until it ends or is stopped, and writes the results.
pub fn run(case: &Case, options: &RunOptions, mut observe: impl FnMut(Event) + Send) -> Result<Outcome, RunError> {
    run_observed(case, options, &mut observe)
}

/// This is not generic, so the run is compiled once for all observers.
fn run_observed(
    case: &Case,
    options: &RunOptions,
    observe: &mut (dyn FnMut(Event) + Send),
) -> Result<Outcome, RunError> {
    let share = Share::find(&*options.communicator);
    let run = if case.dimension() == 2 { run_in::<2> } else { run_in::<3> };
    with_threads(&*options.communicator, options.thread_count(share), || run(case, options, share, observe))
}

fn run_in<const D: usize>(
    case: &Case,
    options: &RunOptions,
    share: Share,
    observe: &mut dyn FnMut(Event),
) -> Result<Outcome, RunError> {
    let (began, threads) = (Instant::now(), options.thread_count(share));
    let capacity = memory::check(case, &options.communicator, share)?;
    let lock = options.files().lock().map_err(refused)?;
    lock.warning.iter().for_each(|warning| observe(Event::Warning(warning)));
    let mut run = start::start::<D>(case, options, capacity, began, observe)?;
    let watch = Watch::new(&case.output, options, options.job_began.unwrap_or(began));
    let read_figures = || report::Results::read(&options.folder, "").map(|run| figures(case, &run));
    let summary = match run.march(watch, capacity, observe) {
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
