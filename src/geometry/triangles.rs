//! Sets of triangles, and the queries that a tree of boxes makes fast.

use earcut::Earcut;
use glam::{DVec3, dvec3};
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use parry3d_f64::query::PointQuery;

use super::tree::Tree;

/// The corners run counter-clockwise, seen from outside.
pub type Triangle = [DVec3; 3];

/// The outward normal, times the area.
pub fn area_vector([a, b, c]: &Triangle) -> DVec3 {
    (b - a).cross(c - a) / 2.0
}

pub fn area(triangle: &Triangle) -> f64 {
    area_vector(triangle).length()
}

pub fn normal(triangle: &Triangle) -> DVec3 {
    area_vector(triangle).normalize_or_zero()
}

pub fn middle([a, b, c]: &Triangle) -> DVec3 {
    (a + b + c) / 3.0
}

/// The mean of a polygon's corners, which lies inside it if it is convex.
pub fn corner_mean(polygon: &[DVec3]) -> DVec3 {
    polygon.iter().sum::<DVec3>() / polygon.len() as f64
}

/// Puts a vector in the xy plane if its shape is 2D.
pub fn flattened(vector: DVec3, is_planar: bool) -> DVec3 {
    if is_planar { vector.with_z(0.0) } else { vector }
}

pub fn distance(&[a, b, c]: &Triangle, point: DVec3) -> f64 {
    parry3d_f64::shape::Triangle::new(a, b, c).distance_to_local_point(point, true)
}

pub fn box_around<'a>(points: impl IntoIterator<Item = &'a DVec3>) -> Aabb {
    let widen = |(low, high): (DVec3, DVec3), &point| (low.min(point), high.max(point));
    let (low, high) = points.into_iter().fold((DVec3::INFINITY, DVec3::NEG_INFINITY), widen);
    Aabb::new(low, high)
}

/// Each item of a closed ring, with the next.
pub fn sides<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// The part of a convex polygon on which a linear `height` is not positive.
pub fn clip(polygon: &[DVec3], height: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let kept = |(a, b): (DVec3, DVec3)| {
        let (from, to) = (height(a), height(b));
        [(from <= 0.0).then_some(a), (from * to < 0.0).then(|| a.lerp(b, from / (from - to)))]
    };
    sides(polygon).flat_map(kept).flatten().collect()
}

/// The triangles of a convex polygon.
pub fn fan(polygon: &[DVec3]) -> impl Iterator<Item = Triangle> {
    polygon.windows(2).skip(1).map(|pair| [polygon[0], pair[0], pair[1]])
}

/// The sides of a prism along z, whose middle section is a counter-clockwise ring in the xy plane.
pub(super) fn prism_sides(ring: &[DVec3], length: f64) -> Vec<Triangle> {
    let half = DVec3::Z * length / 2.0;
    sides(ring).flat_map(|(a, b)| [[a - half, b - half, b + half], [a - half, b + half, a + half]]).collect()
}

/// Cuts a convex polygon into pieces that are no longer than `size` along any axis. The upright side of a 2D shape is not cut
/// along z.
pub fn pieces(polygon: &[DVec3], size: f64, is_planar: bool, each: &mut impl FnMut(&[DVec3])) {
    let bounds = box_around(polygon);
    let extents = if is_planar { bounds.extents().with_z(0.0) } else { bounds.extents() };
    let (axis, middle) = (extents.max_position(), bounds.center());
    if polygon.len() < 3 {
        return;
    } else if extents[axis] <= size {
        return each(polygon);
    }
    for sign in [1.0, -1.0] {
        pieces(&clip(polygon, |point| sign * (point - middle)[axis]), size, is_planar, each);
    }
}

/// The area vector of any surface that a ring of points bounds.
pub fn ring_area(ring: &[DVec3]) -> DVec3 {
    fan(ring).map(|triangle| area_vector(&triangle)).sum()
}

/// Triangles that fill a nearly flat ring, which need not be convex, and turn as it does.
pub fn fill(ring: &[DVec3]) -> Vec<Triangle> {
    let Some(up) = ring_area(ring).try_normalize() else { return Vec::new() };
    let ((u, v), mut corners) = (up.any_orthonormal_pair(), Vec::<usize>::new());
    Earcut::new().earcut(ring.iter().map(|point| [u, v].map(|axis| axis.dot(point - ring[0]))), &[], &mut corners);
    let triangle = |corners: &[usize; 3]| {
        let [a, b, c] = corners.map(|corner| ring[corner]);
        if area_vector(&[a, b, c]).dot(up) < 0.0 { [a, c, b] } else { [a, b, c] }
    };
    corners.as_chunks().0.iter().map(triangle).collect()
}

