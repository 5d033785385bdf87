//! Figures of the present state.

use super::record::Record;
use super::state::Solver;
use crate::scheme::timed;

impl<const D: usize> Solver<D> {
    /// Brings the record and the rate up to date.
    pub(super) fn measure(&mut self, pressure_iterations: usize) {
        let (mesh, seconds, cells) = (&self.mesh, &mut self.totals.seconds, self.mesh.leaf_count());
        let speeds = timed(&mut seconds.flow, || self.scheme.speeds(mesh, self.clock.time));
        let [liquid, gas] = timed(&mut seconds.surface, || self.scheme.extents(mesh, self.bodies.at_start()));
        self.set_pace(speeds.rate);
        self.totals.max_cells = self.totals.max_cells.max(cells);
        self.record = Record { cells, speeds, pressure_iterations, liquid, gas };
    }

    /// A digest of every field and body. It does not depend on the number of threads or ranks.
    pub fn state_hash(&self) -> u64 {
        let bodies = self.bodies.all.iter().flat_map(|body| {
            let motion = &body.motion;
            let vectors = [motion.center, motion.velocity, motion.angular_velocity];
            vectors.into_iter().flat_map(|vector| vector.to_array()).chain(motion.orientation.to_array())
        });
        let words = self.scheme.checksums(&self.mesh).into_iter().chain(bodies.chain([self.time()]).map(f64::to_bits));
        // FNV-1a.
        words
            .flat_map(u64::to_le_bytes)
            .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    }
}
