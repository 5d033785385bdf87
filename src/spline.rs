//! Smooth curves through recorded samples: B-splines, fitted by least squares (de Boor 2001; Dierckx 1993).

use std::fmt;

use crate::math::extremes;

/// The degree of a smooth curve. A motion's acceleration is then itself a cubic spline.
const QUINTIC: usize = 5;
/// A fit with fewer knots is taken if the variance that it leaves is at most this many times the noise's, and if it stays
/// within this share of the samples' range from each of them.
const PLATEAU: f64 = 1.5;
const FAITHFUL: f64 = 0.1;
/// The fewest samples in which noise can be told from signal, and the fewest pieces of a fit.
const MANY: usize = 64;
const PIECES: usize = 8;

type Band = [f64; QUINTIC + 1];

#[derive(Clone)]
pub struct Spline {
    degree: usize,
    knots: Vec<f64>,
    coefficients: Vec<f64>,
    /// Whether it is zero after its span.
    is_stopped: bool,
}

impl Spline {
    /// Straight lines between two or more samples, whose abscissas rise.
    pub fn linear(samples: &[[f64; 2]]) -> Self {
        Self::fit(samples, 1, 1)
    }

    /// A quintic through them. If they are so dense that their noise or their rounding shows, it has only as many knots as
    /// the signal needs, since the derivatives would otherwise be those of the noise.
    pub fn smooth(samples: &[[f64; 2]]) -> Self {
        let (count, range) = (samples.len(), range(samples));
        let (mut noise, mut best) = (None, None);
        for stride in (1..).map(|n| 1 << n).take_while(|stride| count >= MANY.max(PIECES * stride)) {
            let spline = Self::fit(samples, QUINTIC, stride);
            let [squares, largest] = spline.misfit(samples);
            let variance = squares / (count - spline.coefficients.len()) as f64;
            let noise = *noise.get_or_insert_with(|| variance.max(resolution(samples, range).powi(2) / 12.0));
            if variance > PLATEAU * noise || largest > FAITHFUL * range {
                break;
            }
            best = Some(spline).filter(|_| stride > 2);
        }
        best.unwrap_or_else(|| Self::fit(samples, QUINTIC.min(count - 1), 1))
    }

    /// Its first and last abscissa.
    pub fn span(&self) -> [f64; 2] {
        [self.knots[0], self.knots[self.knots.len() - 1]]
    }

    /// The curve's value, which is constant beyond its span.
    pub fn at(&self, x: f64) -> f64 {
        if self.is_stopped && x > self.span()[1] {
            return 0.0;
        }
        let x = x.clamp(self.span()[0], self.span()[1]);
        let first = self.knots[self.degree + 1..self.coefficients.len()].partition_point(|&knot| knot <= x);
        self.basis(first, x).iter().zip(&self.coefficients[first..]).map(|(weight, value)| weight * value).sum()
    }

    /// The derivative of a spline of degree 1 or more.
    pub fn derivative(&self) -> Self {
        let Self { degree, knots, coefficients, .. } = self;
        let slope =
            |n: usize| *degree as f64 * (coefficients[n] - coefficients[n - 1]) / (knots[n + degree] - knots[n]);
        let coefficients = (1..coefficients.len()).map(slope).collect();
        Self { degree: degree - 1, knots: knots[1..knots.len() - 1].into(), coefficients, ..*self }
    }

    /// The same curve, moved along both axes.
    pub fn shifted(&self, x: f64, y: f64) -> Self {
        let moved = |values: &[f64], by: f64| values.iter().map(|value| value + by).collect();
        Self { knots: moved(&self.knots, x), coefficients: moved(&self.coefficients, y), ..*self }
    }

    /// The same curve, but zero after its last abscissa.
    pub fn stopped(self) -> Self {
        Self { is_stopped: true, ..self }
    }

    pub fn is_finite(&self) -> bool {
        self.coefficients.iter().all(|value| value.is_finite())
    }

    /// The sum of the squares of its distances from some samples, and the largest distance.
    pub fn misfit(&self, samples: &[[f64; 2]]) -> [f64; 2] {
        let gaps = samples.iter().map(|&[x, y]| (self.at(x) - y).abs());
        gaps.fold([0.0; 2], |[squares, largest], gap| [squares + gap * gap, gap.max(largest)])
    }

    /// Where it swings furthest outside the two samples beside it, and how far.
    pub fn overshoot(&self, samples: &[[f64; 2]]) -> [f64; 2] {
        let beyond = |&[a, b]: &[[f64; 2]; 2]| {
            let x = a[0].midpoint(b[0]);
            [x, (self.at(x) - a[1].midpoint(b[1])).abs() - (b[1] - a[1]).abs() / 2.0]
        };
        samples.array_windows().map(beyond).fold([0.0; 2], |worst, next| if next[1] > worst[1] { next } else { worst })
    }

