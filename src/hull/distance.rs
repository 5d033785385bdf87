//! A body's distance as the flow sees it: a body that is not free and stands against a wall goes on through it.
//!
//! The smoothed edge would otherwise leave a crack under every dam.

use std::array::from_fn;

use plunge_amr::{Beyond, Block, Domain, Patch, Region, Tile};

use crate::math::{max, min};
use crate::structure::Solid;

/// The cells around a patch at which the distance is needed.
pub const MARGIN: i32 = 4;
/// In cells: a distance is cut off here.
pub const FAR: f64 = 4.0;
/// In cells: the body's section at this distance from a wall is what is carried through it.
const SECTION: f64 = 2.0;
/// In cells: a gap to the wall counts as none up to this width, and a wider one undoes the seal this many times as fast.
const SEALED_GAP: f64 = 0.05;
const RELEASE: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Distance<'a, const D: usize> {
    pub solid: Solid<'a>,
    domain: &'a Domain<D>,
    /// The longest side of the patch's cells.
    cell: f64,
    /// Whether a wall can matter on the patch.
    is_walled: bool,
}

impl<'a, const D: usize> Distance<'a, D> {
    pub fn new(solid: Solid<'a>, domain: &'a Domain<D>, patch: &Patch<D>) -> Self {
        let (cell, lattice) = (patch.spacing().into_iter().fold(0.0, max), patch.cells().grown(2 * MARGIN));
        let mut distance = Self { solid, domain, cell, is_walled: false };
        let is_near = |corner| (0..D).any(|axis| distance.wall(patch.center(corner), axis).is_some());
        distance.is_walled = !solid.body.can_be_free()
            && (patch.sides(Beyond::Wall).next().is_some() || is_near(lattice.lo) || is_near(lattice.hi));
        distance
    }

    /// The same distance as the next finer level sees it.
    pub fn finer(self) -> Self {
        Self { cell: 0.5 * self.cell, ..self }
    }

    pub fn cell(&self) -> f64 {
        self.cell
    }

    #[inline]
    pub fn at(&self, point: [f64; D]) -> f64 {
        if self.is_walled { self.through_walls(point, 0) } else { self.solid.distance(point) }
    }

    /// The distance on a patch's cells and their [`MARGIN`], up to [`FAR`]. It is `None` if it is that far everywhere.
    pub fn around(&self, patch: &Patch<D>) -> Option<Tile<D>> {
        const BOX: i32 = 8;
        let (lattice, far) = (patch.cells().grown(MARGIN), FAR * self.cell);
        let reach = if self.is_walled { far + (SECTION + f64::from(MARGIN)) * self.cell } else { far };
        let boxes = Region::<D>::sized(from_fn(|axis| (lattice.extent(axis) as i32 + BOX - 1) / BOX)).indices();
        let boxes = boxes.map(|n| Region::sized([BOX; D]).shifted(from_fn(|a| lattice.lo[a] + BOX * n[a])));
        let mut psi: Option<Tile<D>> = None;
        for cells in
            boxes.map(|cells| cells.intersection(lattice)).filter(|&cells| self.solid.is_near(patch, cells, reach))
        {
            let psi: &mut Block<D> = psi.get_or_insert_with(|| Tile::filled(lattice, far));
            if self.is_walled {
                psi.set_each(cells, |cell| min(self.at(patch.center(cell)), far));
            } else {
                psi.set(cells, self.solid.distances(patch, cells).view(), move |psi| min(psi, far));
            }
        }
        psi
    }

    /// The distance to the body, continued through the walls of this axis and the later ones.
    fn through_walls(&self, point: [f64; D], axis: usize) -> f64 {
        if axis == D {
            return self.solid.distance(point);
        }
        let own = self.through_walls(point, axis + 1);
        let Some([wall, section]) = self.wall(point, axis) else { return own };
        let inside = |a: usize| match self.domain.periodic[a] {
            true => point[a],
            false => point[a].clamp(self.domain.origin[a], self.domain.origin[a] + self.domain.size[a]),
        };
        let gap =
            self.solid.distance::<D>(from_fn(|a| if a == axis { wall } else { inside(a) })) - SEALED_GAP * self.cell;
        if gap > self.cell {
            return own;
        }
        let carried = self.through_walls(from_fn(|a| if a == axis { section } else { point[a] }), axis + 1);
        min(own, carried + RELEASE * max(gap, 0.0))
    }

    /// The coordinates along `axis` of a wall and of its [`SECTION`], if the point lies on the wall's side of that section.
    fn wall(&self, point: [f64; D], axis: usize) -> Option<[f64; 2]> {
        let (low, size) = (self.domain.origin[axis], self.domain.size[axis]);
        let (offset, is_axis) = (min(SECTION * self.cell, 0.5 * size), self.domain.revolved && axis == 0);
        match point[axis] - low {
            _ if self.domain.periodic[axis] => None,
            along if along < offset && !is_axis => Some([low, low + offset]),
            along if along > size - offset => Some([low + size, low + size - offset]),
            _ => None,
        }
    }
}
