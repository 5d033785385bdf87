//! What a run leaves behind. The [`Recorder`] takes values from the simulation, and only the [`Folder`] names files.
//!
//! Both are collective: every rank makes the same calls, and gets the same errors.

mod animation;
mod between;
mod checkpoint;
mod columns;
mod extremes;
mod fields;
pub mod folder;
mod hazards;
mod journal;
mod lock;
mod machine;
mod picture;
mod probes;
mod series;
mod summary;
mod surfaces;

use std::io::{Error, Result};
use std::mem::replace;
use std::time::{Duration, Instant};

use animation::Animation;
pub use animation::{CAPTION, Film};
pub use checkpoint::{Saved, checkpoint_bytes_per_cell, has_same_inputs};
use columns::Table;
pub use extremes::Extremes;
pub use fields::frame_bytes_per_cell;
pub use folder::Folder;
use journal::Journal;
pub use machine::{Share, forget_peak_memory};
use series::Series;
pub use summary::{Ending, Summary};
pub use surfaces::Surfaces;

use crate::case::{Case, OutputField};
use crate::simulation::Simulation;

/// The longest that a row waits in a buffer, while steps are shorter than this.
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);

/// Writes a run into its folder.
pub struct Recorder {
    folder: Folder,
    /// One for each table on the first rank, and none on the others.
    series: Vec<Series>,
    flushed: Instant,
    animation: Animation,
    journal: Journal,
    /// Up to when the journal has counted wall time.
    counted: Instant,
}

impl Recorder {
    /// Writes the case and starts every series, for a job that began at `start`.
    pub fn create<const D: usize>(folder: Folder, simulation: &Simulation<D>, start: Instant) -> Result<Self> {
        let case = &simulation.case;
        folder.write_case(case)?;
        let create = |table: Table| Series::create(folder.series(table, case), table.columns(case));
        let series = folder.on_first(|| Table::all(case).map(create).collect())?;
        let animation = Animation::new(folder.animation());
        Ok(Self { folder, series, flushed: start, animation, journal: Journal::new(simulation), counted: start })
    }

    /// Finds a checkpoint's place in every series. It changes nothing: [`Self::rewind`] does.
    pub fn reopen<const D: usize>(
        folder: Folder,
        simulation: &Simulation<D>,
        journal: Journal,
        start: Instant,
    ) -> Result<Self> {
        let (case, step, time) = (&simulation.case, simulation.steps(), simulation.time());
        let reopen = |table: Table| Series::reopen(folder.series(table, case), table.columns(case), step, time);
        let series = folder.on_first(|| Table::all(case).map(reopen).collect())?;
        let animation = Animation::new(folder.animation());
        Ok(Self { folder, series, flushed: start, animation, journal, counted: start })
    }

    /// Removes all that came after the checkpoint, and writes the case that the run goes on with.
    pub fn rewind<const D: usize>(&mut self, simulation: &Simulation<D>) -> Result<()> {
        let case = &simulation.case;
        self.folder.rewind(&self.journal.frames, case.output.format)?;
        self.folder.on_first(|| self.animation.rewind(case, simulation.time(), simulation.dt()))?;
        self.folder.on_first(|| self.series.iter().try_for_each(Series::trim))?;
        self.folder.write_case(case)
    }

    pub fn count_step(&mut self, took: Duration) {
        self.journal.effort.step_seconds += took.as_secs_f64();
    }

    /// Adds the present state to every series, or to none if a value is not finite.
    pub fn write_rows<const D: usize>(&mut self, simulation: &Simulation<D>) -> Result<()> {
        let (start, time) = (Instant::now(), simulation.time());
        let rows: Vec<_> = Table::all(&simulation.case).map(|table| table.row(simulation)).collect();
        self.folder.on_first(|| {
            let lines = self.series.iter().zip(&rows).map(|(series, row)| series.line(row)).collect::<Result<Vec<_>>>();
            let lines = lines
                .map_err(|error| Error::other(format!("step {}, t = {time:.6} s: {error}", simulation.steps())))?;
            self.series.iter_mut().zip(lines).for_each(|(series, line)| series.append(&line));
            if self.flushed.elapsed() < FLUSH_INTERVAL {
                return Ok(());
            }
            self.flushed = start;
            self.series.iter_mut().try_for_each(Series::flush)
        })?;
        self.journal.surfaces.observe(simulation);
        self.journal.hazards.observe(simulation);
        for (extremes, body) in self.journal.extremes.iter_mut().zip(&simulation.bodies.all) {
            extremes.observe(time, body.motion.center[D - 1], -body.motion.velocity[D - 1], body.load.force.length());
        }
        self.count_output(start);
        Ok(())
    }

