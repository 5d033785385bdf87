//! The fine faces that make up one coarse face, or the cells along them.

use std::array::from_fn;

use crate::block::Scalar;
use crate::region::{Index, Region, moved};

#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceGroup<const D: usize> {
    pub first: Index<D>,
    /// The axis that the faces are normal to.
    pub axis: usize,
}

impl<const D: usize> FaceGroup<D> {
    /// The tangential axes, in the order in which restriction sums rows, so that copies of a face get the same bits.
    #[inline(always)]
    fn lateral(self) -> [usize; 2] {
        if D == 2 { [1 - self.axis, 0] } else { [[1, 2], [2, 0], [1, 0]][self.axis] }
    }

    pub fn region(self) -> Region<D> {
        Region { lo: self.first, hi: self.first.map(|i| i + 2) }.plane(self.axis, self.first[self.axis])
    }

    #[inline(always)]
    pub fn sum<T: Scalar>(self, f: impl Fn(Index<D>) -> T) -> T {
        let [inner, outer] = self.lateral();
        let (pair, next) = (f(self.first) + f(moved(self.first, inner, 1)), moved(self.first, outer, 1));
        if D == 2 { pair } else { pair + (f(next) + f(moved(next, inner, 1))) }
    }

    #[inline(always)]
    pub fn mean(self, f: impl Fn(Index<D>) -> f64) -> f64 {
        self.sum(f) / f64::from(1 << (D - 1))
    }

    #[inline(always)]
    pub fn for_each(self, mut f: impl FnMut(Index<D>)) {
        let [inner, outer] = self.lateral();
        for n in 0..1 << (D - 1) {
            f(moved(moved(self.first, inner, n & 1), outer, n >> 1));
        }
    }
}

/// Calls `f` with each group in a plane of fine indices that is normal to `axis`.
#[inline(always)]
pub(crate) fn for_each_group<const D: usize>(plane: Region<D>, axis: usize, mut f: impl FnMut(FaceGroup<D>)) {
    with_constant_axis::<D>(
        axis,
        #[inline(always)]
        |axis| {
            plane.coarsened().for_each(
                #[inline(always)]
                |index| f(FaceGroup { first: from_fn(|a| if a == axis { plane.lo[a] } else { 2 * index[a] }), axis }),
            );
        },
    );
}

/// Calls `f(axis)`, compiled once for each axis, which turns its index arithmetic into constant steps.
#[inline(always)]
pub(crate) fn with_constant_axis<const D: usize>(axis: usize, mut f: impl FnMut(usize)) {
    match axis {
        0 => f(0),
        1 if D > 2 => f(1),
        _ => f(D - 1),
    }
}
