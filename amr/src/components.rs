//! Connected components: sets of uncovered cells that hang together through their faces, across patches, levels and
//! ranks.
//!
//! Each patch labels its own pieces. Pieces that meet at a patch's side are then united, first within the rank, and
//! last among the few that reach another rank.

use std::collections::BTreeMap;

use crate::block::Block;
use crate::field::Field;
use crate::halo::{Stencil, Wall};
use crate::mesh::{Beyond, Location, Mesh, PATCH_SIZE, Patch};
use crate::region::{Index, Side, moved};
use crate::regrid::Regrid;
use crate::tally::Tally;

/// The most cells that a patch has, and so the most pieces.
const MAX_PIECES: usize = (PATCH_SIZE as usize).pow(3);
/// A label holds a rank (19 bits), and one of its patches with one of that patch's pieces (34), exactly in an `f64`.
const LABELS_PER_RANK: u64 = 1 << 34;

/// A set of cells, and the faces through which they join.
pub trait CellSet<const D: usize>: Sync {
    /// A shortcut: `Some(false)` if no cell of a patch belongs, and `Some(true)` if all do and all its faces are open.
    fn holds_all(&self, _patch: &Patch<D>) -> Option<bool> {
        None
    }

    /// The same shortcut for one row of a patch's leaf bounds along the first axis, from its first cell.
    fn holds_row(&self, _patch: &Patch<D>, _start: Index<D>) -> Option<bool> {
        None
    }

    /// Whether an uncovered cell belongs.
    fn holds(&self, patch: &Patch<D>, cell: Index<D>) -> bool;

    /// Whether a face joins its two cells, if both belong. Between two levels the fine faces decide.
    fn is_open(&self, _patch: &Patch<D>, _axis: usize, _face: Index<D>) -> bool {
        true
    }
}

/// The part of a component that is connected within one patch.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Piece {
    /// What its cells hold in [`Components::labels`].
    pub label: f64,
    /// Its component's key in a [`Components::tally`]. Keys differ between ranks, and with their number.
    pub key: usize,
}

/// The connected components of a [`CellSet`].
///
/// ```
/// use plunge_amr::{CellSet, Components, Domain, Index, Mesh, Patch, sum_of};
///
/// struct Stripes;
/// impl CellSet<2> for Stripes {
///     fn holds(&self, patch: &Patch<2>, cell: Index<2>) -> bool {
///         !(0.25..0.5).contains(&patch.center(cell)[0])
///     }
/// }
///
/// let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [40; 2]), 1);
/// let mut components = Components::new(&mesh);
/// components.find(&mesh, &Stripes);
/// let cells = components.tally();
/// mesh.leaves().for_each((), |patch, ()| {
///     for piece in components.pieces(patch) {
///         let count = sum_of(patch.cells(), components.labels(patch).view(), |label| f64::from(label == piece.label));
///         cells.add(piece.key, [count]);
///     }
/// });
/// assert_eq!(cells.totals(mesh.communicator()), [[400.0], [800.0]]);
/// ```
pub struct Components<const D: usize> {
    labels: Field<D>,
    /// For each patch, how many pieces it has, and the pairs of labels that touch across its sides.
    counts: Vec<usize>,
    contacts: Vec<Vec<[u64; 2]>>,
    /// For each patch, the index of its first piece among this rank's pieces.
    firsts: Vec<usize>,
    /// For each piece, the key of its component.
    keys: Vec<usize>,
    /// The number of components that span ranks. They have the first keys, which are the same on every rank.
    shared: usize,
    count: usize,
    rank: u64,
}

impl<const D: usize> Components<D> {
    /// Room for the components of a mesh. There are none until [`Self::find`].
    pub fn new(mesh: &Mesh<D>) -> Self {
        Self::with_labels(mesh, Field::new(mesh, Location::Cell))
    }

    /// As [`Self::new`], with the labels in a cell field of the caller's, whose values do not matter.
    pub fn with_labels(mesh: &Mesh<D>, labels: Field<D>) -> Self {
        assert_eq!(labels.location(), Location::Cell, "labels are on cells");
        let (counts, contacts, firsts, keys) = Default::default();
        Self { labels, counts, contacts, firsts, keys, shared: 0, count: 0, rank: mesh.communicator().rank() as u64 }
    }

    /// Gives back the field that holds the labels.
    pub fn into_labels(self) -> Field<D> {
        self.labels
    }

