//! What a simulation reports about itself.

use super::Simulation;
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

impl<const D: usize> Simulation<D> {
    /// Brings the record and the rate up to date.
    pub(super) fn measure(&mut self, pressure_iterations: usize) {
        let time = self.clock.time;
        let (cells, (speeds, [liquid, gas])) =
            (self.mesh.leaf_count(), self.with_scheme(|scheme, world| scheme.measure(world, time)));
        self.set_pace(speeds.rate);
        self.totals.max_cells = self.totals.max_cells.max(cells);
        self.record = Record { cells, speeds, pressure_iterations, liquid, gas };
    }

    /// A digest of every field and body. It does not depend on the number of threads or ranks.
    pub fn state_hash(&self) -> u64 {
        let fields = self.fields();
        let fields = fields.velocity.iter().chain([fields.pressure, fields.level_set]);
        let bodies = self.bodies.all.iter().flat_map(|body| {
            let motion = &body.motion;
            let vectors = [motion.center, motion.velocity, motion.angular_velocity];
            vectors.into_iter().flat_map(|vector| vector.to_array()).chain(motion.orientation.to_array())
        });
        let words = fields.map(|field| field.checksum(&self.mesh)).chain(bodies.chain([self.time()]).map(f64::to_bits));
        // FNV-1a.
        words
            .flat_map(u64::to_le_bytes)
            .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    }
}
