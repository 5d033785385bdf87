//! A model of weak scaling: `cargo run --release --example scaling -- --help`.
//!
//! It runs the real regrid, partitioner and message plans, with each rank a thread and without field data, on a 3D
//! basin whose area grows with the ranks. From their counts it estimates the time of a step on a stated machine.

use std::alloc::System;
use std::sync::Arc;

use cap::Cap;
use clap::Parser;
use cpu_time::ThreadTime;
use plunge_amr::with_team;
use plunge_amr::{Communicator, Domain, Interpolation, Location, Mesh, Operation, PATCH_SIZE, Patch, Stencil};

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

const LEVELS: usize = 4;
/// Finest cells: the basin's height, and the side of the square of surface that gives a rank about 250,000 cells.
const HEIGHT: usize = 256;
const SIDE: f64 = 80.0;
/// As measured through a splash.
const ITERATIONS: f64 = 3.0;
const STEPS_PER_REGRID: f64 = 4.0;

/// Models the weak scaling of a 3D run from the real partitioner and message plans.
#[derive(Parser)]
struct Machine {
    /// Rank counts to model
    #[arg(default_values_t = [8, 64, 512, 4096])]
    ranks: Vec<usize>,
    /// Microseconds for a message
    #[arg(long, default_value_t = 2.0)]
    latency: f64,
    /// Gigabytes a second for each rank
    #[arg(long, default_value_t = 1.0)]
    bandwidth: f64,
    /// Microseconds of arithmetic for a cell-step
    #[arg(long, default_value_t = 0.31)]
    cell_step: f64,
}

/// Operations that are sent together, each with the bytes of a value.
type Bundle = Vec<(Operation, usize)>;

/// How often a step of the fast scheme, with one body and ventilation, sends each.
fn operations() -> Vec<(f64, Bundle)> {
    use Operation::{DeepRestriction, Halo, Reflux, Restriction, SeamFaces, SharedFaces, VCycle};
    let cells = |stencil| vec![(Halo(Location::Cell, stencil), 8)];
    let axes = |size, of: &dyn Fn(usize) -> Operation| Vec::from_iter((0..3).map(|axis| (of(axis), size)));
    let faces = |size, stencil| axes(size, &|axis| Halo(Location::Face(axis), stencil));
    let gains = axes(16, &|axis| Halo(Location::Cell, Stencil::line(axis, 1).with(Interpolation::Constant)));
    vec![
        // The level set: advection, redistancing, wetting, the pools and the band.
        (2.0, axes(8, &|axis| Halo(Location::Face(axis), Stencil::line(axis, 3)))),
        (1.0, cells(Stencil::line(0, 3))),
        (1.0, cells(Stencil::line(1, 3))),
        (1.0, cells(Stencil::line(2, 3))),
        (1.0, cells(Stencil::star(2))),
        (1.0, [Stencil::star(1), Stencil::star(1), Stencil::full(1)].map(cells).concat()),
        (1.0, cells(Stencil::NEAREST)),
        (1.0, cells(Stencil::full(1))),
        (7.0, vec![(Restriction(Location::Cell), 8)]),
        // Transport and refluxing.
        (1.0, cells(Stencil::full(3))),
        (1.0, [faces(4, Stencil::full(3)), faces(4, Stencil::full(2))].concat()),
        (1.0, axes(8, &SeamFaces)),
        (1.0, vec![(Reflux, 6 * 8)]),
        (1.0, gains),
        // Ventilation and the forces.
        (1.0, cells(Stencil::full(1)).repeat(2)),
        (1.0, [cells(Stencil::full(1)), faces(4, Stencil::star(1))].concat()),
        (1.0, cells(Stencil::NEAREST)),
        // The projection, and the velocity in the body.
        (2.0, axes(8, &SharedFaces)),
        (2.0, axes(8, &SeamFaces)),
        (1.0, vec![(DeepRestriction(Location::Cell), 4)]),
        (1.0, axes(4, &|axis| DeepRestriction(Location::Face(axis)))),
        (ITERATIONS, vec![(VCycle, 4)]),
        (ITERATIONS + 1.0, vec![(Reflux, 8)]),
        (ITERATIONS + 2.0, cells(Stencil::NEAREST)),
        (1.0, vec![(Restriction(Location::Cell), 8)]),
        (1.0, faces(4 + 8, Stencil::full(2))),
        (1.0, axes(8, &|axis| Restriction(Location::Face(axis)))),
        (1.0, axes(4, &|axis| Restriction(Location::Face(axis)))),
    ]
}

/// Sums and maxima over all ranks in a step.
const REDUCTIONS: f64 = 22.0 + 5.0 * ITERATIONS;
/// Collective calls in a regrid that moves patches, most of them to make the plans again.
const REGRID_COLLECTIVES: f64 = 150.0;

