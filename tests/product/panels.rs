//! Loads on the user's own mesh.

use std::fmt::Write;

use crate::common::{Sandbox, assert_near, figure, run, set};

/// A tilted box dives into the water.
const DIVE: &str = "domain.size = [1, 1, 1]\nboundary.z_max = 'open'\ngrid.cells = [40, 40, 40]\nliquid.level = 0.5
    time.end = 0.08\noutput.every = 0
    body = [{ name = 'box', shape = 'box', size = [0.4, 0.4, 0.4], position = [0.51, 0.49, 0.77], angle = [0, 20, 0], velocity = [0, 0, -2], free = [] }]
    panels = [{ name = 'coarse', body = 'box', file = 'coarse.obj', every = 0.01 }, { name = 'fine', body = 'box', file = 'fine.obj', every = 0.01 }]";

/// The box's surface, with so many squares along an edge.
fn cube(count: u32) -> String {
    let mut text = String::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        for square in 0..count * count {
            for (i, j) in [(0, 0), (1, 0), (1, 1), (0, 1)] {
                let along = |n: u32| 0.4 * f64::from(n) / f64::from(count) - 0.2;
                let mut corner = [0.2 * side, side * along(square / count + i), along(square % count + j)];
                corner.rotate_right(axis);
                writeln!(text, "v {} {} {}", corner[0], corner[1], corner[2]).unwrap();
            }
            text += "f -4 -3 -2 -1\n";
        }
    }
    text
}

fn dive() -> Sandbox {
    let sandbox = Sandbox::new(DIVE);
    sandbox.write("coarse.obj", &cube(2));
    sandbox.write("fine.obj", &cube(30));
    sandbox
}

#[test]
fn panels_coarser_and_finer_than_the_grid_sum_to_the_pressure_force_and_resume() {
    let (whole, parts) = (dive(), dive());
    whole.run(&[]).expect(0, "finished");
    let [x, z] = ["pressure_fx", "pressure_fz"].map(|column| whole.last("body-box.csv", column));
    let (sin, cos) = 20_f64.to_radians().sin_cos();
    for name in ["coarse", "fine"] {
        let [own_x, own_z] = ["fx", "fz"].map(|column| whole.last(&format!("panels/{name}/pressure.csv"), column));
        assert_near((own_x - (cos * x - sin * z)).hypot(own_z - (sin * x + cos * z)) / x.hypot(z), 0.0, 0.02);
    }

    parts.run(&set(&["time.max_steps=9"])).expect(0, "finished");
    parts.resume(&[]).expect(0, "finished");
    assert_eq!(parts.list("out/tank/panels/fine"), whole.list("out/tank/panels/fine"));
    for file in ["pressure.csv", "worst-force.inp", "worst-pressure.inp", "worst.vtp"] {
        let file = format!("panels/fine/{file}");
        assert!(parts.output(&file) == whole.output(&file), "{file} differs");
    }
    assert_eq!(parts.summary()["panels"], whole.summary()["panels"]);
}

#[test]
fn a_deck_keeps_its_elements_numbers() {
    let sandbox = dive();
    let deck = "*NODE\n7, -.2, -.2, -.2\n8, .2, -.2, -.2\n9, .2, .2, -.2\n12, -.2, .2, -.2\n*ELEMENT, TYPE=S4R\n41, 7, 8, 9, 12\n";
    sandbox.write("floor.inp", deck);
    let overrides = ["panels.coarse.file=floor.inp", "body.box.position=[0.5, 0.5, 0.5]", "body.box.angle=[0, 0, 0]"];
    sandbox
        .run(&set(&[&overrides[..], &["body.box.velocity=[0, 0, 0]", "time.max_steps=2"]].concat()))
        .expect(0, "finished");
    let deck = sandbox.output("panels/coarse/worst-force.inp");
    // The element's normal points up into the body, as the water pushes.
    let load: f64 = deck.lines().last().unwrap().strip_prefix("41, P, ").unwrap().parse().unwrap();
    assert_near(load / (9810.0 * 0.2), 1.0, 0.01);
}

#[test]
fn a_mesh_in_other_units_is_refused() {
    dive().run(&set(&["panels.fine.scale=1000"])).expect(2, "not on the surface of `box`");
}

/// A box that floats 0.2 m deep, with two panels along its bottom and one up its side.
const SECTION: &str = "domain.size = [1, 1]\nboundary = { default = 'slip', y_max = 'open' }\ngrid.cells = [40, 40]
    liquid.level = 0.5\ngas.density = 0.01\ntime = { end = 1, max_steps = 3 }\noutput = { every = 0, pictures = 0 }
    body = [{ name = 'box', shape = 'box', size = [0.6, 0.4], position = [0, 0.5], free = [] }]
    panels = [{ name = 'hull', body = 'box', points = [[0, -0.2], [0.1, -0.2], [0.3, -0.2], [0.3, -0.1]] }]";

#[test]
fn the_segments_of_a_polyline_have_the_hydrostatic_pressure_in_a_plane_and_about_an_axis() {
    let revolved = [
        "domain.axisymmetric=true",
        "body=[{ name = 'box', shape = 'cylinder', diameter = 0.6, length = 0.4, position = [0, 0.5], free = [] }]",
    ];
    for (overrides, area) in [(&[][..], 0.3), (&revolved, std::f64::consts::PI * 0.09)] {
        let sandbox = run(SECTION, overrides);
        for (column, expected) in [("p1", 0.2), ("p2", 0.2), ("p3", 0.15), ("fy", 0.2 * area)] {
            assert_near(sandbox.last("panels/hull/pressure.csv", column) / (9810.0 * expected), 1.0, 0.01);
        }
    }
    for (points, words) in [
        ("[[0, -0.2]]", "two points"),
        ("[[0, -0.2], [0, -0.2]]", "no length"),
        ("[[2, 2], [3, 2]]", "not on the surface"),
    ] {
        Sandbox::new(SECTION).run(&set(&[&format!("panels.hull.points={points}")])).expect(2, words);
    }
}

#[test]
fn the_worst_force_on_half_a_hull_is_at_its_slam_and_not_at_its_deepest() {
    let wedge = "body=[{ name = 'box', shape = 'polygon', position = [0, 1.55], velocity = [0, -1.5], free = [],
        points = [[0, 0], [0.3, 0.15], [0.3, 1.2], [-0.3, 1.2], [-0.3, 0.15]] }]";
    let dive = [
        wedge,
        "panels.hull.points=[[0, 0], [0.3, 0.15], [0.3, 1.2]]",
        "domain.size=[2, 3]",
        "grid.cells=[48, 72]",
        "liquid.level=1.5",
        "time={ end = 0.6 }",
    ];
    let sandbox = run(SECTION, &dive);
    let (summary, forces) =
        (sandbox.summary(), ["fx", "fy"].map(|column| sandbox.last("panels/hull/pressure.csv", column)));
    // The keel is in at 0.033 s, and the chine is at the still level at 0.133 s.
    assert!((0.033..0.14).contains(&figure(&summary, "/panels/hull/peak_panel_force_time")), "{summary:#}");
    assert!(forces[0].hypot(forces[1]) > figure(&summary, "/panels/hull/peak_panel_force"));

    let later = run(SECTION, &[&dive[..], &["output.start=0.3"]].concat()).summary();
    assert!(
        ["force", "pressure"].iter().all(|key| figure(&later, &format!("/panels/hull/peak_panel_{key}_time")) >= 0.3)
    );
    assert_eq!(later["panels"]["hull"]["at_edge"]["peak_panel_pressure"], "end");
}
