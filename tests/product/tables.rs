//! Records, motions and seabeds, in the forms and units that users have them in.

use crate::common::{Exit, Sandbox, assert_near, set};

const BOX: &str = "domain = { size = [4, 4], gravity = 0 }\ngrid = { cells = [16, 16], levels = 1 }
    liquid = { density = 1e-3, viscosity = 0 }\ntime = { end = 1, step = 0.05 }\noutput = { every = 0, pictures = 0 }
    body = [{ name = 'b', shape = 'box', size = [1, 1], position = [2, 2], motion = 'data.csv' }]";
const IN_3D: [&str; 4] =
    ["domain.size=[4, 4, 4]", "grid.cells=[16, 16, 16]", "body.b.size=[1, 1, 1]", "body.b.position=[2, 2, 2]"];
const BODY: &str = "body-b.csv";

/// For a second: the time, and each amplitude times a rise from 0 to 1 that starts and ends at rest.
fn record(header: &str, amplitudes: &[f64]) -> String {
    let row = |t: f64| {
        let values =
            amplitudes.iter().map(|size| format!(",{}", size * (t * std::f64::consts::FRAC_PI_2).sin().powi(2)));
        format!("{t}{}\n", values.collect::<String>())
    };
    format!("{header}\n{}", (0..=20).map(|n| row(f64::from(n) / 20.0)).collect::<String>())
}

fn attempt(case: &str, data: &str, verb: &str, overrides: &[&str]) -> (Sandbox, Exit) {
    let sandbox = Sandbox::new(case);
    sandbox.write("data.csv", data);
    let exit = match verb {
        "run" => sandbox.run(&set(overrides)),
        _ => sandbox.plunge(&[&[verb, "tank.toml"], &set(overrides)[..]].concat()),
    };
    (sandbox, exit)
}

#[track_caller]
fn moved(data: &str, overrides: &[&str]) -> Sandbox {
    let (sandbox, exit) = attempt(BOX, data, "run", overrides);
    exit.expect(0, "finished");
    sandbox
}

#[test]
fn a_motion_is_the_same_under_any_headings_and_beside_any_units() {
    for (header, amplitudes) in [
        ("t,x,y,trigger\ns,mm,mm,V", &[100.0, 200.0, 5.0][..]),
        (
            "Run 4,basin 2,a,b\nTime,Surge,Heave,Battery\nseconds,Millimetres,CM,volts\n,Avg,Avg,Smp",
            &[100.0, 20.0, 5.0],
        ),
        ("Time,Heave (inches),Surge in feet", &[0.2 / 0.0254, 0.1 / 0.3048]),
        ("", &[0.1, 0.2, 0.0]),
    ] {
        let sandbox = moved(&record(header, amplitudes), &[]);
        assert_near(sandbox.last(BODY, "x"), 2.1, 1e-5);
        assert_near(sandbox.last(BODY, "y"), 2.2, 1e-5);
    }
    let ship = moved(&record("t,Sway,Heave,Pitch", &[0.1, 0.2, 5.0]), &IN_3D);
    [("y", 2.1), ("z", 2.2), ("ry", 5.0)]
        .iter()
        .for_each(|&(name, value)| assert_near(ship.last(BODY, name), value, 1e-4));
    attempt(BOX, &record("", &[0.1]), "check", &[]).1.expect(2, "says what moves");
    attempt(BOX, &record("t,Surge,Sway", &[0.1, 0.1]), "check", &[]).1.expect(2, "two columns are for `x`");
}

#[test]
fn no_reader_takes_an_unknown_unit_for_metres() {
    let shape =
        |shape: &str| format!("body=[{{ shape = '{shape}', file = 'data.csv', position = [1, 1], free = [] }}]");
    for header in
        ["t,x (cubits)", "t,x\ns,cubits", "t,x\n,cubits", "t,x\nticks,cubits", "t,x / cubits", "t,x in cubits"]
    {
        attempt(BOX, &record(header, &[0.1]), "check", &[]).1.expect(2, "is not known");
    }
    for header in ["x (cubits),y (cubits)", "x,y\ncubits,cubits", "x (m),y (cubits)"] {
        for body in ["polygon", "seabed"].map(shape) {
            attempt(BOX, &format!("{header}\n0,0\n1,2\n2,0"), "check", &[&body]).1.expect(2, "`cubits`");
        }
    }
    let scaled = [&shape("polygon"), "body.body.scale=0.5"];
    assert!(attempt(BOX, "x (cubits),y (cubits)\n0,0\n2,4\n4,0", "check", &scaled).1.stdout.contains(" 2 m^3/m"));

    let sandbox = moved(&record("t,x", &[0.1]), &[]);
    sandbox.write("measured.csv", &record("t,x (cubits)", &[0.1]));
    sandbox.plunge(&["compare", "out/tank", "measured.csv"]).expect(2, "`cubits`").expect(2, "--scale");
}

