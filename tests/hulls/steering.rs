//! A program's own loads, through the library.

use plunge::{Case, Simulation};

use crate::common::assert_near;

const VACUUM: &str = "liquid = { density = 1e-6, viscosity = 0 }\ntime = { end = 0.1, max_step = 0.01 }";

#[test]
fn a_set_load_accelerates_a_body_until_it_is_replaced() {
    let disc = "domain = { size = [1, 1], gravity = 0 }\ngrid.cells = [32, 32]
        body = [{ shape = 'circle', diameter = 0.4, mass = 2, position = [0.5, 0.5] }]";
    let case = Case::parse(&format!("{VACUUM}\n{disc}"), &[]).unwrap();
    let mut simulation = Simulation::<2>::new(&case).unwrap();
    for (until, force, moment) in [(0.05, [4.0, -2.0, 0.0], 0.4), (0.1, [-2.0, 0.0, 0.0], 0.0)] {
        simulation.set_load("body", force, [0.0, 0.0, moment]).unwrap();
        while simulation.time() < until {
            simulation.step(until).unwrap();
        }
    }
    // The inertia is m r^2 / 2.
    let body = simulation.body("body").unwrap();
    assert_near(body.velocity[0], 0.05, 1e-5);
    assert_near(body.velocity[1], -0.05, 1e-5);
    assert_near(body.angular_velocity[2], 0.4 * 0.05 / 0.04, 1e-4);
    assert_near(body.angle[2], (0.5_f64 * 0.075).to_degrees(), 1e-3);

    assert!(simulation.step(0.1).unwrap_err().to_string().contains("not in the future"));
    assert!(simulation.body("nobody").unwrap_err().to_string().contains("no body 'nobody'"));
    assert!(simulation.set_load("body", [f64::NAN; 3], [0.0; 3]).unwrap_err().to_string().contains("not finite"));
}

#[test]
fn a_set_load_is_that_on_the_whole_of_a_quartered_body() {
    let sphere = "domain = { size = [1, 1, 1], gravity = 1 }\ngrid.cells = [12, 12, 12]\nboundary.default = 'slip'
        body = [{ shape = 'sphere', diameter = 0.5, mass = 2, position = [0, 0, 0.5] }]";
    let mut simulation = Simulation::<3>::new(&Case::parse(&format!("{VACUUM}\n{sphere}"), &[]).unwrap()).unwrap();
    simulation.set_load("body", [0.0, 0.0, 6.0], [0.0; 3]).unwrap();
    while simulation.time() < 0.1 {
        simulation.step(0.1).unwrap();
    }
    assert_near(simulation.body("body").unwrap().velocity[2], 0.2, 1e-5);
}
