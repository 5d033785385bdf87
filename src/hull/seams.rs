//! A hull on the faces between two levels.
//!
//! A coarse face must close as much as its fine faces do, or the hull would make fluid there. Both patches therefore take the fine
//! faces' fractions from the same formula, which needs no neighbours and no message.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Beyond, Block, Index, Location, Patch, Region};

use super::aperture::solid_fraction;
use super::distance::Distance;
use super::thin::Thin;
use crate::geometry::Midsurface;
use crate::math::{to_array, to_vector};
use crate::structure::Load;

/// A body's solid fraction at any point, on cells of one size.
pub struct Aperture<'a, const D: usize> {
    pub distance: Distance<'a, D>,
    pub midsurface: Option<&'a Midsurface>,
}

impl<const D: usize> Aperture<'_, D> {
    fn at(&self, point: [f64; D]) -> f64 {
        let (psi, cell) = (self.distance.at(point), self.distance.cell());
        let thin = self.midsurface.map(|midsurface| Thin::new(midsurface, self.distance.solid, cell));
        solid_fraction(thin.map_or(psi, |thin| thin.deepen_at(point, psi)) / cell)
    }

    /// Sets the `fractions` of those faces of some cells that lie against a coarser level.
    pub fn meet_coarser_level(&self, patch: &Patch<D>, cells: Region<D>, fractions: &mut [Block<D>; D]) {
        for (axis, side) in patch.sides(Beyond::Coarser) {
            let faces = patch.cells().faces(axis).end(axis, side).intersection(cells.faces(axis));
            faces.for_each(|face| fractions[axis][face] = self.at(patch.position(Location::Face(axis), face)));
        }
    }

    /// The same against a finer level, whose aperture this is. The solid lies to one side of such a face, so the pressure on it
    /// also has a moment. That is returned for each cell, as a row of B.
    pub fn meet_finer_level(
        &self,
        patch: &Patch<D>,
        cells: Region<D>,
        fractions: &mut [Block<D>; D],
    ) -> Vec<(Index<D>, Load)> {
        let mut rows = Vec::new();
        patch.for_each_crossing(|crossing| {
            let (axis, cell, h) = (crossing.axis, crossing.coarse_side(), patch.spacing());
            if !cells.contains(cell) {
                return;
            }
            let centre = to_vector(patch.position(Location::Face(axis), crossing.face));
            let (mut fraction, mut arm, mut total) = (0.0, DVec3::ZERO, 0.0);
            for corner in Region::<D>::sized([2; D]).plane(axis, 0).indices() {
                let offset =
                    to_vector::<D>(from_fn(
                        |a| if a == axis { 0.0 } else { (0.5 * f64::from(corner[a]) - 0.25) * h[a] },
                    ));
                let (own, weight) = (
                    self.at(to_array(centre + offset)),
                    if axis == 0 { 1.0 } else { patch.weight(centre.x + offset.x) },
                );
                (fraction, arm, total) = (fraction + weight * own, arm + own * offset, total + weight);
            }
            fractions[axis][crossing.face] = fraction / total;
            if arm != DVec3::ZERO && !patch.is_revolved() {
                let push = DVec3::AXES[axis] * (-crossing.sign * patch.cell_volume() / (h[axis] * total));
                rows.push((cell, Load { force: DVec3::ZERO, moment: arm.cross(push) }));
            }
        });
        rows
    }
}
