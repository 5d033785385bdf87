//! `checkpoint.h5`: the case, the simulation's state and the journal.

use std::io::Result;
use std::path::Path;
use std::sync::Arc;

use plunge_amr::{Checkpoint, CheckpointWriter, Communicator, SingleProcess};

use super::disk::{cannot_write, refusal};
use super::folder::Folder;
use super::journal::Journal;
use crate::case::{Case, Panels, Recording};
use crate::geometry::Shape;
use crate::simulation::Solver;

/// Version 2 adds links, shapes from files, and the peaks of pressure on the bodies. Version 3 adds the fast scheme's
/// fields, and the pressure's part of each load. Version 4 adds the fluids' rate of compression, whether the gas is
/// accounted for, and the time by which the state lags the clock. Version 5 adds the trapped gas.
const FORMAT_VERSION: u32 = 5;
const CASE: &str = "case";

pub fn write<const D: usize>(folder: &Folder, simulation: &Solver<D>, journal: &mut Journal) -> Result<()> {
    let [path, previous] = folder.checkpoints();
    let mut write = || {
        let mut file = begin(simulation, &path)?;
        journal.save(&mut file, simulation.mesh.communicator())?;
        file.finish(Some(&previous))
    };
    write().map_err(cannot_write(&path))
}

/// Writes the case and the state.
fn begin<'a, const D: usize>(simulation: &'a Solver<D>, path: &Path) -> Result<CheckpointWriter<'a, D>> {
    let mut file = CheckpointWriter::create(&simulation.mesh, path, FORMAT_VERSION)?;
    file.text(CASE, &simulation.case.to_toml())?;
    inputs(&simulation.case).try_for_each(|input| file.numbers(&input.dataset, &input.fingerprint))?;
    simulation.write_state(&mut file).map(|()| file)
}

/// Opens a checkpoint that `case` can go on from, and returns it with the case that wrote it and the one to go on with.
fn open(path: &Path, case: &Case, comm: Arc<dyn Communicator>) -> Result<(Checkpoint, Case, Case)> {
    let file = Checkpoint::open(path, comm)?;
    let case = with_saved_panels(case, &file);
    let refuse = |cause: String| refusal(path, &cause);
    let version = file.format_version();
    if version > FORMAT_VERSION {
        let cure = "resume it with a newer one";
        return Err(refuse(format!(
            "has format version {version}, and this Plunge reads up to {FORMAT_VERSION}: {cure}"
        )));
    }
    // This comes first, because the former case is read with the present files.
    let has_changed = |input: &Input| file.numbers(&input.dataset).is_ok_and(|saved| saved != input.fingerprint);
    if let Some(input) = inputs(&case).find(has_changed) {
        return Err(refuse(format!("belongs to another case: {} has changed", input.description)));
    }
    let former = case.parse_former(&file.text(CASE)?);
    let former = former.map_err(|error| refuse(format!("has a case that this Plunge refuses: {error}")))?;
    let case = case.with_mesh_of(&former);
    case.check_continues(&former, version < 3).map_err(refuse)?;
    Ok((file, former, case))
}

/// A run that began with the faces of its panels cut into triangles goes on so, since its series has their columns.
fn with_saved_panels(case: &Case, file: &Checkpoint) -> Case {
    let mut case = case.clone();
    for (n, Panels { mesh, .. }) in case.panels.iter_mut().enumerate() {
        let saved = file.numbers(&format!("panel_mesh_{n}")).unwrap_or_default();
        let cut = (saved != mesh.fingerprint()).then(|| mesh.with_faces_cut());
        if let Some(cut) = cut.filter(|cut| saved == cut.fingerprint()) {
            *mesh = Arc::new(cut);
        }
    }
    case
}

impl<const D: usize> Solver<D> {
    /// Writes the present state to a file, with the loads that have been set. It replaces the file only once it is whole.
    pub fn save(&self, path: &Path) -> Result<()> {
        begin(self, path).and_then(|file| file.finish(None)).map_err(cannot_write(path))
    }

    /// See [`crate::Simulation::restore`].
    pub fn restore(case: &Case, path: &Path) -> Result<Self> {
        let (file, _, case) = open(path, case, Arc::new(SingleProcess))?;
        Self::read_state(&case, &file, u64::MAX)
    }
}

/// All that a checkpoint holds.
pub struct Saved<const D: usize> {
    /// The case that wrote it.
    pub former: Case,
    pub simulation: Solver<D>,
    pub journal: Journal,
}

impl<const D: usize> Saved<D> {
    /// Reads a checkpoint that `case` is to go on from. Only a damaged file gives `InvalidData`.
    pub fn read(folder: &Folder, path: &Path, case: &Case, most_cells: u64) -> Result<Self> {
        let (file, former, case) = open(path, case, folder.communicator().clone())?;
        let simulation = Solver::read_state(&case, &file, most_cells)?;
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
    let is_same = |input: Input| file.numbers(&input.dataset).is_ok_and(|saved| saved == input.fingerprint);
    Some(inputs(&with_saved_panels(case, &file)).all(is_same))
}

/// A mesh, a polygon or a record that a case reads from another file.
struct Input {
    dataset: String,
    description: String,
    fingerprint: Vec<f64>,
}

fn inputs(case: &Case) -> impl Iterator<Item = Input> {
    let input = |dataset, description, fingerprint| Input { dataset, description, fingerprint };
    let shapes = case.bodies.iter().enumerate().filter_map(move |(n, body)| {
        let Shape::Faceted(solid) = &body.shape else { return None };
        Some(input(format!("shape_{n}"), format!("the shape in body.{}.file", body.name), solid.fingerprint()))
    });
    let panels = case.panels.iter().enumerate().map(move |(n, Panels { name, mesh, .. })| {
        input(format!("panel_mesh_{n}"), format!("the mesh in panels.{name}.file"), mesh.fingerprint())
    });
    shapes.chain(panels).chain(case.recordings.iter().enumerate().map(move |(n, Recording { key, checksum, .. })| {
        let halves = [(checksum >> 32) as u32, *checksum as u32].map(f64::from);
        input(format!("recording_{n}"), format!("the record in {key}"), halves.into())
    }))
}

pub fn checkpoint_bytes_per_cell(case: &Case) -> usize {
    size_of::<f64>() * crate::simulation::numbers_per_cell(case)
}
