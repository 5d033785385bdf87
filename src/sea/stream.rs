//! Steady waves of any length, by the Fourier approximation of their stream function (Rienecker and Fenton 1981).
//!
//! In the wave's frame, and in units of the depth and of gravity, psi = -U y + sum B_j sinh(j k y) / cosh(j k) cos(j k x). The
//! surface is a streamline of constant pressure at points from the crest to the trough. Newton's method finds it for one
//! height after another.

use std::f64::consts::{PI, TAU};

use super::{Crest, Sea, Water, Wave};

/// The two conditions that, with the height, determine a wave.
#[derive(Clone, Copy)]
enum Kind {
    /// It passes with this frequency on this current, and has the mean depth.
    Train { frequency: f64, current: f64 },
    /// It has this wavenumber, and the depth is that under its long, flat trough.
    Solitary(f64),
}

/// The unknowns of Newton's method.
#[derive(Clone)]
struct Solution {
    wavenumber: f64,
    /// U, the mean speed of the flow in the wave's frame.
    speed: f64,
    /// Q, the volume flux under the surface.
    discharge: f64,
    /// R, Bernoulli's constant.
    head: f64,
    /// The B_j, from j = 1.
    coefficients: Vec<f64>,
    /// The surface's heights above the floor, from the crest to the trough.
    heights: Vec<f64>,
}

impl Solution {
    /// A wave of no height.
    fn flat(wavenumber: f64, terms: usize) -> Self {
        let speed = (libm::tanh(wavenumber) / wavenumber).sqrt();
        let (coefficients, heights) = (vec![0.0; terms], vec![1.0; terms + 1]);
        Self { wavenumber, speed, discharge: speed, head: 1.0 + speed * speed / 2.0, coefficients, heights }
    }

    /// The unknowns in the order of the Jacobian's columns.
    fn unknowns(&mut self) -> impl Iterator<Item = &mut f64> {
        let constants = [&mut self.wavenumber, &mut self.speed, &mut self.discharge, &mut self.head];
        constants.into_iter().chain(&mut self.coefficients).chain(&mut self.heights)
    }

    /// The surface's `j`th cosine coefficient.
    fn harmonic(&self, j: usize) -> f64 {
        let (terms, heights) = (self.coefficients.len(), &self.heights);
        let halved = |n: usize| if n == 0 || n == terms { 0.5 } else { 1.0 };
        let term = |m: usize| halved(m) * heights[m] * libm::cos(PI * (j * m) as f64 / terms as f64);
        2.0 * halved(j) * (0..=terms).map(term).sum::<f64>() / terms as f64
    }

    fn residuals(&self, kind: Kind, height: f64) -> Vec<f64> {
        let Self { wavenumber: k, speed, discharge, head, ref coefficients, ref heights } = *self;
        let terms = coefficients.len();
        let mut residuals = match kind {
            Kind::Train { frequency, current } => vec![k * (speed + current) - frequency, self.harmonic(0) - 1.0],
            Kind::Solitary(wavenumber) => vec![k - wavenumber, heights[terms] - 1.0],
        };
        residuals.push(heights[0] - heights[terms] - height);
        for (m, &y) in heights.iter().enumerate() {
            let (mut stream, mut u, mut v) = (discharge - speed * y, -speed, 0.0);
            for (j, b) in (1..).zip(coefficients) {
                let wave = Wave { wavenumber: j as f64 * k, speed: j as f64 * k * b, ..Wave::default() };
                let ([along, up], (sin, cos)) =
                    (wave.speeds(y - 1.0, 1.0), libm::sincos(PI * (j * m) as f64 / terms as f64));
                (stream, u, v) = (stream + up * cos / wave.wavenumber, u + along * cos, v + up * sin);
            }
            residuals.extend([stream, (u * u + v * v) / 2.0 + y - head]);
        }
        residuals
    }

    /// Newton's method, from this guess.
    fn refined(mut self, kind: Kind, height: f64) -> Option<Self> {
        const NUDGE: f64 = 1e-8;
        for _ in 0..12 {
            let residuals = self.residuals(kind, height);
            if residuals.iter().all(|residual| residual.abs() < 1e-10 * height.max(1e-3)) {
                return Some(self);
            }
            let mut rows = vec![Vec::new(); residuals.len()];
            for n in 0..residuals.len() {
                let mut nudged = self.clone();
                *nudged.unknowns().nth(n)? += NUDGE;
                let changes = nudged.residuals(kind, height).into_iter().zip(&residuals);
                rows.iter_mut().zip(changes).for_each(|(row, (new, old))| row.push((new - old) / NUDGE));
            }
            let steps = crate::math::solve(rows, residuals)?;
            self.unknowns().zip(steps).for_each(|(value, step)| *value -= step);
        }
        None
    }

