//! Compressible gas and liquid, cavitation and vents, against exact solutions.

use std::f64::consts::PI;

use crate::common::{Sandbox, assert_near, run};
use crate::largest;

const ATMOSPHERE: f64 = 101_325.0;

/// The first probe's pressures, each at the middle of its step.
fn pressures(run: &Sandbox) -> Vec<(f64, f64)> {
    let (times, steps) = (run.column("probes.csv", "t"), run.column("history.csv", "dt"));
    times.iter().zip(steps).map(|(t, dt)| t - dt / 2.0).zip(run.column("probes.csv", "p")).collect()
}

fn peak(run: &Sandbox) -> (f64, f64) {
    pressures(run).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

/// The mean time between the pressure's rises through a level.
fn period(run: &Sandbox, level: f64) -> f64 {
    let rises = |pair: &[(f64, f64)]| {
        let [(t0, p0), (t1, p1)] = [pair[0], pair[1]];
        (p0 < level && p1 >= level).then(|| t0 + (t1 - t0) * (level - p0) / (p1 - p0))
    };
    let times: Vec<_> = pressures(run).windows(2).skip(3).filter_map(rises).collect();
    (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64
}

fn warnings(run: &Sandbox) -> String {
    run.summary()["warnings"].to_string()
}

/// 8 m of water between 2 m of gas below and 5 m above.
const BAGNOLD: &str = "domain = { size = [0.4, 15], gravity = 9.8 }
    boundary.default = 'slip'
    grid = { cells = [4, 150], levels = 1 }
    liquid.region = 'abs(y - 6) - 4'
    gas = { compressible = true, pressure = 1e5 }
    probe = [{ name = 'p', kind = 'pressure', position = [0.2, 0.3] }]
    time.end = 1
    output.every = 0";

#[test]
fn bagnold_s_piston_has_its_peak_at_its_time() {
    // From 8000 x'' = 8000 g + p0 (5 / (5 + x))^1.4 - p0 (2 / (2 - x))^1.4.
    let (time, pressure) = peak(&run(BAGNOLD, &[]));
    assert_near(1e5 + pressure, 285_680.0, 0.01 * 285_680.0);
    assert_near(time, 0.6524, 0.01 * 0.6524);
}

#[test]
fn a_pocket_that_starts_in_balance_stays_at_rest() {
    let run = run(BAGNOLD, &["gas.start=balanced"]);
    assert_near(run.last("probes.csv", "p"), 9.8 * (8000.0 + 1.2 * 6.7), 5.0);
    assert!(run.last("history.csv", "max_speed") < 1e-4);
}

#[test]
fn a_bubble_in_a_ball_of_water_rings_at_minnaert_s_frequency() {
    let case = |size: &str, radius: &str| {
        let outwards = |axis| format!("'0.2 * {axis} * 1e-4 / max({radius}, 0.01)^3'");
        let velocity =
            ["x", "y", "z"].iter().take(size.split(',').count()).map(outwards).collect::<Vec<_>>().join(", ");
        format!(
            "domain = {{ size = [{size}], gravity = 0 }}
             boundary = {{ default = 'slip', x_max = 'open', y_max = 'open' }}
             liquid = {{ region = 'abs({radius} - 0.02) - 0.01', velocity = [{velocity}] }}
             gas.compressible = true
             probe = [{{ name = 'p', kind = 'pressure', position = [0, 0] }}]
             time.end = 0.0048
             output.every = 0"
        )
    };
    // The water's inertia ends at three radii.
    let exact = 2.0 * PI * 0.01 * (1000.0 * (1.0 - 1.0 / 3.0) / (3.0 * 1.4 * ATMOSPHERE)).sqrt();
    let round = run(&case("0.04, 0.04", "hypot(x, y)"), &["grid.cells=[64, 64]", "domain.axisymmetric=true"]);
    assert_near(period(&round, 0.0), exact, 0.03 * exact);
    let sets = [
        "grid.cells=[36, 36, 36]",
        "grid.levels=1",
        "boundary.z_max=open",
        "probe.p.position=[0, 0, 0]",
        "time.max_step=5e-5",
    ];
    let solid = run(&case("0.036, 0.036, 0.036", "hypot(x, y, z)"), &sets);
    assert_near(period(&solid, 0.0), exact, 0.03 * exact);
}

/// A can 1 m wide and high inside, with walls of three cells, goes down into the water.
const CAN: &str = "domain = { size = [1.6, 4.8], origin = [0, -3.2] }
    boundary = { default = 'slip', y_max = 'open' }
    grid = { cells = [32, 96], levels = 2 }
    liquid.level = 0
    gas = { compressible = true, gamma = 1, pressure = 2e4 }
    probe = [
        { name = 'p', kind = 'pressure', body = 'can', position = [0.2, 0.9] },
    ]
    time.end = 8
    output.every = 0
    [[body]]
    name = 'can'
    shape = 'polygon'
    points = [[-0.65, 0], [-0.5, 0], [-0.5, 1], [0.5, 1], [0.5, 0], [0.65, 0], [0.65, 1.15], [-0.65, 1.15]]
    position = [0, -0.3]
    free = []
    prescribed = { y = '-0.2 * min(t, 1) * max(min(7 - t, 1), 0)' }";

#[test]
fn a_sealed_can_s_air_follows_boyle_s_law_through_regrids() {
    let run = run(CAN, &["time.max_step=0.004"]);
    assert!(run.summary()["steps"].as_u64() >= Some(2000) && run.first_regrid() > 0);
    // It has come to rest 1.2 m down, with the height a of its air: p0 + rho g (depth of the lid + a) = p0 0.7 / a. The water
    // outside has risen by what the can and its air have displaced.
    let excess = |air: f64| {
        let rise = (0.65 * 0.15 + 0.15 * (1.0 - 0.3) + 0.5 * air) / 1.6;
        9810.0 * (0.5 + air + rise)
    };
    let air = (0..50).fold(0.5, |air, _| 0.7 * 2e4 / (2e4 + excess(air)));
    let late: Vec<_> = pressures(&run).into_iter().filter(|&(t, _)| t > 7.0).map(|(_, p)| p).collect();
    assert_near(late.iter().sum::<f64>() / late.len() as f64, excess(air), 0.03 * excess(air));
}

#[test]
fn a_vent_passes_what_the_orifice_law_says() {
    let vent = [
        "vent.hatch.area=0.006",
        "vent.hatch.body=can",
        "vent.hatch.position=[0, 1]",
        "gas.pressure=101325",
        "time.end=3",
    ];
    for gas in ["gas.compressible=true", "gas.compressible=false"] {
        let run = run(CAN, &[&vent[..], &[gas, "body.can.position=[0, -0.15]"]].concat());
        let [flow, pressure, power] =
            ["flow", "pressure", "power"].map(|part| run.last("vents.csv", &format!("hatch_{part}")));
        assert_near(pressure, 0.6 * (flow / (0.61 * 0.006)).powi(2), 0.03 * pressure);
        assert_near(run.last("probes.csv", "p"), pressure, 0.03 * pressure);
        assert_near(power, flow * pressure, 1e-9 * power);
        // The lid sweeps 0.2 m^2/s, and the water rises a little besides.
        assert_near(flow, 0.21, 0.02);
    }
}

#[test]
fn a_free_can_heaves_on_its_air_without_growth() {
    let sets =
        ["body.can.prescribed={}", "body.can.free=['y']", "body.can.mass=700", "gas.pressure=101325", "time.end=10"];
    let heights = run(CAN, &sets).column("body-can.csv", "y");
    let (early, late) = heights.split_at(heights.len() / 2);
    let range = |heights: &[f64]| {
        heights.iter().fold(f64::MIN, |a, &b| a.max(b)) - heights.iter().fold(f64::MAX, |a, &b| a.min(b))
    };
    assert!(range(late) < range(early) && range(early) < 1.2, "{} and then {}", range(early), range(late));
}

/// A metre of water, open at one end, meets a wall at 1 m/s.
const HAMMER: &str = "domain = { size = [1, 0.02], gravity = 0 }
    boundary = { default = 'slip', x_min = 'open' }
    grid = { cells = [200, 4], levels = 1 }
    liquid = { velocity = [1, 0], sound_speed = 1480 }
    probe = [{ name = 'p', kind = 'pressure', position = [0.9975, 0.01] }]
    time.end = 0.003
    output.every = 0";

#[test]
fn a_column_that_hits_a_wall_gives_the_acoustic_pressure() {
    for step in ["time.end=0.003", "time.end=0.02", "time.step=1e-6"] {
        let run = run(HAMMER, &[step]);
        assert_near(peak(&run).1, 1.48e6, 0.02 * 1.48e6);
        assert!(
            warnings(&run).contains("absolute pressure was negative")
                && warnings(&run).contains("liquid.vapour_pressure")
        );
    }
}

#[test]
fn a_column_that_rebounds_cavitates_and_comes_back_in_time() {
    let run = run(HAMMER, &["liquid.vapour_pressure=2300", "liquid.velocity=[0.3, 0]", "time.end=0.009"]);
    let pressures = pressures(&run);
    assert!(pressures.iter().all(|&(_, p)| p > 2300.0 - 1.01 * ATMOSPHERE));
    assert_eq!(warnings(&run), "[]");
    // It leaves after 2 L / c, and the pressure at its far end turns it round.
    let back = pressures.iter().find(|&&(t, p)| t > 0.002 && p > 0.0).unwrap().0;
    let exact = 2.0 / 1480.0 + 2.0 * 1000.0 * 0.3 / (ATMOSPHERE - 2300.0);
    assert_near(back, exact, 0.15 * exact);
}

const ENTRY: &str = "domain.size = [1, 1]
    boundary.y_max = 'open'
    grid.cells = [96, 96]
    liquid.level = 0.5
    body = [{ shape = 'wedge', width = 0.3, deadrise = 30, density = 700, position = [0.503, 0.54], velocity = [0, -1] }]
    time.end = 0.15
    output.every = 0";

#[test]
fn a_slow_entry_hardly_feels_compressibility() {
    let stiff = run(ENTRY, &[]);
    let soft = run(ENTRY, &["gas.compressible=true", "liquid.sound_speed=1480", "liquid.vapour_pressure=2300"]);
    assert_eq!(warnings(&stiff), "[]");
    assert_near(soft.last("body-body.csv", "vy"), stiff.last("body-body.csv", "vy"), 0.005);
    assert!(soft.summary()["steps"].as_f64().unwrap() <= 1.1 * stiff.summary()["steps"].as_f64().unwrap());
}

#[test]
fn a_flat_drop_without_these_models_says_what_it_needs() {
    let case = include_str!("../../cases/flat-drop.toml").replace("sound_speed", "#").replace("vapour_pressure", "#");
    let warnings = warnings(&run(&case, &["gas.compressible=false", "output.every=0"]));
    for words in [
        "faster than Mach 0.3 near (",
        "over a tenth of `gas.pressure` near (",
        "`gas.compressible = true`",
        "at t = 0.01",
    ] {
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
fn air_that_is_not_pressed_costs_no_steps_by_default() {
    let steps = |overrides: &[&str]| run(ENTRY, overrides).summary()["steps"].as_f64().unwrap();
    assert_near(steps(&[]) / steps(&["gas.compressible=false"]), 1.0, 0.02);
}

#[test]
fn water_bears_no_suction_beyond_its_vapour_s_by_default() {
    // Holding on to a plate 4 m wide at 200 m/s^2 would take a suction of 400 kPa.
    let case =
        "domain.size = [12, 8]\nboundary.y_max = 'open'\ngrid.cells = [96, 64]\nliquid.level = 4\noutput.every = 0
        body = [{ shape = 'box', size = [4, 3], position = [6, 4.5], free = [], prescribed.y = '200*t' }]
        probe = [{ name = 'p', kind = 'pressure', position = [6, 2.9] }]\ntime = { end = 0.01, max_step = 1e-3 }";
    assert_near(run(case, &[]).last("probes.csv", "p"), 2339.0 - ATMOSPHERE, 0.25 * ATMOSPHERE);
    assert!(run(case, &["gas.compressible=false"]).last("probes.csv", "p") < -3.0 * ATMOSPHERE);
}

#[test]
fn trapped_air_starts_in_balance_by_default() {
    let case = "domain.size = [1, 2]\nboundary.y_max = 'open'\ngrid.cells = [32, 64]\ntime.end = 0.3\noutput.every = 0
        liquid.region = 'max(y - 1.8, 0.15 - abs(y - 0.45))'";
    assert!(largest(run(case, &[]).column("history.csv", "max_speed")) < 1e-3);
}

#[test]
fn a_restart_changes_no_bit() {
    let sets = [
        "vent.hatch.area=0.002",
        "vent.hatch.body=can",
        "vent.hatch.position=[0.1, 1]",
        "liquid.sound_speed=300",
        "time.end=1.5",
    ];
    let cut = run(CAN, &[&sets[..], &["time.max_steps=31"]].concat());
    cut.resume(&sets).expect(0, "finished");
    assert_eq!(cut.results(), run(CAN, &sets).results());
}

#[test]
fn what_cannot_be_modelled_is_refused() {
    let refuses = |sets: &[&str], words| drop(Sandbox::new(ENTRY).run(&crate::common::set(sets)).expect(2, words));
    refuses(&["gas.compressible=true", "coupling.method=brinkman"], "the paper's scheme is incompressible");
    refuses(&["liquid.vapour_pressure=2e5"], "would boil");
    refuses(&["vent.v.area=1", "vent.v.position=[0.5, 0.9]", "boundary.y_max=slip"], "this tank is closed");
    refuses(&["vent.v.area=1", "vent.v.position=[0.5, 1.9]"], "outside the domain");
}

#[test]
fn a_film_under_a_box_in_a_closed_tank_does_not_ring() {
    let case =
        "domain.size = [2, 1.5]\ngrid.cells = [32, 24]\nliquid.level = 0.8\ntime = { end = 0.1, max_step = 2e-4 }
        body = [{ shape = 'box', size = [0.5, 0.3], density = 500, position = [1, 1.1], velocity = [0, -1.5] }]
        output.every = 0";
    let peak = |gas: &str| largest(run(case, &[gas]).column("body-body.csv", "fy"));
    assert!(peak("gas.compressible=true") < 1.2 * peak("gas.compressible=false"));
}

#[test]
fn a_flat_bottom_lands_on_a_cushion_that_is_thinner_than_a_cell() {
    // The air's ringing lasts milliseconds. On rigid air the same impulse would come in a step or two.
    let case = include_str!("../../cases/flat-drop.toml").replace("sound_speed", "#");
    let run = run(&case, &["time.end=0.027", "output.every=0"]);
    let (times, forces) = (run.column("body-box.csv", "t"), run.column("body-box.csv", "fy"));
    let peak = largest(forces.iter().copied());
    let high: Vec<_> = times.iter().zip(&forces).filter(|&(_, &force)| force > 0.5 * peak).collect();
    assert!(high[high.len() - 1].0 - high[0].0 > 1e-3);
}
