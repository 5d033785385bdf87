//! The level sets: phi, negative in the liquid, which the flow carries; and psi, negative in the bodies.

mod advection;
mod band;
mod barriers;
mod extent;
mod gauge;
mod heaviside;
mod layers;
mod pools;
mod ppm;
mod ramp;
mod redistance;
mod shape;
mod smoothing;
mod solid;
#[cfg(test)]
mod tests;
mod tracker;
mod volume;

use std::array::from_fn;

pub use advection::{Advection, MOST_COURANT};
pub use band::Band;
pub use barriers::{Barriers, CLOSED, JUMP, NARROW, REACH as BARRIER_REACH, Tilt};
pub use extent::{Account, Extent, Moments};
pub use gauge::{Gauge, Space, sharp_share};
use glam::DVec3;
pub use heaviside::Heaviside;
pub use layers::Layers;
pub use pools::{Liquid, Pools};
pub use ramp::{Ramp, mean_of_clamped};
pub use redistance::redistance;
pub use shape::{curvature, gradient};
pub use smoothing::Smoothing;
pub use solid::{Solid, Solids};
pub use tracker::Tracker;

use crate::case::{Filling, Formula};
use crate::math::to_vector;

/// An estimate of the distance to the surface at the start, negative in the liquid.
pub fn initial_distance<const D: usize>(filling: &Filling, point: [f64; D], cell: f64) -> f64 {
    match filling {
        Filling::Full => f64::NEG_INFINITY,
        Filling::Level(still_level) => point[D - 1] - still_level,
        Filling::Region(formula) => distance_by(formula, (point, 0.0), cell),
    }
}

/// An estimate of the distance from a point to where a formula is zero at a time, with its sign.
pub fn distance_by<const D: usize>(formula: &Formula, (point, time): ([f64; D], f64), cell: f64) -> f64 {
    let at = |offset: DVec3| formula.eval(to_vector(point) + offset, time);
    let rise = |axis: usize| at(DVec3::AXES[axis] * cell / 4.0) - at(DVec3::AXES[axis] * -cell / 4.0);
    // Where the formula ends within a quarter cell, as at a wall, that axis is left out.
    let slope = to_vector::<D>(from_fn(rise).map(|rise| if rise.is_finite() { rise } else { 0.0 })).length();
    let value = at(DVec3::ZERO);
    if value == 0.0 { 0.0 } else { value * (cell / 2.0) / slope }
}
