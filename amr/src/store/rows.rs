//! How the rows of a dataset are split between ranks and into batches.

use std::ops::Range;

use crate::comm::Communicator;
use crate::mesh::{Mesh, Patch};

/// The most cells that a rank buffers on their way to or from a file, which bounds that memory: 2 MiB for each `f64` value.
pub(super) const BATCH: usize = 1 << 18;

/// This rank's patches of a level, a batch at a time.
pub(super) fn batches<const D: usize>(mesh: &Mesh<D>, level: usize) -> impl Iterator<Item = &[Patch<D>]> {
    mesh.level(level).patches.chunks(BATCH / mesh.domain().patch_cells())
}

/// The number of levels that have patches, on any rank.
pub(super) fn levels_in_use<const D: usize>(mesh: &Mesh<D>) -> usize {
    mesh.top_level() + 1
}

/// One rank's rows of a dataset, which follow those of the lower ranks.
#[derive(Clone, Debug)]
pub(super) struct RowRange {
    pub own: Range<u64>,
    pub total: u64,
}

impl RowRange {
    /// Each rank has the number of rows that it gives. Collective.
    pub fn counted(comm: &dyn Communicator, rows: usize) -> Self {
        let counts = comm.gather_all(vec![rows as u64]);
        let start = counts[..comm.rank()].iter().sum();
        Self { own: start..start + rows as u64, total: counts.iter().sum() }
    }

    /// The ranks have equal numbers of rows, give or take one.
    pub fn even(comm: &dyn Communicator, total: u64) -> Self {
        let start = |rank: usize| (u128::from(total) * rank as u128 / comm.size() as u128) as u64;
        Self { own: start(comm.rank())..start(comm.rank() + 1), total }
    }
}
