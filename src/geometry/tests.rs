use std::f64::consts::{FRAC_PI_4, FRAC_PI_6, PI, SQRT_2};

use glam::{DQuat, DVec3, Vec3Swizzles, dvec3};
use proptest::prelude::*;

use super::*;

/// Every shape, with blunt and sharp wedges, and its dimension.
const SHAPES: [(Shape, usize); 11] = [
    (Shape::Circle { diameter: 1.3 }, 2),
    (Shape::Rectangle { size: [1.5, 0.5] }, 2),
    (Shape::Triangle { width: 1.8, deadrise: 0.5 }, 2),
    (Shape::Triangle { width: 0.7, deadrise: 1.2 }, 2),
    (Shape::Sphere { diameter: 1.3 }, 3),
    (Shape::Cuboid { size: dvec3(1.5, 0.5, 1.0) }, 3),
    (Shape::Wedge { width: 1.8, deadrise: 0.5, length: 1.0 }, 3),
    (Shape::Wedge { width: 0.7, deadrise: 1.2, length: 0.5 }, 3),
    (Shape::Cone { diameter: 1.8, deadrise: 0.6 }, 3),
    (Shape::Cone { diameter: 0.7, deadrise: 1.2 }, 3),
    (Shape::Cylinder { diameter: 1.1, length: 1.5 }, 3),
];

impl Shape {
    fn distance(&self, point: DVec3) -> f64 {
        SignedDistance::new(self).at(point)
    }
}

fn vector() -> impl Strategy<Value = DVec3> {
    prop::array::uniform3(-1.2..1.2).prop_map(DVec3::from)
}

fn flatten(point: DVec3, dimension: usize) -> DVec3 {
    if dimension == 2 { point.with_z(0.0) } else { point }
}

fn normal(shape: &Shape, point: DVec3) -> DVec3 {
    let slope = |axis| shape.distance(point + 1e-7 * axis) - shape.distance(point - 1e-7 * axis);
    DVec3::from(DVec3::AXES.map(slope)).normalize()
}

/// A sequence that fills 0..1 evenly: the digits of `index`, mirrored in the point.
fn halton(index: u32, base: u32) -> f64 {
    if index == 0 { 0.0 } else { (f64::from(index % base) + halton(index / base, base)) / f64::from(base) }
}

/// None for the round shapes.
fn corners(shape: &Shape) -> Vec<DVec3> {
    let section = |shape: Shape| corners(&shape).into_iter();
    match *shape {
        Shape::Circle { .. } | Shape::Sphere { .. } | Shape::Cone { .. } | Shape::Cylinder { .. } => vec![],
        Shape::Faceted(ref solid) => solid.surface.corners().collect(),
        Shape::Rectangle { size: [x, y] } => {
            [(x, y), (-x, y), (x, -y), (-x, -y)].map(|(x, y)| dvec3(x, y, 0.0) / 2.0).into()
        }
        Shape::Triangle { width, deadrise } => {
            [-0.5, 0.0, 0.5].map(|x: f64| width * dvec3(x, x.abs() * deadrise.tan(), 0.0)).into()
        }
        Shape::Cuboid { size } => section(Shape::Rectangle { size: [size.x, size.y] })
            .flat_map(|corner| [-0.5, 0.5].map(|z| corner.with_z(z * size.z)))
            .collect(),
        Shape::Wedge { width, deadrise, length } => section(Shape::Triangle { width, deadrise })
            .flat_map(|corner| [-0.5, 0.5].map(|y| dvec3(corner.x, y * length, corner.y)))
            .collect(),
    }
}

#[test]
fn distances_to_faces_edges_and_corners_follow_pythagoras() {
    let cuboid = Shape::Cuboid { size: dvec3(2.0, 4.0, 6.0) };
    let triangle = Shape::Triangle { width: 2.0, deadrise: FRAC_PI_4 };
    let wedge = Shape::Wedge { width: 2.0, deadrise: FRAC_PI_4, length: 4.0 };
    for (shape, point, expected) in [
        (&Shape::Circle { diameter: 2.0 }, [3.0, 4.0, 9.0], 4.0),
        (&Shape::Sphere { diameter: 2.0 }, [2.0, 3.0, 6.0], 6.0),
        (&Shape::Rectangle { size: [2.0, 4.0] }, [-4.0, 6.0, 9.0], 5.0),
        (&cuboid, [0.0, 0.0, 0.0], -1.0),
        (&cuboid, [0.0, 5.0, -7.0], 5.0),
        (&cuboid, [3.0, -5.0, 9.0], 7.0),
        (&triangle, [0.0, -2.0, 0.0], 2.0),
        (&triangle, [1.0, 0.0, 0.0], 1.0 / SQRT_2),
        (&triangle, [-4.0, 5.0, 0.0], 5.0),
        (&triangle, [0.0, 0.9, 0.0], -0.1),
        (&triangle, [0.0, 0.2, 0.0], -0.2 / SQRT_2),
        (&wedge, [0.0, 5.0, -4.0], 5.0),
        (&wedge, [0.0, -1.9, 0.5], -0.1),
    ] {
        let distance = shape.distance(point.into());
        assert!((distance - expected).abs() < 1e-14, "{shape:?} at {point:?}: {distance}");
    }
}

