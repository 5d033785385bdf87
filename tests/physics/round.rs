//! Axisymmetric flow, and surface tension.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_near, run, set};
use crate::{METHODS, largest};

const BODY: &str = "body-body.csv";
const TANK: &str =
    "domain = { size = [0.8, 1.6], axisymmetric = true }\nboundary.default = 'slip'\ngrid.cells = [256, 512]
    time = { end = 1, max_steps = 4 }\noutput.every = 0
    body = [{ shape = 'sphere', diameter = 0.1, density = 2000, position = [0, 0.8] }]";

#[test]
fn a_submerged_sphere_starts_at_its_exact_acceleration() {
    for ratio in [0.01, 0.5, 3.0] {
        let run = run(TANK, &[&format!("body.body.density={}", 1000.0 * ratio)]);
        assert_near(run.last(BODY, "ay") / (9.81 * (1.0 - ratio) / (ratio + 0.5)), 1.0, 0.02);
    }
    for method in &METHODS[1..] {
        assert_near(run(TANK, &[method, "time.max_steps=20"]).last(BODY, "ay") / (-9.81 / 2.5), 1.0, 0.15);
    }
}

#[test]
fn a_floating_sphere_s_heave_decays_as_measured() {
    // Kramer et al. (2021) let it go 0.08918 m above its rest. It sank 0.848 of that below, and rose to 0.640 above.
    let tank = "domain = { size = [1.92, 1.2], gravity = 9.82, axisymmetric = true }\nboundary.default = 'slip'
        grid.cells = [128, 80]\nliquid = { density = 998.2, level = 0.9 }\ntime.end = 0.85\noutput = { every = 0, pictures = 0 }
        body = [{ shape = 'sphere', diameter = 0.3, mass = 7.056, position = [0, 0.98918] }]";
    let heights: Vec<_> = run(tank, &[]).column(BODY, "y").iter().map(|y| (y - 0.9) / 0.08918).collect();
    let trough = (0..heights.len()).min_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap();
    assert_near(heights[trough], -0.848, 0.05);
    assert_near(heights[trough..].iter().copied().fold(0.0, f64::max), 0.640, 0.05);
}

#[test]
fn every_shape_has_the_volume_and_the_buoyancy_of_its_solid() {
    for (shape, volume) in [
        ("'sphere', diameter = 0.2", PI / 6.0 * 0.008),
        ("'cone', diameter = 0.2, deadrise = 45", PI / 3.0 * 0.001),
        ("'cylinder', diameter = 0.2, length = 0.11", PI * 0.0011),
        ("'polygon', points = [[0, 0], [0.1, 0.1], [0, 0.3]]", PI * 0.001),
        ("'polygon', points = [[0.1, 0], [0.2, 0], [0.2, 0.1], [0.1, 0.1]]", PI * 0.003),
    ] {
        let run = run(TANK, &[&format!("body=[{{ shape = {shape}, position = [0, 0.8], free = [] }}]")]);
        assert_near(run.summary()["bodies"]["body"]["volume"].as_f64().unwrap(), volume, 1e-12);
        assert_near(run.last(BODY, "fy") / (9810.0 * volume), 1.0, 0.005);
        assert_near(run.last("history.csv", "liquid_volume"), PI * 0.64 * 1.6 - volume, 0.01 * volume);
        assert_eq!([run.last(BODY, "fx"), run.last(BODY, "mz")], [0.0; 2]);
    }
}

