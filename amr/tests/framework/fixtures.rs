//! Meshes, fields and measures that the tests share.

use std::array::from_fn;

use plunge_amr::{Block, Domain, FaceField, Field, Location, Mesh, Tags, divergence};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// The first `D` entries.
pub fn first<const D: usize, T: Copy>(values: [T; 3]) -> [T; D] {
    from_fn(|a| values[a])
}

/// A box away from the origin, with cells that are not square.
pub fn domain<const D: usize>(cells: [usize; D], periodic: [bool; D]) -> Domain<D> {
    let mut domain = Domain::new(first([-0.3, 0.2, 1.0]), first([1.0, 1.25, 0.9]), cells);
    domain.periodic = periodic;
    domain
}

/// A point's coordinates as fractions of the domain.
pub fn fractions<const D: usize>(domain: &Domain<D>, point: [f64; D]) -> [f64; D] {
    from_fn(|a| (point[a] - domain.origin[a]) / domain.size[a])
}

/// A level, and the corners of a box as fractions of the domain.
pub type Mark = (usize, [f64; 3], [f64; 3]);

pub fn mark<const D: usize>(tags: &Tags<D>, marks: &[Mark]) {
    let domain = tags.mesh().domain();
    let point = |fractions: [f64; 3]| from_fn(|a| domain.origin[a] + fractions[a] * domain.size[a]);
    marks.iter().for_each(|&(level, min, max)| tags.mark_box(point(min), point(max), level));
}

pub fn refined<const D: usize>(domain: Domain<D>, levels: usize, marks: &[Mark]) -> Mesh<D> {
    let mut mesh = Mesh::new(domain, levels);
    mesh.regrid(|tags| mark(tags, marks));
    mesh
}

/// Two L-shaped levels over 33 x 35 x 32 cells, whose last patches are one cell thick, and cut fine patches in the far
/// corner. `scale` multiplies the cells and leaves the boundaries between the levels where they are.
pub fn l_shaped<const D: usize>(scale: usize, periodic: [bool; D]) -> Mesh<D> {
    let cells = [33, 35, 32];
    let boxes = [
        (1, [0, 0, 0], [16, 16, 16]),
        (1, [16, 0, 0], [24, 8, 8]),
        (1, [32, 24, 24], cells),
        (2, [4, 4, 4], [12, 8, 8]),
        (2, [4, 8, 4], [8, 12, 8]),
    ];
    let fractions = |corner: [usize; 3]| from_fn(|a| corner[a] as f64 / cells[a] as f64);
    let marks = boxes.map(|(level, min, max)| (level, fractions(min), fractions(max)));
    refined(domain(first(cells).map(|n| n * scale), periodic), 3, &marks)
}

/// Domains from one cell up, often with a last patch that is whole or one cell thick.
pub fn domains<const D: usize>() -> impl Strategy<Value = Domain<D>> {
    let cells = prop_oneof![3 => 1..if D == 2 { 70_usize } else { 36 }, 1 => 16..=17_usize, 1 => 1..4_usize];
    (prop::array::uniform(cells), prop::array::uniform(any::<bool>()), any::<bool>()).prop_map(
        |(n, periodic, is_halved)| {
            let mut domain = domain(n, periodic);
            domain.patch_size >>= i32::from(is_halved);
            domain
        },
    )
}

/// A few small boxes, often at a side of the domain. The first is on the last level.
pub fn marks(levels: usize) -> impl Strategy<Value = Vec<Mark>> {
    let corner = prop::array::uniform((-0.2..1.2).prop_map(|x: f64| x.clamp(0.0, 0.99)));
    prop::collection::vec((1..levels, corner, prop::array::uniform(0.001..0.1)), 1..4).prop_map(move |mut boxes| {
        boxes[0].0 = levels - 1;
        let mark = |(level, min, size): Mark| (level, min, from_fn(|a| (min[a] + size[a]).min(1.0)));
        boxes.into_iter().map(mark).collect()
    })
}

/// Runs a property on the same cases every time, fewer of them in 3D.
pub fn check<const D: usize, S: Strategy>(strategy: S, property: impl Fn(S::Value)) {
    let (cases, rng_seed) = (if D == 2 { 200 } else { 16 }, RngSeed::Fixed(1));
    let config = Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 100, ..Config::default() };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        property(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

pub fn locations<const D: usize>() -> impl Iterator<Item = Location> {
    (0..D).map(Location::Face).chain([Location::Cell])
}

/// Values between -1 and 1 without a pattern, which periodic images of a point share bit for bit.
pub fn noise<const D: usize>(mesh: &Mesh<D>, location: Location, seed: f64) -> Field<D> {
    let (domain, h) = (mesh.domain(), mesh.finest_spacing());
    Field::from_fn(mesh, location, |point| {
        let half_cells = |a: usize, length: f64| (2.0 * length / h[a]).round();
        (0..D).fold(seed, |hash, a| {
            let period = if domain.periodic[a] { half_cells(a, domain.size[a]) } else { f64::INFINITY };
            (1e3 * (hash + half_cells(a, point[a] - domain.origin[a]).abs() % period) + 1.0).sin()
        })
    })
}

pub fn faces_from_fn<const D: usize>(mesh: &Mesh<D>, f: impl Fn([f64; D]) -> f64 + Sync) -> FaceField<D> {
    from_fn(|axis| Field::from_fn(mesh, Location::Face(axis), &f))
}

/// The integral of `f(position, values)` over the uncovered cells.
pub fn integral<const D: usize, const N: usize>(
    mesh: &Mesh<D>,
    fields: [&Field<D>; N],
    f: impl Fn([f64; D], [f64; N]) -> f64 + Sync,
) -> f64 {
    mesh.leaves().sum((), |patch, ()| {
        let values = patch.leaf_cells().map(|cell| f(patch.center(cell), fields.map(|field| field[patch][cell])));
        [values.sum::<f64>() * patch.cell_volume()]
    })[0]
}

pub fn total<const D: usize>(mesh: &Mesh<D>, field: &Field<D>) -> f64 {
    integral(mesh, [field], |_, [value]| value)
}

/// The largest |div u|, in covered cells too.
pub fn largest_divergence<const D: usize>(mesh: &Mesh<D>, velocity: &FaceField<D>) -> f64 {
    mesh.all().max((), |patch, ()| {
        let mut block = Block::new(patch.cells());
        divergence(patch, patch.cells(), velocity, &mut block);
        [plunge_amr::max_of(patch.cells(), block.view(), f64::abs)]
    })[0]
}
