//! Which build this is.

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The cargo features that are built in.
pub const FEATURES: &[&str] = &[
    #[cfg(feature = "mpi")]
    "mpi",
    #[cfg(feature = "parallel-hdf5")]
    "parallel-hdf5",
];
