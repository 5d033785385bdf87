use std::f64::consts::PI;

use crate::common::{Sandbox, assert_near, run};
use crate::largest;

#[track_caller]
fn assert_still(size: &str, grid: &str, level: f64, boundary: &str) {
    let case = format!(
        "domain.size = {size}\nboundary = {{ {boundary} }}\ngrid = {{ {grid} }}\nliquid.level = {level}
         time = {{ end = 100, max_steps = 100 }}\noutput.every = 0"
    );
    let run = run(&case, &[]);
    assert_eq!(run.summary()["steps"], 100);
    let speed = largest(run.column("history.csv", "max_speed"));
    assert!(speed < 1e-3, "{speed} m/s on {grid}");
}

#[test]
fn still_water_stays_still_on_odd_grids_of_oblong_cells() {
    assert_still("[1, 0.6]", "cells = [101, 37]", 0.2345, "");
    assert_still("[2, 1]", "cells = [132, 180], levels = 3", 0.41, "default = 'slip'");
}

#[test]
fn still_water_stays_still_in_3d() {
    assert_still("[0.4, 0.3, 1]", "cells = [17, 9, 33]", 0.4321, "");
    assert_still(
        "[0.2, 0.2, 1.5]",
        "cells = [20, 12, 132], levels = 3",
        0.27,
        "x_min = 'periodic', x_max = 'periodic'",
    );
}

#[test]
fn still_water_stays_still_with_the_left_half_refined() {
    // The surface is 0.3 cells above a face.
    let grid = "cells = [128, 128], levels = 3, refine = [{ min = [0, 0], max = [0.5, 1] }]";
    assert_still("[1, 1]", grid, 64.3 / 128.0, "");
}

#[test]
fn still_water_stays_still_between_open_sides() {
    assert_still("[1, 2]", "cells = [64, 128], levels = 3", 1.23, "default = 'open', y_min = 'no-slip'");
}

#[test]
fn a_drop_falls_at_g() {
    let case = "domain.size = [0.5, 1]
        grid = { cells = [64, 128], levels = 2 }
        liquid.region = 'hypot(x - 0.25, y - 0.8) - 0.08'
        gas.density = 0.01
        time.end = 0.3
        output.every = 0";
    let fall = 0.8 - run(case, &[]).last("history.csv", "liquid_centroid_y");
    assert_near(fall / (9.81 * 0.3 * 0.3 / 2.0), 1.0, 0.005);
}

#[test]
fn a_standing_wave_has_the_period_of_linear_theory() {
    let case = "domain.size = [1, 1]
        boundary.default = 'slip'
        grid = { cells = [96, 96], levels = 2 }
        liquid.region = 'y - 0.5 - 0.01*cos(pi*x)'
        time.end = 1.6
        output.every = 0";
    let run = run(case, &[]);
    let (time, sway) = (run.column("history.csv", "t"), run.column("history.csv", "liquid_centroid_x"));
    let crossings: Vec<_> = (1..time.len())
        .filter(|&n| (sway[n - 1] < 0.5) != (sway[n] < 0.5))
        .map(|n| time[n - 1] + (time[n] - time[n - 1]) * (0.5 - sway[n - 1]) / (sway[n] - sway[n - 1]))
        .collect();
    let frequency = (9.81 * PI * (PI * 0.5).tanh() * (1000.0 - 1.2) / (1000.0 + 1.2)).sqrt();
    assert_near((crossings[2] - crossings[0]) * frequency / (2.0 * PI), 1.0, 0.015);
}

#[test]
fn two_layers_under_a_moving_lid_carry_the_same_stress() {
    let case = "domain = { size = [0.125, 1], gravity = 0 }
        boundary = { x_min = 'periodic', x_max = 'periodic', y_max.velocity = [1, 0] }
        grid = { cells = [8, 128], levels = 1 }
        liquid = { density = 1, viscosity = 1, level = 0.5 }
        gas = { density = 0.25, viscosity = 0.25 }
        time.end = 1
        output.every = 0
        probe = [{ name = 'u', kind = 'velocity', position = [0.05, 0.25] }]";
    // The stress is 1 / (0.5/1 + 0.5/0.25).
    assert_near(run(case, &[]).last("probes.csv", "u_x"), 0.4 * 0.25, 0.002);
}

