use std::f64::consts::PI;

use crate::common::{Sandbox, assert_near, run};
use crate::{METHODS, largest};

/// A half-buoyant disc, 12 cells across, that meets the water at about 1 m/s. Lengths are times `scale`.
fn entry(scale: f64, origin: f64) -> String {
    format!(
        "domain = {{ size = [{0}, {0}], origin = [{origin}, {origin}] }}
         grid = {{ cells = [96, 96], levels = 2 }}
         liquid = {{ level = {1}, viscosity = {2} }}
         gas = {{ viscosity = {3}, pressure = {9} }}
         body = [{{ shape = 'circle', diameter = {4}, density = 500, position = [{5}, {6}], velocity = [0, {7}], free = ['y'] }}]
         time.end = {8}
         output.every = 0",
        0.8 * scale,
        origin + 0.4 * scale,
        1e-3 * scale.powf(1.5),
        1.8e-5 * scale.powf(1.5),
        0.1 * scale,
        origin + 0.4 * scale,
        origin + 0.4803 * scale,
        -0.7 * scale.sqrt(),
        0.1 * scale.sqrt(),
        1e5 * scale,
    )
}

fn peak_force(run: &Sandbox) -> f64 {
    run.summary()["bodies"]["body"]["peak_force"].as_f64().unwrap()
}

#[test]
fn the_answer_does_not_depend_on_the_unit_of_length() {
    let answer = |scale: f64| {
        let run = run(&entry(scale, 0.0), &[]);
        (run.last("body-body.csv", "y") / scale, peak_force(&run) / scale.powi(2))
    };
    let (height, force) = answer(1.0);
    for (scaled_height, scaled_force) in [1e-3, 1e3].map(answer) {
        assert_near(scaled_height, height, 1e-6);
        assert_near(scaled_force / force, 1.0, 1e-4);
    }
}

#[test]
fn a_tolerance_below_round_off_gives_the_same_answer() {
    let height = |tolerance| run(&entry(1.0, 0.0), &[tolerance]).last("body-body.csv", "y");
    assert_near(height("time.tolerance=1e-16"), height("time.tolerance=1e-5"), 1e-4);
}

#[test]
fn loads_do_not_depend_on_the_origin() {
    // The surface is 0.4 m above the origin.
    let loads = |surface: f64| run(&entry(1.0, surface - 0.4), &["output.pictures=0"]).column("body-body.csv", "fy");
    let at_zero = loads(0.0);
    for moved in [1000.0, -1000.0].map(loads) {
        assert_eq!(moved.len(), at_zero.len());
        assert!(largest(moved.iter().zip(&at_zero).map(|(a, b)| a - b)) < 1e-4 * largest(at_zero.clone()));
    }
}

#[test]
fn mass_centre_and_inertia_do_not_depend_on_the_grid_or_the_offset() {
    let case = "domain.size = [1, 1]\ntime = { end = 1, max_steps = 1 }\noutput = { every = 0, pictures = 0 }
        body = [{ shape = 'box', size = [0.3, 0.2], density = 700, position = [0.5, 0.5] }]";
    for cells in ["grid.cells=[32,32]", "grid.cells=[45,45]"] {
        for x in [0.5, 0.507, 0.5139] {
            let run = run(case, &[cells, &format!("body.body.position=[{x},0.5]")]);
            assert_near(run.summary()["bodies"]["body"]["mass"].as_f64().unwrap(), 42.0, 1e-12);
            assert_eq!(["x", "y"].map(|axis| run.column("body-body.csv", axis)[0]), [x, 0.5]);
            // m (a^2 + b^2) / 12.
            let printed = run.plunge(&["check", "out/tank/case.toml"]).expect(0, "").stdout;
            assert!(printed.contains(" 0.455 kg m^2/m"), "{printed}");
        }
    }
}

#[test]
fn a_light_body_started_at_speed_in_air_keeps_it() {
    let case = "domain = { size = [1, 1], gravity = 0 }
        grid.cells = [96, 96]
        liquid.level = 0.1
        body = [{ shape = 'circle', diameter = 0.2, density = 50, position = [0.4, 0.6], velocity = [2, -1] }]
        time = { end = 1, max_steps = 5 }
        output.every = 0";
    for method in METHODS {
        let run = run(case, &[method]);
        for (column, given) in [("vx", 2.0), ("vy", -1.0)] {
            let velocity = run.column("body-body.csv", column);
            assert_eq!(velocity[0], given);
            assert!(largest(velocity.iter().map(|v| v / given - 1.0)) < 2e-3, "{method}: {velocity:?}");
        }
    }
}

