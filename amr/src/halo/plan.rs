//! Where each value of a halo comes from: worked out once for a mesh, then replayed.

use std::array::from_fn;

use super::stencil::{Interpolation, Shape, Stencil};
use crate::exchange::{Gap, Link, Plan};
use crate::mesh::{Grid, Location, Mesh, Patch};
use crate::region::{Index, Region};

impl<const D: usize> Plan<D> {
    pub fn add_gap(&mut self, mesh: &Mesh<D>, patch: &Patch<D>, location: Location, region: Region<D>, sloped: bool) {
        let mut coarse = region.coarsened().grown(i32::from(sloped));
        if let Location::Face(axis) = location {
            // A face between two coarse ones reads both.
            coarse.hi[axis] = (region.hi[axis] >> 1) + 1 + i32::from(sloped);
        }
        let frame =
            Frame { mesh, grid: patch.grid - 1, corner: patch.corner().map(|i| i / 2), location, is_nest: true };
        let before = self.under.len();
        frame.link_all(coarse, &mut self.under);
        self.gaps.push(Gap { region, coarse, links: self.under.len() - before });
    }

    /// One patch's halo. Its gaps must be filled first, since a link may hold a face on a gap's edge.
    pub fn halo(mesh: &Mesh<D>, patch: &Patch<D>, location: Location, stencil: Stencil) -> Self {
        let frame = Frame { mesh, grid: patch.grid, corner: patch.corner(), location, is_nest: false };
        let (own, mut plan) = (location.of(patch.cells()), Self::default());
        // Slabs around the patch. With corners, each is as wide as the slabs before it have made the tile.
        let mut inner = own;
        for axis in (0..D).filter(|&axis| !matches!(stencil.shape, Shape::Line(only) if only != axis)) {
            let (lo, hi, width) = (own.lo[axis], own.hi[axis], stencil.width);
            for slab in [inner.with(axis, lo - width..lo), inner.with(axis, hi..hi + width)] {
                let gaps = plan.gaps.len();
                let links = plan.links.len();
                frame.for_each_part(slab, |region, link| match link {
                    Some(link) => plan.links.push(link),
                    None => {
                        let sloped = stencil.interpolation != Interpolation::Constant;
                        plan.add_gap(mesh, patch, location, region, sloped);
                    }
                });
                if plan.gaps.len() > gaps && location != Location::Cell {
                    plan.links.truncate(links);
                    frame.link_all(slab, &mut plan.links);
                }
            }
            if stencil.shape == Shape::Full {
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
    /// Whether this is the grid under the patch, where proper nesting leaves no place empty.
    is_nest: bool,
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
                let exists = self.is_nest || grid.has(piece.place);
                f(region, exists.then(|| self.mesh.link(self.grid, piece.place, region, shift)));
            }
        });
    }
}
