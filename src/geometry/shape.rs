//! The shapes of bodies, with their exact mass properties and extents.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DMat3, DQuat, DVec2, DVec3, Vec2Swizzles, Vec3Swizzles, dvec2};

use super::distance::{SignedDistance, meridian};
use super::faceted::{Faceted, PARALLEL};
use super::hollows::Hollows;

/// A solid in its own frame. The 2D shapes lie in the xy plane, with y up, and have unit span.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A disc about the origin.
    Circle { diameter: f64 },
    /// It is centred on the origin.
    Rectangle { size: [f64; 2] },
    /// The 2D wedge: keel at the origin, pointing down. `deadrise` is in radians.
    Triangle { width: f64, deadrise: f64 },
    /// A ball about the origin.
    Sphere { diameter: f64 },
    /// It is centred on the origin.
    Cuboid { size: DVec3 },
    /// The 3D wedge: keel along y through the origin, pointing down z. `deadrise` is in radians.
    Wedge { width: f64, deadrise: f64, length: f64 },
    /// Tip at the origin, pointing down z. `deadrise` is in radians.
    Cone { diameter: f64, deadrise: f64 },
    /// Its axis is z, and it is centred on the origin.
    Cylinder { diameter: f64, length: f64 },
    /// A mesh, or a polygon.
    Faceted(Arc<Faceted>),
}

impl Shape {
    /// The volume, or in 2D the area.
    pub fn volume(&self) -> f64 {
        match *self {
            Self::Circle { diameter } => PI / 4.0 * diameter.powi(2),
            Self::Rectangle { size } => size[0] * size[1],
            Self::Triangle { width, deadrise } => chine(width, deadrise).element_product(),
            Self::Sphere { diameter } => PI / 6.0 * diameter.powi(3),
            Self::Cuboid { size } => size.element_product(),
            Self::Wedge { width, deadrise, length } => chine(width, deadrise).element_product() * length,
            Self::Cone { diameter, deadrise } => PI / 12.0 * diameter.powi(2) * chine(diameter, deadrise).y,
            Self::Cylinder { diameter, length } => PI / 4.0 * diameter.powi(2) * length,
            Self::Faceted(ref solid) => solid.moments.volume,
        }
    }

    pub fn centroid(&self) -> DVec3 {
        match *self {
            Self::Triangle { width, deadrise } => DVec3::Y * (2.0 / 3.0 * chine(width, deadrise).y),
            Self::Wedge { width, deadrise, .. } => DVec3::Z * (2.0 / 3.0 * chine(width, deadrise).y),
            Self::Cone { diameter, deadrise } => DVec3::Z * (0.75 * chine(diameter, deadrise).y),
            Self::Faceted(ref solid) => solid.moments.centroid,
            _ => DVec3::ZERO,
        }
    }

    /// The inertia tensor per unit mass, in m^2, about the shape's axes through the centroid. In 2D the moments about
    /// x and y are a thin plate's.
    pub fn unit_inertia(&self) -> DMat3 {
        let squared = |sides: DVec2| sides * sides;
        let triangle = |width, deadrise| squared(chine(width, deadrise)) / dvec2(6.0, 18.0);
        // The means of x^2, y^2 and z^2, measured from the centroid.
        let variance = match *self {
            Self::Circle { diameter } => DVec2::splat(diameter.powi(2) / 16.0).extend(0.0),
            Self::Rectangle { size } => (squared(size.into()) / 12.0).extend(0.0),
            Self::Triangle { width, deadrise } => triangle(width, deadrise).extend(0.0),
            Self::Sphere { diameter } => DVec3::splat(diameter.powi(2) / 20.0),
            Self::Cuboid { size } => size * size / 12.0,
            Self::Wedge { width, deadrise, length } => triangle(width, deadrise).extend(length.powi(2) / 12.0).xzy(),
            Self::Cone { diameter, deadrise } => {
                (squared(chine(diameter, deadrise)) * dvec2(3.0 / 20.0, 3.0 / 80.0)).xxy()
            }
            Self::Cylinder { diameter, length } => dvec2(diameter.powi(2) / 16.0, length.powi(2) / 12.0).xxy(),
            Self::Faceted(ref solid) => {
                let covariance = solid.moments.covariance;
                return DMat3::IDENTITY * covariance.diagonal().element_sum() - covariance;
            }
        };
        DMat3::from_diagonal(variance.yzx() + variance.zxy())
    }

    /// The smallest extent in any direction; in 2D, any in the plane. For a mesh or a polygon, its thinnest part's.
    pub fn thickness(&self) -> f64 {
        // The lesser altitude: from the keel, or from a chine.
        let triangle = |width, deadrise| chine(width, deadrise).y.min(width * libm::sin(deadrise));
        match *self {
            Self::Circle { diameter } | Self::Sphere { diameter } => diameter,
            Self::Rectangle { size } => size[0].min(size[1]),
            Self::Triangle { width, deadrise } => triangle(width, deadrise),
            Self::Cuboid { size } => size.min_element(),
            Self::Wedge { width, deadrise, length } => triangle(width, deadrise).min(length),
            Self::Cone { diameter, deadrise } => triangle(diameter, deadrise),
            Self::Cylinder { diameter, length } => diameter.min(length),
            Self::Faceted(ref solid) => solid.thickness.part,
        }
    }

