//! Structural decks and other meshes as panels, and the decks of loads that come back.

use crate::common::{Sandbox, assert_near, set};

/// A box whose floor is 0.2 m deep in still water, and so has 1962 Pa on its 0.16 m².
const STILL_BOX: &str =
    "domain.size = [1, 1, 1]\nboundary.z_max = 'open'\ngrid.cells = [24, 24, 24]\nliquid.level = 0.5
    time = { end = 0.01, max_steps = 2 }\noutput = { every = 0, pictures = 0 }
    body = [{ name = 'box', shape = 'box', size = [0.4, 0.4, 0.4], position = [0.5, 0.5, 0.5], free = [] }]
    panels = [{ name = 'p', body = 'box', file = 'deck.inp' }]";
const FLOOR: f64 = 9810.0 * 0.2;
const SERIES: &str = "panels/p/pressure.csv";

/// In millimetres: the floor, an upright and a slanting web, a flange, and a large deck in the middle of the box.
const STIFFENED: &str = "*NODE\n1,-200,-200,-200\n2,200,-200,-200\n3,200,200,-200\n4,-200,200,-200
    5,-120,0,-200\n6,120,0,-200\n7,120,0,-150\n8,-120,0,-150\n9,-120,-50,-150\n10,120,-50,-150\n11,120,50,-150\n12,-120,50,-150
    13,-190,-190,-100\n14,190,-190,-100\n15,190,190,-100\n16,-190,190,-100
    *ELEMENT, TYPE=S4, ELSET=PLATING\n1,1,2,3,4\n*INCLUDE, INPUT=members.msh";
const MEMBERS: &str =
    "*ELEMENT, TYPE=S4, ELSET=WEBS\n2,5,6,7,8\n3,5,6,11,12\n*ELEMENT, TYPE=S4\n4,9,10,11,12\n5,13,14,15,16";

fn loaded(files: &[(&str, &str)], overrides: &[&str], words: &str) -> Sandbox {
    let sandbox = Sandbox::new(STILL_BOX);
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    sandbox.run(&set(overrides)).expect(0, words);
    sandbox
}

/// The label and the pressure of each line of the deck of loads.
fn loads(sandbox: &Sandbox) -> (Vec<String>, Vec<f64>) {
    let deck = sandbox.output("panels/p/worst-force.inp");
    let lines = deck.lines().filter_map(|line| line.split_once(", P, "));
    lines.map(|(label, load)| (label.to_owned(), load.parse::<f64>().unwrap())).unzip()
}

#[test]
fn a_stiffened_deck_in_millimetres_is_loaded_on_its_plating_alone_in_its_own_units() {
    let files = [("deck.inp", STIFFENED), ("members.msh", MEMBERS)];
    for (more, words) in [("title=a", "no pressure: 4 of its elements"), ("panels.p.set=plating", "finished")] {
        let sandbox = loaded(&files, &["panels.p.scale=0.001", more], words);
        assert_near(sandbox.last(SERIES, "fz") / (0.16 * FLOOR), 1.0, 0.01);
        assert_near(sandbox.last(SERIES, "fy"), 0.0, 1e-9);
        let (labels, pressures) = loads(&sandbox);
        assert_eq!(labels, ["1"]);
        assert_near(pressures[0] / (1e-6 * FLOOR), 1.0, 0.01);
        assert!(sandbox.output("panels/p/mesh.inp").contains("\n3, 2.000000000e2, 2.000000000e2, -2.000000000e2\n"));
    }
}

#[test]
fn each_instance_gets_the_pressure_where_it_is_placed_under_its_own_name() {
    let deck = "*Part, name=SIDE\n*Node\n1, .2, -.1, -.05\n2, .2, .1, -.05\n3, .2, .1, .05\n4, .2, -.1, .05
        *Element, type=S4R\n1, 1, 2, 3, 4\n*End Part\n*Assembly, name=A
        *Instance, name=SIDE-1, part=SIDE\n0, 0, -0.1\n*End Instance
        *Instance, name=FLOOR-1, part=SIDE\n0, 0, 0\n0, 0, 0, 0, 1, 0, 90\n*End Instance\n*End Assembly";
    let (labels, pressures) = loads(&loaded(&[("deck.inp", deck)], &[], "finished"));
    assert_eq!(labels, ["SIDE-1.1", "FLOOR-1.1"]);
    // Both normals point out of the box.
    assert_near(pressures[0] / -FLOOR, 0.5, 0.01);
    assert_near(pressures[1] / -FLOOR, 1.0, 0.01);
}

#[test]
fn a_face_with_five_corners_is_one_panel() {
    let obj = "v -.2 -.2 -.2\nv 0 -.2 -.2\nv .1 0 -.2\nv 0 .2 -.2\nv -.2 .2 -.2\nv .2 -.2 -.2\nv .2 .2 -.2\nv .2 .2 -.1\nv .2 -.2 -.1
        f 1 2 3 4 5\nf 6 7 8 9";
    let sandbox = loaded(&[("floor.obj", obj)], &["panels.p.file=floor.obj"], "finished");
    assert_eq!(sandbox.header(SERIES), "t,fx,fy,fz,p1,p2");
    assert_near(sandbox.last(SERIES, "fz") / (0.1 * FLOOR), 1.0, 0.01);
    assert_near(sandbox.last(SERIES, "p2") / FLOOR, 0.75, 0.01);
    // A deck has no such element, so its further triangles come after the last.
    assert_eq!(loads(&sandbox).0, ["1", "3", "4", "2"]);
}

#[test]
fn a_mesh_that_lies_wholly_inside_its_body_is_refused() {
    let sandbox = Sandbox::new(STILL_BOX);
    sandbox.write("deck.inp", STIFFENED);
    sandbox.write("members.msh", MEMBERS);
    sandbox.run(&set(&["panels.p.scale=1e-4"])).expect(2, "not on the surface of `box`");
}
