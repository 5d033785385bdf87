//! Families of runs. Each kind designs a [`Plan`], [`conduct`] runs what is unfinished, and the kind then analyses the
//! folders. All ranks take part in every run, and the first writes the study's own files.

mod analysis;
pub mod cost;
mod differences;
mod folder;
mod grids;
mod member;
mod options;
pub mod phase;
mod plan;
mod record;
pub mod refine;
pub mod response;
pub mod sweep;

use std::path::Path;
use std::time::{Duration, Instant};

pub use plan::{Design, Plan};
pub use record::Record;

use crate::output::forget_peak_memory;
use crate::output::layout::HISTORY;
use crate::run::{self, Event, RunError, RunOptions, failed, refused};

/// Writing the study's files after each run may take this share of the time.
const RECORDING: f64 = 0.05;

pub enum Ending {
    Finished,
    /// A signal or the wall clock stopped it, with a checkpoint.
    Stopped,
    /// The runs with these labels failed.
    Failed(Vec<String>),
}

/// Runs each member that has not finished, and goes on past any that fails. `options.force` runs all afresh. Returns
/// what the study found, as text on the first rank. Collective.
pub fn conduct(
    Design { mut plan, cases }: Design,
    options: &RunOptions,
    observe: &mut (dyn FnMut(Event) + Send),
) -> Result<(Ending, String), RunError> {
    let (root, files, job_began) = (&options.folder, options.files(), Some(Instant::now()));
    let _lock = files.lock().map_err(refused)?;
    files.on_first(|| folder::check(root, &plan, options.force)).map_err(refused)?;
    files.on_first(|| folder::make(root)).map_err(refused)?;
    let of_member = |name: &str| RunOptions { folder: root.join(name), force: true, job_began, ..options.clone() };
    // A single run may have been started in a member's folder.
    plan.runs.iter().try_for_each(|member| of_member(&member.folder).files().lock().map(drop)).map_err(refused)?;
    for (member, case) in plan.runs.iter().zip(&cases) {
        if options.force {
            of_member(&member.folder).files().clear(case).map_err(failed)?;
        } else if let Some(place) = files.on_first(|| folder::retire(root, &member.folder, case)).map_err(failed)? {
            let (label, place) = (&member.label, place.display());
            observe(Event::Note(&format!("{label}: its case or Plunge has changed; the old run is now {place}")));
        }
    }

    let (mut failures, mut is_stopped, mut next_record) = (Vec::new(), false, Instant::now());
    for (number, case) in cases.iter().enumerate() {
        let (label, mut options) = (plan.runs[number].label.clone(), of_member(&plan.runs[number].folder));
        let heading = format!("run {} of {}, {label}", number + 1, cases.len());
        if files.ask_first(|| Ok(folder::is_finished(&options.folder))).map_err(failed)? {
            observe(Event::Note(&format!("{heading}: finished earlier")));
            continue;
        }
        files.on_first(|| record_if_due(&plan, root, &mut next_record)).map_err(failed)?;
        observe(Event::Note(&heading));
        options.resume = files.holds(&options.folder.join(HISTORY)).map_err(failed)?;
        forget_peak_memory();
        let outcome = run::run(case, &options, &mut *observe);
        match outcome.and_then(|outcome| outcome.obstacle().map(failed).map_or(Ok(outcome), Err)) {
            Ok(outcome) => {
                outcome.warnings().iter().for_each(|warning| observe(Event::Warning(warning)));
                is_stopped = !outcome.is_finished();
            }
            Err(error) => {
                observe(Event::Warning(&format!("{label} failed: {error}")));
                plan.runs[number].failure = Some(error.to_string());
                failures.push(label);
            }
        }
        if is_stopped {
            break;
        }
    }
    let text = files.on_first(|| Record::read(plan, root).write()).map_err(failed)?;
    let ending = if failures.is_empty() { Ending::Finished } else { Ending::Failed(failures) };
    Ok((if is_stopped { Ending::Stopped } else { ending }, text))
}

fn record_if_due(plan: &Plan, root: &Path, due: &mut Instant) -> std::io::Result<()> {
    let start = Instant::now();
    if start >= *due {
        Record::read(plan.clone(), root).write()?;
        *due = start + Duration::div_f64(start.elapsed(), RECORDING);
    }
    Ok(())
}
