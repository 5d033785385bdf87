//! Ranks, as threads of this process, steps that break down, and allocations.

use std::sync::Arc;

use plunge_amr::{Communicator, SingleProcess, with_team, with_threads};

use super::refinement::TRAVEL;
use super::state::Solver;
use crate::case::Case;

/// A tilted box and a drop hit the water in a tank with odd sizes, a periodic axis and an open top.
const SPLASH_2D: &str = "domain.size = [1.1, 1]
    boundary = { x_min = 'periodic', x_max = 'periodic', y_max = 'open' }
    grid = { cells = [132, 140], levels = 3, vorticity = 300 }
    liquid = { region = 'min(y - 0.3, hypot(x - 0.2, y - 0.5) - 0.06)', viscosity = 20 }
    body = [{ shape = 'box', size = [0.2, 0.1], angle = 20, density = 800, position = [1, 0.42], velocity = [1, -2] }]
    time.end = 1";

const SPLASH_3D: &str = "domain.size = [0.6, 0.2, 1.2]
    grid = { cells = [36, 12, 68], levels = 3 }
    liquid.level = 0.3
    body = [{ shape = 'sphere', diameter = 0.12, density = 900, position = [0.2, 0.1, 0.43], velocity = [1, 0, -2] }]
    time.end = 1";

/// A tethered polygon lands on a hinged box, which lands on the floor.
const LANDING: &str = "domain.size = [1, 0.5]
    grid = { cells = [96, 48], levels = 2 }
    liquid.level = 0.2
    body = [
        { name = 'a', shape = 'box', size = [0.3, 0.06], density = 3000, position = [0.5, 0.05], angular_velocity = -1 },
        { name = 'b', shape = 'polygon', points = [[0, 0], [0.1, 0.1], [-0.1, 0.1]], density = 5000, position = [0.6, 0.11], velocity = [0, -1] },
    ]
    link = [
        { name = 'pin', kind = 'hinge', body = 'a', point = [-0.15, 0], stiffness = 5 },
        { name = 'rope', kind = 'tether', body = 'b', anchor = [0.2, 0.4], length = 0.47, stiffness = 1e5 },
    ]
    time.end = 1";

/// The hash, the load imbalance and whether the mesh changed, after some steps on a team.
fn outcome<const D: usize>(text: &str, method: &str, steps: usize, ranks: usize) -> (u64, f64, bool) {
    let case = Case::parse(text, &[format!("coupling.method={method}")]).unwrap();
    let run = |comm| {
        let mut simulation = Solver::<D>::shared(&case, comm).unwrap();
        let (first, mut has_changed) = (simulation.record.cells, false);
        for _ in 0..steps {
            simulation.step(1.0).unwrap();
            has_changed |= simulation.record.cells != first;
        }
        (simulation.state_hash(), simulation.totals.load_imbalance(), has_changed)
    };
    let outcomes = with_team(ranks, run);
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
    outcomes[0]
}

#[test]
fn ranks_change_no_bit_in_2d() {
    for (method, ranks) in [("sharp", 11), ("brinkman", 3), ("immersed-boundary", 4)] {
        let (hash, _, has_changed) = outcome::<2>(SPLASH_2D, method, 60, 1);
        assert!(has_changed);
        assert_eq!(outcome::<2>(SPLASH_2D, method, 60, ranks).0, hash, "with {method}");
    }
}

const OPEN_WATER: &str = "domain.size = [4, 0.8]
    grid = { cells = [260, 52], levels = 3, surface = 'near-bodies' }
    liquid = { level = 0.5, surface_tension = 1, current = [0.1, 0] }
    waves = { height = 0.06, period = 0.8, ramp = 0.1 }
    beach.x_max = 1
    body = [{ shape = 'circle', diameter = 0.15, density = 600, position = [2, 0.6], velocity = [0, -1] }]
    time.end = 1";

const ROUND: &str = "domain = { size = [0.8, 1], axisymmetric = true }
    grid = { cells = [100, 132], levels = 3 }
    liquid.level = 0.5
    body = [{ shape = 'cone', diameter = 0.3, deadrise = 30, density = 800, position = [0, 0.6], velocity = [0, -2] }]
    time.end = 1";

