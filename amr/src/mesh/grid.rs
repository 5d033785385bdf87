//! One level's lattice of patches.

use std::array::from_fn;

use hashbrown::HashMap;

use super::PATCH_SIZE;
use crate::region::{Index, Region};

/// The cells of a level, and which places of its lattice hold a patch.
#[derive(Clone, Debug)]
pub(crate) struct Grid<const D: usize> {
    pub cells: Index<D>,
    pub spacing: [f64; D],
    pub periodic: [bool; D],
    /// Along the Morton curve.
    places: Vec<Index<D>>,
    numbers: HashMap<Index<D>, u32>,
}

/// The part of a region that falls on one place of the lattice.
pub(crate) struct Piece<const D: usize> {
    pub place: Index<D>,
    /// The whole place, in the region's own indices: beyond a periodic side they are those of its image.
    pub image: Region<D>,
}

impl<const D: usize> Grid<D> {
    pub fn new(cells: Index<D>, spacing: [f64; D], periodic: [bool; D]) -> Self {
        Self { cells, spacing, periodic, places: Vec::new(), numbers: HashMap::new() }
    }

    /// The same cells with patches at these places, each named once.
    pub fn with_places(&self, places: impl IntoIterator<Item = Index<D>>) -> Self {
        let mut places: Vec<_> = places.into_iter().collect();
        places.sort_by_cached_key(|&place| morton_key(place));
        let numbers = places.iter().copied().zip(0..).collect();
        Self { places, numbers, ..*self }
    }

    /// The same cells with a patch at every place.
    pub fn full(&self) -> Self {
        self.with_places(Region::sized(self.cells.map(|n| (n + PATCH_SIZE - 1) / PATCH_SIZE)).indices())
    }

    pub fn places(&self) -> &[Index<D>] {
        &self.places
    }

    /// Where on the Morton curve the patch at this place is, if there is one.
    pub fn find(&self, place: Index<D>) -> Option<usize> {
        self.numbers.get(&place).map(|&number| number as usize)
    }

    /// The cells of a place. Those at the high walls are cut short.
    pub fn cells_of(&self, place: Index<D>) -> Region<D> {
        let whole = Region { lo: place.map(|i| i * PATCH_SIZE), hi: place.map(|i| (i + 1) * PATCH_SIZE) };
        whole.intersection(Region::sized(self.cells))
    }

    /// Calls `f` for each place that a region of cells touches. It wraps at periodic sides and ends at walls.
    pub fn for_each_piece(&self, region: Region<D>, mut f: impl FnMut(Piece<D>)) {
        let images: Region<D> = Region {
            lo: from_fn(|a| if self.periodic[a] { region.lo[a].div_euclid(self.cells[a]) } else { 0 }),
            hi: from_fn(|a| if self.periodic[a] { (region.hi[a] - 1).div_euclid(self.cells[a]) + 1 } else { 1 }),
        };
        for image in images.indices() {
            let shift: Index<D> = from_fn(|a| image[a] * self.cells[a]);
            let part = region.shifted(shift.map(|i| -i)).intersection(Region::sized(self.cells));
            if !part.is_empty() {
                let places =
                    Region { lo: part.lo.map(|i| i / PATCH_SIZE), hi: part.hi.map(|i| (i - 1) / PATCH_SIZE + 1) };
                places.indices().for_each(|place| f(Piece { place, image: self.cells_of(place).shifted(shift) }));
            }
        }
    }

    /// The place next to another across one of its sides, unless that is a wall.
    pub fn neighbour(&self, mut place: Index<D>, axis: usize, steps: i32) -> Option<Index<D>> {
        let count = (self.cells[axis] + PATCH_SIZE - 1) / PATCH_SIZE;
        place[axis] += steps;
        let inside = (0..count).contains(&place[axis]);
        place[axis] = place[axis].rem_euclid(count);
        (inside || self.periodic[axis]).then_some(place)
    }
}

fn morton_key<const D: usize>(place: Index<D>) -> u128 {
    morton_encoding::morton_encode::<u32, 3>(from_fn(|n| place.get(2 - n).map_or(0, |&i| i as u32)))
}
