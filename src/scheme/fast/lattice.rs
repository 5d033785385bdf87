//! Arrays in single precision, for the flat loops of transport.
//!
//! All cover the same box, so a stencil is a few offsets in a flat list, and a loop runs over a whole plane at a time. What it
//! leaves between the rows means nothing.

use std::ops::Range;

use plunge_amr::{Block, Region, Scalar, Tile};

use crate::flow::blend_between;

/// Loops run over whole vectors of this many.
const LANES: usize = 8;

pub type Array<const D: usize> = Tile<D, f32>;

/// The box that all arrays cover.
#[derive(Clone, Copy)]
pub struct Lattice<const D: usize>(pub Region<D>);

impl<const D: usize> Lattice<D> {
    /// With room for the last vector to run over.
    pub fn array(self) -> Array<D> {
        Tile::new(self.0.extended(D - 1, 0, 2))
    }

    pub fn filled(self, value: f32) -> Array<D> {
        let mut array = self.array();
        flat_mut(&mut array).fill(value);
        array
    }

    /// From a block over the same box.
    pub fn convert(self, from: &Block<D>, f: impl Fn(f64) -> f64) -> Array<D> {
        let mut array = self.array();
        array.set(self.0, from.view(), move |value| f(value) as f32);
        array
    }

    /// On some faces normal to an axis: `liquid` and `gas`, blended by the mean of a `ramp` between the two cells.
    pub fn blend(self, faces: Region<D>, axis: usize, ramp: &Array<D>, liquid_and_gas: [f32; 2]) -> Array<D> {
        let mut array = self.array();
        for run in self.runs(faces) {
            blend_between(
                &mut flat_mut(&mut array)[run.clone()],
                line(flat(ramp), &run, self.stride(axis), -1),
                liquid_and_gas,
            );
        }
        array
    }

    pub fn stride(self, axis: usize) -> usize {
        (0..axis).map(|a| self.0.extent(a)).product()
    }

    /// For each plane of a region, the stretch of the list from its first value to its last.
    pub fn runs(self, region: Region<D>) -> impl Iterator<Item = Range<usize>> {
        let first: usize = (0..D).map(|a| (region.lo[a] - self.0.lo[a]) as usize * self.stride(a)).sum();
        let length = ((region.extent(1) - 1) * self.stride(1) + region.extent(0)).next_multiple_of(LANES);
        let (planes, stride) = (if D == 3 { region.extent(D - 1) } else { 1 }, self.stride(D - 1));
        (0..planes).map(move |k| first + k * stride).map(move |start| start..start + length)
    }
}

pub fn flat<const D: usize, T: Scalar>(block: &Block<D, T>) -> &[T] {
    block.row(block.region().lo, block.region().count())
}

pub fn flat_mut<const D: usize>(block: &mut Block<D, f32>) -> &mut [f32] {
    block.row_mut(block.region().lo, block.region().count())
}

/// A run, shifted by `from`, `from + 1`, ... strides.
#[inline(always)]
pub fn line<'a, const K: usize>(values: &'a [f32], run: &Range<usize>, stride: usize, from: isize) -> [&'a [f32]; K] {
    std::array::from_fn(|n| {
        &values[run.start.wrapping_add_signed((from + n as isize) * stride as isize)..][..run.len()]
    })
}

/// Slices of one length, which spares a loop over them its bounds checks.
macro_rules! cut {
    ($length:expr; $($slice:ident),+) => { $(let $slice = &$slice[..$length];)+ };
}
pub(super) use cut;
