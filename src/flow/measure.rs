//! Figures derived from the velocity.

use std::array::from_fn;

use plunge_amr::{FaceField, Mesh, Patch, Region, Tile, divergence, max_of};

use super::boundary::Boundaries;
use crate::math::{max, mean};

/// Maxima over the uncovered cells. Each is infinite if a velocity is not a number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Speeds {
    /// m/s, at cell centres.
    pub speed: f64,
    /// Cells crossed a second, as the step's limit counts them. The sides of the domain count too.
    pub rate: f64,
    /// 1/s.
    pub divergence: f64,
}

impl Speeds {
    /// Measures a velocity at `time`, with the rate summed over the axes.
    pub fn of<const D: usize>(mesh: &Mesh<D>, velocity: &FaceField<D>, boundaries: &Boundaries<D>, time: f64) -> Self {
        let [squared, rate, divergence] = mesh.leaves().max((), |patch, ()| {
            let sides = from_fn::<_, D, _>(|axis| velocity[axis][patch].line::<2>(axis, 0));
            let per_length = patch.spacing().map(f64::recip);
            patch.leaves().iter().fold([0.0, boundaries.rate(patch, time), 0.0], |most, &cells| {
                let squared = max_of(cells, sides, |u| (0..D).map(|a| mean(u[a]) * mean(u[a])).sum());
                let rate = max_of(cells, sides, move |u| {
                    (0..D).map(|a| max(u[a][0].abs(), u[a][1].abs()) * per_length[a]).sum()
                });
                let mut values = Tile::new(cells);
                divergence(patch, cells, velocity, &mut values);
                let divergence = max_of(cells, values.view(), f64::abs);
                [max(most[0], squared), max(most[1], rate), max(most[2], divergence)]
            })
        });
        Speeds { speed: squared.sqrt(), rate, divergence }
    }
}

/// The curl at the centres of some cells, from a velocity with a ghost: a tile a component, and in 2D only the third.
pub fn vorticity<const D: usize>(
    patch: &Patch<D>,
    velocity: &[Tile<D>; D],
    cells: Region<D>,
) -> impl Iterator<Item = Tile<D>> {
    let around = |of: usize, along: usize| [-1, 1].map(|steps| velocity[of].view().step(along, steps).line(of, 0));
    [(1, 2), (2, 0), (0, 1)].into_iter().filter(|&(a, b)| a < D && b < D).map(move |(a, b)| {
        let ([per_a, per_b], mut curl) = ([a, b].map(|axis| 0.5 / patch.spacing()[axis]), Tile::new(cells));
        curl.set(cells, (around(b, a), around(a, b)), move |([before, after], [below, above])| {
            (mean(after) - mean(before)) * per_a - (mean(above) - mean(below)) * per_b
        });
        curl
    })
}
