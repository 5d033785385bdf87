//! What a simulation asks of either scheme.

use std::io;

use plunge_amr::{Block, Checkpoint, CheckpointWriter, FaceField, Field, Mesh, Patch, Regrid};

use super::breakdown::Breakdown;
use super::fast::VentReading;
use super::timed::PhaseSeconds;
use super::world::{Plan, World};
use crate::flow::{Boundaries, Speeds, Step};
use crate::surface::{Account, Band, Extent, Solids};

/// The fields between two steps, as every scheme has them.
#[derive(Clone, Copy)]
pub struct Fields<'a, const D: usize> {
    pub velocity: &'a FaceField<D>,
    /// At the middle of the last step.
    pub pressure: &'a Field<D>,
    pub level_set: &'a Field<D>,
    pub band: &'a Band,
    pub boundaries: &'a Boundaries<D>,
    pub account: Account,
    /// Whether the velocity inside a body is the fluid's, extended, and not the body's own.
    pub is_extended: bool,
}

/// The fluids' state and the way that it advances. All its methods but `fields` and `cell_density` are collective.
pub trait Scheme<const D: usize>: Send + Sync {
    fn fields(&self) -> Fields<'_, D>;

    /// Of the fluids and the bodies, for output.
    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>);

    /// In m^2/s, at the present `time`, if there is a turbulence model.
    fn eddy_viscosity(&self, _mesh: &Mesh<D>, _time: f64) -> Option<Field<D>> {
        None
    }

    /// Between steps, at `time`.
    fn follow(&mut self, regrid: &Regrid<D>, time: f64);

    /// Makes the velocity at the end of a step free of divergence, and leaves the bodies' own alone. That is needed at t = 0,
    /// and when bodies join the flow.
    fn project_velocity(&mut self, world: &mut World<D>, step: Step, tolerance: f64) -> Result<(), Breakdown>;

    /// Before the mesh may change its levels.
    fn prepare_regrid(&mut self, _world: &mut World<D>) {}

    /// After that, whether it did or not, and before any patch changes rank. `last` is the latest step. Returns the cells a second that
    /// the liquid crosses, if it may now be on other levels.
    fn finish_regrid(&mut self, _world: &mut World<D>, _last: Step, _tolerance: f64) -> Result<Option<f64>, Breakdown> {
        Ok(None)
    }

    /// See [`super::step::step`].
    fn step(&mut self, world: &mut World<D>, plan: Plan, seconds: &mut PhaseSeconds) -> Result<usize, Breakdown>;

    /// Of the present state, which is that at `time`.
    fn speeds(&self, mesh: &Mesh<D>, time: f64) -> Speeds;

    /// Right after a step: the longest that resolves how the pressure is changing, and the drag on a perforated plate.
    fn longest_step(&self) -> f64 {
        f64::INFINITY
    }

    /// Of each of the case's.
    fn vents(&self) -> &[VentReading] {
        &[]
    }

    /// The largest share of a cell that is vapour.
    fn largest_void(&self, _mesh: &Mesh<D>) -> f64 {
        0.0
    }

    /// The liquid and the gas.
    fn extents(&self, mesh: &Mesh<D>, solids: Solids) -> [Extent<D>; 2];

    /// See [`super::state::State::checksums`].
    fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64>;

    fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()>;

    /// The bodies are those of the checkpoint, whose books on the liquid and whose volume of it are given.
    fn restore(&mut self, world: &mut World<D>, file: &Checkpoint, books: (Account, f64), step: Step)
    -> io::Result<()>;

    /// See [`crate::Simulation::repeat_pass`].
    fn repeat_pass(&mut self, world: &mut World<D>, pass: &str);
}
