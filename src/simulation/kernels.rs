//! Single passes of the step, for `benches/`.

use super::state::Solver;

impl<const D: usize> Solver<D> {
    /// See [`crate::Simulation::repeat_pass`].
    pub fn repeat_pass(&mut self, pass: &str) -> u64 {
        self.with_scheme(|scheme, world| scheme.repeat_pass(world, pass));
        self.record.cells
    }
}
