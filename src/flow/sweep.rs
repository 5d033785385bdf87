//! One sweep of transport along one axis, in single precision. Fluxes are applied as changes, so a uniform value stays exactly
//! as it is.

use multiversion::multiversion;
use plunge_amr::Region;

use super::lattice::{Array, Lattice, cut, line};
use crate::math::{clamp, max, min, select};

/// A sweep that would leave a control volume less than these fractions of its size or its mass leaves its fluid alone.
const LEAST_SIZE: f32 = 0.05;
const LEAST_MASS: f32 = 0.02;

/// What one component's control volumes hold.
pub struct ControlVolumes<const D: usize> {
    /// The density over the heavier fluid's. It is `None` where there is one fluid.
    pub density: Option<Array<D>>,
    pub velocity: Array<D>,
}

/// What crosses the sides that are normal to one axis, as fractions of a control volume. In one fluid the density counts as 1.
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
    /// Half the fraction of a control volume that the carrying velocity sweeps, on its own faces, and the most that is swept.
    pub half_courant: &'a Array<D>,
    pub most: f32,
    /// 1, or more if the density is to be kept as steep as its bounds allow.
    pub steepness: f32,
    /// The least and the greatest density.
    pub bounds: [f32; 2],
    /// How far, on each face, the flux of momentum goes over to the centred one.
    pub centring: Option<&'a Array<D>>,
}

impl<const D: usize> Sweep<'_, D> {
    /// Advances the control volumes' contents and sizes, and returns the new ones with the fluxes.
    pub fn run(&self, from: &ControlVolumes<D>, size: &Array<D>) -> (ControlVolumes<D>, Array<D>, Fluxes<D>) {
        // The velocity stands in for what is never read.
        let u = &from.velocity;
        match (&from.density, self.centring) {
            (Some(density), None) => self.exchange::<true, false>([size, density, u, u]),
            (None, None) => self.exchange::<false, false>([size, u, u, u]),
            (Some(density), Some(centring)) => self.exchange::<true, true>([size, density, u, centring]),
            (None, Some(centring)) => self.exchange::<false, true>([size, u, u, centring]),
        }
    }

    fn exchange<const IS_MIXED: bool, const IS_CENTRED: bool>(
        &self,
        inputs: [&Array<D>; 4],
    ) -> (ControlVolumes<D>, Array<D>, Fluxes<D>) {
        let Self { lattice, region, .. } = *self;
        let [mut swept, mut momentum, mut velocity, mut sizes, mut mass, mut density] =
            [(); 6].map(|()| lattice.array());
        let (stride, [size, rho, u, centring]) = (lattice.stride(self.axis), inputs.map(|input| input.values()));
        let mut sides = lattice.runs(region.faces(self.axis)).peekable();
        for run in lattice.runs(region) {
            // Each plane is settled as soon as its fluxes are known, while they are in the cache.
            while let Some(run) = sides.next_if(|sides| sides.start <= run.start + stride) {
                let half_courant = line(self.half_courant.values(), &run, lattice.stride(self.component), -1);
                let [swept, mass, momentum] =
                    [&mut swept, &mut mass, &mut momentum].map(|out| &mut out.values_mut()[run.clone()]);
                let [size, centring] = [size, centring].map(|values| line(values, &run, stride, -1));
                let [density, velocity] = [rho, u].map(|values| line(values, &run, stride, -2));
                let around = Around { size, centring, density, velocity };
                cross_sides::<IS_MIXED, IS_CENTRED>(
                    swept,
                    mass,
                    momentum,
                    half_courant,
                    self.most,
                    self.steepness,
                    around,
                );
            }
            let fluxes = [&swept, &mass, &momentum].map(|flux| line(flux.values(), &run, stride, 0));
            let [sizes, density, velocity] =
                [&mut sizes, &mut density, &mut velocity].map(|out| &mut out.values_mut()[run.clone()]);
            let before = [size, rho, centring].map(|own| &own[run.clone()]);
            settle_volumes::<IS_MIXED, IS_CENTRED>(
                sizes,
                density,
                velocity,
                before,
                line(u, &run, stride, -1),
                fluxes,
                self.bounds,
            );
        }
        let mass = if IS_MIXED { mass } else { swept };
        (ControlVolumes { density: IS_MIXED.then_some(density), velocity }, sizes, Fluxes { mass, momentum })
    }
}

