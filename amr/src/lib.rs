//! Block-structured adaptive meshes in 2D and 3D, with staggered fields, refluxing and multigrid.
//!
//! A [`Mesh`] is a hierarchy of levels, ratio 2, each a set of equal [`Patch`]es on a lattice. A [`Field`] holds one
//! [`Block`] of values a patch, without ghost cells. A kernel that needs neighbours gathers its patch and a halo into
//! a [`Tile`] that stays in cache, and runs a closure over it in vector loops:
//!
//! ```
//! use plunge_amr::{Domain, Even, Field, Location, Mesh, Stencil};
//!
//! let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [40, 25]), 1);
//! let height = Field::from_fn(&mesh, Location::Cell, |[x, _]| 3.0 * x);
//! let mut slope = Field::new(&mesh, Location::Cell);
//!
//! let halo = mesh.halo(&height, Stencil::star(1), &Even);
//! mesh.leaves().for_each(&mut slope, |patch, slope| {
//!     let (height, h) = (halo.gather(patch), patch.spacing()[0]);
//!     slope.set(patch.cells(), height.line(0, -1), |[west, _, east]| (east - west) / (2.0 * h));
//! });
//!
//! let patch = mesh.leaves().iter().next().unwrap();
//! assert!((slope[patch][[5, 5]] - 3.0).abs() < 1e-12);
//! ```
//!
//! A mesh can be [shared](Mesh::shared) by several processes. Each then holds and loops over its own patches, and all
//! must make the calls that read other patches or reduce over them, in the same order. No result depends on the number
//! of threads or ranks: updates read one field and write another, and sums are exact.
//!
//! The crate's README is a short guide, which leads through its three examples.
//!
//! | to | see |
//! |---|---|
//! | refine, and carry fields over | [`Mesh::regrid`], [`Tags`], [`Regrid`] |
//! | keep the levels consistent | [`Mesh::restrict`], [`FluxRegister`] |
//! | solve for a pressure | [`Poisson`], [`divergence`] |
//! | solve another linear equation | [`Multigrid`], [`Operator`], [`Wall`] |
//! | hold several components | [`MultiField`] |
//! | find connected regions, and sum over each | [`Components`], [`Tally`] |
//! | use threads and ranks | [`with_threads`], [`with_team`], [`Mesh::balance`], [`Mesh::together`] |
//! | write files | [`Frame`], [`Chombo`], [`CheckpointWriter`] |
//!
//! The feature `mpi` adds the communicator `Mpi`, on the system's MPI library. With `parallel-hdf5`, all its ranks
//! write a file at once, through the system's parallel HDF5 library.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod block;
mod bundle;
mod comm;
mod components;
mod exact;
mod exchange;
mod face_group;
mod field;
mod halo;
mod kernel;
mod mesh;
mod multifield;
mod multigrid;
mod outputs;
mod parallel;
mod poisson;
mod reflux;
mod region;
mod regrid;
mod restrict;
mod route_cache;
mod scheduler;
mod shared_faces;
mod store;
mod tally;
mod traffic;

pub use block::{Block, Scalar, Tile, View};
#[cfg(feature = "mpi")]
pub use comm::Mpi;
pub use comm::{Communicator, SingleProcess, with_team};
pub use components::{CellSet, Components, Piece};
pub use field::{FaceField, Field};
pub use halo::{Even, Halo, Interpolation, Stencil, Wall, Walls};
pub use kernel::{Input, Line, max_of, sum_of};
pub use mesh::{Beyond, Domain, Location, Mesh, PATCH_SIZE, Patch};
pub use multifield::{MultiField, MultiHalo};
pub use multigrid::{Multigrid, Operator};
pub use outputs::Outputs;
pub use parallel::{Patches, with_threads};
pub use poisson::{ExtraTerm, Poisson, Solved, Stalled, divergence};
pub use reflux::{Arrivals, Crossing, FluxRegister, Ledger};
pub use region::{Index, Region, Side, moved};
pub use regrid::{Regrid, Tags, TooLarge, Workload};
pub use store::{Checkpoint, CheckpointWriter, Chombo, Frame, agree, sync, write_series};
pub use tally::Tally;
#[doc(hidden)]
pub use traffic::{Operation, Traffic};
