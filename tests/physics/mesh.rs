//! The default mesh: hulls and waves on coarse levels, and impact levels.

use crate::common::{Sandbox, assert_near, run};
use crate::{largest, probes};

const BODY: &str = "body-body.csv";
const EVERYWHERE: &str = "grid.surface=everywhere";
const QUIET: &str = "output = { every = 0, pictures = 0 }\n";
/// Half of a wedge of 10 degrees enters at 1 m/s. The similarity solution's highest pressure is 38.9 kPa.
const WEDGE: &str = "domain = { size = [2, 2], origin = [0, -1.5], gravity = 0 }\ngrid.cells = [256, 256]
    boundary = { default = 'slip', y_max = 'open' }\nliquid = { level = 0.002, viscosity = 0 }\ntime.end = 0.08
    body = [{ name = 'body', shape = 'wedge', width = 1, deadrise = 10, position = [0, 0.036], velocity = [0, -1], free = [] }]
    probe = [{ name = 'p', kind = 'pressure', body = 'body', position = [0.35, 0.061714] }]\noutput = { every = 0, pictures = 0 }";

fn most_cells(run: &Sandbox) -> f64 {
    largest(run.column("history.csv", "cells"))
}

/// The most that a value leaves the line between its neighbours, over the largest value.
fn roughness(values: &[f64]) -> f64 {
    largest(values.windows(3).map(|three| three[1] - three[0].midpoint(three[2]))) / largest(values.iter().copied())
}

#[test]
fn still_water_stays_still_around_hulls_and_over_a_bed_that_cross_levels() {
    let barge = "{ name = 'body', shape = 'box', size = [4, 1.4], density = 500.6, position = [4.013, 2.004] }";
    let bed = "{ name = 'bed', shape = 'polygon', points = [[-1, -1], [13, -1], [13, 2.6], [7, 0.3], [-1, 0.1]], position = [0, 0], free = [] }";
    let case = format!(
        "domain.size = [12, 3]\ngrid.cells = [1152, 288]\nliquid.level = 2.004\ntime = {{ end = 10, max_steps = 40 }}
        body = [{barge}, {bed}]\n{QUIET}"
    );
    let [graded, fine] = [&[][..], &[EVERYWHERE]].map(|changes| run(&case, changes));
    assert!(most_cells(&graded) < 0.5 * most_cells(&fine));
    assert!(largest(graded.column("history.csv", "max_speed")) < 1e-4);
    assert_near(graded.last(BODY, "fy") / (500.6 * 5.6 * 9.81), 1.0, 1e-5);
    // A hull that moves makes no fluid, for which a closed tank would have no room.
    run(&case, &["body.body.density=400", "gas.compressible=false"]);

    // In 3D, with a refined box that ends in the middle of a tilted bed.
    let case = format!(
        "domain.size = [8, 1, 2]\ngrid = {{ cells = [256, 32, 64], refine = [{{ min = [0, 0, 0], max = [1, 0.5, 0.5] }}] }}
        liquid.level = 1.603\ntime = {{ end = 10, max_steps = 15 }}
        body = [{{ shape = 'box', size = [12, 4, 2], angle = [5, 1, 0], position = [4, 0.5, -0.6], free = [] }}]\n{QUIET}"
    );
    let run = run(&case, &[]);
    assert!(most_cells(&run) < 0.3 * 256.0 * 32.0 * 64.0);
    assert!(largest(run.column("history.csv", "max_speed")) < 1e-4);
}

#[test]
fn a_large_hull_has_the_same_load_on_coarse_levels_and_no_jump_at_a_regrid() {
    let case = format!(
        "domain.size = [8, 3]\nboundary.y_max = 'open'\ngrid.cells = [512, 192]\nliquid.level = 2\ntime.end = 1
        body = [{{ shape = 'box', size = [4, 1.4], density = 600, position = [4, 2], angle = 2 }}]\n{QUIET}"
    );
    let [graded, fine] = [&[][..], &[EVERYWHERE]].map(|changes| run(&case, changes));
    assert!(most_cells(&graded) < 0.75 * most_cells(&fine));
    assert_near((2.0 - graded.last(BODY, "y")) / (2.0 - fine.last(BODY, "y")), 1.0, 0.005);
    assert!(roughness(&graded.column(BODY, "fy")[3..]) < 0.005);
}

