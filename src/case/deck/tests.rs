use std::fs;

use glam::{DVec3, dvec3};

use super::*;

const NODES: &str = "*NODE\n1, 0, 0, 0\n2, 2, 0, 0\n3, 2, 1, 0\n4, 0, 1, 0\n";
const ELEMENT: &str = "*ELEMENT, TYPE=S4, ELSET=E\n7, 1, 2, 3, 4\n";
const PLATE: [DVec3; 4] = [DVec3::ZERO, dvec3(2.0, 0.0, 0.0), dvec3(2.0, 1.0, 0.0), DVec3::Y];

/// A deck, beside some files that it may include.
fn mesh(text: &str, sets: &[&str]) -> Result<PanelMesh, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("in parts")).unwrap();
    for (name, text) in [
        ("deck.inp", text),
        ("rows.txt", NODES.trim_start_matches("*NODE\n")),
        ("in parts/all.msh", "*include, input=nodes.msh\n*INCLUDE, INPUT=in parts/element.msh"),
        ("in parts/nodes.msh", NODES),
        ("in parts/element.msh", ELEMENT),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let sets: Vec<_> = sets.iter().copied().map(String::from).collect();
    read(&folder.path().join("deck.inp"), &sets).map(|(mesh, _)| mesh)
}

#[track_caller]
fn assert_corners(text: &str, expected: &[[DVec3; 4]]) {
    let found: Vec<_> =
        mesh(text, &[]).unwrap_or_else(|cause| panic!("{cause}\n{text}")).polygons().flatten().collect();
    let is_same = found.iter().zip(expected.as_flattened()).all(|(a, b)| a.abs_diff_eq(*b, 1e-12));
    assert!(is_same && found.len() == 4 * expected.len(), "{found:?}\n{text}");
}

fn assembly(instances: &str) -> String {
    format!("*Part, name=Plate\n{NODES}{ELEMENT}*End Part\n*Assembly, name=A\n{instances}\n*End Assembly\n")
}

#[test]
fn every_way_to_write_a_plate_gives_the_same_plate() {
    let plain = format!("{NODES}{ELEMENT}");
    for text in [
        format!("{ELEMENT}{NODES}"),
        format!("\u{feff}** A comment\n*Heading\n1, 2\n\n{}\u{1a}", plain.to_lowercase().replace('\n', " \r\n")),
        plain.replace(", ", ",\t").replace('\n', ",\n"),
        plain.replace(", 0", ",").replace("2, 2,", "2, 0.2D+01,"),
        plain.replace("TYPE=S4, ", "\n Type = S8R,\n").replace("3, 4", "3,\n** More\n4, 5, 6\n7, 8"),
        plain.replace("*NODE", "*NODE\n1, 9, 9, 9\n99, 5, 5, 5") + "*ELEMENT, TYPE=B31\n8, 1, 2\n*NODE PRINT\nU",
        plain.clone() + "*STEP\n*INCLUDE, INPUT=worst-force.inp\n*END STEP",
        format!("*NODE, INPUT=rows.txt\n{ELEMENT}"),
        format!("*NODE\n*INCLUDE, INPUT=rows.txt\n{ELEMENT}"),
        "*INCLUDE, INPUT=\"in parts\\all.msh\"".into(),
        format!("*Part, name=P\n{plain}*End Part"),
        format!("*Part, name=P\n*End Part\n*Instance, name=I, part=p\n{plain}*End Instance"),
        assembly("*Instance, name=I, part=Plate\n*End Instance\n*Node\n1, 5., 5., 5.\n*Nset, nset=RP\n1,"),
    ] {
        assert_corners(&text, &[PLATE]);
    }
}

#[test]
fn an_instance_is_moved_and_then_turned_about_its_axis() {
    let text = assembly(
        "*Instance, name=A-1, part=Plate\n0., 0., -3.\n*End Instance
         *Instance, name=\"Side, port\", part=Plate\n1, 0, 0\n0, 1, 0, 0, 1, 5, 90\n*End Instance",
    );
    // A quarter turn about the upright through (0, 1) takes (x, y) to (1 - y, 1 + x).
    assert_corners(&text, &[PLATE.map(|p| p - 3.0 * DVec3::Z), PLATE.map(|p| dvec3(1.0 - p.y, 2.0 + p.x, 0.0))]);
    let mesh = mesh(&text, &[]).unwrap();
    assert_eq!(mesh.labels, ["A-1.7", "\"Side, port\".7"]);
    assert_eq!((mesh.elements[0].0, mesh.elements[1].0, mesh.nodes[7].0), (1, 2, 8));
}

