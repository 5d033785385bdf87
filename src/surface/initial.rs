//! The distance to a surface that the case gives.

use std::array::from_fn;

use glam::DVec3;

use crate::case::{Formula, InitialLiquid};
use crate::math::to_vector;

/// An estimate of the distance to the surface at the start, negative in the liquid.
pub fn initial_distance<const D: usize>(filling: &InitialLiquid, point: [f64; D], cell: f64) -> f64 {
    match filling {
        InitialLiquid::Full => f64::NEG_INFINITY,
        InitialLiquid::Level(still_level) => point[D - 1] - still_level,
        InitialLiquid::Region(formula) => distance_by(formula, point, 0.0, cell),
    }
}

/// An estimate of the distance from a point to where a formula is zero at a time, with its sign.
pub fn distance_by<const D: usize>(formula: &Formula, point: [f64; D], time: f64, cell: f64) -> f64 {
    let at = |offset: DVec3| formula.eval(to_vector(point) + offset, time);
    let rise = |axis: usize| at(DVec3::AXES[axis] * cell / 4.0) - at(DVec3::AXES[axis] * -cell / 4.0);
    // Where the formula ends within a quarter cell, as at a wall, that axis is left out.
    let slope = to_vector::<D>(from_fn(rise).map(|rise| if rise.is_finite() { rise } else { 0.0 })).length();
    let value = at(DVec3::ZERO);
    if value == 0.0 { 0.0 } else { value * (cell / 2.0) / slope }
}
