//! Single passes of the step, for `benches/`.

use super::Simulation;
use crate::flow::{Accuracy, Scene, Step};

impl<const D: usize> Simulation<D> {
    /// Repeats one pass of the last step, and returns the cells that it ran on. That spoils the simulation.
    /// This is for the project's benchmarks, and is no part of the API.
    #[doc(hidden)]
    pub fn repeat_pass(&mut self, pass: &str) -> u64 {
        let Self { mesh, flow, surface, .. } = self;
        // With no time passing, the state stays as it is however often a pass is repeated.
        let step = Step { start: self.clock.time, dt: 0.0 };
        let scene = Scene { mesh, level: &surface.level, solids: self.bodies.at_start(mesh) };
        match pass {
            "level set" => surface.advect(mesh, &flow.middle, None, step.dt, 0),
            "transport" => flow.transport(scene, step, Accuracy::Full),
            _ => flow.poisson.repeat_pass(mesh, pass),
        }
        self.record.cells
    }
}
