//! A patch, and how it meets its neighbours and the levels above and below.

use std::array::from_fn;

use smallvec::SmallVec;

use super::domain::Domain;
use super::grid::Grid;
use super::location::Location;
use super::places::Place;
use crate::region::{Index, Region, Side};

/// What lies past one side of a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beyond {
    /// A patch of the same level.
    Neighbour,
    /// Cells of the next coarser level.
    Coarser,
    /// The end of the domain.
    Wall,
}

/// A coarse-fine boundary, seen from the coarse side: a layer of uncovered cells that borders a finer patch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seam<const D: usize> {
    pub axis: usize,
    /// The side of the cells on which the fine patch lies.
    pub side: Side,
    pub cells: Region<D>,
    /// The place of the fine patch.
    pub fine: Index<D>,
    /// The faces on the seam, in the fine patch's indices.
    pub fine_faces: Region<D>,
}

impl<const D: usize> Seam<D> {
    pub fn faces(&self) -> Region<D> {
        self.cells.faces(self.axis).end(self.axis, self.side)
    }
}

/// A box of cells on one level. Its indices count from its own first cell.
#[derive(Clone, Debug)]
pub struct Patch<const D: usize> {
    id: usize,
    level: usize,
    corner: Index<D>,
    size: i32,
    cells: Region<D>,
    spacing: [f64; D],
    origin: [f64; D],
    revolved: bool,
    beyond: [[Beyond; 2]; D],
    leaves: SmallVec<[Region<D>; 2]>,
    leaf_bounds: Region<D>,
    pub(crate) grid: usize,
    /// The stamp of its mesh.
    pub(crate) stamp: u64,
    /// Whether it keeps its id through every regrid.
    pub(crate) is_permanent: bool,
    /// Whether it reads anything from another rank.
    pub(crate) is_border: bool,
    pub(crate) seams: Vec<Seam<D>>,
}

impl<const D: usize> Patch<D> {
    /// This rank's patches in the order of their ids. `base` is the grid of level 0, and `stamp` is the mesh's.
    pub(super) fn on_all_grids(
        domain: &Domain<D>,
        grids: &[Grid<D>],
        base: usize,
        stamp: u64,
        ranks: usize,
    ) -> Vec<Self> {
        let new = |(id, (grid, place)): (usize, Place<D>)| {
            let own = &grids[grid];
            let beyond = |axis, side: Side| match own.neighbour(place, axis, side.sign()) {
                None => Beyond::Wall,
                Some(next) if own.has(next) => Beyond::Neighbour,
                Some(_) => Beyond::Coarser,
            };
            let mut patch = Self {
                id,
                level: grid.saturating_sub(base),
                corner: own.cells_of(place).lo,
                size: own.patch_size,
                cells: own.local_cells_of(place),
                spacing: own.spacing,
                origin: domain.origin,
                revolved: domain.revolved,
                beyond: from_fn(|axis| Side::BOTH.map(|side| beyond(axis, side))),
                leaves: SmallVec::new(),
                leaf_bounds: Region::EMPTY,
                grid,
                stamp,
                is_permanent: grid <= base && ranks == 1,
                is_border: ranks > 1 && touches_another_rank(grids, grid, place),
                seams: Vec::new(),
            };
            match grids.get(grid + 1) {
                Some(finer) => patch.meet_finer_level(finer),
                None => patch.leaves.push(patch.cells),
            }
            patch.leaf_bounds = patch.leaves.iter().fold(Region::EMPTY, |bounds, &leaf| bounds.bounds_with(leaf));
            if patch.leaf_bounds.count() == patch.leaves.iter().map(|leaf| leaf.count()).sum::<usize>()
                && !patch.is_covered()
            {
                patch.leaves = SmallVec::from_elem(patch.leaf_bounds, 1);
            }
            patch
        };
        let places = grids.iter().enumerate().flat_map(|(n, grid)| grid.places().iter().map(move |&p| (n, p)));
        places.enumerate().map(new).collect()
    }

    /// Finds the uncovered quadrants and their seams.
    fn meet_finer_level(&mut self, finer: &Grid<D>) {
        for (place, cells) in self.quadrants(finer).filter(|&(place, _)| !finer.has(place)) {
            self.leaves.push(cells);
            for (axis, side) in (0..D).flat_map(|axis| Side::BOTH.map(|side| (axis, side))) {
                if let Some(fine) = finer.neighbour(place, axis, side.sign()).filter(|&next| finer.has(next)) {
                    let fine_faces = finer.local_cells_of(fine).faces(axis).end(axis, side.opposite());
                    self.seams.push(Seam { axis, side, cells: cells.end(axis, side), fine, fine_faces });
                }
            }
        }
    }

