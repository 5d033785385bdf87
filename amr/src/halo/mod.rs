//! Ghost fill: a patch's values, with those around it, gathered into a tile.

mod plan;
mod refine;
mod walls;

pub(crate) use plan::{Gap, Plans};
pub use walls::{Even, Wall, Walls};

use crate::block::{Block, Scalar, Tile};
use crate::field::{Field, Location};
use crate::mesh::{Mesh, Patch};
use plan::Plan;
use walls::Reflection;

/// The widest halo.
const MAX_WIDTH: i32 = 4;

/// How values are made from those of the coarser level. The mean over a coarse cell or face is always kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// The value of the coarse cell; for cell fields only.
    Constant,
    /// Linear in the data, and of third order.
    Smooth,
    /// With limited slopes, so that it makes no new extremum.
    Limited,
}

/// Which values around a patch a kernel reads.
#[derive(Clone, Copy, Debug)]
pub struct Stencil {
    width: i32,
    corners: bool,
    interpolation: Interpolation,
}

impl Stencil {
    /// Up to four layers past each side, without edges and corners.
    pub const fn star(width: i32) -> Self {
        Self { width, corners: false, interpolation: Interpolation::Limited }
    }

    /// Up to four layers all around.
    pub const fn full(width: i32) -> Self {
        Self { corners: true, ..Self::star(width) }
    }

    /// With another interpolation than the limited one.
    pub const fn with(self, interpolation: Interpolation) -> Self {
        Self { interpolation, ..self }
    }
}

/// A field that is ready to be gathered. It reads covered values too, so restrict the field first.
#[derive(Clone, Copy)]
pub struct Halo<'a, const D: usize, T = f64> {
    source: Source<'a, D, T>,
    field: &'a Field<D, T>,
    stencil: Stencil,
    plans: &'a [Plan<D>],
}

impl<const D: usize> Mesh<D> {
    /// Prepares to gather a field.
    pub fn halo<'a, T: Scalar>(
        &'a self,
        field: &'a Field<D, T>,
        stencil: Stencil,
        walls: &'a dyn Walls<D>,
    ) -> Halo<'a, D, T> {
        assert!(field.location == Location::Cell || stencil.interpolation != Interpolation::Constant);
        let source = Source { mesh: self, field: Some(field), walls, interpolation: stencil.interpolation };
        Halo { source, field, stencil, plans: self.plans(field.location, stencil) }
    }
}

impl<const D: usize, T: Scalar> Halo<'_, D, T> {
    /// Reads zeros where the coarser level would be interpolated.
    pub(crate) fn without_coarser_levels(mut self) -> Self {
        self.source.field = None;
        self
    }

    /// The values of a patch and around it.
    pub fn gather(&self, patch: &Patch<D>) -> Tile<D, T> {
        let (plan, location) = (&self.plans[patch.id()], self.field.location);
        let own = location.of(patch.cells());
        let mut tile = Tile::new(own.grown(self.stencil.width));
        tile.copy(own, self.field[patch].view());
        for gap in &plan.gaps {
            self.source.fill(&mut tile, patch, gap);
        }
        for link in &plan.links {
            tile.copy(link.region, link.view(self.field));
        }
        let Source { mesh, walls, .. } = self.source;
        let span = if self.stencil.corners { tile.region() } else { own };
        Reflection { mesh, grid: patch.grid, corner: patch.corner(), location, walls }.fill(&mut tile, span);
        tile
    }
}

/// The coarser level of a field, as the source of interpolated values.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a, const D: usize, T> {
    pub mesh: &'a Mesh<D>,
    pub field: Option<&'a Field<D, T>>,
    pub walls: &'a dyn Walls<D>,
    pub interpolation: Interpolation,
}

impl<const D: usize, T: Scalar> Source<'_, D, T> {
    pub fn fill(&self, block: &mut Block<D, T>, patch: &Patch<D>, gap: &Gap<D>) {
        let Some(field) = self.field else { return block.fill(gap.region, T::default()) };
        if self.interpolation == Interpolation::Constant {
            for link in &gap.links {
                refine::inject(block, link.region.refined().intersection(gap.region), link.view(field));
            }
            return;
        }
        let mut coarse = Tile::new(gap.coarse);
        for link in &gap.links {
            coarse.copy(link.region, link.view(field));
        }
        let (mesh, walls, location) = (self.mesh, self.walls, field.location);
        Reflection { mesh, grid: patch.grid - 1, corner: patch.corner().map(|i| i / 2), location, walls }
            .fill(&mut coarse, gap.coarse);
        refine::refine(block, gap.region, coarse, location, self.interpolation);
    }
}
