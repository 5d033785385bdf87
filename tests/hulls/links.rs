//! Springs, lines, joints and given forces.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, dvec2};

use crate::common::{Sandbox, assert_near, run, set};
use crate::{G, METHODS, largest, period, vacuum};

const BODY: &str = "body-body.csv";
const LINKS: &str = "links.csv";
/// Of a period. A smoothed body, ten cells across, carries a layer of its own density with it.
const TOLERANCES: [f64; 3] = [0.005, 0.02, 0.02];

/// A square of mass 10 and moment 0.15 in a vacuum, with one link named `a`.
fn square(link: &str, time: &str) -> String {
    vacuum(2)
        + &format!(
            "time = {{ {time} }}\nlink = [{{ name = 'a', body = 'body', {link} }}]
            body = [{{ shape = 'box', size = [0.3, 0.3], mass = 10, position = [0.5, 0.5] }}]"
        )
}

#[test]
fn a_spring_has_its_period_with_every_coupling() {
    let case = square("kind = 'spring', anchor = [0.5, 1], stiffness = 2000", "end = 0.9, max_step = 0.005");
    for (method, tolerance) in METHODS.into_iter().zip(TOLERANCES) {
        let period = period(&run(&case, &[method]), BODY, "y", 0.5 - 10.0 * G / 2000.0);
        assert_near(period / (TAU * (10.0_f64 / 2000.0).sqrt()), 1.0, tolerance);
    }
}

#[test]
fn a_hinged_pendulum_has_its_period_with_every_coupling() {
    let case = square("kind = 'hinge', point = [0, 0.3]", "end = 2.2, max_step = 0.01");
    // The first term of the elliptic integral, for a swing of 10 degrees.
    let exact = TAU * ((0.15 + 10.0 * 0.09) / (10.0 * G * 0.3)).sqrt() * (1.0 + (PI / 18.0).powi(2) / 16.0);
    for (method, tolerance) in METHODS.into_iter().zip(TOLERANCES) {
        assert_near(period(&run(&case, &[method, "body.body.angle=-10"]), BODY, "rz", 0.0) / exact, 1.0, tolerance);
    }
}

#[test]
fn a_hinge_on_a_slanting_axis_swings_under_its_share_of_gravity() {
    let case = vacuum(3)
        + "time = { end = 2.3, max_step = 0.02 }
        body = [{ shape = 'sphere', diameter = 0.3, mass = 1, position = [0.5, 0.5, 0.4], velocity = [0, 0.05, 0] }]
        link = [{ name = 'a', kind = 'hinge', body = 'body', anchor = [0.62, 0.5, 0.56], axis = [4, 0, -3] }]";
    let run = run(&case, &[]);
    assert_near(period(&run, BODY, "vy", 0.0) / (TAU * ((0.009 + 0.04) / (0.8 * G * 0.2)).sqrt()), 1.0, 0.005);
    let [x, y, z] = ["x", "y", "z"].map(|axis| run.last(BODY, axis));
    assert_near((x - 0.62).hypot(y - 0.5).hypot(z - 0.56), 0.2, 1e-9);
    assert_near(run.last(LINKS, "a_fz"), G, 0.01 * G);
}

#[test]
fn a_damper_absorbs_the_energy_that_a_torsion_spring_loses() {
    let case = square("kind = 'torsion', stiffness = 15, damping = 0.3, stretch = 30", "end = 1, max_step = 0.004");
    let run = run(&case, &["domain.gravity=0"]);
    // With zeta omega = 1 and omega = 10.
    let turns = 99.0_f64.sqrt();
    assert_near(run.last(LINKS, "a_stretch"), 30.0 * (-1.0_f64).exp() * (turns.cos() + turns.sin() / turns), 0.03);
    let absorbed: f64 =
        run.column(LINKS, "a_power").iter().zip(run.column("history.csv", "dt")).map(|(p, dt)| p * dt).sum();
    let left = 7.5 * run.last(LINKS, "a_stretch").to_radians().powi(2) + 0.075 * run.last(BODY, "wz").powi(2);
    assert_near(absorbed + left, 7.5 * (PI / 6.0).powi(2), 1e-4);
}

