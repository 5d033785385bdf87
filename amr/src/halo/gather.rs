//! Gathering a patch and its ghost cells from its own level, the coarser level and the walls.

use super::interpolate::{inject, interpolate};
use super::stencil::{Interpolation, Shape, Stencil};
use super::walls::{Wall, WallFill, Walls};
use crate::block::{Block, Scalar, Tile};
use crate::exchange::{Inbox, Plan, PlanRef, Routes};
use crate::field::Field;
use crate::mesh::{Location, MAX_HALO_WIDTH, Mesh, Patch};
use crate::region::Region;
use crate::route_cache::Purpose;

/// A field that is ready to be gathered. It reads covered values too, so restrict the field first.
pub struct Halo<'a, const D: usize, T = f64> {
    pub(super) source: Interpolator<'a, D, T>,
    pub(super) routes: &'a Routes<D>,
    stencil: Stencil,
}

impl<const D: usize> Mesh<D> {
    /// Prepares to gather a field, and starts the messages that this takes. Collective.
    pub fn halo<'a, T: Scalar>(
        &'a self,
        field: &'a Field<D, T>,
        stencil: Stencil,
        walls: &'a dyn Walls<D>,
    ) -> Halo<'a, D, T> {
        let routes = self.halo_routes(field.location, stencil);
        let source = Interpolator::new(self, field, routes, walls, stencil.interpolation);
        Halo { source, routes, stencil }
    }

    /// The V-cycle's halo for the patches of one grid. Past a wall or a coarse-fine boundary its ghost cells are zero.
    pub(crate) fn grid_halo<'a, T: Scalar>(&'a self, grid: usize, field: &'a Field<D, T>) -> Halo<'a, D, T> {
        let routes = self.grid_halo_routes(grid);
        let source = Interpolator::new(self, field, routes, &Wall::Blank, Interpolation::Constant);
        Halo { source, routes, stencil: Stencil::NEAREST }
    }

    /// As [`Self::halo`], for the cells of one grid. Every call on a mesh must have the same stencil.
    pub(crate) fn halo_on_grid<'a>(
        &'a self,
        grid: usize,
        field: &'a Field<D>,
        stencil: Stencil,
        walls: &'a dyn Walls<D>,
    ) -> Halo<'a, D> {
        let plan = |patch: &Patch<D>| Plan::halo(self, patch, Location::Cell, stencil);
        let routes = self.routes(Purpose::GridStencil(grid), grid..grid + 1, &plan);
        Halo { source: Interpolator::new(self, field, routes, walls, stencil.interpolation), routes, stencil }
    }

    pub(crate) fn grid_halo_routes(&self, grid: usize) -> &Routes<D> {
        let plan = |patch: &Patch<D>| Plan::from_iter(Plan::halo(self, patch, Location::Cell, Stencil::NEAREST).links);
        self.routes(Purpose::GridHalo(grid), grid..grid + 1, &plan)
    }

    pub(crate) fn halo_routes(&self, location: Location, stencil: Stencil) -> &Routes<D> {
        let (Stencil { width, shape, .. }, has_slopes) = (stencil, stencil.interpolation != Interpolation::Constant);
        assert!((1..=MAX_HALO_WIDTH).contains(&width), "a halo is 1 to {MAX_HALO_WIDTH} cells wide");
        assert!(!matches!(shape, Shape::Line(axis) if axis >= D), "a line runs along one of the mesh's axes");
        assert!(location == Location::Cell || has_slopes, "faces have no constant interpolation");
        let plan = |patch: &Patch<D>| Plan::halo(self, patch, location, stencil);
        self.routes(Purpose::Halo { location, width, shape, has_slopes }, self.base..self.grids.len(), &plan)
    }
}

impl<const D: usize, T: Scalar> Halo<'_, D, T> {
    /// The values of a patch and around it.
    pub fn gather(&self, patch: &Patch<D>) -> Tile<D, T> {
        self.gather_around(patch, patch.cells())
    }

    /// The values of some cells of a patch, at least one, and around those.
    pub fn gather_around(&self, patch: &Patch<D>, cells: Region<D>) -> Tile<D, T> {
        let wanted = self.stencil.around(self.source.field.location.of(cells));
        let mut tile = Tile::new(wanted);
        self.gather_part(patch, wanted, &mut tile);
        tile
    }

    /// Fills the `wanted` part of a caller's block. That part must reach into the patch, and no further than the stencil.
    pub fn gather_part(&self, patch: &Patch<D>, wanted: Region<D>, tile: &mut Block<D, T>) {
        let Interpolator { mesh, field, walls, ref inbox, .. } = self.source;
        let (plan, location) = (self.routes.plan(patch), field.location);
        assert!(self.stencil.around(location.of(patch.cells())).encloses(wanted), "the halo is too narrow");
        let own = location.of(patch.cells()).intersection(wanted);
        tile.copy(own, field[patch].view_or_zeros());
        self.source.fill(tile, wanted, patch, plan);
        for link in plan.links {
            let region = link.region.intersection(wanted);
            if !region.is_empty() {
                tile.copy(region, inbox.view(link, &field.blocks));
            }
        }
        let span = if self.stencil.shape == Shape::Full { wanted } else { own };
        WallFill { mesh, grid: patch.grid, corner: patch.corner(), location, walls }.fill(tile, wanted, span);
    }
}

/// Interpolates a field from the coarser level, with the values that some routes bring from other ranks.
pub(crate) struct Interpolator<'a, const D: usize, T> {
    mesh: &'a Mesh<D>,
    pub(super) field: &'a Field<D, T>,
    pub(super) inbox: Inbox<T>,
    walls: &'a dyn Walls<D>,
    interpolation: Interpolation,
}

impl<'a, const D: usize, T: Scalar> Interpolator<'a, D, T> {
    pub fn new(
        mesh: &'a Mesh<D>,
        field: &'a Field<D, T>,
        routes: &Routes<D>,
        walls: &'a dyn Walls<D>,
        interpolation: Interpolation,
    ) -> Self {
        field.check(mesh.stamp);
        Self { mesh, field, inbox: routes.post_blocks(&mesh.bundler, &field.blocks), walls, interpolation }
    }

    /// Fills the `wanted` part of each region that a patch's plan interpolates from the coarser level.
    pub fn fill(&self, block: &mut Block<D, T>, wanted: Region<D>, patch: &Patch<D>, plan: PlanRef<D>) {
        let Self { mesh, field, walls, ref inbox, interpolation } = *self;
        let (values, location) = (|link| inbox.view(link, &field.blocks), field.location);
        for (fill, links) in plan.fills() {
            let region = fill.region.intersection(wanted);
            if region.is_empty() {
                continue;
            }
            if interpolation == Interpolation::Constant {
                for link in links {
                    inject(block, link.region.refined().intersection(region), values(link));
                }
                continue;
            }
            let mut coarse = Tile::new(fill.coarse);
            links.iter().for_each(|link| coarse.copy(link.region, values(link)));
            let (grid, corner) = (patch.grid - 1, patch.corner().map(|i| i / 2));
            WallFill { mesh, grid, corner, location, walls }.fill(&mut coarse, fill.coarse, fill.coarse);
            interpolate(block, region, coarse, location, interpolation);
        }
    }
}
