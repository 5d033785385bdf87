//! Plates under the grid's size, perforated plates, and hollows.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_near, run, set};
use crate::largest;

const BODY: &str = "body-body.csv";

#[test]
fn a_disc_of_no_thickness_has_its_added_mass() {
    let case = "domain = { size = [4, 8], gravity = 0, axisymmetric = true }\ngrid.cells = [256, 512]\nliquid.viscosity = 0
        time = { end = 1, step = 1e-3, max_steps = 2 }\noutput.every = 0
        body = [{ shape = 'cylinder', diameter = 1, length = 1e-4, position = [0, 4.003], free = [], prescribed = { y = 't' } }]";
    let sheet = "body=[{ shape = 'polygon', points = [[0, 0], [0.5, 0]], thickness = 1e-4, position = [0, 4.003], free = [], prescribed = { y = 't' } }]";
    for overrides in [&[][..], &[sheet]] {
        assert_near(-run(case, overrides).last(BODY, "fy") / (8.0 / 3.0 * 1000.0 * 0.125), 1.0, 0.12);
    }
}

#[test]
fn a_thin_plate_has_its_true_buoyancy() {
    let case = "domain.size = [1, 1]\ngrid.cells = [64, 64]\nliquid.level = 0.8\ntime.end = 0.05\noutput.every = 0
        body = [{ shape = 'box', size = [0.4, 0.002], position = [0.503, 0.41], angle = 25, free = [] }]";
    let polygon = "body=[{ shape = 'polygon', points = [[0, 0], [0.4, 0], [0.4, 0.002], [0, 0.002]], position = [0.3, 0.41], angle = 25, free = [] }]";
    for overrides in [&[][..], &[polygon]] {
        let sandbox = Sandbox::new(case);
        sandbox.run(&set(overrides)).expect(0, "its mass and its buoyancy are the true ones");
        assert_near(sandbox.last(BODY, "fy") / (9810.0 * 0.4 * 0.002), 1.0, 0.02);
    }
}

#[test]
fn a_can_with_a_skirt_of_a_third_of_a_cell_holds_its_air() {
    let case = "domain = { size = [6.4, 9.6], origin = [0, -6.4], axisymmetric = true }\nboundary.y_max = 'open'
        grid.cells = [64, 96]\nliquid.level = 0\ntime.end = 4\noutput.every = 0
        body = [{ shape = 'polygon', points = [[0, 2], [1.52, 2], [1.52, 0], [1.55, 0], [1.55, 2.03], [0, 2.03]], position = [0, -0.5], free = [], prescribed = { y = '-0.8*sin(pi*t/4)^2' } }]
        gas = { compressible = true, gamma = 1 }";
    let run = run(case, &[]);
    // Its lid ends 0.1 m under water. Boyle's law gives the height h of the air: h (p0 + rho g (0.1 + h)) = 1.5 p0.
    let head: f64 = 101_325.0 / 9810.0;
    let height = (((head + 0.1).powi(2) + 6.0 * head).sqrt() - head - 0.1) / 2.0;
    let steel = PI * (1.55 * 1.55 * 2.03 - 1.52 * 1.52 * 2.0);
    assert_near(run.last(BODY, "fy") / (9810.0 * (PI * 1.52 * 1.52 * height + steel)), 1.0, 0.08);
}

