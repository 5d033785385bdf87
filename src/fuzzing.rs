//! The readers that have no public entry of their own, for the targets in `fuzz/`. No part of the API.

use std::path::Path;
use std::sync::Arc;

use glam::DVec3;
use plunge_amr::SingleProcess;

use crate::case::{Case, Formula, Variable};
use crate::output::{Folder, Saved};
use crate::sheet::Sheet;

/// A formula's value at one place and time.
pub fn formula(text: &str) -> Option<f64> {
    let formula = Formula::parse(text, &[Variable::X, Variable::Y, Variable::Z, Variable::T]);
    formula.ok().map(|formula| formula.eval(DVec3::new(0.3, -2.0, 0.0), 1.5))
}

/// The times and values that a file of measurements gives for its first few columns.
pub fn measurements(path: &Path) -> Vec<[f64; 2]> {
    let Ok(sheet) = Sheet::read(path) else { return Vec::new() };
    let columns = sheet.columns.iter().take(4).filter_map(|column| sheet.points([sheet.times(), column], None).ok());
    columns.flat_map(|(points, _)| points).collect()
}

/// Whether a 2D case can go on from a checkpoint.
pub fn checkpoint(path: &Path, case: &Case) -> bool {
    Saved::<2>::read(&Folder::new(path, Arc::new(SingleProcess)), path, case, u64::MAX).is_ok()
}
