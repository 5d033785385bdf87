//! Which ghost cells a kernel reads, and how they are interpolated from a coarser level.

use crate::region::Region;

/// How values are made from those of the coarser level. The mean over a coarse cell or face is always kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// Piecewise constant: a fine cell takes the value of the coarse one. This is for cell fields only.
    Constant,
    /// Linear in the data, and of third order.
    Smooth,
    /// With limited slopes, so that it makes no new extremum.
    Limited,
}

/// Which values around a patch a kernel reads.
#[derive(Clone, Copy, Debug)]
pub struct Stencil {
    pub(super) width: i32,
    pub(super) shape: Shape,
    pub(super) interpolation: Interpolation,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Line(usize),
    Star,
    Full,
}

impl Stencil {
    /// The one cell past each face, as it is on whatever level.
    pub const NEAREST: Self = Self::star(1).with(Interpolation::Constant);

    /// Up to four layers past each side, without edges and corners.
    pub const fn star(width: i32) -> Self {
        Self { width, shape: Shape::Star, interpolation: Interpolation::Limited }
    }

    /// Up to four layers past the two sides of one axis.
    pub const fn line(axis: usize, width: i32) -> Self {
        Self { shape: Shape::Line(axis), ..Self::star(width) }
    }

    /// Up to four layers all around.
    pub const fn full(width: i32) -> Self {
        Self { shape: Shape::Full, ..Self::star(width) }
    }

    /// With another interpolation than the limited one.
    pub const fn with(self, interpolation: Interpolation) -> Self {
        Self { interpolation, ..self }
    }

    /// The smallest box that holds all that the stencil reads for a region.
    #[inline]
    pub(super) fn around<const D: usize>(self, region: Region<D>) -> Region<D> {
        match self.shape {
            Shape::Line(axis) => region.extended(axis, self.width, self.width),
            _ => region.grown(self.width),
        }
    }
}
