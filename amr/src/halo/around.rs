//! The nearest cell past each side of a patch, read where it lies: a multigrid sweep costs less than a gather.

use std::array::from_fn;

use super::Halo;
use super::refine::inject;
use crate::block::{Block, Scalar, Tile, View};
use crate::field::Location;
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

/// For a halo of [`super::Stencil::NEAREST`] with blank walls, whose plan has one link or one gap for each other side.
impl<const D: usize, T: Scalar> Halo<'_, D, T> {
    pub(crate) fn own(&self, patch: &Patch<D>) -> &Block<D, T> {
        &self.source.field[patch]
    }

    /// The ghosts that no patch of this level and rank holds, if there are any.
    pub(crate) fn strays(&self, patch: &Patch<D>) -> Option<Tile<D, T>> {
        let (plan, source) = (self.routes.plan(patch), &self.source);
        if plan.links.len() == 2 * D && plan.links.iter().all(|link| link.here().is_some()) {
            return None;
        }
        let mut tile = Tile::new(Location::Cell.of_whole_patch().grown(1));
        for (axis, side) in patch.sides(Beyond::Wall) {
            tile.fill(patch.cells().extended(axis, 1, 1).end(axis, side), T::default());
        }
        for gap in &plan.gaps {
            match self.ignores_coarser_levels {
                true => tile.fill(gap.region, T::default()),
                false => inject(&mut tile, gap.region, source.inbox.view(&gap.links[0], &source.field.blocks)),
            }
        }
        for link in plan.links.iter().filter(|link| link.here().is_none()) {
            tile.copy(link.region, source.inbox.mail(link));
        }
        Some(tile)
    }

    #[inline(always)]
    pub(crate) fn around<'a>(&'a self, patch: &Patch<D>, strays: &'a Option<Tile<D, T>>) -> Around<'a, D, T> {
        let (blocks, mut links) = (&self.source.field.blocks, self.routes.plan(patch).links.iter());
        let own = blocks[patch.id()].view();
        let mut sides = from_fn(|_| [strays.as_ref().map_or(own, |tile| tile.view()); 2]);
        for axis in 0..D {
            for side in Side::BOTH.into_iter().filter(|&side| patch.beyond(axis, side) == Beyond::Neighbour) {
                let link = links.next().expect("a neighbour has a link");
                if let Some(id) = link.here() {
                    sides[axis][side as usize] = blocks[id].view().at(link.shift);
                }
            }
        }
        Around { cells: patch.cells(), own, sides }
    }
}
