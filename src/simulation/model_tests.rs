//! The example of `docs/architecture.md`, which is in `drogue.rs`.

use std::sync::Arc;

use glam::DVec3;
use plunge_amr::{Checkpoint, SingleProcess};

use super::drogue::Drogue;
use super::start::initial_mesh;
use super::state::Solver;
use crate::case::Case;
use crate::models::{Model, models_of};
use crate::step::FastScheme;

#[test]
fn a_model_has_a_state_that_reads_the_flow_loads_a_body_and_limits_the_step() {
    // A perforated plate that lies along the stream leaves it as it is.
    let text = "domain = { size = [2, 1], gravity = 0 }\ngrid.cells = [32, 16]\ntime.end = 10
        boundary = { x_min = 'periodic', x_max = 'periodic', default = 'slip' }\nliquid.velocity = [0.2, 0]
        body = [{ shape = 'box', size = [0.3, 1e-4], porosity = 0.99, position = [0.5, 0.5], free = [] }]";
    let (case, drogue) =
        (Case::parse(text, &[]).unwrap(), || Drogue { offset: DVec3::X, drag: 500.0, lag: 1.0, tension: 0.0 });
    let mut solver = Solver::<2>::on_mesh(&case, initial_mesh(&case, Arc::new(SingleProcess)));
    let mut models = models_of(&case, &solver.mesh, &solver.bodies);
    models.push(Box::new(drogue()));
    solver.scheme = Box::new(FastScheme::new(&case, &solver.mesh, &solver.bodies, models));
    solver.settle().unwrap();
    while solver.time() < 2.0 {
        solver.step(2.0).unwrap();
        assert!(solver.dt() < 0.0201);
    }
    let (force, exact) = (solver.body("body").unwrap().force[0], 500.0 * 0.2 * 0.2 * (1.0 - (-2.0_f64).exp()));
    assert!((force / exact - 1.0).abs() < 0.01, "{force} for {exact}");

    let (folder, mut restored) = (tempfile::tempdir().unwrap(), drogue());
    let path = folder.path().join("state.h5");
    solver.save(&path).unwrap();
    restored.restore(&solver.mesh, &Checkpoint::open(path, Arc::new(SingleProcess)).unwrap()).unwrap();
    assert_eq!(restored.tension, solver.model::<Drogue>().unwrap().0.tension);
}

#[test]
fn the_manual_shows_the_example_as_it_is() {
    let example = include_str!("drogue.rs");
    assert!(include_str!("../../docs/architecture.md").contains(&example[example.find("///").unwrap()..]));
}