    /// The places of the finer grid that lie over it, each with the cells under it.
    pub(crate) fn quadrants<'a>(&self, finer: &'a Grid<D>) -> impl Iterator<Item = (Index<D>, Region<D>)> + use<'a, D> {
        let own = self.place();
        Region::sized([2; D]).indices().filter_map(move |quadrant| {
            let place = from_fn(|a| 2 * own[a] + quadrant[a]);
            let cells = finer.local_cells_of(place);
            (!cells.is_empty()).then(|| (place, cells.coarsened().shifted(quadrant.map(|i| i * finer.patch_size / 2))))
        })
    }

    /// Whether it has the same levels around it and over it as the patch at its place in another mesh.
    pub(crate) fn meets_the_same_levels(&self, other: &Self) -> bool {
        let finer = |seam: &Seam<D>| (seam.fine, seam.cells);
        self.beyond == other.beyond
            && self.leaves == other.leaves
            && self.seams.iter().map(finer).eq(other.seams.iter().map(finer))
    }

    /// Its entry in a `Vec` of [`Mesh::patch_count`](crate::Mesh::patch_count) entries. A regrid changes it.
    #[inline]
    pub fn id(&self) -> usize {
        self.id
    }

    /// Its level, counted from 0 for the coarsest.
    pub fn level(&self) -> usize {
        self.level
    }

    /// Its first cell, counted across the whole level.
    pub fn corner(&self) -> Index<D> {
        self.corner
    }

    pub(crate) fn place(&self) -> Index<D> {
        self.corner.map(|i| i / self.size)
    }

    /// The cells along each of its sides, unless a wall cuts it short.
    #[inline]
    pub fn size(&self) -> i32 {
        self.size
    }

    /// All its cells.
    #[inline]
    pub fn cells(&self) -> Region<D> {
        self.cells
    }

    /// Boxes that tile the cells that no finer patch covers.
    #[inline]
    pub fn leaves(&self) -> &[Region<D>] {
        &self.leaves
    }

    /// Whether this is one of its cells, and no finer patch covers it.
    #[inline]
    pub fn is_leaf(&self, cell: Index<D>) -> bool {
        self.leaves.iter().any(|leaf| leaf.contains(cell))
    }

    /// The cells that no finer patch covers.
    pub fn leaf_cells(&self) -> impl Iterator<Item = Index<D>> {
        self.leaves.iter().flat_map(|leaf| leaf.indices())
    }

    /// The smallest box around the leaves: where an update has to be computed.
    #[inline]
    pub fn leaf_bounds(&self) -> Region<D> {
        self.leaf_bounds
    }

    /// Whether finer patches cover all of it.
    #[inline]
    pub fn is_covered(&self) -> bool {
        self.leaves.is_empty()
    }

    /// What lies past one side.
    #[inline]
    pub fn beyond(&self, axis: usize, side: Side) -> Beyond {
        self.beyond[axis][side as usize]
    }

    /// The sides past which lies `what`, as (axis, side).
    #[inline]
    pub fn sides(&self, what: Beyond) -> impl Iterator<Item = (usize, Side)> {
        (0..2 * D).map(|n| (n / 2, Side::BOTH[n % 2])).filter(move |&(axis, side)| self.beyond(axis, side) == what)
    }

    /// The size of a cell.
    #[inline]
    pub fn spacing(&self) -> [f64; D] {
        self.spacing
    }

    /// The longest side of a cell.
    #[inline]
    pub fn cell_size(&self) -> f64 {
        self.spacing.into_iter().fold(0.0, f64::max)
    }

    /// The volume of a cell; in 2D its area.
    #[inline]
    pub fn cell_volume(&self) -> f64 {
        self.spacing.iter().product()
    }

    /// Whether the domain is [revolved](super::Domain::revolved).
    #[inline]
    pub fn is_revolved(&self) -> bool {
        D == 2 && self.revolved
    }

    /// Where a value lies.
    #[inline]
    pub fn position(&self, location: Location, index: Index<D>) -> [f64; D] {
        from_fn(|a| {
            let within = if location == Location::Face(a) { 0.0 } else { 0.5 };
            self.origin[a] + (f64::from(self.corner[a] + index[a]) + within) * self.spacing[a]
        })
    }

    /// Its cell that is nearest to a point.
    pub fn cell_at(&self, point: [f64; D]) -> Index<D> {
        let along = |a: usize| (((point[a] - self.origin[a]) / self.spacing[a]) as i32).saturating_sub(self.corner[a]);
        from_fn(|a| along(a).clamp(0, self.cells.hi[a] - 1))
    }

    /// The centre of a cell.
    #[inline]
    pub fn center(&self, cell: Index<D>) -> [f64; D] {
        self.position(Location::Cell, cell)
    }
}

/// Whether another rank holds a patch near this place, on its grid or on those next to it.
fn touches_another_rank<const D: usize>(grids: &[Grid<D>], grid: usize, place: Index<D>) -> bool {
    let (cells, mut touches) = (grids[grid].cells_of(place).grown(1), false);
    for (n, cells) in [(grid.wrapping_sub(1), cells.coarsened()), (grid, cells), (grid + 1, cells.refined())] {
        if let Some(other) = grids.get(n) {
            other.for_each_overlap(cells, |part| touches |= other.has(part.place) && other.find(part.place).is_none());
        }
    }
    touches
}
