//! The level set's part in a step.

use plunge_amr::{FaceField, Field, Mesh, Patch, Tile, sum_of};

use super::extrapolation::continue_liquid;
use super::model::{Model, Relaxation};
use crate::coupling::sharp::{Hull, Ventilation, Wetting};
use crate::flow::{Singles, Step};
use crate::math::clamp;
use crate::scheme::buffers::Buffers;
use crate::surface::{Advection, Band, Barriers, Extent, Gauge, Liquid, Moments, Pools, Smoothing, redistance};

/// The level set after it has been carried through a step, and at the step's middle. Both are restricted.
pub struct Moved<const D: usize> {
    pub end: Field<D>,
    pub middle: Field<D>,
}

/// What the level set of a step is subject to.
pub struct Surface<'a, const D: usize> {
    pub model: &'a Model<D>,
    pub band: &'a Band,
    /// At the end of the step.
    pub hull: Option<&'a Hull<D>>,
    pub step: Step,
}

impl<const D: usize> Surface<'_, D> {
    fn barriers<'a>(&'a self, mesh: &'a Mesh<D>) -> Barriers<'a, D> {
        let tilt = self.model.tilt;
        self.hull.map_or(Barriers { tilt, bodies: None }, |hull| hull.barriers(mesh, tilt))
    }

    pub fn gauge(&self) -> Gauge<'_, D> {
        self.model.gauge(self.hull)
    }

    /// Sets the cells' content from a level set, and restricts it. Collective.
    pub fn measure(&self, mesh: &Mesh<D>, level_set: &Field<D>, content: &mut Field<D>) {
        mesh.leaves().for_each(&mut *content, |patch, content| self.gauge().measure(patch, &level_set[patch], content));
        mesh.restrict(content);
    }

    /// `velocities` are those at the start of the step and at its middle. Collective.
    pub fn advect(
        &self,
        mesh: &Mesh<D>,
        start: &Field<D>,
        velocities: (&FaceField<D>, &Singles<D>),
        order: [usize; D],
        buffers: &mut Buffers<D>,
    ) -> Moved<D> {
        let [mut end, mut spare, mut middle] = [(); 3].map(|()| buffers.cells(mesh));
        mesh.leaves().for_each(&mut middle, |patch, middle| middle.copy(patch.leaf_bounds(), start[patch].view()));
        let (ramp, walls) = (self.model.fluids.ramp, self.model.boundaries.at(self.step.middle()));
        let mut liquid = ramp.is_graded.then(|| buffers.singles(mesh));
        liquid.iter_mut().for_each(|own| continue_liquid(mesh, ramp, start, &walls, velocities.1, self.step.dt, own));
        let own = liquid.as_ref().unwrap_or(velocities.1);
        let advection =
            Advection { band: self.band, barriers: &self.barriers(mesh), velocities, own, dt: self.step.dt };
        advection.sweep(mesh, order[0], start, &mut end, &mut middle);
        for &axis in &order[1..] {
            advection.sweep(mesh, axis, &end, &mut spare, &mut middle);
            std::mem::swap(&mut end, &mut spare);
        }
        mesh.restrict(&mut middle);
        buffers.put_cells([spare]);
        buffers.put_singles(liquid);
        Moved { end, middle }
    }

    /// Brings a level set back towards a distance, and continues it into the bodies if their `contact` with the fluids is
    /// given: the pressure, and the ventilated cells. It leaves the covered cells to be restricted. Collective.
    pub fn reshape(
        &self,
        mesh: &Mesh<D>,
        level_set: &mut Field<D>,
        relaxation: Relaxation,
        contact: Option<(&Field<D>, &Ventilation<D>)>,
        buffers: &mut Buffers<D>,
    ) {
        let (Model { fluids, gravity, .. }, mut spare) = (self.model, buffers.cells(mesh));
        let strength = &|patch: &Patch<D>| relaxation.on(patch);
        redistance(mesh, self.band, Some(&self.barriers(mesh)), strength, level_set, &mut spare);
        std::mem::swap(level_set, &mut spare);
        if let Some((hull, (pressure, ventilation))) = self.hull.zip(contact) {
            mesh.restrict(level_set);
            let (band, gravity) = (self.band, *gravity);
            Wetting { hull, ventilation, band, pressure, fluids, gravity, strength }.sweep(mesh, level_set, &mut spare);
        }
        buffers.put_cells([spare]);
    }

    /// Gives each pool what its cells' `content` was, lets the zones pull, and measures the content anew. Both fields are
    /// then restricted. Returns the volume that had to be restored. Collective.
    pub fn restore(
        &self,
        mesh: &Mesh<D>,
        level_set: &mut Field<D>,
        content: &mut Field<D>,
        buffers: &mut Buffers<D>,
    ) -> f64 {
        let (gauge, band) = (self.gauge(), self.band.width);
        let pools = Pools::find(mesh, &Liquid { level_set, owed: content, gauge }, buffers.cells(mesh));
        let [restored] = mesh.leaves().sum((&mut *level_set, &mut *content), |patch, (level_set, content)| {
            let Some(cells) = self.band.near(patch) else {
                gauge.measure(patch, level_set, content);
                return [0.0];
            };
            let mut before = Tile::new(patch.leaf_bounds());
            gauge.measure(patch, level_set, &mut before);
            pools.shift(patch, band, level_set);
            gauge.measure(patch, level_set, content);
            let change = |&leaf: &_| sum_of(leaf, (before.view(), content.view()), |(a, b)| (a - b).abs());
            let restored = patch.leaves().iter().map(change).sum::<f64>() * patch.cell_volume();
            if let Some(zones) = self.model.zones.as_ref().filter(|_| self.step.dt > 0.0) {
                zones.pull_level(patch, cells, self.step, band, level_set);
                gauge.measure(patch, level_set, content);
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
    pub fn extents(&self, mesh: &Mesh<D>, level_set: &Field<D>, content: &Field<D>) -> [Extent<D>; 2] {
        Moments::of_both_fluids(mesh, |patch, [liquid, gas]| {
            let is_plain = self.hull.is_none_or(|hull| hull.near(patch).is_none());
            if is_plain && self.band.near(patch).is_none() {
                let fluid = if level_set[patch][patch.leaf_bounds().lo] < 0.0 { liquid } else { gas };
                return patch.leaves().iter().for_each(|&leaf| fluid.add_cells(patch, leaf));
            }
            let (mut dry, mut wet) = (self.gauge().room(patch), Tile::new(patch.leaf_bounds()));
            let per_cell = self.model.fluids.ramp.on(patch).cell.recip();
            wet.set(patch.leaf_bounds(), (dry.view(), level_set[patch].view()), move |(room, phi)| {
                let depth = clamp(-phi * per_cell, -1.0, 1.0);
                room * (0.5 + depth * (1.0 - 0.5 * depth.abs()))
            });
            dry.update(patch.leaf_bounds(), wet.view(), |room, wet| room - wet);
            for &leaf in patch.leaves() {
                let excess = sum_of(leaf, (content[patch].view(), wet.view()), |(content, wet)| content - wet);
                for (fluid, shares, sign) in [(&mut *liquid, &wet, 1.0), (&mut *gas, &dry, -1.0)] {
                    fluid.add_shares(patch, leaf, shares);
                    fluid.correct(sign * excess * patch.cell_volume());
                }
            }
        })
    }
}