    /// Its hollows, when this direction of its frame is up. There are none if the flow sees a wall of it as porous.
    pub fn hollows(&self, up: DVec3) -> Option<Arc<Hollows>> {
        let Self::Faceted(solid) = self else { return None };
        solid.hollows(up).filter(|hollows| !hollows.rims.is_empty())
    }

    /// Whether a point of its frame is inside it. A mesh answers by its winding number, so its distance is not sampled.
    pub fn encloses(&self, point: DVec3) -> bool {
        match self {
            Self::Faceted(solid) => solid.surface.winding(point) > 0,
            _ => SignedDistance::new(self).at(point) < 0.0,
        }
    }

    /// The radius of the smallest ball about `center`, in the shape's frame, that holds the shape.
    pub fn radius_about(&self, center: DVec3) -> f64 {
        let triangle = |center: DVec2, chine| center.length().max(dvec2(-center.x.abs(), center.y).distance(chine));
        match *self {
            Self::Circle { diameter } => center.xy().length() + diameter / 2.0,
            Self::Rectangle { size } => (center.xy().abs() + DVec2::from(size) / 2.0).length(),
            Self::Triangle { width, deadrise } => triangle(center.xy(), chine(width, deadrise)),
            Self::Sphere { diameter } => center.length() + diameter / 2.0,
            Self::Cuboid { size } => (center.abs() + size / 2.0).length(),
            Self::Wedge { width, deadrise, length } => {
                libm::hypot(triangle(center.xz(), chine(width, deadrise)), center.y.abs() + length / 2.0)
            }
            Self::Cone { diameter, deadrise } => triangle(meridian(center), chine(diameter, deadrise)),
            Self::Cylinder { diameter, length } => (meridian(center).abs() + dvec2(diameter, length) / 2.0).length(),
            Self::Faceted(ref solid) => {
                solid.surface.corners().map(|corner| corner.distance(center)).fold(0.0, f64::max)
            }
        }
    }

    /// The low and high corner of the tightest axis-aligned box, with the shape turned by `orientation` and its origin
    /// at `position`. A 2D shape has no extent in z.
    pub fn bounds(&self, position: DVec3, orientation: DQuat) -> (DVec3, DVec3) {
        let axes = DVec3::AXES.map(|axis| orientation.inverse() * axis);
        let reach = |sign: f64| DVec3::from(axes.map(|axis| self.support(sign * axis)));
        (position - reach(-1.0), position + reach(1.0))
    }

    /// The largest `direction . x` over the shape's points x.
    pub(super) fn support(&self, direction: DVec3) -> f64 {
        let triangle = |direction: DVec2, chine| dvec2(direction.x.abs(), direction.y).dot(chine).max(0.0);
        match *self {
            Self::Circle { diameter } => direction.xy().length() * diameter / 2.0,
            Self::Rectangle { size } => direction.xy().abs().dot(size.into()) / 2.0,
            Self::Triangle { width, deadrise } => triangle(direction.xy(), chine(width, deadrise)),
            Self::Sphere { diameter } => direction.length() * diameter / 2.0,
            Self::Cuboid { size } => direction.abs().dot(size) / 2.0,
            Self::Wedge { width, deadrise, length } => {
                triangle(direction.xz(), chine(width, deadrise)) + direction.y.abs() * length / 2.0
            }
            Self::Cone { diameter, deadrise } => triangle(meridian(direction), chine(diameter, deadrise)),
            Self::Cylinder { diameter, length } => meridian(direction).abs().dot(dvec2(diameter, length)) / 2.0,
            Self::Faceted(ref solid) => {
                solid.surface.corners().map(|corner| corner.dot(direction)).fold(f64::MIN, f64::max)
            }
        }
    }
}

impl SignedDistance {
    pub fn new(shape: &Shape) -> Self {
        Self::thickened(shape, 0.0)
    }

    /// The distance with no plate thinner than `least`. A wedge whose bottom is nearly parallel to its deck keeps the
    /// bottom, which is what meets the water. A mesh or a polygon knows its own least thickness.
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

    /// How far it reaches past the shape that it was made of, at most.
    pub fn growth(&self, shape: &Shape) -> f64 {
        let ((low, high), own) = (shape.bounds(DVec3::ZERO, DQuat::IDENTITY), self.bounds());
        let growth = (low - own.0).max(own.1 - high).length();
        if growth > 1e-9 * low.distance(high) { growth } else { 0.0 }
    }
}

/// The upper right corner of a wedge's section, seen from the keel: half the width, and the height.
pub(super) fn chine(width: f64, deadrise: f64) -> DVec2 {
    width / 2.0 * dvec2(1.0, libm::tan(deadrise))
}
