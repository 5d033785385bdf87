//! Loads on the user's own mesh.

use std::fmt::Write;

use crate::common::{Sandbox, assert_near, set};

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
