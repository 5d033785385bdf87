//! The pressure on the bodies' surfaces.

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec3;

use crate::G;
use crate::common::{Sandbox, assert_near, run, set};

/// A sphere that rises at a steady speed from half a metre below the surface, and is halved by a wall.
const RISE: &str = "domain.size = [0.5, 1, 1.5]\nboundary.default = 'slip'\ngrid.cells = [12, 24, 36]\nliquid.level = 1
    time.end = 4\noutput.every = 2\ngas.density = 1e-3
    body = [{ shape = 'sphere', diameter = 0.4, density = 1000, position = [0, 0.5, 0.5], velocity = [0, 0, 0.01], release = 9 }]";

/// The bytes of one of a file's arrays. They are inline, since some parsers refuse XML with data appended.
fn array(run: &Sandbox, file: &str, name: &str) -> Vec<u8> {
    let text = run.output(file);
    let line = text.lines().find(|line| line.contains(&format!("Name=\"{name}\""))).unwrap();
    let bytes = BASE64_STANDARD.decode(line.split(['>', '<']).nth(2).unwrap()).unwrap();
    let (length, data) = bytes.split_first_chunk().unwrap();
    assert_eq!(data.len() as u64, u64::from_le_bytes(*length));
    data.into()
}

#[test]
fn a_slow_body_has_the_hydrostatic_pressure_and_its_peak_from_where_it_was_deepest() {
    let (run, file) = (run(RISE, &[]), "fields/surface-00002.vtp");
    let index: serde_json::Value = serde_json::from_str(&run.output("surfaces.vtp.series")).unwrap();
    assert_eq!(index["files"][2], serde_json::json!({ "name": file, "time": 4.0 }));
    let points: Vec<_> = array(&run, file, "points").as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let [pressures, peaks] = ["pressure", "peak_pressure"].map(|name| array(&run, file, name));
    assert!(points.len() > 600);
    for (n, &[x, y, z]) in points.as_chunks().0.iter().enumerate() {
        let [pressure, peak] = [&pressures, &peaks].map(|bytes| f64::from(f32::from_le_bytes(bytes.as_chunks().0[n])));
        assert_near(x.hypot(y - 0.5).hypot(z - 0.54), 0.2, 1e-6);
        assert_near(pressure / (1000.0 * G), 1.0 - z, 0.004);
        assert_near(peak / (1000.0 * G), 1.04 - z, 0.004);
    }
}

#[test]
fn the_peaks_outlast_a_restart_and_a_new_run_removes_the_surfaces() {
    let short = ["time.end=0.6", "output.every=0.3"];
    let (whole, cut) = (run(RISE, &short), Sandbox::new(RISE));
    cut.run(&set(&["time.end=0.6", "output.every=0.3", "time.max_steps=12"])).expect(0, "finished");
    cut.resume(&short).expect(0, "at step 12,");
    let last =
        |run: &Sandbox| array(run, &format!("fields/{}", run.list("out/tank/fields").pop().unwrap()), "peak_pressure");
    assert_eq!(last(&cut), last(&whole));
    cut.run(&["--force", "--set", "output.every=0", "--set", "time.max_steps=1"]).expect(0, "finished");
    assert!(!cut.list("out/tank").iter().any(|name| name.starts_with("fields") || name.starts_with("surfaces")));
}

#[test]
fn the_surface_s_pressures_add_up_to_the_pressure_s_force_in_an_oblique_entry() {
    let case = "domain.size = [1.2, 0.8, 1.2]\ngrid.cells = [60, 40, 60]\nliquid.level = 0.5\ntime.end = 0.04\noutput.every = 0.04
        [[body]]
        shape = 'cylinder'
        diameter = 0.3
        length = 0.5
        density = 700
        angle = [0, 60, 10]
        position = [0.5, 0.4, 0.78]
        velocity = [2, 0, -5]";
    let (run, file) = (run(case, &[]), "fields/surface-00001.vtp");
    let points: Vec<_> = array(&run, file, "points").as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let [pressures, corners] = ["pressure", "connectivity"].map(|name| array(&run, file, name));
    let corners: Vec<_> = corners.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes) as usize).collect();
    let push = |quad: &[usize; 4]| {
        let [a, b, c, d] = quad.map(|n| DVec3::from_slice(&points[3 * n..]));
        let sum: f32 = quad.iter().map(|&n| f32::from_le_bytes(pressures.as_chunks().0[n])).sum();
        -f64::from(sum) / 8.0 * (c - a).cross(d - b)
    };
    let sum: DVec3 = corners.as_chunks().0.iter().map(push).sum();
    let force = DVec3::from(["x", "y", "z"].map(|axis| run.last("body-body.csv", &format!("pressure_f{axis}"))));
    assert!(force.z > 200.0 && sum.distance(force) < 0.05 * force.length(), "{sum} against {force}");
}

#[test]
fn the_segments_of_a_section_all_run_anticlockwise() {
    let case = "domain.size = [1, 1]\ngrid.cells = [48, 48]\ntime = { end = 1, max_steps = 1 }
        body = [{ shape = 'wedge', width = 0.6, deadrise = 45, angle = 20, position = [0.5, 0.3], free = [] }]";
    let (run, file) = (run(case, &[]), "fields/surface-00000.vtp");
    let points: Vec<_> = array(&run, file, "points").as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let ends: Vec<_> =
        array(&run, file, "connectivity").as_chunks().0.iter().map(|&n| u32::from_le_bytes(n) as usize).collect();
    let centre = DVec3::new(run.last("body-body.csv", "x"), run.last("body-body.csv", "y"), 0.0);
    let swept = |ends: &[usize; 2]| {
        let [from, to] = ends.map(|n| DVec3::from_slice(&points[3 * n..]) - centre);
        from.cross(to).z / 2.0
    };
    assert!(ends.as_chunks().0.iter().all(|ends| swept(ends) > -1e-12));
    assert_near(ends.as_chunks().0.iter().map(swept).sum(), 0.09, 0.003);
}

#[test]
fn a_driven_body_that_a_wall_halves_reports_the_loads_on_all_of_it_if_asked() {
    let case = "domain = { size = [2, 1], origin = [-1, 0] }\nboundary.default = 'slip'\ngrid.cells = [96, 48]
        liquid.level = 0.5\ntime.end = 0.08\noutput.every = 0
        body = [{ shape = 'circle', diameter = 0.4, position = [0, 0.72], velocity = [0, -2], free = [] }]";
    let half = ["domain.size=[1, 1]", "domain.origin=[0, 0]", "grid.cells=[48, 48]"];
    let force = |overrides: &[&str]| {
        let run = run(case, overrides);
        ["fx", "fy", "pressure_fy"].map(|column| run.last("body-body.csv", column))
    };
    let (full, part, whole) = (force(&[]), force(&half), force(&[&half[..], &["body.body.whole=true"]].concat()));
    assert!(whole[0] == 0.0 && part[0] < -0.05 * full[1], "{whole:?} and {part:?}");
    [whole[1], whole[2], 2.0 * part[1]].into_iter().for_each(|force| assert_near(force / full[1], 1.0, 0.02));
    Sandbox::new(case).run(&set(&["body.body.whole=true"])).expect(2, "no plane of symmetry");
}
