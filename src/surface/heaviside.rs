//! The paper's smoothed step, which blends materials across a level set.

use std::f64::consts::PI;

use plunge_amr::{Mesh, Patch};

use super::smoothing::Smoothing;
use crate::case::Case;
use crate::math::{max, mean, min};

/// The Taylor series of sin(pi x)/(pi x) in x^2. A polynomial runs in vector registers and gives the same bits
/// everywhere. This one errs by under 4e-12, upwards, so that clamping makes both ends of the step exact.
const SINC: [f64; 11] = {
    let (mut series, mut n) = ([1.0; 11], 1);
    while n < series.len() {
        series[n] = -series[n - 1] * PI * PI / (2 * n * (2 * n + 1)) as f64;
        n += 1;
    }
    series
};

/// A step from 0 to 1 over two cells of the finest level on either side of zero.
#[derive(Clone, Copy, Debug)]
pub struct Heaviside {
    /// The longest side of a finest cell.
    pub cell: f64,
    per_width: f64,
    /// Whether the liquid's surface is smoothed over the cells of whatever level it is on.
    pub is_graded: bool,
}

impl Heaviside {
    const CELLS: f64 = 2.0;

    /// The step for the cells of the finest level.
    #[cfg(test)]
    pub fn new<const D: usize>(mesh: &Mesh<D>) -> Self {
        Self::over(mesh.finest_spacing(), false)
    }

    pub fn of<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Self {
        Self::over(mesh.spacing(case.grid.levels - 1), case.grid.is_graded)
    }

    fn over<const D: usize>(spacing: [f64; D], is_graded: bool) -> Self {
        let cell = spacing.into_iter().fold(0.0, max);
        Self { cell, per_width: 1.0 / (Self::CELLS * cell), is_graded }
    }

    /// The widest that it is on any level.
    pub fn widest<const D: usize>(self, mesh: &Mesh<D>) -> Self {
        if self.is_graded { Self::over(mesh.spacing(0), true) } else { self }
    }

    /// The mean of the step over a cell of this height. Over level water these add up to its exact volume, whichever
    /// sizes of cells it lies in.
    #[inline(always)]
    pub fn mean(self, distance: f64, height: f64) -> f64 {
        (self.integral(distance + 0.5 * height) - self.integral(distance - 0.5 * height)) / height
    }

    /// The derivative, (1 + cos(pi x)) / (2 width), to within 0.3% of its peak: enough for Newton's method.
    #[inline(always)]
    pub fn slope(self, distance: f64) -> f64 {
        let x = self.scaled(distance);
        let root = (1.0 - x * x) * (1.0 - 0.222 * x * x);
        self.per_width * root * root
    }

    #[inline(always)]
    fn scaled(self, distance: f64) -> f64 {
        min(max(distance * self.per_width, -1.0), 1.0)
    }
}

impl Smoothing for Heaviside {
    const TENSION_LEAN: f64 = 1.0;

    #[inline]
    fn on<const D: usize>(self, patch: &Patch<D>) -> Self {
        if self.is_graded { Self::over(patch.spacing(), true) } else { self }
    }

    fn width(self) -> f64 {
        Self::CELLS * self.cell
    }

    /// (1 + x + sin(pi x)/pi)/2, with x the distance over the width.
    #[inline(always)]
    fn at(self, distance: f64) -> f64 {
        let x = self.scaled(distance);
        let sinc = SINC[..10].iter().rev().fold(SINC[10], |sum, term| sum * (x * x) + term);
        min(max(0.5 + 0.5 * x * (1.0 + sinc), 0.0), 1.0)
    }

    #[inline(always)]
    fn integral(self, distance: f64) -> f64 {
        // This is the integral of sin(pi x)/pi from zero.
        let sine =
            |x: f64| x * x * (0..SINC.len()).rev().fold(0.0, |sum, n| sum * (x * x) + SINC[n] / (2 * n + 2) as f64);
        let x = self.scaled(distance);
        self.width() * (0.25 * (1.0 + x) * (1.0 + x) + 0.5 * (sine(x) - sine(1.0))) + max(distance - self.width(), 0.0)
    }

    #[inline(always)]
    fn between(self, distances: [f64; 2]) -> f64 {
        self.at(mean(distances))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_is_the_papers_and_flat_at_both_ends() {
        let step = Heaviside::over([0.5], false);
        for x in (-100..=100).map(|n| f64::from(n) / 100.0) {
            assert!((step.at(x) - 0.5 * (1.0 + x + (PI * x).sin() / PI)).abs() < 1e-11);
            assert!(((step.integral(x + 1e-4) - step.integral(x - 1e-4)) / 2e-4 - step.at(x)).abs() < 1e-8);
            assert!((step.slope(x) - 0.5 * (1.0 + (PI * x).cos())).abs() < 3e-3);
        }
        assert_eq!([-7.0, -1.0, 1.0, 7.0].map(|x| step.at(x)), [0.0, 0.0, 1.0, 1.0]);
    }
}
