//! How much of each cell is gas.

use plunge_amr::{Patch, Tile, View, max_of};

use crate::models::view::Flow;

/// In cells: a film of gas that is thinner lies in the smoothed surface.
pub const FILM: f64 = 1.5;

impl<const D: usize> Flow<'_, D> {
    /// The fraction of each cell that is gas which gives way to pressure, unless the patch has nothing but liquid.
    ///
    /// Gas in the smoothed surface has much of the liquid's inertia, so a hull traps a film of it that real air would have left.
    /// That film must be no cushion. The gas is therefore counted from [`FILM`] off the surface, and from two and three times that, and
    /// extrapolated to it: a pocket has its true volume, and a thinner film has none.
    ///
    /// The fraction of a film that is [`trapped`](super::choking) counts whole.
    pub fn cushion_fraction(self, patch: &Patch<D>, trapped: View<D>) -> Option<Tile<D>> {
        let (cells, phi, fraction) =
            (patch.leaf_bounds(), self.level_set[patch].view(), self.fractions().fraction_at(patch));
        let cell = FILM * self.fractions().width(patch);
        (phi.get(cells.lo) > 3.0 * cell || fraction(max_of(cells, phi, |phi| phi)) < 1.0).then(|| {
            let mut gas = self.fractions().connected_fraction(patch);
            gas.update(cells, (phi, trapped), move |room, (phi, trapped)| {
                let thick =
                    1.0 - 3.0 * (fraction(phi - cell) - fraction(phi - 2.0 * cell)) - fraction(phi - 3.0 * cell);
                room * (thick + trapped * (1.0 - fraction(phi) - thick))
            });
            gas
        })
    }

    /// The fraction that is gas, unless the patch has nothing but liquid.
    pub fn gas_fraction(self, patch: &Patch<D>) -> Option<Tile<D>> {
        let (cells, phi, fraction) =
            (patch.leaf_bounds(), self.level_set[patch].view(), self.fractions().fraction_at(patch));
        (fraction(phi.get(cells.lo)) < 1.0 || fraction(max_of(cells, phi, |phi| phi)) < 1.0).then(|| {
            let mut gas = self.fractions().connected_fraction(patch);
            gas.update(cells, phi, move |room, phi| room * (1.0 - fraction(phi)));
            gas
        })
    }
}
