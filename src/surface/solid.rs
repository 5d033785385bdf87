//! The solid level set. It is never stored: each patch near a body evaluates that body's distance.

use glam::DVec3;
use plunge_amr::{Patch, Region, Tile};

use crate::math::{min, to_vector};
use crate::structure::{Solid, Solids};

impl Solid<'_> {
    /// The distance at the centres of these cells.
    pub fn distances<const D: usize>(&self, patch: &Patch<D>, cells: Region<D>) -> Tile<D> {
        let mut tile = Tile::new(cells);
        if self.period.x > 0.0 {
            // A row may pass from one image of the body to the next.
            tile.set_each(cells, |cell| self.distance(patch.center(cell)));
            return tile;
        }
        for start in cells.rows() {
            let (offset, step) = (self.offset(patch.center(start)), DVec3::X * patch.spacing()[0]);
            self.body.distances(self.motion.orientation, offset, step, tile.row_mut(start, cells.extent(0)));
        }
        tile
    }

    /// Whether the body may come within `reach` of these cells.
    pub fn is_near<const D: usize>(&self, patch: &Patch<D>, cells: Region<D>, reach: f64) -> bool {
        let (first, last) = (to_vector(patch.center(cells.lo)), to_vector(patch.center(cells.hi.map(|i| i - 1))));
        let (middle, reach) =
            (first.midpoint(last).to_array(), self.body.distance_bound(reach + first.distance(last) / 2.0));
        !self.body.is_airborne
            && self.offset(middle).length() < self.body.radius() + reach
            && self.distance(middle) < reach
    }
}

impl<'a> Solids<'a> {
    /// The bodies that may come within `reach` of these cells.
    pub fn near<const D: usize>(
        self,
        patch: &Patch<D>,
        cells: Region<D>,
        reach: f64,
    ) -> impl Iterator<Item = Solid<'a>> {
        self.iter().filter(move |solid| solid.is_near(patch, cells, reach))
    }

    /// The distance to the nearest body, unless all are further than `reach` from these cells.
    pub fn distances<const D: usize>(self, patch: &Patch<D>, cells: Region<D>, reach: f64) -> Option<Tile<D>> {
        self.near(patch, cells, reach).map(|solid| solid.distances(patch, cells)).reduce(|mut nearest, other| {
            nearest.update(cells, other.view(), min);
            nearest
        })
    }
}

/// What a load in the plane is multiplied by at `x`. In an axisymmetric case that gives the load on half the body, as a
/// plane of symmetry does.
#[inline]
pub fn load_weight<const D: usize>(patch: &Patch<D>, x: f64) -> f64 {
    if patch.is_revolved() { 0.5 * patch.weight(x) } else { 1.0 }
}