#[test]
fn a_motion_that_ends_at_rest_holds_its_last_pose() {
    let sandbox = moved(&record("t,x,rz", &[0.1, 10.0]), &["time.end=3"]);
    assert_near(sandbox.last(BODY, "x"), 2.1, 1e-5);
    assert_near(sandbox.last(BODY, "rz"), 10.0, 1e-3);
    assert_eq!(["vx", "wz"].map(|name| sandbox.last(BODY, name)), [0.0; 2]);
    // The curve through these rows still rings at their end.
    let ramp: String = (0..15).map(|n| format!("{},{}\n", 0.05 * f64::from(n), 0.025 * f64::from(n.min(8)))).collect();
    assert_near(moved(&format!("t,x\n{ramp}"), &["time.end=1"]).last(BODY, "x"), 2.2, 2e-3);
}

#[test]
fn what_a_motion_does_not_record_is_free_and_may_have_a_velocity() {
    let (surge, mass) = (record("t,x", &[0.1]), "body.b.mass=1000");
    let thrown = moved(&surge, &[mass, "body.b.velocity=[0, -0.5]"]);
    assert_near(thrown.last(BODY, "x"), 2.1, 1e-5);
    assert_near(thrown.last(BODY, "y"), 1.5, 1e-4);
    attempt(BOX, &surge, "check", &[mass, "body.b.velocity=[1, 0]"]).1.expect(2, "the record in `motion` starts it at");

    // A cube's inertia is the same about every axis, m a^2 / 6, so the moment gives it 0.06 rad/s in a second.
    let moment = "link=[{ name = 'm', kind = 'force', body = 'b', moment = [0, 0, 10] }]";
    let turned = moved(&record("t,rx,ry", &[3.0, 2.0]), &[&IN_3D[..], &[mass, moment]].concat());
    assert_near(turned.last(BODY, "wz"), 0.06, 1e-4);
    assert_near(turned.last(BODY, "rx"), 3.0, 0.1);
}

#[test]
fn a_seabed_is_the_same_without_headings_and_as_a_grid() {
    let basin =
        "domain = { size = [2, 1, 1], origin = [0, 0, -0.6] }\ngrid.cells = [16, 8, 8]\nliquid.level = 0\ntime.end = 1
        body = [{ shape = 'seabed', file = 'data.csv' }]";
    let described = |data: &str, words: &str| attempt(basin, data, "check", &[]).1.expect(0, words).stdout;
    // The depth is 0.5 - 0.1 x - 0.2 y.
    let rows = "0,0,.5\n1,0,.4\n2,0,.3\n0,1,.3\n1,1,.2\n2,1,.1\n";
    let expected = described(&format!("x,y,depth\n{rows}"), "");
    for (data, words) in [
        (rows, "taken for depths"),
        (&rows.replace(",.", ",-."), "taken for heights"),
        (
            "x (mm);y (mm);depth (mm)\n0;0;500,0\n1.000;0;400\n2.000;0;300\n0;1.000;300\n1.000;1.000;200\n2.000;1.000;100\nSurvey 5",
            "",
        ),
        ("depth in mm,0,\"1,000\",\"2,000.0\"\n0,500,400,300\n1000,300,200,100\nMean,400,300,200", ""),
        (",0,1,2\n0,.5,.4,.3\n1,.3,.2,.1", "taken for depths"),
        ("Survey\n  0 1 2\n1 .3 .2 .1\n0 .5 .4 .3", "taken for depths"),
        ("depth (cm);0;100;200\n0;50;40;30\n100;30;20;10", ""),
        ("x\\y,0,1\n0,-.5,-.3\n1,-.4,-.2\n2,-.3,-.1", "taken for heights"),
        (
            "ncols 3\nnrows 2\nxllcorner -0.5\nyllcorner -0.5\ncellsize 1\nNODATA_value -9999\n-.3 -.2 -.1\n-.5 -.4 -.3",
            "heights",
        ),
    ] {
        assert_eq!(described(data, words), expected, "{data}");
    }
    attempt(basin, ".5 .4 .3 .2\n.4 .3 .2 .1\n.3 .2 .1 .1", "check", &[])
        .1
        .expect(2, "a grid needs its x along the top");
}
