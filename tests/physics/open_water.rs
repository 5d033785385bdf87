//! A surface that crosses levels, zones and waves.

use std::f64::consts::TAU;

use crate::common::{Sandbox, assert_near, run, set};
use crate::{METHODS, largest, probes};

const STILL: &str = "domain.size = [2, 0.7]\ngrid = { cells = [212, 76], levels = 3, surface = 'near-bodies' }
    liquid.level = 0.237\ntime = { end = 10, max_step = 0.01, max_steps = 500 }\noutput.every = 0
    body = [{ shape = 'circle', diameter = 0.1, position = [0.3, 0.25], free = [] }]";

/// Deep water in which a wave of this period is 1 m long.
const FLUME: &str = "domain.size = [4, 0.7]\ngrid.cells = [240, 42]\nliquid.level = 0.5\noutput.every = 0\ntime.end = 7
    waves = { kind = 'linear', height = 0.02, period = 0.8018 }\nbeach.x_max = 1.5\n";

#[test]
fn still_water_that_crosses_three_levels_stays_still() {
    for change in [METHODS[0], METHODS[1], "boundary.x_max=open"] {
        let run = run(STILL, &[change]);
        assert!(largest(run.column("history.csv", "max_speed")) < 1e-4, "with {change}");
        assert!(run.last("history.csv", "cells") < 3500.0);
    }
    let body = "body=[{ shape = 'sphere', diameter = 0.1, position = [0.15, 0.1, 0.25], free = [] }]";
    let run = run(STILL, &["domain.size=[2, 0.2, 0.5]", "grid.cells=[132, 12, 36]", body, "time.max_steps=60"]);
    assert!(largest(run.column("history.csv", "max_speed")) < 1e-4);
    assert!(run.last("history.csv", "cells") < 0.5 * 132.0 * 12.0 * 36.0);
}

#[test]
fn still_water_stays_still_where_its_surface_leaves_a_refined_left_half() {
    // The surface is 0.3 finest cells above a face.
    let case = "domain.size = [4, 1]\nliquid.level = 0.5046875\ntime = { end = 100, max_steps = 100 }
        grid = { cells = [256, 64], levels = 3, surface = 'near-bodies', refine = [{ min = [0, 0], max = [2, 1] }] }
        output = { every = 0, pictures = 0 }";
    let run = run(case, &[]);
    assert_eq!(run.summary()["steps"], 100);
    assert!(largest(run.column("history.csv", "max_speed")) < 1e-4);
    // Too few for a row of finest patches along the right half.
    assert!(largest(run.column("history.csv", "cells")) < 128.0 * (64.0 + 16.0));
}

#[test]
fn the_edge_of_a_level_does_not_run_along_the_surface_and_the_volume_is_exact() {
    // The box ends a third of a coarse cell below the surface, so the next row of patches comes too.
    let case = "domain.size = [2, 1]\nliquid.level = 0.52\ntime = { end = 1, max_steps = 1 }\noutput.every = 0
        grid = { cells = [128, 64], levels = 3, surface = 'near-bodies', refine = [{ min = [0, 0], max = [2, 0.4], level = 2 }] }";
    let run = run(case, &[]);
    assert_eq!(run.last("history.csv", "cells"), 64.0 * 32.0);
    assert_near(run.last("history.csv", "liquid_volume"), 1.04, 1e-9);
}

#[test]
fn a_coarse_far_surface_hardly_changes_a_drop() {
    let case = "domain.size = [4, 0.8]\ngrid.cells = [480, 96]\nliquid.level = 0.4\ntime.end = 0.3\noutput.every = 0
        body = [{ shape = 'circle', diameter = 0.15, density = 500, position = [2, 0.5], velocity = [0, -1] }]";
    let [fine, graded] = ["everywhere", "near-bodies"].map(|surface| run(case, &[&format!("grid.surface={surface}")]));
    assert_near(graded.last("body-body.csv", "y"), fine.last("body-body.csv", "y"), 0.01 * 0.15);
    assert!(graded.last("history.csv", "cells") < 0.8 * fine.last("history.csv", "cells"));
    assert_near(graded.last("history.csv", "liquid_volume"), 1.6, 1e-5);
}

#[test]
fn still_water_keeps_its_level_for_a_thousand_steps_with_any_open_side_or_beach() {
    let case = "domain.size = [2, 0.7]\ngrid.cells = [40, 14]\nliquid.level = 0.33
        time = { end = 100, max_steps = 1000 }\noutput = { every = 0, pictures = 0 }
        probe = [{ name = 'level', kind = 'surface', position = [1] }]";
    let open = ["x_min", "x_max", "y_min", "y_max", "default"].map(|side| format!("boundary.{side}=open"));
    for change in open.into_iter().chain(["x_min", "x_max"].map(|side| format!("beach.{side}=0.5"))) {
        let run = run(case, &[&change]);
        assert_eq!(run.summary()["steps"], 1000);
        // A fiftieth of a cell.
        assert!(largest(run.column("probes.csv", "level").iter().map(|y| y - 0.33)) < 1e-3, "with {change}");
        assert_near(run.last("history.csv", "liquid_volume"), 0.66, 2.0 * 1e-3);
    }
}

