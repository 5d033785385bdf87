//! The gas at rest.

use glam::DVec3;
use plunge_amr::{Index, Patch, Tile};

use crate::case::Case;
use crate::math::to_vector;

/// Its pressure is zero at the middle of the domain's top.
#[derive(Clone, Copy)]
pub struct Atmosphere {
    top: DVec3,
    /// The weight of a unit volume.
    pub weight: DVec3,
}

impl Atmosphere {
    pub fn new(case: &Case) -> Self {
        let fraction = DVec3::splat(0.5) + 0.5 * DVec3::AXES[case.dimension - 1];
        Self { top: case.domain.origin + fraction * case.domain.size, weight: case.gas.density * case.domain.gravity }
    }

    #[inline]
    pub fn pressure<const D: usize>(&self, patch: &Patch<D>, cell: Index<D>) -> f64 {
        self.weight.dot(to_vector(patch.center(cell)) - self.top)
    }

    /// The atmosphere's pressure on a patch's leaf bounds.
    pub fn pressures<const D: usize>(&self, patch: &Patch<D>) -> Tile<D> {
        let mut pressures = Tile::new(patch.leaf_bounds());
        let rise = self.weight.x * patch.spacing()[0];
        for start in patch.leaf_bounds().rows() {
            let (first, row) = (self.pressure(patch, start), pressures.row_mut(start, patch.leaf_bounds().extent(0)));
            row.iter_mut().zip(0..).for_each(|(pressure, i)| *pressure = first + rise * f64::from(i));
        }
        pressures
    }
}
