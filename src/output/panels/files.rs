//! The files of a set of panels that are written when a job ends: for ParaView, and for CalculiX and Abaqus.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Error, Result};
use std::path::{Path, PathBuf};

use super::super::folder::{cannot_write, publish};
use super::super::polydata::PolyData;
use super::PanelLoads;

pub const FOLDER: &str = "panels";
pub const SERIES: &str = "pressure.csv";
/// The columns before the elements'.
pub(super) const LEADING: [&str; 4] = ["t", "fx", "fy", "fz"];
const INDEX: &str = "pressure.vtp.series";
const ENVELOPE: &str = "worst.vtp";
const MESH: &str = "mesh.inp";
const DECKS: [&str; 2] = ["worst-force.inp", "worst-pressure.inp"];

/// Those that a run has written under its folder, for any panels.
pub fn own_files(root: &Path) -> impl Iterator<Item = PathBuf> {
    let list = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    list(root.join(FOLDER)).filter(|folder| folder.join(SERIES).is_file()).flat_map(list).filter(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.strip_suffix(".tmp").unwrap_or(&name);
        let is_instant = name.strip_prefix("pressure-").and_then(|rest| rest.strip_suffix(".vtp")?.parse::<u32>().ok());
        is_instant.is_some() || [SERIES, INDEX, ENVELOPE, MESH].contains(&name) || DECKS.contains(&name)
    })
}

impl PanelLoads {
    /// From the series, which must have been flushed.
    pub fn write_files(&self, root: &Path) -> Result<()> {
        let (folder, mut instants) = (self.folder(root), Vec::new());
        for line in BufReader::new(File::open(self.series(root))?).lines().skip(1) {
            let row =
                line?.split(',').map(str::parse).collect::<std::result::Result<Vec<f64>, _>>().map_err(Error::other)?;
            let name = format!("pressure-{:05}.vtp", instants.len());
            let text = self.polydata(&[("pressure", &row[LEADING.len()..])])?;
            fs::write(folder.join(&name), text).map_err(cannot_write(&folder.join(&name)))?;
            instants.push((name, row[0]));
        }
        plunge_amr::write_series(folder.join(INDEX), &instants).map_err(cannot_write(&folder.join(INDEX)))?;
        let [force, pressure] = self.worst.each_ref().map(|worst| &worst.pressures[..]);
        let arrays = [("pressure", force), ("pressure_at_its_peak", pressure), ("peak_pressure", &self.peaks)];
        publish(&folder.join(ENVELOPE), self.polydata(&arrays)?)?;
        publish(&folder.join(MESH), self.mesh_deck())?;
        DECKS.iter().zip(&self.worst).try_for_each(|(name, worst)| publish(&folder.join(name), self.load_deck(worst)))
    }

    fn polydata(&self, arrays: &[(&str, &[f64])]) -> Result<String> {
        let (mesh, mut file) = (&self.spec.mesh, PolyData::new(3));
        (file.points, file.has_cell_values) = (mesh.nodes.iter().map(|&(_, place)| place).collect(), true);
        mesh.elements.iter().for_each(|(_, corners)| file.add_cell(corners.iter().copied()));
        arrays.iter().try_for_each(|(name, values)| file.add_values(name, 1, values.iter().copied()))?;
        file.add_labels("element", &mesh.elements.iter().map(|&(number, _)| number).collect::<Vec<_>>());
        Ok(file.encode())
    }
}
