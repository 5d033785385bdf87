//! How much liquid there is, and where.

use std::array::from_fn;

use plunge_amr::{Beyond, Block, FaceField, Mesh, Patch, Region, Tile, sum_of};

use super::{Solids, Surface};
use crate::math::mean;

/// The volume of one fluid outside the bodies, and its centre. An absent fluid has the domain's centre.
#[derive(Clone, Copy, Debug)]
pub struct Extent<const D: usize> {
    pub volume: f64,
    pub centroid: [f64; D],
}

/// The books on the liquid's volume.
#[derive(Clone, Copy, Debug, Default)]
pub struct Account {
    pub initial: f64,
    /// The initial volume, plus what has flowed in.
    pub expected: f64,
    /// The sum of the corrections' sizes.
    pub restored: f64,
}

impl<const D: usize> Surface<D> {
    /// Moves the whole surface along its normal, by Newton's method, until the liquid has the volume that it should
    /// (Khedkar et al. 2024).
    pub(super) fn restore_volume(&mut self, mesh: &Mesh<D>, solids: Solids) {
        let (heaviside, band) = (self.heaviside, self.band());
        for pass in 0..8 {
            let [volume, area] = mesh.leaves().sum((), |patch, ()| {
                let (room, level) = (self.room(patch, solids), self.level[patch].view());
                let integral = |sum: &dyn Fn(Region<D>) -> f64| {
                    patch.leaves().iter().map(|&leaf| sum(leaf)).sum::<f64>() * patch.cell_volume()
                };
                let inputs = (room.view(), level);
                match self.flat[patch.id()] {
                    Some(phi) if phi > 0.0 => [0.0; 2],
                    Some(_) => [integral(&|leaf| sum_of(leaf, room.view(), |room| room)), 0.0],
                    None => [
                        integral(&|leaf| sum_of(leaf, inputs, move |(room, phi)| room * heaviside.at(-phi))),
                        integral(&|leaf| sum_of(leaf, inputs, move |(room, phi)| room * heaviside.slope(phi))),
                    ],
                }
            });
            let excess = volume - self.account.expected;
            if area <= 0.0 {
                return;
            }
            if pass == 0 {
                self.account.restored += excess.abs();
            }
            let shift = (excess / area).clamp(-0.5 * heaviside.cell, 0.5 * heaviside.cell);
            mesh.leaves().for_each(&mut self.level, |patch, level| {
                if self.flat[patch.id()].is_none() {
                    level.apply(patch.hull(), move |phi| {
                        if (phi + shift).abs().max(phi.abs()) < band { phi + shift } else { phi }
                    });
                }
            });
            if shift.abs() < 1e-2 * heaviside.cell {
                return;
            }
        }
    }

    /// The liquid that enters through the sides of the domain in a unit of time, at the middle of the step.
    pub(super) fn inflow(&self, mesh: &Mesh<D>, velocity: &FaceField<D>) -> f64 {
        let heaviside = self.heaviside;
        mesh.leaves().sum((), |patch, ()| {
            let through = |(axis, side): (usize, plunge_amr::Side)| {
                let inputs = (self.middle[patch].view(), velocity[axis][patch].view().step(axis, side as i32));
                let cells = patch.leaves().iter().map(|leaf| leaf.intersection(patch.cells().end(axis, side)));
                let outflow: f64 =
                    cells.map(|cells| sum_of(cells, inputs, move |(phi, u)| heaviside.at(-phi) * u)).sum();
                -f64::from(side.sign()) * outflow * patch.cell_volume() / patch.spacing()[axis]
            };
            [patch.sides(Beyond::Wall).map(through).sum()]
        })[0]
    }

    /// The liquid and the gas.
    pub fn extents(&self, mesh: &Mesh<D>, solids: Solids) -> [Extent<D>; 2] {
        let (heaviside, domain) = (self.heaviside, mesh.domain());
        let center: [f64; D] = from_fn(|axis| domain.origin[axis] + domain.size[axis] / 2.0);
        // For each fluid, its volume and its first moments about the centre.
        let sums: [f64; 8] = mesh.leaves().sum((), |patch, ()| {
            let (mut sums, cells) = ([0.0; 8], patch.hull());
            let (liquid, gas) = sums.split_at_mut(4);
            let is_clear = solids.near(patch, cells, heaviside.width()).next().is_none();
            if let Some(phi) = self.flat[patch.id()].filter(|_| is_clear) {
                let sums = if phi < 0.0 { liquid } else { gas };
                for leaf in patch.leaves() {
                    let ends = [leaf.lo, leaf.hi.map(|i| i - 1)].map(|cell| patch.center(cell));
                    let middle = from_fn(|axis| mean([ends[0][axis], ends[1][axis]]));
                    add_moments(sums, leaf.count() as f64 * patch.cell_volume(), middle, center);
                }
            } else {
                let (mut room, mut wet) = (self.room(patch, solids), Tile::new(cells));
                wet.set(cells, (room.view(), self.level[patch].view()), move |(room, phi)| room * heaviside.at(-phi));
                room.update(cells, wet.view(), |room, wet| room - wet);
                add_fractions(liquid, patch, &wet, center);
                add_fractions(gas, patch, &room, center);
            }
            sums
        });
        [&sums[..4], &sums[4..]].map(|sums| Extent {
            volume: sums[0],
            centroid: from_fn(|axis| center[axis] + if sums[0] > 0.0 { sums[1 + axis] / sums[0] } else { 0.0 }),
        })
    }

    /// The share of each cell that is outside the bodies.
    fn room(&self, patch: &Patch<D>, solids: Solids) -> Tile<D> {
        let (heaviside, cells) = (self.heaviside, patch.hull());
        let Some(mut room) = solids.distances(patch, cells, heaviside.width()) else { return Tile::filled(cells, 1.0) };
        room.apply(cells, move |psi| heaviside.at(psi));
        room
    }
}

fn add_moments<const D: usize>(sums: &mut [f64], volume: f64, place: [f64; D], center: [f64; D]) {
    sums[0] += volume;
    (0..D).for_each(|axis| sums[1 + axis] += volume * (place[axis] - center[axis]));
}

/// Adds the moments of a fluid that fills these fractions of a patch's cells.
fn add_fractions<const D: usize>(sums: &mut [f64], patch: &Patch<D>, fractions: &Block<D>, center: [f64; D]) {
    for leaf in patch.leaves() {
        let mut columns = [0.0; plunge_amr::PATCH_SIZE as usize];
        for start in leaf.rows() {
            let row = fractions.row(start, leaf.extent(0));
            columns.iter_mut().zip(row).for_each(|(column, fraction)| *column += fraction);
            add_moments(sums, row.iter().sum::<f64>() * patch.cell_volume(), patch.center(start), center);
        }
        let along_rows: f64 = columns.iter().zip(0..).map(|(column, i)| column * f64::from(i)).sum();
        sums[1] += along_rows * patch.spacing()[0] * patch.cell_volume();
    }
}
