//! The volume fractions of liquid and of solid in each cell, by a sharp measure.

use plunge_amr::{Block, FaceField, Field, Index, Location, Patch, Region, Tile};

use super::ramp::Ramp;
use super::smoothing::Smoothing;
use crate::math::{clamp, max};

/// What the bodies leave to the fluids.
#[derive(Clone, Copy)]
pub struct SolidFractions<'a, const D: usize> {
    /// The solid fraction of each face and each cell. The fields are sparse, and held on the same patches.
    pub faces: &'a FaceField<D>,
    pub cells: &'a Field<D>,
    /// Each cell's again, with the walls that the flow sees about thin edges.
    pub walled: &'a Field<D>,
    /// For each patch, a box around the cells that have a face with a solid fraction.
    pub reached: &'a [Region<D>],
}

impl<const D: usize> SolidFractions<'_, D> {
    /// Whether a face is no more solid than `most`.
    #[inline]
    pub fn is_open(self, patch: &Patch<D>, axis: usize, face: Index<D>, most: f64) -> bool {
        !self.cells.holds(patch) || self.faces[axis][patch][face] <= most
    }
}

/// Turns a level set into volume fractions, in the room that the bodies leave.
#[derive(Clone, Copy)]
pub struct Fractions<'a, const D: usize> {
    pub ramp: Ramp,
    pub solid: SolidFractions<'a, D>,
}

impl<const D: usize> Fractions<'_, D> {
    /// The distance over which a cell's fraction of liquid changes. It is that of the level which holds the surface.
    pub fn width(self, patch: &Patch<D>) -> f64 {
        sharp_width(patch) * self.ramp.on(patch).cell / patch.spacing().into_iter().fold(0.0, max)
    }

    /// The function that gives a cell's fraction of liquid at a value of the level set.
    #[inline]
    pub fn fraction_at(self, patch: &Patch<D>) -> impl Fn(f64) -> f64 + Copy + use<D> {
        linear_step(self.width(patch))
    }

    /// The fraction of each cell of a patch's leaf bounds that is outside the bodies.
    pub fn open_fraction(self, patch: &Patch<D>) -> Tile<D> {
        let mut fraction = Tile::filled(patch.leaf_bounds(), 1.0);
        if self.solid.cells.holds(patch) {
            fraction.set(patch.leaf_bounds(), self.solid.cells[patch].view(), |solid| 1.0 - solid);
        }
        fraction
    }

    /// The open fraction without the walls about thin parts. Fluid in those is shut in, and has no pressure of its own.
    pub fn connected_fraction(self, patch: &Patch<D>) -> Tile<D> {
        Self { solid: SolidFractions { cells: self.solid.walled, ..self.solid }, ..self }.open_fraction(patch)
    }

    /// The part of that which is liquid.
    pub fn liquid_fraction(self, patch: &Patch<D>, level_set: &Block<D>) -> Tile<D> {
        let (mut liquid, fraction) = (self.connected_fraction(patch), self.fraction_at(patch));
        liquid.update(patch.leaf_bounds(), level_set.view(), move |room, phi| room * fraction(phi));
        liquid
    }

    /// Whether each cell's [room](Self::room) is 1.
    fn is_plain(self, patch: &Patch<D>) -> bool {
        !patch.is_revolved() && !self.solid.cells.holds(patch)
    }

    /// The connected fraction times each cell's [weight](Patch::weight).
    pub fn room(self, patch: &Patch<D>) -> Tile<D> {
        let mut room = self.open_fraction(patch);
        patch.weigh(Location::Cell, patch.leaf_bounds(), &mut room);
        room
    }

    /// Sets `content` to the liquid's part of that.
    pub fn measure(self, patch: &Patch<D>, level_set: &Block<D>, content: &mut Block<D>) {
        let fraction = self.fraction_at(patch);
        if self.is_plain(patch) {
            return content.set(patch.leaf_bounds(), level_set.view(), fraction);
        }
        content.set(patch.leaf_bounds(), (self.room(patch).view(), level_set.view()), move |(room, phi)| {
            room * fraction(phi)
        });
    }
}

/// The fraction of a cell in which a distance is negative. It is exact for a level surface, and smooths nothing else by more
/// than a cell.
#[inline]
pub fn sharp_fraction<const D: usize>(patch: &Patch<D>) -> impl Fn(f64) -> f64 + Copy + use<D> {
    linear_step(sharp_width(patch))
}

#[inline]
fn linear_step(width: f64) -> impl Fn(f64) -> f64 + Copy {
    let per_width = width.recip();
    move |distance| clamp(0.5 - distance * per_width, 0.0, 1.0)
}

/// The multiple of a cell's height that is nearest to its longest side.
fn sharp_width<const D: usize>(patch: &Patch<D>) -> f64 {
    let height = patch.spacing()[D - 1];
    height * (patch.spacing().into_iter().fold(0.0, max) / height).round()
}
