//! Whole steps on a fixed hierarchy, through whose levels a heavy blob passes.

use plunge_amr::{Field, Mesh, Patch, max_of, sum_of};

use super::advance::FastScheme;
use super::projection::Projected;
use super::solution::Solution;
use crate::flow::tests::{SHEARED, blob};
use crate::math::mean;
use crate::models::models_of;
use crate::scheme::{PhaseSeconds, Plan, Scheme, World};
use crate::structure::Bodies;
use crate::time_step::Step;

struct Blob<const D: usize> {
    mesh: Mesh<D>,
    bodies: Bodies,
    fast: FastScheme<D>,
}

impl<const D: usize> Blob<D> {
    fn new(velocity: [&str; 3], settings: &[&str]) -> Self {
        let (case, mesh) = blob::<D>(velocity, &settings.iter().map(ToString::to_string).collect::<Vec<_>>());
        let mut bodies = Bodies::new(&case);
        let mut fast = FastScheme::new(&case, &mesh, &bodies, models_of(&case, &mesh, &bodies));
        fast.project_velocity(&mut World { mesh: &mesh, bodies: &mut bodies }, Step { start: -1e-3, dt: 1e-3 }, 1e-12)
            .unwrap();
        Self { mesh, bodies, fast }
    }

    /// Takes some steps, and calls `check` before each one's result becomes the state.
    fn run(&mut self, check: impl Fn(&Mesh<D>, &Solution<D>, &Projected<D>)) {
        let Self { mesh, bodies, fast } = self;
        let (dt, world) = (0.4 / fast.speeds.rate, &mut World { mesh, bodies });
        for steps in 0..if D == 2 { 120 } else { 20 } {
            let plan = Plan { steps, ratio: f64::from(steps > 0), ..Plan::lone(dt, 0.4) };
            let cycle = plan.cycles().next().unwrap();
            let result = fast.cycle(world, cycle, None, &mut PhaseSeconds::default()).unwrap();
            check(mesh, &fast.solution, &result.projected);
            fast.finish(world, plan, result);
        }
    }
}

/// The integrals of a density and of its product with a velocity. A cell holds the mean of its two faces.
fn totals<const D: usize>(mesh: &Mesh<D>, density: &Field<D>, velocity: &Field<D>, axis: usize) -> [f64; 2] {
    let mut momentum = velocity.clone();
    mesh.leaves().for_each(&mut momentum, |patch, momentum| {
        momentum.update(patch.leaf_bounds().faces(axis), density[patch].view(), |u, rho| u * rho);
    });
    [density.clone(), momentum].map(|mut field| {
        mesh.restrict(&mut field);
        mesh.leaves().sum((), |patch, ()| {
            let sum = |&leaf: &_| sum_of(leaf, field[patch].line(axis, 0), mean);
            [patch.leaves().iter().map(sum).sum::<f64>() * patch.cell_volume()]
        })[0]
    })
}

fn a_step_keeps_mass_and_momentum<const D: usize>(setting: &str, [mass, momentum]: [f64; 2]) {
    Blob::<D>::new(SHEARED, &[setting]).run(|mesh, Solution { setup, state, band, .. }, flow| {
        let mixture = setup.fluids.mixture(mesh, band, &state.level_set, 1);
        for axis in 0..D {
            let [mut old, mut new] = [(); 2].map(|()| state.velocity[axis].clone());
            mesh.leaves().for_each([&mut old, &mut new], |patch, [old, new]| {
                let faces = patch.leaf_bounds().faces(axis);
                old.copy(faces, mixture.on(patch).density(patch, axis).view());
                new.set(faces, flow.density[axis][patch].view(), f64::from);
            });
            let before = totals(mesh, &old, &state.velocity[axis], axis);
            let after = totals(mesh, &new, &flow.velocity[axis], axis);
            let changes = [0, 1].map(|n| (after[n] / before[n] - 1.0).abs());
            assert!(changes[0] < mass && changes[1] < momentum, "the totals changed by {changes:?}");
        }
    });
}

fn a_uniform_stream_stays_uniform<const D: usize>(settings: &[&str]) {
    let mut blob = Blob::<D>::new(["1", "0.7", "-0.4"], settings);
    blob.run(|_, _, _| {});
    for (axis, speed) in [1.0, 0.7, -0.4].into_iter().enumerate().take(D) {
        let velocity = &blob.fast.solution.state.velocity[axis];
        let error =
            |patch: &Patch<D>| max_of(patch.leaf_bounds().faces(axis), velocity[patch].view(), |u| (u - speed).abs());
        let [error] = blob.mesh.leaves().max((), |patch, ()| [error(patch)]);
        // A step carries the velocity in single precision.
        assert!(error < 1e-6, "the stream is off by {error:e}");
    }
}

#[test]
fn a_step_keeps_mass_and_momentum_across_levels() {
    // A step's changes are found in single precision.
    a_step_keeps_mass_and_momentum::<2>("gas.density=200", [1e-8; 2]);
    a_step_keeps_mass_and_momentum::<3>("gas.density=200", [1e-8; 2]);
}

#[test]
fn a_step_loses_little_where_water_and_air_cross_levels() {
    // A coarse cell of air cannot pay for all the water that the fine cells beside it take.
    a_step_keeps_mass_and_momentum::<2>("gas.density=1", [1e-3; 2]);
}

#[test]
fn a_uniform_stream_stays_uniform_while_a_blob_crosses_levels() {
    // Only impact levels cut through a steep surface.
    let impacts = |cells| ["liquid.viscosity=0.01", "grid.levels=1", "grid.impact_levels=2", cells];
    a_uniform_stream_stays_uniform::<2>(&impacts("grid.cells=[24, 22]"));
    a_uniform_stream_stays_uniform::<3>(&impacts("grid.cells=[24, 22, 6]"));
    // A coarse level's narrow surface is made for a level one. In 3D it bears a blob only if the fluids differ less.
    a_uniform_stream_stays_uniform::<2>(&["liquid.viscosity=0.01"]);
    a_uniform_stream_stays_uniform::<3>(&["liquid.viscosity=0.01", "gas.density=100"]);
}