#[test]
fn a_held_body_under_water_feels_archimedes_force_in_2d_and_3d() {
    let case = "liquid.level = 0.8\ntime = { end = 1, max_steps = 5 }\noutput.every = 0\n";
    let wedge = "domain.size = [1, 1]\ngrid.cells = [128, 128]
        body = [{ shape = 'wedge', width = 0.6, deadrise = 35, position = [0.5, 0.29], free = [] }]";
    // The deck lies on a face of the grid, or the stair steps would miss up to half a row of cells.
    let area = 0.3 * 0.3 * 35f64.to_radians().tan();
    let sphere = "domain.size = [0.5, 0.5, 1]\ngrid.cells = [32, 32, 64]
        body = [{ shape = 'sphere', diameter = 0.3, position = [0.25, 0.25, 0.4], free = [] }]";
    let volume = PI / 6.0 * 0.3f64.powi(3);
    for method in METHODS {
        assert_near(run(&format!("{case}{wedge}"), &[method]).last("body-body.csv", "fy") / (9810.0 * area), 1.0, 0.02);
        assert_near(
            run(&format!("{case}{sphere}"), &[method]).last("body-body.csv", "fz") / (9810.0 * volume),
            1.0,
            0.02,
        );
    }
}

#[test]
fn a_prescribed_body_follows_its_formula_and_feels_its_added_mass() {
    let case = "domain = { size = [1, 1], gravity = 0 }
        boundary.default = 'slip'
        grid = { cells = [256, 256], levels = 3 }
        time = { end = 0.1, max_step = 0.002 }
        output.every = 0
        body = [{ shape = 'circle', diameter = 0.2, position = [0.5, 0.5], free = [], prescribed.x = '0.5*t' }]";
    for method in METHODS {
        let run = run(case, &[method]);
        assert_near(run.last("body-body.csv", "x"), 0.5 + 0.25 * 0.1 * 0.1, 1e-12);
        // Walls at five radii add about 7% to the coefficient, and smoothing widens the body by up to two cells.
        let coefficient = -run.last("body-body.csv", "fx") / (1000.0 * PI * 0.01 * 0.5);
        assert!((1.0..1.25).contains(&coefficient), "{method}: {coefficient}");
    }
}

#[test]
fn the_paper_s_cylinder_takes_the_same_path_on_an_adaptive_and_a_uniform_grid() {
    let path = |levels| {
        let overrides = ["grid.cells=[220,132]", levels, "time.end=0.45", "output.every=0"];
        let run = run(include_str!("../../cases/cylinder.toml"), &overrides);
        (run.last("body-cylinder.csv", "y"), run.summary())
    };
    let ((adaptive, summary), (uniform, _)) = (path("grid.levels=3"), path("grid.levels=1"));
    assert_near(adaptive, uniform, 0.02 * 0.11);
    // Free fall over 4.55 diameters; a body 11 cells across drags more air and smoothed density with it.
    let time = (2.0 * 4.55 * 0.11 / 9.81_f64).sqrt();
    assert_near(summary["bodies"]["cylinder"]["impact_time"].as_f64().unwrap() / time, 1.0, 0.03);
    assert_near(summary["bodies"]["cylinder"]["impact_speed"].as_f64().unwrap() / (9.81 * time), 0.96, 0.04);
}

#[test]
fn a_sphere_enters_the_water_with_the_same_bits_on_one_and_two_threads() {
    let drop = |threads| {
        let sandbox = Sandbox::new(include_str!("../../cases/sphere.toml"));
        let overrides = ["grid.cells=[32,32,48]", "grid.levels=2", "time.end=0.05", "output.every=0"];
        sandbox
            .run(&[&overrides.map(|set| ["--set", set]).concat()[..], &["--threads", threads]].concat())
            .expect(0, "finished");
        sandbox
    };
    let (one, two) = (drop("1"), drop("2"));
    assert_eq!(one.summary()["state_hash"], two.summary()["state_hash"]);
    assert_eq!(one.output("body-sphere.csv"), two.output("body-sphere.csv"));
    assert!(one.last("body-sphere.csv", "vz") > -1.7, "the water has not slowed it");
    assert!(largest(one.column("body-sphere.csv", "fx")) < 1e-3 * largest(one.column("body-sphere.csv", "fz")));
}

#[test]
fn a_turned_box_takes_the_path_of_one_that_is_given_upright() {
    let case = "domain.size = [1, 1]\ngrid.cells = [64, 64]\nliquid.level = 0.4\ntime.end = 0.1\noutput.every = 0
        body = [{ shape = 'box', size = [0.3, 0.15], angle = 110, density = 700, position = [0.5, 0.6], velocity = [0, -1] }]";
    for method in METHODS {
        let (turned, upright) =
            (run(case, &[method]), run(case, &[method, "body.body.size=[0.15,0.3]", "body.body.angle=20"]));
        assert!(turned.last("body-body.csv", "wz").abs() > 0.05);
        for column in ["x", "y", "wz"] {
            assert_near(turned.last("body-body.csv", column), upright.last("body-body.csv", column), 1e-5);
        }
    }
}

