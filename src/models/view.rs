//! What a model sees of a step.

use plunge_amr::{Field, Halo, Mesh};

use crate::flow::{ComponentWalls, FaceField32, Fields, FlowState, Mixture, Relaxation, Setup};
use crate::hull::Hull;
use crate::structure::{Bodies, Solids};
use crate::surface::{Band, Fractions};
use crate::time_step::Step;

/// The flow during one step.
#[derive(Clone, Copy)]
pub struct Flow<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub bodies: &'a Bodies,
    pub setup: &'a Setup<D>,
    /// The state, its time, and the band around its surface. That is the start of the step, until the step is finished.
    pub state: &'a FlowState<D>,
    pub time: f64,
    pub band: &'a Band,
    /// The hull and the level set at the end of the step.
    pub hull: &'a Hull<D>,
    pub level_set: &'a Field<D>,
    pub step: Step,
    pub purpose: Purpose,
    pub relaxation: Relaxation,
}

/// What a step's projection is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A velocity is made to meet the sides and the bodies, with no force and no step: at t = 0, or after a regrid.
    Adjustment,
    /// The pressure at t = 0 is found, at which the divergence stays as it is.
    Trial,
    /// The flow advances. The step before took `last_dt`, or zero if there was none.
    Step { last_dt: f64 },
}

impl<'a, const D: usize> Flow<'a, D> {
    /// The bodies, where the hull stands.
    pub fn solids(self) -> Solids<'a> {
        if self.purpose == Purpose::Adjustment { self.bodies.at_start() } else { self.bodies.at_end() }
    }

    /// The state's fields, which can be [sampled](Fields::sample) at any point.
    pub fn fields(self) -> Fields<'a, D> {
        self.state.fields(self.band, &self.setup.boundaries, self.time)
    }

    /// The measure of the fluids' volumes outside the hull.
    pub fn fractions(self) -> Fractions<'a, D> {
        Fractions { ramp: self.setup.fluids.ramp, solid: self.hull.fractions() }
    }

    /// Whether time passes in the step.
    pub fn advances(self) -> bool {
        matches!(self.purpose, Purpose::Step { .. })
    }
}

/// The flow at the middle of the step, where the forces act.
pub struct Midstep<'a, const D: usize> {
    pub velocity: &'a FaceField32<D>,
    /// The conditions on that velocity, and its halos of one cell.
    pub walls: &'a [ComponentWalls<'a, D>; D],
    pub halos: &'a [Halo<'a, D, f32>; D],
    pub level_set: &'a Field<D>,
    /// The fluids' density and viscosity, from that level set.
    pub mixture: &'a Mixture<'a, D>,
    /// The latest pressure that is known: the previous cycle's, or else the previous step's.
    pub pressure: &'a Field<D>,
}
