//! One sweep of transport along one axis, in single precision.
//!
//! All arrays cover the same box, so a stencil is a few offsets in a flat list, and a loop runs over a whole plane at a time.
//! What it leaves between the rows means nothing. Fluxes are applied as changes, so a uniform value stays exactly as it is.

use std::ops::Range;

use multiversion::multiversion;
use plunge_amr::{Block, Region, Scalar, Tile};

use crate::flow::blend_between;
use crate::math::{clamp, max, min, select};

/// The values that a sweep reads to either side of a control volume.
pub const REACH: i32 = 2;
/// A sweep that would leave a control volume less than these shares of its size or its mass leaves its fluid alone.
const LEAST_SIZE: f32 = 0.05;
const LEAST_MASS: f32 = 0.02;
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

    fn stride(self, axis: usize) -> usize {
        (0..axis).map(|a| self.0.extent(a)).product()
    }

    /// For each plane of a region, the stretch of the list from its first value to its last.
    fn runs(self, region: Region<D>) -> impl Iterator<Item = Range<usize>> {
        let first: usize = (0..D).map(|a| (region.lo[a] - self.0.lo[a]) as usize * self.stride(a)).sum();
        let length = ((region.extent(1) - 1) * self.stride(1) + region.extent(0)).next_multiple_of(LANES);
        let (planes, stride) = (if D == 3 { region.extent(D - 1) } else { 1 }, self.stride(D - 1));
        (0..planes).map(move |k| first + k * stride).map(move |start| start..start + length)
    }
}

fn flat<const D: usize, T: Scalar>(block: &Block<D, T>) -> &[T] {
    block.row(block.region().lo, block.region().count())
}

fn flat_mut<const D: usize>(block: &mut Block<D, f32>) -> &mut [f32] {
    block.row_mut(block.region().lo, block.region().count())
}

/// A run, shifted by `from`, `from + 1`, ... strides.
#[inline(always)]
fn line<'a, const K: usize>(values: &'a [f32], run: &Range<usize>, stride: usize, from: isize) -> [&'a [f32]; K] {
    std::array::from_fn(|n| {
        &values[run.start.wrapping_add_signed((from + n as isize) * stride as isize)..][..run.len()]
    })
}

/// What one component's control volumes hold.
pub struct Contents<const D: usize> {
    /// Over the heavier fluid's, unless there is one fluid.
    pub density: Option<Array<D>>,
    pub velocity: Array<D>,
}

/// What crosses the sides that are normal to one axis, as shares of a control volume. In one fluid the density counts as 1.
pub struct Fluxes<const D: usize> {
    pub mass: Array<D>,
    pub momentum: Array<D>,
}

pub struct Sweep<'a, const D: usize> {
    pub lattice: Lattice<D>,
    /// The axis that the faces are normal to, and the one that is swept.
    pub component: usize,
    pub axis: usize,
    /// The faces to advance.
    pub region: Region<D>,
    /// Half the share of a control volume that the carrying velocity sweeps, on its own faces, and the most that is swept.
    pub carrier: &'a Array<D>,
    pub most: f32,
    /// Of the density.
    pub bounds: [f32; 2],
}

impl<const D: usize> Sweep<'_, D> {
    pub fn run(&self, from: &Contents<D>, size: &mut Array<D>) -> (Contents<D>, Fluxes<D>) {
        match &from.density {
            Some(density) => self.exchange::<true>(density, &from.velocity, size),
            // The velocity stands in for a density that is never read.
            None => self.exchange::<false>(&from.velocity, &from.velocity, size),
        }
    }

    fn exchange<const IS_MIXED: bool>(
        &self,
        rho: &Array<D>,
        u: &Array<D>,
        size: &mut Array<D>,
    ) -> (Contents<D>, Fluxes<D>) {
        let Self { lattice, region, .. } = *self;
        let [mut swept, mut momentum, mut velocity, mut mass, mut density] = [(); 5].map(|()| lattice.array());
        let (stride, rho, u, size) = (lattice.stride(self.axis), flat(rho), flat(u), flat_mut(size));
        for run in lattice.runs(region.faces(self.axis)) {
            let carrier = line(flat(self.carrier), &run, lattice.stride(self.component), -1);
            let [swept, mass, momentum] =
                [&mut swept, &mut mass, &mut momentum].map(|out| &mut flat_mut(out)[run.clone()]);
            let around = (line(size, &run, stride, -1), line(rho, &run, stride, -2), line(u, &run, stride, -2));
            cross_sides::<IS_MIXED>(swept, mass, momentum, (carrier, self.most), around);
        }
        for run in lattice.runs(region) {
            let fluxes = [&swept, &mass, &momentum].map(|flux| line(flat(flux), &run, stride, 0));
            let [density, velocity] = [&mut density, &mut velocity].map(|out| &mut flat_mut(out)[run.clone()]);
            let before = (&rho[run.clone()], line(u, &run, stride, -1));
            settle_volumes::<IS_MIXED>(&mut size[run], density, velocity, before, fluxes, self.bounds);
        }
        let mass = if IS_MIXED { mass } else { swept };
        (Contents { density: IS_MIXED.then_some(density), velocity }, Fluxes { mass, momentum })
    }
}