#[test]
fn ranks_change_no_bit_in_open_water_or_about_an_axis() {
    for text in [OPEN_WATER, ROUND] {
        let (hash, _, has_changed) = outcome::<2>(text, "sharp", 80, 1);
        assert!(has_changed);
        assert_eq!(outcome::<2>(text, "sharp", 80, 3).0, hash);
    }
}

#[test]
fn ranks_change_no_bit_among_impact_levels() {
    let text = ROUND.replace("levels = 3", "levels = 3, impact_levels = 2");
    let (hash, _, has_changed) = outcome::<2>(&text, "sharp", 120, 1);
    assert!(has_changed);
    assert_eq!(outcome::<2>(&text, "sharp", 120, 5).0, hash);
}

#[test]
fn ranks_change_no_bit_of_compressible_fluids_a_vent_or_a_flight() {
    let cushioned = include_str!("../../cases/flat-drop.toml").replace("[256, 256]", "[96, 96]");
    let vented = include_str!("../../cases/vented-can.toml").replace("position = [0, 0.4]", "position = [0, -0.5]");
    let flying =
        ROUND.replace("time.end = 1", "time = { end = 1, skip_flight = true }").replace("[0, 0.6]", "[0, 0.7]");
    for (text, steps) in [(cushioned, 90), (vented, 40), (flying, 80)] {
        assert_eq!(outcome::<2>(&text, "sharp", steps, 3).0, outcome::<2>(&text, "sharp", steps, 1).0);
    }
}

#[test]
fn ranks_change_no_bit_in_3d() {
    let (hash, _, has_changed) = outcome::<3>(SPLASH_3D, "sharp", 40, 1);
    assert!(has_changed);
    assert_eq!(outcome::<3>(SPLASH_3D, "sharp", 40, 5).0, hash);
}

#[test]
fn ranks_change_no_bit_on_small_patches() {
    let text = SPLASH_3D
        .replace("[0.6, 0.2, 1.2]", "[1.6, 1.6, 1.6]")
        .replace("[36, 12, 68], levels = 3", "[96, 96, 96], levels = 5");
    assert_eq!(Case::parse(&text, &[]).unwrap().patch_size(), 8);
    let (hash, _, has_changed) = outcome::<3>(&text, "sharp", 30, 1);
    assert!(has_changed);
    assert_eq!(outcome::<3>(&text, "sharp", 30, 5).0, hash);
}

#[test]
fn ranks_change_no_bit_of_turbulence() {
    let [plane, space] = [SPLASH_2D, SPLASH_3D].map(|text| format!("turbulence.model = 'les'\n{text}"));
    assert_eq!(outcome::<2>(&plane, "sharp", 40, 5).0, outcome::<2>(&plane, "sharp", 40, 1).0);
    assert_eq!(outcome::<3>(&space, "sharp", 30, 4).0, outcome::<3>(&space, "sharp", 30, 1).0);
}

#[test]
fn ranks_change_no_bit_of_links_and_contact() {
    assert_eq!(outcome::<2>(LANDING, "sharp", 120, 3).0, outcome::<2>(LANDING, "sharp", 120, 1).0);
}

#[test]
fn eight_ranks_share_a_splash_evenly() {
    let text = include_str!("../../cases/cylinder.toml").replace("[1.1, 0.8855]", "[1.1, 0.39]\nvelocity = [0, -3]");
    let (_, imbalance, has_changed) = outcome::<2>(&text, "sharp", 60, 8);
    assert!(has_changed && imbalance < 1.15, "{imbalance}");
}

/// A splash whose floor has no velocity for an instant, which is where the tenth step would end. After nine steps.
fn about_to_break_down(method: &str, step: &str, comm: Arc<dyn Communicator>) -> Solver<2> {
    let start = |floor: String| {
        let sets =
            [format!("coupling.method={method}"), format!("boundary.y_min.velocity=[0, '{floor}']"), step.into()];
        let mut simulation = Solver::<2>::shared(&Case::parse(SPLASH_2D, &sets).unwrap(), comm.clone()).unwrap();
        (0..9).for_each(|_| simulation.step(1.0).unwrap());
        simulation
    };
    let mut sound = start("0*t".into());
    sound.step(1.0).unwrap();
    start(format!("0*sqrt(abs(t - {:e}) - 1e-9)", sound.time()))
}

