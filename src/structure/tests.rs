use std::f64::consts::{E, FRAC_PI_2, PI};

use glam::{BVec3, DMat3, DQuat, DVec3, dvec3};
use proptest::prelude::*;

use super::load::Load;
use super::motion;
use super::motion::Motion;
use super::rigid_body::RigidBody;
use crate::case;
use crate::case::Freedom::{self, Free, Locked, Prescribed};
use crate::case::{Formula, Mass};
use crate::geometry::Shape;

const GRAVITY: DVec3 = dvec3(0.0, -9.81, 0.0);
const PLANAR: [Freedom; 6] = [Free, Free, Locked, Locked, Locked, Free];

/// A free 1 x 2 x 3 box of mass 12, whose moments m (b^2 + c^2)/12 are 13, 10 and 5.
fn brick() -> case::Body {
    case::Body {
        roughness: 0.0,
        name: "brick".into(),
        shape: Shape::Cuboid { size: dvec3(1.0, 2.0, 3.0) },
        position: DVec3::ZERO,
        orientation: DQuat::IDENTITY,
        velocity: DVec3::ZERO,
        angular_velocity: DVec3::ZERO,
        mass: Some(Mass::Density(2.0)),
        freedom: [const { Free }; 6],
        is_revolved: false,
        mirrors: BVec3::FALSE,
        release: 0.0,
        material: Default::default(),
        least_thickness: 0.0,
        porosity: 0.0,
        contents: case::Contents::Dry,
    }
}

/// The brick's 2D section: mass 12, moment 5.
fn plate() -> case::Body {
    let shape = Shape::Rectangle { size: [1.0, 2.0] };
    case::Body { shape, mass: Some(Mass::Density(6.0)), freedom: PLANAR, ..brick() }
}

fn turned(angle: DVec3) -> DQuat {
    DQuat::from_rotation_z(angle.z) * DQuat::from_rotation_y(angle.y) * DQuat::from_rotation_x(angle.x)
}

fn run(spec: &case::Body, load: Load, end: f64, steps: u32) -> RigidBody {
    let mut body = RigidBody::new(spec);
    let dt = end / f64::from(steps);
    for step in 0..steps {
        body.accept(body.advanced(load, GRAVITY, f64::from(step) * dt, dt), load, dt);
    }
    body
}

fn momentum(body: &RigidBody) -> DVec3 {
    let Motion { orientation, angular_velocity, .. } = body.motion;
    orientation * (body.inertia().unwrap() * (orientation.inverse() * angular_velocity))
}

fn energy(body: &RigidBody) -> f64 {
    momentum(body).dot(body.motion.angular_velocity) / 2.0
}

#[track_caller]
fn assert_near(actual: DVec3, expected: DVec3, tolerance: f64) {
    assert!(actual.abs_diff_eq(expected, tolerance), "{actual} is not {expected}");
}

#[test]
fn mass_centre_and_inertia_are_exact_wherever_a_box_lies() {
    for position in [DVec3::ZERO, dvec3(0.013, 0.5, 0.0), dvec3(-7.3, 1.0 / 3.0, 0.0)] {
        for spec in [brick(), plate()] {
            let body = RigidBody::new(&case::Body { position, orientation: DQuat::from_rotation_z(0.4), ..spec });
            assert_eq!(body.mass(), Some(12.0));
            assert_eq!(body.motion.center, position);
            assert!((body.inertia().unwrap().z_axis.z - 5.0).abs() < 1e-14);
        }
        let body = RigidBody::new(&case::Body { position, ..brick() });
        assert_near(body.inertia().unwrap().diagonal(), dvec3(13.0, 10.0, 5.0), 1e-14);
    }
}

#[test]
fn what_a_given_mass_leaves_out_is_that_of_a_uniform_body() {
    let given = |inertia, center| {
        RigidBody::new(&case::Body { mass: Some(Mass::Given { mass: 24.0, inertia, center }), ..brick() })
    };
    let (uniform, ballasted) = (given(None, None), given(Some(DMat3::IDENTITY), Some(DVec3::Z)));
    assert_eq!((uniform.density(), uniform.center_of_mass), (Some(4.0), DVec3::ZERO));
    assert_near(uniform.inertia().unwrap().diagonal(), dvec3(26.0, 20.0, 10.0), 1e-14);
    assert_eq!((ballasted.inertia(), ballasted.motion.center), (Some(DMat3::IDENTITY), DVec3::Z));
}

