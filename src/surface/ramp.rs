//! The fast scheme's smoothing of the surface.

use plunge_amr::{Mesh, Patch};

use super::Smoothing;
use crate::case::Case;
use crate::math::{clamp, max, min};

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
    const CELLS: f64 = 1.25;

    pub fn new<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Self {
        Self { cell: mesh.finest_spacing().into_iter().fold(0.0, max), is_graded: case.grid.is_graded }
    }

    /// The step, before it is clamped.
    #[inline(always)]
    fn line(self, distance: f64) -> f64 {
        0.5 + distance * (0.5 / self.width())
    }
}

impl Smoothing for Ramp {
    const TENSION_DEPTH: f64 = 0.5;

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
        let (low, high) = (self.line(min(a, b)), self.line(max(a, b)));
        let (from, to) = (clamp(low, 0.0, 1.0), clamp(high, 0.0, 1.0));
        let integral = 0.5 * (to + from) * (to - from) + (max(high, 1.0) - max(low, 1.0));
        if high > low { integral / (high - low) } else { from }
    }
}
