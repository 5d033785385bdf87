//! When fields are written.

use crate::common::{assert_near, run};
use crate::{DROP, STILL};

#[test]
fn an_end_of_three_intervals_gives_four_frames_and_no_sliver_of_a_step() {
    for end in [0.3, 0.300_000_1] {
        let held = ["body.disc.free=[]", "body.disc.velocity=[0.1, 0]", "body.disc.position=[0.5, 0.4]"];
        let sandbox = run(DROP, &[&held[..], &[&format!("time.end={end}"), "output.every=0.1"]].concat());
        assert_eq!(sandbox.frame_times(), [0.0, 0.1, 0.2, end]);
        assert_eq!(sandbox.list("out/tank/fields").iter().filter(|name| name.starts_with("frame")).count(), 4);
        assert!(sandbox.column("history.csv", "dt")[1..].windows(2).all(|dt| dt[1] > 0.49 * dt[0]));
        let force = sandbox.column("body-disc.csv", "fy");
        assert_near(force[force.len() - 1] / force[force.len() - 2], 1.0, 0.05);
    }
}

#[test]
fn the_end_gets_a_frame_between_intervals() {
    let sandbox = run(STILL, &["time.max_steps=1000", "time.end=0.25", "output.every=0.1"]);
    assert_eq!(sandbox.frame_times(), [0.0, 0.1, 0.2, 0.25]);
}

#[test]
fn a_fixed_step_writes_each_frame_at_the_first_step_that_reaches_it() {
    let frames = |every: f64| {
        let sandbox =
            run(STILL, &["time.max_steps=99", "time.end=0.1", "time.step=0.01", &format!("output.every={every}")]);
        assert_eq!(sandbox.summary()["steps"], 10);
        sandbox.frame_times().iter().map(|time| (time / 0.01).round() as i32).collect::<Vec<_>>()
    };
    assert_eq!(frames(0.025), [0, 3, 5, 8, 10]);
    assert_eq!(frames(0.003), (0..=10).collect::<Vec<_>>());
}

#[test]
fn the_last_of_max_steps_gets_a_frame() {
    let sandbox = run(STILL, &["output.every=0.5"]);
    assert_eq!(sandbox.frame_times(), [0.0, sandbox.last("history.csv", "t")]);
}

#[test]
fn an_interval_of_zero_writes_no_fields() {
    assert_eq!(
        run(STILL, &[]).list("out/tank"),
        ["animation.gif", "case.toml", "checkpoint.h5", "history.csv", "report.html", "summary.json"]
    );
}

#[test]
fn a_frame_holds_only_the_fields_that_are_asked_for() {
    let sandbox = run(STILL, &["output.every=1", "output.fields=['liquid', 'vorticity']"]);
    let frame = std::fs::read(sandbox.path("out/tank/fields/frame-00000.hdf")).unwrap();
    let names = ["velocity", "pressure", "liquid", "solid", "density", "vorticity"];
    let held = names.into_iter().filter(|name| String::from_utf8_lossy(&frame).contains(name));
    assert_eq!(held.collect::<Vec<_>>(), ["liquid", "vorticity"]);
}
