//! What is at rest stays so, what moves slows down, and liquid stays where it is.

use crate::common::{assert_near, run};
use crate::largest;

const BODY: &str = "body-body.csv";
const FLOATING: &str = "domain.size = [2, 1]\ngrid.cells = [64, 32]\nliquid.level = 0.5\noutput.every = 0
    body = [{ shape = 'circle', diameter = 0.4, density = 500.6, position = [0.93, 0.5] }]";

fn fastest(case: &str) -> f64 {
    largest(run(case, &["output.every=0"]).column("history.csv", "max_speed"))
}

#[test]
fn a_floating_circle_neither_spins_nor_drifts() {
    let run = run(FLOATING, &["time.end=30"]);
    assert!(largest(run.column(BODY, "wz")) < 1e-4);
    assert!(largest(run.column(BODY, "x").iter().map(|x| x - 0.93)) < 1e-4);
}

#[test]
fn a_spinning_circle_slows_down() {
    let spin = run(FLOATING, &["time.end=8", "body.body.angular_velocity=2"]).column(BODY, "wz");
    assert!(spin.windows(2).all(|pair| pair[1] < pair[0] + 1e-6) && spin[spin.len() - 1] > 1.5);
}

#[test]
fn roll_on_a_spring_decays_slowly() {
    let case =
        format!("{FLOATING}\nlink = [{{ kind = 'torsion', name = 'k', body = 'body', stiffness = 20, stretch = 15 }}]");
    let stretch = run(&case, &["time.end=8", "body.body.free=['rz']"]).column("links.csv", "k_stretch");
    let late = largest(stretch[stretch.len() * 3 / 4..].iter().copied());
    assert!(late < 14.98 && late > 12.0, "{late}");
}

#[test]
fn water_on_a_gentle_shore_stays_still() {
    let case = "domain.size = [2, 0.4]\ngrid.cells = [100, 20]\nliquid.level = 0.187\ntime.end = 5
        body = [{ shape = 'polygon', points = [[0.4, -0.1], [2, -0.1], [2, 0.3], [1.6, 0.3], [0.4, 0]], position = [0, 0], free = [] }]";
    assert!(fastest(case) < 1e-4);
}

#[test]
fn water_in_a_tilted_tank_stays_still() {
    let case = "domain = { size = [1, 1], gravity = [-2.8, -9.6] }\ngrid.cells = [48, 48]\ntime.end = 5
        liquid.region = '0.28*x + 0.96*y - 0.6'";
    assert!(fastest(case) < 1e-4);
}

#[test]
fn a_hull_under_three_cells_thick_floats_dry() {
    let case = "domain.size = [1, 1]\ngrid.cells = [64, 64]\ntime.end = 2\noutput.every = 0
        liquid.region = 'max(y - 0.5, min(0.23 - abs(x - 0.51), y - 0.33))'
        probe = [{ name = 'inside', kind = 'pressure', position = [0.51, 0.38] }]
        [[body]]
        shape = 'polygon'
        points = [[-0.25, 0], [0.25, 0], [0.25, 0.3], [0.21, 0.3], [0.21, 0.04], [-0.21, 0.04], [-0.21, 0.3], [-0.25, 0.3]]
        position = [0.51, 0.31]
        free = ['y']
        mass = 94.92";
    let run = run(case, &[]);
    assert_near(run.last(BODY, "y"), run.column(BODY, "y")[0], 0.1 / 64.0);
    assert_near(run.last("probes.csv", "inside"), 1.2 * 9.81 * 0.62, 0.5);
}

#[test]
fn a_box_nearly_as_light_as_air_floats_at_its_draught() {
    let case = "domain.size = [1, 1]\ngrid.cells = [64, 64]\nliquid.level = 0.5\ntime.end = 1.5\noutput.every = 0
        body = [{ shape = 'box', size = [0.4, 0.1], density = 2, position = [0.5, 0.55] }]";
    assert!(largest(run(case, &[]).column(BODY, "y").iter().map(|y| y - 0.55)) < 0.1 / 64.0);
}

#[test]
fn a_dam_break_leaves_the_pool_behind_a_wall_alone() {
    let case = "domain.size = [2, 1]\ngrid.cells = [96, 48]\ntime.end = 1.4\noutput.every = 0
        liquid.region = 'min(max(x - 0.3, y - 0.8), max(1.05 - x, y - 0.1))'
        body = [{ shape = 'box', size = [0.125, 1.2], position = [1.05, 0.5], free = [] }]
        probe = [{ name = 'calm', kind = 'surface', position = [1.6] }]";
    assert!(largest(run(case, &[]).column("probes.csv", "calm").iter().map(|level| level - 0.1)) < 2e-5);
}

#[test]
fn slabs_that_stack_up_leave_the_level_as_it_is() {
    let slab = |y| format!("{{ shape = 'box', size = [0.4, 0.08], density = 2500, position = [0.3, {y}] }}");
    let case = format!(
        "domain.size = [0.6, 1]\ngrid.cells = [48, 80]\nliquid.level = 0.9\ntime.end = 0.9\noutput.every = 0
        probe = [{{ name = 'level', kind = 'surface', position = [0.15] }}]\nbody = [{}]",
        [0.09, 0.22, 0.35].map(slab).join(", ")
    );
    let run = run(&case, &[]);
    assert_near(run.last("body-body3.csv", "y"), 0.2, 1e-3);
    assert_near(run.last("probes.csv", "level"), 0.9, 2e-3);
}

#[test]
fn a_jet_delivers_its_discharge() {
    let case = "domain.size = [1, 1]\ngrid.cells = [48, 48]\ntime.end = 0.5\noutput.every = 0
        liquid.region = 'min(y - 0.2, max(abs(y - 0.6875) - 0.0625, x - 0.1))'
        boundary = { x_min.velocity = ['0.7*(1 + sign(0.0625 - abs(y - 0.6875)))', 0], y_max = 'open' }";
    let volume = run(case, &[]).column("history.csv", "liquid_volume");
    assert_near((volume[volume.len() - 1] - volume[0]) / (1.4 * 0.125 * 0.5), 1.0, 0.01);
}

#[test]
fn regrids_on_many_levels_change_no_volume() {
    let case = "domain = { size = [8, 8], gravity = 0 }\ngrid = { cells = [2048, 2048], levels = 8 }\nliquid.level = 6
        body = [{ shape = 'circle', diameter = 0.1, position = [4, 5.8], velocity = [0, -1], free = [] }]
        time.end = 0.07\noutput.every = 0";
    let run = run(case, &[]);
    assert!(run.first_regrid() > 0 && run.summary()["liquid_volume_restored"].as_f64().unwrap() < 1e-5);
    assert_near(run.last("history.csv", "liquid_volume"), 48.0 - 0.0025 * std::f64::consts::PI, 1e-4);
}
