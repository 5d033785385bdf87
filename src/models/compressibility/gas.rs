//! A polytropic gas: r = (1 / gamma) d ln P / dt.

use plunge_amr::{Block, Patch, Region, Tile, max_of};

use crate::case::Elasticity;
use crate::math::{clamp, max, select};
use crate::models::view::Flow;
use crate::surface::Smoothing;

/// The least absolute pressure, over the ambient one, and the least guess, over the last pressure.
const LEAST_PRESSURE: f64 = 1e-3;
const LEAST_GUESS: f64 = 0.1;
/// The most of the last step's change of ln P that counts. One that the step did not resolve, as near a vacuum, is no trend.
const MOST_TREND: f64 = 0.3;
/// At t = 0 the gas is this many times as soft, which holds it at its own pressure.
const INITIAL_SOFTENING: f64 = 1e6;

#[derive(Clone, Copy)]
pub struct Gas {
    pub ambient: f64,
    pub gamma: f64,
}

/// The times of three pressures, each at the middle of its step.
#[derive(Clone, Copy)]
pub struct History {
    pub dt: f64,
    /// The time from the last pressure to the new one, and from the one before to the last (or zero).
    pub latest: f64,
    pub earlier: f64,
}

impl History {
    pub fn new(dt: f64, last_step: f64, earlier: f64) -> Self {
        Self { dt, latest: 0.5 * (dt + last_step), earlier }
    }

    /// The rate of change at the end of the step is the first of these times the latest change, less the second times the
    /// one before. With the velocity there, that is Houbolt's method: of second order, and it damps what a step cannot follow.
    fn weights(self) -> [f64; 2] {
        if self.earlier == 0.0 {
            return [self.latest.recip(), 0.0];
        }
        let bend = (self.dt + self.latest) / (self.latest + self.earlier);
        [(1.0 + bend) / self.latest, bend / self.earlier]
    }
}

impl Gas {
    pub fn new(Elasticity { ambient, gamma, .. }: Elasticity) -> Self {
        Self { ambient, gamma }
    }

    /// The fraction of its volume that it loses to a pascal, at the ambient pressure.
    pub fn compliance(self) -> f64 {
        (self.gamma * self.ambient).recip()
    }

    #[inline(always)]
    pub fn absolute(self, pressure: f64) -> f64 {
        max(self.ambient + pressure, LEAST_PRESSURE * self.ambient)
    }

    /// The density at a pressure, over that at the ambient pressure.
    pub fn density(self, pressure: f64) -> f64 {
        libm::pow(self.absolute(pressure) / self.ambient, self.gamma.recip())
    }

    /// Replaces each cell's pressure with its `fraction` of gas times that relative density.
    pub fn weigh<const D: usize>(self, cells: Region<D>, fraction: &Block<D>, pressure: &mut Block<D>) {
        let extreme = |sign: f64| {
            let own = move |(fraction, p): (f64, f64)| select(fraction > 0.0, sign * p, f64::MIN);
            sign * max_of(cells, (fraction.view(), pressure.view()), own)
        };
        let [least, most] = [-1.0, 1.0].map(|sign| self.absolute(extreme(sign)));
        if most > 1.05 * least {
            return pressure.update(cells, fraction.view(), |p, fraction| {
                if fraction > 0.0 { fraction * self.density(p) } else { 0.0 }
            });
        }
        // So narrow a range needs only a few terms of the binomial series.
        let (middle, power) = (least.midpoint(most), self.gamma.recip());
        let density = self.density(middle - self.ambient);
        pressure.update(cells, fraction.view(), move |p, fraction| {
            let rise = self.absolute(p) / middle - 1.0;
            select(fraction > 0.0, fraction * density * (1.0 + power * rise * (1.0 + 0.5 * (power - 1.0) * rise)), 0.0)
        });
    }

    /// Sets the tangent at the first of three pressures. The others are the last two steps'.
    ///
    /// ln(a / b) is taken as (a - b) / sqrt(a b), which is right to third order and runs in vectors.
    pub fn set_tangent<const D: usize>(
        self,
        cells: Region<D>,
        fraction: &Block<D>,
        [guess, last, before]: [&Block<D>; 3],
        history: History,
        slope: &mut Block<D>,
        offset: &mut Block<D>,
    ) {
        let [now, then] = history.weights().map(|weight| weight / self.gamma);
        // Differences need double precision, but what they are multiplied by does not.
        let per_mean = |a: f64, b: f64| f64::from(1.0 / ((a * b) as f32).sqrt());
        let new = move |guess: f64, last: f64| max(self.ambient + guess, LEAST_GUESS * self.absolute(last));
        let mut secant = Tile::new(cells);
        secant.set(cells, [guess.view(), last.view(), fraction.view()], move |[guess, last, fraction]| {
            now * fraction * per_mean(new(guess, last), self.absolute(last))
        });
        slope.set(cells, [guess.view(), last.view(), secant.view()], move |[guess, last, secant]| {
            secant * f64::from(0.5 + 0.5 * self.absolute(last) as f32 / new(guess, last) as f32)
        });
        let inputs = [guess, last, before, fraction, &secant, slope].map(Block::view);
        offset.set(cells, inputs, move |[guess, last, before, fraction, secant, slope]| {
            let (new, old, before) = (new(guess, last), self.absolute(last), self.absolute(before));
            let trend = clamp((old - before) * per_mean(old, before), -MOST_TREND, MOST_TREND);
            secant * (new - old) - slope * (new - self.ambient) - then * fraction * trend
        });
    }

    /// Holds the cells that have nothing but gas at a pressure.
    pub fn hold<const D: usize>(
        self,
        patch: &Patch<D>,
        flow: Flow<D>,
        pressure: &Block<D>,
        slope: &mut Block<D>,
        offset: &mut Block<D>,
    ) {
        let (cells, depth) = (patch.leaf_bounds(), flow.fractions().ramp.on(patch).width());
        let (strength, room) =
            (INITIAL_SOFTENING * self.compliance() / flow.step.dt, flow.fractions().connected_fraction(patch));
        slope.set(cells, (flow.level_set[patch].view(), room.view()), move |(phi, room)| {
            select(phi > depth, strength * room, 0.0)
        });
        offset.update(cells, (slope.view(), pressure.view()), |sum, (slope, p)| sum - slope * p);
    }
}
