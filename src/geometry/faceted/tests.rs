use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use glam::{DMat3, DQuat, DVec2, DVec3, dvec2, dvec3};

use super::*;
use crate::geometry::triangles::{Triangle, Triangles};
use crate::geometry::{Collider, ContactFinder, Shape, SignedDistance};

const CELL: f64 = 0.1;

/// A unit cube's twelve triangles.
fn cube(center: DVec3) -> Vec<Triangle> {
    Shape::Cuboid { size: DVec3::ONE }.facets().iter().map(|facet| facet.map(|corner| corner + center)).collect()
}

fn flipped(triangles: &[Triangle]) -> Vec<Triangle> {
    triangles.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

fn shape(solid: Faceted) -> Shape {
    Shape::Faceted(Arc::new(solid))
}

#[track_caller]
fn assert_mended(triangles: Vec<Triangle>, volume: f64, words: &str) {
    let (solid, repairs) = Faceted::mesh(triangles, 1.0, CELL, false).unwrap();
    assert!((solid.moments.volume - volume).abs() < 1e-4, "{} with {repairs:?}", solid.moments.volume);
    assert!(repairs.join("; ").contains(words), "{repairs:?}");
}

#[test]
fn a_turned_box_has_exact_mass_properties() {
    let (size, turn, shift) =
        (dvec3(1.0, 2.0, 3.0), DQuat::from_scaled_axis(dvec3(0.3, -0.5, 0.7)), dvec3(5.0, 0.0, -2.0));
    let triangles =
        cube(DVec3::ZERO).iter().map(|facet| facet.map(|corner| 1e3 * (shift + turn * (size * corner)))).collect();
    let (solid, repairs) = Faceted::mesh(triangles, 1e-3, CELL, false).unwrap();
    let (shape, axes) = (shape(solid), DMat3::from_quat(turn));
    let inertia = axes * DMat3::from_diagonal(dvec3(13.0, 10.0, 5.0) / 12.0) * axes.transpose();
    assert!(repairs.is_empty() && (shape.volume() - 6.0).abs() < 1e-12 && (shape.thickness() - 1.0).abs() < 1e-9);
    assert!(shape.centroid().abs_diff_eq(shift, 1e-12) && shape.unit_inertia().abs_diff_eq(inertia, 1e-12));
}

#[test]
fn a_cube_with_faults_is_mended_and_says_how() {
    let whole = cube(DVec3::ZERO);
    assert_mended(whole[1..].to_vec(), 1.0, "a hole was closed");
    assert_mended([&flipped(&whole[..1]), &whole[1..]].concat(), 1.0, "1 triangles were turned");
    assert_mended(flipped(&whole), 1.0, "12 triangles were turned");
    assert_mended([&whole[..], &whole[3..5]].concat(), 1.0, "2 repeated");
    let deckless = whole.iter().filter(|facet| facet.iter().any(|corner| corner.z < 0.0));
    assert_mended(deckless.copied().collect(), 1.0, "a hole was closed");
    let loose = whole.iter().zip(0..).map(|(facet, n)| facet.map(|corner| corner + 1e-6 * f64::from(n)));
    assert_mended(loose.collect(), 1.0, "welded");
}

#[test]
fn solids_that_overlap_touch_or_nest_have_the_volume_of_their_union() {
    let pair = |shift| [cube(DVec3::ZERO), cube(shift)].concat();
    assert_mended(pair(DVec3::splat(0.5)), 1.875, "united");
    assert_mended(pair(dvec3(0.5, 0.0, 0.0)), 1.5, "united");
    assert_mended(pair(dvec3(1.0, 0.3, 0.2)), 2.0, "united");
    assert_mended(pair(DVec3::X), 2.0, "");
    assert_mended(pair(DVec3::ONE.with_z(0.0)), 2.0, "");
    assert_mended(pair(3.0 * DVec3::X), 2.0, "");
    let core: Vec<_> = cube(DVec3::ZERO).iter().map(|facet| facet.map(|corner| corner / 2.0)).collect();
    assert_mended([cube(DVec3::ZERO), core.clone()].concat(), 1.0, "inside others");
    assert_mended([cube(DVec3::ZERO), flipped(&core)].concat(), 1.0, "cavity");
}

#[test]
fn what_encloses_nothing_is_a_sheet_unless_it_is_one_sided() {
    let solid = |triangles| Faceted::mesh(triangles, 1.0, CELL, false).unwrap().0;
    let defect = |triangles| Faceted::mesh(triangles, 1.0, CELL, false).unwrap_err().to_string();
    let whole = cube(DVec3::splat(10.0));
    let corner = whole.iter().filter(|facet| (0..3).any(|axis| facet.iter().all(|corner| corner[axis] < 10.0)));
    let open = solid(corner.copied().collect());
    assert!(open.moments.volume < 1e-5 && open.moments.centroid.abs_diff_eq(DVec3::splat(10.0 - 1.0 / 6.0), 1e-6));
    let fin = [dvec3(11.0, 10.0, 10.0), dvec3(14.0, 10.0, 10.0), dvec3(11.0, 13.0, 10.0)];
    let finned = solid([&whole[..], &[fin]].concat()).thickened(2.0 * CELL);
    assert!((finned.moments.volume - 1.0).abs() < 1e-4);
    assert!((SignedDistance::new(&shape(finned)).at(dvec3(12.0, 11.0, 10.0 + 2.0 * CELL)) - CELL).abs() < 0.01 * CELL);
    // The Moebius strip of five triangles.
    let point = |n: usize| DVec2::from_angle(0.4 * PI * (n % 5) as f64).extend((n % 5 % 2) as f64);
    assert!(defect((0..5).map(|n| [n, n + 1, n + 2].map(point)).collect()).contains("one-sided"));
}

#[test]
fn a_polygon_is_the_same_in_either_winding_and_may_not_cross_itself() {
    // An L of three unit squares.
    let mut corners = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)].map(|(x, y)| dvec2(x.into(), y.into()));
    for _ in 0..2 {
        corners.reverse();
        let shape = shape(Faceted::polygon(corners.into(), 1.0, CELL).unwrap());
        assert!(
            (shape.volume() - 3.0).abs() < 1e-14 && shape.centroid().abs_diff_eq(dvec3(5.0, 5.0, 0.0) / 6.0, 1e-14)
        );
        assert!((shape.unit_inertia().z_axis.z - 11.0 / 18.0).abs() < 1e-14);
        let distance = SignedDistance::new(&shape);
        assert!((distance.at(dvec3(1.2, 1.1, 0.0)) - 0.1).abs() < 1e-4 && distance.at(dvec3(0.5, 1.5, 0.0)) < -0.4);
    }
    let bow_tie = vec![DVec2::ZERO, DVec2::ONE, DVec2::X, DVec2::Y];
    assert!(Faceted::polygon(bow_tie, 1.0, CELL).unwrap_err().to_string().contains("(0.5, 0.5)"));
}

