//! The loads in entry and exit, on coarse grids.

use crate::common::{Sandbox, assert_near, run};
use crate::largest;

const BODY: &str = "body-body.csv";
/// Half of a body 1 m and 32 cells across, whose lowest point is to start this far above the still level.
const GAP: f64 = 0.11;
const ENTRY: &str = "domain = { size = [6, 7.5], origin = [0, -6], gravity = 0 }\ngrid.cells = [192, 240]
    boundary = { default = 'slip', y_max = 'open' }\nliquid = { level = 0.01, viscosity = 0 }\noutput.every = 0\n";

/// At the middle of each step: the depth, and the whole body's force over rho V^2.
fn slamming(run: &Sandbox) -> Vec<(f64, f64)> {
    let (times, forces) = (run.column(BODY, "t"), run.column(BODY, "fy"));
    times.windows(2).zip(&forces[1..]).map(|(t, force)| (t[0].midpoint(t[1]) - GAP, force / 500.0)).collect()
}

#[test]
fn a_wedge_has_the_force_of_the_similarity_solution() {
    // F/(rho V^3 t) by the fit of Wen et al. (2022), and the depth at which the chine gets wet.
    for (deadrise, slope, chine) in [(25, 23.34, 0.1485), (40, 5.33, 0.278)] {
        let body = format!("shape = 'wedge', width = 1, deadrise = {deadrise}, position = [0, 0.12]");
        let case =
            format!("{ENTRY}time.end = {}\nbody = [{{ {body}, velocity = [0, -1], free = [] }}]", GAP + 0.86 * chine);
        let judged: Vec<_> = slamming(&run(&case, &[])).into_iter().filter(|point| point.0 > 0.43 * chine).collect();
        let mean = judged.iter().map(|(depth, force)| force / depth).sum::<f64>() / judged.len() as f64;
        assert_near(mean / slope, 1.0, 0.05);
    }
}

#[test]
fn a_cylinder_has_the_force_of_campbell_and_weynberg_and_all_of_it_is_pressure() {
    let body = "body = [{ shape = 'circle', diameter = 1, position = [0, 0.62], velocity = [0, -1], free = [] }]";
    let run = run(&format!("{ENTRY}time.end = 0.61\n{body}"), &[]);
    for (depth, force) in slamming(&run).into_iter().filter(|point| point.0 > 0.05) {
        assert_near(2.0 * force / (5.15 * (1.0 / (1.0 + 19.0 * depth) + 0.107 * depth)), 1.0, 0.15);
    }
    assert!(largest(run.column(BODY, "shear_fy")) < 1e-4 * largest(run.column(BODY, "pressure_fy")));
}

#[test]
fn a_wedge_that_is_pulled_out_keeps_its_suction() {
    let body = "shape = 'wedge', width = 3, deadrise = 45, position = [0, -0.49], free = [], prescribed.y = 't'";
    let force =
        run(&format!("{ENTRY}time = {{ end = 0.5, max_step = 0.02 }}\nbody = [{{ {body} }}]"), &[]).column(BODY, "fy");
    // A square's added mass is 1.188 times its own, and this is a quarter of one with a diagonal of 1 m.
    assert_near(-force[1] / (1188.0 / 8.0), 1.0, 0.06);
    assert!(force.iter().all(|&force| force < 0.0), "{force:?}");
}

#[test]
fn the_force_on_a_flat_face_has_no_spikes_at_any_step() {
    let case = "domain = { size = [3.2, 6.4], gravity = 0 }\ngrid.cells = [32, 64]\nboundary.default = 'slip'
        body = [{ shape = 'box', size = [2, 1], position = [0, 4.03], free = [], prescribed.y = '-0.5' }]
        time.end = 1.2\noutput.every = 0";
    for step in ["time.max_step=0.05", "time.max_step=0.001"] {
        let mut force = run(case, &[step]).column(BODY, "fy");
        // The drag builds up during the first steps.
        let (peak, middle) = (largest(force.clone()), force.len() / 2);
        let late = &mut force[middle..];
        late.sort_by(f64::total_cmp);
        assert!(peak < 1.4 * late[late.len() / 2], "{peak} against {} with {step}", late[late.len() / 2]);
    }
}
