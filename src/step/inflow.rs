//! What comes in through the sides of the domain.

use plunge_amr::{Beyond, Block, Field, Index, Location, Patch, Side, Tile, moved};

use super::surface::Surface;
use crate::flow::FaceField32;
use crate::math::clamp;
use crate::surface::{Band, Smoothing, distance_by, initial_distance};

impl<const D: usize> Surface<'_, D> {
    /// Adds to the cells' `content` what a velocity brings in through the sides during the step.
    ///
    /// That is the fluid which a side names, and then the level set at the `end` of the step gets it too. Otherwise it is the
    /// fluid beside the side, by the level set of the step's `middle`. But where the inflow is given, the surface counts as
    /// standing where it did at the start until it has moved by a cell, so a jet or a current keeps its discharge.
    pub fn add_inflow(&self, velocity: &FaceField32<D>, middle: &Field<D>, end: &mut Field<D>, content: &mut Field<D>) {
        self.mesh.leaves().for_each((content, end), |patch, (content, end)| {
            for (axis, side) in patch.sides(Beyond::Wall) {
                let cells = patch.leaf_bounds().intersection(patch.cells().end(axis, side));
                let faces = cells.shifted(moved([0; D], axis, side as i32));
                let mut flux = Tile::new(faces);
                flux.set(faces, velocity[axis][patch].view(), f64::from);
                flux.update(faces, self.hull.solid_on(patch, axis), |u, solid| (1.0 - solid) * u);
                if !faces.is_empty() {
                    patch.weigh(Location::Face(axis), faces, &mut flux);
                }
                let scale = -f64::from(side.sign()) * self.step.dt / patch.spacing()[axis];
                let fraction = self.fractions().fraction_at(patch);
                let mut phi = Tile::new(cells);
                phi.copy(cells, middle[patch].view());
                if self.setup.boundaries.is_given(axis, side) {
                    let size = self.setup.fluids.ramp.on(patch).cell;
                    let named =
                        self.setup.inflows.iter().find(|it| it.axis == axis && it.is_high == (side == Side::High));
                    for (cell, face) in
                        cells.indices().zip(faces.indices()).filter(|&(_, face)| scale * flux[face] > 0.0)
                    {
                        let place = patch.position(Location::Face(axis), face);
                        phi[cell] = match named {
                            Some(inflow) => {
                                let given = distance_by(&inflow.fluid, place, self.step.middle(), size);
                                let travel = f64::from(velocity[axis][patch][face].abs()) * self.step.dt;
                                self.bring_in(patch, cell, axis, side, [given, travel], end);
                                given
                            }
                            None => clamp(
                                initial_distance(&self.setup.filling, place, size),
                                phi[cell] - size,
                                phi[cell] + size,
                            ),
                        };
                    }
                }
                let inputs = (flux.view().step(axis, side as i32), phi.view());
                content.update(cells, inputs, move |content, (flux, phi)| content + scale * flux * fraction(phi));
            }
        });
    }

    /// Sets the level set on the line of cells from a side, where the fluid outside has a `given` distance and has come a way
    /// in. Advection takes what is outside to be like the first cell, so that one is carried here.
    fn bring_in(
        &self,
        patch: &Patch<D>,
        first: Index<D>,
        axis: usize,
        side: Side,
        [given, travel]: [f64; 2],
        level_set: &mut Block<D>,
    ) {
        // With this sign the fluid outside is negative.
        let (sign, spacing) = (if given < 0.0 { 1.0 } else { -1.0 }, patch.spacing()[axis]);
        let (outside, own) = (-given.abs().min(self.band.width), (sign * level_set[first]).min(0.5 * spacing));
        let front = (own - travel).max(outside).min(own + travel);
        level_set[first] = sign * front;
        let line = (1..Band::CELLS as i32).map(|n| (n, moved(first, axis, -n * side.sign())));
        for (n, cell) in line.filter(|&(_, cell)| front > -spacing && patch.leaf_bounds().contains(cell)) {
            level_set[cell] = sign * (sign * level_set[cell]).min(front + f64::from(n) * spacing);
        }
    }
}
