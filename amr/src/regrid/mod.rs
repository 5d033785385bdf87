//! A change of patches, and fields that follow it.

mod solenoidal;
mod tags;

use std::mem::take;

pub use tags::Tags;

use crate::block::{Block, Scalar};
use crate::field::{FaceField, Field};
use crate::halo::{Gap, Interpolation, Source, Walls};
use crate::mesh::{Beyond, Mesh, Patch};
use crate::region::Side;

/// A mesh that has just changed. Every field of the old one must go through one of its methods.
pub struct Regrid<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    /// For each patch, its id before.
    previous: Vec<Option<usize>>,
}

impl<const D: usize> Mesh<D> {
    /// Gives the mesh the patches that `mark` asks for, properly nested, and no others. Returns `None` if those are
    /// the ones it has.
    pub fn regrid(&mut self, mark: impl FnOnce(&Tags<D>)) -> Option<Regrid<'_, D>> {
        let tags = Tags::new(self);
        mark(&tags);
        let grids = tags.into_grids();
        if grids.iter().zip(&self.grids).all(|(new, old)| new.places() == old.places()) {
            return None;
        }
        let new = self.with_grids(grids);
        let previous = new.patches.iter().map(|patch| self.id(patch.grid, patch.place())).collect();
        *self = new;
        Some(Regrid { mesh: self, previous })
    }
}

impl<const D: usize> Regrid<'_, D> {
    /// The new mesh.
    pub fn mesh(&self) -> &Mesh<D> {
        self.mesh
    }

    /// For scratch fields: patches that stay keep their blocks, uncopied, and new ones get zeros.
    pub fn resize<T: Scalar>(&self, field: &mut Field<D, T>) {
        let (mut old, shape) = (take(&mut field.blocks), field.shape);
        field.blocks =
            self.previous.iter().map(|id| id.map_or_else(|| Block::new(shape), |id| take(&mut old[id]))).collect();
    }

    /// Fills new patches by limited interpolation, which keeps the sum over each coarse cell. The field must have been
    /// restricted.
    pub fn transfer(&self, field: &mut Field<D>, walls: &dyn Walls<D>) {
        self.resize(field);
        for grid in self.mesh.base + 1..=self.mesh.top() {
            self.interpolate(grid, field, walls);
        }
    }

    /// Fills new patches so that each cell has the divergence of the coarse one under it. Faces that stay keep their
    /// values. The field must have been restricted.
    pub fn transfer_faces(&self, faces: &mut FaceField<D>, walls: &[impl Walls<D>; D]) {
        faces.iter_mut().for_each(|field| self.resize(field));
        for grid in self.mesh.base + 1..=self.mesh.top() {
            for (axis, field) in faces.iter_mut().enumerate() {
                self.interpolate(grid, field, &walls[axis]);
                self.keep_old_faces(grid, field, axis);
            }
            self.mesh.on_grid(grid).for_each(faces.each_mut(), |patch, faces| {
                if self.is_new(patch) {
                    solenoidal::share_divergence(patch, faces);
                }
            });
        }
    }

    fn is_new(&self, patch: &Patch<D>) -> bool {
        self.previous[patch.id()].is_none()
    }

    fn interpolate(&self, grid: usize, field: &mut Field<D>, walls: &dyn Walls<D>) {
        let (mesh, location) = (self.mesh, field.location);
        // The level's blocks leave the field for a moment, so that the coarser ones can be read.
        let mut blocks: Vec<_> = (0..mesh.patch_count()).map(|_| Block::default()).collect();
        blocks[mesh.ids(grid)].swap_with_slice(&mut field.blocks[mesh.ids(grid)]);
        let source = Source { mesh, field: Some(field), walls, interpolation: Interpolation::Limited };
        mesh.on_grid(grid).for_each(&mut blocks, |patch, block| {
            if self.is_new(patch) {
                source.fill(block, patch, &Gap::new(mesh, patch, location, location.of(patch.cells()), true));
            }
        });
        blocks[mesh.ids(grid)].swap_with_slice(&mut field.blocks[mesh.ids(grid)]);
    }

    /// Copies into new patches the faces that they share with old ones.
    fn keep_old_faces(&self, grid: usize, field: &mut Field<D>, axis: usize) {
        let mesh = self.mesh;
        for patch in mesh.on_grid(grid).iter().filter(|patch| self.is_new(patch)) {
            for side in Side::BOTH.into_iter().filter(|&side| patch.beyond(axis, side) == Beyond::Neighbour) {
                let place = mesh.grids[grid].neighbour(patch.place(), axis, side.sign());
                let other = &mesh.patches[place.and_then(|place| mesh.id(grid, place)).expect("there is a neighbour")];
                if !self.is_new(other) {
                    let own = patch.cells().faces(axis).end(axis, side);
                    let theirs = other.cells().faces(axis).end(axis, side.opposite());
                    let mut block = take(&mut field[patch]);
                    block.copy(own, field[other].view().step(axis, theirs.lo[axis] - own.lo[axis]));
                    field[patch] = block;
                }
            }
        }
    }
}
