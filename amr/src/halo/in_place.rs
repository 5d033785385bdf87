//! The nearest cell past each side of a patch, read where it lies: a multigrid sweep costs less than a gather.

use super::gather::Halo;
use super::interpolate::inject;
use crate::block::{Block, Scalar, Tile, View};
use crate::mesh::{Beyond, Patch};
use crate::region::{Index, Region, Side};

/// A patch's cells and one more past each side. Every row of each view is as long as a whole patch's.
pub(crate) struct GhostViews<'a, const D: usize, T> {
    pub cells: Region<D>,
    pub own: View<'a, D, T>,
    /// The views that hold the ghost cells, by axis and side.
    pub sides: [[View<'a, D, T>; 2]; D],
}

impl<const D: usize, T: Scalar> GhostViews<'_, D, T> {
    /// The value of one of the patch's cells, or of a ghost cell past a side of `axis`.
    #[inline(always)]
    pub fn get(&self, cell: Index<D>, axis: usize) -> T {
        let is_own = (0..self.cells.hi[axis]).contains(&cell[axis]);
        if is_own { self.own.get(cell) } else { self.sides[axis][usize::from(cell[axis] >= 0)].get(cell) }
    }
}

/// These need a halo of [`crate::Stencil::NEAREST`] with blank walls, whose plan has one link for each neighbour. Past a
/// side without a link or a coarse fill, the ghosts are zero.
impl<const D: usize, T: Scalar> Halo<'_, D, T> {
    pub(crate) fn own(&self, patch: &Patch<D>) -> &Block<D, T> {
        &self.source.field[patch]
    }

    /// Copies the ghost cells that cannot be read in place, those of a coarser level or another rank, if there are any.
    pub(crate) fn copied_ghosts(&self, patch: &Patch<D>) -> Option<Tile<D, T>> {
        let (plan, source) = (self.routes.plan(patch), &self.source);
        if plan.fills().len() == 0 && plan.links.iter().all(|link| link.local_id().is_some()) {
            return None;
        }
        let mut tile = Tile::new(Region::sized([patch.size(); D]).grown(1));
        for (fill, links) in plan.fills() {
            inject(&mut tile, fill.region, source.inbox.view(&links[0], &source.field.blocks));
        }
        for link in plan.links.iter().filter(|link| link.local_id().is_none()) {
            tile.copy(link.region, source.inbox.received(link));
        }
        Some(tile)
    }

    #[inline(always)]
    pub(crate) fn ghost_views<'a>(&'a self, patch: &Patch<D>, copied: &'a Option<Tile<D, T>>) -> GhostViews<'a, D, T> {
        let (blocks, plan) = (&self.source.field.blocks, self.routes.plan(patch));
        let (own, copied) = (blocks[patch.id()].view(), copied.as_ref().map_or(View::zeros(), |tile| tile.view()));
        let (mut links, mut sides) = (plan.links.iter(), [[View::zeros(); 2]; D]);
        for axis in 0..D {
            for side in Side::BOTH {
                match patch.beyond(axis, side) {
                    Beyond::Neighbour => {
                        let link = links.next().expect("a neighbour has a link");
                        let in_place = |id: usize| blocks[id].view().at(link.shift);
                        sides[axis][side as usize] = link.local_id().map_or(copied, in_place);
                    }
                    Beyond::Coarser if plan.fills().len() > 0 => sides[axis][side as usize] = copied,
                    _ => {}
                }
            }
        }
        GhostViews { cells: patch.cells(), own, sides }
    }
}