#[test]
fn the_sampled_distance_is_near_the_exact_one_and_within_its_bound() {
    let exact = Shape::Cylinder { diameter: 1.6, length: 1.0 };
    let sampled = SignedDistance::new(&shape(Faceted::mesh(exact.facets().into(), 1.0, CELL, false).unwrap().0));
    for n in 0..20_000 {
        let point = 6.0 * (dvec3(0.819_172_513, 0.671_043_607, 0.549_700_478) * f64::from(n)).fract() - 3.0;
        let (exact, value) = (SignedDistance::new(&exact).at(point), sampled.at(point));
        assert!(exact.abs() > 2.0 * CELL || (value - exact).abs() < 0.25 * CELL, "{value} for {exact}");
        assert!(exact < 0.0 || value < 1.03 * sampled.upper_bound(exact), "{value} for {exact}");
    }
}

#[test]
fn a_box_floats_as_the_textbook_says() {
    // GM = T/2 + B^2/(12 T) - H/2.
    let metacentric = |beam: f64| 0.125 + beam * beam / 3.0 - 0.5;
    let barge = Shape::Cuboid { size: dvec3(4.0, 2.0, 1.0) }.floating(DQuat::from_rotation_z(0.3), DVec3::ZERO, 0.25);
    let section = Shape::Rectangle { size: [2.0, 1.0] }.floating(DQuat::from_rotation_x(FRAC_PI_2), DVec3::ZERO, 0.25);
    let errors = [
        barge.draught - 0.25,
        barge.metacentric[0] - metacentric(2.0),
        barge.metacentric[1] - metacentric(4.0),
        barge.lever,
        section.height - 0.25,
        section.metacentric_x - metacentric(2.0),
    ];
    assert!(errors.iter().all(|error| error.abs() < 1e-8), "{errors:?}");
}

