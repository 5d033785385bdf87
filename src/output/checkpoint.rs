//! `checkpoint.h5`: the case, the simulation's state and the journal.

use std::io::{Error, Result};
use std::path::Path;

use plunge_amr::{Checkpoint, CheckpointWriter};

use super::folder::{Folder, cannot_write};
use super::journal::Journal;
use crate::case::{Case, Recording};
use crate::geometry::Shape;
use crate::simulation::Simulation;

/// The second adds links, shapes from files, and the peaks of pressure on the bodies. The third adds the fast scheme's
/// fields, and the pressure's part of each load.
const FORMAT_VERSION: u32 = 3;
const CASE: &str = "case";

pub fn write<const D: usize>(folder: &Folder, simulation: &Simulation<D>, journal: &mut Journal) -> Result<()> {
    let [path, previous] = folder.checkpoints();
    let mut write = || {
        let mut file = CheckpointWriter::create(&simulation.mesh, &path, FORMAT_VERSION)?;
        file.text(CASE, &simulation.case.to_toml())?;
        inputs(&simulation.case).try_for_each(|(name, _, fingerprint)| file.numbers(&name, &fingerprint))?;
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
    pub fn read(folder: &Folder, path: &Path, case: &Case, most_patches: u64) -> Result<Self> {
        let file = Checkpoint::open(path, folder.communicator().clone())?;
        let refusal = |cause: String| Error::other(format!("{} {cause}", path.display()));
        if file.format_version() > FORMAT_VERSION {
            return Err(refusal(format!(
                "has format version {}, and this Plunge reads up to {FORMAT_VERSION}: resume it with a newer one",
                file.format_version()
            )));
        }
        let former = case.parse_former(&file.text(CASE)?);
        let former = former.map_err(|error| refusal(format!("has a case that this Plunge refuses: {error}")))?;
        case.check_continues(&former, file.format_version() < 3).map_err(refusal)?;
        for (name, what, fingerprint) in inputs(case) {
            if file.numbers(&name)? != fingerprint {
                return Err(refusal(format!("belongs to another case: {what} has changed")));
            }
        }
        let simulation = Simulation::restore(case, &file, most_patches)?;
        Ok(Self { former, journal: Journal::restore(&simulation, &file)?, simulation })
    }
}

/// Whether the meshes, polygons and records of a case are those of the run in a folder. Nothing if no checkpoint tells.
pub fn has_same_inputs(folder: &Folder, case: &Case) -> Option<bool> {
    if inputs(case).next().is_none() {
        return Some(true);
    }
    let file =
        folder.checkpoints().iter().find_map(|path| Checkpoint::open(path, folder.communicator().clone()).ok())?;
    Some(inputs(case).all(|(name, _, fingerprint)| file.numbers(&name).is_ok_and(|saved| saved == fingerprint)))
}

/// For each mesh, polygon and record: its name in the file, what a message calls it, and figures that tell it from another.
fn inputs(case: &Case) -> impl Iterator<Item = (String, String, Vec<f64>)> {
    let shapes = case.bodies.iter().enumerate().filter_map(|(n, body)| match &body.shape {
        Shape::Faceted(solid) => {
            Some((format!("shape_{n}"), format!("the shape in body.{}.file", body.name), solid.fingerprint()))
        }
        _ => None,
    });
    shapes.chain(case.recordings.iter().enumerate().map(|(n, Recording { key, checksum, .. })| {
        let halves = [(checksum >> 32) as u32, *checksum as u32].map(f64::from);
        (format!("recording_{n}"), format!("the record in {key}"), halves.into())
    }))
}

pub fn checkpoint_bytes_per_cell(case: &Case) -> usize {
    size_of::<f64>() * crate::scheme::numbers_per_cell(case)
}