#[test]
fn liquid_that_flows_in_is_counted() {
    let case = "domain.size = [0.5, 1]
        boundary = { y_min.velocity = [0, 0.5], y_max = 'open', default = 'slip' }
        grid = { cells = [32, 64], levels = 2 }
        liquid.level = 0.2
        time.end = 1
        output.every = 0";
    let run = run(case, &[]);
    assert_near(run.last("history.csv", "liquid_volume"), 0.5 * 0.7, 1e-6);
    assert!(run.summary()["liquid_volume_restored"].as_f64().unwrap() < 1e-3);
}

#[test]
fn a_dam_break_and_its_mirror_image_agree() {
    let case = "domain.size = [1.6, 0.8]\ngrid = { cells = [128, 64], levels = 2 }\ntime.end = 0.3\noutput.every = 0";
    let centroid =
        |region: &str| run(case, &[&format!("liquid.region='{region}'")]).last("history.csv", "liquid_centroid_x");
    let (left, right) = (centroid("max(x - 0.6, y - 0.3)"), centroid("max(1 - x, y - 0.3)"));
    assert!(left > 0.35);
    assert_near(left, 1.6 - right, 1e-6);
}

#[test]
fn a_thin_jet_and_tiny_drops_take_few_pressure_iterations_up_to_a_density_ratio_of_a_million() {
    // The jet and both drops are two cells wide.
    let case = "domain.size = [1, 1]\ngrid = { cells = [64, 64], levels = 2 }\ngas.viscosity = 0
        liquid.region = 'min(y - 0.3, max(abs(x - 0.5) - 1/64, y - 0.8), hypot(x - 0.25, y - 0.6) - 1/64, hypot(x - 0.7, y - 0.45) - 1/64)'
        time = { end = 1, max_steps = 50, tolerance = 1e-5 }\noutput = { every = 0, pictures = 0 }";
    for gas in ["gas.density=1", "gas.density=1e-3"] {
        let run = run(case, &[gas]);
        let [iterations, divergence, dt] =
            ["pressure_iterations", "max_divergence", "dt"].map(|column| run.column("history.csv", column));
        assert!(largest(iterations) <= 15.0, "with {gas}");
        assert!(largest(divergence.iter().zip(dt).map(|(divergence, dt)| divergence * dt)) <= 1e-5, "with {gas}");
    }
}

#[test]
fn a_ripple_starts_no_currents_at_a_level_s_edge_or_an_open_floor() {
    let tank = "domain.size = [1, 0.6]\ngrid = { cells = [80, 48], levels = 2 }\ntime.end = 10\noutput = { every = 0, pictures = 0 }";
    let fastest = |overrides: &[&str]| largest(run(tank, overrides).column("history.csv", "max_speed"));
    // The wave's own speed is a omega = 0.0096 m/s, and the shear above it adds half of that.
    assert!(fastest(&["liquid.region=y - 0.3 - 0.001*cos(3*pi*x)"]) < 0.02);
    assert!(fastest(&["liquid.level=0.33", "boundary.y_min=open"]) < 1e-3);
}

#[test]
fn a_pressure_solve_that_fails_names_its_step_and_place() {
    // From t = 0.02625, in the third step, the inflow is no number on the one face at y = 0.71875.
    let case = "domain.size = [1, 1]\ngrid.cells = [16, 16]\ntime = { end = 1, step = 0.01 }
        boundary = { x_min.velocity = ['sqrt(abs(y - 0.72) + 0.025 - t)', 0], x_max = 'open' }
        output = { every = 0, pictures = 0 }";
    Sandbox::new(case).run(&[]).expect(1, "step 3, t = 0.02").expect(1, "near (0.03125, 0.71875)");
}