/// A prism on a regular polygon, whose ends are fans about their middles, or about their first corners.
fn slivers(count: u32, is_centred: bool) -> Vec<Triangle> {
    let rim = |n: u32, z: f64| DVec2::from_angle(2.0 * PI * f64::from(n % count) / f64::from(count)).extend(z);
    let hub = |z: f64| if is_centred { z * DVec3::Z } else { rim(0, z) };
    let sector = |n| {
        let [a, b, c, d] = [rim(n, 0.0), rim(n + 1, 0.0), rim(n + 1, 2.0), rim(n, 2.0)];
        [[a, b, c], [a, c, d], [hub(0.0), b, a], [hub(2.0), d, c]]
    };
    (0..count).flat_map(sector).filter(|[a, b, c]| a != b && a != c).collect()
}

#[test]
fn a_sliver_has_few_others_to_be_tested_against_however_many_there_are() {
    let turn = DQuat::from_scaled_axis(dvec3(0.3, -0.5, 0.7));
    for (is_centred, turn) in [(true, DQuat::IDENTITY), (true, turn), (false, turn)] {
        let triangles: Vec<_> = slivers(4000, is_centred).iter().map(|part| part.map(|corner| turn * corner)).collect();
        let surface = Triangles::new(triangles.clone(), false);
        let broad_phase = broad_phase::BroadPhase::new(&surface, &vec![0; triangles.len()]);
        let tests: usize = (0..triangles.len()).map(|n| broad_phase.candidates(n, 1e-6).len()).sum();
        assert!(tests < 100 * triangles.len(), "{} each", tests / triangles.len());
        assert_mended(triangles, 2.0 * PI, "");
    }
}

#[test]
fn triangles_that_share_a_corner_are_cut_where_they_cross() {
    // Two pyramids on one outline, whose sides that cross have an apex in common.
    let outline = |corners: &[(f64, f64)]| corners.iter().map(|&(x, y)| dvec3(x, y, 0.0)).collect::<Vec<_>>();
    let spindle = |corners: Vec<DVec3>| -> Vec<Triangle> {
        let [top, bottom] = [3.0, -3.0].map(|z| dvec3(2.0, 2.0, z));
        crate::geometry::triangles::sides(&corners).flat_map(|(a, b)| [[a, b, top], [b, a, bottom]]).collect()
    };
    // The outline crosses itself at (2, 4.5), and the loop above that turns the wrong way, so it is no solid.
    let looped =
        outline(&[(0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (2.5, 4.0), (1.5, 5.0), (2.5, 5.0), (1.5, 4.0), (0.0, 4.0)]);
    let (solid, repairs) = Faceted::mesh(spindle(looped), 1.0, CELL, false).unwrap();
    assert!((solid.moments.volume - 2.0 * 16.25).abs() < 1e-4, "{} with {repairs:?}", solid.moments.volume);
    assert!(!repairs.is_empty() && !repairs.concat().contains("doubt"), "{repairs:?}");
}

#[test]
fn a_cylinder_at_rest_on_a_mesh_is_held_on_every_side() {
    let block = Collider::new(&shape(Faceted::mesh(cube(DVec3::ZERO), 1.0, CELL, false).unwrap().0));
    let cylinder = Collider::new(&Shape::Cylinder { diameter: 0.4, length: 0.2 });
    let mut finder = ContactFinder::new(3);
    for n in (0..20_000).map(f64::from) {
        // It stands over the edge between two triangles, and is level but for round-off.
        let noise = dvec3(libm::sin(n), libm::sin(2.3 * n), libm::sin(3.7 * n));
        let center = dvec3(0.01 * noise.y, 0.01 * noise.x, 0.6 + 2e-14 * noise.z);
        let turn = DQuat::from_scaled_axis(1e-13 * noise) * DQuat::from_rotation_z(n);
        let points = finder.between(cylinder.at(center, turn), block.at(DVec3::ZERO, DQuat::IDENTITY), 0.1);
        for side in (0..8).map(|k| DQuat::from_rotation_z(0.5 * FRAC_PI_2 * f64::from(k)) * DVec3::X) {
            assert!(points.iter().any(|at| side.dot(at.point - center) > 0.02), "pose {n}: {points:?}");
        }
    }
}
