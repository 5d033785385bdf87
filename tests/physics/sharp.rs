//! What only the `sharp` coupling is accurate enough for.

use std::f64::consts::PI;

use crate::common::{assert_near, run};
use crate::largest;

const BODY: &str = "body-body.csv";

#[test]
fn a_submerged_disc_of_any_density_starts_at_its_exact_acceleration() {
    let case = "domain.size = [1, 1]\nboundary.default = 'slip'\ngrid.cells = [320, 320]\noutput.every = 0
        time = { end = 1, max_steps = 8 }\nbody = [{ shape = 'circle', diameter = 0.1, density = 1, position = [0.5, 0.5] }]";
    // Images in the walls raise the added mass by (1 + c)/(1 - c), where c is the disc's share of the area.
    let added = (1.0 + PI / 400.0) / (1.0 - PI / 400.0);
    for ratio in [0.001, 0.01, 0.1, 0.5, 0.8, 10.0] {
        for step in ["time.step=1e-4", "time.step=2e-3"] {
            let run = run(case, &[&format!("body.body.density={}", 1000.0 * ratio), step]);
            let exact = 9.81 * (1.0 - ratio) / (ratio + added);
            assert!(largest(run.column(BODY, "ay").iter().map(|a| a / exact - 1.0)) < 0.02, "at {ratio}");
        }
    }
}

#[test]
fn a_submerged_sphere_starts_at_its_exact_acceleration() {
    let case = "domain.size = [0.6, 0.6, 0.6]\nboundary.default = 'slip'\ngrid.cells = [120, 120, 120]\ngrid.levels = 3
        time = { end = 1, max_steps = 1 }\noutput.every = 0
        body = [{ shape = 'sphere', diameter = 0.1, density = 10, position = [0.3, 0.3, 0.3] }]";
    assert_near(run(case, &[]).last(BODY, "az") / (9.81 * 0.99 / 0.51), 1.0, 0.04);
}

#[test]
fn buoyancy_does_not_depend_on_where_a_body_sits_in_a_cell() {
    let case = "domain.size = [1, 1]\ngrid.cells = [64, 64]\ntime = { end = 1, max_steps = 1 }\noutput.every = 0\n";
    for (shape, area) in [("'circle', diameter = 0.3", PI * 0.0225), ("'box', size = [0.4, 0.21]", 0.084)] {
        let lift = |n: i32| {
            let [x, y] = [3 * n % 10, n].map(|tenths| 0.5 + f64::from(tenths) / 640.0);
            run(&format!("{case}body = [{{ shape = {shape}, position = [{x}, {y}], free = [] }}]"), &[])
                .last(BODY, "fy")
        };
        let mut lifts: Vec<_> = (0..10).map(|n| lift(n) / (9810.0 * area)).collect();
        lifts.sort_by(f64::total_cmp);
        assert!(lifts[9] - lifts[0] < 0.005 && (lifts[5] - 1.0).abs() < 0.005, "{lifts:?}");
    }
}

#[test]
fn the_drag_of_a_towed_cylinder_hardly_ripples() {
    let case =
        "domain.size = [1.6, 0.8]\ngrid.cells = [160, 80]\nliquid.viscosity = 5\ntime.end = 0.4\noutput.every = 0
        body = [{ shape = 'circle', diameter = 0.2, position = [0.4, 0.403], velocity = [1, 0], free = [] }]";
    let drag = run(case, &[]).column(BODY, "fx");
    let steady = &drag[drag.len() * 2 / 3..];
    let mean = steady.iter().sum::<f64>() / steady.len() as f64;
    assert!(largest(steady.iter().map(|drag| drag / mean - 1.0)) < 0.025);
}

#[test]
fn a_disc_and_the_drop_that_it_hits_keep_their_momentum() {
    let case = "domain = { size = [1.6, 1.2], gravity = 0 }\ngrid.cells = [256, 192]\ntime.end = 0.2\noutput.every = 0
        liquid.region = 'hypot(x - 0.7, y - 0.6) - 0.2'\ngas.density = 0.1
        body = [{ shape = 'circle', diameter = 0.25, density = 1000, position = [0.32, 0.6], velocity = [1, 0] }]";
    let run = run(case, &[]);
    let (disc, drop) = (run.last(BODY, "x") - 0.32, run.last("history.csv", "liquid_centroid_x") - 0.7);
    assert!(run.last(BODY, "vx") < 0.8);
    // The jets are too thin for the grid. Their liquid is given back to the whole drop, which moves its centre on.
    assert_near((disc + drop * (0.2_f64 / 0.125).powi(2)) / 0.2, 1.0, 0.03);
}

