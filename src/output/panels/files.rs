//! The files of a set of panels that are written when a job ends: for ParaView, and for CalculiX and Abaqus.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Error, Result};
use std::path::Path;

use super::loads::{LEADING, PanelLoads};
use crate::output::disk::{cannot_write, publish};
use crate::output::layout::{FORCE_DECK, PANEL_ENVELOPE, PANEL_INDEX, PANEL_MESH, PRESSURE_DECK};
use crate::output::polydata::PolyData;

impl PanelLoads {
    /// Writes them from the series, which must have been flushed.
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
        plunge_amr::write_series(folder.join(PANEL_INDEX), &instants)
            .map_err(cannot_write(&folder.join(PANEL_INDEX)))?;
        let [force, pressure] = [&self.worst_force, &self.worst_pressure].map(|worst| &worst.pressures[..]);
        let arrays = [("pressure", force), ("pressure_at_its_peak", pressure), ("peak_pressure", &self.peaks)];
        publish(&folder.join(PANEL_ENVELOPE), self.polydata(&arrays)?)?;
        publish(&folder.join(PANEL_MESH), self.mesh_deck())?;
        publish(&folder.join(FORCE_DECK), self.load_deck(&self.worst_force))?;
        publish(&folder.join(PRESSURE_DECK), self.load_deck(&self.worst_pressure))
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