#[test]
fn a_tank_with_beaches_or_a_current_neither_fills_nor_drains() {
    let case = "domain.size = [2, 0.7]\ngrid.cells = [40, 14]\nliquid.level = 0.33\noutput.every = 0
        time = { end = 100, max_steps = 1000 }\nbeach = { x_min = 0.5, x_max = 0.5 }";
    for (change, speed) in
        [("boundary.y_max=open", 0.0), ("boundary.x_max=open", 0.0), ("liquid.current=[0.3, 0]", 0.3)]
    {
        let run = run(case, &[change]);
        assert_near(run.last("history.csv", "liquid_volume"), 0.66, 1e-5);
        assert_near(run.last("history.csv", "max_speed"), speed, 1e-3);
    }
}

/// The amplitude and the phase of a probe's first harmonic over the last two periods.
fn harmonic(run: &Sandbox, probe: &str, period: f64) -> (f64, f64) {
    let (times, heights) = (run.column("probes.csv", "t"), run.column("probes.csv", probe));
    let last = (1..times.len()).filter(|&n| times[n] > times[times.len() - 1] - 2.0 * period);
    let term =
        |n: usize| glam::DVec2::from_angle(TAU * times[n] / period) * (heights[n] - 0.5) * (times[n] - times[n - 1]);
    let sum = last.map(term).sum::<glam::DVec2>() / period;
    (sum.length(), sum.to_angle())
}

#[test]
fn waves_have_their_height_and_length_and_do_not_come_back() {
    let case = FLUME.to_owned() + &probes("surface", &[vec![1.5], vec![1.75], vec![2.25]]);
    // On a current U, the period T of the same wave has 1/T = 1/T0 + U/L.
    for current in [0.0, 0.15] {
        let period = 1.0 / (1.0 / 0.8018 + current);
        let run = run(&case, &[&format!("liquid.current=[{current}, 0]"), &format!("waves.period={period}")]);
        let [first, second, third] = ["p0", "p1", "p2"].map(|probe| harmonic(&run, probe, period));
        // A reflection would make gauges a quarter of a wavelength apart differ.
        [first, second].into_iter().for_each(|(amplitude, _)| assert_near(amplitude, 0.01, 5e-4));
        assert_near((third.1 - first.1).rem_euclid(TAU) / TAU, 0.75, 0.025);
    }
}

#[test]
fn waves_follow_their_heading() {
    let case =
        "domain.size = [2.4, 2, 0.7]\ngrid.cells = [48, 40, 14]\nliquid.level = 0.5\noutput.every = 0\ntime.end = 4
        boundary = { y_min = 'periodic', y_max = 'periodic' }\nbeach.x_max = 0.9
        waves = { kind = 'linear', height = 0.02, period = 0.8018, heading = 30, zone = 0.9, ramp = 0.8 }\n";
    let run = run(&(case.to_owned() + &probes("surface", &[vec![1.1, 0.5], vec![1.1, 1.0]])), &[]);
    let [first, second] = ["p0", "p1"].map(|probe| harmonic(&run, probe, 0.8018));
    assert_near(first.0, 0.01, 1.5e-3);
    assert_near((second.1 - first.1).rem_euclid(TAU) / TAU, 0.25, 0.01);
}

#[test]
fn waves_that_will_not_work_are_named_before_the_run() {
    let check = |change| Sandbox::new(FLUME).plunge(&[&["check", "tank.toml"], &set(&[change])[..]].concat());
    check("waves.height=0.15").expect(0, "will break");
    check("grid.cells=[96, 18]").expect(0, "24 cells along the waves' length");
    assert!(!check("waves.height=0.03").expect(0, "").stderr.contains("warning"));
    check("waves.zone=0.5").expect(0, "will reflect");
    check("waves.zone=2.6").expect(2, "leave nothing");
    check("beach.x_min=1").expect(2, "waves.zone");
    check("waves.seed=3").expect(2, "irregular");
    check("waves.height=0.5").expect(2, "top of the domain");
    check("liquid.current=[-0.5, 0]").expect(2, "against");
    check("domain.gravity=0").expect(2, "gravity");
    check("boundary.default=periodic").expect(2, "periodic");
}

#[test]
fn a_restart_changes_no_bit() {
    let body = "body=[{ shape = 'circle', diameter = 0.15, density = 600, position = [2, 0.6], velocity = [0, -1] }]";
    let changes = ["grid.cells=[256, 48]", "grid.levels=3", "grid.surface=near-bodies", "liquid.surface_tension=1"];
    let until = |steps| [&changes[..], &["waves.kind=irregular", "waves.ramp=0.1", body, steps]].concat();
    let cut = run(FLUME, &until("time.max_steps=37"));
    cut.resume(&until("time.max_steps=80")).expect(0, "");
    assert_eq!(cut.results(), run(FLUME, &until("time.max_steps=80")).results());
}
