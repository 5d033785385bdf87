//! The part of the x-y or the x-z plane that the animation shows: where the moving bodies are, if the tank is far larger.

use std::ops::Range;

use glam::DVec3;

use crate::case::{Case, InitialLiquid};
use crate::simulation::Solver;

/// The margins to the sides of the bodies, and above and below them, in radii of the largest.
const SIDE_MARGIN: f64 = 10.0;
const VERTICAL_MARGIN: f64 = 6.0;

/// The finest cells along x, and along the last axis. Their number is the same throughout a run.
pub fn cells<const D: usize>(simulation: &Solver<D>) -> [Range<usize>; 2] {
    let Solver { case, bodies, .. } = simulation;
    let moving = || case.bodies.iter().zip(&bodies.all).filter(|(spec, _)| !spec.is_fixed());
    let radius = moving().map(|(_, body)| body.radius()).fold(0.0, f64::max);
    let starts = moving().map(|(spec, _)| spec.position + spec.orientation * spec.center_of_mass());
    let (Some(start), Some(now)) = (bounds(starts), bounds(moving().map(|(_, body)| body.motion.center))) else {
        return [0, D - 1].map(|axis| 0..case.grid.cells[axis]);
    };
    [(0, SIDE_MARGIN), (D - 1, VERTICAL_MARGIN)].map(|(axis, margin)| {
        let [mut low, mut high] = start.map(|corner| corner[axis]);
        match case.filling {
            InitialLiquid::Level(level) if axis > 0 => (low, high) = (low.min(level), high.max(level)),
            InitialLiquid::Region(_) => return 0..case.grid.cells[axis],
            _ => {}
        }
        let wave = case.waves.as_ref().filter(|_| axis == 0).map_or(0.0, |waves| 0.75 * waves.sea.wavelength);
        let half = (high - low) / 2.0 + (margin * radius).max(wave);
        // It moves only to keep the bodies in.
        let (middle, slack) = (now[0].midpoint(now[1])[axis], half - 0.5 * margin * radius);
        span(case, axis, low.midpoint(high).clamp(middle - slack, middle + slack), half)
    })
}

fn bounds(points: impl Iterator<Item = DVec3>) -> Option<[DVec3; 2]> {
    points.map(|point| [point; 2]).reduce(|[low, high], [point, _]| [low.min(point), high.max(point)])
}

/// The cells within `half` of a place, moved into the domain. From three quarters of the domain on, all of it is shown.
fn span(case: &Case, axis: usize, middle: f64, half: f64) -> Range<usize> {
    let (all, per_length) = (case.grid.cells[axis], case.grid.cells[axis] as f64 / case.domain.size[axis]);
    let count = (2.0 * half * per_length).ceil() as usize;
    let count = if (1..all * 3 / 4).contains(&count) { count } else { all };
    let first = (((middle - half - case.domain.origin[axis]) * per_length) as usize).min(all - count);
    first..first + count
}