#[test]
fn a_body_is_held_then_slides_down_a_slope_and_then_flies() {
    let case = square("kind = 'slider', axis = [4, -3], release = 0.25", "end = 0.3");
    let run = run(&case, &["body.body.release=0.1"]);
    let speed = 0.6 * G * 0.15;
    assert_near(run.last(BODY, "vx"), 0.8 * speed, 1e-4);
    assert_near(run.last(BODY, "vy"), -0.6 * speed - 0.05 * G, 1e-4);
    assert_near(run.last(BODY, "x"), 0.5 + 0.8 * speed * (0.075 + 0.05), 1e-4);
    assert_eq!(run.last(LINKS, "a_fy"), 0.0);
}

#[test]
fn a_given_force_and_moment_give_their_integrals() {
    let case = square("kind = 'force', force = ['30*t', 98.1], moment = 'cos(t)'", "end = 0.5, max_step = 0.01");
    let run = run(&case, &[]);
    assert_near(run.last(BODY, "vx"), 0.375, 1e-4);
    assert_near(run.last(BODY, "y"), 0.5, 1e-4);
    assert_near(run.last(BODY, "wz"), 0.5_f64.sin() / 0.15, 1e-4);
}

#[test]
fn a_slack_tether_lets_a_body_fall_and_throws_it_back_however_stiff() {
    let case = square("kind = 'tether', anchor = [0.5, 0.9], length = 0.6, stiffness = 1e9", "end = 0.5");
    let run = run(&case, &[]);
    let (heights, speeds) = (run.column(BODY, "y"), run.column(BODY, "vy"));
    assert!(heights.iter().all(|&y| y > 0.3 - 1e-3) && heights.len() < 150);
    assert_near(largest(heights[heights.len() - 30..].to_vec()), 0.5, 1e-3);
    assert_near(speeds[10], -G * run.column(BODY, "t")[10], 1e-4);
}

#[test]
fn a_stiff_tether_holds_a_light_body_against_its_buoyancy_without_setting_the_step() {
    let case = "domain.size = [1, 1]\ngrid.cells = [48, 48]\ntime.end = 0.3\noutput.every = 0
        body = [{ shape = 'circle', diameter = 0.4, density = 400, position = [0.5, 0.5] }]
        link = [{ name = 'a', kind = 'tether', body = 'body', anchor = [0.5, 0], length = 0.5, stiffness = 1e11 }]";
    for (method, density, tolerance) in [(0, 10.0, 0.01), (1, 400.0, 0.05), (2, 400.0, 0.2)] {
        let run = run(case, &[METHODS[method], &format!("body.body.density={density}")]);
        let tensions = run.column(LINKS, "a_tension");
        assert!(tensions.len() < 50 && largest(run.column(LINKS, "a_stretch")) < 1e-6);
        let mean = tensions[tensions.len() - 10..].iter().sum::<f64>() / 10.0;
        assert_near(mean / ((1000.0 - density) * G * PI * 0.04), 1.0, tolerance);
    }
}

#[test]
fn a_mooring_line_pulls_as_a_catenary() {
    // On z = a (cosh(x/a) - 1), with the length s = a sinh(x/a), the tension is w (a, s).
    let (weight, a) = (20.0, 0.5);
    let curve = |x: f64| (dvec2(x, a * ((x / a).cosh() - 1.0)), a * (x / a).sinh());
    for (from, lying) in [(0.0, 0.3), (0.2, 0.0)] {
        let ((foot, below), (top, arc)) = (curve(from), curve(0.6));
        let (anchor, length) = (DVec2::splat(0.5) - (top - foot) - lying * DVec2::X, arc - below + lying);
        let line =
            format!("kind = 'mooring', anchor = {anchor}, length = {length}, weight = {weight}, stiffness = 1e10");
        let floor = format!("domain.origin=[0, {}]", anchor.y);
        let run = run(&square(&line, "end = 1, max_steps = 1"), &["body.body.free=[]", &floor]);
        assert_near(run.last(LINKS, "a_fx"), -weight * a, 1e-5);
        assert_near(run.last(LINKS, "a_fy"), -weight * arc, 1e-5);
    }
}

