//! Where a run starts: at t = 0, or at the checkpoint in its folder.

use std::io::{self, Error, ErrorKind};
use std::time::Instant;

use super::error::{RunError, failed, refused};
use super::march::Run;
use super::memory::Capacity;
use super::options::{Event, RunOptions};
use super::schedule::Schedule;
use crate::case::Case;
use crate::output::{Folder, Recorder, Saved};
use crate::simulation::Solver;

/// What `--resume` finds in a folder.
enum Found<const D: usize> {
    Checkpoint(Box<Run<D>>),
    /// A run of the same case was killed before its first checkpoint.
    FalseStart,
    Nothing,
}

/// Makes a run ready for its next step. Until it is sure that the run can start, it leaves the folder alone.
pub fn start<const D: usize>(
    case: &Case,
    options: &RunOptions,
    capacity: Capacity,
    began: Instant,
    observe: &mut dyn FnMut(Event),
) -> Result<Run<D>, RunError> {
    let folder = options.files();
    if !options.resume {
        return afresh(case, folder, options.force, began);
    }
    let place = options.folder.display();
    match find(case, &folder, capacity, began, observe) {
        Ok(Found::Checkpoint(mut run)) => {
            let case = &run.simulation.case;
            folder.check(case, true).and_then(|()| folder.prepare(case)).map_err(refused)?;
            let (steps, time) = (run.simulation.steps(), run.simulation.time());
            observe(Event::Note(&format!("resuming {place} at step {steps}, t = {time:.5} s")));
            if !run.is_saved {
                // The latest is damaged, and the next checkpoint would move it over the good one.
                folder.discard_latest_checkpoint().map_err(failed)?;
            }
            run.recorder.rewind(&run.simulation).map_err(failed)?;
            Ok(*run)
        }
        Ok(found) => {
            observe(Event::Note(&format!("{place} has no checkpoint yet: starting from the beginning")));
            afresh(case, folder, options.force || matches!(found, Found::FalseStart), began)
        }
        Err(error) if error.kind() == ErrorKind::OutOfMemory => {
            Err(refused(format!("cannot resume: {error}: {capacity}")))
        }
        Err(error) if options.force => {
            observe(Event::Warning(&format!("cannot resume: {error}\nstarting from the beginning, as --force allows")));
            afresh(case, folder, true, began)
        }
        Err(error) => {
            Err(refused(format!("cannot resume: {error}\nhelp: --force replaces that run, and another --out keeps it")))
        }
    }
}

fn afresh<const D: usize>(case: &Case, folder: Folder, may_replace: bool, began: Instant) -> Result<Run<D>, RunError> {
    folder.check(case, may_replace).map_err(refused)?;
    let simulation = Solver::shared(case, folder.communicator().clone()).map_err(refused)?;
    folder.prepare(case).and_then(|()| folder.clear(case)).map_err(refused)?;
    let recorder = Recorder::create(folder, &simulation, began).map_err(failed)?;
    Ok(Run { simulation, recorder, schedule: Schedule::new(case), is_recorded: false, is_saved: false })
}

/// Reads the latest checkpoint that is whole. It changes nothing.
fn find<const D: usize>(
    case: &Case,
    folder: &Folder,
    capacity: Capacity,
    began: Instant,
    observe: &mut dyn FnMut(Event),
) -> io::Result<Found<D>> {
    let mut damage = Vec::new();
    for (path, is_latest) in folder.checkpoints().into_iter().zip([true, false]) {
        if !folder.holds(&path)? {
            continue;
        }
        match Saved::read(folder, &path, case, capacity.cells) {
            Ok(Saved { former, simulation, journal }) => {
                let recorder = Recorder::reopen(folder.clone(), &simulation, journal, began)?;
                damage.iter().for_each(|error| observe(Event::Warning(&format!("{error}; using {}", path.display()))));
                let schedule = Schedule::resumed(case, &former, simulation.time(), simulation.dt());
                let run = Box::new(Run { simulation, recorder, schedule, is_recorded: true, is_saved: is_latest });
                return Ok(Found::Checkpoint(run));
            }
            Err(error) if error.kind() == ErrorKind::InvalidData => damage.push(error.to_string()),
            Err(error) => return Err(error),
        }
    }
    if !damage.is_empty() {
        return Err(Error::other(format!("no checkpoint is whole:\n  {}", damage.join("\n  "))));
    }
    Ok(if folder.holds_false_start(case)? { Found::FalseStart } else { Found::Nothing })
}
