//! HDF5 files that all ranks write and read together: frames to look at, and checkpoints to carry on from.

mod agree;
mod atomic;
mod checkpoint;
mod checksum;
mod chombo;
#[cfg(feature = "parallel-hdf5")]
mod collective;
mod file_checksum;
mod streamed;
mod vtkhdf;
mod writer;

use std::io::{Error, ErrorKind};
use std::ops::Range;
use std::path::Path;

pub use agree::agree;
pub use atomic::sync;
pub use checkpoint::{Checkpoint, CheckpointWriter};
pub use chombo::Chombo;
pub use vtkhdf::{Frame, write_series};

use crate::comm::Communicator;
use crate::mesh::{Mesh, Patch};

/// Cells that a rank holds in memory at once, on their way to or from a file.
const BATCH: usize = 1 << 18;

/// This rank's patches of a level, a batch at a time.
fn batches<const D: usize>(mesh: &Mesh<D>, level: usize) -> impl Iterator<Item = &[Patch<D>]> {
    mesh.level(level).patches.chunks(BATCH / mesh.domain().patch_cells())
}

/// The number of levels that have patches, on any rank.
fn levels_in_use<const D: usize>(mesh: &Mesh<D>) -> usize {
    mesh.top() - mesh.base + 1
}

/// One rank's rows of a dataset, which follow those of the lower ranks.
#[derive(Clone, Debug)]
struct Share {
    own: Range<u64>,
    total: u64,
}

impl Share {
    /// Each rank has as many rows as it says. Collective.
    fn counted(comm: &dyn Communicator, rows: usize) -> Self {
        let counts = comm.gather_all(vec![rows as u64]);
        let start = counts[..comm.rank()].iter().sum();
        Self { own: start..start + rows as u64, total: counts.iter().sum() }
    }

    /// The ranks have equal numbers of rows, give or take one.
    fn even(comm: &dyn Communicator, total: u64) -> Self {
        let start = |rank: usize| (u128::from(total) * rank as u128 / comm.size() as u128) as u64;
        Self { own: start(comm.rank())..start(comm.rank() + 1), total }
    }
}

fn not_finite<const D: usize>(field: &str, place: [f64; D]) -> Error {
    Error::new(ErrorKind::InvalidData, format!("`{field}` is not finite at {place:.6?}"))
}

/// The same error, naming its file.
fn in_file(path: &Path, error: Error) -> Error {
    Error::new(error.kind(), format!("{}: {error}", path.display()))
}