#[test]
fn a_perforated_plate_has_its_pressure_drop_in_any_frame_and_at_any_angle() {
    let case = "domain = { size = [2, 0.5], gravity = 0 }\ngrid.cells = [96, 24]\ntime.end = 0.3\noutput.every = 0
        boundary = { default = 'slip', x_min = { velocity = [0.5, 0] }, x_max = 'open' }\nliquid.velocity = [0.5, 0]
        body = [{ shape = 'box', size = [0.002, 0.5], porosity = 0.3, position = [1.004, 0.25], free = [] }]
        probe = [{ name = 'p', kind = 'pressure', position = [0.3, 0.25] }]";
    let drop = 0.5 * 1000.0 * 0.25 * ((0.7 + 0.707 * 0.7_f64.sqrt()) / 0.3).powi(2);
    let towed = ["boundary.x_min=slip", "liquid.velocity=[0, 0]", "body.body.velocity=[-0.5, 0]"];
    for overrides in [&[][..], &towed] {
        let run = run(case, overrides);
        assert_near(run.last("probes.csv", "p") / drop, 1.0, 0.02);
        assert_near(run.last(BODY, "fx") / (0.5 * drop), 1.0, 0.02);
    }
    // The stream crosses a slanting plate at cos 30 of its speed, and is not held back along it.
    let slanting = run(case, &["body.body.size=[0.002, 0.8]", "body.body.angle=30", "body.body.porosity=0.9"]);
    assert_near(slanting.last(BODY, "fy") / slanting.last(BODY, "fx"), (PI / 6.0).tan(), 0.02);
    let normal = 0.5 * 1000.0 * 0.25 * 0.75 * ((0.1 + 0.707 * 0.1_f64.sqrt()) / 0.9).powi(2);
    assert_near(slanting.last(BODY, "fx") / (0.5 * normal), 1.0, 0.05);
}

#[test]
fn a_light_perforated_plate_is_carried_with_the_stream() {
    let case = "domain = { size = [2, 1], gravity = 0 }\ngrid.cells = [64, 32]\ntime.end = 0.5\noutput.every = 0
        boundary.default = 'periodic'\nliquid.velocity = [0.5, 0]
        body = [{ shape = 'box', size = [0.002, 0.4], porosity = 0.2, density = 2700, position = [1, 0.5] }]";
    let speeds = run(case, &[]).column(BODY, "vx");
    assert_near(speeds[speeds.len() - 1], 0.5, 0.01);
    assert!(largest(speeds) < 0.52);
}

const BOAT: &str = "domain.size = [1.6, 0.8]\ngrid.cells = [96, 48]\nliquid.level = 0.4\ntime.end = 2\noutput.every = 0
    body = [{ shape = 'polygon', points = [[-0.2, 0.25], [-0.2, 0], [0.2, 0], [0.2, 0.25]], thickness = 0.002, mass = 40, center_of_mass = [0, 0.06], position = [0.803, 0.3] }]";

#[test]
fn a_boat_of_thin_plate_floats_dry_and_deeper_with_liquid_in_it() {
    let check =
        |overrides: &[&str]| Sandbox::new(BOAT).plunge(&[&["check", "tank.toml"], &set(overrides)[..]].concat()).stdout;
    // GM = T/2 + B^2/(12 T) - KG. The free surface inside takes all of the second term away.
    assert!(check(&[]).contains("0.099") && check(&[]).contains("GM              0.12"), "{}", check(&[]));
    let filled = ["body.body.fill=0.05", "body.body.position=[0.803, 0.252]"];
    assert!(check(&filled).contains("0.147") && check(&filled).contains("GM              0.02"), "{}", check(&filled));
    assert!(check(&["body.body.flooded=true"]).contains("it sinks"));

    for overrides in [&[][..], &filled] {
        let run = run(BOAT, overrides);
        let heights = run.column(BODY, "y");
        assert!(largest(heights.iter().map(|y| y - heights[0])) < 0.3 / 60.0, "{overrides:?}");
    }
    Sandbox::new(BOAT).run(&set(&["body.body.fill=0.3"])).expect(2, "would spill");
}

#[test]
fn the_corners_of_a_thin_boat_are_tight_wherever_they_lie() {
    for (x, y, angle) in
        [(0.18, 0.0, 0.0), (0.51, 0.78, 0.0), (0.49, 0.94, -3.3), (0.43, 0.06, 11.1), (0.9, 0.03, -14.2)]
    {
        let place = format!("body.body.position=[{}, {}]", 0.8 + x / 60.0, 0.3 + y / 60.0);
        let held = [
            &place,
            &format!("body.body.angle={angle}"),
            "body.body.free=[]",
            "body.body.flooded=false",
            "time.end=0.1",
        ];
        assert!(largest(run(BOAT, &held).column("history.csv", "max_speed")) < 0.005, "{held:?}");
    }
}

