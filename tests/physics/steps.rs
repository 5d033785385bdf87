//! What must not depend on the length of a step, on the frames, or on the order of the axes.

use crate::common::{Sandbox, assert_near, run};
use crate::{largest, zigzag};

const BODY: &str = "body-body.csv";
const WEDGE: &str = "shape = 'wedge', width = 0.5, deadrise = 25, density = 600, position = [0.5, 0.55]";
const CIRCLE: &str = "shape = 'circle', diameter = 0.5, density = 500, position = [0.5, 0.8]";
const PLATE: &str = "shape = 'box', size = [0.5, 0.005], angle = 20, mass = 80, position = [0.503, 0.63]";

/// A body that is 32 cells across falls at 3 m/s, from three cells above the water.
fn drop(body: &str, end: f64) -> String {
    format!(
        "domain.size = [1, 1.25]\ngrid = {{ cells = [64, 80], levels = 1 }}\nliquid.level = 0.5\ntime.end = {end}
        output = {{ every = 0, pictures = 0 }}\nbody = [{{ {body}, velocity = [0, -3] }}]"
    )
}

fn peak(run: &Sandbox) -> f64 {
    largest(run.column(BODY, "fy"))
}

#[test]
fn a_slam_s_peak_has_a_limit_as_the_step_shrinks() {
    for case in [drop(WEDGE, 0.04), drop(CIRCLE, 0.025), drop(PLATE, 0.06)] {
        assert_near(peak(&run(&case, &["time.max_step=4e-5"])) / peak(&run(&case, &[])), 1.0, 0.1);
    }
}

#[test]
fn frames_do_not_change_a_peak() {
    let case = drop(CIRCLE, 0.03);
    assert_near(peak(&run(&case, &["output.every=0.003"])) / peak(&run(&case, &[])), 1.0, 0.06);
}

#[test]
fn a_step_of_any_shortness_has_the_force_of_its_neighbours() {
    for gas in ["gas.compressible=true", "gas.compressible=false"] {
        let case = drop(WEDGE, 0.05);
        let usual = run(&case, &[gas, "output.every=0.025"]).last(BODY, "fy");
        for extra in [2e-4, 3e-5] {
            let run = run(&case, &[gas, "output.every=0.025", &format!("time.end={}", 0.05 + extra)]);
            let times = run.column(BODY, "t");
            assert_near(times[times.len() - 1] - times[times.len() - 2], extra, 1e-9);
            assert_near(run.last(BODY, "fy") / usual, 1.0, 0.15);
        }
    }
}

#[test]
fn fast_gas_passes_an_open_top() {
    let wedge = "domain.size = [2, 1.5]\nboundary.y_max = 'open'\ngrid.cells = [128, 96]\nliquid.level = 0.8\ntime.end = 1
        body = [{ shape = 'wedge', width = 0.45, deadrise = 25, density = 899, position = [0.986, 1.05], angle = 18, velocity = [0.1, -3.3] }]";
    let dike = "domain.size = [3.2, 1.2]\nboundary = { default = 'slip', y_max = 'open' }\ngrid.cells = [64, 24]
        liquid.region = 'max(x - 0.8, y - 0.5)'\ntime.end = 6
        body = [{ shape = 'polygon', points = [[0, -0.1], [0.6, 0.3], [0.75, 0.3], [0.75, -0.1]], position = [1.5, 0], free = [] }]";
    for (case, gas) in [(wedge, "gas.compressible=false"), (dike, "gas.compressible=false"), (dike, "gas.gamma=1.4")] {
        let speeds = run(case, &[gas, "output.every=0", "output.pictures=0"]).column("history.csv", "max_speed");
        assert!(speeds[speeds.len() - 1] < 20.0);
    }
}

#[test]
fn a_sharp_or_thin_body_falls_through_compressible_air_as_through_rigid_air() {
    let can = "shape = 'polygon', points = [[-0.2, 0], [-0.2, 0.25], [0.2, 0.25], [0.2, 0]], thickness = 0.004";
    for shape in ["shape = 'wedge', width = 0.6, deadrise = 10", can] {
        let case = format!(
            "domain.size = [1.5, 3]\ngrid.cells = [64, 128]\nliquid.level = 0.3\ntime.end = 0.45\noutput.every = 0
            body = [{{ {shape}, mass = 30, position = [0.755, 2.5] }}]"
        );
        assert_near(peak(&run(&case, &[])) / peak(&run(&case, &["gas.compressible=false"])), 1.0, 0.05);
    }
}

#[test]
fn a_dam_break_s_pressure_has_no_zigzag_along_either_axis() {
    let lying = "domain.size = [1.6, 0.8]\ngrid = { cells = [128, 64], levels = 1 }\ntime.end = 0.5\noutput.every = 0
        liquid.region = 'max(x - 0.6, y - 0.3)'\nprobe = [{ name = 'p', kind = 'pressure', position = [1.59, 0.03] }]";
    let standing = [
        "domain={ size = [0.8, 1.6], gravity = [-9.81, 0] }",
        "grid.cells=[64, 128]",
        "liquid.region=max(y - 0.6, x - 0.3)",
        "probe.p.position=[0.03, 1.59]",
    ];
    let [first, second] = [&[][..], &standing].map(|overrides| {
        let run = run(lying, &[overrides, &["time.end=0.6"]].concat());
        let late = run.column("probes.csv", "t").iter().position(|&time| time > 0.5).unwrap();
        run.column("probes.csv", "p").split_off(late)
    });
    assert!(zigzag(&first) < 0.002 && zigzag(&second) < 0.002, "{} and {}", zigzag(&first), zigzag(&second));
    assert_near(first[first.len() - 1] / second[second.len() - 1], 1.0, 0.02);
}
