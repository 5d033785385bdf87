//! The part of a patch that is near the surface. Most of a surface is level, so this is a range of layers of cells.

use plunge_amr::{Patch, Region, View, max_of};

/// A patch's leaf bounds, cut across the last axis into the layers near the surface and those below and above them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layers {
    /// Empty if no layer is near.
    near: [i32; 2],
    /// Below and above.
    is_liquid: [bool; 2],
}

impl Layers {
    /// Finds the layers within `reach` cells of a value nearer to zero than `depth`, or of the other sign.
    pub fn find<const D: usize>(patch: &Patch<D>, level_set: View<D>, reach: i32, depth: f64) -> Self {
        let (up, around) = (D - 1, patch.leaf_bounds().grown(reach));
        let is_liquid = [around.lo, around.hi.map(|i| i - 1)].map(|cell| level_set.get(cell) < 0.0);
        let is_deep = |cells: Region<D>, is_liquid: bool| {
            let sign = if is_liquid { 1.0 } else { -1.0 };
            max_of(cells, level_set, move |phi| sign * phi) <= -depth
        };
        let (mut low, mut high) = (around.lo[up], around.hi[up]);
        if is_deep(around, is_liquid[0]) {
            return Self { near: [0, 0], is_liquid };
        }
        while is_deep(around.plane(up, low), is_liquid[0]) {
            low += 1;
        }
        while high > low && is_deep(around.plane(up, high - 1), is_liquid[1]) {
            high -= 1;
        }
        let hull = patch.leaf_bounds();
        Self { near: [(low - reach).max(hull.lo[up]), (high + reach).min(hull.hi[up])], is_liquid }
    }

    /// Counts every layer of a patch as near.
    pub fn all<const D: usize>(patch: &Patch<D>) -> Self {
        Self { near: [patch.leaf_bounds().lo[D - 1], patch.leaf_bounds().hi[D - 1]], ..Self::default() }
    }

    /// The cells near the surface, if there are any.
    #[inline]
    pub fn near<const D: usize>(self, patch: &Patch<D>) -> Option<Region<D>> {
        (self.near[0] < self.near[1]).then(|| patch.leaf_bounds().with(D - 1, self.near[0]..self.near[1]))
    }

    /// The values that the hull has and the near cells lack, as boxes, each with whether it lies in the liquid.
    /// `values` gives the indices that belong to some cells.
    #[inline]
    pub fn far<const D: usize>(
        self,
        patch: &Patch<D>,
        values: impl Fn(Region<D>) -> Region<D>,
    ) -> impl Iterator<Item = (Region<D>, bool)> {
        let (all, up) = (values(patch.leaf_bounds()), D - 1);
        let parts = self.near(patch).map(values).map_or([all, Region::EMPTY], |near| {
            [all.with(up, all.lo[up]..near.lo[up]), all.with(up, near.hi[up]..all.hi[up])]
        });
        parts.into_iter().zip(self.is_liquid).filter(|(part, _)| !part.is_empty())
    }
}
