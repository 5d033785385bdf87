//! Interpolation from a level to the next finer one, an axis at a time.

use multiversion::multiversion;

use super::stencil::Interpolation;
use crate::block::{Block, Layout, Scalar, Tile, View};
use crate::kernel::keep_loop_shape;
use crate::mesh::Location;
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
pub(super) fn interpolate<const D: usize, T: Scalar>(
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
    for axis in 0..D {
        coarse = match (location == Location::Face(axis), limited) {
            (true, true) => refine_axis(&coarse, region, axis, |[_, a, b, _]| T::of(0.5) * (a + b)),
            (true, false) => {
                // The cubic (9 (a + b) - (w + e)) / 16 is in double precision, so that a uniform `f32` stays exactly as it is.
                let sum = |a: T, b: T| a.into() + b.into();
                refine_axis(&coarse, region, axis, |[w, a, b, e]| T::of(0.5625 * sum(a, b) - 0.0625 * sum(w, e)))
            }
            (false, true) => {
                refine_axis(&coarse, region, axis, |[far, c, near]| c + T::of(0.25) * limited_slope(c - far, near - c))
            }
            (false, false) => refine_axis(&coarse, region, axis, |[far, c, near]| c + T::of(0.125) * (near - far)),
        };
    }
    fine.copy(region, coarse.view());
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
///
/// The result covers `wanted` along that axis. Loops run across the ends of rows, and what they leave there means nothing.
#[inline(always)]
fn refine_axis<const D: usize, T: Scalar, const K: usize>(
    coarse: &Block<D, T>,
    wanted: Region<D>,
    axis: usize,
    f: impl Fn([T; K]) -> T + Copy,
) -> Tile<D, T> {
    if const { size_of::<T>() == 4 } {
        in_vectors::<D, 8, _, K, _>(coarse, wanted, axis, f)
    } else {
        in_vectors::<D, 4, _, K, _>(coarse, wanted, axis, f)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn in_vectors<const D: usize, const LANES: usize, T: Scalar, const K: usize, F: Fn([T; K]) -> T + Copy>(
    coarse: &Block<D, T>,
    wanted: Region<D>,
    axis: usize,
    f: F,
) -> Tile<D, T> {
    let (data, Layout { region, strides }) = coarse.view().parts();
    let range = if axis == 0 { 2 * region.lo[0]..2 * region.hi[0] } else { wanted.lo[axis]..wanted.hi[axis] };
    let mut fine = Tile::new(region.with(axis, range.clone()));
    let (count, out) = (fine.region().count(), fine.parts_mut().0);
    // This gives the low and the high fine values of a vector of lines. The last vector runs over, into unused room.
    macro_rules! halves {
        ($first:expr) => {{
            keep_loop_shape();
            let (mut lines, mut halves) = ([[T::default(); K]; LANES], [[T::default(); LANES]; 2]);
            for n in 0..K {
                let values = &data[$first + n * strides[axis]..][..LANES];
                (0..LANES).for_each(|lane| lines[lane][n] = values[lane]);
            }
            for (lane, mut line) in lines.into_iter().enumerate() {
                halves[1][lane] = f(line);
                line.reverse();
                halves[0][lane] = if K == 4 { line[2] } else { f(line) };
            }
            halves
        }};
    }
    if axis == 0 {
        for first in (0..count / 2).step_by(LANES) {
            let (halves, pairs) = (halves!(first), &mut out[2 * first + 2..][..2 * LANES]);
            (0..2 * LANES).for_each(|n| pairs[n] = halves[n % 2][n / 2]);
        }
        return fine;
    }
    let (length, mut start) = (strides[axis], 0);
    for block in 0..count / (length * range.len()) {
        for index in range.clone() {
            let under = (block * region.extent(axis) + ((index >> 1) - region.lo[axis] - 1) as usize) * length;
            let vectors = (0..length).step_by(LANES);
            match index & 1 {
                0 => {
                    for i in vectors {
                        out[start + i..][..LANES].copy_from_slice(&halves!(under + i)[0]);
                    }
                }
                _ => {
                    for i in vectors {
                        out[start + i..][..LANES].copy_from_slice(&halves!(under + i)[1]);
                    }
                }
            }
            start += length;
        }
    }
    fine
}