#[test]
fn a_slam_has_the_same_peak_in_a_basin_four_times_as_wide_on_under_twice_the_cells() {
    let case = format!(
        "domain = {{ size = [8, 8], origin = [0, -6], axisymmetric = true }}\ngrid.cells = [256, 256]\nboundary.y_max = 'open'
        liquid.level = 0\ntime.end = 0.04
        body = [{{ shape = 'sphere', diameter = 1, position = [0, 0.6], velocity = [0, -10], free = [] }}]\n{QUIET}"
    );
    let [graded, fine, wide] =
        [&[][..], &[EVERYWHERE], &["domain.size=[32, 8]", "grid.cells=[1024, 256]"]].map(|changes| run(&case, changes));
    let peak = |run: &Sandbox| largest(run.column(BODY, "fy"));
    for other in [&fine, &wide] {
        assert_near(peak(&graded) / peak(other), 1.0, 0.01);
    }
    assert!(most_cells(&graded) < 0.4 * most_cells(&fine) && most_cells(&wide) < 2.0 * most_cells(&graded));
}

#[test]
fn waves_cross_five_lengths_of_a_coarse_level_and_leave_through_a_short_beach() {
    let gauges: Vec<_> = [12.0, 50.0, 52.0].map(|x| vec![x]).into();
    let case = format!(
        "domain = {{ size = [58, 6], origin = [0, -4] }}\nboundary.y_max = 'open'\ngrid.cells = [928, 96]\nliquid.level = 0
        waves = {{ height = 0.24, period = 2.258, start = 'developed', zone = 8 }}\nbeach.x_max = 4\ntime.end = 30\n{QUIET}{}",
        probes("surface", &gauges)
    );
    let run = run(&case, &[]);
    assert!(most_cells(&run) < 928.0 * 96.0 / 12.0);
    for gauge in ["p0", "p1", "p2"] {
        let heights = run.column("probes.csv", gauge);
        let late = &heights[heights.len() * 9 / 10..];
        let range = late.iter().fold(f64::MIN, |a, &b| a.max(b)) - late.iter().fold(f64::MAX, |a, &b| a.min(b));
        assert_near(range / 0.24, 1.0, 0.03);
    }
}

#[test]
fn sloshing_keeps_its_height_when_gravity_varies() {
    let case = format!(
        "domain = {{ size = [1, 0.5], gravity = ['0.15*sin(4.2*t)', -9.81] }}\ngrid.cells = [128, 64]\nliquid.level = 0.2
        time.end = 4.4\n{QUIET}{}",
        probes("surface", &[vec![0.03]])
    );
    let [graded, fine] = [&[][..], &[EVERYWHERE]].map(|changes| run(&case, changes).last("probes.csv", "p0") - 0.2);
    assert!(fine > 0.05);
    assert_near(graded / fine, 1.0, 0.01);
}

#[test]
fn impact_levels_give_the_peak_of_a_grid_as_fine_for_a_part_of_its_work() {
    let runs = [&[][..], &["grid.impact_levels=2"], &["grid.cells=[1024, 1024]"]].map(|changes| run(WEDGE, changes));
    let [coarse, followed, fine] = runs.each_ref().map(|run| largest(run.column("probes.csv", "p")));
    assert!(coarse < 0.7 * fine);
    assert_near(followed / fine, 1.0, 0.05);
    assert_near(followed / 38.9e3, 1.0, 0.2);
    assert!(roughness(&runs[1].column(BODY, "fy")) < 0.03, "the load jumps at a regrid");
    assert!(most_cells(&runs[1]) < most_cells(&runs[2]));
}

