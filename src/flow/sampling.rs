//! The fields between two steps, and their values at any point.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{
    Beyond, Block, Even, FaceField, Field, Index, Interpolation, Location, Mesh, Patch, Region, Side, Stencil,
};

use super::boundary::Boundaries;
use crate::math::to_array;
use crate::surface::Band;

/// The fields between two steps, as every scheme has them.
#[derive(Clone, Copy)]
pub struct Fields<'a, const D: usize> {
    pub velocity: &'a FaceField<D>,
    /// The pressure is that at the middle of the last step.
    pub pressure: &'a Field<D>,
    pub level_set: &'a Field<D>,
    pub band: &'a Band,
    pub boundaries: &'a Boundaries<D>,
    pub time: f64,
    /// Whether the velocity inside a body is the fluid's, extended, and not the body's own.
    pub is_extended: bool,
}

impl<const D: usize> Fields<'_, D> {
    /// A quantity at some points of the domain. A velocity is the fluid's own, in a body too. Collective.
    pub fn sample(self, mesh: &Mesh<D>, quantity: Quantity, points: impl ExactSizeIterator<Item = DVec3>) -> Vec<f64> {
        let (mut sampler, count) = (Sampler::default(), points.len());
        sampler.locate(mesh, points.map(Some));
        sampler.gather(mesh, self, quantity, count)
    }
}

const STENCIL: Stencil = Stencil::full(1).with(Interpolation::Smooth);

/// What [`crate::Simulation::sample`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The pressure in Pa, with its hydrostatic part, at the middle of the last step.
    Pressure,
    /// The component along this axis, in m/s. Inside a body it is the body's.
    Velocity(usize),
    /// The distance to the liquid's surface, negative in the liquid. It is capped at 8 cells.
    Liquid,
}

/// Reads the fields at many points, with one pass over the patches. Each rank reads those in its own.
#[derive(Default)]
pub struct Sampler {
    /// The samples are listed by patch.
    samples: Vec<Vec<Sample>>,
}

struct Sample {
    index: usize,
    place: DVec3,
    value: f64,
}

impl Sampler {
    /// Stands for a point that is outside the domain, or on another rank. Any value is greater.
    pub const UNSEEN: f64 = f64::MIN;

    pub fn locate<const D: usize>(&mut self, mesh: &Mesh<D>, places: impl Iterator<Item = Option<DVec3>>) {
        self.samples.resize_with(mesh.patch_count(), Vec::new);
        self.samples.iter_mut().for_each(Vec::clear);
        for (index, place) in places.enumerate().filter_map(|(index, place)| Some((index, place?))) {
            if let Some((patch, _)) = mesh.locate(to_array(place)) {
                self.samples[patch.id()].push(Sample { index, place, value: 0.0 });
            }
        }
    }

    /// Reads a quantity at the located places, in their order. A velocity is the fluid's own, in a body too. Collective.
    pub fn read<const D: usize>(&mut self, mesh: &Mesh<D>, flow: Fields<D>, quantity: Quantity, values: &mut [f64]) {
        let walls = flow.boundaries.at(flow.time);
        let (halo, location) = match quantity {
            Quantity::Pressure => (mesh.halo(flow.pressure, STENCIL, &Even), Location::Cell),
            Quantity::Liquid => (mesh.halo(flow.level_set, Stencil::full(1), &Even), Location::Cell),
            Quantity::Velocity(a) => (mesh.halo(&flow.velocity[a], STENCIL, &walls[a]), Location::Face(a)),
        };
        mesh.leaves().for_each(&mut self.samples, |patch, samples| {
            let Some(field) = (!samples.is_empty()).then(|| halo.gather(patch)) else { return };
            let within = if quantity == Quantity::Pressure { on_own_level(patch) } else { field.region() };
            for sample in samples {
                sample.value = interpolate(&field, within, indices(patch, location, to_array(sample.place)));
            }
        });
        values.fill(Self::UNSEEN);
        self.samples.iter().flatten().for_each(|sample| values[sample.index] = sample.value);
    }

    /// The same for so many places, as all ranks have seen them.
    pub fn gather<const D: usize>(
        &mut self,
        mesh: &Mesh<D>,
        flow: Fields<D>,
        quantity: Quantity,
        count: usize,
    ) -> Vec<f64> {
        let mut values = vec![0.0; count];
        self.read(mesh, flow, quantity, &mut values);
        mesh.communicator().max(&mut values);
        values
    }
}

/// A patch's cells and its neighbours' nearest. A mirror image beyond a wall lacks the hydrostatic slope, and passes
/// that fault on to what is interpolated from a coarser level, so the pressure is extrapolated towards both.
fn on_own_level<const D: usize>(patch: &Patch<D>) -> Region<D> {
    (0..D).fold(patch.cells(), |cells, axis| {
        let [below, above] = Side::BOTH.map(|side| i32::from(patch.beyond(axis, side) == Beyond::Neighbour));
        cells.extended(axis, below, above)
    })
}

/// A point in a patch's indices, with fractions.
pub fn indices<const D: usize>(patch: &Patch<D>, location: Location, point: [f64; D]) -> [f64; D] {
    let first = patch.position(location, [0; D]);
    from_fn(|axis| (point[axis] - first[axis]) / patch.spacing()[axis])
}

/// Multilinear interpolation between the values of a region, and linear extrapolation beyond them.
pub fn interpolate<const D: usize>(values: &Block<D>, within: Region<D>, at: [f64; D]) -> f64 {
    let low: Index<D> = from_fn(|axis| (at[axis].floor() as i32).min(within.hi[axis] - 2).max(within.lo[axis]));
    let weight = |corner: Index<D>, axis: usize| {
        let fraction = at[axis] - f64::from(low[axis]);
        if corner[axis] == low[axis] { 1.0 - fraction } else { fraction }
    };
    let corners = Region::sized([2; D]).shifted(low).indices();
    corners.map(|corner| values[corner] * (0..D).map(|axis| weight(corner, axis)).product::<f64>()).sum()
}
