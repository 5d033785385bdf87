//! The level set's part in a step.

use std::array::from_fn;
use std::mem::{replace, swap};

use plunge_amr::{Field, Mesh, Tile, sum_of};

use super::extrapolation::continue_liquid;
use crate::flow::{Buffers, FaceField32, FlowState, Relaxation, Setup};
use crate::hull::{Hull, Wetting};
use crate::math::clamp;
use crate::models::Models;
use crate::surface::{Advection, Band, Extent, Fractions, Moments, Pools, Smoothing, WetCells, redistance};
use crate::time_step::Step;

/// The level set after it has been carried through a step, and at the step's middle. Both are restricted.
pub struct Advected<const D: usize> {
    pub end: Field<D>,
    pub middle: Field<D>,
}

/// The level set's operations in a step, with the mesh, band and hull that they need.
pub struct Surface<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub setup: &'a Setup<D>,
    pub band: &'a Band,
    /// The hull stands where the bodies end the step.
    pub hull: &'a Hull<D>,
    pub step: Step,
}

impl<const D: usize> Surface<'_, D> {
    pub fn fractions(&self) -> Fractions<'_, D> {
        Fractions { ramp: self.setup.fluids.ramp, solid: self.hull.fractions() }
    }

    /// Sets the cells' content from a level set, and restricts it. Collective.
    pub fn measure(&self, level_set: &Field<D>, content: &mut Field<D>) {
        self.mesh
            .leaves()
            .for_each(&mut *content, |patch, content| self.fractions().measure(patch, &level_set[patch], content));
        self.mesh.restrict(content);
    }

    /// Moves a state's level set with the `advecting` velocity, in a step that has so many `steps` before it. Collective.
    pub fn advect(
        &self,
        state: &FlowState<D>,
        advecting: &FaceField32<D>,
        steps: u64,
        buffers: &mut Buffers<D>,
    ) -> Advected<D> {
        let (&Self { mesh, setup, band, step, .. }, start) = (self, &state.level_set);
        let [mut end, mut spare, mut middle] = [(); 3].map(|()| buffers.cells(mesh));
        mesh.leaves().for_each(&mut middle, |patch, middle| middle.copy(patch.leaf_bounds(), start[patch].view()));
        let (ramp, walls) = (setup.fluids.ramp, setup.boundaries.at(step.middle()));
        let mut liquid = ramp.is_graded.then(|| buffers.faces32(mesh));
        liquid.iter_mut().for_each(|own| continue_liquid(mesh, ramp, start, &walls, advecting, step.dt, own));
        let (own, barriers) = (liquid.as_ref().unwrap_or(advecting), &self.hull.barriers(mesh, setup.tilt));
        let advection = Advection { band, barriers, start: &state.velocity, middle: advecting, own, dt: step.dt };
        // The axes take turns to go first, which makes the splitting of second order.
        let order: [usize; D] = from_fn(|n| if steps.is_multiple_of(2) { n } else { D - 1 - n });
        advection.sweep(mesh, order[0], start, &mut end, &mut middle);
        for &axis in &order[1..] {
            advection.sweep(mesh, axis, &end, &mut spare, &mut middle);
            swap(&mut end, &mut spare);
        }
        mesh.restrict(&mut middle);
        buffers.put_cells([spare]);
        buffers.put_faces32(liquid);
        Advected { end, middle }
    }

    /// Brings a level set back towards a distance. It leaves the covered cells to be restricted. Collective.
    pub fn redistance(&self, level_set: &mut Field<D>, relaxation: Relaxation, buffers: &mut Buffers<D>) {
        let (mut spare, barriers) = (buffers.cells(self.mesh), self.hull.barriers(self.mesh, self.setup.tilt));
        redistance(self.mesh, self.band, Some(&barriers), |patch| relaxation.on(patch), level_set, &mut spare);
        buffers.put_cells([replace(level_set, spare)]);
    }

    /// Continues a level set into the hull: see [`Wetting`]. It leaves the covered cells to be restricted. Collective.
    pub fn wet_hull(
        &self,
        level_set: &mut Field<D>,
        relaxation: Relaxation,
        pressure: &Field<D>,
        gas_inlets: &[&Field<D>],
        buffers: &mut Buffers<D>,
    ) {
        let Self { mesh, setup, band, hull, .. } = *self;
        if !hull.is_empty() {
            let mut spare = buffers.cells(mesh);
            mesh.restrict(level_set);
            Wetting { hull, gas_inlets, band, pressure, setup, relaxation }.sweep(mesh, level_set, &mut spare);
            buffers.put_cells([spare]);
        }
    }

    /// Gives each pool what its cells' `content` was, lets the models relax the surface, and measures the content anew. Both fields are
    /// then restricted. Returns the volume that had to be restored. Collective.
    pub fn restore_volume(
        &self,
        level_set: &mut Field<D>,
        content: &mut Field<D>,
        models: &Models<D>,
        buffers: &mut Buffers<D>,
    ) -> f64 {
        let (mesh, fractions, band) = (self.mesh, self.fractions(), self.band.width);
        let pools = Pools::find(mesh, &WetCells { level_set, target_volume: content, fractions }, buffers.cells(mesh));
        let [restored] = mesh.leaves().sum((&mut *level_set, &mut *content), |patch, (level_set, content)| {
            let Some(cells) = self.band.near(patch) else {
                fractions.measure(patch, level_set, content);
                return [0.0];
            };
            let mut before = Tile::new(patch.leaf_bounds());
            fractions.measure(patch, level_set, &mut before);
            pools.shift(patch, band, level_set);
            fractions.measure(patch, level_set, content);
            let change = |&leaf: &_| sum_of(leaf, (before.view(), content.view()), |(a, b)| (a - b).abs());
            let restored = patch.leaves().iter().map(change).sum::<f64>() * patch.cell_volume();
            for model in models {
                if model.relax_level_set(patch, cells, self.step, band, level_set) {
                    fractions.measure(patch, level_set, content);
                }
            }
            [restored]
        });
        buffers.put_cells([pools.into_labels()]);
        mesh.restrict(level_set);
        mesh.restrict(content);
        restored
    }

    /// The liquid and the gas outside the bodies. Their centres are found with a smooth step, so that they move smoothly.
    /// Collective.
    pub fn extents(&self, state: &FlowState<D>) -> [Extent<D>; 2] {
        let FlowState { level_set, content, .. } = state;
        Moments::of_both_fluids(self.mesh, |patch, [liquid, gas]| {
            if self.hull.near(patch).is_none() && self.band.near(patch).is_none() {
                let fluid = if level_set[patch][patch.leaf_bounds().lo] < 0.0 { liquid } else { gas };
                return patch.leaves().iter().for_each(|&leaf| fluid.add_cells(patch, leaf));
            }
            let (mut dry, mut wet) = (self.fractions().room(patch), Tile::new(patch.leaf_bounds()));
            let per_cell = self.setup.fluids.ramp.on(patch).cell.recip();
            wet.set(patch.leaf_bounds(), (dry.view(), level_set[patch].view()), move |(room, phi)| {
                let depth = clamp(-phi * per_cell, -1.0, 1.0);
                room * (0.5 + depth * (1.0 - 0.5 * depth.abs()))
            });
            dry.update(patch.leaf_bounds(), wet.view(), |room, wet| room - wet);
            for &leaf in patch.leaves() {
                let excess = sum_of(leaf, (content[patch].view(), wet.view()), |(content, wet)| content - wet);
                for (fluid, fractions, sign) in [(&mut *liquid, &wet, 1.0), (&mut *gas, &dry, -1.0)] {
                    fluid.add_fractions(patch, leaf, fractions);
                    fluid.correct(sign * excess * patch.cell_volume());
                }
            }
        })
    }
}
