//! The box that a mesh fills, and the sizes of its patches and halos.

/// Cells along each side of a patch, unless the [domain](Domain::patch_size) halves that.
pub const PATCH_SIZE: i32 = 16;

pub(crate) const PATCH_SIZES: [i32; 2] = [PATCH_SIZE, PATCH_SIZE / 2];

/// The most ghost cells that a halo has past each side of a patch.
pub(crate) const MAX_HALO_WIDTH: i32 = 4;

/// The box that a mesh fills.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Domain<const D: usize> {
    /// The low corner.
    pub origin: [f64; D],
    /// The lengths of the sides.
    pub size: [f64; D],
    /// Cells of the coarsest level; any positive numbers.
    pub cells: [usize; D],
    /// Which axes wrap around.
    pub periodic: [bool; D],
    /// In 2D: whether the first coordinate is a radius, from 0. [`crate::Poisson`] and [`crate::divergence`] then work
    /// on rings; all else is as in the plane, and [`crate::Patch::weight`] gives the difference.
    pub revolved: bool,
    /// Cells along each side of a patch: [`PATCH_SIZE`], or half of it. Small patches fit a small feature with fewer
    /// cells, each of which costs more.
    pub patch_size: i32,
}

impl<const D: usize> Domain<D> {
    /// A box with walls on all sides. Set its other fields to change that.
    pub fn new(origin: [f64; D], size: [f64; D], cells: [usize; D]) -> Self {
        Self { origin, size, cells, periodic: [false; D], revolved: false, patch_size: PATCH_SIZE }
    }

    /// The cells of a patch that is not cut short.
    pub fn patch_cells(&self) -> usize {
        (self.patch_size as usize).pow(D as u32)
    }
}
