//! Where each value of a halo comes from: worked out once for a mesh, then replayed.

use std::array::from_fn;

use super::stencil::{Interpolation, Shape, Stencil};
use crate::exchange::{CoarseFill, Link, Plan};
use crate::mesh::{Grid, Location, Mesh, Patch};
use crate::region::{Index, Region};

impl<const D: usize> Plan<D> {
    /// Adds a region to interpolate. With `slopes` that reads one more coarse value on every side.
    pub fn add_fill(&mut self, mesh: &Mesh<D>, patch: &Patch<D>, location: Location, region: Region<D>, slopes: bool) {
        let mut coarse = region.coarsened().grown(i32::from(slopes));
        if let Location::Face(axis) = location {
            // A face between two coarse ones reads both.
            coarse.hi[axis] = (region.hi[axis] >> 1) + 1 + i32::from(slopes);
        }
        let finder =
            LinkFinder { mesh, grid: patch.grid - 1, corner: patch.corner().map(|i| i / 2), location, is_nested: true };
        let before = self.coarse_links.len();
        finder.link_all(coarse, &mut self.coarse_links);
        self.fills.push(CoarseFill { region, coarse, links: self.coarse_links.len() - before });
    }

    /// The plan of one patch's halo. Its coarse fills must come first, since a link may hold a face on the edge of one.
    pub fn halo(mesh: &Mesh<D>, patch: &Patch<D>, location: Location, stencil: Stencil) -> Self {
        let finder = LinkFinder { mesh, grid: patch.grid, corner: patch.corner(), location, is_nested: false };
        let (own, mut plan) = (location.of(patch.cells()), Self::default());
        // The halo is two slabs for each axis. For a stencil with corners, each slab also spans the slabs before it.
        let mut inner = own;
        for axis in (0..D).filter(|&axis| !matches!(stencil.shape, Shape::Line(only) if only != axis)) {
            let (lo, hi, width) = (own.lo[axis], own.hi[axis], stencil.width);
            for slab in [inner.with(axis, lo - width..lo), inner.with(axis, hi..hi + width)] {
                let fills = plan.fills.len();
                let links = plan.links.len();
                finder.for_each_part(slab, |region, link| match link {
                    Some(link) => plan.links.push(link),
                    None => {
                        let slopes = stencil.interpolation != Interpolation::Constant;
                        plan.add_fill(mesh, patch, location, region, slopes);
                    }
                });
                if plan.fills.len() > fills && location != Location::Cell {
                    plan.links.truncate(links);
                    finder.link_all(slab, &mut plan.links);
                }
            }
            if stencil.shape == Shape::Full {
                inner = inner.extended(axis, width, width);
            }
        }
        plan
    }
}

/// Finds the patches that hold the values of one grid, in indices that count from `corner`.
struct LinkFinder<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    grid: usize,
    corner: Index<D>,
    location: Location,
    /// Whether this is the grid under the patch, where proper nesting leaves no place empty.
    is_nested: bool,
}

impl<const D: usize> LinkFinder<'_, D> {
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
        grid.for_each_overlap(cells.shifted(self.corner), |overlap| {
            let shift = from_fn(|a| self.corner[a] - overlap.image.lo[a]);
            let region = self.location.of(overlap.image).shifted(self.corner.map(|i| -i)).intersection(region);
            if !region.is_empty() {
                let exists = self.is_nested || grid.has(overlap.place);
                f(region, exists.then(|| self.mesh.link(self.grid, overlap.place, region, shift)));
            }
        });
    }
}
