//! Where each value of a halo comes from: worked out once for a mesh, then replayed.

use std::array::from_fn;
use std::sync::OnceLock;

use super::{Interpolation, MAX_WIDTH, Stencil};
use crate::block::{Scalar, View};
use crate::field::{Field, Location};
use crate::mesh::{Grid, Mesh, Patch};
use crate::region::{Index, Region};

/// A box of values that another patch holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link<const D: usize> {
    source: usize,
    /// In the reader's indices.
    pub region: Region<D>,
    /// From the reader's indices to the source's.
    shift: Index<D>,
}

impl<const D: usize> Link<D> {
    #[inline(always)]
    pub fn view<'a, T: Scalar>(&self, field: &'a Field<D, T>) -> View<'a, D, T> {
        field.blocks[self.source].view().at(self.shift)
    }
}

/// A box that the patch's own level does not hold, and the coarser values that it is interpolated from.
#[derive(Clone, Debug)]
pub(crate) struct Gap<const D: usize> {
    pub region: Region<D>,
    /// Counted from the coarse cell under the patch's first.
    pub coarse: Region<D>,
    pub links: Vec<Link<D>>,
}

impl<const D: usize> Gap<D> {
    pub fn new(mesh: &Mesh<D>, patch: &Patch<D>, location: Location, region: Region<D>, sloped: bool) -> Self {
        let mut coarse = region.coarsened().grown(i32::from(sloped));
        if let Location::Face(axis) = location {
            // A face between two coarse ones reads both.
            coarse.hi[axis] = (region.hi[axis] >> 1) + 1 + i32::from(sloped);
        }
        let frame = Frame { mesh, grid: patch.grid - 1, corner: patch.corner().map(|i| i / 2), location };
        let mut links = Vec::new();
        frame.link_all(coarse, &mut links);
        Self { region, coarse, links }
    }
}

/// One patch's halo. Gaps are filled first, since a link may hold a face on a gap's edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan<const D: usize> {
    pub gaps: Vec<Gap<D>>,
    pub links: Vec<Link<D>>,
}

impl<const D: usize> Plan<D> {
    fn new(mesh: &Mesh<D>, patch: &Patch<D>, location: Location, stencil: Stencil) -> Self {
        let frame = Frame { mesh, grid: patch.grid, corner: patch.corner(), location };
        let (own, mut plan) = (location.of(patch.cells()), Self::default());
        // Slabs around the patch. With corners, each is as wide as the slabs before it have made the tile.
        let mut inner = own;
        for axis in 0..D {
            let (lo, hi, width) = (own.lo[axis], own.hi[axis], stencil.width);
            for slab in [inner.with(axis, lo - width..lo), inner.with(axis, hi..hi + width)] {
                let gaps = plan.gaps.len();
                let links = plan.links.len();
                frame.for_each_part(slab, |region, link| match link {
                    Some(link) => plan.links.push(link),
                    None => {
                        let sloped = stencil.interpolation != Interpolation::Constant;
                        plan.gaps.push(Gap::new(mesh, patch, location, region, sloped));
                    }
                });
                if plan.gaps.len() > gaps && location != Location::Cell {
                    plan.links.truncate(links);
                    frame.link_all(slab, &mut plan.links);
                }
            }
            if stencil.corners {
                inner = inner.extended(axis, width, width);
            }
        }
        plan
    }
}

/// The values of one grid, in indices that count from `corner`.
struct Frame<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    grid: usize,
    corner: Index<D>,
    location: Location,
}

impl<const D: usize> Frame<'_, D> {
    /// Splits a region by the places of the lattice, and says which patch holds each part.
    fn for_each_part(&self, region: Region<D>, f: impl FnMut(Region<D>, Option<Link<D>>)) {
        let mut cells = region;
        if let Location::Face(axis) = self.location {
            // Each face goes with the cell on the patch's side of it, which is never past a wall.
            cells = region.extended(axis, i32::from(region.lo[axis] > 0), -i32::from(region.hi[axis] > 0));
        }
        self.split(region, cells, f);
    }

    /// Links to every patch that holds any value of a region, be it only a face on its edge.
    fn link_all(&self, region: Region<D>, links: &mut Vec<Link<D>>) {
        let cells = match self.location {
            Location::Cell => region,
            Location::Face(axis) => region.extended(axis, 1, 0),
        };
        self.split(region, cells, |_, link| links.extend(link));
    }

    fn split(&self, region: Region<D>, cells: Region<D>, mut f: impl FnMut(Region<D>, Option<Link<D>>)) {
        let grid: &Grid<D> = &self.mesh.grids[self.grid];
        grid.for_each_piece(cells.shifted(self.corner), |piece| {
            let shift = from_fn(|a| self.corner[a] - piece.image.lo[a]);
            let region = self.location.of(piece.image).shifted(self.corner.map(|i| -i)).intersection(region);
            if !region.is_empty() {
                f(region, self.mesh.id(self.grid, piece.place).map(|source| Link { source, region, shift }));
            }
        });
    }
}

/// The plans of a mesh, each made when it is first needed.
pub(crate) struct Plans<const D: usize>(Vec<OnceLock<Vec<Plan<D>>>>);

impl<const D: usize> Default for Plans<D> {
    fn default() -> Self {
        Self(vec![OnceLock::new(); (D + 1) * MAX_WIDTH as usize * 4])
    }
}

impl<const D: usize> Mesh<D> {
    /// A plan for each patch.
    pub(super) fn plans(&self, location: Location, stencil: Stencil) -> &[Plan<D>] {
        assert!((1..=MAX_WIDTH).contains(&stencil.width), "a halo is 1 to {MAX_WIDTH} cells wide");
        let place = match location {
            Location::Cell => D,
            Location::Face(axis) => axis,
        };
        let kind = 2 * usize::from(stencil.corners) + usize::from(stencil.interpolation == Interpolation::Constant);
        self.plans.0[(place * MAX_WIDTH as usize + stencil.width as usize - 1) * 4 + kind].get_or_init(|| {
            let mut plans = vec![Plan::default(); self.patch_count()];
            let patches = self.on_grids(0..self.grids.len());
            patches.for_each(&mut plans, |patch, plan| *plan = Plan::new(self, patch, location, stencil));
            plans
        })
    }
}
