//! Bodies that meet walls and each other.

use glam::{DVec3, dvec3};

use crate::common::{Sandbox, assert_near, run, set};
use crate::{G, METHODS, binary_stl, cuboid, largest, sphere, vacuum, with_part};

const BODY: &str = "body-body.csv";
const DISC: &str = "shape = 'circle', diameter = 0.2, density = 1000";
const SQUARE: &str = "shape = 'box', size = [0.2, 0.2], density = 1000";
const POLYGON: &str =
    "shape = 'polygon', points = [[-0.1, -0.1], [0.1, -0.1], [0.1, 0.1], [-0.1, 0.1]], density = 1000";

fn case(dimension: usize, end: f64, bodies: &[&str]) -> String {
    vacuum(dimension) + &format!("time.end = {end}\nbody = [{{ {} }}]", bodies.join(" }, { "))
}

#[test]
fn a_bounce_has_the_restitution_asked_for_with_every_coupling() {
    let case = case(2, 0.4, &[&format!("{DISC}, position = [0.5, 0.4]")]);
    for restitution in [0.5, 0.8, 1.0] {
        let run = run(&case, &[&format!("body.body.restitution={restitution}")]);
        let energy = run.last(BODY, "y") - 0.1 + run.last(BODY, "vy").powi(2) / (2.0 * G);
        assert_near((energy / 0.3).sqrt(), restitution, 1e-3);
        assert!(run.column(BODY, "y").iter().all(|&y| y > 0.1 - 1e-9));
    }
    // A smoothed body has a cushion of its own density, so only the impact itself is exact.
    for method in &METHODS[1..] {
        let speeds = run(&case, &[method, "body.body.restitution=0.5"]).column(BODY, "vy");
        let after = speeds.iter().position(|&speed| speed > 0.0).unwrap();
        assert_near(-speeds[after] / speeds[after - 1], 0.5, 0.02);
    }
}

#[test]
fn two_bodies_keep_their_momentum_and_part_by_newton_s_rule() {
    for (a, b) in [(DISC, DISC), (SQUARE, POLYGON), (POLYGON, POLYGON), (POLYGON, DISC)] {
        let first = format!("{a}, position = [0.2, 0.5], velocity = [1, 0], restitution = 0.6");
        let run = run(&case(2, 0.2, &[&first, &format!("{b}, position = [0.5, 0.5]")]), &["domain.gravity=0"]);
        let [u, v] = [BODY, "body-body2.csv"].map(|file| run.last(file, "vx"));
        let [m, n] = ["body", "body2"].map(|name| run.summary()["bodies"][name]["mass"].as_f64().unwrap());
        assert_near(v - u, 0.6, 0.005);
        assert_near(u + n / m * v, 1.0, 1e-4);
    }
}

#[test]
fn a_wedge_lands_on_its_keel_on_a_box() {
    let wedge = "shape = 'wedge', width = 0.3, deadrise = 30, density = 1000, position = [0.5, 0.4], free = ['y']";
    let run = run(&case(2, 0.3, &[wedge, "shape = 'box', size = [0.5, 0.4], position = [0.5, 0], free = []"]), &[]);
    assert_near(run.last(BODY, "y"), 0.2 + 0.1 / 3.0_f64.sqrt(), 1e-6);
}

#[test]
fn a_block_slides_to_coulomb_s_stop_and_a_disc_comes_to_roll() {
    let bed = "shape = 'polygon', points = [[-1, 0.05], [2, 0.05], [2, 0.2], [0.5, 0.2], [-1, 0.2]], position = [0, 0], free = []";
    for shape in [SQUARE, POLYGON, DISC] {
        let body = format!("{shape}, position = [0.2, 0.3], velocity = [1.2, 0], friction = 0.25");
        let run = run(&case(2, 0.6, &[&body, bed]), &[]);
        if shape == DISC {
            assert_near(run.last(BODY, "vx"), 0.8, 1e-3);
            assert_near(run.last(BODY, "wz"), -8.0, 1e-2);
        } else {
            assert_near(run.last(BODY, "x"), 0.2 + 1.44 / (0.5 * G), 1e-3);
            assert_near(run.last(BODY, "rz"), 0.0, 0.01);
        }
    }
}