#[test]
fn impact_levels_come_for_a_wave_that_hits_a_wall_and_go_again() {
    let case = format!(
        "domain.size = [1.6, 0.8]\nboundary = {{ default = 'slip', y_max = 'open' }}\ngrid.cells = [64, 32]
        liquid.region = 'max(x - 0.6, y - 0.3)'\ntime.end = 1\n{QUIET}"
    );
    let [plain, followed] = ["0", "2"].map(|levels| run(&case, &[&format!("grid.impact_levels={levels}")]));
    let shortest = |run: &Sandbox, from: f64, to: f64| {
        let steps = run.column("history.csv", "t").into_iter().zip(run.column("history.csv", "dt"));
        steps.filter(|(time, _)| (from..to).contains(time)).map(|(_, dt)| dt).fold(f64::MAX, f64::min)
    };
    let ratio = |from, to| shortest(&followed, from, to) / shortest(&plain, from, to);
    assert_near(ratio(0.1, 0.3), 1.0, 0.05);
    // Both levels are there for the impact. The pressure in the corner then keeps one.
    let [during, after] = [ratio(0.4, 0.5), ratio(0.8, 0.98)];
    assert!(during < 0.3 && after > 0.4, "{during} and {after}");
    assert_near(followed.last("history.csv", "liquid_volume") / plain.last("history.csv", "liquid_volume"), 1.0, 1e-3);
}

#[test]
fn a_flat_bottom_rings_down_on_its_cushion_with_and_without_impact_levels() {
    for levels in ["grid.impact_levels=0", "grid.impact_levels=1"] {
        let run = run(
            include_str!("../../cases/flat-drop.toml"),
            &[levels, "time.end=0.028", "output.every=0", "output.pictures=0"],
        );
        let (times, pressures) = (run.column("probes.csv", "t"), run.column("probes.csv", "centre"));
        let peak = |is_first: bool| {
            largest(times.iter().zip(&pressures).filter(|(t, _)| (**t < 0.0235) == is_first).map(|(_, p)| *p))
        };
        assert!((2.5e5..6e5).contains(&peak(true)) && peak(false) < 0.6 * peak(true), "with {levels}");
    }
}

#[test]
fn a_restart_among_impact_levels_changes_no_bit() {
    let until = |steps| ["grid.impact_levels=2", steps];
    let cut = run(WEDGE, &until("time.max_steps=61"));
    cut.resume(&until("time.max_steps=110")).expect(0, "");
    assert_eq!(cut.results(), run(WEDGE, &until("time.max_steps=110")).results());
}

#[test]
fn the_paper_s_scheme_has_no_impact_levels() {
    let changes = ["--set", "grid.impact_levels=1", "--set", "coupling.method=brinkman"];
    Sandbox::new(WEDGE).run(&changes).expect(2, "no impact levels");
}

#[test]
fn impact_levels_leave_a_thin_edge_alone_while_it_falls_through_air() {
    let case = format!(
        "domain.size = [4, 2]\ngrid = {{ cells = [256, 128], impact_levels = 1 }}\nliquid.level = 1
        time = {{ end = 0.15, max_steps = 12 }}\n{QUIET}
        body = [{{ shape = 'wedge', width = 0.8, deadrise = 15, position = [2, 1.06], velocity = [0, -3], mass = 80 }}]"
    );
    assert!(largest(run(&case, &[]).column(BODY, "fy")) < 150.0);
}

#[test]
fn the_thin_rim_of_a_driven_cone_seals_no_pocket_between_levels() {
    let case = format!(
        "domain = {{ size = [2, 2], origin = [0, -1.5], gravity = 0, axisymmetric = true }}\nboundary.y_max = 'open'
        grid = {{ cells = [64, 64], impact_levels = 2 }}\nliquid = {{ level = 0.003, viscosity = 0 }}\ntime.end = 0.145\n{QUIET}
        body = [{{ shape = 'cone', diameter = 1, deadrise = 20, position = [0, 0.05], velocity = [0, -1], free = [] }}]"
    );
    assert!(run(&case, &[]).last(BODY, "fy") > 0.0);
}

#[test]
fn an_oblique_current_stays_uniform_where_its_surface_crosses_levels() {
    let case = format!(
        "domain.size = [4, 4, 2]\nboundary = {{ default = 'periodic', z_min = 'slip', z_max = 'slip' }}
        grid = {{ cells = [128, 128, 64], refine = [{{ min = [1.1, 1.1, 0.9], max = [1.3, 1.3, 1.1] }}] }}
        liquid = {{ level = 1.013, current = [0.8, 0.6, 0] }}\ntime = {{ end = 100, max_steps = 60 }}\n{QUIET}"
    );
    assert_near(largest(run(&case, &[]).column("history.csv", "max_speed")), 1.0, 1e-4);
}
