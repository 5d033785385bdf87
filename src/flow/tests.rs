//! The paper's transport on a fixed hierarchy, through whose levels a heavy blob passes.

use plunge_amr::{Domain, sum_of};

use super::*;
use crate::math::mean;
use crate::surface::{Heaviside, Surface};

pub const SHEARED: [&str; 3] = ["1 + 0.5*sin(2*pi*y)", "0.6 + 0.4*cos(2*pi*x)", "0.3 + 0.2*sin(2*pi*(x + y))"];

/// A periodic box with an L of finest patches, and a blob 1000 times as dense as the gas across its edge.
pub fn blob<const D: usize>(velocity: [&str; 3], overrides: &[String]) -> (Case, Mesh<D>) {
    let (cells, size) = (&[96, 88, 24][..D], &[1.0, 1.0, 0.3][..D]);
    let depth = if D == 2 { "0" } else { "2*(z - 0.15)" };
    let text = format!(
            "domain = {{ size = {size:?}, gravity = 0 }}
             boundary.default = 'periodic'
             grid = {{ cells = {cells:?}, levels = 3 }}
             liquid = {{ region = 'sqrt((x - 0.36)^2 + (y - 0.42)^2 + ({depth})^2) - 0.2', velocity = {:?}, viscosity = 0 }}
             gas = {{ density = 1, viscosity = 0 }}
             time.end = 1",
            &velocity[..D]
        );
    let case = Case::parse(&text, overrides).unwrap();
    let mut domain = Domain::new([0.0; D], from_fn(|a| size[a]), from_fn(|a| cells[a] / 4));
    domain.periodic = [true; D];
    let mut mesh = Mesh::new(domain, 3);
    mesh.regrid(|tags| {
        for [x, y] in [[0.4, 0.45], [0.55, 0.45], [0.4, 0.6]] {
            let corner = from_fn(|axis| [x, y, 0.1][axis]);
            tags.mark_box(corner, corner, 2);
        }
    });
    assert!((0..3).all(|level| mesh.leaves().iter().any(|patch| patch.level() == level)));
    (case, mesh)
}

struct Blob<const D: usize> {
    mesh: Mesh<D>,
    surface: Surface<D>,
    flow: Flow<D>,
}

impl<const D: usize> Blob<D> {
    fn new(velocity: [&str; 3]) -> Self {
        let (case, mesh) = blob::<D>(velocity, &[]);
        let solids = Solids::new(mesh.domain(), &[], &[]);
        let (surface, mut flow) =
            (Surface::new(&mesh, &case.filling, Heaviside::new(&mesh), solids), Flow::new(&case, &mesh));
        flow.load_momentum(Scene { mesh: &mesh, level: &surface.level, solids });
        flow.divide_by_inertia(&mesh, Step::START);
        flow.project(&mesh, 1e-3, 1e-9).unwrap();
        flow.adopt_initial_velocity(&mesh);
        Self { mesh, surface, flow }
    }

    /// Takes a step of one cycle, and calls `check` after its transport.
    fn step(&mut self, check: impl Fn(&Mesh<D>, &Flow<D>)) {
        let Self { mesh, surface, flow } = self;
        let step = Step { start: 0.0, dt: 0.25 / Speeds::of(mesh, &flow.velocity, &flow.boundaries, 0.0).rate };
        let solids = Solids::new(mesh.domain(), &[], &[]);
        flow.begin(Scene { mesh, level: &surface.level, solids }, 1.0);
        flow.center_velocity(mesh);
        (0..2).for_each(|cycle| surface.advect(mesh, &flow.middle, step.dt, cycle));
        flow.transport(Scene { mesh, level: &surface.middle, solids }, step, Accuracy::Full);
        mesh.restrict_faces(&mut flow.inertia);
        mesh.restrict_faces(&mut flow.next);
        check(mesh, flow);
        flow.divide_by_inertia(mesh, step);
        flow.project(mesh, step.dt, 1e-6).unwrap();
        flow.restrict_next(mesh);
        flow.finish();
        surface.finish(mesh, solids, &flow.middle, step.dt, 0.25);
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
        blob.step(|mesh, flow| {
            for axis in 0..D {
                let mut momentum = flow.velocity[axis].clone();
                mesh.leaves().for_each(&mut momentum, |patch, momentum| {
                    momentum
                        .update(patch.leaf_bounds().faces(axis), flow.density[axis][patch].view(), |u, rho| u * rho);
                });
                mesh.restrict(&mut momentum);
                for (before, after) in [(&flow.density[axis], &flow.inertia[axis]), (&momentum, &flow.next[axis])] {
                    let change = total(mesh, after, axis) / total(mesh, before, axis) - 1.0;
                    assert!(change.abs() < 1e-13, "a total changed by {change:e}");
                }
                let [lightest] = mesh.leaves().max((), |patch, ()| {
                    [plunge_amr::max_of(patch.leaf_bounds().faces(axis), flow.inertia[axis][patch].view(), |rho| -rho)]
                });
                assert!(-lightest > 0.3, "a density fell to {}", -lightest);
            }
        });
    }
}

fn a_uniform_stream_stays_uniform<const D: usize>() {
    let mut blob = Blob::<D>::new(["1", "0.7", "-0.4"]);
    for _ in 0..if D == 2 { 150 } else { 25 } {
        blob.step(|_, _| {});
    }
    for (axis, speed) in [1.0, 0.7, -0.4].into_iter().enumerate().take(D) {
        let [error] = blob.mesh.leaves().max((), |patch, ()| {
            let velocity = blob.flow.velocity[axis][patch].view();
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
