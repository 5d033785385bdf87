//! The errors of the liquid's surface.

use plunge_amr::{Index, moved};

use super::errors::Errors;
use super::snapshot::PatchFlow;
use crate::math::max;
use crate::surface::gradient;

/// In cells: the surface is refined this near to a hull or the floor, and a hull this near to the surface.
pub const NEAR: f64 = 3.0;
/// The cosine of the steepest surface that a coarse level can move.
const LEVEL: f64 = 0.8;

impl<const D: usize> PatchFlow<'_, D> {
    /// `is_short` says that the given waves need finer cells than the patch's.
    pub(super) fn judge_surface(&self, is_short: bool, most_velocity_bend: f64, errors: &mut Errors<D>) {
        let (floor, height) = (self.case.domain.origin[D - 1], self.case.domain.size[D - 1]);
        let patch = self.patch;
        self.inner.for_each(|cell| {
            let is_under = (-NEAR..0.0).contains(&self.height(cell)) && self.is_open_liquid(cell);
            if is_under && self.velocity_bend(cell) > most_velocity_bend {
                errors.too_coarse.push(cell);
            }
            if self.height(cell).abs() >= 1.0 || self.clearance(cell) < -1.0 {
                return;
            }
            let is_steep = gradient(patch, &self.level_set, cell).normalize_or_zero()[D - 1] < LEVEL;
            let depth = patch.center(cell)[D - 1] - floor;
            let is_near = self.clearance(cell).min(depth / self.size) < NEAR
                || height - depth < self.size
                || self.hulls.as_ref().is_some_and(|hulls| self.faces_across_gap(hulls, cell));
            if is_short || is_steep || is_near {
                errors.too_coarse.push(cell);
            }
            let above = moved(cell, D - 1, 1);
            if is_steep || self.height(cell) >= 0.0 || self.height(above) < 0.0 {
                return;
            }
            let bend = self.bend_of_surface(cell);
            errors.surface.push((cell, bend));
            if self.clearance(cell) >= NEAR {
                errors.largest_surface = max(errors.largest_surface, bend);
            }
        });
    }

    /// The second difference of the surface's height, which lies between a cell and the one above. Unlike the level set's
    /// curvature, it does not change as the flow stretches the level set.
    fn bend_of_surface(&self, cell: Index<D>) -> f64 {
        let height = |cell: Index<D>| {
            let [below, above] = [0, 1].map(|n| self.level_set[moved(cell, D - 1, n)]);
            -below / max((above - below) / self.patch.spacing()[D - 1], 0.1)
        };
        let along = |a: usize| (height(moved(cell, a, -1)) + height(moved(cell, a, 1)) - 2.0 * height(cell)).abs();
        (0..D - 1).filter(|&a| self.is_clear(cell, a)).map(along).fold(0.0, max)
    }
}
