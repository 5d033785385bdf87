//! The fast scheme's smoothing of the surface.

use std::ops::Div;

use plunge_amr::{Mesh, Patch, Scalar};

use super::Smoothing;
use crate::case::Case;
use crate::math::{clamp, max, min, select};

/// A step that rises linearly from 0 to 1 across the surface.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    /// The longest side of a cell.
    pub cell: f64,
    /// Whether that is a cell of whatever level the surface is on, and not always of the finest.
    is_graded: bool,
}

impl Ramp {
    /// To either side. With one cell, waves inside the smoothed layer can keep themselves going.
    pub const CELLS: f64 = 1.25;

    pub fn new<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Self {
        Self { cell: mesh.finest_spacing().into_iter().fold(0.0, max), is_graded: case.grid.is_graded }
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
        if self.is_graded { Self { cell: patch.spacing().into_iter().fold(0.0, max), ..self } } else { self }
    }

    #[inline(always)]
    fn width(self) -> f64 {
        Self::CELLS * self.cell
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
        let share = select((high - low).abs() > 1e-9, (high - self.between(distances)) / (high - low), 0.5);
        first + share * (second - first)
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
