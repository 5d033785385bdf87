//! What a run leaves behind. The [`Recorder`] takes values from the simulation, and the [`Folder`] replaces files.
//!
//! Both are collective: every rank makes the same calls, and gets the same errors.

mod animation;
mod checkpoint;
mod columns;
pub mod disk;
mod fields;
mod folder;
mod hazards;
mod images;
mod journal;
pub mod layout;
mod lock;
mod machine;
mod notes;
mod panels;
mod picture;
mod polydata;
mod probes;
mod raster;
mod scene;
mod series;
mod shear;
mod skin;
mod summary;
mod surfaces;
mod window;

use std::fs;
use std::io::{Error, Result};
use std::mem::replace;
use std::time::{Duration, Instant};

use animation::Animation;
pub use animation::{CAPTION, Film};
pub use checkpoint::{Saved, checkpoint_bytes_per_cell, has_same_inputs};
use columns::Table;
pub use fields::frame_bytes_per_cell;
pub use folder::Folder;
use journal::Journal;
pub use machine::{Share, forget_peak_memory};
use panels::PanelLoads;
use serde_json::Value;
use series::Series;
pub use summary::{Ending, Summary, merge};
pub use surfaces::Surfaces;

use crate::case::{Case, OutputField};
use crate::simulation::Solver;

/// The longest that a row waits in a buffer, while steps are shorter than this.
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);

/// Writes a run into its folder.
pub struct Recorder {
    folder: Folder,
    /// On the first rank, one for each table and then one for each set of panels. The others have none.
    series: Vec<Series>,
    flushed: Instant,
    slice: Animation,
    scene: Animation,
    journal: Journal,
    /// The journal has counted the wall time up to this instant.
    counted: Instant,
}

impl Recorder {
    /// Writes the case and starts every series, for a job that began at `start`.
    pub fn create<const D: usize>(folder: Folder, simulation: &Solver<D>, start: Instant) -> Result<Self> {
        let case = &simulation.case;
        folder.publish(layout::CASE, &case.to_toml())?;
        let (journal, root) = (Journal::new(simulation), folder.root());
        let create = |table: Table| Series::create(root.join(table.file(case)), table.columns(case));
        let of_panels = |panels: &PanelLoads| {
            fs::create_dir_all(panels.folder(root)).map_err(disk::cannot_write(&panels.folder(root)))?;
            Series::create(panels.series(root), panels.columns())
        };
        let series =
            folder.on_first(|| Table::all(case).map(create).chain(journal.panels.iter().map(of_panels)).collect())?;
        Ok(Self::new(folder, series, journal, start))
    }

    fn new(folder: Folder, series: Vec<Series>, journal: Journal, start: Instant) -> Self {
        let slice = Animation::new(folder.root().join(layout::ANIMATION), picture::palette());
        let scene = Animation::new(folder.root().join(layout::SCENE), scene::palette());
        Self { folder, series, flushed: start, slice, scene, journal, counted: start }
    }

    /// Finds a checkpoint's place in every series. It changes nothing: [`Self::rewind`] does.
    pub fn reopen<const D: usize>(
        folder: Folder,
        simulation: &Solver<D>,
        journal: Journal,
        start: Instant,
    ) -> Result<Self> {
        let (case, step, time) = (&simulation.case, simulation.steps(), simulation.time());
        let root = folder.root();
        let reopen = |table: Table| Series::reopen(root.join(table.file(case)), table.columns(case), step, time);
        let of_panels = |panels: &PanelLoads| {
            Series::reopen(panels.series(root), panels.columns(), panels.rows.saturating_sub(1), panels.last_row)
        };
        let series =
            folder.on_first(|| Table::all(case).map(reopen).chain(journal.panels.iter().map(of_panels)).collect())?;
        Ok(Self::new(folder, series, journal, start))
    }

    /// Removes all that came after the checkpoint, and writes the case that the run goes on with.
    pub fn rewind<const D: usize>(&mut self, simulation: &Solver<D>) -> Result<()> {
        let case = &simulation.case;
        self.folder.rewind(&self.journal.frames, case.output.format)?;
        for animation in [&mut self.slice, &mut self.scene] {
            self.folder.on_first(|| animation.rewind(case, simulation.time(), simulation.dt()))?;
        }
        self.folder.on_first(|| self.series.iter().try_for_each(Series::trim))?;
        self.folder.publish(layout::CASE, &case.to_toml())
    }

    pub fn count_step(&mut self, took: Duration) {
        self.journal.effort.step_seconds += took.as_secs_f64();
    }

