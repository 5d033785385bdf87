//! Where shapes touch. A 2D shape is a prism, or a ball, about the xy plane.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::{DQuat, DVec3};
use parry3d_f64::bounding_volume::BoundingVolume;
use parry3d_f64::math::Pose;
use parry3d_f64::query::{ContactManifold, DefaultQueryDispatcher, PersistentQueryDispatcher};
use parry3d_f64::shape::{self as parry, PolygonalFeature, SharedShape};

use super::faceted::Faceted;
use super::shape::{Shape, chine};
use super::skin::Skin;
use super::triangles::normal;

/// One pair of shapes has at most so many contact points.
const MOST_TOUCHES: usize = 16;

#[derive(Clone)]
pub enum Collider {
    /// The pose takes parry's frame for the shape to ours.
    Convex(SharedShape, Pose),
    Faceted(Arc<Faceted>),
}

/// A collider in the world.
#[derive(Clone, Copy)]
pub enum Placed<'a> {
    Convex(&'a dyn parry::Shape, Pose),
    Faceted(&'a Faceted, Pose),
}

/// A contact point: a place where two shapes touch, or nearly do.
#[derive(Clone, Copy, Debug)]
pub struct ContactPoint {
    /// The point lies on the first shape.
    pub point: DVec3,
    /// The direction in which the first would leave the second.
    pub normal: DVec3,
    /// The distance between the two is negative if they overlap.
    pub gap: f64,
}

impl Collider {
    pub fn new(shape: &Shape) -> Self {
        let upright = |shape, tilt, lift| {
            Self::Convex(shape, Pose::from_parts(lift * DVec3::Z, DQuat::from_rotation_x(tilt * FRAC_PI_2)))
        };
        let plain = |shape| Self::Convex(shape, Pose::IDENTITY);
        match *shape {
            Shape::Circle { diameter } | Shape::Sphere { diameter } => plain(SharedShape::ball(diameter / 2.0)),
            Shape::Rectangle { size: [x, y] } => plain(SharedShape::cuboid(x / 2.0, y / 2.0, x.max(y))),
            Shape::Cuboid { size } => plain(SharedShape::cuboid(size.x / 2.0, size.y / 2.0, size.z / 2.0)),
            Shape::Cylinder { diameter, length } => {
                upright(SharedShape::cylinder(length / 2.0, diameter / 2.0), 1.0, 0.0)
            }
            Shape::Cone { diameter, deadrise } => {
                let half = chine(diameter, deadrise).y / 2.0;
                upright(SharedShape::cone(half, diameter / 2.0), -1.0, half)
            }
            Shape::Triangle { width, deadrise } => plain(wedge(chine(width, deadrise).extend(0.0), width * DVec3::Z)),
            Shape::Wedge { width, deadrise, length } => {
                let chine = chine(width, deadrise);
                plain(wedge(DVec3::new(chine.x, 0.0, chine.y), length / 2.0 * DVec3::Y))
            }
            Shape::Faceted(ref solid) => Self::Faceted(solid.clone()),
        }
    }

    /// Places it in the world, with its origin at `position`.
    pub fn at(&self, position: DVec3, orientation: DQuat) -> Placed<'_> {
        let pose = Pose::from_parts(position, orientation);
        match self {
            Self::Convex(shape, own) => Placed::Convex(&**shape, pose * *own),
            Self::Faceted(solid) => Placed::Faceted(solid, pose),
        }
    }
}

/// A wedge's prism, from one chine and the vector from the middle section to an end.
fn wedge(chine: DVec3, half: DVec3) -> SharedShape {
    let corners = [DVec3::ZERO, chine, chine.with_x(-chine.x)].map(|corner| [corner - half, corner + half]);
    let mut faces = [[0, 4, 2], [1, 3, 5], [0, 2, 3], [0, 3, 1], [2, 4, 5], [2, 5, 3], [4, 0, 1], [4, 1, 5]];
    if half.z == 0.0 {
        faces.iter_mut().for_each(|face| face.reverse());
    }
    // One too flat for parry to tell its faces apart is a plate.
    let plate = || SharedShape::cuboid(chine.x, (chine + half).y, (chine + half).z);
    SharedShape::convex_mesh(corners.as_flattened().to_vec(), &faces).unwrap_or_else(plate)
}

