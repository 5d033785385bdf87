//! Bodies that a slip wall halves, as a plane of symmetry, and bodies of revolution.

use glam::{BVec3, DQuat, DVec3};

use super::error::Result;
use super::reader::Item;
use super::types::{AXES, Body, Boundary, FREEDOMS, Freedom, Link, Mass, Tank};
use crate::geometry::Shape;

/// How far from symmetric a body may be, as a share of its size. A mesh of a symmetric solid seldom is so exactly.
const SKEW: f64 = 2e-3;

/// The axes normal to the slip walls that lie along gravity and halve a shape. An axis of revolution counts as such a wall.
pub(super) fn planes(shape: &Shape, position: DVec3, orientation: DQuat, tank: Tank) -> BVec3 {
    let (low, high) = shape.bounds(position, orientation);
    let halves = |axis: usize, end: usize| {
        let wall = tank.domain.origin[axis] + end as f64 * tank.domain.size[axis];
        let slack = (SKEW * (high - low)[axis]).min(0.25 * tank.cell);
        matches!(tank.boundary[axis][end], Boundary::Slip) && (low.midpoint(high)[axis] - wall).abs() <= slack
    };
    let is_mirror = |axis| axis < tank.dimension && tank.domain.is_level(axis) && (halves(axis, 0) || halves(axis, 1));
    if tank.domain.axisymmetric { BVec3::new(true, false, false) } else { [0, 1, 2].map(is_mirror).into() }
}

/// Whether a degree of freedom keeps the symmetry: a shift along every plane, or a turn about its normal.
pub(super) fn allows(mirrors: BVec3, freedom: usize) -> bool {
    (0..3).all(|axis| !mirrors.test(axis) || if freedom < 3 { freedom != axis } else { freedom == 3 + axis })
}

/// Whether a body's series are those of all of it, though its mirrors leave only a part in the domain.
pub(super) fn is_whole(table: &Item, body: &Body) -> Result<bool> {
    let is_always = body.has_free_axis() || body.is_revolved;
    let Some(item) = table.get("whole") else { return Ok(is_always) };
    match item.flag()? {
        true if !body.mirrors.any() => Err(item
            .fault("no plane of symmetry halves the body")
            .help("centre it on a \"slip\" wall that lies along gravity, or leave this key out")),
        false if is_always && body.mirrors.any() => {
            Err(item.fault("the series of a free body, or of a body of revolution, are always those of all of it"))
        }
        is_whole => Ok(is_whole || is_always),
    }
}

/// Refuses a halved body whose shape, mass or motion is not symmetric.
pub(super) fn check(table: &Item, body: &Body, tank: Tank) -> Result<()> {
    let (low, high) = body.shape.bounds(body.position, body.orientation);
    for axis in (0..3).filter(|&axis| body.mirrors.test(axis)) {
        let is_off = |point| (body.to_world(point) - low.midpoint(high))[axis].abs() > SKEW * (high - low)[axis];
        // The normal of a plane of symmetry is a principal axis.
        let normal = body.orientation.inverse() * DVec3::AXES[axis];
        let given = if let Some(Mass::Given { inertia, .. }) = body.mass { inertia } else { None };
        let mut moments = given.into_iter().chain([body.shape.unit_inertia()]).map(|tensor| tensor * normal);
        let is_askew = moments.any(|moment| moment.cross(normal).length() > SKEW * moment.length());
        if is_off(body.shape.centroid()) || is_off(body.center_of_mass()) || is_askew {
            let cause = format!("a slip wall halves the body in {}, but its two halves differ", AXES[axis]);
            let help = "make its shape, angle, centre of mass and inertia symmetric, or widen the domain";
            return Err(table.fault(cause).help(help));
        }
    }
    let Some(name) = asymmetric_motion(body) else { return Ok(()) };
    let kept = FREEDOMS.into_iter().filter(|&(_, n)| allows(body.mirrors, n) && (tank.dimension == 3 || n < 2));
    let help = format!("it can move in {}", kept.map(|(name, _)| name).collect::<Vec<_>>().join(", "));
    Err(table.fault(format!("a slip wall halves the body, so it cannot move in `{name}`")).help(help))
}

/// Refuses a body of revolution that is not upright on the axis, or that would leave it.
pub(super) fn check_revolved(table: &Item, body: &Body) -> Result<()> {
    let faults = [
        ("position", body.position.x != 0.0, "must lie on the axis, at x = 0"),
        ("center_of_mass", body.center_of_mass().x != 0.0, "must lie on the axis, at x = 0"),
        ("angle", (body.orientation * DVec3::Y).x.abs() > 1e-9, "must be 0 or 180"),
        ("inertia", table.get("inertia").is_some(), "has no use, since the body cannot turn"),
    ];
    if let Some((key, _, cause)) = faults.into_iter().find(|fault| fault.1) {
        return Err(table.key_fault(key, format!("in an axisymmetric case this {cause}")));
    }
    let refusal = |name| table.fault(format!("an axisymmetric body cannot move in `{name}`")).help("it can move in y");
    asymmetric_motion(body).map_or(Ok(()), |name| Err(refusal(name)))
}

/// A degree of freedom in which a body may move although its mirrors forbid that.
fn asymmetric_motion(body: &Body) -> Option<&'static str> {
    let breaks = |&(_, n): &(&str, usize)| {
        let is_still = [body.velocity, body.angular_velocity][n / 3][n % 3] == 0.0;
        !(allows(body.mirrors, n) || is_still && matches!(body.freedom[n], Freedom::Locked))
    };
    FREEDOMS.into_iter().find(breaks).map(|(name, _)| name)
}

/// The share of a link that is in the domain. One that lies in a plane of symmetry of its bodies is halved with them,
/// and any other has a twin beyond the plane.
pub(super) fn share(link: &Link, bodies: &[Body], ends: [DVec3; 2], tank: Tank) -> f64 {
    let halves = |body: &Body, axis: usize| {
        let plane = body.to_world(body.center_of_mass())[axis];
        body.mirrors.test(axis) && ends.iter().all(|end| (end[axis] - plane).abs() < 0.5 * tank.cell)
    };
    let is_halved = |&axis: &usize| link.to.into_iter().chain([link.body]).any(|n| halves(&bodies[n], axis));
    0.5_f64.powi((0..3).filter(is_halved).count() as i32)
}