/// Triangles in a tree of boxes.
pub struct Triangles {
    pub all: Vec<Triangle>,
    /// Whether they are the upright sides of a 2D shape.
    pub is_planar: bool,
    pub(super) tree: Tree,
    pub bounds: Aabb,
}

impl Triangles {
    pub fn new(all: Vec<Triangle>, is_planar: bool) -> Self {
        Self { tree: Tree::new(&all), bounds: box_around(all.as_flattened()), all, is_planar }
    }

    /// The corners of the triangles, each many times. A 2D shape's lie in the plane.
    pub fn corners(&self) -> impl Iterator<Item = DVec3> {
        self.all.as_flattened().iter().map(|&corner| flattened(corner, self.is_planar))
    }

    /// The low and high corner of a box around some of them. A 2D shape's lie in the plane.
    pub fn corners_of(&self, around: Aabb) -> [DVec3; 2] {
        [around.mins, around.maxs].map(|corner| flattened(corner, self.is_planar))
    }

    /// The indices of the triangles that come within `reach` of the box around some points, and of some whose boxes do.
    pub fn near(&self, points: &[DVec3], reach: f64) -> Vec<usize> {
        let around = box_around(points).add_half_extents(DVec3::splat(reach));
        let radius = around.half_extents().length();
        let found = self.tree.filter(|node, _| {
            let (centre, half) = node.upright();
            node.distance(around.center()) <= radius && Aabb::from_half_extents(centre, half).intersects(&around)
        });
        found.filter(|&n| box_around(&self.all[n]).intersects(&around)).collect()
    }

    /// The triangles whose boxes pass a test of centre and half-size. It must pass any box around one that passes.
    pub fn in_boxes(&self, test: impl Fn(DVec3, DVec3) -> bool + Copy) -> impl Iterator<Item = &Triangle> {
        let found = self.tree.filter(move |node, _| {
            let (centre, half) = node.upright();
            test(centre, half)
        });
        found.map(|n| &self.all[n]).filter(move |&triangle| {
            let around = box_around(triangle);
            test(around.center(), around.half_extents())
        })
    }

    /// The distance to the nearest triangle. What exceeds `exact` may be 2% too long, which spares a search of all the
    /// triangles that are about as far.
    pub fn distance(&self, point: DVec3, exact: f64) -> f64 {
        let relaxed = |least: f64| least + 0.02 * (least - exact).max(0.0);
        self.tree.least(|node| relaxed(node.distance(point)), |n| distance(&self.all[n], point))
    }

    /// Each triangle that a ray meets, and how far along.
    pub fn hits(&self, from: DVec3, direction: DVec3) -> impl Iterator<Item = (&Triangle, f64)> {
        self.tree.filter(move |node, _| node.meets_ray(from, direction)).filter_map(move |n| {
            let triangle = &self.all[n];
            let [a, b, c] = triangle.map(|corner| corner - from);
            let turns = dvec3(b.cross(c).dot(direction), c.cross(a).dot(direction), a.cross(b).dot(direction));
            let along = a.dot(b.cross(c)) / turns.element_sum();
            ((turns.min_element() > 0.0 || turns.max_element() < 0.0) && along > 0.0).then_some((triangle, along))
        })
    }

    /// The winding number: how many closed surfaces hold a point. It is the median of three rays' counts, since one
    /// may slip through a seam.
    pub fn winding(&self, point: DVec3) -> i32 {
        let count = |direction: DVec3| -> i32 {
            let direction = flattened(direction, self.is_planar);
            let exits = |(triangle, _)| if area_vector(triangle).dot(direction) > 0.0 { 1 } else { -1 };
            self.hits(point, direction).map(exits).sum()
        };
        let [a, b] = [dvec3(0.931_71, 0.287_33, 0.153_97), dvec3(-0.213_59, -0.902_43, 0.341_27)].map(count);
        if a == b { a } else { count(dvec3(-0.371_13, 0.197_81, -0.889_61)).clamp(a.min(b), a.max(b)) }
    }
}
