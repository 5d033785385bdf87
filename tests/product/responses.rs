//! The studies of a body's response: `radiation`, `rao`, `decay` and `phase`.

use std::f64::consts::{PI, TAU};

use serde_json::Value;

use crate::common::{Exit, Sandbox, assert_near};

fn study(sandbox: &Sandbox, arguments: &str) -> Exit {
    let (kind, options) = arguments.split_once(' ').unwrap_or((arguments, ""));
    let common = ["study", kind, "tank.toml", "--out", "study", "--threads", "1"];
    sandbox.plunge(&common.into_iter().chain(options.split_whitespace()).collect::<Vec<_>>())
}

fn results(sandbox: &Sandbox) -> Value {
    serde_json::from_str::<Value>(&sandbox.read("study/study.json")).unwrap()["results"].take()
}

const SPRING: &str =
    "domain = { size = [2, 2], gravity = 0 }\ngrid.cells = [24, 24]\nliquid = { density = 1e-3, viscosity = 0 }
    time.end = 1\nbody = [{ shape = 'circle', diameter = 0.5, mass = 10, position = [1, 1], free = ['y'] }]
    link = [{ name = 'spring', kind = 'spring', body = 'body', anchor = [1, 2], stiffness = 400, damping = 6 }]";

#[test]
fn decay_recovers_a_spring_and_a_damper() {
    let sandbox = Sandbox::new(SPRING);
    study(&sandbox, "decay --dof y").expect(0, "");
    let decay = &results(&sandbox)["decay"];
    for (key, expected) in [("natural_period", TAU / 40_f64.sqrt()), ("linear_damping", 6.0), ("total_inertia", 10.0)] {
        assert_near(decay[key].as_f64().unwrap() / expected, 1.0, 0.02);
    }
    study(&sandbox, "decay --dof x").expect(2, "is not free in x");
}

#[test]
fn radiation_gives_a_circle_s_added_mass_and_no_damping_far_from_a_surface() {
    let case = "domain = { size = [8, 16], gravity = 0 }\nboundary.default = 'slip'\ngrid.cells = [128, 256]\nliquid.viscosity = 0
        time.end = 1\nbody = [{ shape = 'circle', diameter = 1, density = 500, position = [0, 8.02] }]";
    let sandbox = Sandbox::new(case);
    study(&sandbox, "radiation --dof y --periods 2 --cycles 7").expect(0, "");
    let (found, mass) = (&results(&sandbox)["coefficients"][0], 1000.0 * PI / 4.0);
    assert_near(found["added_mass"].as_f64().unwrap() / mass, 1.0, 0.04);
    assert_near(found["damping"].as_f64().unwrap() / (mass * PI), 0.0, 0.02);
}

/// A box that turns about the world's x alone.
const YAWED: &str = "domain = { size = [1, 1, 1], gravity = 0 }\nboundary.default = 'slip'\ngrid.cells = [12, 12, 12]
    time.end = 1\noutput.pictures = 0
    body = [{ shape = 'box', size = [0.4, 0.5, 0.3], density = 500, position = [0.5, 0.5, 0.5], free = ['rx'] }]";

#[test]
fn a_yawed_box_has_the_added_inertia_of_the_same_solid_without_yaw() {
    let inertia = |overrides: &str| {
        let sandbox = Sandbox::new(YAWED);
        study(&sandbox, &format!("radiation --dof rx --periods 1 --cycles 7 {overrides}")).expect(0, "");
        results(&sandbox)["coefficients"][0]["added_mass"].as_f64().unwrap()
    };
    let plain = inertia("");
    for twin in ["--set body.body.angle=[0,0,180]", "--set body.body.angle=[0,0,90] --set body.body.size=[0.5,0.4,0.3]"]
    {
        assert_near(inertia(twin) / plain, 1.0, 1e-3);
    }
}

#[test]
fn decay_recovers_a_torsion_spring_on_a_yawed_box() {
    let spring =
        "link = [{ name = 'bar', kind = 'torsion', body = 'body', axis = [1, 0, 0], stiffness = 25, damping = 0.25 }]";
    let sandbox = Sandbox::new(&format!("{YAWED}\nliquid = {{ density = 1e-3, viscosity = 0 }}\n{spring}"));
    study(&sandbox, "decay --dof rx --cycles 4 --set body.body.angle=[0,0,90]").expect(0, "");
    // The sides across the world's x are now those of 0.4 m and 0.3 m.
    let (decay, inertia) = (&results(&sandbox)["decay"], 30.0 * (0.16 + 0.09) / 12.0_f64);
    for (key, expected) in [("natural_period", TAU * (inertia / 25.0).sqrt()), ("linear_damping", 0.25)] {
        assert_near(decay[key].as_f64().unwrap() / expected, 1.0, 0.02);
    }
}

/// A float far smaller than waves of 2 s.
const FLOAT: &str = "domain = { size = [20, 1.5], origin = [-10, -1] }\nboundary = { default = 'slip', y_max = 'open' }
    grid.cells = [320, 24]\nliquid = { level = 0, viscosity = 0 }\ntime.end = 1
    body = [{ shape = 'circle', diameter = 0.4, density = 500, position = [0, 0], free = ['y'] }]";

#[test]
fn a_small_float_rides_long_waves() {
    let sandbox = Sandbox::new(FLOAT);
    study(&sandbox, "rao --periods 2.4 --cycles 6").expect(0, "");
    let found = &results(&sandbox)["responses"][0];
    assert_near(found["body.y_rao"].as_f64().unwrap(), 1.0, 0.08);
    assert_near(found["body.y_phase"].as_f64().unwrap(), 0.0, 5.0);
}

#[test]
fn a_tank_without_beaches_is_said_to_reflect() {
    let exit = study(
        &Sandbox::new(FLOAT),
        "radiation --dof y --periods 2 --set grid.cells=[160,12] --set body.body.diameter=0.7",
    );
    assert!(exit.expect(0, "").stdout.contains("the tank reflects"));
}

#[test]
fn a_phase_study_finds_the_worst_entry_and_is_not_run_twice() {
    let sandbox = Sandbox::new(FLOAT);
    study(&sandbox, "phase").expect(2, "no `[waves]`");
    let drop = "phase --runs 4 --set waves.height=0.2 --set waves.period=2 --set waves.position=[0] --set time.end=0.3 --set output.filter=20 \
                --set body.body.position=[0,0.35] --set body.body.velocity=[0,-1.5] --set body.body.free=[] --set domain.size=[20,2] \
                --set grid.cells=[320,32]";
    study(&sandbox, drop).expect(0, "");
    let found = results(&sandbox);
    assert!(found["worst"]["body.filtered_peak_force"]["value"].as_f64().unwrap() > 0.0, "{found}");
    let entry = |phase: u32| {
        let summary: Value = serde_json::from_str(&sandbox.read(&format!("study/phase-{phase}/summary.json"))).unwrap();
        summary["bodies"]["body"]["entry_time"].as_f64().unwrap()
    };
    // It meets a crest 0.2 m sooner than a trough, which has risen by 0.01 m meanwhile.
    assert_near(entry(180) - entry(0), 0.19 / 1.5, 0.03);
    let stamp = || std::fs::metadata(sandbox.path("study/phase-90/history.csv")).unwrap().modified().unwrap();
    let before = stamp();
    study(&sandbox, drop).expect(0, "");
    assert_eq!((stamp(), results(&sandbox)), (before, found));
}
