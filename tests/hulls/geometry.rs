//! Shells, half shapes, cavities, seabeds and inertia tensors.

use glam::{DVec3, dvec3};

use crate::common::{Sandbox, assert_near, set};
use crate::{Triangle, binary_stl, cuboid, largest, with_part};

const TANK: &str = "domain.size = [1, 1, 1]\ngrid.cells = [32, 32, 32]\nliquid.level = 0.5\ngas.density = 1e-3
    time.end = 0.05\noutput.every = 0\nbody = [{ shape = 'mesh', file = 'part.stl', position = [0.5, 0.5, 0.5], mass = 10 }]";

fn moved(triangles: &[Triangle], shift: DVec3) -> Vec<Triangle> {
    triangles.iter().map(|triangle| triangle.map(|corner| corner + shift)).collect()
}

/// Both what it prints and what it warns of.
#[track_caller]
fn assert_checked(triangles: &[Triangle], overrides: &[&str], words: &[&str]) {
    let exit = with_part(TANK, &binary_stl(triangles)).plunge(&[&["check", "tank.toml"], &set(overrides)[..]].concat());
    let printed = exit.stdout + &exit.stderr;
    assert!(words.iter().all(|words| printed.contains(words)), "not all of {words:?} are in:\n{printed}");
}

#[test]
fn a_thin_lid_over_a_narrow_gap_adds_its_own_volume() {
    let lid = moved(&cuboid(dvec3(0.375, 0.375, 1.0 / 512.0)), dvec3(0.0, 0.0, 0.125 + 3.0 / 2048.0));
    let float = [cuboid(DVec3::splat(0.25)), lid].concat();
    assert_checked(&float, &[], &["0.0158997 m^3", "thin plates or edges from", "are closed to the flow"]);
}

#[test]
fn an_open_box_with_a_thickness_is_a_boat() {
    let open: Vec<_> =
        cuboid(dvec3(0.5, 0.4, 0.3)).into_iter().filter(|side| side.iter().any(|corner| corner.z < 0.0)).collect();
    assert_checked(&open, &[], &["0.06 m^3", "With a `thickness` it would be a shell"]);
    let shell = ["body.body.thickness=0.001", "body.body.position=[0.5, 0.5, 0.6]"];
    assert_checked(&open, &shell, &["0.00074 m^3", "draught         0.049", "the thin shell from"]);
    let sandbox = with_part(TANK, &binary_stl(&open));
    sandbox.run(&set(&shell)).expect(0, "finished");
    assert_near(sandbox.last("body-body.csv", "fz") / 98.1, 1.0, 0.1);
}

#[test]
fn a_sheet_needs_a_mass_or_a_thickness() {
    let sheet = &cuboid(dvec3(0.5, 0.4, 0.2))[8..10];
    assert_checked(sheet, &[], &["inertia         0.133333, 0.208333, 0.341667"]);
    let light = "body=[{ shape = 'mesh', file = 'part.stl', position = [0.5, 0.5, 0.5], density = 500 }]";
    assert_checked(sheet, &[light], &["give its `thickness`, or its `mass`"]);
}

#[test]
fn a_cavity_that_is_partly_filled_adds_weight_and_a_free_surface() {
    let vessel = [cuboid(dvec3(0.5, 0.5, 0.4)), cuboid(dvec3(0.25, 0.25, 0.25))].concat();
    // 6.25 kg of liquid make 16.25 in all: T = 0.065, KG = 0.17115, and BM is 0.32051 less 0.02003.
    assert_checked(&vessel, &["body.body.fill=-0.025"], &["0.084375 m^3", "0.0650 m, with", "0.1618 m across"]);
}

#[test]
fn a_cavity_whose_wall_faces_inwards_needs_no_mending() {
    let wall = cuboid(dvec3(0.25, 0.25, 0.15)).into_iter().map(|[a, b, c]| [a, c, b]).collect();
    let vessel = binary_stl(&[cuboid(dvec3(0.5, 0.5, 0.45)), wall].concat());
    let exit = with_part(TANK, &vessel).plunge(&["check", "tank.toml", "--set", "body.body.fill=0"]).expect(0, "");
    assert!(exit.stdout.contains("0.103125 m^3") && !exit.stderr.contains("mended"), "{exit:?}");
}