#[test]
fn a_wedge_is_placed_by_its_keel_and_measured_from_its_centre_of_mass() {
    // 6 wide and 3 high, with its keel pointing along +x.
    let shape = Shape::Triangle { width: 6.0, deadrise: PI / 4.0 };
    let (position, orientation) = (dvec3(10.0, 20.0, 0.0), DQuat::from_rotation_z(FRAC_PI_2));
    let body = RigidBody::new(&case::Body { shape, position, orientation, ..plate() });
    assert_near(body.motion.center, dvec3(8.0, 20.0, 0.0), 1e-14);
    assert_near(body.to_world(dvec3(3.0, 3.0, 0.0)), dvec3(7.0, 23.0, 0.0), 1e-14);
    assert!((body.distance(orientation, 5.0 * DVec3::X) - 3.0).abs() < 1e-14);
    assert!((body.radius() - 10f64.sqrt()).abs() < 1e-14);
}

#[test]
fn constant_loads_give_exact_parabolas_in_the_plane() {
    let load = Load { force: dvec3(24.0, 0.0, 7.0), moment: dvec3(3.0, 4.0, 10.0) };
    for steps in [1, 50] {
        let body = run(&case::Body { velocity: DVec3::Y, ..plate() }, load, 4.0, steps);
        let acceleration = GRAVITY + 2.0 * DVec3::X;
        assert_near(body.motion.center, 4.0 * DVec3::Y + 8.0 * acceleration, 1e-12);
        assert_near(body.motion.angle, 16.0 * DVec3::Z, 1e-12);
        assert_near(body.acceleration, acceleration, 1e-12);
        assert_near(body.angular_acceleration, 2.0 * DVec3::Z, 1e-12);
        assert_eq!([body.motion.center.z, body.motion.angle.x, body.motion.angle.y], [0.0; 3]);
    }
}

#[test]
fn locked_axes_keep_their_velocity_under_any_load() {
    let (velocity, angular_velocity) = (dvec3(1.0, 2.0, 3.0), dvec3(0.3, -0.2, 0.1));
    for mass in [None, brick().mass] {
        let spec = case::Body { velocity, angular_velocity, mass, freedom: [const { Locked }; 6], ..brick() };
        let body = run(&spec, Load { force: DVec3::ONE, moment: DVec3::ONE }, 2.0, 10);
        assert!(!body.is_free());
        assert_eq!((body.motion.velocity, body.motion.angular_velocity), (velocity, angular_velocity));
        assert_near(body.motion.center, 2.0 * velocity, 1e-13);
        assert_near(body.motion.orientation.to_scaled_axis(), 2.0 * angular_velocity, 1e-13);
    }
}

