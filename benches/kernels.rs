//! The cost of each pass of a step, and of the multigrid cycle, in cells a second on one thread.

use std::array::from_fn;

use divan::Bencher;
use divan::counter::ItemsCount;
use plunge::{Case, Simulation};
use plunge_amr::{Domain, Even, Field, Location, Mesh, Poisson, Stencil};

fn main() {
    plunge_amr::with_threads(Some(1), |_| divan::main()).expect("a thread starts");
}

/// A dam break that has just begun.
fn dam_break<const D: usize>(levels: usize) -> Simulation<D> {
    let (size, cells, height) =
        if D == 2 { ("1.6, 0.8", "256, 128", "y") } else { ("1.6, 0.8, 0.8", "96, 48, 48", "z") };
    let text = format!(
        "domain.size = [{size}]
         grid = {{ cells = [{cells}], levels = {levels} }}
         liquid.region = 'max(x - 0.6, {height} - 0.3)'
         time.end = 1"
    );
    let mut simulation = Simulation::new(&Case::parse(&text, &[]).expect("the case is valid")).expect("it starts");
    (0..10).for_each(|_| simulation.step(1.0).expect("it runs"));
    simulation
}

#[divan::bench(consts = [2, 3], args = ["materials", "level set", "redistance", "transport"])]
fn pass<const D: usize>(bencher: Bencher, name: &str) {
    let mut simulation = dam_break::<D>(1);
    bencher.counter(ItemsCount::new(simulation.repeat_pass(name))).bench_local(|| simulation.repeat_pass(name));
}

#[divan::bench(consts = [2, 3], args = [1, 3], sample_count = 20)]
fn step<const D: usize>(bencher: Bencher, levels: usize) {
    let mut simulation = dam_break::<D>(levels);
    bencher.counter(ItemsCount::new(simulation.repeat_pass("materials"))).bench_local(|| simulation.step(1.0));
}

/// A unit box whose finest level covers a layer around its middle.
fn layered<const D: usize>(levels: usize) -> Mesh<D> {
    let cells = [if D == 2 { 256 } else { 64 } >> (levels - 1); D];
    let mut mesh = Mesh::new(Domain { origin: [0.0; D], size: [1.0; D], cells, periodic: [false; D] }, levels);
    let corner = |across, up| from_fn(|axis| if axis == D - 1 { up } else { across });
    mesh.regrid(|tags| tags.mark_box(corner(0.0, 0.45), corner(1.0, 0.55), levels - 1));
    mesh
}

#[divan::bench(consts = [2, 3], args = [1, 3])]
fn ghost_fill<const D: usize>(bencher: Bencher, levels: usize) {
    let mesh = layered::<D>(levels);
    let field = Field::from_fn(&mesh, Location::Cell, |point| point[0]);
    let halo = mesh.halo(&field, Stencil::star(2), &Even);
    let gather = || mesh.leaves().for_each((), |patch, ()| drop(divan::black_box(halo.gather(patch))));
    bencher.counter(ItemsCount::new(mesh.leaf_count())).bench_local(gather);
}

/// A solve of one iteration: the first residual, a V-cycle and a step of conjugate gradients.
#[divan::bench(consts = [2, 3], args = [1, 3])]
fn multigrid_cycle<const D: usize>(bencher: Bencher, levels: usize) {
    let mesh = layered::<D>(levels);
    let density = |point: [f64; D]| if point[D - 1] < 0.5 { 1000.0 } else { 1.0 };
    let mut poisson = Poisson::new(&mesh, [[true; 2]; D]);
    poisson.set_density(&mesh, &from_fn(|axis| Field::from_fn(&mesh, Location::Face(axis), density)));
    bencher
        .counter(ItemsCount::new(mesh.leaf_count()))
        .with_inputs(|| Field::new(&mesh, Location::Cell))
        .bench_local_refs(|x| poisson.solve(&mesh, x, f64::MAX, |_, cells, rhs| rhs.fill(cells, 1.0)));
}
