//! Where a boundary layer that the grid does not resolve leaves a hull.
//!
//! A fluid that only slides along a hull has no layer to shed. A round body would then have almost no drag, and nothing would
//! bound its circulation. A real layer loses its momentum where a rising pressure slows the flow along it. So the fluid in the
//! smoothed hull is dragged towards the body's velocity, at a rate in proportion to that deceleration, -d|slip|/ds.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Index, Patch, moved};

use crate::case::Fluid;
use crate::hull::{Near, outwards, solid_fraction};
use crate::math::{clamp, max, min, to_vector};

/// The rate over the deceleration, on a closed face. It was calibrated on a circle's drag.
const STRENGTH: f64 = 1.0;
/// The same at the edge of a thin part, where the outline's radius is under two cells. The grid rounds that off, and the flow must
/// leave it all the same. It was calibrated on a plate's lift.
const AT_EDGES: f64 = 3.0;
/// A deceleration counts up to this many times what the pressure accounts for. Any more is the work of friction.
const BY_PRESSURE: f64 = 2.0;
/// Viscosity keeps the layer attached up to a deceleration of this many times nu / h^2. A grid that resolves the layer stays
/// below that, and separates by itself.
const ATTACHED: f64 = 4.0;

/// The drag's rate in a cell, in 1/s. An inviscid fluid has no boundary layer.
///
/// `slip` gives the fluid's velocity past the hull in any cell, and `acceleration` is what the pressure and gravity give it.
pub fn separation_rate<const D: usize>(
    patch: &Patch<D>,
    cell: Index<D>,
    fluid: Fluid,
    near: &Near<D>,
    slip: impl Fn(Index<D>) -> DVec3,
    acceleration: DVec3,
) -> f64 {
    let (h, size) = (patch.spacing(), patch.spacing().into_iter().fold(0.0, max));
    let (solid, (way, speed)) = (solid_fraction(near.distance[cell] / size), slip(cell).normalize_and_length());
    if solid == 0.0 || speed == 0.0 || fluid.viscosity == 0.0 {
        return 0.0;
    }
    let normal = to_vector(outwards(patch, &near.distance, cell)).normalize_or_zero();
    let along = way - way.dot(normal) * normal;
    let rise = |a: usize| (slip(moved(cell, a, 1)).length() - slip(moved(cell, a, -1)).length()) / (2.0 * h[a]);
    let (deceleration, by_pressure) = (-along.dot(to_vector::<D>(from_fn(rise))), -along.dot(acceleration) / speed);
    let excess =
        |deceleration: f64| max(deceleration - ATTACHED * fluid.viscosity / (fluid.density * size * size), 0.0);
    let thinness = near.thinness.as_ref().map_or(0.0, |thinness| thinness[cell]);
    let bend = |a: usize| {
        let [low, high] = [-1, 1].map(|side| near.distance[moved(cell, a, side)]);
        (low - 2.0 * near.distance[cell] + high) * size / (h[a] * h[a])
    };
    // The wall about a thin part is blunter than the part, and the flow must not leave it anywhere but at an edge.
    let (bluff, edge) = (max(1.0 - 2.0 * thinness, 0.0), clamp(3.0 * (0..D).map(bend).sum::<f64>() - 0.5, 0.0, 1.0));
    solid
        * (STRENGTH * bluff * excess(min(deceleration, BY_PRESSURE * by_pressure))
            + AT_EDGES * thinness * edge * excess(deceleration))
}