/// Slices of one length, which spares a loop over them its bounds checks.
macro_rules! cut {
    ($length:expr; $($slice:ident),+) => { $(let $slice = &$slice[..$length];)+ };
}

type Around<'a> = ([&'a [f32]; 2], [&'a [f32]; 4], [&'a [f32]; 4]);

/// The volume, the mass and the momentum that cross each side, from the sizes, densities and velocities around it.
#[multiversion(targets("x86_64+avx2"))]
fn cross_sides<const IS_MIXED: bool>(
    swept: &mut [f32],
    mass: &mut [f32],
    momentum: &mut [f32],
    carrier: ([&[f32]; 2], f32),
    around: Around<'_>,
) {
    let (([w0, w1], most), ([low, high], [r0, r1, r2, r3], [u0, u1, u2, u3])) = (carrier, around);
    let (count, mass, momentum) = (swept.len(), &mut mass[..swept.len()], &mut momentum[..swept.len()]);
    cut!(count; w0, w1, low, high, r0, r1, r2, r3, u0, u1, u2, u3);
    for i in 0..count {
        let (mut moved, mut held) = (clamp(w0[i] + w1[i], -most, most), [low[i], high[i]]);
        swept[i] = moved;
        if IS_MIXED {
            (moved, held) = (flux(moved, held, [r0[i], r1[i], r2[i], r3[i]]), [held[0] * r1[i], held[1] * r2[i]]);
            mass[i] = moved;
        }
        momentum[i] = flux(moved, held, [u0[i], u1[i], u2[i], u3[i]]);
    }
}

/// What those fluxes make of each control volume.
#[multiversion(targets("x86_64+avx2"))]
fn settle_volumes<const IS_MIXED: bool>(
    sizes: &mut [f32],
    density: &mut [f32],
    velocity: &mut [f32],
    before: (&[f32], [&[f32]; 3]),
    fluxes: [[&[f32]; 2]; 3],
    bounds: [f32; 2],
) {
    let ((rho, [behind, u, ahead]), [[v0, v1], [m0, m1], [p0, p1]]) = (before, fluxes);
    let (count, density, velocity) = (sizes.len(), &mut density[..sizes.len()], &mut velocity[..sizes.len()]);
    cut!(count; rho, behind, u, ahead, v0, v1, m0, m1, p0, p1);
    for i in 0..count {
        let (size, swept, u) = (sizes[i], [v0[i], v1[i]], u[i]);
        let volume = size - (swept[1] - swept[0]);
        let (mut moved, mut mass, mut is_enough) = (swept, volume, volume > LEAST_SIZE * size);
        if IS_MIXED {
            (moved, mass) = ([m0[i], m1[i]], size * rho[i] - (m1[i] - m0[i]));
            is_enough &= mass > LEAST_MASS * size * rho[i];
            let mixed = rho[i] + gain(moved, swept, rho[i]) / volume;
            density[i] = select(is_enough, clamp(mixed, bounds[0], bounds[1]), rho[i]);
        }
        // The limiter keeps it within those that it came from, unless a volume is nearly emptied through both its sides.
        let (least, most) = (min(min(behind[i], u), ahead[i]), max(max(behind[i], u), ahead[i]));
        velocity[i] = select(is_enough, clamp(u + gain([p0[i], p1[i]], moved, u) / mass, least, most), u);
        sizes[i] = max(volume, LEAST_SIZE * size);
    }
}

/// What the fluxes through both sides bring, beyond what the volume or mass that `moved` would at the `own` value.
#[inline(always)]
fn gain(fluxes: [f32; 2], moved: [f32; 2], own: f32) -> f32 {
    (fluxes[0] - moved[0] * own) - (fluxes[1] - moved[1] * own)
}

/// How much of a quantity crosses a side with `moved` of the volume or mass that holds it. `held` is what the control
/// volumes on both sides have of that, and the last four are the quantity per unit in those around the side.
///
/// It is the mean of a parabola over what crosses (QUICKEST), limited so that it makes no new extremum (Leonard 1991).
#[inline(always)]
fn flux(moved: f32, held: [f32; 2], [a, b, c, d]: [f32; 4]) -> f32 {
    let pick = |forwards, backwards| select(moved > 0.0, forwards, backwards);
    let times_sign = |value: f32, sign: f32| f32::from_bits(value.to_bits() ^ (sign.to_bits() & 1 << 31));
    let (upwind, centre, downwind, held) = (pick(a, d), pick(b, c), pick(c, b), pick(held[0], held[1]));
    let (rise, left) = (centre - upwind, max(held - moved.abs(), 0.0));
    let (behind, ahead, stays) = (rise.abs(), times_sign(downwind - centre, rise), left / held);
    let cubic = (1.0 / 6.0) * stays * ((1.0 + stays) * ahead + (2.0 - stays) * behind);
    let excess = max(min(moved.abs() * min(cubic, ahead), left * behind), 0.0);
    moved * centre + times_sign(times_sign(excess, rise), moved)
}