#[test]
fn a_plate_that_oscillates_in_a_closed_box_keeps_the_pressure_s_level_and_a_smooth_force() {
    let case = "domain.size = [1, 1]\ngrid.cells = [64, 64]\ntime = { end = 2, max_step = 0.01 }\noutput.every = 0
        body = [{ shape = 'box', size = [0.08, 0.4], position = [0.5, 0.5], free = [], prescribed.x = '0.05*sin(2*pi*t)' }]
        probe = [{ name = 'p', kind = 'pressure', position = [0.5, 0.1] }]";
    let run = run(case, &["output.pictures=0"]);
    // On the plane of symmetry the sway adds nothing to first order.
    assert!(largest(run.column("probes.csv", "p").iter().map(|p| p - 9810.0 * 0.9)) < 3.0);
    assert!(largest(run.column(BODY, "fy").iter().map(|lift| lift / (9810.0 * 0.08 * 0.4) - 1.0)) < 0.005);
    let force = run.column(BODY, "fx");
    let kink = largest(force.windows(3).map(|three| three[1] - three[0].midpoint(three[2])));
    assert!(kink < 0.05 * largest(force), "{kink}");
}

#[test]
fn water_beside_a_body_at_rest_stays_still() {
    let case = "domain.size = [1, 0.6]\ngrid.cells = [100, 60]\nliquid.level = 0.3\ntime.end = 1\noutput.every = 0
        body = [{ shape = 'circle', diameter = 0.2, position = [0.503, 0.32], free = [] }]";
    assert!(largest(run(case, &[]).column("history.csv", "max_speed")) < 1e-3);
}

#[test]
fn a_floating_box_rights_itself_or_capsizes_as_its_metacentric_height_says() {
    let case = "domain.size = [1, 0.6]\ngrid.cells = [80, 48]\nliquid.level = 0.3\ntime.end = 1.5\noutput.every = 0
        body = [{ shape = 'box', size = [0.2, 0.14], angle = 4, density = 500, position = [0.5, 0.3] }]";
    // At half the liquid's density GM = B^2/(6 H) - H/4, which changes sign at B = 1.22 H.
    let (wide, square) = (run(case, &[]), run(case, &["body.body.size=[0.14,0.14]"]));
    assert!(largest(wide.column(BODY, "rz")) < 4.1 && wide.column(BODY, "rz").iter().any(|&angle| angle < 0.0));
    assert!(largest(wide.column(BODY, "y").iter().map(|y| y - 0.3)) < 0.25 / 80.0);
    assert!(largest(square.column(BODY, "rz")) > 25.0);
}

#[test]
fn a_box_that_tumbles_in_a_near_vacuum_keeps_its_energy_and_angular_momentum() {
    let case = "domain = { size = [1, 1, 1], gravity = 0 }\ngrid.cells = [16, 16, 16]\ntime.end = 0.4\noutput.every = 0
        liquid = { density = 1e-4, viscosity = 1e-9 }
        body = [{ shape = 'box', size = [0.5, 0.4, 0.3], density = 1000, position = [0.5, 0.5, 0.5], angular_velocity = [2, 6, 2] }]";
    let run = run(case, &[]);
    let last = |columns: &[&str]| columns.iter().map(|column| run.last(BODY, column)).collect::<Vec<_>>();
    let turn = glam::DQuat::from_slice(&last(&["qx", "qy", "qz", "qw"]));
    let (start, end) = (glam::dvec3(2.0, 6.0, 2.0), glam::DVec3::from_slice(&last(&["wx", "wy", "wz"])));
    let moments = glam::dvec3(0.25, 0.34, 0.41);
    let momentum = turn * (moments * (turn.conjugate() * end));
    assert!(end.distance(start) > 0.1);
    assert!(momentum.distance(moments * start) < 1e-3 * momentum.length());
    assert_near(momentum.dot(end) / (moments * start).dot(start), 1.0, 1e-3);
}

#[test]
fn a_cylinder_in_a_channel_has_the_drag_of_schaefer_and_turek() {
    let case = "domain = { size = [2.2, 0.41], gravity = 0 }
        boundary = { x_min.velocity = ['1.2*y*(0.41 - y)/0.41^2', 0], x_max = 'open' }
        grid = { cells = [344, 64], levels = 3, refine = [{ min = [0.05, 0.05], max = [0.45, 0.35] }] }
        liquid = { density = 1, viscosity = 1e-3, velocity = ['1.2*y*(0.41 - y)/0.41^2', 0] }
        body = [{ shape = 'circle', diameter = 0.1, position = [0.2, 0.2], free = [] }]
        time.end = 2.5
        output.every = 0";
    assert_near(run(case, &[]).last(BODY, "fx") / 0.002 / 5.5795, 1.0, 0.02);
}
