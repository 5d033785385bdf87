//! Accelerometers, the filter, entry and exit, and slack lines.

use std::f64::consts::{PI, TAU};

use crate::common::{Sandbox, assert_near, figure, run, set};

/// A heavy disc in a gas, which hardly loads it.
const IN_AIR: &str = "domain.size = [2, 4]\ngrid.cells = [32, 64]\nliquid = { density = 1e-3, viscosity = 0 }
    time = { end = 0.2, max_step = 0.002 }\noutput.every = 0
    body = [{ name = 'disc', shape = 'circle', diameter = 0.5, mass = 100, position = [1, 3] }]
    probe = [{ name = 'seat', kind = 'acceleration', body = 'disc', position = [0.2, 0] }]";

#[test]
fn an_accelerometer_reads_g_at_rest_nothing_in_free_fall_and_the_centripetal_term() {
    let spinning = ["body.disc.angular_velocity=5"];
    let heeled = ["body.disc.free=[]", "body.disc.angle=30"];
    for (overrides, expected) in
        [(&heeled[..], [4.905, 9.81 * (PI / 6.0).cos()]), (&[], [0.0; 2]), (&spinning, [-5.0, 0.0])]
    {
        let run = run(IN_AIR, overrides);
        for (column, expected) in ["seat_x", "seat_y"].into_iter().zip(expected) {
            assert_near(run.last("probes.csv", column), expected, 2e-3);
        }
    }
}

#[test]
fn the_filter_halves_the_power_at_its_cut_off_on_uneven_steps() {
    // The motion's size rises and falls, so the run's ends do not count. Landing on the frames makes the steps uneven.
    let motion = "body.disc.prescribed.x=0.1*sin(2*pi*20*t)*sin(pi*t)^2";
    let overrides =
        [motion, "body.disc.free=[]", "time.end=1", "time.max_step=0.001", "output.every=0.0137", "output.filter=20"];
    let summary = run(IN_AIR, &[&overrides[..], &["output.pictures=0", "output.fields=['solid']"]].concat()).summary();
    assert_near(figure(&summary, "/probes/seat/x/peak").abs() / (0.1 * TAU * 20.0), 1.0, 0.01);
    assert_near(figure(&summary, "/probes/seat/x/filtered_peak").abs() / (0.1 * TAU * 20.0), 0.5_f64.sqrt(), 0.01);
}

#[test]
fn the_water_dates_entry_and_exit() {
    let case = "domain = { size = [2, 2], gravity = 0 }\nboundary.y_max = 'open'\ngrid.cells = [64, 64]\nliquid.level = 1
        time.end = 0.3\noutput.every = 0
        body = [{ name = 'disc', shape = 'circle', diameter = 0.5, position = [1, 1.45], velocity = [0, -2], free = [] }]";
    let sandbox = Sandbox::new(case);
    sandbox.run(&[]).expect(0, "meets the water");
    let summary = sandbox.summary();
    assert_near(figure(&summary, "/bodies/disc/entry_time"), 0.1, 0.01);
    assert_near(figure(&summary, "/bodies/disc/entry_speed"), 2.0, 1e-9);
    let peak = figure(&summary, "/bodies/disc/peak_force") / (0.5 * 1000.0 * 4.0 * 0.5);
    assert_near(figure(&summary, "/bodies/disc/slamming_coefficient") / peak, 1.0, 0.03);
    assert!(summary["bodies"]["disc"]["exit_time"].is_null());

    // It is lifted slowly, and the level falls by 0.061 m, so its keel leaves the water at 2.39 s.
    let lifted = ["domain.gravity=9.81", "body.disc.position=[1, 0.95]", "body.disc.velocity=[0, 0.1]", "time.end=3"];
    let summary = run(case, &lifted).summary();
    assert!(summary["bodies"]["disc"]["entry_time"].is_null());
    assert_near(figure(&summary, "/bodies/disc/exit_time"), 2.39, 0.15);
}

#[test]
fn a_mass_that_bounces_on_a_tether_has_its_slack_events_and_its_snap_load() {
    let tether =
        "link=[{ name = 'rope', kind = 'tether', body = 'disc', anchor = [1, 3.5], length = 0.7, stiffness = 1e6 }]";
    let sandbox = run(IN_AIR, &[tether, "time.end=1.2", "time.max_step=0.001"]);
    let (summary, page) = (sandbox.summary(), sandbox.output("report.html"));
    assert!(page.contains("slack events</dt><dd>3 </dd>"), "a count has no decimals");
    // It falls 0.2 m in 0.2 s, and is back there every 0.44 s.
    let (weight, fall) = (981.0, (0.4 / 9.81_f64).sqrt());
    assert_eq!(summary["links"]["rope"]["slack_events"], 3);
    assert_near(figure(&summary, "/links/rope/slack_seconds"), 1.2 - 3.0 * (0.01 * PI + 2.0 * 1e-4 / fall), 0.01);
    let snap = weight + (weight * weight + 2.0 * 1e6 * weight * 0.2_f64).sqrt();
    assert_near(figure(&summary, "/links/rope/snap_load") / snap, 1.0, 0.01);
}

#[test]
fn a_refinement_study_takes_a_design_figure_as_its_quantity() {
    let sandbox = Sandbox::new(IN_AIR);
    let overrides = set(&["body.disc.angular_velocity=5", "output.filter=50", "grid.cells=[64, 128]"]);
    let study = ["study", "refine", "tank.toml", "--tolerance", "5%", "--quantity", "seat.filtered_peak"];
    assert!(sandbox.plunge(&[&study, &overrides[..]].concat()).expect(0, "").stdout.contains("seat.filtered_peak"));
}