    /// Follows a regrid. The components must then be found again.
    pub fn resize(&mut self, regrid: &Regrid<D>) {
        regrid.resize(&mut self.labels);
    }

    /// Labels the cells of a set. Collective.
    pub fn find(&mut self, mesh: &Mesh<D>, set: &impl CellSet<D>) {
        self.counts.resize(mesh.patch_count(), 0);
        self.contacts.resize_with(mesh.patch_count(), Vec::new);
        let rank = self.rank;
        mesh.all().for_each((&mut self.labels, &mut self.counts), |patch, (labels, count)| {
            *count = label_pieces(patch, set, first_label(rank, patch), labels);
        });
        let halo = mesh.halo(&self.labels, Stencil::NEAREST, &Wall::Blank);
        mesh.all().for_each(&mut self.contacts, |patch, contacts| {
            contacts.clear();
            if self.counts[patch.id()] > 0 {
                find_contacts(patch, set, &halo.gather(patch), contacts);
            }
        });
        drop(halo);

        self.firsts.clear();
        self.firsts.resize(mesh.patch_count(), 0);
        let mut total = 0;
        for patch in mesh.all().iter() {
            self.firsts[patch.id()] = total;
            total += self.counts[patch.id()];
        }
        let (mut pieces, mut foreign) = (DisjointSets::new(total), Vec::new());
        for &[own, other] in mesh.all().iter().flat_map(|patch| &self.contacts[patch.id()]) {
            if other / LABELS_PER_RANK == rank {
                pieces.unite(self.piece(own), self.piece(other));
            } else {
                foreign.push([own, other]);
            }
        }
        self.assign_keys(mesh, pieces, &foreign);
    }

    /// The label of each cell of a patch: zero if it is covered, or does not belong.
    pub fn labels(&self, patch: &Patch<D>) -> &Block<D> {
        &self.labels[patch]
    }

    /// The pieces of a patch.
    pub fn pieces(&self, patch: &Patch<D>) -> impl ExactSizeIterator<Item = Piece> {
        let (keys, first) = (&self.keys[self.firsts[patch.id()]..], first_label(self.rank, patch));
        (0..self.counts[patch.id()]).map(move |n| Piece { label: (first + n as u64) as f64, key: keys[n] })
    }

    /// Sums for each component that this rank has a piece of, and for some others.
    pub fn tally<const N: usize>(&self) -> Tally<N> {
        Tally::partly_shared(self.count, self.shared)
    }

    /// The index among this rank's pieces of the one with a label.
    fn piece(&self, label: u64) -> usize {
        let within = (label % LABELS_PER_RANK) as usize - 1;
        self.firsts[within / MAX_PIECES] + within % MAX_PIECES
    }

    /// Gives each piece its key. `foreign` has the pairs of labels that touch across ranks.
    fn assign_keys(&mut self, mesh: &Mesh<D>, mut pieces: DisjointSets, foreign: &[[u64; 2]]) {
        let comm = mesh.communicator();
        // Across ranks, a set of pieces goes by its rank and its root. Only its owner knows the root.
        let mut name = |label: u64| self.rank * LABELS_PER_RANK + pieces.root(self.piece(label)) as u64;
        let mut messages = BTreeMap::<usize, Vec<u64>>::new();
        for &[own, other] in foreign {
            messages.entry((other / LABELS_PER_RANK) as usize).or_default().extend([name(own), other]);
        }
        let messages = comm.deliver(messages.into_iter().collect());
        let contacts = messages.iter().flat_map(|(_, words)| words.as_chunks().0);
        let mut pairs: Vec<_> = contacts.map(|&[theirs, own]| [theirs, name(own)]).collect();
        pairs.sort_unstable();
        pairs.dedup();

        let pairs = comm.gather_all(pairs.into_flattened());
        let mut names = pairs.clone();
        names.sort_unstable();
        names.dedup();
        let (mut sets, place) = (DisjointSets::new(names.len()), |name| names.partition_point(|&other| other < name));
        pairs.as_chunks().0.iter().for_each(|&[a, b]| sets.unite(place(a), place(b)));

        let mut shared_keys = vec![usize::MAX; names.len()];
        self.keys.clear();
        self.keys.resize(pieces.0.len(), usize::MAX);
        self.count = 0;
        for (n, name) in names.iter().enumerate() {
            let key = self.key_for(&mut shared_keys[sets.root(n)]);
            if name / LABELS_PER_RANK == self.rank {
                self.keys[(name % LABELS_PER_RANK) as usize] = key;
            }
        }
        self.shared = self.count;
        for piece in 0..self.keys.len() {
            // A root comes first in its set.
            let mut key = self.keys[pieces.root(piece)];
            self.keys[piece] = self.key_for(&mut key);
        }
    }

