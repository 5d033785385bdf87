//! What a run leaves behind. The [`Recorder`] takes values from the simulation, and only the [`Folder`] names files.

mod columns;
mod extremes;
mod fields;
mod folder;
mod machine;
mod probes;
mod series;
mod summary;

use std::io::{Error, Result};
use std::time::{Duration, Instant};

use extremes::Extremes;
pub use fields::frame_bytes_per_cell;
pub use folder::Folder;
pub use machine::machine_memory;
use series::Series;
pub use summary::{Effort, Summary};

use crate::case::{Case, OutputField};
use crate::simulation::Simulation;
use columns::Table;

/// The longest that a row waits in a buffer, while steps are shorter than this.
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);

/// Writes a run into its folder.
pub struct Recorder {
    folder: Folder,
    series: Vec<(Table, Series)>,
    flushed: Instant,
    /// The time of each frame so far.
    frames: Vec<f64>,
    /// Of each body.
    extremes: Vec<Extremes>,
    /// Spent on output.
    busy: Duration,
}

impl Recorder {
    /// Writes the case, and the header of every series.
    pub fn create<const D: usize>(folder: Folder, simulation: &Simulation<D>) -> Result<Self> {
        let case = &simulation.case;
        folder.write_case(case)?;
        let open = |table: Table| Ok((table, Series::create(folder.series(table, case), table.columns(case))?));
        Ok(Self {
            series: Table::all(case).map(open).collect::<Result<_>>()?,
            folder,
            flushed: Instant::now(),
            frames: Vec::new(),
            extremes: simulation.bodies.all.iter().map(|body| Extremes::new(body.motion.center[D - 1])).collect(),
            busy: Duration::ZERO,
        })
    }

    /// Adds the present state to every series, or to none if a value is not finite.
    pub fn write_rows<const D: usize>(&mut self, simulation: &Simulation<D>) -> Result<()> {
        let (start, time) = (Instant::now(), simulation.time());
        let lines = self.series.iter().map(|(table, series)| series.line(&table.row(simulation)));
        let lines = lines.collect::<Result<Vec<_>>>();
        let lines =
            lines.map_err(|error| Error::other(format!("step {}, t = {time:.6} s: {error}", simulation.steps())))?;
        self.series.iter_mut().zip(lines).try_for_each(|((_, series), line)| series.append(&line))?;
        for (extremes, body) in self.extremes.iter_mut().zip(&simulation.bodies.all) {
            extremes.observe(time, body.motion.center[D - 1], -body.motion.velocity[D - 1], body.load.force.length());
        }
        if self.flushed.elapsed() >= FLUSH_INTERVAL {
            self.flush()?;
        }
        self.busy += start.elapsed();
        Ok(())
    }

    /// Writes the present fields, if the case asks for any.
    pub fn write_frame<const D: usize>(&mut self, simulation: &Simulation<D>) -> Result<()> {
        self.write_fields(simulation, &simulation.case.output.fields)
    }

    /// Flushes the series and writes the summary. After a failure, it first tries for a frame of the last good step.
    pub fn finish<const D: usize>(
        mut self,
        simulation: &Simulation<D>,
        effort: &Effort,
        failure: Option<String>,
    ) -> Result<Summary> {
        if failure.is_some() && self.write_frame(simulation).is_err() {
            // The failed step may have spoilt the pressure. If this fails too, the first failure is the one to report.
            let mut fields = simulation.case.output.fields.clone();
            fields.retain(|&field| field != OutputField::Pressure);
            let _ = self.write_fields(simulation, &fields);
        }
        let flushed = self.flush();
        let failure = failure.or(flushed.as_ref().err().map(Error::to_string));
        let summary = Summary::new(simulation, effort, self.busy.as_secs_f64(), &self.extremes, failure);
        flushed.and(self.folder.write_summary(&summary)).map(|()| summary)
    }

    fn write_fields<const D: usize>(&mut self, simulation: &Simulation<D>, fields: &[OutputField]) -> Result<()> {
        let (start, time) = (Instant::now(), simulation.time());
        if simulation.case.output.every.is_some() && self.frames.last() != Some(&time) {
            self.folder.write_frame(self.frames.len(), |path| fields::write(simulation, fields, path))?;
            self.frames.push(time);
            self.folder.write_index(&self.frames)?;
        }
        self.busy += start.elapsed();
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        self.series.iter_mut().try_for_each(|(_, series)| series.flush())
    }
}

/// About how many bytes a step adds to the series.
pub fn row_bytes(case: &Case) -> usize {
    const BYTES_PER_NUMBER: usize = 16;
    Table::all(case).map(|table| BYTES_PER_NUMBER * table.columns(case).len()).sum()
}
