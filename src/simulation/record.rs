//! What a simulation reports about itself.

use crate::flow::Speeds;
use crate::scheme::PhaseSeconds;
use crate::surface::Extent;

/// The state after the last step, in a few figures.
#[derive(Clone, Copy, Debug)]
pub struct Record<const D: usize> {
    /// Uncovered ones.
    pub cells: u64,
    pub speeds: Speeds,
    /// Of all the step's solves together.
    pub pressure_iterations: usize,
    pub liquid: Extent<D>,
    pub gas: Extent<D>,
}

impl<const D: usize> Record<D> {
    pub(super) fn new() -> Self {
        let nothing = Extent { volume: 0.0, centroid: [0.0; D] };
        Self { cells: 0, speeds: Speeds::default(), pressure_iterations: 0, liquid: nothing, gas: nothing }
    }
}

/// Sums over all steps so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub cell_steps: u64,
    pub max_cells: u64,
    pub pressure_solves: u64,
    pub pressure_iterations: u64,
    /// Modelled costs: the busiest rank's in each step, and the ranks' mean.
    pub busiest_load: f64,
    pub mean_load: f64,
    pub seconds: PhaseSeconds,
}

impl Totals {
    /// How much longer the steps took than on evenly loaded ranks, by the model.
    pub fn load_imbalance(&self) -> f64 {
        if self.mean_load > 0.0 { self.busiest_load / self.mean_load } else { 1.0 }
    }
}
