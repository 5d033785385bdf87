//! The paper's FD/BP: a body is a porous region whose drag, chi (u_body - u) / K, is implicit in the projection.

use glam::DVec3;

use super::coupling::{Coupling, Forcing, Outcome, Penalty};
use super::stair_step::stair_step_load;
use crate::structure::{Bodies, Load};

pub struct Brinkman(pub Penalty);

impl<const D: usize> Coupling<D> for Brinkman {
    /// A body's own equation has its weight, its links and its contacts.
    fn forcing(&self) -> Forcing {
        Forcing { falls: |_, _| false, is_restrained: false, penalty: Some(self.0) }
    }

    fn load(&self, flow: Outcome<D>, _: &Bodies, body: usize) -> (Load, DVec3) {
        stair_step_load(flow, body)
    }
}
