//! Carrying fields over to a mesh that has changed.

use std::mem::{replace, take};

use super::solenoidal;
use crate::block::{Block, Scalar};
use crate::exchange::Plan;
use crate::field::{FaceField, Field};
use crate::halo::{Interpolation, Interpolator, Walls};
use crate::mesh::{Grid, Mesh, Patch};
use crate::region::Side;
use crate::route_cache::Purpose;

/// A mesh that has just changed. Every field of the old one must go through one of its methods, on all ranks.
pub struct Regrid<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    /// For each patch, its id before, if this rank had it.
    previous: Vec<Option<usize>>,
    /// For each patch, whether this rank had it with the same levels around it and over it.
    is_as_before: Vec<bool>,
    /// The stamp of the old mesh.
    old_stamp: u64,
    /// The old mesh, after a load balance: the patches that this rank did not have then come from other ranks.
    migrated_from: Option<Mesh<D>>,
}

impl<const D: usize> Mesh<D> {
    pub(super) fn change(&mut self, grids: Vec<Grid<D>>, is_migration: bool) -> Regrid<'_, D> {
        let new = self.with_grids(grids);
        let previous: Vec<_> = new.patches.iter().map(|patch| self.id(patch.grid, patch.place())).collect();
        let as_before =
            |patch: &Patch<D>| previous[patch.id()].is_some_and(|id| patch.meets_the_same_levels(&self.patches[id]));
        let is_as_before = new.patches.iter().map(as_before).collect();
        let old = replace(self, new);
        Regrid { mesh: self, previous, is_as_before, old_stamp: old.stamp, migrated_from: is_migration.then_some(old) }
    }
}

impl<const D: usize> Regrid<'_, D> {
    /// The new mesh.
    pub fn mesh(&self) -> &Mesh<D> {
        self.mesh
    }

    /// For scratch fields: patches that stay keep their blocks, uncopied, and the others get zeros.
    pub fn resize<T: Scalar>(&self, field: &mut Field<D, T>) {
        field.check(self.old_stamp);
        field.stamp = self.mesh.stamp;
        let (mut old, shape) = (take(&mut field.blocks), field.shape);
        field.blocks =
            self.previous.iter().map(|id| id.map_or_else(|| Block::new(shape), |id| take(&mut old[id]))).collect();
    }

    /// As [`Self::resize`], for a list with an entry a patch. New patches get the default.
    pub fn resize_list<T: Default>(&self, list: &mut Vec<T>) {
        *list = self.previous.iter().map(|id| id.map_or_else(T::default, |id| take(&mut list[id]))).collect();
    }

    /// Fills new patches by limited interpolation, which keeps the sum over each coarse cell. The field must have been
    /// restricted.
    pub fn transfer(&self, field: &mut Field<D>, walls: &dyn Walls<D>) {
        if let Some(old) = &self.migrated_from {
            return self.migrate(old, field);
        }
        self.resize(field);
        for grid in self.mesh.base + 1..=self.mesh.top {
            self.interpolate(grid, field, walls);
        }
    }

    /// Fills new patches so that each cell has the divergence of the coarse one under it. Faces that stay keep their
    /// values. The field must have been restricted.
    pub fn transfer_faces<T: Scalar>(&self, faces: &mut FaceField<D, T>, walls: &[impl Walls<D>; D]) {
        if let Some(old) = &self.migrated_from {
            return faces.iter_mut().for_each(|field| self.migrate(old, field));
        }
        let mesh = self.mesh;
        faces.iter_mut().for_each(|field| self.resize(field));
        for grid in mesh.base + 1..=mesh.top {
            for (axis, field) in faces.iter_mut().enumerate() {
                self.interpolate(grid, field, &walls[axis]);
                // An old neighbour has the values to keep, and a new one has just interpolated the same as this one.
                let shared = |patch: &Patch<D>| {
                    let sides = Side::BOTH.into_iter().filter(|_| self.is_new(patch));
                    sides.filter_map(|side| mesh.shared_faces(patch, axis, side)).collect()
                };
                let routes = mesh.routes(Purpose::OldFaces(grid, axis), grid..grid + 1, &shared);
                mesh.copy_links([routes], mesh.on_grid(grid), [field]);
            }
            mesh.on_grid(grid).for_each(faces.each_mut(), |patch, faces| {
                if self.is_new(patch) {
                    solenoidal::share_divergence(patch, faces);
                }
            });
        }
    }

    /// Whether this rank did not have a patch before.
    pub fn is_new(&self, patch: &Patch<D>) -> bool {
        self.previous[patch.id()].is_none()
    }

    /// Whether a patch is new, or has other levels around it or over it than it had.
    pub fn has_changed(&self, patch: &Patch<D>) -> bool {
        !self.is_as_before[patch.id()]
    }

    fn migrate<T: Scalar>(&self, old: &Mesh<D>, field: &mut Field<D, T>) {
        field.check(self.old_stamp);
        let whole = |patch: &Patch<D>| old.link(patch.grid, patch.place(), field.location.of(patch.cells()), [0; D]);
        let plans =
            self.mesh.patches.iter().map(|patch| self.is_new(patch).then(|| whole(patch)).into_iter().collect());
        let routes = old.route(0, plans.collect());
        let inbox = routes.post_blocks(&old.bundler, &field.blocks);
        self.resize(field);
        self.mesh.all().for_each(field, |patch, block| {
            routes.plan(patch).links.iter().for_each(|link| block.copy(link.region, inbox.received(link)));
        });
    }

    fn interpolate<T: Scalar>(&self, grid: usize, field: &mut Field<D, T>, walls: &dyn Walls<D>) {
        let (mesh, location) = (self.mesh, field.location);
        let routes = mesh.routes(Purpose::Prolongation(grid, location), grid..grid + 1, &|patch| {
            let mut plan = Plan::default();
            if self.is_new(patch) {
                plan.add_fill(mesh, patch, location, location.of(patch.cells()), true);
            }
            plan
        });
        // The level's blocks leave the field for a moment, so that the coarser ones can be read.
        let mut blocks: Vec<_> = (0..mesh.patch_count()).map(|_| Block::default()).collect();
        blocks[mesh.ids(grid)].swap_with_slice(&mut field.blocks[mesh.ids(grid)]);
        let source = Interpolator::new(mesh, field, routes, walls, Interpolation::Limited);
        mesh.on_grid(grid).for_each(&mut blocks, |patch, block| {
            source.fill(block, block.region(), patch, routes.plan(patch));
        });
        blocks[mesh.ids(grid)].swap_with_slice(&mut field.blocks[mesh.ids(grid)]);
    }
}
