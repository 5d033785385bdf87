//! The weights of a plane that stands for a solid of revolution.

use std::f64::consts::TAU;

use super::location::Location;
use super::patch::Patch;
use crate::block::{Block, Tile};
use crate::region::Region;

impl<const D: usize> Patch<D> {
    /// What an area or a volume at this first coordinate is multiplied by: the circumference there if the domain is
    /// [revolved](super::Domain::revolved), and 1 otherwise.
    #[inline]
    pub fn weight(&self, x: f64) -> f64 {
        if self.is_revolved() { TAU * x } else { 1.0 }
    }

    /// Multiplies some values by their [weights](Self::weight).
    pub fn weigh(&self, location: Location, region: Region<D>, block: &mut Block<D>) {
        if self.is_revolved() {
            block.update(region, self.of_radius(location, region, |r| TAU * r).view(), |value, weight| value * weight);
        }
    }

    /// Divides some values by their weights. On the axis they become zero.
    pub fn unweigh(&self, location: Location, region: Region<D>, block: &mut Block<D>) {
        if let Some(per_radius) = self.per_radius(location, region) {
            block.update(region, per_radius.view(), |value, per_radius| value * per_radius * TAU.recip());
        }
    }

    /// A tile of 1 / r, with zero on the axis, if the domain is revolved.
    #[inline]
    pub fn per_radius(&self, location: Location, region: Region<D>) -> Option<Tile<D>> {
        self.is_revolved().then(|| self.of_radius(location, region, |r| if r == 0.0 { 0.0 } else { r.recip() }))
    }

    #[inline(never)]
    fn of_radius(&self, location: Location, region: Region<D>, f: fn(f64) -> f64) -> Tile<D> {
        let (mut tile, first) = (Tile::new(region), region.plane(D - 1, region.lo[D - 1]));
        let mut row = Tile::new(first);
        row.set_each(first, |index| f(self.position(location, index)[0]));
        for start in region.rows() {
            tile.row_mut(start, region.extent(0)).copy_from_slice(row.row(region.lo, region.extent(0)));
        }
        tile
    }
}