#[test]
fn a_step_that_breaks_down_is_taken_at_half_its_length_alike_on_any_ranks() {
    for method in ["sharp", "brinkman", "immersed-boundary"] {
        let run = |comm| {
            let mut simulation = about_to_break_down(method, "time.end=1", comm);
            let wanted = simulation.clock.next(simulation.pace, 1.0);
            simulation.step(1.0).unwrap();
            assert!(simulation.setback.is_some() && simulation.clock.dt == wanted.dt / 2.0, "with {method}");
            simulation.step(1.0).unwrap();
            assert!(simulation.setback.is_none());
            simulation.state_hash()
        };
        assert_eq!(with_team(3, run), [with_team(1, run)[0]; 3]);
    }
}

#[test]
fn a_fixed_step_that_breaks_down_leaves_the_state_as_it_was() {
    for method in ["sharp", "brinkman", "immersed-boundary"] {
        let mut simulation = about_to_break_down(method, "time.step=1e-5", Arc::new(SingleProcess));
        let before = (simulation.time(), simulation.state_hash());
        simulation.step(1.0).unwrap_err();
        assert_eq!((simulation.time(), simulation.state_hash()), before, "with {method}");
    }
}

#[test]
fn slivers_of_time_leave_the_load_alone_and_are_not_lost() {
    let mut simulation = Solver::<2>::new(&Case::parse(ROUND, &[]).unwrap()).unwrap();
    (0..30).for_each(|_| simulation.step(1.0).unwrap());
    let (start, dt, before) = (simulation.time(), simulation.dt(), simulation.bodies.all[0].clone());
    simulation.step(start.next_up()).unwrap();
    for n in 1..=40 {
        simulation.step(start + 2e-4 * dt * f64::from(n)).unwrap();
        assert!((simulation.bodies.all[0].load.force.y / before.load.force.y - 1.0).abs() < 0.15);
    }
    let fall = (simulation.bodies.all[0].motion.center.y - before.motion.center.y) / before.motion.velocity.y;
    assert!((fall / (simulation.time() - start) - 1.0).abs() < 0.2);
}

/// Once the pools are warm: the bytes that a step without a regrid allocates for each cell, and whether a regrid does.
fn allocations<const D: usize>(text: &str, method: &str, steps: usize) -> (f64, bool) {
    let case = Case::parse(text, &[format!("coupling.method={method}")]).unwrap();
    let count = || {
        let (mut simulation, mut bytes) = (Solver::<D>::new(&case).unwrap(), [0; 2]);
        for _ in 0..steps {
            let regrids = simulation.travel >= TRAVEL;
            let made = allocation_counter::measure(|| simulation.step(1.0).unwrap()).bytes_total;
            if regrids || bytes[1] > 0 {
                bytes[usize::from(regrids)] += made;
            }
        }
        (bytes[0] as f64 / simulation.totals.cell_steps as f64, bytes[1] > 0)
    };
    with_threads(1, count).unwrap()
}

#[test]
fn a_step_of_the_paper_s_scheme_allocates_nothing_without_a_regrid() {
    for method in ["brinkman", "immersed-boundary"] {
        assert_eq!(allocations::<2>(SPLASH_2D, method, 60), (0.0, true));
    }
    assert_eq!(allocations::<2>(OPEN_WATER, "brinkman", 40), (0.0, true));
}

#[test]
fn a_fast_step_allocates_little_beside_its_fields() {
    let flat = [SPLASH_2D, OPEN_WATER, ROUND, LANDING].map(|text| allocations::<2>(text, "sharp", 60));
    for (bytes, has_regridded) in flat.into_iter().chain([allocations::<3>(SPLASH_3D, "sharp", 30)]) {
        // The fields take several hundred.
        assert!(has_regridded && bytes < 100.0, "{bytes}");
    }
}