    /// Adds the present state to every series, or to none if a value is not finite.
    pub fn write_rows<const D: usize>(&mut self, simulation: &Solver<D>) -> Result<()> {
        let (start, time) = (Instant::now(), simulation.time());
        let Journal { skin, surfaces, panels, .. } = &mut self.journal;
        skin.locate(simulation);
        let areas = skin.areas(simulation);
        let mut rows: Vec<_> = Table::all(&simulation.case).map(|table| Some(table.row(simulation, &areas))).collect();
        rows.extend(panels.iter_mut().map(|panels| panels.observe(simulation)));
        self.folder.on_first(|| {
            let line = |(series, row): (&Series, &Option<Vec<f64>>)| {
                row.as_ref().map_or(Ok(String::new()), |row| series.line(row))
            };
            let lines = self.series.iter().zip(&rows).map(line).collect::<Result<Vec<_>>>();
            let lines = lines
                .map_err(|error| Error::other(format!("step {}, t = {time:.6} s: {error}", simulation.steps())))?;
            self.series.iter_mut().zip(lines).for_each(|(series, line)| series.append(&line));
            if self.flushed.elapsed() < FLUSH_INTERVAL {
                return Ok(());
            }
            self.flushed = start;
            self.series.iter_mut().try_for_each(Series::flush)
        })?;
        surfaces.observe(simulation, skin);
        self.journal.hazards.observe(simulation);
        self.count_output(start);
        Ok(())
    }

    /// Writes the present fields, if the case asks for any.
    pub fn write_frame<const D: usize>(&mut self, simulation: &Solver<D>) -> Result<()> {
        let output = &simulation.case.output;
        if output.every.is_some() { self.write_fields(simulation, &output.fields) } else { Ok(()) }
    }

    /// Adds a picture to the animation, if one is due. The last state of a run always gets one.
    pub fn write_picture<const D: usize>(&mut self, simulation: &Solver<D>, is_last: bool) -> Result<()> {
        let (start, case, time) = (Instant::now(), &simulation.case, simulation.time());
        if case.output.pictures > 0 && (is_last || animation::is_due(case, time, simulation.dt())) {
            let picture = picture::draw(simulation);
            self.folder.on_first(|| self.slice.append(picture, time))?;
            if D == 3 && scene::is_wanted(case) {
                let picture = scene::draw(simulation, &mut self.journal.skin);
                self.folder.on_first(|| self.scene.append(picture, time))?;
            }
            self.count_output(start);
        }
        Ok(())
    }

    /// Writes a checkpoint, after the rows that lead up to it have reached the disk.
    pub fn write_checkpoint<const D: usize>(&mut self, simulation: &Solver<D>) -> Result<()> {
        let start = Instant::now();
        self.folder.on_first(|| self.series.iter_mut().try_for_each(Series::sync))?;
        self.count_job();
        checkpoint::write(&self.folder, simulation, &mut self.journal)?;
        self.count_output(start);
        Ok(())
    }

    /// Flushes the series and writes the summary. After a failure it also tries for a frame of the last good step,
    /// even in a run without frames. `read_figures` gives what the summary takes from the series, on the first rank.
    pub fn finish<const D: usize>(
        mut self,
        simulation: &Solver<D>,
        threads: usize,
        ending: Ending,
        read_figures: &dyn Fn() -> Result<Value>,
    ) -> Result<Summary> {
        let flushed = self.folder.on_first(|| self.series.iter_mut().try_for_each(Series::flush));
        let mut fields = simulation.case.output.fields.clone();
        if matches!(ending, Ending::Failed(_)) && self.write_fields(simulation, &fields).is_err() {
            // The failed step may have spoilt the pressure. If this fails too, the first failure is the one to report.
            fields.retain(|&field| field != OutputField::Pressure);
            let _ = self.write_fields(simulation, &fields);
        }
        let write_panels = || self.journal.panels.iter().try_for_each(|panels| panels.write_files(self.folder.root()));
        let written = flushed.and(self.folder.on_first(write_panels));
        self.count_job();
        let mut summary = Summary::new(simulation, &self.journal, threads, ending);
        let read = self.folder.on_first(read_figures).map(|figures| summary.figures = figures);
        let text = format!("{:#}\n", summary.to_json());
        written.and(read).and(self.folder.publish(layout::SUMMARY, &text)).map(|()| summary)
    }

    fn write_fields<const D: usize>(&mut self, simulation: &Solver<D>, fields: &[OutputField]) -> Result<()> {
        let (start, time, frames) = (Instant::now(), simulation.time(), &mut self.journal.frames);
        if frames.last() != Some(&time) {
            let format = simulation.case.output.format;
            self.folder.write_frame(&layout::frame_file(frames.len(), format), &|path| {
                fields::write(simulation, fields, path)
            })?;
            let surfaces = &mut self.journal.surfaces;
            if !surfaces.is_empty() && fields.contains(&OutputField::Pressure) {
                let file = surfaces.gather(simulation, &mut self.journal.skin)?;
                self.folder.write_surfaces(frames.len(), || file.encode())?;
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
