//! The eddy viscosity and the wall law.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_near, run, set};

/// Water streams along a plate that spans a periodic tank, so the plate has friction alone.
const PLATE: &str = "domain = { size = [1, 4], gravity = 0 }\ngrid = { cells = [16, 64], levels = 1 }
    boundary = { default = 'slip', x_min = 'periodic', x_max = 'periodic' }\nliquid.velocity = [5, 0]
    turbulence.model = 'les'\ntime = { end = 0.02, step = 0.002 }\noutput.every = 0
    body = [{ shape = 'box', size = [3, 0.4], position = [0.5, 2.013], free = [] }]";

#[test]
fn a_rough_wall_takes_the_momentum_that_nikuradse_s_law_gives() {
    let case = "domain = { size = [1, 1], gravity = 0 }\ngrid = { cells = [8, 32], levels = 1 }
        boundary = { default = 'periodic', y_min = 'no-slip', y_max = 'slip' }\nliquid.velocity = [1, 0]
        turbulence = { model = 'les', roughness = 0.002 }\ntime = { end = 1, step = 1e-4, max_steps = 1 }\noutput.every = 0\n";
    let heights: Vec<_> = (0..4).map(|n| vec![0.5, (f64::from(n) + 0.5) / 32.0]).collect();
    let run = run(&(case.to_owned() + &crate::probes("velocity", &heights)), &[]);
    let lost: f64 = (0..4).map(|n| (1.0 - run.last("probes.csv", &format!("p{n}_x"))) / 32.0).sum();
    // The layer is three cells high, so the law for a uniform stream is that of about one cell's height.
    let friction = (1.0 / 32.0 / 0.002_f64).ln() / 0.41 + 8.5;
    assert_near(lost / 1e-4 * friction * friction, 1.0, 0.25);
}

#[test]
fn friction_is_the_same_under_tow_as_in_a_stream_and_grows_with_roughness() {
    let shear = |overrides: &[&str]| run(PLATE, overrides).last("body-body.csv", "shear_fx");
    let (held, rough) = (shear(&[]), shear(&["body.body.roughness=0.005"]));
    assert_near(shear(&["liquid.velocity=[2, 0]", "body.body.velocity=[-3, 0]"]) / held, 1.0, 0.01);
    // Its two sides have a coefficient of some thousandths, which is a hundred times the viscous one on this grid.
    assert!((0.001..0.004).contains(&(held / (1000.0 * 25.0))), "{held}");
    assert!(rough > 2.0 * held, "{rough} against {held}");
}

#[test]
fn laminar_shear_has_no_eddy_viscosity() {
    let case =
        "domain = { size = [0.25, 0.25, 1], gravity = 0 }\nboundary.default = 'periodic'\ngrid.cells = [8, 8, 32]
        liquid = { viscosity = 1, velocity = ['sin(2*pi*z)', 0, 0] }\ntime = { end = 1, step = 0.005 }\noutput.every = 0
        probe = [{ name = 'p', kind = 'velocity', position = [0.1, 0.1, 0.265625] }]";
    let speeds = run(case, &["turbulence.model=les"]).column("probes.csv", "p_x");
    assert_near((speeds[0] / speeds[speeds.len() - 1]).ln() / (4e-3 * PI * PI), 1.0, 0.01);
}

const EDDIES: &str =
    "domain = { size = [1, 1, 1], gravity = 0 }\nboundary.default = 'periodic'\ngrid.cells = [16, 16, 16]
    liquid.velocity = ['sin(2*pi*x)*cos(4*pi*y)*cos(2*pi*z)', '-0.5*cos(2*pi*x)*sin(4*pi*y)*cos(2*pi*z)', 0]
    turbulence.model = 'les'\ntime = { end = 1, step = 0.01 }\noutput.every = 0
    probe = [{ name = 'p', kind = 'velocity', position = [0.3, 0.1, 0.2] }]";

#[test]
fn eddies_are_the_same_at_any_scale_and_in_any_density() {
    let small = run(EDDIES, &["liquid.viscosity=0"]).last("probes.csv", "p_x");
    let large = EDDIES.replace("*pi*", "*pi/64*").replace("[1, 1, 1]", "[64, 64, 64]");
    let overrides = [
        "liquid.viscosity=0",
        "liquid.density=2",
        "time.end=64",
        "time.step=0.64",
        "probe.p.position=[19.2, 6.4, 12.8]",
    ];
    assert_near(run(&large, &overrides).last("probes.csv", "p_x"), small, 1e-5);
    assert!((run(EDDIES, &["liquid.viscosity=0", "turbulence="]).last("probes.csv", "p_x") - small).abs() > 1e-4);
}

#[test]
fn a_restart_changes_no_bit_with_a_wall_law_and_a_wake() {
    let case = "domain = { size = [3, 1, 1], gravity = 0 }\ngrid = { cells = [48, 16, 16], levels = 2 }
        boundary = { x_min = { velocity = [2, 0, 0] }, x_max = 'open' }\nliquid.velocity = [2, 0, 0]
        turbulence.model = 'les'\ntime = { end = 1, max_steps = 30 }\noutput.every = 0
        body = [{ shape = 'sphere', diameter = 0.4, position = [0.6, 0.47, 0.52], free = [], roughness = 1e-3 }]";
    let parts = Sandbox::new(case);
    parts.run(&set(&["time.max_steps=13"])).expect(0, "finished");
    parts.resume(&[]).expect(0, "finished");
    assert_eq!(parts.results(), run(case, &[]).results());
}

#[test]
fn a_hull_has_its_friction_without_a_model_of_the_eddies() {
    let shear = |overrides: &[&str]| run(PLATE, overrides).last("body-body.csv", "shear_fx");
    assert_near(shear(&["turbulence="]) / shear(&[]), 1.0, 1e-3);
    assert!(shear(&["turbulence=", "body.body.roughness=0.005"]) > 2.0 * shear(&[]));
}
