//! The names of the files in a run's folder.

use std::fs;
use std::path::{Path, PathBuf};

use crate::case::FieldFormat;

pub const CASE: &str = "case.toml";
pub const SUMMARY: &str = "summary.json";
pub const HISTORY: &str = "history.csv";
pub const PROBES: &str = "probes.csv";
pub const ANIMATION: &str = "animation.gif";
pub const SCENE: &str = "scene.gif";
pub const REPORT: &str = "report.html";
pub const COMPARISON: &str = "compare.html";
pub const LINKS: &str = "links.csv";
pub const VENTS: &str = "vents.csv";
pub const INDEX: &str = "fields.hdf.series";
pub const FIELDS: &str = "fields";
pub const SURFACE_INDEX: &str = "surfaces.vtp.series";
pub const CHECKPOINT: &str = "checkpoint.h5";
pub const PREVIOUS: &str = "checkpoint.previous.h5";
/// This folder holds one for each set of panels, with the files below.
pub const PANELS: &str = "panels";
pub const PANEL_SERIES: &str = "pressure.csv";
pub const PANEL_INDEX: &str = "pressure.vtp.series";
pub const PANEL_ENVELOPE: &str = "worst.vtp";
pub const PANEL_MESH: &str = "mesh.inp";
pub const FORCE_DECK: &str = "worst-force.inp";
pub const PRESSURE_DECK: &str = "worst-pressure.inp";

/// The files that a run has written for any of its sets of panels.
pub fn panel_files(root: &Path) -> impl Iterator<Item = PathBuf> {
    let list = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    list(root.join(PANELS)).filter(|folder| folder.join(PANEL_SERIES).is_file()).flat_map(list).filter(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.strip_suffix(".tmp").unwrap_or(&name);
        let is_instant = name.strip_prefix("pressure-").and_then(|rest| rest.strip_suffix(".vtp")?.parse::<u32>().ok());
        is_instant.is_some()
            || [PANEL_SERIES, PANEL_INDEX, PANEL_ENVELOPE, PANEL_MESH, FORCE_DECK, PRESSURE_DECK].contains(&name)
    })
}

pub fn body_file(name: &str) -> String {
    format!("body-{name}.csv")
}

pub fn frame_file(number: usize, format: FieldFormat) -> String {
    format!("{FIELDS}/frame-{number:05}.{}", if format == FieldFormat::Chombo { "hdf5" } else { "hdf" })
}

pub fn surface_file(number: usize) -> String {
    format!("{FIELDS}/surface-{number:05}.vtp")
}

/// The frames and surfaces in a folder by number, and any that a killed run left half written.
pub fn frames(root: &Path) -> impl Iterator<Item = (usize, PathBuf)> {
    let number = |path: &Path| {
        let name = path.file_name()?.to_str()?;
        let name = name.strip_suffix(".tmp").unwrap_or(name);
        let number = name.split(['-', '.']).nth(1)?.parse().ok()?;
        let [vtk, chombo] = [FieldFormat::VtkHdf, FieldFormat::Chombo].map(|format| frame_file(number, format));
        [vtk, chombo, surface_file(number)].iter().any(|own| Path::new(own).ends_with(name)).then_some(number)
    };
    let entries = fs::read_dir(root.join(FIELDS)).into_iter().flatten().flatten();
    entries.filter_map(move |entry| Some((number(&entry.path())?, entry.path())))
}

pub fn holds_run(root: &Path) -> bool {
    root.join(CASE).exists() && root.join(HISTORY).exists()
}
