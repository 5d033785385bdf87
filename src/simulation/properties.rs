//! What holds for a body of any shape, at any place and angle. The places are random, from a fixed seed.

use plunge_amr::Block;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::state::Solver;
use crate::case::Case;
use crate::math::{mean, to_vector};
use crate::structure::Solids;
use crate::surface::sharp_fraction;

const FLAT: [&str; 4] = [
    "'circle', diameter = 0.3",
    "'box', size = [0.34, 0.2]",
    "'wedge', width = 0.4, deadrise = 40",
    "'polygon', points = [[-0.15, -0.1], [0.2, -0.1], [0.15, 0.15], [0, 0.02], [-0.15, 0.1]]",
];
const SOLID: [&str; 6] = [
    "'sphere', diameter = 0.4",
    "'box', size = [0.4, 0.3, 0.25]",
    "'wedge', width = 0.4, deadrise = 50, length = 0.35",
    "'cone', diameter = 0.45, deadrise = 50",
    "'cylinder', diameter = 0.3, length = 0.35",
    concat!("'mesh', file = '", env!("CARGO_MANIFEST_DIR"), "/cases/buoy.obj', scale = 4e-4"),
];

/// For each shape, the keys of a body near the middle of a unit tank.
fn bodies<const D: usize>(seed: u8) -> impl Iterator<Item = String> {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
    (if D == 2 { &FLAT[..] } else { &SOLID[..] }).iter().map(move |shape| {
        let position: [f64; D] = std::array::from_fn(|_| random.random_range(0.46..0.54));
        let angles: [f64; 3] = std::array::from_fn(|_| random.random_range(-180.0..180.0));
        let angle = if D == 2 { format!("{:?}", angles[0]) } else { format!("{angles:?}") };
        format!("shape = {shape}, position = {position:?}, angle = {angle}")
    })
}

/// `more` holds the rest of the case.
fn tank<const D: usize>(body: &str, more: &str) -> Solver<D> {
    let (size, cells) = ([1; D], [if D == 2 { 64 } else { 32 }; D]);
    let text = format!("domain.size = {size:?}\ngrid.cells = {cells:?}\ntime.end = 100\nbody = [{{ {body} }}]\n{more}");
    Solver::new(&Case::parse(&text, &[]).unwrap()).unwrap()
}

fn run<const D: usize>(simulation: &mut Solver<D>, end: f64, mut observe: impl FnMut(&Solver<D>)) {
    while simulation.time() < end {
        simulation.step(end).unwrap();
        observe(simulation);
    }
}

/// A held body through the surface, and a free one of the liquid's density under it.
fn rest_stays_rest<const D: usize>(end: f64) {
    for (seed, keys, level) in [(1, "free = []", 0.513), (2, "density = 1000", 0.94)] {
        for body in bodies::<D>(seed) {
            let (mut simulation, mut fastest) =
                (tank::<D>(&format!("{body}, {keys}"), &format!("liquid.level = {level}")), 0.0);
            run(&mut simulation, end, |now| fastest = now.record.speeds.speed.max(fastest));
            assert!(fastest < 1e-3, "{fastest} m/s with {body}, {keys}");
        }
    }
}

#[test]
fn rest_stays_rest_in_2d() {
    rest_stays_rest::<2>(10.0);
}

#[test]
fn rest_stays_rest_in_3d() {
    rest_stays_rest::<3>(1.0);
}

/// The still level in the tests of energy.
const LEVEL: f64 = 0.55;