/// Leaves are in the surface's band on the finest level only.
fn cost(patch: &Patch<3>) -> f64 {
    let leaf = if patch.level() + 1 == LEVELS { 1.5 } else { 0.7 };
    0.3 * patch.cells().count() as f64 + leaf * patch.leaf_bounds().count() as f64
}

/// Refines around a wavy surface, a finest cell being the unit of length, and balances.
fn adapt(mesh: &mut Mesh<3>, phase: f64) {
    mesh.regrid(|tags| {
        for patch in tags.mesh().level(0).iter().filter(|patch| patch.corner()[2] == 0) {
            let columns = (0..LEVELS - 1).fold(patch.cells().shifted(patch.corner()), |cells, _| cells.refined());
            for [x, y, _] in
                columns.plane(2, 0).indices().filter(|[x, y, _]| x % PATCH_SIZE == 0 && y % PATCH_SIZE == 0)
            {
                let (x, y) = (f64::from(x), f64::from(y));
                let height = 100.0 + 12.0 * (x / 37.0 + phase).sin() * (y / 29.0).cos();
                tags.mark_box([x, y, height - 7.0], [x, y, height + 7.0], LEVELS - 1);
            }
        }
    });
    mesh.balance(cost);
}

/// The figures for one rank count.
#[derive(Clone, Copy)]
struct Row {
    cells: f64,
    imbalance: f64,
    /// In a step, taking in each round the rank that has most.
    messages: f64,
    bytes: f64,
    /// Means over the ranks.
    memory: f64,
    regrid_seconds: f64,
}

fn measure(comm: Arc<dyn Communicator>, heap_before: usize) -> Row {
    let ranks = comm.size() as f64;
    let side = (SIDE * ranks.sqrt()) as usize >> (LEVELS - 1);
    let cells = [side, side, HEIGHT >> (LEVELS - 1)];
    let domain = Domain::new([0.0; 3], cells.map(|n| (n << (LEVELS - 1)) as f64), cells);
    let mut mesh = Mesh::shared(domain, LEVELS, comm.clone());
    adapt(&mut mesh, 0.0);

    let start = ThreadTime::now();
    adapt(&mut mesh, 0.17);
    let rounds = operations()
        .into_iter()
        .flat_map(|(count, bundle)| mesh.traffic_together(&bundle).into_iter().map(move |round| (count, round)));
    let (counts, mut volumes): (Vec<_>, Vec<_>) =
        rounds.map(|(count, round)| (count, [round.messages as f64, round.bytes as f64])).unzip();
    let mut nanoseconds = [start.elapsed().as_nanos() as i64];

    comm.sum(&mut nanoseconds);
    let memory = HEAP.allocated().saturating_sub(heap_before) as f64 / ranks;
    comm.max(volumes.as_flattened_mut());
    let per_step = |n: usize| counts.iter().zip(&volumes).map(|(count, volume)| count * volume[n]).sum();
    let workload = mesh.workload(cost);
    Row {
        cells: mesh.leaf_count() as f64 / ranks,
        imbalance: workload.busiest / workload.mean,
        messages: per_step(0),
        bytes: per_step(1),
        memory,
        regrid_seconds: 1e-9 * nanoseconds[0] as f64 / ranks,
    }
}

impl Machine {
    /// Arithmetic on the mean rank, over the time of a step. No message overlaps any work.
    fn share_of_arithmetic(&self, ranks: usize, row: Row) -> f64 {
        let (work, latency) = (1e-6 * self.cell_step * row.cells, 1e-6 * self.latency);
        let messages = row.messages * latency + row.bytes / (1e9 * self.bandwidth);
        let collectives = (REDUCTIONS + REGRID_COLLECTIVES / STEPS_PER_REGRID) * 2.0 * latency * (ranks as f64).log2();
        work / (work * row.imbalance + messages + collectives + row.regrid_seconds / STEPS_PER_REGRID)
    }
}

fn main() {
    let machine = Machine::parse();
    println!(
        "| ranks | cells a rank | imbalance | messages a step | MB a step | metadata, MB a rank | regrid, ms a rank | arithmetic | efficiency |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    // Weak-scaling efficiency is the time of a cell-step on the first count of ranks over that on this one.
    let mut first_share = None;
    for &ranks in machine.ranks.iter().filter(|&&ranks| ranks > 0) {
        let heap = HEAP.allocated();
        let row = with_team(ranks, |comm| measure(comm, heap))[0];
        let share = machine.share_of_arithmetic(ranks, row);
        println!(
            "| {ranks} | {:.0} | {:.3} | {:.0} | {:.1} | {:.2} | {:.1} | {:.0}% | {:.0}% |",
            row.cells,
            row.imbalance,
            row.messages,
            1e-6 * row.bytes,
            1e-6 * row.memory,
            1e3 * row.regrid_seconds,
            100.0 * share,
            100.0 * share / *first_share.get_or_insert(share)
        );
    }
}
