//! Checkpoints: a mesh's patches, fields on them, and named texts and numbers, all bit for bit.

mod format;
mod read;
mod write;

pub use read::Checkpoint;
pub use write::CheckpointWriter;
