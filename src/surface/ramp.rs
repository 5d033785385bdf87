//! The fast scheme's smoothing of the surface.

use std::ops::Div;

use plunge_amr::{Mesh, Patch, Scalar};

use super::smoothing::Smoothing;
use crate::case::Case;
use crate::math::{clamp, max, min, select};

/// A step that rises linearly from 0 to 1 across the surface.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    /// The longest side of a cell of the level that holds the surface.
    pub cell: f64,
    /// The longest side of a cell of the finest level, not counting impact levels.
    finest: f64,
    /// Whether coarser levels hold the surface too.
    pub is_graded: bool,
    width: f64,
}

impl Ramp {
    /// In finest cells, to either side. With one, a slam's load ripples.
    pub const CELLS: f64 = 1.25;
    /// The same on a coarser level. A cell's fraction of liquid is then that of a sharp surface. A wider ramp damps waves.
    const NARROW: f64 = 0.5;

    pub fn new<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Self {
        let finest = mesh.spacing(case.grid.levels - 1).into_iter().fold(0.0, max);
        Self { cell: finest, finest, is_graded: case.grid.is_graded, width: 0.0 }.over(finest)
    }

    /// The ramp for cells whose longest side is `cell`.
    pub fn over(self, cell: f64) -> Self {
        let cell = if self.is_graded { cell } else { min(cell, self.finest) };
        let ramp = Self { cell, ..self };
        Self { width: if ramp.is_narrow() { Self::NARROW } else { Self::CELLS } * cell, ..ramp }
    }

    /// Whether it is that of a coarse level.
    pub fn is_narrow(self) -> bool {
        self.cell > 1.5 * self.finest
    }

    /// The step, before it is clamped.
    #[inline(always)]
    pub fn line(self, distance: f64) -> f64 {
        0.5 + distance * (0.5 / self.width())
    }
}

impl Smoothing for Ramp {
    /// Calibrated on an oscillating drop.
    const TENSION_LEAN: f64 = 0.63;

    #[inline]
    fn on<const D: usize>(self, patch: &Patch<D>) -> Self {
        self.over(patch.cell_size())
    }

    #[inline(always)]
    fn width(self) -> f64 {
        self.width
    }

    #[inline(always)]
    fn at(self, distance: f64) -> f64 {
        clamp(self.line(distance), 0.0, 1.0)
    }

    #[inline(always)]
    fn integral(self, distance: f64) -> f64 {
        self.width() * self.at(distance) * self.at(distance) + max(distance - self.width(), 0.0)
    }

    /// The mean along the line between them. The weight of still liquid is then the difference of its pressures, in
    /// whatever direction gravity acts.
    #[inline(always)]
    fn between(self, [a, b]: [f64; 2]) -> f64 {
        mean_of_clamped(self.line(a), self.line(b))
    }

    /// The force is then grad (kappa H) - H grad kappa, with the face's own H. What the pressure cannot balance is in proportion
    /// to the face's density, however narrow the ramp.
    #[inline(always)]
    fn curvature_between(self, distances: [f64; 2], [first, second]: [f64; 2]) -> f64 {
        let [low, high] = distances.map(|distance| self.at(distance));
        let fraction = select((high - low).abs() > 1e-9, (high - self.between(distances)) / (high - low), 0.5);
        first + fraction * (second - first)
    }
}

/// The mean, between two values, of what is left when they are clamped to the range from 0 to 1.
#[inline(always)]
pub fn mean_of_clamped<T: Scalar + Div<Output = T>>(a: T, b: T) -> T {
    let ([zero, half, one], low, high) = ([0.0, 0.5, 1.0].map(T::of), min(a, b), max(a, b));
    let (from, to) = (clamp(low, zero, one), clamp(high, zero, one));
    let integral = half * (to + from) * (to - from) + (max(high, one) - max(low, one));
    select(high > low, integral / (high - low), from)
}
