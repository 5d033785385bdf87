//! The slamming coefficient of DNV-RP-C205: F = rho Cs A v^2 / 2, for the upward force F without buoyancy, the horizontal
//! projected area A, and the vertical speed v relative to the liquid.

use glam::DVec3;

use super::approach::{Approach, Entry};
use crate::case::{AXES, Boundary};
use crate::undisturbed::{Hull, pressure_at};

/// The waterplane's growth is measured over layers of this share of the body's breadth, but of at least so many cells.
const LAYER: f64 = 0.05;
const MIN_LAYER_CELLS: f64 = 2.0;
/// A slam lasts while the added mass grows at this share of its highest rate.
const GROWING: f64 = 0.9;

/// The horizontal projected area A of that part of the body which its series describe.
pub(super) fn projected_area(Entry { approach: Approach { case, body, .. }, pose, .. }: &Entry) -> f64 {
    let mut corners = [case.domain.origin, case.domain.origin + case.domain.size];
    for axis in 0..case.dimension - 1 {
        let (low, high) = body.shape.bounds(pose.origin, pose.orientation);
        let wraps = matches!(case.boundary[axis][0], Boundary::Periodic) && (high - low)[axis] < case.domain.size[axis];
        if body.mirrors.test(axis) || wraps {
            (corners[0][axis], corners[1][axis]) = (low[axis], high[axis]);
        }
    }
    body.shape.projected_area(|point| pose.to_world(point), corners, case.dimension, body.is_revolved)
}

/// Cs for the greatest force of the slam. There is none if the liquid meets the body from the side or from above.
pub(super) fn coefficient(entry: &Entry) -> Option<f64> {
    let Approach { case, body, track, .. } = &entry.approach;
    let up = case.dimension - 1;
    let speed = Some(-entry.velocity[up]).filter(|&speed| speed > 1e-6 * entry.velocity.length())?;
    let element_size = if case.dimension == 2 { 0.1 } else { 0.5 } * case.cell();
    let hull = Hull::new(case, body, element_size);
    let (depth, mut deepest, mut greatest) = (slam_depth(entry, &hull), 0.0, None::<f64>);
    let forces = track.column(&format!("f{}", AXES[up]))?.points().skip(1);
    let is_early = |&[time, _]: &[f64; 2]| time < entry.pose.time && !entry.approach.is_within(depth, time);
    for [time, force] in forces.skip_while(is_early) {
        let pose = track.at(time);
        let (height, upwards) = (entry.approach.surface_under(&pose), pose.orientation.inverse() * DVec3::AXES[up]);
        let buoyancy = |&[point, area]: &[DVec3; 2]| {
            let place = pose.to_world(point);
            -pressure_at(case, height(place) - place[up]) * area.dot(upwards)
        };
        let slam = force - hull.elements.iter().map(buoyancy).sum::<f64>();
        greatest = Some(greatest.map_or(slam, |most| most.max(slam)));
        let immersion = -entry.approach.clearance(time).height;
        deepest = immersion.max(deepest);
        if immersion > depth || deepest > 0.0 && immersion < deepest - case.cell() {
            break;
        }
    }
    Some(greatest? / (0.5 * case.liquid.density * projected_area(entry) * speed * speed)).filter(|own| own.is_finite())
}

/// The immersion at which the slam is over. Later loads are those of drag and of the waves that the body makes, which
/// outweigh the slam of a slow entry.
///
/// The added mass goes as the square of the waterplane (von Karman 1929), so the shape alone says where it grows fastest.
fn slam_depth(Entry { approach: Approach { case, body, .. }, pose, .. }: &Entry, hull: &Hull) -> f64 {
    let (up, breadth) = (case.dimension - 1, body.shape.breadth(pose.orientation, case.dimension == 2));
    let layer = (LAYER * breadth).max(MIN_LAYER_CELLS * case.cell());
    let (low, high) = body.shape.bounds(pose.origin, pose.orientation);
    let mut gains = vec![0.0; ((high - low)[up] / layer) as usize + 2];
    for &[point, area] in &hull.elements {
        gains[((pose.to_world(point) - low)[up] / layer) as usize] += (pose.orientation * -area)[up].max(0.0);
    }
    let mut waterplane = 0.0;
    let growth = |gain: f64| {
        waterplane += gain;
        gain * (2.0 * waterplane - gain)
    };
    let growths: Vec<_> = gains.into_iter().map(growth).collect();
    let fastest = growths.iter().copied().fold(0.0, f64::max);
    // The next layer may hold the rest of the bottom.
    layer * (growths.iter().rposition(|&growth| growth >= GROWING * fastest).unwrap_or(0) as f64 + 1.5)
}
