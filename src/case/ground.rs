//! The level bed on which a mooring line may lie.

use glam::DVec3;

use super::types::{Body, Tank};
use crate::math::bisect;

/// The ground's height is sampled at so many places between a line's ends.
const SOUNDINGS: u32 = 33;
/// These find each height to a billionth of the anchor's height above the floor.
const BISECTIONS: u32 = 30;

/// The height of the lowest ground between the ends of a line, or of its anchor if that is lower. The ground is the floor,
/// or the top of the fixed bodies that cover it, such as a seabed. Beyond the tank it is as at the tank's side.
pub(super) fn bed(fairlead: DVec3, anchor: DVec3, tank: Tank, bodies: &[Body]) -> f64 {
    let (up, domain) = (tank.dimension - 1, tank.domain);
    let inset = (domain.size / 2.0).min(DVec3::splat(tank.cell / 2.0));
    let floor = domain.origin[up];
    (0..SOUNDINGS).fold(anchor[up], |lowest, n| {
        let place = anchor.lerp(fairlead, f64::from(n) / f64::from(SOUNDINGS - 1));
        let place = place.clamp(domain.origin + inset, domain.origin + domain.size - inset);
        let is_solid = |height: f64| {
            let mut point = place;
            point[up] = height;
            bodies.iter().any(|body| body.is_fixed() && body.shape.encloses(body.to_shape(point)))
        };
        if lowest <= floor || is_solid(lowest) {
            return lowest;
        }
        let [ground, _] = bisect([floor, lowest], BISECTIONS, |height| !is_solid(height));
        ground
    })
}
