//! Interpolation from a level to the next finer one, an axis at a time.

use super::Interpolation;
use crate::block::{Block, Scalar, Tile, View};
use crate::field::Location;
use crate::region::{Region, moved};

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
    for i in region.lo[axis]..region.hi[axis] {
        let (plane, under) = (region.plane(axis, i), coarse.view().at(moved([0; D], axis, (i >> 1) - i)));
        match (K, i & 1) {
            (4, 0) => fine.copy(plane, under),
            (_, 1) => fine.set(plane, under.line(axis, -1), f),
            _ => fine.set(plane, under.line(axis, -1), move |line: [T; K]| f(std::array::from_fn(|n| line[K - 1 - n]))),
        }
    }
}