#[test]
fn a_mooring_line_to_a_quay_hangs_down_to_the_floor_or_the_seabed() {
    // The same curve, with its lowest point between the ends. Any length may lie on a bed there.
    let (weight, a) = (20.0, 0.2);
    let curve = |s: f64| dvec2(a * (s / a).asinh(), a.hypot(s) - a);
    let to_floor = (0.7_f64.powi(2) - a * a).sqrt();
    let quay = format!("[[0, {0}], [0.9, {0}], [0.9, 0.8], [1, 0.8]]", 0.5 - curve(0.4).y);
    let seabed = ["body.bed.shape=seabed".into(), format!("body.bed.points={quay}")];
    for (near, far, lying, ground) in
        [(0.4, 0.3, 0.0, &[][..]), (0.1, 0.9, 0.0, &[]), (to_floor, 0.2, 0.3, &[]), (0.4, 0.9, 0.1, &seabed)]
    {
        let anchor = DVec2::splat(0.5) + curve(far) - curve(-near) + lying * DVec2::X;
        let length = near + far + lying;
        let line =
            format!("kind = 'mooring', anchor = {anchor}, length = {length}, weight = {weight}, stiffness = 1e10");
        let overrides: Vec<_> = ground.iter().map(String::as_str).chain(["body.body.free=[]"]).collect();
        let run = run(&square(&line, "end = 1, max_steps = 1"), &overrides);
        assert_near(run.last(LINKS, "a_fx"), weight * a, 1e-5);
        assert_near(run.last(LINKS, "a_fy"), -weight * near, 1e-5);
        assert_near(run.last(LINKS, "a_tension"), weight * a.hypot(near), 1e-5);
    }
}

/// The highest tension of a spring that stops a weight with this kinetic energy.
fn snap_load(weight: f64, stiffness: f64, energy: f64) -> f64 {
    weight + (weight * weight + 2.0 * stiffness * energy).sqrt()
}

#[track_caller]
fn assert_snaps(run: &Sandbox, load: f64, most_steps: usize) {
    let tensions = run.column(LINKS, "a_tension");
    assert!(tensions.len() <= most_steps, "it took {} steps", tensions.len());
    assert_near(largest(tensions) / load, 1.0, 0.035);
}

#[test]
fn the_step_resolves_a_snap_of_any_stiffness_from_any_drop() {
    for kind in ["kind = 'tether'", "kind = 'mooring', weight = 1e-3"] {
        for (stiffness, drop) in [(1e4, 0.1), (1e6, 0.0), (1e7, 0.2), (1e9, 0.002), (1e12, 0.15)] {
            let line = format!("{kind}, anchor = [0.5, 0.9], length = {}, stiffness = {stiffness}", 0.4 + drop);
            let run = run(&square(&line, "end = 0.25"), &["grid.cells=[16, 16]"]);
            assert_snaps(&run, snap_load(10.0 * G, stiffness, 10.0 * G * drop), 250);
        }
    }
}

#[test]
fn the_step_resolves_a_snap_after_a_release_by_a_winch_on_a_damper_and_on_four_lines() {
    let tether = "kind = 'tether', anchor = [0.5, 0.9], length = 0.401, stiffness = 1e8";
    let case = square(tether, "end = 0.52");
    assert_snaps(&run(&case, &["body.body.release=0.5"]), snap_load(10.0 * G, 1e8, 0.01 * G), 120);

    // A winch at 0.5 m/s snatches the body from the floor.
    let winch = ["body.body.position=[0.5, 0.15]", "link.a.length=1 - 0.5*t"];
    assert_snaps(&run(&case, &winch), snap_load(10.0 * G, 1e8, 1.25), 120);

    // With twice the critical damping, the highest force is the damper's at the first touch.
    let damped = ["link.a.length=0.6", "link.a.damping=1.3e5"];
    assert_snaps(&run(&case, &damped), 1.3e5 * (0.4 * G).sqrt(), 150);

    let lines = ["a", "b", "c", "d"].map(|name| format!("{{ name = '{name}', body = 'body', {tether} }}"));
    let four = [&format!("link=[{}]", lines.join(", ")), "time.end=0.02"];
    assert_snaps(&run(&case, &four), snap_load(10.0 * G, 4e8, 0.01 * G) / 4.0, 120);
}

#[test]
fn the_step_resolves_a_snap_in_3d_and_in_a_skipped_flight() {
    let case = vacuum(3)
        + "time.end = 0.16\nbody = [{ shape = 'sphere', diameter = 0.3, mass = 5, position = [0.5, 0.5, 0.6] }]
        link = [{ name = 'a', kind = 'tether', body = 'body', anchor = [0.5, 0.5, 1], length = 0.5, stiffness = 1e8 }]";
    assert_snaps(&run(&case, &[]), snap_load(5.0 * G, 1e8, 0.5 * G), 100);

    let case = square("kind = 'tether', anchor = [0.5, 2], length = 0.7, stiffness = 1e8", "end = 0.3");
    let flight = ["domain.size=[1, 2]", "grid.cells=[32, 64]", "body.body.position=[0.5, 1.5]", "liquid.level=0.2"];
    let run = run(&case, &[&flight[..], &["liquid.density=1000", "time.skip_flight=true"]].concat());
    assert_snaps(&run, snap_load(10.0 * G, 1e8, 2.0 * G), 100);
    assert_eq!(run.last(BODY, "fy"), 0.0);
}

