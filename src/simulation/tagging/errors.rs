//! The errors that a patch finds, and their tolerance.

use plunge_amr::{Index, Patch};

/// A cell that is refined stays so until its error is this share of what is allowed.
const HYSTERESIS: f64 = 0.6;

/// What a patch has found. An error is a second difference over a cell.
#[derive(Default)]
pub struct Errors<const D: usize> {
    /// The cells that are too coarse whatever the others' errors are.
    pub too_coarse: Vec<Index<D>>,
    /// Of the surface's shape in metres, and of the pressure on the hulls in pascals.
    pub surface: Vec<(Index<D>, f64)>,
    pub pressure: Vec<(Index<D>, f64)>,
    /// The largest of each, away from the hulls for the surface, and the highest pressure beyond the hydrostatic one.
    pub largest_surface: f64,
    pub largest_pressure: f64,
    pub highest_pressure: f64,
}

/// The cells whose error is over a tolerance.
pub fn exceeding<const D: usize>(
    patch: &Patch<D>,
    errors: &[(Index<D>, f64)],
    tolerance: f64,
) -> impl Iterator<Item = Index<D>> {
    errors.iter().filter(move |&&(cell, error)| error > tolerance * allowance(patch, cell)).map(|&(cell, _)| cell)
}

/// The share of a threshold that holds for a cell.
pub fn allowance<const D: usize>(patch: &Patch<D>, cell: Index<D>) -> f64 {
    if patch.is_leaf(cell) { 1.0 } else { HYSTERESIS }
}