#[test]
fn a_tumbling_box_keeps_its_momentum_and_energy() {
    // The brick flips about its unstable middle axis; the rod's moments differ by a factor of 200.
    for shape in [brick().shape, Shape::Cuboid { size: dvec3(0.1, 0.2, 3.0) }] {
        let spec = case::Body { shape, angular_velocity: dvec3(0.1, 5.0, 0.1), ..brick() };
        let (start, end) = (RigidBody::new(&spec), run(&spec, Load::default(), 20.0, 2000));
        assert_near(momentum(&end), momentum(&start), 1e-9 * momentum(&start).length());
        assert!((energy(&end) / energy(&start) - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_symmetric_top_converges_to_eulers_precession_at_second_order() {
    // With moments (A, A, C) the body turns about L at |L|/A, and about its own axis at w_z (1 - C/A).
    let mass = Some(Mass::Given { mass: 1.0, inertia: Some(DMat3::from_diagonal(dvec3(2.0, 2.0, 1.0))), center: None });
    let spec = case::Body { mass, angular_velocity: dvec3(1.0, 0.0, 3.0), ..brick() };
    let exact = DQuat::from_scaled_axis(dvec3(1.0, 0.0, 1.5)) * DQuat::from_rotation_z(1.5);
    let error = |steps| (run(&spec, Load::default(), 1.0, steps).motion.orientation - exact).length();
    assert!(error(100) < 1e-4 && (error(50) / error(100) - 4.0).abs() < 0.05);
}

#[test]
fn a_hinged_body_feels_its_moment_of_inertia_about_the_hinge() {
    // Tilted by 45 degrees about x, the brick has (10 + 5)/2 about the world's z.
    let freedom = [Locked, Locked, Locked, Locked, Locked, Free];
    let spec = case::Body { orientation: DQuat::from_rotation_x(PI / 4.0), freedom, ..brick() };
    let body = run(&spec, Load { moment: dvec3(40.0, -9.0, 15.0), ..Load::default() }, 3.0, 30);
    assert_near(body.motion.angular_velocity, 6.0 * DVec3::Z, 1e-12);
    assert_near(body.motion.angle, dvec3(PI / 4.0, 0.0, 9.0), 1e-12);
}

#[test]
fn a_driven_axis_leaves_the_momentum_about_the_free_ones_alone() {
    let freedom = [Free, Free, Free, Prescribed(Formula::constant(2.0)), Free, Free];
    let spec =
        case::Body { orientation: turned(dvec3(0.3, 0.5, 0.7)), angular_velocity: DVec3::ONE, freedom, ..brick() };
    let (start, end) = (RigidBody::new(&spec), run(&spec, Load::default(), 2.0, 200));
    assert_eq!([start.motion.angular_velocity.x, end.motion.angular_velocity.x], [2.0; 2]);
    assert_near(momentum(&end).with_x(0.0), momentum(&start).with_x(0.0), 1e-10);
}

#[test]
fn prescribed_axes_take_their_formulas_value_derivative_and_integral() {
    let text = r#"
        domain = { size = [8, 8] }
        grid = { cells = [64, 64] }
        time = { end = 1 }
        [[body]]
        shape = "circle"
        diameter = 1
        density = 500
        position = [3, 6]
        free = ["y"]
        prescribed = { x = "exp(t)", rz = "1 + 2*t + 4*t*t*t" }
    "#;
    let spec = &case::Case::parse(text, &[]).unwrap().bodies[0];
    let load = Load { force: 100.0 * DVec3::X, moment: 100.0 * DVec3::Z };

    let mut start = RigidBody::new(spec);
    start.start(load, GRAVITY);
    assert_eq!((start.motion.velocity, start.motion.angular_velocity), (DVec3::X, DVec3::Z));
    assert_near(start.acceleration, DVec3::X + GRAVITY, 1e-7);
    assert_near(start.angular_acceleration, 2.0 * DVec3::Z, 1e-7);

    // Simpson's rule is exact for the cubic, and off by (e - 1) dt^4 / 2880 for the exponential.
    let end = run(spec, load, 1.0, 10).motion;
    assert_near(end.velocity, E * DVec3::X + GRAVITY, 1e-13);
    assert_near(end.center, dvec3(2.0 + E, 6.0, 0.0) + GRAVITY / 2.0, 1e-7);
    assert_near(end.angular_velocity, 7.0 * DVec3::Z, 1e-13);
    assert_near(end.angle, 3.0 * DVec3::Z, 1e-13);
    assert_near(start.coasted(0.0, 1.0).angle, 3.0 * DVec3::Z, 1e-13);
}

#[test]
fn starting_accelerations_obey_newton_and_euler() {
    let mut body = RigidBody::new(&case::Body { angular_velocity: dvec3(1.0, 2.0, 3.0), ..brick() });
    body.start(Load { force: 24.0 * DVec3::X, moment: DVec3::ONE }, GRAVITY);
    assert_near(body.acceleration, GRAVITY + 2.0 * DVec3::X, 1e-14);
    // I_x alpha_x = M_x + (I_y - I_z) w_y w_z, and cyclically.
    assert_near(body.angular_acceleration, dvec3(31.0 / 13.0, -23.0 / 10.0, 7.0 / 5.0), 1e-14);
}

#[test]
fn a_coasting_body_keeps_its_velocities_and_is_midway_at_half_time() {
    let body = RigidBody::new(&case::Body { velocity: DVec3::X, angular_velocity: 2.0 * DVec3::Z, ..plate() });
    let midway = body.motion.midway(&body.coasted(0.0, 1.0));
    assert_near(midway.center, 0.5 * DVec3::X, 1e-14);
    assert_near(midway.angle, DVec3::Z, 1e-14);
    assert_near(midway.orientation.to_scaled_axis(), DVec3::Z, 1e-14);
    assert_eq!(midway.velocity_at(DVec3::X), dvec3(1.0, 2.0, 0.0));
}

#[test]
fn angles_count_full_turns_about_each_axis() {
    // About y the steps land on +-90 degrees, where the other two angles are not unique.
    for axis in DVec3::AXES {
        for sign in [-1.0, 1.0] {
            let orientation = DQuat::from_scaled_axis(sign * 1.5 * PI * axis);
            let spec = case::Body { orientation, angular_velocity: sign * PI * axis, ..brick() };
            assert_near(run(&spec, Load::default(), 5.0, 100).motion.angle, sign * 6.5 * PI * axis, 1e-10);
        }
    }
}

#[test]
fn a_formula_or_load_that_is_not_a_number_shows_in_the_motion() {
    for dof in 0..6 {
        let mut spec = brick();
        spec.freedom[dof] = Prescribed(Formula::constant(f64::NAN));
        assert!(!run(&spec, Load::default(), 1.0, 1).motion.is_finite());
    }
    assert!(!run(&plate(), Load { moment: DVec3::NAN, ..Load::default() }, 1.0, 1).motion.is_finite());
    assert!(run(&plate(), Load::default(), 1.0, 1).motion.is_finite());
}

proptest! {
    #[test]
    fn angles_are_recovered_from_their_orientation(angle in prop::array::uniform3(-20.0..20.0)) {
        let angle = DVec3::from(angle);
        prop_assume!(angle.y.cos().abs() > 1e-4);
        prop_assert!(motion::angles_near(turned(angle), angle + 0.3).abs_diff_eq(angle, 1e-9));
    }
}
