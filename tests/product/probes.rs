//! Probes against hydrostatics and flows that are known exactly.

use crate::common::{Sandbox, assert_near, run};
use crate::{DROP, STILL};

/// Probes of one kind, named `p0`, `p1`, ...
fn probes<const D: usize>(kind: &str, places: &[[f64; D]]) -> String {
    let probe = |(n, place)| format!("[[probe]]\nname = 'p{n}'\nkind = '{kind}'\nposition = {place:?}\n");
    places.iter().enumerate().map(probe).collect()
}

#[track_caller]
fn assert_reads(sandbox: &Sandbox, column: &str, expected: f64, tolerance: f64) {
    sandbox.column("probes.csv", column).into_iter().for_each(|value| assert_near(value, expected, tolerance));
}

/// In a unit tank that is filled to `level`, below or above the surface's smoothing.
fn hydrostatic(level: f64, height: f64) -> f64 {
    9.81 * (1000.0 * (level - height).max(0.0) + 1.2 * (1.0 - height.max(level)))
}

#[test]
fn pressure_is_hydrostatic_on_walls_patch_corners_and_level_edges() {
    // Patches of the finest level are a quarter wide. They hold the surface, and the left half of the tank.
    let places = [
        [0.3, 0.21],
        [0.8, 0.0],
        [0.0, 0.0],
        [1.0, 0.1],
        [0.25, 0.25],
        [0.5, 0.25],
        [0.5, 0.0],
        [0.499, 0.0],
        [0.75, 0.5],
        [1.0, 1.0],
    ];
    let case = format!("{STILL}[[grid.refine]]\nmin = [0, 0]\nmax = [0.3, 1]\n{}", probes("pressure", &places));
    let sandbox = run(&case, &["grid.cells=[64, 64]", "grid.levels=2", "liquid.level=0.75"]);
    assert!(sandbox.last("history.csv", "cells") < 4096.0);
    for (n, [_, height]) in places.into_iter().enumerate() {
        assert_reads(&sandbox, &format!("p{n}"), hydrostatic(0.75, height), 0.5);
    }
}

#[test]
fn pressure_is_hydrostatic_in_3d_beside_a_patch_one_cell_wide() {
    let places = [[1.0, 1.0, 0.0], [0.0, 0.5, 0.1], [0.97, 0.3, 0.2]];
    let case = format!("{STILL}{}", probes("pressure", &places));
    let sandbox = run(&case, &["domain.size=[1, 1, 1]", "grid.cells=[17, 8, 16]", "liquid.level=0.5"]);
    for (n, [_, _, height]) in places.into_iter().enumerate() {
        assert_reads(&sandbox, &format!("p{n}"), hydrostatic(0.5, height), 0.5);
    }
}

#[test]
fn velocity_is_exact_in_a_shear_flow_up_to_the_walls() {
    let places = [[0.0, 0.0], [1.0, 1.0], [0.5, 0.5], [0.37, 0.99]];
    let sides = "[boundary]\nx_min = 'periodic'\nx_max = 'periodic'\ny_max = { velocity = [1, 0] }";
    let case =
        format!("{}{sides}\n{}", STILL.replace("level = 0.4", "velocity = ['y', 0]"), probes("velocity", &places));
    let sandbox = run(&case, &["grid.cells=[32, 32]"]);
    assert!(sandbox.header("probes.csv").starts_with("t,p0_x,p0_y,p1_x"));
    for (n, [_, height]) in places.into_iter().enumerate() {
        assert_reads(&sandbox, &format!("p{n}_x"), height, 1e-6);
        assert_reads(&sandbox, &format!("p{n}_y"), 0.0, 1e-6);
    }
}

#[test]
fn the_surface_is_at_the_level_or_the_floor_when_dry_or_the_top_when_full() {
    let case = format!("{STILL}{}", probes("surface", &[[0.0], [0.5], [0.77], [1.0]]));
    for (level, height) in [(0.4, 0.4), (0.5, 0.5), (-1.0, 0.0), (2.0, 1.0)] {
        let sandbox = run(&case, &["grid.cells=[64, 64]", "grid.levels=2", &format!("liquid.level={level}")]);
        (0..4).for_each(|n| assert_reads(&sandbox, &format!("p{n}"), height, 1e-5));
    }
}

#[test]
fn the_surface_is_the_topmost_one() {
    let drop = "region = 'min(y - 0.3, hypot(x - 0.5, y - 0.7) - 0.15)'";
    let case = STILL.replace("level = 0.4", drop) + &probes("surface", &[[0.5], [0.1]]);
    let sandbox = run(&case, &["grid.cells=[32, 32]"]);
    assert_reads(&sandbox, "p0", 0.85, 5e-3);
    assert_reads(&sandbox, "p1", 0.3, 5e-3);
}

#[test]
fn under_a_floating_body_the_liquid_ends_at_the_hull() {
    let case = format!("{DROP}{}", probes("surface", &[[0.5]]));
    let sandbox = run(&case, &["body.disc.position=[0.5, 0.4]", "body.disc.velocity=[0, 0]", "time.max_steps=1"]);
    assert_reads(&sandbox, "p0", 0.275, 1e-3);
}

#[test]
fn a_riding_probe_follows_its_body_across_a_periodic_side() {
    // The body drifts with a stream, which carries a sloping surface along.
    let case = STILL.replace("level = 0.4", "region = 'y - 0.3 - 0.05*sin(2*pi*x)'\nvelocity = [1, 0]")
        + "[boundary]\ndefault = 'slip'\nx_min = 'periodic'\nx_max = 'periodic'\n\
           [[body]]\nshape = 'circle'\ndiameter = 0.2\nposition = [0.8, 0.7]\nvelocity = [1, 0]\nfree = []\n\
           [[probe]]\nname = 'bow'\nkind = 'surface'\nposition = [0.15, 0]\nbody = 'body'";
    let sandbox = run(&case, &["grid.cells=[32, 32]", "domain.gravity=0", "time.end=0.2", "time.max_steps=1000"]);
    assert_reads(&sandbox, "bow", 0.3 + 0.05 * (0.95 * std::f64::consts::TAU).sin(), 2e-3);
}

#[test]
fn a_probe_that_a_body_passes_over_reads_the_body_s_velocity() {
    let case = format!("{DROP}{}", probes("velocity", &[[0.5, 0.45]]));
    let sandbox = run(&case, &["body.disc.free=[]", "time.end=0.15", "output.every=0"]);
    assert_near(sandbox.last("probes.csv", "p0_y"), -1.0, 0.15);
}