#[test]
fn nodes_are_in_their_coordinate_system() {
    let in_system = |lines: &str| format!("*SYSTEM\n{lines}\n{NODES}{ELEMENT}");
    assert_corners(&in_system("1, 2, 3"), &[PLATE.map(|p| p + dvec3(1.0, 2.0, 3.0))]);
    assert_corners(&in_system("1, 2, 3\n*SYSTEM"), &[PLATE]);
    assert_corners(&in_system("1, 0, 0, 1, 5, 7"), &[PLATE.map(|p| dvec3(1.0 - p.y, p.x, 0.0))]);
    assert_corners(&in_system("0, 0, 0, 0, 5, 0\n0, 1, 1"), &[PLATE.map(|p| dvec3(0.0, p.x, p.y))]);
    let round = |system: &str| format!("*NODE, SYSTEM={system}\n1, 2\n2, 2, 90\n3, 2, 90, 30\n4, 2, 0, 30\n{ELEMENT}");
    let ([x, y], root) = ([2.0 * DVec3::X, 2.0 * DVec3::Y], 3_f64.sqrt());
    assert_corners(&round("C"), &[[x, y, y.with_z(30.0), x.with_z(30.0)]]);
    assert_corners(&round("s"), &[[x, y, dvec3(0.0, root, 1.0), dvec3(root, 0.0, 1.0)]]);
}

#[test]
fn a_set_holds_numbers_ranges_and_other_sets_of_any_instance() {
    let text = assembly(
        "*Instance, name=A, part=Plate\n*End Instance\n*Instance, name=B, part=Plate\n*End Instance
         *Elset, elset=Both\nFirst, B.E, Both\n*Elset, elset=First, instance=A\n7,
         *Elset, elset=Odd, instance=B, generate\n1, 2000000000, 2\n*Elset, elset=Even, instance=B, generate\n2, 10, 2
         *Elset, elset=Dotted\nB.7",
    );
    for (set, labels) in
        [("e", "A.7 B.7"), ("both", "A.7 B.7"), ("First", "A.7"), ("b.e", "B.7"), ("Odd", "B.7"), ("Dotted", "B.7")]
    {
        assert_eq!(mesh(&text, &[set]).unwrap().labels.join(" "), labels, "{set}");
    }
    assert!(mesh(&text, &["Even"]).unwrap_err().contains("has no shell elements"));
    assert!(mesh(&text, &["Frist"]).unwrap_err().contains("`FIRST`"));
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    for (more, words) in [
        ("*NGEN\n1, 9", "line 8: `*NGEN` makes or moves geometry"),
        ("*Nmap, nset=A, type=SCALE", "`*Nmap`"),
        ("*ELGEN", "`*ELGEN`"),
        ("*INSTANCE, INSTANCE=Old, LIBRARY=job", "`*INSTANCE`"),
        ("*INSTANCE, NAME=I, PART=Gone", "no part `Gone`"),
        ("*NODE\n5, <width>, 0", "`*PARAMETER`"),
        ("*INCLUDE, INPUT=gone.msh", "gone.msh"),
        ("*INCLUDE, INPUT=deck.inp", "it includes itself"),
        ("7, 1, 2, 3, 4", "element 7 is given twice"),
        ("8, 1, 2, 3, 9", "element 8 has the node 9"),
        ("8, 1, 2, 3", "element 8 has 3 of its 4 nodes"),
        ("8, 1, 2, 3\n9, 1, 2, 3, 4", "element 8 should have 4 nodes"),
    ] {
        let cause = mesh(&format!("{NODES}{ELEMENT}{more}"), &[]).unwrap_err();
        assert!(cause.contains(words), "{cause}");
    }
    assert!(mesh("*ELEMENT, TYPE=C3D8", &[]).unwrap_err().contains("solid elements (C3D8)"));
}
