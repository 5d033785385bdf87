//! When a body meets the water, how fast, and its slamming coefficient.

use std::f64::consts::{PI, TAU};

use crate::common::{Sandbox, assert_near, figure, run};

const TANK: &str = "domain = { size = [4, 4], origin = [0, -3] }\nboundary = { default = 'slip', y_max = 'open' }
    grid.cells = [96, 96]\nliquid.level = 0\ntime.end = 0.1\noutput = { every = 0, pictures = 0 }";

#[test]
fn a_flat_box_enters_before_the_air_under_it_has_braked_it() {
    let flat =
        "body=[{ name = 'b', shape = 'box', size = [1.6, 0.4], mass = 400, position = [0, 0.6], velocity = [0, -4] }]";
    let summary = run(TANK, &[flat, "time.end=0.13"]).summary();
    // It falls freely until then, and would reach the level at 0.09 s.
    let time = figure(&summary, "/bodies/b/entry_time");
    assert!((0.05..0.091).contains(&time), "{time}");
    assert_near(figure(&summary, "/bodies/b/entry_speed") / (4.0 + 9.81 * time), 1.0, 0.03);
    assert!(figure(&summary, "/bodies/b/entry_time") < figure(&summary, "/bodies/b/fy/max_time"));
    assert!(figure(&summary, "/bodies/b/slamming_coefficient") > 0.0);
}

#[test]
fn a_thin_can_enters_with_its_rim() {
    let can = "body=[{ name = 'b', shape = 'polygon', points = [[-0.5, 0], [-0.5, 0.6], [0.5, 0.6], [0.5, 0]], thickness = 0.002,
        position = [2, 0.15], velocity = [0, -2], free = [] }]";
    let summary = run(TANK, &[can]).summary();
    assert_near(figure(&summary, "/bodies/b/entry_time"), 0.075, 1e-3);
    assert_near(figure(&summary, "/bodies/b/projected_area"), 1.0, 3e-3);
}

#[test]
fn in_waves_the_entry_is_where_airy_s_surface_is_and_its_speed_is_relative_to_that() {
    let keel = "body=[{ name = 'b', shape = 'wedge', width = 0.6, deadrise = 45, position = [10, 0.2], velocity = [0, -2], free = [] }]";
    let (amplitude, omega) = (0.1, TAU / 1.6);
    for phase in [90.0_f64, 270.0] {
        let waves = format!(
            "waves={{ kind = 'linear', height = 0.2, period = 1.6, start = 'developed', position = 10, phase = {phase} }}"
        );
        let summary =
            run(TANK, &[keel, &waves, "domain.size=[16, 4]", "grid.cells=[192, 48]", "time.end=0.16"]).summary();
        let time = figure(&summary, "/bodies/b/entry_time");
        let (sin, cos) = (omega * time + phase.to_radians()).sin_cos();
        assert_near(0.2 - 2.0 * time, amplitude * cos, 1e-3);
        let orbital = amplitude * omega * (omega * omega / 9.81 * (amplitude * cos).min(0.0)).exp();
        let relative = [orbital * cos, 2.0 - orbital * sin];
        assert_near(figure(&summary, "/bodies/b/entry_vertical_speed"), relative[1], 0.005);
        assert_near(figure(&summary, "/bodies/b/entry_speed"), relative[0].hypot(relative[1]), 0.005);
    }
}

/// That of a wedge which is 2 m wide and starts 0.3 m above the water, from the force on a `span` of one of its halves.
fn coefficient_by_hand(run: &Sandbox, column: &str, span: f64, slope: f64, speed: f64) -> f64 {
    let buoyancy = |time: f64| 9810.0 * (speed * time - 0.3).clamp(0.0, slope).powi(2) / (2.0 * slope);
    let rows = run.column("body-b.csv", "load_time").into_iter().zip(run.column("body-b.csv", column));
    rows.map(|(time, force)| force / span - buoyancy(time)).fold(0.0, f64::max) / (500.0 * speed * speed)
}

#[test]
fn a_slow_wedge_has_a_slamming_coefficient_without_buoyancy_between_von_karman_s_and_wagner_s() {
    let wedge = "body=[{ name = 'b', shape = 'wedge', width = 2, deadrise = 20, position = [0, 0.3], velocity = [0, -1.5], free = [] }]";
    let (sandbox, slope) = (run(TANK, &[wedge, "time.end=0.45"]), 20_f64.to_radians().tan());
    let found = figure(&sandbox.summary(), "/bodies/b/slamming_coefficient");
    assert_near(found / coefficient_by_hand(&sandbox, "fy", 1.0, slope, 1.5), 1.0, 0.01);
    assert!((PI / slope..PI * PI / 2.0 / slope).contains(&found), "{found}");
}

#[test]
fn a_long_wedge_in_3d_has_the_slamming_coefficient_of_its_part_in_the_tank() {
    let prism = "body=[{ name = 'b', shape = 'wedge', width = 2, deadrise = 30, length = 40, position = [0, 0.25, 0.3],
        velocity = [0, 0, -2], free = [] }]";
    let tank = ["domain={ size = [4, 0.5, 4], origin = [0, 0, -3] }", "boundary={ default = 'slip', z_max = 'open' }"];
    let sandbox = run(TANK, &[prism, tank[0], tank[1], "grid.cells=[32, 4, 32]", "time.end=0.45"]);
    let expected = coefficient_by_hand(&sandbox, "fz", 0.5, 30_f64.to_radians().tan(), 2.0);
    assert_near(figure(&sandbox.summary(), "/bodies/b/slamming_coefficient") / expected, 1.0, 0.01);
}

#[test]
fn a_body_enters_a_region_of_liquid_when_that_wets_it() {
    let wedge = "body=[{ name = 'b', shape = 'wedge', width = 2, deadrise = 20, position = [0, 0.3], velocity = [0, -3], free = [] }]";
    let [level, region] = ["liquid={ level = 0 }", "liquid={ region = 'y' }"]
        .map(|liquid| run(TANK, &[wedge, liquid, "grid.cells=[48, 48]", "time.end=0.23"]).summary());
    assert_near(figure(&region, "/bodies/b/entry_time"), 0.1, 0.02);
    let [level, region] = [level, region].map(|summary| figure(&summary, "/bodies/b/slamming_coefficient"));
    assert_near(region / level, 1.0, 0.03);
}
