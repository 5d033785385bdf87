//! The paper's scheme's measure of the liquid, by the smoothed step, and its correction of the whole volume.

use plunge_amr::{Beyond, Block, FaceField, Field, Location, Mesh, Patch, Region, Tile, View, sum_of};

use super::tracker::Tracker;
use crate::structure::Solids;
use crate::surface::{Extent, Layers, Moments, Smoothing, weighted_count};

impl Tracker {
    /// Moves the whole surface along its normal, by Newton's method, until the liquid has the volume that it should
    /// (Khedkar et al. 2024).
    pub(super) fn restore_volume<const D: usize>(&mut self, mesh: &Mesh<D>, level_set: &mut Field<D>, solids: Solids) {
        let (heaviside, band) = (self.heaviside, self.band.width);
        for pass in 0..8 {
            let [volume, area] = self.volume_and_area(mesh, level_set, solids);
            let excess = volume - self.volume_budget.expected;
            if area <= 0.0 {
                return;
            }
            if pass == 0 {
                self.volume_budget.restored += excess.abs();
            }
            let shift = (excess / area).clamp(-0.5 * heaviside.cell, 0.5 * heaviside.cell);
            mesh.leaves().for_each(&mut *level_set, |patch, level_set| {
                if let Some(cells) = self.band.near(patch) {
                    level_set.apply(
                        cells,
                        move |phi| {
                            if (phi + shift).abs().max(phi.abs()) < band { phi + shift } else { phi }
                        },
                    );
                }
            });
            if shift.abs() < 1e-2 * heaviside.cell {
                return;
            }
        }
    }

    /// Of the liquid outside the bodies, and of its surface.
    pub(super) fn volume_and_area<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        level_set: &Field<D>,
        solids: Solids,
    ) -> [f64; 2] {
        mesh.leaves().sum((), |patch, ()| {
            let (phi, heaviside, mut sums) = (level_set[patch].view(), self.heaviside.on(patch), [0.0; 2]);
            self.for_each_part(patch, level_set, solids, |cells, share| match share {
                Share::Whole { is_liquid } => sums[0] += if is_liquid { weighted_count(patch, cells) } else { 0.0 },
                Share::Room(room) => {
                    sums[0] += sum_of(cells, self.wet(patch, cells, level_set, room.view()).view(), |wet| wet);
                    sums[1] += sum_of(cells, (room.view(), phi), move |(room, phi)| room * heaviside.slope(phi));
                }
            });
            sums.map(|sum| sum * patch.cell_volume())
        })
    }

    /// The liquid that enters through the sides of the domain in a unit of time, at the middle of the step.
    pub(super) fn inflow<const D: usize>(&self, mesh: &Mesh<D>, middle: &Field<D>, velocity: &FaceField<D>) -> f64 {
        mesh.leaves().sum((), |patch, ()| {
            let through = |(axis, side): (usize, plunge_amr::Side)| {
                let faces = patch.leaf_bounds().faces(axis).intersection(patch.cells().faces(axis).end(axis, side));
                let mut flux = Tile::new(faces);
                flux.copy(faces, velocity[axis][patch].view());
                patch.weigh(Location::Face(axis), faces, &mut flux);
                let flux = flux.view().step(axis, side as i32);
                let cells = patch.leaves().iter().map(|leaf| leaf.intersection(patch.cells().end(axis, side)));
                let outflow: f64 =
                    cells.map(|cells| sum_of(cells, self.wet(patch, cells, middle, flux).view(), |wet| wet)).sum();
                -f64::from(side.sign()) * outflow * patch.cell_volume() / patch.spacing()[axis]
            };
            [patch.sides(Beyond::Wall).map(through).sum()]
        })[0]
    }

    /// The liquid and the gas.
    pub fn extents<const D: usize>(&self, mesh: &Mesh<D>, level_set: &Field<D>, solids: Solids) -> [Extent<D>; 2] {
        Moments::of_both_fluids(mesh, |patch, [liquid, gas]| {
            self.for_each_part(patch, level_set, solids, |cells, share| match share {
                Share::Whole { is_liquid: true } => liquid.add_cells(patch, cells),
                Share::Whole { is_liquid: false } => gas.add_cells(patch, cells),
                Share::Room(room) => {
                    let mut part = self.wet(patch, cells, level_set, room.view());
                    liquid.add_fractions(patch, cells, &part);
                    part.update(cells, room.view(), |wet, room| room - wet);
                    gas.add_fractions(patch, cells, &part);
                }
            });
        })
    }

    /// The liquid's share of some cells, times `of`.
    ///
    /// It takes the finest level's step on every level. By each level's own, the volume would change with the mesh
    /// wherever the edge of a level runs along the surface, and restoring it would move the surface.
    fn wet<const D: usize>(&self, patch: &Patch<D>, cells: Region<D>, level_set: &Field<D>, of: View<D>) -> Tile<D> {
        let (heaviside, inputs, mut wet) = (self.heaviside, (of, level_set[patch].view()), Tile::new(cells));
        if heaviside.on(patch).cell > heaviside.cell {
            let height = patch.spacing()[D - 1];
            wet.set(cells, inputs, move |(of, phi)| of * heaviside.mean(-phi, height));
        } else {
            wet.set(cells, inputs, move |(of, phi)| of * heaviside.at(-phi));
        }
        wet
    }

    /// Calls `f` with boxes that tile the leaves of a patch.
    fn for_each_part<const D: usize>(
        &self,
        patch: &Patch<D>,
        level_set: &Field<D>,
        solids: Solids,
        mut f: impl FnMut(Region<D>, Share<D>),
    ) {
        let (heaviside, bounds) = (self.heaviside, patch.leaf_bounds());
        let mut on_leaves = |cells: Region<D>, share| {
            let parts = patch.leaves().iter().map(|leaf| leaf.intersection(cells));
            parts.filter(|part| !part.is_empty()).for_each(|part| f(part, share));
        };
        if let Some(mut room) = solids.distances(patch, bounds, heaviside.width()) {
            room.apply(bounds, move |psi| heaviside.at(psi));
            patch.weigh(Location::Cell, bounds, &mut room);
            return on_leaves(bounds, Share::Room(&room));
        }
        // Of the band, only the smoothed surface needs more than a count.
        let layers = match self.band.near(patch) {
            Some(_) => Layers::find(patch, level_set[patch].view(), 0, heaviside.on(patch).width()),
            None => self.band.on(patch),
        };
        let room = layers.near(patch).map(|cells| {
            let mut room = Tile::filled(cells, 1.0);
            patch.weigh(Location::Cell, cells, &mut room);
            room
        });
        layers.far(patch, |cells| cells).for_each(|(cells, is_liquid)| on_leaves(cells, Share::Whole { is_liquid }));
        room.iter().for_each(|room| on_leaves(room.region(), Share::Room(room)));
    }
}

/// What some cells hold.
#[derive(Clone, Copy)]
enum Share<'a, const D: usize> {
    /// One fluid alone.
    Whole { is_liquid: bool },
    /// Whatever the level set says, in this share of each that is outside the bodies, times its weight.
    Room(&'a Block<D>),
}
