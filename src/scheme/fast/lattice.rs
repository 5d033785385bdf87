//! Arrays in single precision, for the flat loops of transport.
//!
//! All cover the same box, so a stencil is a few offsets in a flat list, and a loop runs over a whole plane at a time. What it
//! leaves between the rows means nothing.

use std::ops::Range;

use plunge_amr::{Block, Index, Region, Tile};

use crate::flow::blend_between;

/// Loops run over whole vectors of this many.
const LANES: usize = 16;

pub type Array<const D: usize> = Tile<D, f32>;

/// The box that all arrays cover.
#[derive(Clone, Copy)]
pub struct Lattice<const D: usize>(pub Region<D>);

impl<const D: usize> Lattice<D> {
    pub fn array(self) -> Array<D> {
        Tile::new(self.0)
    }

    pub fn filled(self, value: f32) -> Array<D> {
        Tile::filled(self.0, value)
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
                &mut array.values_mut()[run.clone()],
                line(ramp.values(), &run, self.stride(axis), -1),
                liquid_and_gas,
            );
        }
        array
    }

    pub fn stride(self, axis: usize) -> usize {
        (0..axis).map(|a| self.0.extent(a)).product()
    }

    /// The place of an index in the list.
    #[inline(always)]
    pub fn place(self, index: Index<D>) -> usize {
        (0..D).rev().fold(0, |place, a| place * self.0.extent(a) + (index[a] - self.0.lo[a]) as usize)
    }

    /// For each plane of a region, the stretch of the list from its first value to its last.
    pub fn runs(self, region: Region<D>) -> impl Iterator<Item = Range<usize>> {
        let first = self.place(region.lo);
        let length = ((region.extent(1) - 1) * self.stride(1) + region.extent(0)).next_multiple_of(LANES);
        let (planes, stride) = (if D == 3 { region.extent(D - 1) } else { 1 }, self.stride(D - 1));
        (0..planes).map(move |k| first + k * stride).map(move |start| start..start + length)
    }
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