#[test]
fn a_spinning_box_on_its_end_takes_the_path_of_an_unturned_one_with_its_sides_swapped() {
    let assert_same = |case: &str, method: &str, unturned: [&str; 2], columns: &[&str]| {
        let case = format!("liquid.level = 2.5\noutput = {{ every = 0, pictures = 0 }}\n{case}");
        let (turned, unturned) = (run(&case, &[method]), run(&case, &[method, unturned[0], unturned[1]]));
        for column in columns {
            assert_near(turned.last("body-body.csv", column), unturned.last("body-body.csv", column), 1e-6);
        }
    };
    let flat = "domain.size = [6, 6]\ngrid.cells = [48, 48]\ntime.end = 0.4
        body = [{ shape = 'box', size = [2, 1], angle = 90, density = 700, position = [3, 3.9], velocity = [1, -3], angular_velocity = 1 }]";
    for method in METHODS {
        assert_same(flat, method, ["body.body.size=[1, 2]", "body.body.angle=0"], &["x", "y", "wz"]);
    }
    // Only in 3D does the inertia depend on the frame.
    let solid = "domain.size = [4, 4, 6]\ngrid.cells = [16, 16, 24]\ntime.end = 0.3
        body = [{ shape = 'box', size = [2, 1.5, 1], angle = [0, 90, 0], density = 700, position = [2, 2, 3.9], velocity = [0, 0, -3], angular_velocity = [1, 0.5, 2] }]";
    let unturned = ["body.body.size=[1, 1.5, 2]", "body.body.angle=[0, 0, 0]"];
    assert_same(solid, METHODS[0], unturned, &["x", "y", "z", "wx", "wy", "wz"]);
}

#[test]
fn a_thin_plate_that_hits_the_water_lets_none_through() {
    let case = "domain.size = [1, 1]\ngrid = { cells = [64, 64], levels = 1 }\nboundary.y_max = 'open'
        liquid.level = 0.5\ntime.end = 0.15\noutput = { every = 0, pictures = 0 }
        body = [{ shape = 'box', size = [0.5, 0.1], position = [0.5, 0.58], velocity = [0, -1], free = [] }]
        probe = [{ name = 'top', kind = 'surface', position = [0.5] }]";
    let plate = |cells: f64| format!("body.body.size=[0.5, {}]", cells / 64.0);
    for cells in [0.01, 1.5, 3.0] {
        let run = run(case, &[&plate(cells)]);
        let [heights, forces] = ["y", "fy"].map(|column| run.column("body-body.csv", column));
        for (top, height) in run.column("probes.csv", "top").into_iter().zip(heights) {
            assert!(64.0 * (top - height) < 0.25 - cells / 2.0, "liquid at {top} and the plate at {height}");
        }
        // Von Karman's added mass, rho pi c^2 / 2, to which the walls and the plate's depth only add.
        let impulse: f64 = forces.iter().zip(run.column("history.csv", "dt")).map(|(force, dt)| force * dt).sum();
        assert!(impulse > 1000.0 * PI * 0.25 * 0.25 / 2.0, "{impulse}");
    }
}

#[test]
fn a_cut_run_resumes_to_the_same_bits_with_every_coupling() {
    for method in METHODS {
        let (whole, cut) = (run(&entry(1.0, 0.0), &[method]), run(&entry(1.0, 0.0), &[method, "time.max_steps=40"]));
        cut.run(&["--resume", "--set", method]).expect(0, "finished");
        assert_eq!(cut.summary()["state_hash"], whole.summary()["state_hash"], "{method}");
    }
}

#[test]
fn the_liquid_s_volume_leaves_out_a_body_that_starts_in_it() {
    let case =
        "domain.size = [0.5, 0.5, 1]\ngrid.cells = [32, 32, 64]\nliquid.level = 0.5\ntime = { end = 1, max_steps = 3 }
        output.every = 0\nbody = [{ shape = 'sphere', diameter = 0.3, density = 500, position = [0.25, 0.25, 0.5] }]";
    let volume = PI / 6.0 * 0.3f64.powi(3);
    for (height, share) in [(0.65, 0.0), (0.5, 0.5), (0.25, 1.0)] {
        let run = run(case, &[&format!("body.body.position=[0.25,0.25,{height}]")]);
        assert_near((0.125 - run.last("history.csv", "liquid_volume")) / volume, share, 0.025);
        assert!(largest(run.column("body-body.csv", "az")) < 9.82);
    }
    Sandbox::new(case).run(&["--set", "body.body.position=[0.1,0.25,0.5]"]).expect(2, "overlaps");
}
