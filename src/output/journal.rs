//! What a run remembers beside the simulation's state, from one job to the next.

use std::io::Result;

use plunge_amr::{Checkpoint, CheckpointWriter, Communicator};

use super::hazards::Hazards;
use super::panels::PanelLoads;
use super::skin::Skin;
use super::surfaces::Surfaces;
use crate::simulation::{Group, Solver};

const FRAMES: &str = "frame_times";
const PEAKS: &str = "peak_pressures";

pub struct Journal {
    /// The time of each frame so far.
    pub frames: Vec<f64>,
    pub skin: Skin,
    pub surfaces: Surfaces,
    pub panels: Vec<PanelLoads>,
    pub hazards: Hazards,
    pub effort: Effort,
}

/// The time and memory that a run has taken, over all its jobs.
#[derive(Default)]
pub struct Effort {
    pub wall_seconds: f64,
    pub step_seconds: f64,
    pub output_seconds: f64,
    /// The peak of the largest rank in bytes, or zero if the system does not tell.
    pub peak_memory: u64,
}

impl Journal {
    pub fn new<const D: usize>(simulation: &Solver<D>) -> Self {
        let (case, skin) = (&simulation.case, Skin::new(&simulation.case));
        Self {
            frames: Vec::new(),
            surfaces: Surfaces::new(case, &skin),
            skin,
            panels: case.panels.iter().map(|spec| PanelLoads::new(spec, case)).collect(),
            hazards: Hazards::default(),
            effort: Effort::default(),
        }
    }

    pub fn restore<const D: usize>(simulation: &Solver<D>, file: &Checkpoint) -> Result<Self> {
        let mut journal =
            Self { frames: file.numbers(FRAMES)?, hazards: Hazards::restore(file), ..Self::new(simulation) };
        journal.effort.group().restore(file)?;
        if file.format_version() > 1 {
            journal.surfaces.resume(file.numbers(PEAKS)?);
        }
        journal.panels.iter_mut().enumerate().try_for_each(|(n, panels)| panels.group(n).restore(file))?;
        Ok(journal)
    }

    pub fn save<const D: usize>(&mut self, file: &mut CheckpointWriter<D>, comm: &dyn Communicator) -> Result<()> {
        file.numbers(FRAMES, &self.frames)?;
        self.hazards.save(file)?;
        self.panels.iter_mut().enumerate().try_for_each(|(n, panels)| panels.group(n).save(file, comm))?;
        file.numbers(PEAKS, self.surfaces.peaks(comm))?;
        self.effort.group().save(file, comm)
    }
}

impl Effort {
    fn group(&mut self) -> Group<'_> {
        let Self { wall_seconds, step_seconds, output_seconds, peak_memory } = self;
        Group::local("effort", vec![wall_seconds, step_seconds, output_seconds, peak_memory])
    }
}