#[test]
fn a_sudden_force_does_not_drive_a_body_through_a_plate() {
    let plate = "shape = 'box', size = [0.05, 2], position = [0.6, 0.5], free = []";
    let case = case(2, 0.06, &[&format!("{DISC}, position = [0.2, 0.5]"), plate])
        + "\nlink = [{ name = 'a', kind = 'force', body = 'body', force = ['1e5 * (1 + sign(t - 0.05))', 0] }]";
    assert_near(largest(run(&case, &["domain.gravity=0"]).column(BODY, "x")), 0.475, 1e-6);
}

#[test]
fn a_sunken_body_comes_to_rest_with_every_coupling() {
    let case = "domain.size = [1, 0.5]\ngrid.cells = [48, 24]\nliquid.viscosity = 1\ntime.end = 1.5\noutput.every = 0
        body = [{ shape = 'box', size = [0.3, 0.15], density = 3000, position = [0.5, 0.25], angle = 15 }]";
    let bed = ["body.bed.shape=box", "body.bed.size=[2,0.11]", "body.bed.position=[0.5,0]", "body.bed.free=[]"];
    for (method, (bed, floor)) in
        METHODS.into_iter().flat_map(|method| [(method, (&[][..], 0.0)), (method, (&bed, 0.055))])
    {
        let run = run(case, &[&[method], bed].concat());
        assert_near(run.last(BODY, "y"), floor + 0.075, 1e-4);
        assert!(largest(["vx", "vy", "wz"].map(|column| run.last(BODY, column))) < 1e-4, "{method}");
    }
}

#[test]
fn solids_land_and_rest_on_the_floor_and_on_a_mesh() {
    let block = "shape = 'mesh', file = 'bed.stl', position = [0.5, 0.5, 0.1], free = []";
    for (shape, part, height) in [
        ("shape = 'cylinder', diameter = 0.4, length = 0.2", vec![], 0.1),
        ("shape = 'cone', diameter = 0.4, deadrise = 45, center_of_mass = [0, 0, 0.15]", vec![], 0.05),
        ("shape = 'wedge', width = 0.4, length = 0.3, deadrise = 45, center_of_mass = [0, 0, 0.15]", vec![], 0.05),
        ("shape = 'mesh', file = 'part.stl'", cuboid(dvec3(0.4, 0.3, 0.2)), 0.1),
        ("shape = 'mesh', file = 'part.stl', free = ['z']", sphere(0.3, 40), 0.15),
    ] {
        let body = format!("{shape}, mass = 1, position = [0.5, 0.5, 0.45], angle = [176, 3, 20]");
        for (bodies, floor) in [(&[&*body][..], 0.0), (&[&body, block], 0.2)] {
            let sandbox = with_part(&case(3, 0.45, bodies), &binary_stl(&part));
            std::fs::write(sandbox.path("bed.stl"), binary_stl(&cuboid(DVec3::splat(0.8).with_z(0.2)))).unwrap();
            sandbox.run(&[]).expect(0, "finished");
            assert_near(sandbox.last(BODY, "z"), floor + height, 3e-3);
            assert!(largest(["vx", "vy", "vz"].map(|column| sandbox.last(BODY, column))) < 1e-4, "{shape} on {floor}");
        }
    }
}

#[test]
fn what_contact_cannot_mend_ends_the_run_with_its_cause() {
    let sandbox = Sandbox::new(&case(2, 1.0, &[&format!("{DISC}, position = [0.5, 0.3]")]));
    sandbox.run(&set(&["boundary.y_min=open"])).expect(1, "reached the side y_min");
    let towed = set(&["body.body.prescribed.y=-1", "boundary.y_max=open"]);
    sandbox.run(&[&["--force"], &towed[..]].concat()).expect(1, "forced into the side y_min");
    let twins = [0.3, 0.4].map(|y| format!("{DISC}, position = [0.5, {y}]"));
    Sandbox::new(&case(2, 1.0, &[&twins[0], &twins[1]])).run(&[]).expect(2, "start inside each other");
}
