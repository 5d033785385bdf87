//! `checkpoint.h5`: the case, the simulation's state and the journal.

use std::io::{Error, Result};
use std::path::Path;

use plunge_amr::{Checkpoint, CheckpointWriter};

use super::folder::{Folder, cannot_write};
use super::journal::Journal;
use crate::case::Case;
use crate::simulation::Simulation;

const FORMAT_VERSION: u32 = 1;
const CASE: &str = "case";

pub fn write<const D: usize>(folder: &Folder, simulation: &Simulation<D>, journal: &mut Journal) -> Result<()> {
    let [path, previous] = folder.checkpoints();
    let mut write = || {
        let mut file = CheckpointWriter::create(&simulation.mesh, &path, FORMAT_VERSION)?;
        file.text(CASE, &simulation.case.to_toml())?;
        simulation.save(&mut file)?;
        journal.save(&mut file, simulation.mesh.communicator())?;
        file.finish(Some(&previous))
    };
    write().map_err(cannot_write(&path))
}

/// All that a checkpoint holds.
pub struct Saved<const D: usize> {
    /// The case that wrote it.
    pub former: Case,
    pub simulation: Simulation<D>,
    pub journal: Journal,
}

impl<const D: usize> Saved<D> {
    /// Reads a checkpoint that `case` is to go on from. Only a damaged file gives `InvalidData`.
    pub fn read(folder: &Folder, path: &Path, case: &Case) -> Result<Self> {
        let file = Checkpoint::open(path, folder.communicator().clone())?;
        let refusal = |cause: String| Error::other(format!("{} {cause}", path.display()));
        if file.format_version() > FORMAT_VERSION {
            return Err(refusal(format!(
                "has format version {}, and this Plunge reads up to {FORMAT_VERSION}: resume it with a newer one",
                file.format_version()
            )));
        }
        let former = Case::parse(&file.text(CASE)?, &[]);
        let former = former.map_err(|error| refusal(format!("has a case that this Plunge refuses: {error}")))?;
        case.check_continues(&former).map_err(refusal)?;
        let simulation = Simulation::restore(case, &file)?;
        Ok(Self { former, journal: Journal::restore(&simulation, &file)?, simulation })
    }
}

/// Two velocities, two pressures and the level set, in double precision.
pub fn checkpoint_bytes_per_cell(case: &Case) -> usize {
    size_of::<f64>() * (2 * case.dimension + 3)
}