    /// Solves by continuation in the height, from a linear wave of this wavenumber, so that it keeps a single crest.
    fn find(kind: Kind, height: f64, wavenumber: f64) -> Option<Self> {
        let ursell = height * (TAU / wavenumber).powi(2);
        if ursell > 3e3 {
            return None;
        }
        let terms = (10.0 + 2.0 * ursell.sqrt()).clamp(12.0, 56.0) as usize;
        let (mut reached, mut wanted) = (0.0, height * (4.0 / ursell).min(0.2));
        let mut previous = Self::flat(wavenumber, terms);
        let mut guess = previous.clone();
        guess.coefficients[0] = wanted / 2.0 * guess.speed / libm::tanh(wavenumber);
        (0..=terms).for_each(|m| guess.heights[m] += wanted / 2.0 * libm::cos(PI * m as f64 / terms as f64));
        loop {
            let mut latest = guess.refined(kind, wanted)?;
            if wanted == height {
                let falls = latest.heights.array_windows().all(|[a, b]| b - a < 5e-3 * height);
                return falls.then_some(latest);
            }
            // The next guess extrapolates the last two solutions linearly in the height.
            let next = (1.4 * wanted).min(wanted + 0.1 * height).min(height);
            let share = (next - reached) / (wanted - reached);
            guess = previous;
            guess.unknowns().zip(latest.unknowns()).for_each(|(old, new)| *old += share * (*new - *old));
            (previous, reached, wanted) = (latest, wanted, next);
        }
    }

    /// The sea for these scales of `depth` and `speed`. Its crests pass a fixed point at `celerity` times `speed`.
    fn sea(&self, depth: f64, speed: f64, celerity: f64) -> Sea {
        let Self { wavenumber: k, ref coefficients, ref heights, .. } = *self;
        let harmonic = |(j, b): (usize, &f64)| Wave {
            wavenumber: j as f64 * k / depth,
            frequency: j as f64 * k * celerity * speed / depth,
            phase: 0.0,
            elevation: depth * self.harmonic(j),
            speed: speed * j as f64 * k * b,
        };
        let (mut waves, crest) =
            ((1..).zip(coefficients).map(harmonic).collect::<Vec<_>>(), depth * (heights[0] - 1.0));
        waves.truncate(waves.iter().rposition(|wave| wave.elevation.abs() > 1e-5 * crest).map_or(1, |last| last + 1));
        let (wavelength, period) = (TAU / waves[0].wavenumber, TAU / waves[0].frequency);
        Sea { crest: Some(crest), ..Sea::of(waves, wavelength, period, crest) }
    }
}

impl Sea {
    /// A regular wave with the period of a `low` one, unless it would break. The current is the mean velocity at a point
    /// below the troughs.
    pub fn stream(water: Water, height: f64, low: &Self) -> Option<Self> {
        // Deeper water is no different.
        let depth = water.depth.min(1.5 * low.wavelength);
        let speed = (water.gravity * depth).sqrt();
        let (frequency, current) = (TAU / low.period * depth / speed, water.current / speed);
        let solution =
            Solution::find(Kind::Train { frequency, current }, height / depth, TAU * depth / low.wavelength)?;
        Some(solution.sea(depth, speed, solution.speed + current))
    }

    /// One period of a wave so long that its trough is flat, and at rest at the still level.
    pub fn solitary(water: Water, height: f64) -> Option<Self> {
        let (depth, speed, ratio) = (water.depth, (water.gravity * water.depth).sqrt(), height / water.depth);
        // By Boussinesq, the surface is H sech^2(decay x).
        let decay = (0.75 * ratio).sqrt();
        let wavenumber = PI * decay / (5.0 * (1.0 + ratio).sqrt());
        let solution = Solution::find(Kind::Solitary(wavenumber), ratio, wavenumber)?;
        let Solution { speed: mean_speed, discharge, .. } = solution;
        let celerity = discharge + water.current / speed;
        let mut sea = solution.sea(depth, speed, celerity);
        let (elevation, drift) = (depth * (solution.harmonic(0) - 1.0), speed * (discharge - mean_speed));
        sea.waves.push(Wave { elevation, speed: drift, ..Wave::default() });
        // Its length is that over which it is above a twentieth of its height.
        let wavelength = 2.0 * libm::acosh(20_f64.sqrt()) * depth / decay;
        let single = Some(Crest { start: 0.0, speed: celerity * speed, reach: sea.wavelength / 2.0 });
        (celerity > 0.0).then_some(Self { wavelength, period: wavelength / (celerity * speed), single, ..sea })
    }
}
