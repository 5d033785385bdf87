//! Cases that cannot give a result, or hold something that their author cannot have meant.

use crate::common::{Exit, Sandbox, run, set};
use crate::{DROP, IN_3D, STILL};

const METHODS: [&str; 3] = ["coupling.method=sharp", "coupling.method=brinkman", "coupling.method=immersed-boundary"];

/// A lid from wall to wall that comes down on air and water.
const PISTON: &str = "domain.size = [1, 1]\ngrid = { cells = [32, 32], levels = 2 }\nliquid.level = 0.4\ntime.end = 0.1
    gas.compressible = false\noutput.every = 0\nbody = [{ shape = 'box', size = [1.2, 0.15], position = [0.5, 0.7], free = [], prescribed.y = -0.1 }]";

fn check(case: &str, overrides: &[&str]) -> Exit {
    Sandbox::new(case).plunge(&[&["check", "tank.toml"], &set(overrides)[..]].concat())
}

fn attempt(case: &str, overrides: &[&str]) -> Exit {
    Sandbox::new(case).run(&set(overrides))
}

#[test]
fn a_body_that_squeezes_a_sealed_pocket_gives_no_result() {
    let solid = ["domain.size=[1, 0.25, 1]", "grid.cells=[32, 8, 32]", "body.body.size=[1.2, 1, 0.15]"];
    let solid = [&solid[..], &["body.body.position=[0.5, 0.1, 0.7]", "body.body.prescribed={ z = 0.1 }"]].concat();
    let round = "body=[{ shape = 'cylinder', diameter = 2.4, length = 0.15, position = [0, 0.7], free = [], prescribed.y = -0.1 }]";
    let variants: [&[&str]; 7] = [
        &[],
        &["boundary.y_max=open"],
        &["body.body.prescribed.y=-1e-7*t", "body.body.angle=7"],
        &["boundary.x_min=periodic", "boundary.x_max=periodic"],
        &["boundary.y_max=open", "boundary.y_min={ velocity = [0, 0.1] }", "body.body.prescribed.y=0"],
        &["domain.axisymmetric=true", round],
        &solid,
    ];
    for (variant, method) in variants.into_iter().flat_map(|variant| METHODS.map(|method| (variant, method))) {
        let sandbox = Sandbox::new(PISTON);
        sandbox.run(&set(&[variant, &[method]].concat())).expect(2, "sealed in a pocket").expect(2, "\"open\" side");
        assert_eq!(sandbox.list("."), ["tank.toml"]);
    }
    attempt(PISTON, &["boundary.y_max=open"]).expect(2, "near (0.50000, 0.31");
    attempt(PISTON, &["body.body.prescribed.y=-max(t - 0.05, 0)"]).expect(1, "sealed in a pocket");
}

#[test]
fn a_pocket_that_keeps_its_volume_or_has_a_way_out_runs() {
    run(PISTON, &["body.body.prescribed={ x = 0.5 }", "body.body.size=[2, 0.15]"]);
    run(PISTON, &["body.body.size=[0.8, 0.15]"]);
    run(PISTON, &["boundary.y_min=open", "boundary.y_max=open"]);
    run(PISTON, &["boundary.y_min={ velocity = [0, -0.1] }", "boundary.y_max=open"]);
}

#[test]
fn what_would_iterate_for_ever_is_refused() {
    for scheme in ["time.scheme=fast", "time.scheme=paper"] {
        attempt(STILL, &["liquid.viscosity=1e300", "gas.viscosity=1e300", "time.step=0.01", scheme])
            .expect(2, "viscous solve would not end");
        attempt(STILL, &["liquid.viscosity=1e300", "time.step=0.01", scheme]).expect(2, "viscous solve would not end");
    }
    attempt(DROP, &["liquid.viscosity=1e300"]).expect(2, "could never end");
    let mooring = "link=[{ name = 'chain', kind = 'mooring', body = 'disc', anchor = [0, 0], stiffness = 1e300, length = 1e-300, weight = 1e-300 }]";
    attempt(DROP, &[mooring]).expect(2, "its whole weight");
}

