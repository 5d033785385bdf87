//! Reading meshes and polygons.

use std::fs::File;
use std::io::Read;

use flate2::Compression;
use flate2::read::GzEncoder;
use glam::DVec3;

use crate::common::{Exit, Sandbox};
use crate::{Triangle, binary_stl, cuboid, sphere, with_part};

const MESH: &str = "domain.size = [2, 2, 2]\ngrid.cells = [16, 16, 16]\ntime.end = 1
    body = [{ shape = 'mesh', file = 'part.stl', density = 500, position = [0.7, 0.7, 0.7] }]";
const POLYGON: &str = "domain.size = [4, 4]\ngrid.cells = [32, 32]\ntime.end = 1
    body = [{ shape = 'polygon', file = 'part.stl', density = 500, position = [1, 1] }]";

fn check(case: &str, file: impl AsRef<[u8]>) -> Exit {
    with_part(case, file.as_ref()).plunge(&["check", "tank.toml"])
}

#[track_caller]
fn assert_volume(exit: Exit, volume: f64, warning: &str) {
    let printed = exit.expect(0, warning).stdout;
    assert!(printed.contains(&format!(" {volume} m^3")), "{printed}");
}

fn text_stl(triangles: &[Triangle]) -> String {
    let facet = |triangle: &Triangle| {
        let corners = triangle.map(|corner| format!("  vertex {:e} {} {}\n", corner.x, corner.y, corner.z));
        format!("facet normal 0 0 0\n outer loop\n{} endloop\nendfacet\n", corners.concat())
    };
    format!("solid part\n{}endsolid part\n", triangles.iter().map(facet).collect::<String>())
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    GzEncoder::new(bytes, Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

#[test]
fn every_format_gives_the_same_cube() {
    let (cube, text) = (cuboid(DVec3::ONE), text_stl(&cuboid(DVec3::ONE)));
    let obj = "# quads\nmtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 0 1\nv 1 0 1\nv 1 1 1\nv 0 1 1\nvn 0 0 1\n\
               f 1 4 3 2\nf -4 -3 -2 -1\nf 1/1 2/1 6/1 5/1\nf 2//1 3//1 7//1 6//1\nf 3 4 \\\n8 7\nf 4 1 5 8";
    for file in [
        binary_stl(&cube),
        text.to_uppercase().replace('\n', "\r\n").replace('.', ",").into(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace("end", "end ").into(),
        text.replace(" endloop\n", "").replace("endsolid", "End_Solid").into(),
        text.into(),
        obj.into(),
        obj.replace('\n', "\r\n").replace("f 1 4 3 2", " f\t1\\\r\n4 \\ \r\n3 2").into(),
        obj.replace('\n', "\r").into(),
        gzipped(obj.as_bytes()),
        gzipped(&binary_stl(&cube)),
    ] {
        assert_volume(check(MESH, file), 1.0, "");
    }
}

#[test]
fn a_faulty_mesh_has_the_right_volume_and_says_what_was_mended() {
    let cube = cuboid(DVec3::ONE);
    let flip = |&[a, b, c]: &Triangle| [a, c, b];
    let shifted: Vec<_> = cube.iter().map(|triangle| triangle.map(|corner| corner + 0.5)).collect();
    for (triangles, volume, words) in [
        (cube[1..].to_vec(), 1.0, "a hole was closed"),
        ([&[flip(&cube[0])], &cube[1..]].concat(), 1.0, "turned to face outwards"),
        (cube.iter().map(flip).collect(), 1.0, "turned to face outwards"),
        ([&cube[..], &shifted].concat(), 1.875, "united"),
    ] {
        assert_volume(check(MESH, binary_stl(&triangles)), volume, words);
    }
}

#[test]
fn a_mesh_in_millimetres_is_refused_with_both_sizes_and_the_scale_to_try() {
    let refusal = check(MESH, binary_stl(&sphere(110.0, 16))).expect(2, "110 x 110 x 110 m against 2 x 2 x 2 m");
    refusal.expect(2, "`scale = 0.001` if it is in millimetres");
}

#[test]
fn a_file_that_is_too_large_or_lies_about_its_size_is_refused_unread() {
    let promising = |count: u32| [&[b' '; 80][..], &count.to_le_bytes(), &[0; 600]].concat();
    for count in [11_u32, 13, u32::MAX] {
        let mut file = binary_stl(&cuboid(DVec3::ONE));
        file[80..84].copy_from_slice(&count.to_le_bytes());
        check(MESH, file).expect(2, &format!("its header promises {count} triangles"));
    }
    for (bytes, words) in [(84 + 50 * 5_000_001, "it has 5000001 triangles"), (2_000_000_000, "it has 2.0 GB")] {
        // The file is sparse, so it takes no room.
        let sandbox = with_part(MESH, &promising(5_000_001));
        File::options().write(true).open(sandbox.path("part.stl")).unwrap().set_len(bytes).unwrap();
        sandbox.plunge(&["check", "tank.toml"]).expect(2, words).expect(2, "5 million triangles and 1.5 GB");
    }
}

#[test]
fn a_damaged_file_is_refused_with_its_place() {
    let text = text_stl(&cuboid(DVec3::ONE));
    check(MESH, &text[..text.rfind("facet normal").unwrap()]).expect(2, "cut short");
    check(MESH, text.replacen("-5e-1", "nan", 1)).expect(2, "line 4: `nan` is no coordinate");
    check(MESH, "v 0 0 0\nf 1 2 3").expect(2, "line 2: `2` is no vertex");
    check(MESH, binary_stl(&[[DVec3::NAN; 3]])).expect(2, "triangle 1");
    check(MESH, binary_stl(&[[DVec3::ZERO; 3]])).expect(2, "no volume");
    check(MESH, &gzipped(text.as_bytes())[..100]).expect(2, "gzipped, but cut short");
    check(MESH, "").expect(2, "no triangles");
    Sandbox::new(MESH).plunge(&["check", "tank.toml"]).expect(2, "cannot read part.stl");
}

#[test]
fn a_mesh_that_is_tangled_in_itself_is_cut_where_it_crosses() {
    let corners = "v 0 0 0\nv 0 0 2\nv 0 2 0\nv 2 0 0\nv 2 0 2\nv 2 2 0\nv 2 2 2\nv 1 1 -1\nv 1 1 1\n";
    let faces = "f 2 3 5 4\nf 6 8 9 7\nf 2 6 7 3\nf 4 5 9 8\nf 2 4 8 6\nf 3 7 9 5\n";
    let exit = check(&MESH.replace("[2, 2, 2]", "[3, 3, 3]"), [corners, faces].concat()).expect(0, "united");
    assert!(!exit.stderr.contains("in doubt"), "{}", exit.stderr);
}

#[test]
fn a_polygon_s_columns_are_read_as_people_and_spreadsheets_write_them() {
    for text in [
        "0 0\n1.5 0\n0 2",
        "Section 5\r\n\r\nx,y\r\n0,0\r\n1.5,0\r\n0, 2 # deck\r\n,\r\n",
        "\u{feff}x;y\n0;0\n1,5;0\n0;2\n0;0\n",
        "\"0\",\"0\"\n\"1,5\",\"0\"\n0\t2\n",
    ] {
        assert_volume(check(POLYGON, text), 1.5, "");
    }
    for text in ["y (m), x (m)\n0,0\n0,1.5\n2,0", "point;X_m;Y_m;z\nA;0;0;7\nB;1,5;0;7\nC;0;2;7"] {
        assert_eq!(check(POLYGON, text).expect(0, "").stdout, check(POLYGON, "0 0\n1.5 0\n0 2").stdout);
    }
    check(POLYGON, "0,0\n1,5,0\n0,2").expect(2, "line 2: expected two numbers");
    for spoilt in ["n/a", "#DIV/0!"] {
        check(POLYGON, format!("x,y\n{spoilt},0\n1,0\n1,1\n0,1")).expect(2, "line 2: ");
    }
    check(POLYGON, "0 0\n1 1\n1 0\n0 1").expect(2, "cross or touch near (0.5, 0.5)");
}

#[test]
fn a_binary_file_may_be_padded_or_count_no_triangles() {
    let mut file = binary_stl(&cuboid(DVec3::ONE));
    for padding in [&b"\r\n"[..], b"endsolid part\n", &[0; 100]] {
        assert_volume(check(MESH, [&file, padding].concat()), 1.0, "bytes after its last triangle");
    }
    file[80..84].fill(0);
    assert_volume(check(MESH, &file), 1.0, "counts no triangles");
    assert_volume(check(MESH, [&file[..], b"\n"].concat()), 1.0, "counts no triangles");
}

#[test]
fn a_polygon_is_in_the_unit_that_its_headings_name() {
    let case = POLYGON.replace("[4, 4]", "[1.5, 1.5]");
    let corners = "\n0,0\n30,0\n30,10\n0,20\n";
    let texts =
        ["x (cm),y (cm)", "X [cm], Y [cm]", "x_cm,y_cm", "x in cm,y in cm", "x,y\ncm,cm", "beam (cm),depth (cm)"];
    for text in texts.map(|headings| format!("{headings}{corners}")) {
        for text in [text.replace(',', ";"), text.replace(',', "\t"), text] {
            assert_volume(check(&case, text), 0.045, "");
        }
    }
    assert_volume(check(&case, "x (mm) y (cm)\n0 0\n300 0\n300 10\n0 20"), 0.045, "");
    // A scale that is given is that of the numbers as they stand.
    let scaled = |scale: &str| {
        check(&case.replace("density", &format!("scale = {scale}, density")), format!("x (cm),y (cm){corners}"))
    };
    assert_eq!(scaled("0.01").expect(0, "").stderr, "");
    assert_volume(scaled("0.015"), 0.10125, "headings name a unit of 0.01 m");

    let sandbox = with_part(&case, format!("x (cm),y (cm){corners}").as_bytes());
    sandbox.run(&["--set", "time.max_steps=1"]).expect(0, "finished");
    sandbox.resume(&["time.max_steps=2"]).expect(0, "at step 1,");
    assert_volume(sandbox.plunge(&["check", "out/tank/case.toml"]), 0.045, "");
}

#[test]
fn a_bed_may_be_larger_than_the_tank_unless_it_fills_it() {
    let case = "domain.size = [2, 0.4]\ngrid.cells = [100, 20]\nliquid.level = 0.2\ntime.end = 0.1\noutput.every = 0
        body = [{ shape = 'polygon', points = [[-0.1, -0.2], [2.1, -0.2], [2.1, 0.3], [-0.1, -0.05]], position = [0, 0], free = [] }]";
    let hill = "body=[{ shape = 'circle', diameter = 40, position = [1, -19.9], free = [] }]";
    for overrides in [&[][..], &[hill]] {
        assert!(crate::largest(crate::common::run(case, overrides).column("history.csv", "max_speed")) < 1e-3);
    }
    let refusal = |set: &str| Sandbox::new(case).plunge(&["check", "tank.toml", "--set", set]);
    refusal(&hill.replace("-19.9", "0")).expect(2, "larger than the tank");
    refusal("body.body.points=[[0, 0], [500, 300], [-500, 300]]")
        .expect(2, "`scale = 0.001`")
        .expect(2, "if it is a bed");
}
