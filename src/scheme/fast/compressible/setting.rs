//! Where each fluid is, and what a projection is for.

use plunge_amr::{Field, Patch, Tile, max_of};

use crate::flow::Step;
use crate::scheme::fast::state::FastState;
use crate::surface::Gauge;

/// What a projection is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// The given velocity loses the divergence that one step's compression could not take up.
    Start,
    /// The pressure at t = 0 is that at which the divergence stays as it is.
    Trial,
    /// With the last step's length, or zero.
    Step(f64),
}

/// What a step's r(p) depends on, besides the pressure. The gauge, the bodies and the level set are those at its end.
#[derive(Clone, Copy)]
pub struct Setting<'a, const D: usize> {
    pub state: &'a FastState<D>,
    pub level_set: &'a Field<D>,
    pub gauge: Gauge<'a, D>,
    pub step: Step,
    pub purpose: Purpose,
}

/// Of each cell of a patch's leaf bounds.
pub struct Shares<const D: usize> {
    pub liquid: Tile<D>,
    pub gas: Tile<D>,
    pub has_gas: bool,
}

impl<const D: usize> Shares<D> {
    pub fn new(patch: &Patch<D>, Setting { level_set, gauge, .. }: Setting<D>) -> Self {
        let (cells, share) = (patch.leaf_bounds(), gauge.share(patch));
        let (mut liquid, mut gas) = (Tile::new(cells), gauge.open_share(patch));
        liquid.set(cells, (gas.view(), level_set[patch].view()), move |(room, phi)| room * share(phi));
        gas.update(cells, liquid.view(), |room, liquid| room - liquid);
        Self { has_gas: max_of(cells, gas.view(), |share| share) > 0.0, liquid, gas }
    }
}
