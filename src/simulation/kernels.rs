//! Single passes of the step, for `benches/`.

use super::state::Simulation;

impl<const D: usize> Simulation<D> {
    /// Repeats one pass of the last step, and returns the cells that it ran on. No time passes in it.
    /// This is for the project's benchmarks, and is no part of the API.
    #[doc(hidden)]
    pub fn repeat_pass(&mut self, pass: &str) -> u64 {
        self.with_scheme(|scheme, world| scheme.repeat_pass(world, pass));
        self.record.cells
    }
}
