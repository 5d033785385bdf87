//! Where a jump in density meets a coarser level, the smoother has to relax some cells together: as block-Jacobi
//! clusters.
//!
//! The operator A couples the fine cells along a coarse face to the coarse cell through their mean alone. The
//! smoother's vector loops couple each of them to it, which is close enough while their other faces conduct as well as
//! that one. Where they do not, it would all but freeze the differences between those cells.

use smallvec::SmallVec;

use super::cut_faces::CutFaces;
use crate::block::Block;
use crate::face_group::for_each_group;
use crate::halo::GhostViews;
use crate::kernel::max_of;
use crate::mesh::{Beyond, Patch};
use crate::region::{Index, Region, Side, moved};

/// A cell is weakly coupled if its other faces together conduct less than this, relative to its face to the coarse cell.
/// Relaxing such cells together took a 3D drop with a density ratio of 1000 from 38 iterations to 13.
const WEAK_COUPLING: f64 = 3.0;

/// The fine cells along one coarse face, of which at least one is weakly coupled.
#[derive(Clone, Debug)]
pub(super) struct Cluster<const D: usize> {
    cells: Region<D>,
    /// The conductance of each fine face towards the coarse cell.
    conductance: f64,
    /// For each cell, 1 / the sum of its other conductances and its diagonal term.
    resistances: SmallVec<[f64; 4]>,
}

impl<const D: usize> Cluster<D> {
    /// Replaces `clusters` by those of a patch. No two share a cell.
    pub fn find(
        patch: &Patch<D>,
        conductance: [&Block<D, f32>; D],
        diagonal: Option<&Block<D, f32>>,
        inverse_diagonal: &Block<D, f32>,
        cuts: &CutFaces,
        clusters: &mut Vec<Self>,
    ) {
        clusters.clear();
        // This is room for the most that there can be, so that only a regrid allocates.
        let beside = patch.sides(Beyond::Coarser).map(|(axis, side)| patch.cells().end(axis, side).count());
        clusters.reserve_exact(beside.sum::<usize>() >> (D - 1));
        let of_face = |cell, axis: usize, side: Side| f64::from(conductance[axis][moved(cell, axis, side as i32)]);
        for (axis, side) in patch.sides(Beyond::Coarser) {
            let (layer, outer) = (patch.cells().end(axis, side), conductance[axis].view().step(axis, side as i32));
            // A weakly coupled cell has over 1 / (1 + WEAK_COUPLING) of its diagonal on that face. 0.99 is a margin.
            let largest_share = max_of(layer, (outer, inverse_diagonal.view()), |(c, inverse)| f64::from(c * inverse));
            if largest_share < 0.99 / (1.0 + WEAK_COUPLING) {
                continue;
            }
            for_each_group(layer, axis, |group| {
                let (first, cells) = (group.first, group.region());
                let others = |cell| -> f64 {
                    let faces = (0..D).flat_map(|a| Side::BOTH.map(|s| (a, s)));
                    let sum: f64 = faces.filter(|&face| face != (axis, side)).map(|(a, s)| of_face(cell, a, s)).sum();
                    sum + diagonal.map_or(0.0, |d| f64::from(d[cell]))
                };
                let conductance = of_face(first, axis, side);
                if !cuts.has(side, group)
                    && cells.indices().any(|cell| others(cell) < WEAK_COUPLING * conductance)
                    && clusters.iter().all(|cluster| cluster.cells.intersection(cells).is_empty())
                {
                    let resistances = cells.indices().map(|cell| others(cell).recip()).collect();
                    clusters.push(Self { cells, conductance, resistances });
                }
            });
        }
    }

    /// For each cell, A's residual less that of the vector loops: the conductance times (x - the cluster's mean of x).
    pub fn defect<'a>(&self, x: &'a GhostViews<'a, D, f32>) -> impl Iterator<Item = (Index<D>, f64)> + use<'a, D> {
        let mean = self.cells.indices().map(|cell| f64::from(x.own.get(cell))).sum::<f64>() / self.cells.count() as f64;
        let conductance = self.conductance;
        self.cells.indices().map(move |cell| (cell, conductance * (f64::from(x.own.get(cell)) - mean)))
    }

    /// Takes a block-Jacobi step. The block is a diagonal plus a term of rank one, so the Sherman-Morrison formula inverts it.
    pub fn relax(&self, residuals: impl Iterator<Item = f64>, mut step: impl FnMut(Index<D>, f32)) {
        let alone: SmallVec<[f64; 4]> =
            residuals.zip(&self.resistances).map(|(r, resistance)| r * resistance).collect();
        let in_series = self.cells.count() as f64 / self.conductance + self.resistances.iter().sum::<f64>();
        let flux = alone.iter().sum::<f64>() / in_series;
        for (n, cell) in self.cells.indices().enumerate() {
            step(cell, (alone[n] - flux * self.resistances[n]) as f32);
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Index<D>> {
        self.cells.indices()
    }
}