#[test]
fn mass_properties_match_quadrature_over_the_inside() {
    let samples: Vec<DVec3> = (0..200_000).map(|index| [2, 3, 5].map(|base| halton(index, base)).into()).collect();
    for (shape, dimension) in SHAPES {
        let (low, high) = shape.bounds(DVec3::ZERO, DQuat::IDENTITY);
        let extent = 1.1 * (high - low);
        let inside: Vec<DVec3> = samples
            .iter()
            .map(|sample| low.midpoint(high) + extent * (sample - 0.5))
            .filter(|&point| shape.distance(point) < 0.0)
            .collect();
        let count = inside.len() as f64;
        let volume = extent.to_array()[..dimension].iter().product::<f64>() * count / samples.len() as f64;
        let centroid = inside.iter().sum::<DVec3>() / count;
        let inertia = DVec3::AXES.map(|axis| {
            inside.iter().map(|point| (point - centroid).cross(axis).length_squared()).sum::<f64>() / count
        });
        assert!((shape.volume() / volume - 1.0).abs() < 2e-3, "{shape:?}: {volume}");
        assert!(shape.centroid().abs_diff_eq(centroid, 1e-3), "{shape:?}: {centroid}");
        assert!(
            (shape.unit_inertia().diagonal() / DVec3::from(inertia)).abs_diff_eq(DVec3::ONE, 2e-3),
            "{shape:?}: {inertia:?}"
        );
    }
}

#[test]
fn thickness_is_the_least_extent_over_all_turns() {
    for (shape, dimension) in SHAPES {
        // Each shape is thinnest along y, or across it.
        let axis = if dimension == 2 { DVec3::Z } else { DVec3::Y };
        let extents = (0..7200).map(|step| {
            let (low, high) = shape.bounds(DVec3::ZERO, DQuat::from_axis_angle(axis, PI * step as f64 / 7200.0));
            (high - low).xy().min_element()
        });
        assert!((extents.fold(f64::INFINITY, f64::min) - shape.thickness()).abs() < 5e-4, "{shape:?}");
    }
}

#[test]
fn round_shapes_have_the_same_bounds_however_turned() {
    let (position, turn) = (dvec3(1.0, 2.0, 0.0), DQuat::from_rotation_z(FRAC_PI_6));
    for (shape, half) in
        [(Shape::Circle { diameter: 2.0 }, dvec3(1.0, 1.0, 0.0)), (Shape::Sphere { diameter: 2.0 }, DVec3::ONE)]
    {
        let (low, high) = shape.bounds(position, turn);
        assert!(low.abs_diff_eq(position - half, 1e-14) && high.abs_diff_eq(position + half, 1e-14));
        assert_eq!(shape.radius_about(dvec3(3.0, 4.0, 0.0)), 6.0);
    }
}

proptest! {
    #[test]
    fn a_step_of_the_distance_against_its_gradient_lands_on_the_surface(point in vector()) {
        for (shape, _) in SHAPES {
            let distance = shape.distance(point);
            // Outside a convex shape the nearest point is unique, so the gradient exists.
            if distance > 1e-3 {
                prop_assert!(shape.distance(point - distance * normal(&shape, point)).abs() < 1e-7, "{shape:?}");
            }
        }
    }

    #[test]
    fn distance_changes_no_faster_than_position(point in vector(), step in vector()) {
        for (shape, _) in SHAPES {
            let change = shape.distance(point + 0.1 * step) - shape.distance(point);
            prop_assert!(change.abs() <= 0.1 * step.length() + 1e-14, "{shape:?}");
        }
    }

    #[test]
    fn bounds_and_radius_touch_the_outermost_corners(position in vector(), turn in vector(), center in vector()) {
        for (shape, dimension) in SHAPES {
            let corners = corners(&shape);
            if corners.is_empty() {
                continue;
            }
            let (position, center) = (flatten(position, dimension), flatten(center, dimension));
            let orientation = DQuat::from_scaled_axis(3.0 * if dimension == 2 { turn * DVec3::Z } else { turn });
            let placed = corners.iter().map(|&corner| position + orientation * corner);
            let (low, high) = shape.bounds(position, orientation);
            prop_assert!(low.abs_diff_eq(placed.clone().fold(DVec3::INFINITY, DVec3::min), 1e-13), "{shape:?}");
            prop_assert!(high.abs_diff_eq(placed.fold(DVec3::NEG_INFINITY, DVec3::max), 1e-13), "{shape:?}");
            prop_assert!(dimension == 3 || (low.z == 0.0 && high.z == 0.0));

            let farthest = corners.iter().map(|corner| corner.distance(center)).fold(0.0, f64::max);
            prop_assert!((shape.radius_about(center) - farthest).abs() < 1e-13, "{shape:?}");
        }
    }
}
