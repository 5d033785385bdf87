//! Signed distances: exact for the built-in shapes, and sampled for the others.

use std::sync::Arc;

use glam::{DQuat, DVec2, DVec3, Vec2Swizzles, Vec3Swizzles, dvec2, dvec3};

use super::faceted::{PARALLEL, Samples};
use super::{Shape, chine, meridian};

/// A shape's signed distance, with the trigonometry done beforehand: the form to keep for a loop over cells.
#[derive(Clone, Debug)]
pub enum SignedDistance {
    Circle {
        radius: f64,
    },
    Rectangle {
        half: DVec2,
    },
    /// Its deck is raised by the `rim`, as are those of the other two with a chine.
    Triangle {
        chine: DVec2,
        rim: f64,
    },
    Sphere {
        radius: f64,
    },
    Cuboid {
        half: DVec3,
    },
    Wedge {
        chine: DVec2,
        rim: f64,
        half_length: f64,
    },
    Cone {
        chine: DVec2,
        rim: f64,
    },
    Cylinder {
        half: DVec2,
    },
    Sampled(Arc<Samples>),
}

impl Shape {
    /// Whether a point of its frame is inside it. That samples no distance.
    pub fn encloses(&self, point: DVec3) -> bool {
        match self {
            Self::Faceted(solid) => solid.surface.winding(point) > 0,
            _ => SignedDistance::new(self).at(point) < 0.0,
        }
    }
}

impl SignedDistance {
    pub fn new(shape: &Shape) -> Self {
        Self::thickened(shape, 0.0)
    }

    /// With no plate thinner than `least`. A wedge whose bottom is nearly parallel to its deck keeps the bottom, which is
    /// what meets the water. A mesh or a polygon knows its own least thickness.
    pub fn thickened(shape: &Shape, least: f64) -> Self {
        let rim = |deadrise: f64| if libm::cos(deadrise) > PARALLEL { least } else { 0.0 };
        match *shape {
            Shape::Circle { diameter } => Self::Circle { radius: diameter / 2.0 },
            Shape::Rectangle { size } => Self::Rectangle { half: DVec2::from(size).max(DVec2::splat(least)) / 2.0 },
            Shape::Triangle { width, deadrise } => Self::Triangle { chine: chine(width, deadrise), rim: rim(deadrise) },
            Shape::Sphere { diameter } => Self::Sphere { radius: diameter / 2.0 },
            Shape::Cuboid { size } => Self::Cuboid { half: size.max(DVec3::splat(least)) / 2.0 },
            Shape::Wedge { width, deadrise, length } => {
                Self::Wedge { chine: chine(width, deadrise), rim: rim(deadrise), half_length: length.max(least) / 2.0 }
            }
            Shape::Cone { diameter, deadrise } => Self::Cone { chine: chine(diameter, deadrise), rim: rim(deadrise) },
            Shape::Cylinder { diameter, length } => Self::Cylinder { half: dvec2(diameter, length.max(least)) / 2.0 },
            Shape::Faceted(ref solid) => Self::Sampled(solid.samples()),
        }
    }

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

    /// How far it reaches past the shape that it was made of, at most.
    pub fn growth(&self, shape: &Shape) -> f64 {
        let ((low, high), own) = (shape.bounds(DVec3::ZERO, DQuat::IDENTITY), self.bounds());
        let growth = (low - own.0).max(own.1 - high).length();
        if growth > 1e-9 * low.distance(high) { growth } else { 0.0 }
    }

    /// The most that [`Self::at`] gives where the true distance is `distance`.
    pub fn upper_bound(&self, distance: f64) -> f64 {
        if let Self::Sampled(samples) = self { length(dvec2(distance, samples.blur())) } else { distance }
    }

    /// At a point in the shape's frame; negative inside. The 2D shapes ignore z.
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

    /// The direction in which it grows, by differences over twice a `step`.
    pub fn normal(&self, point: DVec3, step: f64) -> DVec3 {
        let rise = |axis: DVec3| self.at(point + step * axis) - self.at(point - step * axis);
        DVec3::from(DVec3::AXES.map(rise)).normalize_or_zero()
    }

    /// At `first`, and at points that follow it a `step` apart.
    pub fn along(&self, first: DVec3, step: DVec3, distances: &mut [f64]) {
        if let Self::Sampled(samples) = self {
            return samples.along(first, step, distances);
        }
        distances.iter_mut().enumerate().for_each(|(n, slot)| *slot = self.at(first + step * f64::from(n as i32)));
    }
}

/// The root that glam takes is a call, which would keep the loops over cells from being vectorised.
#[inline(always)]
pub(super) fn length(vector: DVec2) -> f64 {
    vector.length_squared().sqrt()
}

/// Apart, so that the loop over a built-in shape stays small enough to be compiled once for each.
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