#[test]
fn a_thin_tank_rolls_across_the_seams_between_patches() {
    let case = "domain = { size = [1.28, 0.512], origin = [-0.64, -0.192] }\nboundary.y_max = 'open'\ngrid.cells = [320, 128]
        liquid.region = '1'\ntime.end = 1\noutput.every = 0
        body = [{ shape = 'polygon', points = [[-0.45, 0.2], [-0.45, 0], [0.45, 0], [0.45, 0.2]], thickness = 0.006, fill = 0.09, position = [0, 0], free = [], prescribed = { rz = '0.2*sin(4*t)' } }]";
    let run = run(case, &[]);
    assert!(
        largest(run.column("history.csv", "max_speed")) < 2.0
            && run.summary()["warnings"].as_array().unwrap().len() == 1
    );
}

#[test]
fn a_thin_tank_keeps_its_liquid_through_ten_periods_of_roll() {
    let case = "domain = { size = [1.28, 0.768], origin = [-0.64, -0.192] }\nboundary.y_max = 'open'\ngrid.cells = [80, 48]
        liquid.region = '1'\ntime.end = 15.7\noutput = { every = 0, pictures = 0 }
        body = [{ shape = 'polygon', points = [[-0.45, 0.4], [-0.45, 0], [0.45, 0], [0.45, 0.4]], thickness = 0.002, fill = 0.08, position = [0, 0], free = [], prescribed = { rz = '0.2*sin(4*t)' } }]";
    let run = run(case, &[]);
    let volumes = run.column("history.csv", "liquid_volume");
    assert!(largest(volumes.iter().map(|volume| volume / volumes[0] - 1.0)) < 1e-3);
    // None has leaked to the floor, since the tank still bears its weight.
    let weights = run.column(BODY, "fy");
    let late = &weights[weights.len() * 9 / 10..];
    assert_near(late.iter().sum::<f64>() / late.len() as f64 / weights[0], 1.0, 0.05);
}

#[test]
fn liquid_in_a_closed_vessel_sloshes_at_its_period() {
    let case = "domain.size = [1, 0.75]\ngrid.cells = [96, 72]\nliquid.region = '1'\ntime.end = 3\noutput.every = 0
        body = [{ shape = 'polygon', points = [[-0.3, 0], [0.3, 0], [0.3, 0.4], [-0.3, 0.4], [-0.3, 0]], thickness = 0.002, fill = 0.2, position = [0.5, 0.153], free = [], prescribed = { x = '0.1*exp(-(10*t - 3)^2)' } }]";
    let run = run(case, &[]);
    let points: Vec<_> =
        run.column(BODY, "t").into_iter().zip(run.column(BODY, "fx")).filter(|point| point.0 > 0.7).collect();
    let rises: Vec<_> =
        points.windows(2).filter(|pair| pair[0].1 < 0.0 && pair[1].1 >= 0.0).map(|pair| pair[0].0).collect();
    let period = 2.0 * PI / (9.81 * PI / 0.6 * (PI / 3.0).tanh()).sqrt();
    assert_near((rises[rises.len() - 1] - rises[0]) / (rises.len() - 1) as f64 / period, 1.0, 0.04);
    let weight = run.column(BODY, "fy").iter().rev().take(points.len()).sum::<f64>() / points.len() as f64;
    assert_near(-weight / (9810.0 * 0.6 * 0.2), 1.0, 0.05);
}

#[test]
fn a_steel_plate_that_falls_flat_on_the_water_sinks() {
    let case = "domain.size = [4, 3]\nboundary.y_max = 'open'\ngrid.cells = [128, 96]\nliquid.level = 1.5\ntime.end = 3
        body = [{ shape = 'box', size = [1, 0.004], density = 7800, position = [2, 1.7] }]\noutput.every = 0";
    assert!(run(case, &[]).last("body-body.csv", "y") < 1.43);
}
