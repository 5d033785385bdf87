//! Bodies in a stream, and the same ones under tow.

use std::f64::consts::TAU;

use crate::common::{Sandbox, assert_near, run};
use crate::zigzag;

const BODY: &str = "body-body.csv";

/// The mean of a load from some time on.
fn mean_from(run: &Sandbox, column: &str, start: f64) -> f64 {
    let (times, loads) = (run.column(BODY, "t"), run.column(BODY, column));
    let impulse: f64 = (1..times.len()).map(|n| loads[n] * (times[n] - times[n - 1].max(start)).max(0.0)).sum();
    impulse / (times[times.len() - 1] - start)
}

/// A body under tow at 3 m/s, and the same one held in a stream.
fn towed_and_held(shape: &str) -> [Sandbox; 2] {
    let case = format!(
        "domain = {{ size = [4, 1.5], gravity = 0 }}\ngrid.cells = [256, 96]\ntime.end = 0.4\noutput.every = 0
        boundary = {{ default = 'slip', x_min = 'periodic', x_max = 'periodic' }}
        body = [{{ {shape}, position = [2, 0.75], free = [] }}]"
    );
    ["body.body.velocity=[3, 0]", "liquid.velocity=[-3, 0]"].map(|motion| run(&case, &[motion]))
}

#[test]
fn a_circle_in_a_stream_has_a_drag_and_no_mean_lift() {
    let case = "domain = { size = [9.6, 6.4], gravity = 0 }\ngrid.cells = [384, 256]\ntime.end = 24
        boundary = { default = 'slip', x_min.velocity = [1, 0], x_max = 'open' }\nliquid.velocity = [1, 0]
        output = { every = 0, pictures = 0 }
        body = [{ shape = 'circle', diameter = 0.4, position = [2.51, 3.204], free = [] }]";
    let run = run(case, &[]);
    // At Re = 4e5 measured coefficients of drag lie between those of 3e6 and of 1e5 (Roshko 1961).
    let [drag, lift] = ["fx", "fy"].map(|column| mean_from(&run, column, 6.0) / 200.0);
    assert!((0.5..1.3).contains(&drag) && lift.abs() < 0.3, "Cd = {drag}, Cl = {lift}");
}

#[test]
fn a_towed_wedge_has_the_smooth_drag_of_one_in_a_stream() {
    let [towed, held] = towed_and_held("shape = 'wedge', width = 0.5, deadrise = 25, angle = 90");
    assert_near(mean_from(&towed, "fx", 0.15) / mean_from(&held, "fx", 0.15), 1.0, 0.12);
    let drag = towed.column(BODY, "fx");
    assert!(zigzag(&drag[drag.len() / 3..]) < 0.02);
}

#[test]
fn a_thin_plate_has_its_lift_under_tow_and_in_a_stream() {
    // By the theory of thin aerofoils its coefficient is 2 pi sin(alpha), which it has nearly reached after three chords.
    // The strength at edges was calibrated on this plate.
    let lift = 0.5 * 1000.0 * 9.0 * 0.4 * TAU * 8_f64.to_radians().sin();
    for run in towed_and_held("shape = 'box', size = [0.4, 0.004], angle = 8") {
        assert_near(mean_from(&run, "fy", 0.25) / lift, 1.0, 0.12);
        let force = run.column(BODY, "fy");
        assert!(zigzag(&force[force.len() / 3..]) < 0.04);
    }
}
