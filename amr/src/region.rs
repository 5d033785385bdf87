//! Integer boxes and their algebra.

use std::array::from_fn;
use std::ops::Range;

/// A cell, or the face on its low side.
pub type Index<const D: usize> = [i32; D];

/// `index` moved by `steps` along one axis.
#[inline(always)]
pub fn moved<const D: usize>(index: Index<D>, axis: usize, steps: i32) -> Index<D> {
    from_fn(|a| if a == axis { index[a] + steps } else { index[a] })
}

/// An end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Towards smaller coordinates.
    Low,
    /// Towards larger coordinates.
    High,
}

impl Side {
    /// Low, then high.
    pub const BOTH: [Side; 2] = [Side::Low, Side::High];

    /// The outward direction: -1 or 1.
    #[inline]
    pub fn sign(self) -> i32 {
        2 * self as i32 - 1
    }

    /// The other end.
    #[inline]
    pub fn opposite(self) -> Side {
        Side::BOTH[1 - self as usize]
    }
}

/// The indices from `lo` up to, and without, `hi`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region<const D: usize> {
    /// The first index.
    pub lo: Index<D>,
    /// One past the last index on every axis.
    pub hi: Index<D>,
}

impl<const D: usize> Region<D> {
    /// No index at all.
    pub const EMPTY: Self = Self { lo: [0; D], hi: [0; D] };

    /// The region of this size that starts at zero.
    #[inline]
    pub fn sized(size: Index<D>) -> Self {
        Self { lo: [0; D], hi: size }
    }

    /// One index alone.
    #[inline]
    pub fn single(index: Index<D>) -> Self {
        Self { lo: index, hi: index.map(|i| i + 1) }
    }

    /// Whether it holds no index.
    #[inline]
    pub fn is_empty(self) -> bool {
        (0..D).any(|a| self.hi[a] <= self.lo[a])
    }

    /// The number of indices along an axis.
    #[inline]
    pub fn extent(self, axis: usize) -> usize {
        (i64::from(self.hi[axis]) - i64::from(self.lo[axis])).max(0) as usize
    }

    /// The number of indices.
    ///
    /// # Panics
    /// If that is more than a `usize` holds.
    #[inline]
    pub fn count(self) -> usize {
        // Once it has saturated, only an empty axis brings it down again.
        let count = (0..D).fold(1, |count: usize, a| count.saturating_mul(self.extent(a)));
        assert!(count < usize::MAX, "a region has too many indices to count");
        count
    }

    /// Whether it holds this index.
    #[inline]
    pub fn contains(self, index: Index<D>) -> bool {
        (0..D).all(|a| self.lo[a] <= index[a] && index[a] < self.hi[a])
    }

    /// Whether its bounds enclose those of `other`.
    #[inline(always)]
    pub(crate) fn encloses(self, other: Self) -> bool {
        (0..D).fold(true, |all, a| all & (self.lo[a] <= other.lo[a]) & (other.hi[a] <= self.hi[a]))
    }

    /// The indices in both.
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self { lo: from_fn(|a| self.lo[a].max(other.lo[a])), hi: from_fn(|a| self.hi[a].min(other.hi[a])) }
    }

    /// The smallest region that holds both.
    #[inline]
    pub fn bounds_with(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { lo: from_fn(|a| self.lo[a].min(other.lo[a])), hi: from_fn(|a| self.hi[a].max(other.hi[a])) },
        }
    }

    /// Wider by `width` on every side.
    #[inline]
    pub fn grown(self, width: i32) -> Self {
        Self { lo: self.lo.map(|i| i - width), hi: self.hi.map(|i| i + width) }
    }

    /// Longer along one axis, by `below` at its low end and `above` at its high end.
    #[inline(always)]
    pub fn extended(self, axis: usize, below: i32, above: i32) -> Self {
        Self { lo: moved(self.lo, axis, -below), hi: moved(self.hi, axis, above) }
    }

    /// The faces of these cells that are normal to `axis`.
    #[inline]
    pub fn faces(self, axis: usize) -> Self {
        self.extended(axis, 0, 1)
    }

    /// The region with another range along one axis.
    #[inline]
    pub fn with(mut self, axis: usize, range: Range<i32>) -> Self {
        (self.lo[axis], self.hi[axis]) = (range.start, range.end);
        self
    }

    /// The slice at one index of an axis.
    #[inline]
    pub fn plane(self, axis: usize, at: i32) -> Self {
        self.with(axis, at..at + 1)
    }

    /// The outermost layer on one side.
    #[inline]
    pub fn end(self, axis: usize, side: Side) -> Self {
        self.plane(axis, if side == Side::Low { self.lo[axis] } else { self.hi[axis] - 1 })
    }

    /// The region moved by an offset.
    #[inline(always)]
    pub fn shifted(self, by: Index<D>) -> Self {
        Self { lo: from_fn(|a| self.lo[a] + by[a]), hi: from_fn(|a| self.hi[a] + by[a]) }
    }

    /// The cells of the next coarser level that these cells touch.
    #[inline]
    pub fn coarsened(self) -> Self {
        Self { lo: self.lo.map(|i| i >> 1), hi: self.hi.map(|i| (i + 1) >> 1) }
    }

    /// The same space on the next finer level.
    #[inline]
    pub fn refined(self) -> Self {
        Self { lo: self.lo.map(|i| 2 * i), hi: self.hi.map(|i| 2 * i) }
    }

    /// Every index, the first axis running fastest.
    #[inline]
    pub fn indices(self) -> impl Iterator<Item = Index<D>> {
        let mut next = self.lo;
        (0..self.count()).map(move |_| {
            let index = next;
            for axis in 0..D {
                next[axis] += 1;
                if next[axis] < self.hi[axis] {
                    break;
                }
                next[axis] = self.lo[axis];
            }
            index
        })
    }

    /// Calls `f` with every index, in the same order, from plain nested loops.
    #[inline(always)]
    pub fn for_each(self, mut f: impl FnMut(Index<D>)) {
        let range = |axis: usize| if axis < D { self.lo[axis]..self.hi[axis] } else { 0..1 };
        for k in range(2) {
            for j in range(1) {
                for i in range(0) {
                    f(from_fn(|axis| [i, j, k][axis]));
                }
            }
        }
    }

    /// The first index of every row along the first axis.
    #[inline]
    pub fn rows(self) -> impl Iterator<Item = Index<D>> {
        self.with(0, self.lo[0]..self.hi[0].min(self.lo[0] + 1)).indices()
    }
}
