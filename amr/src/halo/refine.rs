//! Interpolation from a level to the next finer one, an axis at a time.

use std::array::from_fn;

use super::Interpolation;
use crate::block::{Block, Scalar, Tile, View};
use crate::field::Location;
use crate::region::Region;

/// Gives each fine cell of a region the value of the coarse cell under it.
#[inline]
pub(crate) fn inject<const D: usize, T: Scalar>(fine: &mut Block<D, T>, region: Region<D>, coarse: View<D, T>) {
    if region.is_empty() {
        return;
    }
    let (data, layout) = coarse.parts();
    region.plane(0, region.lo[0]).for_each(|start| {
        let (under, odd) = (&data[layout.offset(start.map(|i| i >> 1))..], (start[0] & 1) as usize);
        fine.row_mut(start, region.extent(0)).iter_mut().zip(odd..).for_each(|(cell, i)| *cell = under[i / 2]);
    });
}

/// Sets a region of `fine` from a coarse block that reaches one value past it on every side.
pub(super) fn refine<const D: usize, T: Scalar>(
    fine: &mut Block<D, T>,
    region: Region<D>,
    mut coarse: Tile<D, T>,
    location: Location,
    interpolation: Interpolation,
) {
    let (limited, values) =
        (interpolation == Interpolation::Limited, coarse.row(coarse.region().lo, coarse.region().count()));
    if limited && values.iter().all(|&value| value == values[0]) {
        return fine.fill(region, values[0]);
    }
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
/// from and near to that half. With four it gives the face midway between the inner two; the others are copied,
/// and their unused fourth value may lie in the tile's spare room.
#[inline(always)]
fn along<const D: usize, T: Scalar, const K: usize>(
    fine: &mut Block<D, T>,
    region: Region<D>,
    coarse: &Block<D, T>,
    axis: usize,
    f: impl Fn([T; K]) -> T + Copy,
) {
    let (data, layout) = coarse.view().parts();
    let (stride, length) = (layout.strides[axis], region.extent(0));
    region.plane(0, region.lo[0]).for_each(|start| {
        let under = layout.offset(from_fn(|a| if a == axis { start[a] >> 1 } else { start[a] }));
        let (row, is_odd) = (fine.row_mut(start, length), start[axis] & 1 == 1);
        let high = |line: [T; K]| f(line);
        let low = |line: [T; K]| if K == 4 { line[1] } else { f(from_fn(|n| line[K - 1 - n])) };
        if axis == 0 {
            // Each line of coarse values gives two fine ones.
            let mut lines = data[under - 1..].array_windows::<K>().copied();
            let (odd, rest) = row.split_at_mut(usize::from(is_odd));
            let (pairs, even) = rest.as_chunks_mut::<2>();
            odd.iter_mut().zip(&mut lines).for_each(|(out, line)| *out = high(line));
            pairs.iter_mut().zip(&mut lines).for_each(|(out, line)| *out = [low(line), high(line)]);
            even.iter_mut().zip(lines).for_each(|(out, line)| *out = low(line));
        } else {
            let lines: [&[T]; K] = from_fn(|n| &data[under - stride + n * stride..][..length]);
            let line = |i: usize| from_fn(|n| lines[n][i]);
            match is_odd {
                true => (0..length).for_each(|i| row[i] = high(line(i))),
                false => (0..length).for_each(|i| row[i] = low(line(i))),
            }
        }
    });
}