#[test]
fn a_porous_block_is_refused_and_a_perforated_plate_is_not() {
    let porous = ["body.body.porosity=0.3"];
    assert_checked(&cuboid(dvec3(0.5, 0.5, 0.2)), &porous, &["only a thin plate can be perforated"]);
    assert_checked(&cuboid(dvec3(0.5, 0.5, 0.02)), &porous, &["0.0035 m^3"]);
}

#[test]
fn half_a_shape_is_mirrored() {
    let half = moved(&cuboid(dvec3(0.5, 0.125, 0.25)), dvec3(0.0, 0.0625, 0.0));
    let open: Vec<_> = half.iter().copied().filter(|side| side.iter().any(|corner| corner.y > 0.0)).collect();
    for half in [&half, &open] {
        assert_checked(half, &["body.body.mirror=y"], &["0.03125 m^3", "(0.5, 0.5, 0.5)"]);
    }
    assert_checked(&half, &["body.body.mirror=x"], &["more than a half"]);
    let section = "domain.size = [1, 1]\ngrid.cells = [32, 32]\ntime.end = 1
        body = [{ shape = 'polygon', points = [[0, 0], [-0.2, 0.1], [-0.2, 0.3], [0, 0.3]], mirror = 'x', position = [0.5, 0.3], free = [] }]";
    assert!(Sandbox::new(section).plunge(&["check", "tank.toml"]).stdout.contains("0.1 m^3/m"));
}

#[test]
fn products_of_inertia_turn_a_moment_about_one_axis_into_a_spin_about_two() {
    let case = crate::vacuum(3)
        + "time.end = 0.01\nlink = [{ name = 'a', kind = 'force', body = 'body', moment = [1, 0, 0] }]
        body = [{ shape = 'sphere', diameter = 0.4, position = [0.5, 0.5, 0.5], mass = 10, inertia = [[2, 0, 1], [0, 3, 0], [1, 0, 2]] }]";
    let run = crate::common::run(&case, &[]);
    assert_near(run.last("body-body.csv", "wx"), 0.02 / 3.0, 1e-5);
    assert_near(run.last("body-body.csv", "wz"), -0.01 / 3.0, 1e-5);
    for (tensor, words) in
        [("[[2, 0, 1], [0, 3, 0], [0, 0, 2]]", "symmetric"), ("[[2, 0, 3], [0, 3, 0], [3, 0, 2]]", "not positive")]
    {
        Sandbox::new(&case).run(&set(&[&format!("body.body.inertia={tensor}")])).expect(2, words);
    }
}

#[test]
fn a_seabed_from_depths_or_a_surface_holds_still_water_of_the_right_volume() {
    let flume = "domain.size = [2, 0.5]\ngrid.cells = [96, 24]\nliquid.level = 0.3\ntime.end = 0.2\noutput.every = 0
        body = [{ shape = 'seabed', file = 'bed.csv' }]";
    let basin = flume.replace("[2, 0.5]", "[2, 1, 0.5]").replace("[96, 24]", "[48, 24, 12]");
    let surface = "v 0 0 0\nv 2 0 0.2\nv 2 1 0.2\nv 0 1 0\nf 1 2 3 4";
    for (case, file, text) in [
        (flume, "bed.csv", "x (m);depth (cm)\n0;30\n1;20\n2;10"),
        (&basin, "bed.csv", "x,y,depth\n0,0,0.3\n2,0,0.1\n0.5,0.4,0.25\n0,1,0.3\n2,1,0.1"),
        (&basin, "bed.obj", surface),
    ] {
        let sandbox = Sandbox::new(&case.replace("bed.csv", file));
        sandbox.write(file, text);
        assert!(!sandbox.run(&[]).expect(0, "finished").stderr.contains("warning"));
        assert_near(sandbox.last("history.csv", "liquid_volume"), 0.4, 0.004);
        assert!(largest(sandbox.column("history.csv", "max_speed")) < 1e-3);
    }
}
