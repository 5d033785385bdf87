//! What a simulation asks of either scheme.

use std::io;

use plunge_amr::{Block, Checkpoint, CheckpointWriter, Mesh, Patch, Regrid};

use super::breakdown::Breakdown;
use super::timed::PhaseSeconds;
use super::world::{Plan, World};
use crate::flow::{Fields, Speeds};
use crate::models::{Flow, Models};
use crate::structure::{Bodies, Solids};
use crate::surface::{Extent, VolumeBudget};
use crate::time_step::Step;

/// The fluids' state and the way that it advances. Every method that takes a mesh, a world or a file is collective.
pub trait Scheme<const D: usize>: Send + Sync {
    /// The present state, which is that at `time`.
    fn fields(&self, time: f64) -> Fields<'_, D>;

    fn volume_budget(&self) -> VolumeBudget;

    /// Its models, if it has any, with the present state as they see it.
    fn models<'a>(
        &'a self,
        _mesh: &'a Mesh<D>,
        _bodies: &'a Bodies,
        _time: f64,
    ) -> Option<(&'a Models<D>, Flow<'a, D>)> {
        None
    }

    /// Writes the density of the fluids and the bodies, for output.
    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>);

    /// Moves the fields to a new mesh between two steps, at `time`.
    fn follow(&mut self, regrid: &Regrid<D>, time: f64);

    /// Makes the velocity at the end of a step free of divergence, and leaves the bodies' own alone. That is needed at t = 0,
    /// and when bodies join the flow.
    fn project_velocity(&mut self, world: &mut World<D>, step: Step, tolerance: f64) -> Result<(), Breakdown>;

    /// This is called before the mesh may change its levels.
    fn prepare_regrid(&mut self, _world: &mut World<D>) {}

    /// This is called afterwards, whether or not they changed, and before any patch changes rank. `last` is the latest
    /// step. Returns the cells that the liquid crosses in a second, if it may now be on other levels.
    fn finish_regrid(&mut self, _world: &mut World<D>, _last: Step, _tolerance: f64) -> Result<Option<f64>, Breakdown> {
        Ok(None)
    }

    /// Takes the fluids and the bodies through a step, and returns the iterations of its pressure solves.
    ///
    /// It is a transaction: after an error, the state is still that at the start.
    fn step(&mut self, world: &mut World<D>, plan: Plan, seconds: &mut PhaseSeconds) -> Result<usize, Breakdown>;

    /// The speeds of the present state, which is that at `time`.
    fn speeds(&self, mesh: &Mesh<D>, time: f64) -> Speeds;

    /// Right after a step: the longest that the next one may be, besides the limit on the Courant number.
    fn longest_step(&self) -> f64 {
        f64::INFINITY
    }

    /// The liquid and the gas.
    fn extents(&self, mesh: &Mesh<D>, solids: Solids) -> [Extent<D>; 2];

    /// See [`crate::flow::State::checksums`].
    fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64>;

    fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()>;

    /// Reads a checkpoint, whose bodies are in the world. The file also gave the `budget`, the liquid's `volume` and the `last` step.
    fn restore(
        &mut self,
        world: &mut World<D>,
        file: &Checkpoint,
        budget: VolumeBudget,
        volume: f64,
        last: Step,
    ) -> io::Result<()>;

    /// See [`crate::Simulation::repeat_pass`].
    fn repeat_pass(&mut self, world: &mut World<D>, pass: &str);
}
