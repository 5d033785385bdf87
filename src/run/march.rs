//! The time loop.

use std::io;
use std::time::Instant;

use super::memory::Capacity;
use super::options::{Event, Progress};
use super::schedule::Schedule;
use super::watch::{Action, Watch};
use crate::output::{Ending, Recorder};
use crate::simulation::Solver;

/// A run under way.
pub struct Run<const D: usize> {
    pub simulation: Solver<D>,
    pub recorder: Recorder,
    pub schedule: Schedule,
    /// Whether the present state has its rows, and its frame if one was due.
    pub is_recorded: bool,
    /// Whether the latest checkpoint holds the present state.
    pub is_saved: bool,
}

impl<const D: usize> Run<D> {
    /// Steps on until the end or a call to stop, and records every state on the way.
    pub fn march(
        &mut self,
        mut watch: Watch,
        capacity: Capacity,
        observe: &mut dyn FnMut(Event),
    ) -> io::Result<Ending> {
        let Self { simulation, recorder, schedule, is_recorded, is_saved } = self;
        let first_step = simulation.steps();
        simulation.most_cells = capacity.cells;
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
            if (is_over || call != Action::Continue) && !*is_saved {
                recorder.write_checkpoint(simulation)?;
                watch.restart_timer();
            }
            if is_over {
                // After the checkpoint, so that a run that goes on past `max_steps` has the frames of an uncut one.
                recorder.write_picture(simulation, true)?;
                return recorder.write_frame(simulation).map(|()| Ending::Finished);
            }
            if call == Action::SaveAndStop {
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
                    let cause = format!("{failure}: {capacity}; resume with more memory or more nodes");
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
