//! The nearest cell past each side of a patch, read where it lies: a multigrid sweep costs less than a gather.

use super::gather::Halo;
use super::refine::inject;
use crate::block::{Block, Scalar, Tile, View};
use crate::mesh::{Beyond, Patch};
use crate::region::{Index, Region, Side};

/// A patch's cells and one more past each side. Every row of each view is as long as a whole patch's.
pub(crate) struct Around<'a, const D: usize, T> {
    pub cells: Region<D>,
    pub own: View<'a, D, T>,
    /// By axis and side.
    pub sides: [[View<'a, D, T>; 2]; D],
}

impl<const D: usize, T: Scalar> Around<'_, D, T> {
    /// A cell that lies past no side but those of `axis`.
    #[inline(always)]
    pub fn get(&self, cell: Index<D>, axis: usize) -> T {
        let is_own = (0..self.cells.hi[axis]).contains(&cell[axis]);
        if is_own { self.own.get(cell) } else { self.sides[axis][usize::from(cell[axis] >= 0)].get(cell) }
    }
}

/// For a halo of [`super::Stencil::NEAREST`] with blank walls, whose plan has one link for each neighbour. Past a
/// side without a link or a gap, the ghosts are zero.
impl<const D: usize, T: Scalar> Halo<'_, D, T> {
    pub(crate) fn own(&self, patch: &Patch<D>) -> &Block<D, T> {
        &self.source.field[patch]
    }

    /// The ghosts that no patch of this level and rank holds, if there are any.
    pub(crate) fn strays(&self, patch: &Patch<D>) -> Option<Tile<D, T>> {
        let (plan, source) = (self.routes.plan(patch), &self.source);
        if plan.gaps().len() == 0 && plan.links.iter().all(|link| link.here().is_some()) {
            return None;
        }
        let mut tile = Tile::new(Region::sized([patch.size(); D]).grown(1));
        for (gap, links) in plan.gaps() {
            inject(&mut tile, gap.region, source.inbox.view(&links[0], &source.field.blocks));
        }
        for link in plan.links.iter().filter(|link| link.here().is_none()) {
            tile.copy(link.region, source.inbox.mail(link));
        }
        Some(tile)
    }

    #[inline(always)]
    pub(crate) fn around<'a>(&'a self, patch: &Patch<D>, strays: &'a Option<Tile<D, T>>) -> Around<'a, D, T> {
        let (blocks, plan) = (&self.source.field.blocks, self.routes.plan(patch));
        let (own, stray) = (blocks[patch.id()].view(), strays.as_ref().map_or(View::zeros(), |tile| tile.view()));
        let (mut links, mut sides) = (plan.links.iter(), [[View::zeros(); 2]; D]);
        for axis in 0..D {
            for side in Side::BOTH {
                match patch.beyond(axis, side) {
                    Beyond::Neighbour => {
                        let link = links.next().expect("a neighbour has a link");
                        sides[axis][side as usize] = link.here().map_or(stray, |id| blocks[id].view().at(link.shift));
                    }
                    Beyond::Coarser if plan.gaps().len() > 0 => sides[axis][side as usize] = stray,
                    _ => {}
                }
            }
        }
        Around { cells: patch.cells(), own, sides }
    }
}
