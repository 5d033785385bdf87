//! Figures derived from the velocity.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Index, Mesh, Patch, Tile, divergence, max_of, moved};

use super::Flow;
use crate::math::{max, mean};

/// Maxima over the uncovered cells. Each is infinite if a velocity is not a number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Speeds {
    /// m/s, at cell centres.
    pub speed: f64,
    /// Cells crossed a second, summed over the axes. The sides of the domain count too.
    pub rate: f64,
    /// 1/s.
    pub divergence: f64,
}

impl<const D: usize> Flow<D> {
    /// Of the present velocity, which is that at `time`.
    pub fn speeds(&self, mesh: &Mesh<D>, time: f64) -> Speeds {
        let [squared, rate, divergence] = mesh.leaves().max((), |patch, ()| {
            let sides = from_fn::<_, D, _>(|axis| self.velocity[axis][patch].line::<2>(axis, 0));
            let per_length = patch.spacing().map(f64::recip);
            patch.leaves().iter().fold([0.0, self.boundaries.rate(patch, time), 0.0], |most, &cells| {
                let squared = max_of(cells, sides, |u| (0..D).map(|a| mean(u[a]) * mean(u[a])).sum());
                let rate = max_of(cells, sides, move |u| {
                    (0..D).map(|a| max(u[a][0].abs(), u[a][1].abs()) * per_length[a]).sum()
                });
                let mut values = Tile::new(cells);
                divergence(patch, cells, &self.velocity, &mut values);
                let divergence = max_of(cells, values.view(), f64::abs);
                [max(most[0], squared), max(most[1], rate), max(most[2], divergence)]
            })
        });
        Speeds { speed: squared.sqrt(), rate, divergence }
    }

    /// The centre of the cell where the present velocity is largest.
    pub fn fastest_place(&self, mesh: &Mesh<D>) -> [f64; D] {
        mesh.leaves().place_of_max(|patch, cell| (0..D).map(|axis| self.velocity[axis][patch][cell].abs()).sum())
    }
}

/// The curl at the centre of a cell, from a velocity with a ghost.
pub fn vorticity<const D: usize>(patch: &Patch<D>, velocity: &[Tile<D>; D], cell: Index<D>) -> DVec3 {
    let derivative = |of: usize, along: usize| {
        if of >= D || along >= D {
            return 0.0;
        }
        let centered = |cell| mean([velocity[of][cell], velocity[of][moved(cell, of, 1)]]);
        (centered(moved(cell, along, 1)) - centered(moved(cell, along, -1))) / (2.0 * patch.spacing()[along])
    };
    DVec3::from_array(from_fn(|axis| {
        derivative((axis + 2) % 3, (axis + 1) % 3) - derivative((axis + 1) % 3, (axis + 2) % 3)
    }))
}
