//! `time.skip_flight`.

use crate::common::{Sandbox, assert_near, run};

/// A disc rolls off a fixed shelf, and falls 0.7 m into waves.
const LAUNCH: &str = "domain.size = [2, 1.6]
    boundary.y_max = 'open'
    grid = { cells = [160, 128], levels = 3 }
    liquid.level = 0.4
    waves = { height = 0.06, period = 0.7, ramp = 0.2, zone = 0.7 }
    body = [
        { name = 'disc', shape = 'circle', diameter = 0.16, density = 800, position = [1.1, 1.23], velocity = [1, 0] },
        { name = 'shelf', shape = 'box', size = [0.4, 0.1], position = [1, 1.1], free = [] },
    ]
    probe = [{ name = 'wave', kind = 'surface', position = [0.5] }]
    time.end = 0.65
    output.every = 0";

fn figure(run: &Sandbox, path: &str) -> f64 {
    run.summary().pointer(path).unwrap().as_f64().unwrap()
}

#[test]
fn a_body_that_skips_its_flight_lands_as_one_that_does_not() {
    let [whole, skipped] = ["false", "true"].map(|flag| run(LAUNCH, &[&format!("time.skip_flight={flag}")]));
    assert!(figure(&skipped, "/cell_steps") < 0.8 * figure(&whole, "/cell_steps"));
    for (column, tolerance) in [("x", 0.01), ("y", 0.01), ("vy", 0.05), ("wz", 0.2)] {
        assert_near(skipped.last("body-disc.csv", column), whole.last("body-disc.csv", column), tolerance);
    }
    assert_near(skipped.last("probes.csv", "wave"), whole.last("probes.csv", "wave"), 0.003);
    let drag = whole.last("body-disc.csv", "fy");
    assert_near(skipped.last("body-disc.csv", "fy"), drag, 0.05 * drag);
}

#[test]
fn the_flight_is_a_free_fall_with_any_coupling_and_across_a_restart() {
    for method in ["sharp", "brinkman", "immersed-boundary"] {
        let sets = [
            "time.skip_flight=true",
            &format!("coupling.method={method}"),
            "body.disc.position=[1.45, 1]",
            "body.disc.velocity=[0, 0]",
            "time.end=0.33",
            "output.every=0.1",
        ];
        let cut = run(LAUNCH, &[&sets[..], &["time.max_steps=25"]].concat());
        assert_near(cut.last("body-disc.csv", "vy"), -9.81 * cut.last("body-disc.csv", "t"), 1e-9);
        cut.resume(&sets).expect(0, "finished");
        assert!(cut.last("body-disc.csv", "fy") > 0.0);
        assert_eq!(cut.results(), run(LAUNCH, &sets).results());
    }
}
