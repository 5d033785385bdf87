//! Fields of several components, such as the conserved quantities of a gas or the species of a mixture.

use std::array::from_fn;
use std::io::Result;
use std::ops::{Deref, DerefMut};

use crate::block::{Block, Tile};
use crate::field::Field;
use crate::halo::{Halo, Stencil, Walls};
use crate::mesh::{Location, Mesh, Patch};
use crate::outputs::Outputs;
use crate::regrid::Regrid;
use crate::store::{Checkpoint, CheckpointWriter, Frame};

/// `N` named components at one location, which are looped over, gathered, regridded and stored together. It dereferences to
/// an array of [`Field`]s.
///
/// ```
/// use plunge_amr::{Domain, Even, Location, Mesh, MultiField, Stencil};
///
/// let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [32; 2]), 1);
/// let species = MultiField::from_fn(&mesh, Location::Cell, ["fuel", "air"], |[x, _]| [x, 1.0 - x]);
/// let mut slopes = MultiField::new(&mesh, Location::Cell, ["fuel slope", "air slope"]);
///
/// let halo = species.halo(&mesh, Stencil::star(1), &[Even; 2]);
/// mesh.leaves().for_each(&mut slopes, |patch, slopes| {
///     for (slope, values) in slopes.into_iter().zip(halo.gather(patch)) {
///         slope.set(patch.cells(), values.line(0, -1), |[west, _, east]| 16.0 * (east - west));
///     }
/// });
///
/// let (patch, cell) = mesh.locate([0.5; 2]).unwrap();
/// assert_eq!(slopes.on(patch).map(|block| block[cell]), [1.0, -1.0]);
/// ```
#[derive(Clone, Debug)]
pub struct MultiField<const D: usize, const N: usize> {
    names: [&'static str; N],
    components: [Field<D>; N],
}

/// A [`MultiField`] that is ready to be gathered.
pub struct MultiHalo<'a, const D: usize, const N: usize>([Halo<'a, D>; N]);

impl<const D: usize, const N: usize> MultiField<D, N> {
    /// Components of zeros. The names are those in files and in messages.
    pub fn new(mesh: &Mesh<D>, location: Location, names: [&'static str; N]) -> Self {
        Self { names, components: names.map(|name| Field::new(mesh, location).named(name)) }
    }

    /// A function of position, sampled on the leaves and restricted to what they cover. Collective.
    pub fn from_fn(
        mesh: &Mesh<D>,
        location: Location,
        names: [&'static str; N],
        f: impl Fn([f64; D]) -> [f64; N] + Sync,
    ) -> Self {
        let mut field = Self::new(mesh, location, names);
        mesh.leaves().for_each(&mut field, |patch, mut blocks| {
            for index in location.of(patch.cells()).indices() {
                let values = f(patch.position(location, index));
                blocks.iter_mut().zip(values).for_each(|(block, value)| block[index] = value);
            }
        });
        field.restrict(mesh);
        field
    }

    /// What [`Self::save`] has stored under these names. Collective.
    pub fn read(mesh: &Mesh<D>, location: Location, names: [&'static str; N], file: &Checkpoint) -> Result<Self> {
        let mut field = Self::new(mesh, location, names);
        for (component, name) in field.iter_mut().zip(names) {
            *component = file.field(mesh, name, location)?.named(name);
        }
        Ok(field)
    }

    /// Each component's values on a patch.
    pub fn on(&self, patch: &Patch<D>) -> [&Block<D>; N] {
        self.components.each_ref().map(|component| &component[patch])
    }

    /// As [`Mesh::halo`], with each component's walls. Collective.
    pub fn halo<'a>(
        &'a self,
        mesh: &'a Mesh<D>,
        stencil: Stencil,
        walls: &'a [impl Walls<D>; N],
    ) -> MultiHalo<'a, D, N> {
        MultiHalo(from_fn(|n| mesh.halo(&self.components[n], stencil, &walls[n])))
    }

    /// As [`Mesh::restrict`]. Collective.
    pub fn restrict(&mut self, mesh: &Mesh<D>) {
        self.iter_mut().for_each(|component| mesh.restrict(component));
    }

    /// As [`Regrid::transfer`], with each component's walls. Collective.
    pub fn transfer(&mut self, regrid: &Regrid<D>, walls: &[impl Walls<D>; N]) {
        self.iter_mut().zip(walls).for_each(|(component, walls)| regrid.transfer(component, walls));
    }

    /// As [`Regrid::resize`], for scratch.
    pub fn resize(&mut self, regrid: &Regrid<D>) {
        self.iter_mut().for_each(|component| regrid.resize(component));
    }

    /// Adds each component to a checkpoint. Collective.
    pub fn save(&self, file: &mut CheckpointWriter<D>) -> Result<()> {
        self.names.iter().zip(&self.components).try_for_each(|(name, component)| file.field(name, component))
    }

    /// Adds each component to a frame, as a scalar. They must lie on cells. Collective.
    pub fn show(&self, frame: &mut Frame<D>) -> Result<()> {
        self.names.iter().zip(&self.components).try_for_each(|(name, component)| {
            assert_eq!(component.location(), Location::Cell, "a frame holds values on cells");
            frame.scalar(name, |patch, out| out.copy(patch.cells(), component[patch].view()))
        })
    }
}

impl<const D: usize, const N: usize> MultiHalo<'_, D, N> {
    /// Each component's values on a patch and around it.
    pub fn gather(&self, patch: &Patch<D>) -> [Tile<D>; N] {
        self.0.each_ref().map(|halo| halo.gather(patch))
    }
}

impl<const D: usize, const N: usize> Deref for MultiField<D, N> {
    type Target = [Field<D>; N];

    fn deref(&self) -> &Self::Target {
        &self.components
    }
}

impl<const D: usize, const N: usize> DerefMut for MultiField<D, N> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.components
    }
}

impl<'a, const D: usize, const N: usize> Outputs for &'a mut MultiField<D, N> {
    type Item = [&'a mut Block<D>; N];
    type Slices = [&'a mut [Block<D>]; N];

    fn check(&self, stamp: u64) {
        self.iter().for_each(|component| component.check(stamp));
    }

    fn slices(self) -> Self::Slices {
        self.components.each_mut().slices()
    }
}
