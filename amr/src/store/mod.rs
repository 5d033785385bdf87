//! HDF5 files that all ranks write and read together: frames to look at, and checkpoints to carry on from.

mod atomic;
mod backend;
mod checkpoint;
mod checksum;
mod chombo;
#[cfg(feature = "parallel-hdf5")]
mod collective;
mod errors;
mod file_checksum;
mod rows;
mod streamed;
mod vtkhdf;
mod writer;

pub use atomic::sync;
pub use checkpoint::{Checkpoint, CheckpointWriter};
pub use chombo::Chombo;
pub use errors::agree;
pub use vtkhdf::{Frame, write_series};