#[test]
fn a_snap_under_water_stops_the_added_mass_too() {
    let case = "domain = { size = [2, 2], gravity = 0 }\nboundary.default = 'slip'\ngrid.cells = [96, 96]
        time.end = 0.06\noutput.every = 0
        body = [{ shape = 'circle', diameter = 0.4, density = 500, position = [1, 1], velocity = [0, -1] }]
        link = [{ name = 'a', kind = 'tether', body = 'body', anchor = [1, 2], length = 1.04, stiffness = 1e8 }]";
    // A circle that fills the share c of a square has the added mass (1 + c) / (1 - c) of its own volume (Rayleigh 1892).
    let (area, share) = (PI * 0.04, PI * 0.01);
    let mass = area * (500.0 + 1000.0 * (1.0 + share) / (1.0 - share));
    assert_snaps(&run(case, &[]), (1e8 * mass).sqrt(), 120);
}

#[test]
fn a_line_that_rings_on_or_stays_slack_costs_few_steps() {
    let steps = |line: &str, overrides: &[&str]| run(&square(line, "end = 5"), overrides).column(LINKS, "t").len();
    let at_rest = steps("kind = 'force', force = [0, 98.1]", &[]);
    let slack = "kind = 'tether', anchor = [0.5, 0.9], length = 0.7501, stiffness = 1e9";
    assert!(steps(slack, &["body.body.position=[0.5, 0.15]"]) <= at_rest + 1);
    // Each of these could swing 2,500 times, and the last two go slack in every swing.
    for (kind, length) in [("'tether'", 0.4), ("'tether'", 0.40001), ("'mooring', weight = 1e-3", 0.40001)] {
        let steps = steps(&format!("kind = {kind}, anchor = [0.5, 0.9], length = {length}, stiffness = 1e8"), &[]);
        assert!(steps < 2 * at_rest, "{steps} steps, and {at_rest} at rest");
    }
}

#[test]
fn a_stiff_line_that_swings_or_hoists_smoothly_shows_no_false_snap() {
    // From 37 degrees, a pendulum's highest tension is m g (3 - 2 cos). Its own inertia is slight.
    let bob = ["body.body.position=[0.32, 0.5]", "body.body.inertia=0.01", "body.body.angle=-36.8699"];
    for kind in ["'tether'", "'mooring', weight = 1e-3"] {
        let line =
            format!("kind = {kind}, point = [0, 0.1], anchor = [0.5, 0.74], length = 0.199999992, stiffness = 1e10");
        assert_snaps(&run(&square(&line, "end = 1.5"), &bob), 14.0 * G, 250);
    }
    let crane = "kind = 'tether', anchor = [0.5, '0.9 + 0.05*(1 - cos(3*t))'], length = 0.399998974, stiffness = 1e8";
    assert_snaps(&run(&square(crane, "end = 4"), &[]), 10.0 * (G + 0.45), 150);
}

#[test]
fn a_run_that_is_resumed_in_a_snap_goes_on_as_it_would_have() {
    let case = square("kind = 'tether', anchor = [0.5, 0.9], length = 0.4001, stiffness = 1e8", "end = 0.2");
    let whole = run(&case, &[]);
    let first = whole.column(LINKS, "a_tension").iter().position(|&tension| tension > 0.0).unwrap();
    for steps in [first + 3, first + 30] {
        let cut = run(&case, &[&format!("time.max_steps={steps}")]);
        cut.resume(&[]).expect(0, "finished");
        assert_eq!(cut.summary()["state_hash"], whole.summary()["state_hash"]);
    }
}

#[test]
fn a_taut_mooring_line_is_a_spring() {
    let case = square(
        "kind = 'mooring', anchor = [0.2, 0.1], length = 0.49, weight = 1e-3, stiffness = 1e4",
        "end = 1, max_steps = 1",
    );
    assert_near(run(&case, &["body.body.free=[]"]).last(LINKS, "a_tension"), 100.0, 1e-3);
}

