//! What the processes that share a mesh say to each other.

pub(crate) mod communicator;
#[cfg(feature = "mpi")]
mod mpi;
mod team;

pub use communicator::{Communicator, SingleProcess};
pub(crate) use communicator::{Message, Pending};
#[cfg(feature = "mpi")]
pub use mpi::Mpi;
pub use team::with_team;
