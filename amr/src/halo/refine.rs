//! Interpolation from a level to the next finer one, an axis at a time.

use std::array::from_fn;

use super::Interpolation;
use crate::block::{Block, Scalar, Tile, View};
use crate::field::Location;
use crate::region::Region;

/// Gives each fine cell of a region the value of the coarse cell under it.
#[inline]
pub(crate) fn inject<const D: usize, T: Scalar>(fine: &mut Block<D, T>, region: Region<D>, coarse: View<D, T>) {
    fine.set_each(region, |cell| coarse.get(cell.map(|i| i >> 1)));
}

/// Sets a region of `fine` from a coarse block that reaches one value past it on every side.
pub(super) fn refine<const D: usize, T: Scalar>(
    fine: &mut Block<D, T>,
    region: Region<D>,
    mut coarse: Tile<D, T>,
    location: Location,
    interpolation: Interpolation,
) {
    let limited = interpolation == Interpolation::Limited;
    let pass =
        |to: &mut Block<D, T>, region, from: &Block<D, T>, axis| match (location == Location::Face(axis), limited) {
            (true, true) => along(to, region, from, axis, |[_, a, b, _]| T::of(0.5) * (a + b)),
            (true, false) => {
                along(to, region, from, axis, |[w, a, b, e]| T::of(0.5625) * (a + b) - T::of(0.0625) * (w + e))
            }
            (false, true) => {
                along(to, region, from, axis, |[far, c, near]| c + T::of(0.25) * limited_slope(c - far, near - c))
            }
            (false, false) => along(to, region, from, axis, |[far, c, near]| c + T::of(0.125) * (near - far)),
        };
    for axis in 0..D - 1 {
        let part = coarse.region().with(axis, region.lo[axis]..region.hi[axis]);
        let mut finer = Tile::new(part);
        pass(&mut finer, part, &coarse, axis);
        coarse = finer;
    }
    pass(fine, region, &coarse, D - 1);
}

/// The monotonised central slope (van Leer 1977) from the differences on both sides.
#[inline(always)]
fn limited_slope<T: Scalar>(a: T, b: T) -> T {
    let (min, max) = (|x: T, y: T| if x < y { x } else { y }, |x: T, y: T| if x > y { x } else { y });
    let (zero, two) = (T::default(), T::of(2.0));
    max(min(T::of(0.5) * (a + b), max(two * min(a, b), zero)), min(two * max(a, b), zero))
}

/// Doubles the resolution along one axis. With three values, `f` gives a half of the middle cell from the cells far
/// from and near to that half. With four it gives the face midway between the inner two; the others are copied.
#[inline(always)]
fn along<const D: usize, T: Scalar, const K: usize>(
    fine: &mut Block<D, T>,
    region: Region<D>,
    coarse: &Block<D, T>,
    axis: usize,
    f: impl Fn([T; K]) -> T + Copy,
) {
    let (data, layout) = coarse.view().parts();
    let stride = layout.strides[axis];
    // The value at fine index `i`, whose coarse value lies at `under`.
    let value = |i: i32, under: usize| match (K, i & 1) {
        (4, 0) => data[under],
        (_, 1) => f(from_fn(|n| data[under - stride + n * stride])),
        _ => f(from_fn(|n| data[under + stride - n * stride])),
    };
    for start in region.rows() {
        let first = layout.offset(from_fn(|a| if a == axis { start[a] >> 1 } else { start[a] }));
        let row = fine.row_mut(start, region.extent(0)).iter_mut().enumerate();
        if axis == 0 {
            let odd = (start[0] & 1) as usize;
            row.for_each(|(n, out)| *out = value((n + odd) as i32, first + (n + odd) / 2));
        } else {
            row.for_each(|(n, out)| *out = value(start[axis], first + n));
        }
    }
}