#[test]
fn a_spring_s_ends_stay_on_two_bodies_of_which_one_is_towed_and_turned() {
    let case = vacuum(2)
        + "time = { end = 0.4, max_step = 0.005 }
        link = [{ name = 'a', kind = 'spring', body = 'barge', point = [0.1, 0.05], to = 'tug', anchor = [-0.1, -0.08], stiffness = 300 }]
        body = [{ name = 'barge', shape = 'box', size = [0.2, 0.16], mass = 2, position = [0.2, 0.5] },
            { name = 'tug', shape = 'box', size = [0.2, 0.16], position = [0.6, 0.5], free = [], prescribed = { x = 0.5, rz = -2 } }]";
    let run = run(&case, &["domain.gravity=0"]);
    let end = |name: &str, point: DVec2| -> Vec<_> {
        let [x, y, angle] = ["x", "y", "rz"].map(|column| run.column(&format!("body-{name}.csv"), column));
        (0..x.len()).map(|n| dvec2(x[n], y[n]) + DVec2::from_angle(angle[n].to_radians()).rotate(point)).collect()
    };
    let (barge, tug) = (end("barge", dvec2(0.1, 0.05)), end("tug", dvec2(-0.1, -0.08)));
    let stretch = |n: usize| barge[n].distance(tug[n]) - barge[0].distance(tug[0]);
    let [stretches, tensions, forces] = ["a_stretch", "a_tension", "a_fx"].map(|column| run.column(LINKS, column));
    assert!(largest(stretches.clone()) > 0.01 && largest(run.column("body-barge.csv", "rz")) > 5.0);
    for n in 1..barge.len() {
        assert_near(stretches[n], stretch(n), 1e-9);
        assert_near(tensions[n], 300.0 * stretch(n).midpoint(stretch(n - 1)), 1e-3);
    }
    assert_near(run.last("body-barge.csv", "ax"), forces[forces.len() - 1] / 2.0, 1e-3);
}

#[test]
fn a_halved_body_and_its_links_act_as_the_whole_ones() {
    let case = "domain = { size = [1, 1], origin = [-0.5, 0] }\nboundary.default = 'slip'\ngrid = { cells = [32, 32], levels = 1 }
        liquid.level = 0.5\ntime = { end = 0.2, step = 0.004 }\noutput.every = 0
        body = [{ shape = 'circle', diameter = 0.3, density = 600, position = [0, 0.55] }]
        link = [{ name = 'middle', kind = 'spring', body = 'body', anchor = [0, 0], stiffness = 500, damping = 50 },
            { name = 'right', kind = 'spring', body = 'body', anchor = [0.4, 1], stiffness = 900 },";
    let whole =
        format!("{case}{{ name = 'left', kind = 'spring', body = 'body', anchor = [-0.4, 1], stiffness = 900 }}]");
    for method in METHODS {
        let half = run(&format!("{case}]"), &[method, "domain={size=[0.5,1]}", "grid.cells=[16,32]"]);
        let whole = run(&whole, &[method]);
        for (file, column) in [(BODY, "vy"), (BODY, "fy"), (LINKS, "middle_tension"), (LINKS, "right_fx")] {
            assert_near(half.last(file, column) / whole.last(file, column), 1.0, 0.01);
        }
    }
    let sandbox = Sandbox::new(&whole);
    sandbox.run(&set(&["domain={size=[0.5,1]}", "body.body.free=[x,y]"])).expect(2, "cannot move in `x`");
}

#[test]
fn a_link_that_makes_no_sense_is_refused() {
    for (link, words) in [
        ("kind = 'sping'", "did you mean `spring`?"),
        ("kind = 'spring', anchor = [0, 0]", "`stiffness` or a `damping`"),
        ("kind = 'spring', anchor = [0, 0], stiffness = 1, weight = 1", "not a key of a 2D spring"),
        ("kind = 'spring', anchor = [0, 0], stiffness = 1, to = 'body'", "two different bodies"),
        ("kind = 'tether', anchor = [0, 0], stiffness = 1", "link.a.length"),
        ("kind = 'mooring', anchor = [0, 1], stiffness = 1, length = 1", "link.a.weight"),
        ("kind = 'hinge'", "needs a place"),
        ("kind = 'slider', axis = [0, 0]", "no direction"),
        ("kind = 'force', force = ['1/t', 0]", "not finite"),
    ] {
        Sandbox::new(&square(link, "end = 1")).run(&[]).expect(2, words);
    }
    Sandbox::new(&square("kind = 'force', moment = 'sqrt(0.01 - t)'", "end = 1"))
        .run(&[])
        .expect(1, "no longer finite");
}
