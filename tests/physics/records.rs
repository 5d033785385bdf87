//! Motions, tables and waves from files, and what else may change in time.

use std::f64::consts::{PI, TAU};

use crate::common::{Sandbox, assert_near, run, set};
use crate::largest;

const BODY: &str = "body-body.csv";
const DISC: &str = "domain = { size = [1, 1], gravity = 0 }\ngrid.cells = [48, 48]\ntime = { end = 1, step = 0.01 }
    output.every = 0\nbody = [{ shape = 'box', size = [0.3, 0.2], position = [0.5, 0.5], free = [] }]";

/// Twenty rows a second, for a second.
fn record(headings: &str, row: impl Fn(f64) -> String) -> String {
    (0..=20).map(|n| f64::from(n) / 20.0).fold(format!("{headings}\n"), |text, t| text + &row(t) + "\n")
}

fn with_record(case: &str, record: &str) -> Sandbox {
    let sandbox = Sandbox::new(case);
    sandbox.write("record.csv", record);
    sandbox
}

#[test]
fn twenty_rows_a_period_give_the_formula_s_loads() {
    let exact = run(DISC, &["body.body.prescribed={ x = '0.02*2*pi*cos(2*pi*t)', rz = '0.1*2*pi*sin(2*pi*t)' }"]);
    let motion =
        |t: f64| format!("{};{};{}", 1e3 * t, 20.0 * (TAU * t).sin(), 0.1 * (1.0 - (TAU * t).cos())).replace('.', ",");
    let speeds = |t: f64| format!("{t},{},{}", 2.0 * TAU * (TAU * t).cos(), 0.1 * TAU * (TAU * t).sin());
    let tables =
        "table=[{ name = 'u', file = 'record.csv', column = 'u' }, { name = 'spin', file = 'record.csv', column = 3 }]";
    for (text, overrides) in [
        (record("Time [ms];x [mm];rz [rad]", motion), &["body.body.motion=record.csv"][..]),
        (record("t,u (cm/s),w", speeds), &[tables, "body.body.prescribed={ x = 'u(t)', rz = 'Spin(t)' }"]),
    ] {
        let sandbox = with_record(DISC, &text);
        assert!(!sandbox.run(&set(overrides)).expect(0, "finished").stderr.contains("warning"));
        for name in ["x", "rz", "fx", "mz"] {
            let [ours, exact] = [&sandbox, &exact].map(|run| run.column(BODY, name));
            assert!(largest(ours.iter().zip(&exact).map(|(a, b)| a - b)) < 0.01 * largest(exact), "{name}");
        }
    }
}

#[test]
fn recorded_turns_about_several_axes_are_the_series_angles() {
    let case = "domain.size = [1, 1, 1]\ngrid.cells = [16, 16, 16]\ntime = { end = 1, step = 0.02 }\noutput.every = 0
        body = [{ shape = 'sphere', diameter = 0.4, position = [0.5, 0.5, 0.5], motion = 'record.csv' }]";
    let sandbox =
        with_record(case, &record("t,rz,rx,ry", |t| format!("{t},{},{},{}", 50.0 * t, 40.0 * t * t, -30.0 * t)));
    sandbox.run(&[]).expect(0, "finished");
    [("rx", 40.0), ("ry", -30.0), ("rz", 50.0)]
        .iter()
        .for_each(|(name, angle)| assert_near(sandbox.last(BODY, name), *angle, 0.02));
}

