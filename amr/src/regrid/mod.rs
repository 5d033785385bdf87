//! A change of patches, or of the ranks that hold them, and fields that follow it.

mod balance;
mod solenoidal;
mod tags;
mod transfer;

pub use balance::Workload;
pub use tags::Tags;
pub use transfer::Regrid;

use crate::mesh::Mesh;

/// A regrid that was refused.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the mesh would have {patches} patches")]
#[non_exhaustive]
pub struct TooLarge {
    /// The number of patches of all levels and ranks.
    pub patches: u64,
}

impl<const D: usize> Mesh<D> {
    /// Gives the mesh the patches that `mark` asks for, properly nested, and no others. Returns `None` if those are
    /// the ones it has. No patch changes rank: see [`Self::balance`]. Collective.
    ///
    /// ```
    /// use plunge_amr::{Domain, Even, Field, Location, Mesh};
    ///
    /// let mut mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [32; 2]), 2);
    /// let mut height = Field::from_fn(&mesh, Location::Cell, |[x, _]| 3.0 * x);
    /// if let Some(regrid) = mesh.regrid(|tags| tags.mark_box([0.3; 2], [0.4; 2], 1)) {
    ///     regrid.transfer(&mut height, &Even);
    /// }
    ///
    /// let (patch, cell) = mesh.locate([0.35; 2]).unwrap();
    /// assert_eq!(patch.level(), 1);
    /// assert!((height[patch][cell] - 3.0 * patch.center(cell)[0]).abs() < 1e-12);
    /// ```
    pub fn regrid(&mut self, mark: impl FnOnce(&Tags<D>)) -> Option<Regrid<'_, D>> {
        self.regrid_within(u64::MAX, mark).expect("no mesh has that many patches")
    }

    /// As [`Self::regrid`], unless [`Self::total_patches`] would exceed `most`. The mesh then stays as it is. Collective.
    pub fn regrid_within(&mut self, most: u64, mark: impl FnOnce(&Tags<D>)) -> Result<Option<Regrid<'_, D>>, TooLarge> {
        let tags = Tags::new(self);
        mark(&tags);
        let grids = tags.into_grids();
        let changes = grids.iter().zip(&self.grids).filter(|(new, old)| new.places() != old.places()).count();
        let patches = grids[self.base..].iter().map(|grid| grid.places().len()).sum();
        let mut totals = [changes, patches].map(|count| count as i64);
        self.comm.sum(&mut totals);
        match totals.map(|total| total as u64) {
            [0, _] => Ok(None),
            [_, patches] if patches > most => Err(TooLarge { patches }),
            _ => Ok(Some(self.change(grids, false))),
        }
    }
}
