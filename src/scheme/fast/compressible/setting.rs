//! Where each fluid is, and what a projection is for.

use plunge_amr::{Field, Patch, Tile, View, max_of};

use crate::flow::Step;
use crate::scheme::fast::state::FastState;
use crate::surface::Gauge;

/// In cells: a film of gas that is thinner lies in the smoothed surface.
pub const FILM: f64 = 1.5;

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

impl<const D: usize> Setting<'_, D> {
    /// The same gas, as it gives way to pressure.
    ///
    /// Gas in the smoothed surface has much of the liquid's inertia, so a hull traps a film of it that real air would have left.
    /// That film must be no cushion. The gas is therefore counted from [`FILM`] off the surface, and from two and three times that, and
    /// extrapolated to it: a pocket has its true volume, and a thinner film has none.
    ///
    /// The share of a film that is [`trapped`](super::choking) counts whole.
    pub fn cushion(self, patch: &Patch<D>, trapped: View<D>) -> Option<Tile<D>> {
        let (cells, phi, share) = (patch.leaf_bounds(), self.level_set[patch].view(), self.gauge.share(patch));
        let cell = FILM * self.gauge.width(patch);
        (phi.get(cells.lo) > 3.0 * cell || share(max_of(cells, phi, |phi| phi)) < 1.0).then(|| {
            let mut gas = self.gauge.connected_share(patch);
            gas.update(cells, (phi, trapped), move |room, (phi, trapped)| {
                let thick = 1.0 - 3.0 * (share(phi - cell) - share(phi - 2.0 * cell)) - share(phi - 3.0 * cell);
                room * (thick + trapped * (1.0 - share(phi) - thick))
            });
            gas
        })
    }

    /// The share that is gas, unless the patch has nothing but liquid.
    pub fn gas(self, patch: &Patch<D>) -> Option<Tile<D>> {
        let (cells, phi, share) = (patch.leaf_bounds(), self.level_set[patch].view(), self.gauge.share(patch));
        (share(phi.get(cells.lo)) < 1.0 || share(max_of(cells, phi, |phi| phi)) < 1.0).then(|| {
            let mut gas = self.gauge.connected_share(patch);
            gas.update(cells, phi, move |room, phi| room * (1.0 - share(phi)));
            gas
        })
    }
}