#[test]
fn a_record_that_is_short_unclear_or_changed_is_refused() {
    let good = record("t,x", |t| format!("{t},{}", 0.01 * t * t));
    let (motion, table) = (["body.body.motion=record.csv"], ["table.u.file=record.csv", "body.body.prescribed.x=u(t)"]);
    for overrides in [&motion[..], &table] {
        let try_with = |text: &str, more| with_record(DISC, text).run(&set(&[overrides, &[more]].concat()));
        try_with(&good, "time.end=1.5").expect(2, "ends at 1").expect(2, "before the run does");
        try_with(&good.replace("\n0,0\n", "\n"), "title=a").expect(2, "starts at 0.05");
        try_with(&format!("{good}0.5,7\n"), "title=a").expect(2, "at 0.5, `x` is both");
        try_with(&good.replace("\n0.5,", "\n0.5,x"), "title=a").expect(2, "line 12");

        let (whole, cut) = (with_record(DISC, &good), with_record(DISC, &good));
        whole.run(&set(overrides)).expect(0, "finished");
        cut.resume(&[overrides, &["time.max_steps=30"]].concat()).expect(0, "finished");
        cut.write("record.csv", &good.replace("\n1,0.01", "\n1,0.0101"));
        cut.resume(overrides).expect(2, "has changed");
        cut.write("moved.csv", &good);
        let moved: Vec<_> = overrides.iter().map(|text| text.replace("record.csv", "moved.csv")).collect();
        cut.resume(&moved.iter().map(String::as_str).collect::<Vec<_>>()).expect(0, "finished");
        assert_eq!(cut.summary()["state_hash"], whole.summary()["state_hash"]);
    }
    with_record(DISC, &good.replace("t,x", "t,x (N)")).run(&set(&motion)).expect(2, "should be in m");
    with_record(DISC, &good).run(&set(&["table.sin.file=record.csv"])).expect(2, "already has a meaning");
    with_record(DISC, &good).plunge(&["check", "tank.toml", "--set", table[0]]).expect(0, "no effect");
}

#[test]
fn a_winch_and_a_crane_tip_carry_a_load_at_its_weight_and_acceleration() {
    let case = "domain.size = [1, 1]\ngrid.cells = [32, 32]\nliquid = { density = 1e-3, viscosity = 0 }\noutput.every = 0
        time = { end = 1, max_step = 0.005 }\nbody = [{ shape = 'circle', diameter = 0.2, mass = 10, position = [0.5, 0.7] }]
        link = [{ name = 'wire', kind = 'tether', body = 'body', anchor = [0.5, '2 + 0.1*t^3'], length = '1.29999019 + 0.4*t^3', stiffness = 1e7, damping = 1e4 }]";
    let run = run(case, &[]);
    assert_near(run.last(BODY, "y"), 0.4, 1e-4);
    assert_near(run.last("links.csv", "wire_tension"), 10.0 * (9.81 - 1.8), 0.3);
    Sandbox::new(case).run(&set(&["link.wire.length=1 - 2*t"])).expect(2, "at t = 1 it is -1");
}

#[test]
fn gravity_that_turns_slowly_tilts_the_surface_and_pulls_a_pendulum_with_it() {
    let case = "domain = { size = [0.4, 0.4], gravity = ['0.981*sin(pi*t/8)^2', -9.81] }\ngrid.cells = [48, 48]
        liquid.level = 0.15\ntime.end = 4\noutput.every = 0
        probe = [{ name = 'a', kind = 'surface', position = [0.1] }, { name = 'b', kind = 'surface', position = [0.3] }]
        body = [{ shape = 'circle', diameter = 0.06, density = 5000, position = [0.2, 0.28] }]
        link = [{ name = 'pivot', kind = 'hinge', body = 'body', anchor = [0.2, 0.38] }]";
    let run = run(case, &[]);
    assert_near(run.last("probes.csv", "b") - run.last("probes.csv", "a"), 0.02, 1e-3);
    assert_near(run.last(BODY, "rz"), 0.1_f64.atan().to_degrees(), 0.2);
    Sandbox::new(case).run(&set(&["beach.x_max=0.1"])).expect(2, "steady gravity");
}