#[test]
fn a_vortex_ring_of_bessel_s_shape_decays_at_its_exact_rate_across_levels() {
    // u = -J1(a r) cos(pi y), with J1(a) = 0, is a mode of the Stokes equations. These are Bessel's series.
    let series = |order: i32| {
        let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
        let term = |n: i32| {
            format!("({:e})*(1.91585298*x)^{}", (-1f64).powi(n) / factorial(n) / factorial(n + order), 2 * n + order)
        };
        (0..12).map(term).collect::<Vec<_>>().join(" + ")
    };
    let case = format!(
        "domain = {{ size = [1, 1], axisymmetric = true, gravity = 0 }}\nboundary.default = 'slip'\noutput.every = 0
         grid = {{ levels = 2, refine = [{{ min = [0, 0], max = [0.45, 0.45] }}] }}\ntime = {{ end = 0.4, tolerance = 1e-12 }}
         probe = [{{ name = 'u', kind = 'velocity', position = [0.25, 0.25] }}]
         [liquid]\ndensity = 1\nviscosity = 0.05
         velocity = ['-1e-3*({})*cos(pi*y)', '1e-3*3.83170597/pi*({})*sin(pi*y)']",
        series(1),
        series(0)
    );
    let error = |cells: u32, levels: u32| {
        let step = 0.4 / f64::from(cells);
        let run = run(
            &case,
            &[
                &format!("grid.cells=[{cells}, {cells}]"),
                &format!("grid.levels={levels}"),
                &format!("time.step={step}"),
            ],
        );
        let speeds = run.column("probes.csv", "u_y");
        (speeds[speeds.len() - 1] / speeds[0] / (-0.02 * (3.831_705_97_f64.powi(2) + PI * PI)).exp() - 1.0).abs()
    };
    assert!(error(32, 1) < 3e-4);
    let (coarse, fine) = (error(32, 2), error(128, 2));
    assert!(fine < 1e-3 && fine < coarse / 2.0, "{coarse:e}, {fine:e}");
}

#[test]
fn what_is_not_round_is_refused() {
    let check = |change| Sandbox::new(TANK).plunge(&[&["check", "tank.toml"], &set(&[change])[..]].concat());
    check("body.body.position=[0.2, 0.8]").expect(2, "on the axis");
    check("body.body.shape=circle").expect(2, "no solid of revolution");
    check("body.body.velocity=[1, 0]").expect(2, "cannot move in `x`");
    check("body.body.angle=10").expect(2, "0 or 180");
    check("boundary.x_min=open").expect(2, "axis of symmetry");
    check("domain.origin=[1, 0]").expect(2, "x = 0");
    check("domain.size=[1, 1, 1]").expect(2, "is 2D");
}

#[test]
fn a_drop_at_rest_has_laplace_s_pressure() {
    let case =
        "domain = { size = [0.008, 0.008], gravity = 0 }\ngrid.cells = [48, 48]\ntime = { end = 1, max_steps = 200 }
        liquid = { region = 'hypot(x - 0.00403, y - 0.004) - 0.002', surface_tension = 0.072 }\noutput.every = 0
        probe = [{ name = 'p', kind = 'pressure', position = [0.004, 0.004] }]";
    let round =
        ["domain.axisymmetric=true", "liquid.region=hypot(x, y - 0.004) - 0.002", "probe.p.position=[0, 0.004]"];
    let octant = [
        "domain.size=[0.004, 0.004, 0.004]",
        "grid.cells=[24, 24, 24]",
        "boundary.default=slip",
        "liquid.region=sqrt(x^2 + y^2 + z^2) - 0.002",
        "probe.p.position=[0, 0, 0]",
    ];
    for (changes, pressure) in [(&[][..], 36.0), (&round, 72.0), (&octant, 72.0)] {
        let run = run(case, changes);
        assert_near(run.last("probes.csv", "p") / pressure, 1.0, 0.01);
        assert!(largest(run.column("history.csv", "max_speed")) * 1e-3 / 0.072 < 1e-3);
    }
}

#[test]
fn a_drop_oscillates_at_rayleigh_s_frequency() {
    let case =
        "domain = { size = [2, 2], gravity = 0, axisymmetric = true }\nboundary.default = 'slip'\ngrid.cells = [64, 64]
        liquid = { region = 'hypot(x*1.02, y/1.0404) - 1', surface_tension = 1000 }\noutput.every = 0\ntime.end = 2.6
        probe = [{ name = 'top', kind = 'surface', position = [0] }]";
    for cells in ["grid.cells=[32, 32]", "grid.cells=[64, 64]"] {
        let run = run(case, &[cells]);
        let (times, heights) = (run.column("probes.csv", "t"), run.column("probes.csv", "top"));
        let lowest = (0..times.len()).min_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap();
        assert_near(heights[lowest], 0.96, 0.006);
        // omega^2 = 8 sigma / (rho R^3). The pole moves at omega times the amplitude, and nothing grows beside that.
        assert!(largest(run.column("history.csv", "max_speed")) < 1.2 * 0.04 * 8f64.sqrt());
        assert_near(times[lowest] * 8f64.sqrt() / PI, 1.0, 0.03);
    }
}
