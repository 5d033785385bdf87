//! What a simulation is made of.

use plunge_amr::{Mesh, Workload};

use super::clock::Clock;
use super::record::{Record, Totals};
use crate::case::Case;
use crate::flow::Fields;
use crate::scheme::{Scheme, World};
use crate::structure::Bodies;

/// A case under way in `D` dimensions. Programs reach it through [`crate::Simulation`].
pub struct Solver<const D: usize> {
    pub(crate) case: Case,
    pub(crate) mesh: Mesh<D>,
    pub(crate) scheme: Box<dyn Scheme<D>>,
    pub(crate) bodies: Bodies,
    pub(super) clock: Clock,
    pub(crate) record: Record<D>,
    pub(crate) totals: Totals,
    /// Cells a second that the fastest fluid or body crosses, along one axis or summed over them as the case says.
    pub(super) rate: f64,
    /// The rate that the limit on the step applies to.
    pub(super) pace: f64,
    /// Cells crossed since the last regrid.
    pub(super) travel: f64,
    /// Whether the bodies that move are left out of the flow, by `time.skip_flight`.
    pub(super) is_flying: bool,
    /// The ranks' modelled costs for a step.
    pub(super) workload: Workload,
    /// Why the last step was taken shorter than it was first tried, if it was.
    pub(crate) setback: Option<String>,
    /// The largest [capacity](Mesh::capacity) that the memory holds.
    pub(crate) most_cells: u64,
}

impl<const D: usize> Solver<D> {
    /// Seconds since the start.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// Steps taken.
    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    /// The length of the last step; zero before the first.
    pub(crate) fn dt(&self) -> f64 {
        self.clock.dt
    }

    /// The middle of the last step, to which the pressure, the loads and the accelerations belong.
    pub(crate) fn load_time(&self) -> f64 {
        self.clock.time - self.clock.dt / 2.0
    }

    pub(crate) fn fields(&self) -> Fields<'_, D> {
        self.scheme.fields(self.time())
    }

    pub(super) fn with_scheme<R>(&mut self, work: impl FnOnce(&mut dyn Scheme<D>, &mut World<D>) -> R) -> R {
        work(&mut *self.scheme, &mut World { mesh: &self.mesh, bodies: &mut self.bodies })
    }
}