/// Visits the points on which a convex shape would stand on a floor whose normal, in the shape's frame, is `up`.
fn lowest_points(shape: &dyn parry::Shape, up: DVec3, mut visit: impl FnMut(&DVec3)) {
    match (shape.as_convex_polyhedron(), shape.as_polygonal_feature_map()) {
        (Some(polyhedron), _) => polyhedron.points().iter().for_each(visit),
        (None, Some((sides, _))) => {
            let mut side = PolygonalFeature::default();
            sides.local_support_feature(-up, &mut side);
            side.vertices[..side.num_vertices].iter().for_each(&mut visit);
            visit(&sides.local_support_point(-up));
        }
        (None, None) => shape.as_ball().iter().for_each(|ball| visit(&(-ball.radius * up))),
    }
}

/// Finds contact points, and keeps its buffers from one search to the next.
#[derive(Clone)]
pub struct ContactFinder {
    is_planar: bool,
    manifold: ContactManifold<(), ()>,
    found: Vec<ContactPoint>,
    /// The distance of each point that was found from the nearest that has been chosen.
    separation: Vec<f64>,
}

impl ContactFinder {
    pub fn new(dimension: usize) -> Self {
        const ROOM: usize = 1024;
        let manifold = ContactManifold { points: Vec::with_capacity(MOST_TOUCHES), ..Default::default() };
        Self {
            is_planar: dimension == 2,
            manifold,
            found: Vec::with_capacity(ROOM),
            separation: Vec::with_capacity(ROOM),
        }
    }

    /// Places where a shape is within `reach` of a wall, which fills the space where normal . x < `offset`.
    pub fn on_wall(&mut self, shape: Placed, normal: DVec3, offset: f64, reach: f64) -> &[ContactPoint] {
        self.found.clear();
        let (Placed::Convex(_, pose) | Placed::Faceted(_, pose)) = shape;
        let (up, lift) = (pose.rotation.inverse() * normal, normal.dot(pose.translation) - offset);
        let add = |point: &DVec3| {
            let gap = up.dot(*point) + lift;
            self.found.extend((gap < reach).then(|| ContactPoint { point: pose * *point, normal, gap }));
        };
        match shape {
            Placed::Faceted(solid, _) => {
                let is_low = |center: DVec3, half: DVec3| up.dot(center) - up.abs().dot(half) + lift < reach;
                solid.skin().triangles.in_boxes(is_low).flatten().for_each(add);
            }
            Placed::Convex(shape, _) => lowest_points(shape, up, add),
        }
        self.choose()
    }

    /// Places where two shapes are within `reach` of each other.
    pub fn between(&mut self, first: Placed, second: Placed, reach: f64) -> &[ContactPoint] {
        self.found.clear();
        match (first, second) {
            (Placed::Convex(a, a_pose), Placed::Convex(b, b_pose)) => self.convex(a, a_pose, b, b_pose, reach),
            (Placed::Convex(a, a_pose), Placed::Faceted(b, b_pose)) => self.mixed(a, a_pose, b.skin(), b_pose, reach),
            (Placed::Faceted(a, a_pose), Placed::Convex(b, b_pose)) => {
                self.mixed(b, b_pose, a.skin(), a_pose, reach);
                self.reverse();
            }
            (Placed::Faceted(a, a_pose), Placed::Faceted(b, b_pose)) => {
                self.faceted(b.skin(), b_pose, a.skin(), a_pose, reach);
                self.reverse();
                self.faceted(a.skin(), a_pose, b.skin(), b_pose, reach);
            }
        }
        self.choose()
    }

    fn convex(&mut self, a: &dyn parry::Shape, a_pose: Pose, b: &dyn parry::Shape, b_pose: Pose, reach: f64) {
        // Nothing is carried over from the last search, which a restart would not have.
        self.manifold.clear();
        self.manifold.local_n1 = DVec3::ZERO;
        let relative = a_pose.inv_mul(&b_pose);
        DefaultQueryDispatcher
            .contact_manifold_convex_convex(&relative, a, b, None, None, reach, &mut self.manifold)
            .expect("parry knows every pair of these shapes");
        let normal = -(a_pose.rotation * self.manifold.local_n1);
        let near = self.manifold.points.iter().filter(|point| point.dist < reach);
        self.found.extend(near.map(|point| ContactPoint { point: a_pose * point.local_p1, normal, gap: point.dist }));
    }