#[test]
fn a_side_brings_in_the_fluid_that_it_names() {
    let case = "domain = { size = [1, 1], gravity = 0 }\ngrid.cells = [64, 64]\ntime.end = 0.4\noutput.every = 0
        liquid.region = '1'
        boundary = { default = 'slip', y_max = 'open', x_min = { velocity = ['max(sign(0.125 - abs(y - 0.5)), 0)', 0], fluid = 'liquid' } }";
    let jet = "boundary.x_min={ velocity = [1, 0], fluid = 'abs(y - 0.5) - 0.125' }";
    for overrides in [&[][..], &[jet]] {
        let run = run(case, overrides);
        assert_near(run.last("history.csv", "liquid_volume"), 0.1, 0.002);
        assert_near(run.last("history.csv", "liquid_centroid_x"), 0.2, 0.02);
    }
    let bubble = run(&case.replace("liquid.region = '1'", "").replace("'liquid'", "'gas'"), &[]);
    assert_near(bubble.last("history.csv", "liquid_volume"), 0.9, 0.002);
}

const FLUME: &str = "domain.size = [12, 0.6]\ngrid.cells = [640, 32]\nliquid.level = 0.3\noutput.every = 0
    probe = [{ name = 'p', kind = 'surface', position = [6] }]";

/// The times and the heights above the still level.
fn gauge(run: &Sandbox) -> Vec<(f64, f64)> {
    run.column("probes.csv", "t").into_iter().zip(run.column("probes.csv", "p").into_iter().map(|p| p - 0.3)).collect()
}

#[test]
fn a_solitary_wave_keeps_its_height_and_its_speed() {
    let wave = "waves={ kind = 'solitary', height = 0.09, start = 'developed', position = 3.5, zone = 2 }";
    let heights = gauge(&run(FLUME, &[wave, "time.end=1.8"]));
    let (time, height) = heights.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert_near(height, 0.09, 0.003);
    assert_near(2.5 / time / (9.81_f64 * 0.3 * 1.294).sqrt(), 1.0, 0.02);

    let entering = gauge(&run(FLUME, &["waves={ kind = 'solitary', height = 0.09 }", "time.end=5.4"]));
    assert_near(largest(entering.iter().map(|point| point.1)), 0.09, 0.005);
}

#[test]
fn developed_waves_start_at_their_phase_and_shallow_ones_keep_their_shape() {
    // Ursell's number is 55.
    let waves = "waves={ height = 0.1, period = 2.35, start = 'developed', position = 6, phase = 180 }";
    let heights = gauge(&run(FLUME, &[waves, "beach.x_max=4", "time.end=3.8"]));
    let crest = |from: f64| {
        heights
            .iter()
            .copied()
            .filter(|point| (from..from + 1.0).contains(&point.0))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap()
    };
    for (time, (found, height)) in [0.5, 1.5].map(|periods| (2.35 * periods, crest(2.35 * periods - 0.5))) {
        assert_near(found, time, 0.04);
        assert_near(height - heights[0].1, 0.1, 0.005);
        assert!(height > 0.065);
    }
}

#[test]
fn a_record_s_waves_pass_its_gauge() {
    let height = |t: f64| 0.02 * (-(t - 4.5).powi(2)).exp() * (2.0 * PI * t / 1.3).cos();
    let rows: String = (0..=140).map(|n| f64::from(n) / 20.0).map(|t| format!("{t},{}\n", 1e3 * height(t))).collect();
    let sandbox = with_record(FLUME, &format!("t (s),eta (mm)\n{rows}"));
    let waves = "waves={ kind = 'record', file = 'record.csv', position = 3, ramp = 0.2 }";
    let tank =
        ["domain.size=[7.2, 0.6]", "grid.cells=[576, 48]", "beach.x_max=3", "probe.p.position=[3]", "time.end=6"];
    sandbox.run(&set(&[&[waves], &tank[..]].concat())).expect(0, "finished");
    assert!(largest(gauge(&sandbox).iter().map(|&(t, z)| z - height(t))) < 0.003);
}
