//! A checkpoint is an HDF5 file of contiguous datasets, none of which depends on the number of ranks:
//!
//! | dataset | type | holds |
//! |---|---|---|
//! | `format_version` | u64 (1) | the version that the caller gave to its own contents |
//! | `mesh/shape` | u64 (3 + D) | D, the patches' size, the levels that have patches, and the cells of level 0 on each axis |
//! | `mesh/level<L>` | i32 (patches, D) | each patch's corner, in that level's cells, along the Morton curve |
//! | `fields/<name>/location` | u64 (1) | 0 for cells, 1 + axis for faces |
//! | `fields/<name>/level<L>` | f64 (values) | patch after patch, x fastest; a shared face is there once for each patch |
//! | `texts/<name>` | u8 (bytes) | UTF-8 |
//! | `numbers/<name>` | f64 (values) | |
//!
//! Each dataset has a u64 attribute `checksum`, taken from the values in memory and checked against those that are
//! read: the wrapping sum over the values of SplitMix64's finaliser of `bits ^ n * 0x9e3779b97f4a7c15`, with `n`
//! counted from 1.
//!
//! The file begins with a user block of 512 bytes. Its first three little-endian words are `AMRCHECK`, the length of
//! the file, and the same checksum of all the words after them. They are checked before anything is parsed, so a
//! checkpoint that another program has edited does not open.

use crate::mesh::{Location, Mesh, Patch};
use crate::store::rows::RowRange;

pub(super) const CHECKSUM: &str = "checksum";

/// This rank's rows of `mesh/level<L>`, and what they hold. Collective.
pub(super) fn corners<const D: usize>(mesh: &Mesh<D>, level: usize) -> (RowRange, Vec<i32>) {
    let corners: Vec<_> = mesh.level(level).iter().flat_map(Patch::corner).collect();
    (RowRange::counted(mesh.communicator(), corners.len() / D), corners)
}

/// The number of values that a field has on these patches.
pub(super) fn value_count<const D: usize>(patches: &[Patch<D>], location: Location) -> usize {
    patches.iter().map(|patch| location.of(patch.cells()).count()).sum()
}

pub(super) fn location_code(location: Location) -> u64 {
    match location {
        Location::Cell => 0,
        Location::Face(axis) => 1 + axis as u64,
    }
}
