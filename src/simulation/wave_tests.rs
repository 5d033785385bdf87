//! A periodic wave that is held on a coarse level, where the mesh itself would not leave it.

use std::f64::consts::TAU;

use glam::DVec2;
use plunge_amr::Mesh;

use super::start::mesh_domain;
use super::state::Solver;
use crate::case::Case;
use crate::flow::Quantity;

const PERIODS: f64 = 6.0;

/// The share of its amplitude that a Stokes wave 1 m long gains in a period, and that of a turn by which it runs ahead. The still
/// level lies `offset` cells above a face.
fn drift(cells: usize, slope: f64, offset: f64) -> [f64; 2] {
    let (k, a, level) = (TAU, slope / TAU, offset / cells as f64);
    let frequency = (9.81 * k * (k * (0.5 + level)).tanh()).sqrt() * (1.0 + slope * slope / 2.0);
    let speed = a * frequency * (1.0 - slope * slope / 2.0) / (k * (0.5 + level)).sinh();
    let height = format!("(y - {level} - {a}*(cos({k}*x) + {slope}/2*cos(2*{k}*x) + 0.375*{slope}^2*cos(3*{k}*x)))");
    let scale = format!("{speed}*max(0, min(1, 2 - {height}*{cells}/1.25))");
    let text = format!(
        "domain = {{ size = [1, 1], origin = [0, -0.5] }}\ngrid = {{ cells = [{0}, {0}], levels = 3 }}\ntime.end = 100
        boundary = {{ x_min = 'periodic', x_max = 'periodic', default = 'slip' }}\nliquid.region = '{height}'
        liquid.velocity = ['{scale}*cosh({k}*(y + 0.5))*cos({k}*x)', '{scale}*sinh({k}*(y + 0.5))*sin({k}*x)']",
        4 * cells
    );
    let case = Case::parse(&text, &[]).unwrap();
    let mut simulation = Solver::<2>::on_mesh(&case, Mesh::new(mesh_domain(&case), 3));
    simulation.settle().unwrap();
    simulation.travel = f64::MIN;
    let points: Vec<_> = (0..cells).map(|n| [(n as f64 + 0.5) / cells as f64, level]).collect();
    let [first, last] = [1.0, 1.0 + PERIODS].map(|periods| {
        let time = periods * TAU / frequency;
        while simulation.time() < time {
            simulation.step(time).unwrap();
        }
        let heights = simulation.sample(Quantity::Liquid, &points).unwrap();
        heights.iter().zip(&points).map(|(phi, [x, _])| -phi * DVec2::from_angle(k * x)).sum::<DVec2>()
    });
    [(last.length() / first.length()).ln() / PERIODS, first.angle_to(last) / (TAU * PERIODS)]
}

#[test]
fn a_wave_on_a_coarse_level_keeps_its_height_and_its_speed() {
    for (cells, most) in [(16, [0.02, 0.012]), (32, [0.005, 0.004])] {
        for (slope, offset) in [(0.02, 0.1), (0.06, 0.85), (0.1, 0.4)] {
            let [gain, lead] = drift(cells, slope, offset);
            assert!(gain.abs() < most[0] && lead.abs() < most[1], "{gain} and {lead} with {cells} cells at {slope}");
        }
    }
}