#[test]
fn a_run_of_over_a_billion_steps_is_refused_unless_something_stops_it() {
    for (key, value) in [("time.step", "1e-12"), ("time.max_step", "1e-12"), ("domain.gravity", "1e20")] {
        let change = format!("{key}={value}");
        check(DROP, &[&change]).expect(2, key).expect(2, "the limit is 1e9");
        check(DROP, &[&change, "time.max_steps=5"]).expect(0, "long before its end");
    }
}

#[test]
fn a_key_that_does_nothing_draws_a_warning_but_not_in_the_run_s_own_case() {
    let case = "domain.size = [1, 1]\ngrid.cells = [16, 16]\ntime = { end = 1, max_steps = 1 }\noutput.every = 0\n";
    assert!(!check(case, &[]).stderr.contains("warning"));
    let keys = [
        ("gas.density", "1.2", "without `liquid.level`"),
        ("gas.viscosity", "1", "without `liquid.level`"),
        ("liquid.surface_tension", "0.07", "without `liquid.level`"),
        ("coupling.method", "'brinkman'", "without a body"),
        ("grid.buffer", "5", "on one level"),
        ("grid.vorticity", "5", "on one level"),
        ("grid.surface", "'near-bodies'", "on one level"),
        ("grid.refine", "[{ min = [0, 0], max = [0.5, 0.5] }]", "on one level"),
    ];
    let hash = run(case, &[]).summary()["state_hash"].clone();
    for (key, value, cause) in keys {
        let sandbox = Sandbox::new(&format!("{case}{key} = {value}"));
        sandbox.run(&[]).expect(0, &format!("warning: {key}: this has no effect {cause}"));
        assert_eq!(sandbox.summary()["state_hash"], hash);
        assert!(!sandbox.plunge(&["check", "out/tank/case.toml"]).expect(0, "").stderr.contains("warning"));
    }
    let in_use = ["gas.density=2", "liquid.surface_tension=0.07", "coupling.method=sharp", "grid.buffer=4"];
    assert!(!check(DROP, &in_use).expect(0, "").stderr.contains("warning"));
}

#[test]
fn a_number_with_a_unit_is_told_what_to_write() {
    for (value, hint) in
        [("110 mm", "in m: 110 mm is 0.11"), ("'110mm'", "110mm is 0.11"), ("4 cubits", "numbers are in m, kg, s")]
    {
        check(&DROP.replace("diameter = 0.25", &format!("diameter = {value}")), &[]).expect(2, hint);
    }
    check(&DROP.replace("size = [1, 1]", "size = [1, 80 cm]"), &[]).expect(2, "80 cm is 0.8");
    for (set, hint) in [
        ("body.disc.angle=\"25 deg\"", "in degrees: 25 deg is 25"),
        ("body.disc.angle=25°", "in degrees"),
        ("body.disc.velocity=[0, -3 ft/s]", "in m/s: -3 ft/s is -0.9144"),
        ("body.disc.prescribed.x=20 cm/s", "is 0.2"),
        ("output.wall_minutes=90 min", "in minutes: 90 min is 90"),
        ("body.disc.density=500 kg/m3", "leave out the unit"),
    ] {
        check(DROP, &[set]).expect(2, hint);
    }
}

#[test]
fn the_paper_s_couplings_warn_of_a_body_that_will_float_at_rest() {
    let afloat = ["body.disc.position=[0.5, 0.4]", "body.disc.velocity=[0, 0]"];
    for (method, fault) in [(METHODS[1], "spins it"), (METHODS[2], "stirs up currents")] {
        check(DROP, &[afloat[0], afloat[1], method]).expect(0, fault);
        check(DROP, &["time.end=10", method]).expect(0, fault);
        check(DROP, &[&IN_3D[..], &["time.end=10", method]].concat()).expect(0, fault);
        for harmless in [&[method][..], &[afloat[0], afloat[1], method, "body.disc.free=[]"]] {
            assert!(!check(DROP, harmless).expect(0, "").stderr.contains("warning"));
        }
    }
}
