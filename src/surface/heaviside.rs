//! The smoothed step that blends materials across a level set.

use std::f64::consts::PI;

use plunge_amr::Mesh;

use crate::math::{max, min};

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
}

impl Heaviside {
    const CELLS: f64 = 2.0;

    pub fn new<const D: usize>(mesh: &Mesh<D>) -> Self {
        let cell = mesh.finest_spacing().into_iter().fold(0.0, max);
        Self { cell, per_width: 1.0 / (Self::CELLS * cell) }
    }

    /// The distance from which the step is flat.
    pub fn width(self) -> f64 {
        Self::CELLS * self.cell
    }

    /// (1 + x + sin(pi x)/pi)/2, with x the distance over the width.
    #[inline(always)]
    pub fn at(self, distance: f64) -> f64 {
        let x = self.scaled(distance);
        let sinc = SINC[..10].iter().rev().fold(SINC[10], |sum, term| sum * (x * x) + term);
        min(max(0.5 + 0.5 * x * (1.0 + sinc), 0.0), 1.0)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_is_the_papers_and_flat_at_both_ends() {
        let step = Heaviside { cell: 0.5, per_width: 1.0 };
        for x in (-100..=100).map(|n| f64::from(n) / 100.0) {
            assert!((step.at(x) - 0.5 * (1.0 + x + (PI * x).sin() / PI)).abs() < 1e-11);
            assert!((step.slope(x) - 0.5 * (1.0 + (PI * x).cos())).abs() < 3e-3);
        }
        assert_eq!([-7.0, -1.0, 1.0, 7.0].map(|x| step.at(x)), [0.0, 0.0, 1.0, 1.0]);
    }
}
