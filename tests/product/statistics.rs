//! The signed extremes and the statistics of each component, and `output.start`.

use std::f64::consts::{PI, TAU};

use crate::common::{Sandbox, assert_near, figure, run, set};

/// A mass of 100 kg on a spring, in a gas that hardly loads it. It swings by 0.1 m about y = 2, once a second.
const SWING: &str =
    "domain = { size = [2, 4], gravity = 0 }\ngrid.cells = [16, 32]\nliquid = { density = 1e-3, viscosity = 0 }
    time = { end = 1.25, max_step = 0.004 }\noutput = { every = 0, pictures = 0, filter = 20, start = 0.25 }
    body = [{ name = 'disc', shape = 'circle', diameter = 0.6, mass = 100, position = [1, 2.1] }]
    link = [{ name = 'spring', kind = 'spring', body = 'disc', anchor = [1, 4], length = 2, stiffness = 3947.84 }]
    probe = [{ name = 'seat', kind = 'acceleration', body = 'disc', position = [0, 0] }]";

/// A box that starts 0.3 m deep and is lifted out.
const LIFT: &str = "domain.size = [2, 2]\nboundary = { default = 'slip', y_max = 'open' }\ngrid.cells = [48, 48]
    liquid.level = 1\ntime.end = 1\noutput = { every = 0, pictures = 0 }
    body = [{ name = 'box', shape = 'box', size = [1.2, 0.6], position = [0, 1], prescribed.y = 't', free = [], whole = true }]";

#[test]
fn a_harmonic_swing_has_its_extremes_mean_and_deviation() {
    let (summary, rms) = (run(SWING, &[]).summary(), 0.1 * 0.5_f64.sqrt());
    let height = [("min", 1.9), ("max", 2.1), ("filtered_min", 1.9), ("mean", 2.0), ("std", rms)];
    for (key, expected) in height {
        assert_near(figure(&summary, &format!("/bodies/disc/y/{key}")), expected, 5e-4);
    }
    assert_near(figure(&summary, "/bodies/disc/y/min_time"), 0.5, 0.005);
    assert_near(figure(&summary, "/bodies/disc/y/max_time"), 1.0, 0.005);
    assert_near(figure(&summary, "/probes/seat/y/std") / (TAU * TAU * rms), 1.0, 0.005);
    assert_near(figure(&summary, "/links/spring/std") / (3947.84 * rms), 1.0, 0.005);
    assert_near(figure(&summary, "/links/spring/mean"), 0.0, 2.0);
}

#[test]
fn the_impulse_of_the_fluids_is_the_momentum_that_a_body_gains() {
    let case = "domain.size = [1, 2]\ngrid.cells = [24, 48]\ntime.end = 0.3\noutput = { every = 0, pictures = 0 }
        body = [{ name = 'disc', shape = 'circle', diameter = 0.3, density = 2000, position = [0.5, 1.4] }]";
    let (sandbox, mass) = (run(case, &[]), 2000.0 * PI * 0.15 * 0.15);
    let gained = mass * (sandbox.last("body-disc.csv", "vy") + 9.81 * 0.3);
    assert_near(figure(&sandbox.summary(), "/bodies/disc/fy/impulse") / gained, 1.0, 1e-6);
}

#[test]
fn an_exit_shows_its_suction_and_its_initial_buoyancy_is_named_and_not_certified() {
    let sandbox = Sandbox::new(LIFT);
    sandbox.run(&[]).expect(0, "Peaks at the start of the run: box.peak_force");
    let summary = sandbox.summary();
    assert_eq!(summary["bodies"]["box"]["fy"]["at_edge"]["max"], "start");
    let least = sandbox.column("body-box.csv", "fy").into_iter().fold(0.0, f64::min);
    assert!(least < 0.0 && figure(&summary, "/bodies/box/fy/min") == least);
    assert!(sandbox.output("report.html").contains("box.fy (N/m)"));

    let study = sandbox
        .plunge(&["study", "refine", "tank.toml", "--values", "24,32,48", "--threads", "1"])
        .expect(0, "")
        .stdout;
    assert!(study.contains("box.peak_force lies at the start") && study.contains("box.fy.min"), "{study}");
}

#[test]
fn nothing_before_the_start_counts() {
    let sandbox = run(LIFT, &["output.start=0.5"]);
    let rows = sandbox.column("body-box.csv", "load_time").into_iter().zip(sandbox.column("body-box.csv", "fy"));
    let peak = rows.filter(|&(time, _)| time >= 0.5).map(|(_, force)| force.abs()).fold(0.0, f64::max);
    assert_near(figure(&sandbox.summary(), "/bodies/box/peak_force") / peak, 1.0, 1e-9);
    assert_near(figure(&sandbox.summary(), "/bodies/box/lowest_position"), 1.125, 0.01);

    assert!(run(LIFT, &["output.start=0.5", "time.max_steps=2"]).summary()["bodies"]["box"]["fy"]["max"].is_null());
    Sandbox::new(LIFT).run(&set(&["output.start=1"])).expect(2, "no time would count");
}
