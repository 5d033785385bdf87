use std::f64::consts::TAU;

use crate::common::{assert_near, run};
use crate::{largest, probes};

/// A flow in a periodic unit box whose pattern only decays, as exp(-rate nu t), and drifts with a uniform stream.
struct Pattern {
    velocity: &'static [&'static str],
    first_component: fn(&[f64]) -> f64,
    rate: f64,
}

const TAYLOR_GREEN: Pattern = Pattern {
    velocity: &["1 + sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)"],
    first_component: |p| (TAU * p[0]).sin() * (TAU * p[1]).cos(),
    rate: 2.0 * TAU * TAU,
};

/// Arnold, Beltrami and Childress's flow: an exact solution that varies along all three axes.
const BELTRAMI: Pattern = Pattern {
    velocity: &["1 + sin(2*pi*z) + cos(2*pi*y)", "sin(2*pi*x) + cos(2*pi*z)", "sin(2*pi*y) + cos(2*pi*x)"],
    first_component: |p| (TAU * p[2]).sin() + (TAU * p[1]).cos(),
    rate: TAU * TAU,
};

impl Pattern {
    /// The rms error at scattered points. They lie on corners of every grid, so each interpolates them alike.
    fn error(&self, cells: usize, viscosity: f64, end: f64, grid: &str) -> f64 {
        let dimension = self.velocity.len();
        let place =
            |n: usize| (0..dimension).map(|axis| ((n >> axis) * (2 * axis + 1) + n / 8) as f64 / 8.0 % 1.0).collect();
        let places: Vec<Vec<f64>> = (0..64).map(place).collect();
        let case = format!(
            "domain = {{ size = {:?}, gravity = 0 }}
             boundary.default = 'periodic'
             grid = {{ cells = {:?}, {grid} }}
             liquid = {{ density = 1, viscosity = {viscosity}, velocity = {:?} }}
             time = {{ end = {end}, tolerance = 1e-8 }}
             output.every = 0\n{}",
            vec![1; dimension],
            vec![cells; dimension],
            self.velocity,
            probes("velocity", &places)
        );
        let run = run(&case, &[]);
        let error = |(n, place): (usize, &Vec<f64>)| {
            let mut start = place.clone();
            start[0] -= end;
            let exact = 1.0 + (self.first_component)(&start) * (-self.rate * viscosity * end).exp();
            (run.last("probes.csv", &format!("p{n}_x")) - exact).powi(2)
        };
        (places.iter().enumerate().map(error).sum::<f64>() / 64.0).sqrt()
    }
}

#[track_caller]
fn assert_second_order(coarse: f64, fine: f64) {
    let order = (coarse / fine).log2();
    assert!(order > 1.8, "order {order}, from {coarse:e} to {fine:e}");
}

#[test]
fn taylor_green_converges_at_second_order() {
    // The viscosity is explicit in the first, and implicit in the second.
    for viscosity in [1e-3, 0.05] {
        let error = |cells| TAYLOR_GREEN.error(cells, viscosity, 0.2, "levels = 1");
        assert_second_order(error(32), error(64));
    }
}

#[test]
fn taylor_green_converges_at_second_order_across_three_levels() {
    for viscosity in [1e-3, 0.05] {
        let grid = "levels = 3, refine = [{ min = [0.25, 0.25], max = [0.5, 0.5] }, { min = [0, 0], max = [0.75, 0.75], level = 2 }]";
        let error = |cells| TAYLOR_GREEN.error(cells, viscosity, 0.05, grid);
        assert_second_order(error(128), error(256));
    }
}

#[test]
fn a_beltrami_flow_converges_at_second_order_in_3d() {
    let error = |cells| BELTRAMI.error(cells, 0.02, 0.1, "levels = 1");
    assert_second_order(error(16), error(32));
}

#[test]
fn refinement_that_follows_vorticity_improves_on_the_coarsest_level() {
    let adaptive = TAYLOR_GREEN.error(128, 1e-3, 0.1, "levels = 3, vorticity = 11");
    assert!(adaptive < 0.5 * TAYLOR_GREEN.error(32, 1e-3, 0.1, "levels = 1"));
}

#[test]
fn the_cavity_at_re_100_has_the_extremes_of_ghia_ghia_and_shin() {
    let places = [vec![0.5, 0.4531], vec![0.2344, 0.5], vec![0.8047, 0.5]];
    let case = "domain = { size = [1, 1], gravity = 0 }
        boundary.y_max.velocity = [1, 0]
        grid.cells = [48, 48]
        liquid = { density = 1, viscosity = 0.01 }
        time.end = 12
        output.every = 0\n";
    let run = run(&format!("{case}{}", probes("velocity", &places)), &[]);
    for (column, published) in [("p0_x", -0.2109), ("p1_y", 0.1753), ("p2_y", -0.2453)] {
        assert_near(run.last("probes.csv", column), published, 0.01);
    }
}

#[test]
fn half_a_channel_between_an_inlet_and_an_open_end_has_poiseuille_s_flow() {
    // The wall is below and the plane of symmetry above: u = y (2 - y), and dp/dx = -2 mu.
    let case = "domain = { size = [4, 1], gravity = 0 }
        boundary = { x_min.velocity = ['y*(2 - y)*min(t, 1)', 0], x_max = 'open', y_max = 'slip' }
        grid = { cells = [96, 32], levels = 2, refine = [{ min = [1.4, 0], max = [2.6, 0.4] }] }
        liquid = { density = 1, viscosity = 0.5 }
        time.end = 3
        output.every = 0
        probe = [{ name = 'u', kind = 'velocity', position = [3, 0.5] }, { name = 'p', kind = 'pressure', position = [1, 0.5] }]";
    let run = run(case, &[]);
    assert_near(run.last("probes.csv", "u_x"), 0.75, 3e-3);
    assert_near(run.last("probes.csv", "p"), 3.0, 0.03);
    assert!(largest(run.column("history.csv", "max_divergence")) < 1e-2);
}

#[test]
fn a_stream_between_open_ends_pays_for_the_speed_of_what_it_draws_in() {
    // rho L du/dt = -rho u^2/2.
    let case = "domain = { size = [1, 0.25], gravity = 0 }
        boundary = { default = 'slip', x_min = 'open', x_max = 'open' }
        grid.cells = [32, 8]
        liquid.velocity = [1, 0]
        time.end = 2
        output.every = 0";
    assert_near(run(case, &[]).last("history.csv", "max_speed"), 0.5, 1e-3);
}

#[test]
fn an_inlet_into_a_closed_box_is_refused() {
    let case = "domain.size = [1, 1]\nboundary.x_min.velocity = [1, 0]\ngrid.cells = [16, 16]\ntime.end = 1";
    crate::common::Sandbox::new(case).run(&[]).expect(2, "no side is \"open\"");
}
