//! Signed distances: exact for the built-in shapes, and sampled for the others.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2Swizzles, Vec3Swizzles, dvec2, dvec3};

use super::samples::Samples;

/// A shape's signed distance, with the trigonometry done beforehand: the form to keep for a loop over cells.
#[derive(Clone, Debug)]
pub enum SignedDistance {
    /// A disc about the origin.
    Circle { radius: f64 },
    /// `half` holds the half-lengths of its sides.
    Rectangle { half: DVec2 },
    /// The deck is raised by the `rim`, as are those of the wedge and the cone.
    Triangle { chine: DVec2, rim: f64 },
    /// A ball about the origin.
    Sphere { radius: f64 },
    /// `half` holds the half-lengths of its edges.
    Cuboid { half: DVec3 },
    /// The triangle in the xz plane, extruded along y.
    Wedge { chine: DVec2, rim: f64, half_length: f64 },
    /// The triangle, revolved about z.
    Cone { chine: DVec2, rim: f64 },
    /// `half` holds its radius and half its length.
    Cylinder { half: DVec2 },
    /// The distance to a mesh or a polygon.
    Sampled(Arc<Samples>),
}

impl SignedDistance {
    /// The low and high corner of the box around it. A 2D shape has no extent in z.
    pub fn bounds(&self) -> (DVec3, DVec3) {
        let centred = |half: DVec3| (-half, half);
        let upright =
            |chine: DVec2, rim: f64, half: f64| (dvec3(-chine.x, -half, 0.0), dvec3(chine.x, half, chine.y + rim));
        match *self {
            Self::Circle { radius } => centred(dvec3(radius, radius, 0.0)),
            Self::Rectangle { half } => centred(half.extend(0.0)),
            Self::Triangle { chine, rim } => (dvec3(-chine.x, 0.0, 0.0), dvec3(chine.x, chine.y + rim, 0.0)),
            Self::Sphere { radius } => centred(DVec3::splat(radius)),
            Self::Cuboid { half } => centred(half),
            Self::Wedge { chine, rim, half_length } => upright(chine, rim, half_length),
            Self::Cone { chine, rim } => upright(chine, rim, chine.x),
            Self::Cylinder { half } => centred(half.xxy()),
            Self::Sampled(ref samples) => samples.bounds(),
        }
    }

    /// The most that [`Self::at`] gives where the true distance is `distance`. A sampled distance may be too long.
    pub fn upper_bound(&self, distance: f64) -> f64 {
        if let Self::Sampled(samples) = self { length(dvec2(distance, samples.blur())) } else { distance }
    }

    /// The distance at a point in the shape's frame, negative inside. The 2D shapes ignore z.
    #[inline(always)]
    pub fn at(&self, point: DVec3) -> f64 {
        match *self {
            Self::Circle { radius } => length(point.xy()) - radius,
            Self::Rectangle { half } => rectangle(point.xy(), half),
            Self::Triangle { chine, rim } => triangle(point.xy(), chine, rim),
            Self::Sphere { radius } => point.length_squared().sqrt() - radius,
            Self::Cuboid { half } => intersect(rectangle(point.xy(), half.xy()), point.z.abs() - half.z),
            Self::Wedge { chine, rim, half_length } => {
                intersect(triangle(point.xz(), chine, rim), point.y.abs() - half_length)
            }
            Self::Cone { chine, rim } => triangle(meridian(point), chine, rim),
            Self::Cylinder { half } => rectangle(meridian(point), half),
            Self::Sampled(ref samples) => sampled(samples, point),
        }
    }

    /// The unit gradient, by central differences over twice a `step`.
    pub fn normal(&self, point: DVec3, step: f64) -> DVec3 {
        let rise = |axis: DVec3| self.at(point + step * axis) - self.at(point - step * axis);
        DVec3::from(DVec3::AXES.map(rise)).normalize_or_zero()
    }

    /// Fills in the distances at `first`, and at the points that follow it a `step` apart.
    pub fn along(&self, first: DVec3, step: DVec3, distances: &mut [f64]) {
        if let Self::Sampled(samples) = self {
            return samples.along(first, step, distances);
        }
        distances.iter_mut().enumerate().for_each(|(n, slot)| *slot = self.at(first + step * f64::from(n as i32)));
    }
}

/// The root that glam takes is a call, which would keep the loops over cells from being vectorised.
#[inline(always)]
fn length(vector: DVec2) -> f64 {
    vector.length_squared().sqrt()
}

/// This is never inlined, so that the loop over a built-in shape stays small enough to be compiled once for each.
#[inline(never)]
fn sampled(samples: &Samples, point: DVec3) -> f64 {
    samples.at(point)
}

/// The distance to the intersection of two solids, from those to each. Exact when the two vary along different axes.
fn intersect(first: f64, second: f64) -> f64 {
    if first > 0.0 && second > 0.0 { length(dvec2(first, second)) } else { first.max(second) }
}

fn rectangle(point: DVec2, half: DVec2) -> f64 {
    intersect(point.x.abs() - half.x, point.y.abs() - half.y)
}

/// By symmetry only the right half counts: the side from the keel to the chine, the rim, and the deck from there to the axis.
fn triangle(point: DVec2, chine: DVec2, rim: f64) -> f64 {
    let point = dvec2(point.x.abs(), point.y);
    let on_side = chine * (point.dot(chine) / chine.length_squared()).clamp(0.0, 1.0);
    let (on_rim, on_deck) =
        (dvec2(chine.x, point.y.max(chine.y).min(chine.y + rim)), dvec2(point.x.min(chine.x), chine.y + rim));
    let distance =
        point.distance_squared(on_side).min(point.distance_squared(on_deck)).min(point.distance_squared(on_rim)).sqrt();
    let inside = point.y < chine.y + rim && point.x < chine.x && chine.perp_dot(point) > 0.0;
    if inside { -distance } else { distance }
}

/// A vector's distance from the z axis, and its height: its place in the section of a body of revolution.
#[inline]
pub(super) fn meridian(vector: DVec3) -> DVec2 {
    dvec2(length(vector.xy()), vector.z)
}
