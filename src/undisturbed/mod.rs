//! The liquid as it would be without the bodies: its surface, its velocity there, and its hydrostatic load on a hull.

mod hull;
mod surface;

use glam::DVec3;
pub use hull::{Hull, dry_hollows};
pub use surface::Surface;

use crate::case::{Case, InitialLiquid};

/// The pressure of the case's fluids at rest, at a depth below their surface. It is negative above it.
pub fn pressure_at(case: &Case, depth: f64) -> f64 {
    let is_gas = depth < 0.0 && case.has_gas();
    case.domain.gravity.length() * depth * if is_gas { case.gas.density } else { case.liquid.density }
}

/// The hydrostatic pressure at a point. It is zero if the liquid starts in a region, and so has no known level.
pub fn still_pressure(case: &Case, point: DVec3) -> f64 {
    let (up, top) = ((-case.domain.gravity).normalize_or_zero(), case.domain.origin + case.domain.size);
    match case.filling {
        InitialLiquid::Level(level) => pressure_at(case, level - up.dot(point)),
        InitialLiquid::Full => case.liquid.density * case.domain.gravity.dot(point - top),
        InitialLiquid::Region(_) => 0.0,
    }
}
