//! The term d x of the operator. It is zero on most patches of most problems, and only the others pay for it.

use crate::block::{Block, Scalar, Tile};
use crate::field::Field;
use crate::kernel::max_of;
use crate::mesh::{Location, Mesh, Patch};
use crate::regrid::Regrid;

/// Gives d on the leaf bounds of a patch, or `None` if it is zero there.
pub type Coefficient<'a, const D: usize> = dyn Fn(&Patch<D>) -> Option<Tile<D>> + Sync + 'a;

#[derive(Default)]
pub(super) struct Diagonal<const D: usize> {
    /// d times each cell's weight, on every grid. It is allocated when first needed.
    values: Option<Field<D, f32>>,
    /// Whether d is positive somewhere on each patch, and on any patch of any rank.
    is_positive: Vec<bool>,
    is_anywhere: bool,
}

impl<const D: usize> Diagonal<D> {
    pub fn resize(&mut self, regrid: &Regrid<D>) {
        self.values.iter_mut().for_each(|values| regrid.resize(values));
        self.clear();
    }

    pub fn clear(&mut self) {
        self.is_anywhere = false;
    }

    /// Sets d on the leaves, and gives each coarse cell the mean of its fine ones. Collective.
    pub fn set(&mut self, mesh: &Mesh<D>, coefficient: &Coefficient<D>) {
        let values = self.values.get_or_insert_with(|| Field::for_multigrid(mesh, Location::Cell));
        mesh.leaves().for_each(&mut *values, |patch, values| match coefficient(patch) {
            Some(mut given) => {
                patch.weigh(Location::Cell, patch.leaf_bounds(), &mut given);
                values.set(patch.leaf_bounds(), given.view(), |d| d as f32);
            }
            None => values.fill(patch.leaf_bounds(), 0.0),
        });
        mesh.restrict(values);
        self.is_positive.resize(mesh.patch_count(), false);
        let [largest] = mesh.on_grids(0..mesh.grids.len()).max(&mut self.is_positive, |patch, is_positive| {
            let largest = max_of(patch.cells(), values[patch].view(), f64::from);
            *is_positive = largest > 0.0;
            [largest]
        });
        self.is_anywhere = largest > 0.0;
    }

    pub fn is_zero(&self) -> bool {
        !self.is_anywhere
    }

    /// The values of d on a patch, unless they are all zero.
    #[inline]
    pub fn on(&self, patch: &Patch<D>) -> Option<&Block<D, f32>> {
        self.values.as_ref().filter(|_| self.is_anywhere && self.is_positive[patch.id()]).map(|values| &values[patch])
    }

    /// Adds `factor` d x to the cells of a patch.
    #[inline]
    pub fn add<T: Scalar>(&self, patch: &Patch<D>, factor: f64, x: &Block<D, T>, out: &mut Block<D, T>) {
        if let Some(d) = self.on(patch) {
            out.update(patch.cells(), (d.view(), x.view()), move |sum, (d, x)| sum + T::of(factor * f64::from(d)) * x);
        }
    }
}