    /// Tries a convex shape against each triangle of a skin that is near it.
    fn mixed(&mut self, convex: &dyn parry::Shape, convex_pose: Pose, skin: &Skin, pose: Pose, reach: f64) {
        let around = convex.compute_aabb(&pose.inv_mul(&convex_pose)).loosened(reach);
        let overlaps =
            |center: DVec3, half: DVec3| (center - around.center()).abs().cmple(half + around.half_extents()).all();
        for triangle @ &[a, b, c] in skin.triangles.in_boxes(overlaps) {
            let (known, outwards) = (self.found.len(), pose.rotation * normal(triangle));
            self.convex(convex, convex_pose, &parry::Triangle::new(a, b, c), pose, reach);
            // The normal must lead straight out of the surface, or an edge within a flat side would trip what slides.
            let is_spurious = |touch: &mut ContactPoint| match touch.normal.dot(outwards) {
                ..=0.0 => true,
                0.9999.. => {
                    touch.normal = outwards;
                    false
                }
                _ => {
                    let step = 0.01 * skin.cell;
                    let outside = pose.inverse_transform_point(touch.point + (step - touch.gap) * touch.normal);
                    skin.triangles.distance(outside, f64::MAX) < 0.99999 * step
                }
            };
            self.found.extract_if(known.., is_spurious).for_each(drop);
            // Except for a box or a ball, parry iterates. Its normal can then be off for a face that touches exactly, at rest.
            if self.found.len() == known && convex.as_cuboid().is_none() && convex.as_ball().is_none() {
                let (corners, touching) = ([a, b, c].map(|corner| pose * corner), 1e-6 * skin.cell);
                lowest_points(convex, convex_pose.rotation.inverse() * outwards, |&point| {
                    let point = convex_pose * point;
                    let gap = (point - corners[0]).dot(outwards);
                    let is_within =
                        |n: usize| (corners[(n + 1) % 3] - corners[n]).cross(point - corners[n]).dot(outwards) >= 0.0;
                    let touches = gap.abs() < touching && (0..3).all(is_within);
                    self.found.extend(touches.then_some(ContactPoint { point, normal: outwards, gap }));
                });
            }
        }
    }

    /// Two triangles that touch have no one normal, so this tries the first's points in the second's distance.
    fn faceted(&mut self, own: &Skin, pose: Pose, other: &Skin, other_pose: Pose, reach: f64) {
        let relative = other_pose.inv_mul(&pose);
        for &point in &own.points {
            let gap = other.distance.at(relative * point);
            if gap >= reach {
                continue;
            }
            // The way to the second must lead straight out of the first, or a flat side would trip what slides on it.
            let direction = relative.rotation.inverse() * -other.distance.normal(relative * point, 0.1 * other.cell);
            let outside = point + own.cell * direction;
            let direction = match own.distance.at(outside) / own.cell {
                0.999.. => direction,
                0.9.. => own.distance.normal(outside, 0.1 * own.cell),
                _ => continue,
            };
            self.found.push(ContactPoint { point: pose * point, normal: pose.rotation * -direction, gap });
        }
    }

    /// Swaps the first shape and the second.
    fn reverse(&mut self) {
        for touch in &mut self.found {
            *touch = ContactPoint { point: touch.point - touch.gap * touch.normal, normal: -touch.normal, ..*touch };
        }
    }

    /// Reduces the contact points by farthest-point sampling, which starts at the deepest and favours small gaps.
    fn choose(&mut self) -> &[ContactPoint] {
        const GAP_WEIGHT: f64 = 8.0;
        let Self { found, separation, is_planar, .. } = self;
        found.retain_mut(|touch| {
            if *is_planar {
                (touch.point.z, touch.normal.z) = (0.0, 0.0);
            }
            touch.normal.length_squared() > 0.5
        });
        separation.clear();
        separation.resize(found.len(), 0.0);
        let mut count = 0;
        while count < MOST_TOUCHES {
            let merit = |n: &usize| separation[*n] - GAP_WEIGHT * found[*n].gap;
            let is_new = |&n: &usize| count == 0 || separation[n] > 0.0;
            let Some(best) = (count..found.len()).filter(is_new).max_by(|a, b| merit(a).total_cmp(&merit(b))) else {
                break;
            };
            found.swap(count, best);
            separation.swap(count, best);
            let taken = found[count];
            for (other, separation) in found.iter().zip(&mut *separation) {
                // One corner may touch two sides.
                let turn = if other.normal.dot(taken.normal) < 0.9 { f64::MIN_POSITIVE } else { 0.0 };
                let distance = other.point.distance(taken.point) + turn;
                *separation = if count == 0 { distance } else { distance.min(*separation) };
            }
            count += 1;
        }
        &found[..count]
    }
}