/// The control volumes on both sides of a run of sides, from low to high.
struct Around<'a> {
    size: [&'a [f32]; 2],
    centring: [&'a [f32]; 2],
    density: [&'a [f32]; 4],
    velocity: [&'a [f32]; 4],
}

/// The volume, the mass and the momentum that cross each side, from the sizes, centrings, densities and velocities around it.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn cross_sides<const IS_MIXED: bool, const IS_CENTRED: bool>(
    swept: &mut [f32],
    mass: &mut [f32],
    momentum: &mut [f32],
    half_courant: [&[f32]; 2],
    most: f32,
    steepness: f32,
    around: Around<'_>,
) {
    let Around { size: [low, high], centring: [c0, c1], density: [r0, r1, r2, r3], velocity: [u0, u1, u2, u3] } =
        around;
    let [w0, w1] = half_courant;
    let (count, mass, momentum) = (swept.len(), &mut mass[..swept.len()], &mut momentum[..swept.len()]);
    cut!(count; w0, w1, low, high, c0, c1, r0, r1, r2, r3, u0, u1, u2, u3);
    for i in 0..count {
        let (mut moved, mut held) = (clamp(w0[i] + w1[i], -most, most), [low[i], high[i]]);
        swept[i] = moved;
        if IS_MIXED {
            (moved, held) =
                (flux(moved, held, [r0[i], r1[i], r2[i], r3[i]], steepness), [held[0] * r1[i], held[1] * r2[i]]);
            mass[i] = moved;
        }
        let u = [u0[i], u1[i], u2[i], u3[i]];
        let limited = flux(moved, held, u, 1.0);
        momentum[i] =
            if IS_CENTRED { limited + min(c0[i], c1[i]) * (moved * centred(swept[i], u) - limited) } else { limited };
    }
}

/// What those fluxes make of each control volume.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn settle_volumes<const IS_MIXED: bool, const IS_CENTRED: bool>(
    sizes: &mut [f32],
    density: &mut [f32],
    velocity: &mut [f32],
    before: [&[f32]; 3],
    velocities: [&[f32]; 3],
    fluxes: [[&[f32]; 2]; 3],
    bounds: [f32; 2],
) {
    let ([size, rho, centring], [behind, u, ahead], [[v0, v1], [m0, m1], [p0, p1]]) = (before, velocities, fluxes);
    let (count, density, velocity) = (sizes.len(), &mut density[..sizes.len()], &mut velocity[..sizes.len()]);
    cut!(count; size, rho, centring, behind, u, ahead, v0, v1, m0, m1, p0, p1);
    for i in 0..count {
        let (size, swept, u) = (size[i], [v0[i], v1[i]], u[i]);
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
        let new = u + gain([p0[i], p1[i]], moved, u) / mass;
        velocity[i] = select(is_enough, select(IS_CENTRED && centring[i] > 0.0, new, clamp(new, least, most)), u);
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
fn flux(moved: f32, held: [f32; 2], [a, b, c, d]: [f32; 4], steepness: f32) -> f32 {
    let pick = |forwards, backwards| select(moved > 0.0, forwards, backwards);
    let times_sign = |value: f32, sign: f32| f32::from_bits(value.to_bits() ^ (sign.to_bits() & 1 << 31));
    let (upwind, centre, downwind, held) = (pick(a, d), pick(b, c), pick(c, b), pick(held[0], held[1]));
    let (rise, left) = (centre - upwind, max(held - moved.abs(), 0.0));
    let (behind, ahead, stays) = (rise.abs(), times_sign(downwind - centre, rise), left / held);
    let cubic = (1.0 / 6.0) * steepness * stays * ((1.0 + stays) * ahead + (2.0 - stays) * behind);
    let excess = max(min(moved.abs() * min(cubic, ahead), left * behind), 0.0);
    moved * centre + times_sign(times_sign(excess, rise), moved)
}

/// The mean of a cubic over the `fraction` of a control volume that crosses a side. It is of fourth order, and hardly dissipates.
#[inline(always)]
fn centred(fraction: f32, [a, b, c, d]: [f32; 4]) -> f32 {
    let bend =
        (1.0 / 24.0) * (1.0 - fraction * fraction) * (2.0 * ((a + d) - (b + c)) - fraction * ((d - a) - 3.0 * (c - b)));
    0.5 * ((b + c) - fraction * (c - b)) - bend
}