    /// Writes the present fields, if the case asks for any.
    pub fn write_frame<const D: usize>(&mut self, simulation: &Simulation<D>) -> Result<()> {
        let output = &simulation.case.output;
        if output.every.is_some() { self.write_fields(simulation, &output.fields) } else { Ok(()) }
    }

    /// Adds a picture to the animation, if one is due. The last state of a run always gets one.
    pub fn write_picture<const D: usize>(&mut self, simulation: &Simulation<D>, is_last: bool) -> Result<()> {
        let (start, case, time) = (Instant::now(), &simulation.case, simulation.time());
        if case.output.pictures > 0 && (is_last || animation::is_due(case, time, simulation.dt())) {
            let picture = picture::draw(simulation);
            self.folder.on_first(|| self.animation.append(picture, time))?;
            self.count_output(start);
        }
        Ok(())
    }

    /// Writes a checkpoint, after the rows that lead up to it have reached the disk.
    pub fn write_checkpoint<const D: usize>(&mut self, simulation: &Simulation<D>) -> Result<()> {
        let start = Instant::now();
        self.folder.on_first(|| self.series.iter_mut().try_for_each(Series::sync))?;
        self.count_job();
        checkpoint::write(&self.folder, simulation, &mut self.journal)?;
        self.count_output(start);
        Ok(())
    }

    /// Flushes the series and writes the summary. After a failure it also tries for a frame of the last good step,
    /// even in a run without frames.
    pub fn finish<const D: usize>(
        mut self,
        simulation: &Simulation<D>,
        threads: usize,
        ending: Ending,
    ) -> Result<Summary> {
        let flushed = self.folder.on_first(|| self.series.iter_mut().try_for_each(Series::flush));
        let mut fields = simulation.case.output.fields.clone();
        if matches!(ending, Ending::Failed(_)) && self.write_fields(simulation, &fields).is_err() {
            // The failed step may have spoilt the pressure. If this fails too, the first failure is the one to report.
            fields.retain(|&field| field != OutputField::Pressure);
            let _ = self.write_fields(simulation, &fields);
        }
        self.count_job();
        let summary = Summary::new(simulation, &self.journal, threads, ending);
        flushed.and(self.folder.write_summary(&summary)).map(|()| summary)
    }

    fn write_fields<const D: usize>(&mut self, simulation: &Simulation<D>, fields: &[OutputField]) -> Result<()> {
        let (start, time, frames) = (Instant::now(), simulation.time(), &mut self.journal.frames);
        if frames.last() != Some(&time) {
            let format = simulation.case.output.format;
            self.folder.write_frame(frames.len(), format, |path| fields::write(simulation, fields, path))?;
            let surfaces = &mut self.journal.surfaces;
            if !surfaces.is_empty() && fields.contains(&OutputField::Pressure) {
                surfaces.gather(simulation);
                self.folder.write_surfaces(frames.len(), || surfaces.encode(&simulation.bodies.all, D))?;
            }
            frames.push(time);
            self.folder.write_index(frames, format)?;
        }
        self.count_output(start);
        Ok(())
    }

    fn count_output(&mut self, start: Instant) {
        self.journal.effort.output_seconds += start.elapsed().as_secs_f64();
    }

    /// Brings the journal's wall time and memory up to date.
    fn count_job(&mut self) {
        let effort = &mut self.journal.effort;
        effort.wall_seconds += replace(&mut self.counted, Instant::now()).elapsed().as_secs_f64();
        effort.peak_memory = effort.peak_memory.max(machine::peak_memory(&**self.folder.communicator()));
    }
}

/// About how many bytes a step adds to the series.
pub fn row_bytes(case: &Case) -> usize {
    const BYTES_PER_NUMBER: usize = 16;
    Table::all(case).map(|table| BYTES_PER_NUMBER * table.columns(case).len()).sum()
}
