//! The paper's stages on a fixed hierarchy, through whose levels a heavy blob passes.

use plunge_amr::{FaceField, Field, Mesh, sum_of};

use super::step::PaperScheme;
use crate::flow::Conserved;
use crate::flow::tests::{SHEARED, blob};
use crate::math::mean;
use crate::scheme::{PhaseSeconds, Plan, Scheme, World};
use crate::structure::Bodies;
use crate::time_step::Step;

struct Blob<const D: usize> {
    mesh: Mesh<D>,
    bodies: Bodies,
    paper: PaperScheme<D>,
}

impl<const D: usize> Blob<D> {
    fn new(velocity: [&str; 3]) -> Self {
        let (case, mesh) = blob::<D>(velocity, &["time.scheme=paper".into()]);
        let mut bodies = Bodies::new(&case);
        let mut paper = PaperScheme::new(&case, &mesh, &bodies);
        paper
            .project_velocity(&mut World { mesh: &mesh, bodies: &mut bodies }, Step { start: -1e-3, dt: 1e-3 }, 1e-9)
            .unwrap();
        Self { mesh, bodies, paper }
    }

    /// Takes a step. `check` gets the velocity and the density at its start, and what its last transport made of them.
    fn step(&mut self, check: impl Fn(&Mesh<D>, &FaceField<D>, &FaceField<D>, &Conserved<D>)) {
        let Self { mesh, bodies, paper } = self;
        let step = Step { start: 0.0, dt: 0.25 / paper.speeds(mesh, 0.0).rate };
        let plan = Plan { steps: 1, ratio: 1.0, cycles: 2, tolerance: 1e-6, ..Plan::lone(step.dt, 0.25) };
        let world = &mut World { mesh, bodies };
        let (mut iterate, mut velocity) = paper.extrapolate(world, plan.ratio);
        for cycle in plan.cycles() {
            paper.advect_level_set(mesh, step, &mut iterate, &velocity);
            let (mut flow, stiffness) = paper.transport(world, cycle, &iterate, velocity);
            if cycle.is_last {
                [&mut flow.density, &mut flow.momentum].into_iter().for_each(|faces| mesh.restrict_faces(faces));
                check(mesh, &paper.state.velocity, &iterate.density, &flow);
            }
            (velocity, _) = paper
                .solve_momentum(world, cycle, &mut iterate, flow, stiffness, &mut PhaseSeconds::default())
                .unwrap();
        }
        paper.finish(world, plan, iterate, velocity);
    }
}

/// The integral of a face field. A cell holds the mean of its two faces.
fn total<const D: usize>(mesh: &Mesh<D>, field: &Field<D>, axis: usize) -> f64 {
    mesh.leaves().sum((), |patch, ()| {
        [patch.leaves().iter().map(|&leaf| sum_of(leaf, field[patch].line(axis, 0), mean)).sum::<f64>()
            * patch.cell_volume()]
    })[0]
}

fn transport_keeps_mass_and_momentum<const D: usize>() {
    let mut blob = Blob::<D>::new(SHEARED);
    for _ in 0..if D == 2 { 150 } else { 25 } {
        blob.step(|mesh, velocity, start_density, flow| {
            for axis in 0..D {
                let mut momentum = velocity[axis].clone();
                mesh.leaves().for_each(&mut momentum, |patch, momentum| {
                    momentum
                        .update(patch.leaf_bounds().faces(axis), start_density[axis][patch].view(), |u, rho| u * rho);
                });
                mesh.restrict(&mut momentum);
                for (before, after) in [(&start_density[axis], &flow.density[axis]), (&momentum, &flow.momentum[axis])]
                {
                    let change = total(mesh, after, axis) / total(mesh, before, axis) - 1.0;
                    assert!(change.abs() < 1e-13, "a total changed by {change:e}");
                }
                let [lightest] = mesh.leaves().max((), |patch, ()| {
                    [plunge_amr::max_of(patch.leaf_bounds().faces(axis), flow.density[axis][patch].view(), |rho| -rho)]
                });
                assert!(-lightest > 0.3, "a density fell to {}", -lightest);
            }
        });
    }
}

fn a_uniform_stream_stays_uniform<const D: usize>() {
    let mut blob = Blob::<D>::new(["1", "0.7", "-0.4"]);
    for _ in 0..if D == 2 { 150 } else { 25 } {
        blob.step(|_, _, _, _| {});
    }
    for (axis, speed) in [1.0, 0.7, -0.4].into_iter().enumerate().take(D) {
        let [error] = blob.mesh.leaves().max((), |patch, ()| {
            let velocity = blob.paper.state.velocity[axis][patch].view();
            [plunge_amr::max_of(patch.leaf_bounds().faces(axis), velocity, |u| (u - speed).abs())]
        });
        assert!(error < 1e-10, "the stream is off by {error:e}");
    }
}

#[test]
fn transport_keeps_mass_and_momentum_across_levels_in_2d() {
    transport_keeps_mass_and_momentum::<2>();
}

#[test]
fn transport_keeps_mass_and_momentum_across_levels_in_3d() {
    transport_keeps_mass_and_momentum::<3>();
}

#[test]
fn a_uniform_stream_stays_uniform_while_a_blob_crosses_levels_in_2d() {
    a_uniform_stream_stays_uniform::<2>();
}

#[test]
fn a_uniform_stream_stays_uniform_while_a_blob_crosses_levels_in_3d() {
    a_uniform_stream_stays_uniform::<3>();
}
