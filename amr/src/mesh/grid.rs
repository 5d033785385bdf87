//! One level's lattice of patches, and which rank holds each place. A place is a patch's index on that lattice.
//!
//! Ranks hold consecutive runs of the Morton curve, so a key for each rank says who holds any place. Beyond that a
//! rank knows only its own patches and those that touch them.

use std::array::from_fn;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::comm::communicator::Communicator;
use crate::region::{Index, Region};

/// The cells of a level, and which places of its lattice hold a patch.
#[derive(Clone, Debug)]
pub(crate) struct Grid<const D: usize> {
    pub cells: Index<D>,
    pub spacing: [f64; D],
    pub periodic: [bool; D],
    pub patch_size: i32,
    /// The first Morton key of each rank but the first.
    pub partition: Arc<[u128]>,
    /// Whether every place has a patch.
    pub is_full: bool,
    /// The places of this rank's patches, along the Morton curve. `numbers` gives the position of each in this list.
    places: Vec<Index<D>>,
    numbers: HashMap<Index<D>, u32>,
    /// The places of other ranks' patches that lie near this rank's.
    pub nearby: HashSet<Index<D>>,
}

/// The part of a region that falls on one place of the lattice.
pub(crate) struct Overlap<const D: usize> {
    pub place: Index<D>,
    /// The whole place, in the region's own indices: beyond a periodic side they are those of its image.
    pub image: Region<D>,
}

impl<const D: usize> Grid<D> {
    /// A grid without patches.
    pub fn new(cells: Index<D>, spacing: [f64; D], periodic: [bool; D], patch_size: i32) -> Self {
        let (places, numbers, nearby) = Default::default();
        Self { cells, spacing, periodic, patch_size, partition: Arc::new([]), is_full: false, places, numbers, nearby }
    }

    /// A grid with the same cells and partition, and this rank's patches at these places, each named once.
    pub fn with_places(&self, places: impl IntoIterator<Item = Index<D>>) -> Self {
        let mut places: Vec<_> = places.into_iter().collect();
        places.sort_by_cached_key(|&place| morton_key(place));
        let numbers = places.iter().copied().zip(0..).collect();
        Self { places, numbers, partition: self.partition.clone(), nearby: HashSet::new(), ..*self }
    }

    /// Puts a patch at every place, shared evenly by as many ranks as can have `least` patches each.
    pub fn filled(self, comm: &dyn Communicator, least: usize) -> Self {
        let (count, ranks) = (self.lattice().count(), comm.size());
        let sharers = (count / least).clamp(1, ranks);
        let first = |rank: usize| count * (rank * sharers).div_ceil(ranks) / sharers;
        let cut = |rank| if first(rank) < count { morton_key(self.nth_place(first(rank))) } else { u128::MAX };
        let own = (first(comm.rank())..first(comm.rank() + 1)).map(|n| self.nth_place(n));
        Self { partition: (1..ranks).map(cut).collect(), is_full: true, ..self.with_places(own) }
    }

    /// The partition that puts the next finer grid's patches with their parents. A Morton key gains 3 bits a level.
    pub fn finer_partition(&self) -> Arc<[u128]> {
        self.partition.iter().map(|cut| cut.saturating_mul(8)).collect()
    }

    fn lattice(&self) -> Region<D> {
        Region::sized(self.cells.map(|n| (n + self.patch_size - 1) / self.patch_size))
    }

    /// The place that has `n` before it on the Morton curve.
    fn nth_place(&self, mut n: usize) -> Index<D> {
        let (lattice, mut corner) = (self.lattice(), [0; D]);
        let longest = (0..D).map(|axis| lattice.extent(axis)).max().unwrap_or(1);
        for bit in (0..longest.next_power_of_two().ilog2()).rev() {
            for quadrant in Region::sized([2; D]).indices() {
                let lo = from_fn(|a| corner[a] + (quadrant[a] << bit));
                let count = Region::sized([1 << bit; D]).shifted(lo).intersection(lattice).count();
                if n < count {
                    corner = lo;
                    break;
                }
                n -= count;
            }
        }
        corner
    }

    pub fn places(&self) -> &[Index<D>] {
        &self.places
    }

    /// The position in [`Self::places`] of the patch at a place, if this rank holds it.
    pub fn find(&self, place: Index<D>) -> Option<usize> {
        self.numbers.get(&place).map(|&number| number as usize)
    }

    /// Whether any rank has a patch at a place, which is near one of this rank's patches.
    pub fn has(&self, place: Index<D>) -> bool {
        if self.is_full {
            self.lattice().contains(place)
        } else {
            self.numbers.contains_key(&place) || self.nearby.contains(&place)
        }
    }

    /// The rank that holds a place, or would.
    pub fn owner(&self, place: Index<D>) -> usize {
        if self.partition.is_empty() {
            return 0;
        }
        let key = morton_key(place);
        self.partition.partition_point(|&cut| cut <= key)
    }

    /// The cells of a place. Those at the high walls are cut short.
    pub fn cells_of(&self, place: Index<D>) -> Region<D> {
        let whole = Region { lo: place.map(|i| i * self.patch_size), hi: place.map(|i| (i + 1) * self.patch_size) };
        whole.intersection(Region::sized(self.cells))
    }

    /// The cells of a place, counted from the first of them.
    pub fn local_cells_of(&self, place: Index<D>) -> Region<D> {
        self.cells_of(place).shifted(place.map(|i| -i * self.patch_size))
    }

    /// Calls `f` for each place that a region of cells touches. It wraps at periodic sides and ends at walls.
    pub fn for_each_overlap(&self, region: Region<D>, mut f: impl FnMut(Overlap<D>)) {
        let images: Region<D> = Region {
            lo: from_fn(|a| if self.periodic[a] { region.lo[a].div_euclid(self.cells[a]) } else { 0 }),
            hi: from_fn(|a| if self.periodic[a] { (region.hi[a] - 1).div_euclid(self.cells[a]) + 1 } else { 1 }),
        };
        for image in images.indices() {
            let shift: Index<D> = from_fn(|a| image[a] * self.cells[a]);
            let part = region.shifted(shift.map(|i| -i)).intersection(Region::sized(self.cells));
            if !part.is_empty() {
                let places = Region {
                    lo: part.lo.map(|i| i / self.patch_size),
                    hi: part.hi.map(|i| (i - 1) / self.patch_size + 1),
                };
                places.indices().for_each(|place| f(Overlap { place, image: self.cells_of(place).shifted(shift) }));
            }
        }
    }

    /// The place next to another across one of its sides, unless that is a wall.
    pub fn neighbour(&self, mut place: Index<D>, axis: usize, steps: i32) -> Option<Index<D>> {
        let count = self.lattice().hi[axis];
        place[axis] += steps;
        let inside = (0..count).contains(&place[axis]);
        place[axis] = place[axis].rem_euclid(count);
        (inside || self.periodic[axis]).then_some(place)
    }
}

pub(crate) fn morton_key<const D: usize>(place: Index<D>) -> u128 {
    morton_encoding::morton_encode::<u32, 3>(from_fn(|n| place.get(2 - n).map_or(0, |&i| i as u32)))
}
