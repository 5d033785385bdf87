//! The staggering of values: on cells or on faces.

use super::domain::Domain;
use crate::region::Region;

/// Where in a cell a field's values lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// At the centre.
    Cell,
    /// On the faces normal to this axis. Two patches that share a face each hold a copy.
    Face(usize),
}

impl Location {
    /// The indices of the values that belong to these cells.
    #[inline]
    pub fn of<const D: usize>(self, cells: Region<D>) -> Region<D> {
        match self {
            Location::Cell => cells,
            Location::Face(axis) => cells.faces(axis),
        }
    }

    /// The indices of a patch that is not cut short. Every block has room for them; what lies past a wall stays zero.
    #[inline]
    pub(crate) fn of_whole_patch<const D: usize>(self, domain: &Domain<D>) -> Region<D> {
        self.of(Region::sized([domain.patch_size; D]))
    }
}
