//! The faces across which the level set must not look: those that a body closes, and walls that lean against gravity.
//!
//! The liquid on one side of a thin hull is no neighbour of the gas on the other. And still water meets a slope at the
//! slope's own angle: a rule that bent it to any other would drive currents for ever.

use plunge_amr::{Beyond, Halo, Location, Patch, Region, Side, Tile};

use crate::case::{Boundary, Case};
use crate::math::to_array;

/// A face that is more solid than this is a barrier.
pub const CLOSED: f64 = 0.98;
/// A face that is more solid than this lies inside the hull's true outline.
pub const NARROW: f64 = 0.7;
/// In cells: a distance that changes by more across a closed face belongs to another surface.
pub const JUMP: f64 = 2.0;
/// The faces that a stencil reaches past a patch.
pub const BARRIER_REACH: i32 = 3;

/// How the domain's sides lie to still water.
#[derive(Clone, Copy)]
pub struct Tilt<const D: usize> {
    /// The gradient of still water's level set, or zero without gravity.
    pub up: [f64; D],
    /// By axis and side: whether it is a wall that is neither level nor upright. In the others a mirror image serves.
    leans: [[bool; 2]; D],
}

impl<const D: usize> Tilt<D> {
    pub fn new(case: &Case) -> Self {
        let up: [f64; D] = to_array(-case.domain.gravity.normalize_or_zero());
        let is_tilted = up.iter().filter(|&&part| part != 0.0).count() > 1;
        let leans = std::array::from_fn(|axis| {
            let is_wall = |side: &Boundary| matches!(side, Boundary::Slip | Boundary::NoSlip);
            case.boundary[axis].each_ref().map(|side| is_tilted && up[axis] != 0.0 && is_wall(side))
        });
        Self { up, leans }
    }

    /// The leaning walls of a patch that are normal to an axis, each with the index of its faces.
    pub fn walls(&self, patch: &Patch<D>, axis: usize) -> impl Iterator<Item = (Side, i32)> {
        let leans = move |&side: &Side| self.leans[axis][side as usize] && patch.beyond(axis, side) == Beyond::Wall;
        Side::BOTH.into_iter().filter(leans).map(move |side| (side, side as i32 * patch.cells().hi[axis]))
    }
}

/// The barriers of a step, ready to be gathered.
pub struct Barriers<'a, const D: usize> {
    pub tilt: Tilt<D>,
    /// Each face's solid fraction, with a halo of [`BARRIER_REACH`] along its normal; and by patch, whether any of that may be closed.
    pub bodies: Option<([Halo<'a, D>; D], &'a [bool])>,
}

impl<const D: usize> Barriers<'_, D> {
    /// Whether a patch may have any.
    pub fn reach(&self, patch: &Patch<D>) -> bool {
        self.solid(patch).is_some() || (0..D).any(|axis| self.tilt.walls(patch, axis).next().is_some())
    }

    /// The solid fraction of the faces of some cells that are normal to an axis, and of those within [`BARRIER_REACH`] along it.
    /// A leaning wall's is 1.
    pub fn on(&self, patch: &Patch<D>, cells: Region<D>, axis: usize) -> Tile<D> {
        let faces = Location::Face(axis).of(cells).extended(axis, BARRIER_REACH, BARRIER_REACH);
        let mut closed =
            self.solid(patch).map_or_else(|| Tile::filled(faces, 0.0), |solid| solid[axis].gather_around(patch, cells));
        for (_, wall) in self.tilt.walls(patch, axis) {
            closed.fill(faces.intersection(faces.plane(axis, wall)), 1.0);
        }
        closed
    }

    fn solid(&self, patch: &Patch<D>) -> Option<&[Halo<'_, D>; D]> {
        self.bodies.as_ref().filter(|(_, is_near)| is_near[patch.id()]).map(|(solid, _)| solid)
    }
}