    /// Fits a spline with a knot at every `stride`th sample, but none near the ends. A stride of 1 interpolates. Givens
    /// rotations keep the banded system triangular as each sample is added.
    fn fit(samples: &[[f64; 2]], degree: usize, stride: usize) -> Self {
        let (count, margin) = (samples.len(), degree.div_ceil(2) * stride);
        let inner = (margin..count - margin).step_by(stride).filter(|_| count > degree + 1).map(|n| samples[n][0]);
        let [first, last] = [0, count - 1].map(|n| std::iter::repeat_n(samples[n][0], degree + 1));
        let knots: Vec<_> = first.chain(inner).chain(last).collect();
        let size = knots.len() - degree - 1;
        let mut spline = Self { degree, knots, coefficients: vec![0.0; size], is_stopped: false };

        let (mut rows, mut first) = (vec![Band::default(); size], 0);
        for &[x, mut y] in samples {
            while first + degree + 1 < size && spline.knots[first + degree + 1] <= x {
                first += 1;
            }
            let mut weights = spline.basis(first, x);
            for n in 0..=degree {
                let (row, right) = (&mut rows[first + n], &mut spline.coefficients[first + n]);
                let length = (row[0] * row[0] + weights[n] * weights[n]).sqrt();
                if length > 0.0 {
                    let (cos, sin) = (row[0] / length, weights[n] / length);
                    for (old, new) in row.iter_mut().zip(&mut weights[n..]).chain([(right, &mut y)]) {
                        (*old, *new) = (cos * *old + sin * *new, cos * *new - sin * *old);
                    }
                }
            }
        }
        for (n, row) in rows.iter().enumerate().rev() {
            let known: f64 = row[1..].iter().zip(&spline.coefficients[n + 1..]).map(|(a, b)| a * b).sum();
            spline.coefficients[n] = (spline.coefficients[n] - known) / row[0];
        }
        spline
    }

    /// The B-splines that do not vanish at x, from the `first` on.
    fn basis(&self, first: usize, x: f64) -> Band {
        let (mut weights, piece) = (Band::default(), first + self.degree);
        weights[0] = 1.0;
        for order in 1..=self.degree {
            let mut carried = 0.0;
            for n in 0..order {
                let (low, high) = (self.knots[piece + n + 1 - order], self.knots[piece + n + 1]);
                let share = weights[n] / (high - low);
                (weights[n], carried) = (carried + (high - x) * share, (x - low) * share);
            }
            weights[order] = carried;
        }
        weights
    }
}

/// The difference between the greatest value and the least.
pub fn range(samples: &[[f64; 2]]) -> f64 {
    let [low, high] = extremes(samples.iter().map(|sample| sample[1]));
    high - low
}

/// The power of ten that the values were rounded to, or zero. One that is coarse beside their range is meant.
fn resolution(samples: &[[f64; 2]], range: f64) -> f64 {
    let coarsest = libm::log10(0.02 * range).floor();
    let is_whole = |unit: &f64| samples.iter().all(|&[_, y]| (y / unit - (y / unit).round()).abs() < 1e-3);
    let mut units = (0..10).map(|n| libm::exp10(coarsest + 1.0 - f64::from(n)));
    if units.next().is_some_and(|unit| is_whole(&unit)) { 0.0 } else { units.find(is_whole).unwrap_or(0.0) }
}

impl fmt::Debug for Spline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} coefficients over {:?}", self.coefficients.len(), self.span())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The largest error in the second derivative of a sine of unit amplitude and frequency.
    fn worst_acceleration(samples: impl Iterator<Item = [f64; 2]>) -> f64 {
        let curve = Spline::smooth(&samples.collect::<Vec<_>>()).derivative().derivative();
        let times = (0..=1000).map(|n| curve.span()[1] * f64::from(n) / 1e3);
        times.map(|t| (curve.at(t) + (t + 0.7).sin()).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn twenty_uneven_samples_a_period_give_the_acceleration_within_one_percent() {
        let times = (0..=100).map(|n| TAU / 20.0 * (f64::from(n) + 0.2 * f64::from(n).sin()));
        assert!(worst_acceleration(times.map(|t| [t, (t + 0.7).sin()])) < 0.01);
    }

    #[test]
    fn the_rounding_of_dense_samples_does_not_reach_the_acceleration() {
        // Interpolation would give errors of 10.
        let times = (0..=10_000).map(|n| TAU / 2e3 * f64::from(n));
        assert!(worst_acceleration(times.map(|t| [t, (1e4 * (t + 0.7).sin()).round() / 1e4])) < 0.01);
    }

    #[test]
    fn a_few_samples_and_a_lone_pulse_are_met_exactly() {
        let pulse: Vec<_> = (0..500).map(|n| [f64::from(n), f64::from(n == 250)]).collect();
        for samples in (2..9).map(|count| &pulse[249..249 + count]).chain([&pulse[..]]) {
            assert!(Spline::smooth(samples).misfit(samples)[1] < 1e-12);
            assert!((Spline::linear(samples).at(249.25) - 0.25).abs() < 1e-12);
        }
    }
}
