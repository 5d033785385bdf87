//! The periodic and mirror images of a body's points, for those that lie outside the domain.

use glam::DVec3;
use plunge_amr::Domain;

use crate::structure::RigidBody;

/// A body's point, or its image in a periodic side or a plane of symmetry, if that is in the domain.
pub fn in_domain<const D: usize>(domain: &Domain<D>, body: &RigidBody, mut point: DVec3) -> Option<DVec3> {
    for axis in 0..D {
        let (offset, size) = (point[axis] - domain.origin[axis], domain.size[axis]);
        let offset = match (domain.periodic[axis], body.is_halved_along(axis)) {
            (true, _) => offset.rem_euclid(size),
            (_, true) => offset.abs().min(2.0 * size - offset),
            _ => offset,
        };
        point[axis] = domain.origin[axis] + Some(offset).filter(|offset| (offset / size - 0.5).abs() < 0.5 + 1e-6)?;
    }
    Some(point)
}

/// The factor for each component of a vector at a point's image: -1 if the image is mirrored along that axis, or 1.
pub fn mirroring(body: &RigidBody, point: DVec3, image: DVec3) -> DVec3 {
    let is_mirrored =
        |axis: usize| body.is_halved_along(axis) && (image[axis] - point[axis]).abs() > 1e-9 * body.radius();
    DVec3::from_array([0, 1, 2].map(|axis| if is_mirrored(axis) { -1.0 } else { 1.0 }))
}