    /// The key in a slot, which gets a new one if it has none.
    fn key_for(&mut self, slot: &mut usize) -> usize {
        if *slot == usize::MAX {
            *slot = self.count;
            self.count += 1;
        }
        *slot
    }
}

fn first_label<const D: usize>(rank: u64, patch: &Patch<D>) -> u64 {
    rank * LABELS_PER_RANK + (patch.id() * MAX_PIECES) as u64 + 1
}

/// Labels the pieces of a patch from `first` on, and counts them.
fn label_pieces<const D: usize>(patch: &Patch<D>, set: &impl CellSet<D>, first: u64, labels: &mut Block<D>) -> usize {
    labels.fill(patch.cells(), 0.0);
    match (set.holds_all(patch), patch.leaves()) {
        (Some(false), _) | (_, []) => return 0,
        (Some(true), &[leaf]) => {
            labels.fill(leaf, first as f64);
            return 1;
        }
        _ => {}
    }
    // Each run of cells along a row gets a number from 1, and is united with the runs that it touches.
    let (mut runs, is_whole) = (DisjointSets::new(1), patch.leaves().len() == 1);
    for start in patch.leaf_bounds().rows() {
        let (mut run, mut touched, length) = (0, [0; D], patch.leaf_bounds().extent(0));
        match set.holds_row(patch, start) {
            Some(false) => continue,
            Some(true) if is_whole => {
                run = runs.add();
                labels.row_mut(start, length).fill(run as f64);
                for axis in (1..D).filter(|&axis| start[axis] > 0) {
                    let others = labels.row(moved(start, axis, -1), length).chunk_by(|a, b| a == b);
                    others.filter(|other| other[0] != 0.0).for_each(|other| runs.unite(run, other[0] as usize));
                }
                continue;
            }
            _ => {}
        }
        for cell in (0..length).map(|i| moved(start, 0, i as i32)) {
            if !((is_whole || patch.is_leaf(cell)) && set.holds(patch, cell)) {
                run = 0;
                continue;
            }
            if run == 0 || !set.is_open(patch, 0, cell) {
                (run, touched) = (runs.add(), [0; D]);
            }
            labels[cell] = run as f64;
            for axis in (1..D).filter(|&axis| cell[axis] > 0) {
                let other = labels[moved(cell, axis, -1)] as usize;
                if other != 0 && other != touched[axis] && set.is_open(patch, axis, cell) {
                    runs.unite(run, other);
                    touched[axis] = other;
                }
            }
        }
    }
    let (mut final_labels, mut count) = (vec![0.0; runs.0.len()], 0);
    for run in 1..final_labels.len() {
        let root = runs.root(run);
        final_labels[run] = if root == run { (first + count as u64) as f64 } else { final_labels[root] };
        count += usize::from(root == run);
    }
    match count {
        1 => labels.apply(patch.leaf_bounds(), move |run| if run > 0.0 { first as f64 } else { 0.0 }),
        _ => labels.apply(patch.leaf_bounds(), |run| final_labels[run as usize]),
    }
    count
}

/// Lists the labels that meet across a patch's high sides, and across those that border a coarser level.
fn find_contacts<const D: usize>(patch: &Patch<D>, set: &impl CellSet<D>, labels: &Block<D>, out: &mut Vec<[u64; 2]>) {
    let ahead = patch.sides(Beyond::Neighbour).filter(|&(_, side)| side == Side::High);
    for (axis, side) in ahead.chain(patch.sides(Beyond::Coarser)) {
        let mut last = [0.0; 2];
        patch.cells().end(axis, side).for_each(|cell| {
            let pair = [labels[cell], labels[moved(cell, axis, side.sign())]];
            if pair != last && !pair.contains(&0.0) && set.is_open(patch, axis, moved(cell, axis, side as i32)) {
                out.push(pair.map(|label| label as u64));
                last = pair;
            }
        });
    }
}

/// Union-find. The root of a set is its least member.
struct DisjointSets(Vec<usize>);

impl DisjointSets {
    fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    fn add(&mut self) -> usize {
        self.0.push(self.0.len());
        self.0.len() - 1
    }

    fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }
}
