//! Meshes and polygons in the flow.

use glam::{DVec3, dvec3};

use crate::common::{Sandbox, assert_near, run, set};
use crate::{METHODS, binary_stl, cuboid, largest, sphere, with_part};

const BODY: &str = "body-body.csv";

/// The largest difference between two runs with the same steps.
fn difference(runs: [&Sandbox; 2], column: &str) -> f64 {
    largest(runs[0].column(BODY, column).iter().zip(runs[1].column(BODY, column)).map(|(a, b)| a - b))
}

#[test]
fn meshes_follow_the_built_in_shapes_with_every_coupling() {
    let case = |shape: &str| {
        format!(
            "domain.size = [0.4, 0.4, 0.6]\ngrid = {{ cells = [16, 16, 24], levels = 1 }}\nliquid.level = 0.3
            time = {{ end = 0.13, step = 0.002 }}\noutput.every = 0
            body = [{{ {shape}, density = 700, position = [0.2, 0.2, 0.42], angle = [10, 20, 0], velocity = [0, 0, -1] }}]"
        )
    };
    for (shape, triangles) in [
        ("shape = 'box', size = [0.2, 0.15, 0.12]", cuboid(dvec3(0.2, 0.15, 0.12))),
        ("shape = 'sphere', diameter = 0.2", sphere(0.2, 48)),
    ] {
        for method in METHODS {
            let mesh = with_part(&case("shape = 'mesh', file = 'part.stl'"), &binary_stl(&triangles));
            mesh.run(&set(&[method])).expect(0, "finished");
            let built_in = run(&case(shape), &[method]);
            let error = largest(["x", "y", "z"].map(|axis| difference([&mesh, &built_in], axis)));
            assert!(built_in.last(BODY, "z") < 0.3 && error < 0.01 * 0.2, "{shape}, {method}: {error}");
        }
    }
}

#[test]
fn a_polygon_follows_the_wedge_in_either_winding() {
    let case = |shape: &str| {
        format!(
            "domain.size = [1, 1]\ngrid.cells = [32, 32]\nliquid.level = 0.5\ntime = {{ end = 0.2, step = 0.002 }}
            output.every = 0\nbody = [{{ {shape}, density = 700, position = [0.5, 0.55], angle = 10 }}]"
        )
    };
    let wedge = run(&case("shape = 'wedge', width = 0.4, deadrise = 45"), &[]);
    for points in ["[[0, 0], [2, 2], [-2, 2]]", "[[0, 0], [-2, 2], [2, 2]]"] {
        let polygon = run(&case(&format!("shape = 'polygon', points = {points}, scale = 0.1")), &[]);
        assert!(difference([&polygon, &wedge], "y") < 1e-3 && difference([&polygon, &wedge], "rz") < 0.2);
    }
}

#[test]
fn a_thin_plate_holds_water_back_and_the_paper_s_couplings_refuse_it() {
    // A slanting dam, with water on its left only.
    let case = "domain.size = [1, 0.5]\ngrid = { cells = [64, 32], levels = 1 }\ntime.end = 1\noutput.every = 0
        liquid.region = 'max(y - 0.3, (x - 0.5) * cos(pi/6) + (y - 0.25) * sin(pi/6))'
        body = [{ shape = 'box', size = [0.1, 0.9], angle = 30, position = [0.5, 0.25], free = [] }]
        probe = [{ name = 'level', kind = 'surface', position = [0.2] }]";
    let plate = |cells: f64| format!("body.body.size=[{}, 0.9]", cells / 64.0);
    for method in &METHODS[1..] {
        Sandbox::new(case).run(&set(&[&plate(3.0), method])).expect(2, "[86, 43]");
    }
    for cells in [0.01, 1.0, 1.5, 3.0] {
        assert_near(run(case, &[&plate(cells)]).last("probes.csv", "level"), 0.3, 0.25 / 64.0);
    }
}

#[test]
fn check_prints_the_draught_the_metacentric_height_and_the_thinnest_part() {
    let case = "domain.size = [4, 4, 4]\ngrid.cells = [32, 32, 32]\nliquid.level = 2\ngas.density = 1e-6\ntime.end = 1
        body = [{ shape = 'mesh', file = 'part.stl', density = 250, position = [2, 2, 2] }]";
    let printed = with_part(case, &binary_stl(&cuboid(dvec3(3.0, 2.0, 1.0)))).plunge(&["check", "tank.toml"]).stdout;
    // GM = T/2 + B^2/(12 T) - H/2.
    for words in
        ["0.250 m, with the centre of mass 0.250 m above", "0.958 m across, 2.625 m lengthwise", "8.0, at its thinnest"]
    {
        assert!(printed.contains(words), "no {words:?} in:\n{printed}");
    }
}

#[test]
fn a_run_with_a_mesh_links_and_contact_resumes_to_the_same_bits_unless_the_mesh_has_changed() {
    let case = "domain.size = [1, 1, 1]\ngrid.cells = [16, 16, 16]\nliquid.level = 0.4\ntime.end = 0.3\noutput.every = 0
        body = [{ shape = 'mesh', file = 'part.stl', density = 5000, position = [0.5, 0.5, 0.3], angle = [9, 5, 0], restitution = 0.3 }]
        link = [{ name = 'a', kind = 'torsion', body = 'body', axis = [1, 1, 0], stiffness = 9, damping = 1 }]";
    let [whole, cut] = [(); 2].map(|()| with_part(case, &binary_stl(&cuboid(DVec3::splat(0.3)))));
    whole.run(&[]).expect(0, "finished");
    // Before the body lands, and twice while it rocks.
    let steps = whole.summary()["steps"].as_u64().unwrap();
    for stop in [steps / 2, steps - 9, steps - 4] {
        cut.resume(&[&format!("time.max_steps={stop}")]).expect(0, "finished");
    }
    cut.resume(&[]).expect(0, "finished");
    assert!(whole.last(BODY, "z") < 0.18);
    assert_eq!(cut.summary()["state_hash"], whole.summary()["state_hash"]);
    assert_eq!(cut.output("links.csv"), whole.output("links.csv"));

    // The case as run finds the mesh from its own folder.
    cut.plunge(&["check", "out/tank/case.toml"]).expect(0, "");
    std::fs::write(cut.path("part.stl"), binary_stl(&cuboid(DVec3::splat(0.31)))).unwrap();
    cut.resume(&["time.end=0.4"]).expect(2, "body.body.file has changed");
}
