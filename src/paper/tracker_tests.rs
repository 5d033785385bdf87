use std::f64::consts::PI;

use plunge_amr::{Domain, Even, Field, Location, Mesh, Stencil};

use super::tracker::Tracker;
use crate::case::Case;
use crate::case::InitialLiquid;
use crate::scheme::Plan;
use crate::simulation::Solver;
use crate::structure::Solids;
use crate::surface::{Heaviside, Smoothing, initial_distance};

fn track(mesh: &Mesh<2>, filling: &InitialLiquid) -> (Tracker, Field<2>) {
    let distance = |point| initial_distance(filling, point, Heaviside::new(mesh).cell);
    let field = |width: f64| Field::from_fn(mesh, Location::Cell, |point| distance(point).clamp(-width, width));
    Tracker::new(mesh, field, false, Heaviside::new(mesh), Solids::default())
}

/// The area where phi < 0 < psi, without smoothing: bilinear values at 8 x 8 points of each cell.
fn sharp_area(mesh: &Mesh<2>, level_set: &Field<2>, solids: Solids) -> f64 {
    let halo = mesh.halo(level_set, Stencil::full(1), &Even);
    mesh.leaves().sum((), |patch, ()| {
        let (level, [dx, dy]) = (halo.gather(patch), patch.spacing());
        let offsets = || (0..8).map(|n| (f64::from(n) - 3.5) / 8.0);
        let points =
            patch.leaf_cells().flat_map(|cell| offsets().flat_map(move |s| offsets().map(move |t| (cell, s, t))));
        let wet = points.filter(|&([i, j], s, t)| {
            let along = |j| level[[i, j]] * (1.0 - s.abs()) + level[[i + s.signum() as i32, j]] * s.abs();
            let [x, y] = patch.center([i, j]);
            along(j) * (1.0 - t.abs()) + along(j + t.signum() as i32) * t.abs() < 0.0
                && solids.iter().all(|solid| solid.distance([x + s * dx, y + t * dy]) > 0.0)
        });
        [wet.count() as f64 / 64.0 * patch.cell_volume()]
    })[0]
}

fn region(formula: &str) -> InitialLiquid {
    let text = format!("domain.size = [1, 1]\ngrid.cells = [64, 64]\nliquid.region = '{formula}'\ntime.end = 1");
    Case::parse(&text, &[]).unwrap().filling
}

fn square() -> Mesh<2> {
    Mesh::new(Domain::new([0.0; 2], [1.0; 2], [64; 2]), 1)
}

/// The largest error of the level set within two cells of a circle.
fn error(mesh: &Mesh<2>, (surface, level_set): &(Tracker, Field<2>), [x0, y0]: [f64; 2], radius: f64) -> f64 {
    let errors = mesh.leaves().iter().flat_map(|patch| {
        patch.leaf_cells().filter_map(move |cell| {
            let [x, y] = patch.center(cell);
            let exact = (x - x0).hypot(y - y0) - radius;
            (exact.abs() < surface.heaviside.width()).then(|| (level_set[patch][cell] - exact).abs())
        })
    });
    errors.fold(0.0, f64::max) / surface.heaviside.cell
}

#[test]
fn a_formula_that_is_no_distance_becomes_one() {
    let mesh = square();
    let filling = region("50*((x - 0.5)^2 + (y - 0.5)^2 - 0.04)*(0.2 + x)");
    let surface = track(&mesh, &filling);
    assert!(error(&mesh, &surface, [0.5; 2], 0.2) < 0.05);
}

#[test]
fn a_circle_comes_back_from_a_reversed_vortex_with_its_area() {
    let (mesh, period, steps) = (square(), 2.0, 700);
    let solids = Solids::default();
    let mut surface = track(&mesh, &region("hypot(x - 0.5, y - 0.75) - 0.15"));
    let dt = period / f64::from(steps);
    for step in 0..steps {
        let strength = (PI * (f64::from(step) + 0.5) * dt / period).cos();
        let swirl = |along: f64, across: f64| strength * (PI * along).sin().powi(2) * (2.0 * PI * across).sin();
        let velocity = [
            Field::from_fn(&mesh, Location::Face(0), |[x, y]| -swirl(x, y)),
            Field::from_fn(&mesh, Location::Face(1), |[x, y]| swirl(y, x)),
        ];
        let ((tracker, level_set), [mut first, mut middle]) =
            (&mut surface, [(); 2].map(|()| Field::new(&mesh, Location::Cell)));
        tracker.advect(&mesh, [&*level_set; 2], &velocity, dt, &mut first);
        tracker.advect(&mesh, [level_set, &first], &velocity, dt, &mut middle);
        tracker.finish(&mesh, level_set, middle, solids, &velocity, Plan::lone(dt, 1.3 * 64.0 * dt * strength.abs()));
    }
    let area = sharp_area(&mesh, &surface.1, solids) / (PI * 0.15 * 0.15);
    assert!((area - 1.0).abs() < 0.01, "{area}");
    let error = error(&mesh, &surface, [0.5, 0.75], 0.15);
    assert!(error < 1.0, "{error} cells");
}

#[test]
fn a_block_dropped_into_a_narrow_tank_displaces_the_liquid_and_loses_none() {
    let text = "domain.size = [0.14, 0.5]
        grid.cells = [56, 200]
        liquid.level = 0.2
        body = [{ shape = 'box', size = [0.1, 0.1], density = 700, position = [0.07, 0.27], free = ['y'] }]
        time.end = 0.4";
    let mut simulation = Solver::<2>::new(&Case::parse(text, &[]).unwrap()).unwrap();
    while simulation.time() < 0.4 {
        simulation.step(0.4).unwrap();
    }
    let Solver { mesh, bodies, record, .. } = &simulation;
    assert!(bodies.all[0].motion.center.y < 0.23);
    assert!((record.liquid.volume / (0.14 * 0.2) - 1.0).abs() < 1e-5);
    let area = sharp_area(mesh, simulation.fields().level_set, bodies.at_start()) / (0.14 * 0.2);
    assert!((area - 1.0).abs() < 0.01, "{area}");
}
