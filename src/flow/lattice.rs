//! Arrays in single precision, for the flat loops of transport.
//!
//! All cover the same box, so a stencil is a few offsets in a flat list, and a loop runs over a whole plane at a time. What it
//! leaves between the rows means nothing.

use std::array::from_fn;
use std::ops::Range;

use plunge_amr::{Block, Halo, Index, Location, Patch, Region, Tile};

use super::fluids::blend_between;
use crate::math::clamp;
use crate::surface::MOST_COURANT;

/// Loops run over whole vectors of this many.
const LANES: usize = 16;

/// The values that a sweep reads to either side of a control volume.
pub const SWEEP_REACH: i32 = 2;
/// The halo that the level set and the velocities need for that.
pub const SWEEP_HALO: i32 = SWEEP_REACH + 1;

pub type Array<const D: usize> = Tile<D, f32>;

/// The box that all arrays cover.
#[derive(Clone, Copy)]
pub struct Lattice<const D: usize>(pub Region<D>);

impl<const D: usize> Lattice<D> {
    /// The box for a patch's sweeps.
    pub fn around(patch: &Patch<D>) -> Self {
        Self(patch.leaf_bounds().grown(SWEEP_HALO))
    }

    /// An array in which only some `faces` are set.
    pub fn gather(self, patch: &Patch<D>, faces: Region<D>, halo: &Halo<D, f32>) -> Array<D> {
        let mut array = self.array();
        halo.gather_part(patch, faces, &mut array);
        array
    }

    /// Half of each component's Courant number, where the sweeps read it and, if it `is_for_stress`, a cell further. In a revolved
    /// domain it is times the radius.
    pub fn half_courant(
        self,
        patch: &Patch<D>,
        velocity: &[Halo<D, f32>; D],
        dt: f64,
        is_for_stress: bool,
    ) -> [Array<D>; D] {
        from_fn(|b| {
            let (unread, later) = (SWEEP_REACH - i32::from(is_for_stress), b + 1..D);
            let faces = later.fold(self.0.grown(-unread).faces(b), |faces, axis| faces.extended(axis, unread, unread));
            let (mut values, scale) = (self.gather(patch, faces, &velocity[b]), (dt / patch.spacing()[b]) as f32);
            if patch.is_revolved() {
                let most = MOST_COURANT as f32 / scale;
                faces.for_each(|face| {
                    values[face] = face_radius(patch, b, face).abs() as f32 * clamp(values[face], -most, most)
                });
            }
            values.apply(self.0.with(D - 1, faces.lo[D - 1]..faces.hi[D - 1]), move |speed| 0.5 * scale * speed);
            values
        })
    }

    pub fn array(self) -> Array<D> {
        Tile::new(self.0)
    }

    pub fn filled(self, value: f32) -> Array<D> {
        Tile::filled(self.0, value)
    }

    /// Makes an array by applying `f` to a block over the same box.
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

/// The radius of a face that is normal to an axis, in cells.
pub fn face_radius<const D: usize>(patch: &Patch<D>, axis: usize, face: Index<D>) -> f64 {
    patch.position(Location::Face(axis), face)[0] / patch.spacing()[0]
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
pub(crate) use cut;