/// Kinetic and potential, of the fluids and the bodies. Heights count from the still level, so that it does not depend on
/// how the volume is measured.
fn energy<const D: usize>(simulation: &Solver<D>) -> f64 {
    let (Solver { mesh, case, bodies, .. }, velocity) = (simulation, simulation.fields().velocity);
    let (solids, nothing, gravity) = (bodies.at_start(), Solids::default(), case.domain.gravity);
    let [fluids] = mesh.leaves().sum((), |patch, ()| {
        let (mut density, share) = (Block::new(patch.cells()), sharp_fraction(patch));
        simulation.scheme.cell_density(patch, nothing, &mut density);
        let of_cell = |cell| {
            let squared = |a: usize| mean([0, 1].map(|n| velocity[a][patch][plunge_amr::moved(cell, a, n)].powi(2)));
            let open = 1.0 - solids.iter().map(|solid| share(solid.distance(patch.center(cell)))).sum::<f64>();
            open * density[cell]
                * (0.5 * (0..D).map(squared).sum::<f64>() - gravity.dot(to_vector(patch.center(cell)) - LEVEL))
        };
        [patch.leaf_cells().map(of_cell).sum::<f64>() * patch.cell_volume()]
    });
    let of_body = |body: &crate::structure::RigidBody| {
        let (motion, spin) = (&body.motion, body.motion.orientation.conjugate() * body.motion.angular_velocity);
        body.mass().unwrap() * (0.5 * motion.velocity.length_squared() - gravity.dot(motion.center - LEVEL))
            + 0.5 * spin.dot(body.inertia().unwrap() * spin)
    };
    fluids + bodies.all.iter().map(of_body).sum::<f64>()
}

/// A light body is let go half under water, and tumbles.
fn energy_does_not_grow<const D: usize>(end: f64) {
    for body in bodies::<D>(3) {
        let more = &format!("liquid = {{ level = {LEVEL}, viscosity = 0 }}\nboundary.default = 'slip'");
        let mut simulation = tank::<D>(&format!("{body}, density = 300"), more);
        let mut energies = vec![energy(&simulation)];
        run(&mut simulation, end, |now| energies.push(energy(now)));
        // The body's weight times a cell. The measure itself ripples by a part of that.
        let scale = simulation.bodies.all[0].mass().unwrap() * 9.81 * simulation.case.cell();
        let (mut lowest, mut rise) = (energies[0], 0.0);
        for &energy in &energies {
            (lowest, rise) = (lowest.min(energy), (energy - lowest).max(rise));
        }
        assert!(rise < 0.6 * scale && energies[energies.len() - 1] < energies[0], "it rose by {rise} with {body}");
    }
}

#[test]
fn energy_does_not_grow_in_a_closed_tank_in_2d() {
    energy_does_not_grow::<2>(8.0);
}

#[test]
fn energy_does_not_grow_in_a_closed_tank_in_3d() {
    energy_does_not_grow::<3>(1.0);
}

/// A body floats up in still water, and in the same water seen from a moving frame.
fn a_current_changes_no_relative_motion<const D: usize>(end: f64) {
    for body in bodies::<D>(4) {
        let [still, moving] = [0.0, 0.3].map(|speed| {
            let velocity: [f64; D] = std::array::from_fn(|axis| if axis == 0 { speed } else { 0.0 });
            let more = format!(
                "liquid = {{ level = 0.6, velocity = {velocity:?} }}
                 boundary = {{ default = 'slip', x_min = 'periodic', x_max = 'periodic' }}"
            );
            let mut simulation = tank::<D>(&format!("{body}, density = 600, velocity = {velocity:?}"), &more);
            let start = simulation.bodies.all[0].motion.center;
            run(&mut simulation, end, |_| {});
            let motion = simulation.bodies.all[0].motion;
            ((motion.center - start - to_vector(velocity) * end) / simulation.case.cell(), motion.orientation)
        });
        let (shift, turn) = (still.0.distance(moving.0), still.1.angle_between(moving.1).to_degrees());
        assert!(still.0.length() > 0.5 && shift < 0.3 && turn < 2.0, "{shift} cells and {turn} degrees with {body}");
    }
}

#[test]
fn a_current_changes_no_relative_motion_in_2d() {
    a_current_changes_no_relative_motion::<2>(0.5);
}

#[test]
fn a_current_changes_no_relative_motion_in_3d() {
    a_current_changes_no_relative_motion::<3>(0.4);
}
