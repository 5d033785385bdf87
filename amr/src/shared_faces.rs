//! Faces that two patches of a level share, and of which each holds a copy.

use std::array::from_fn;

use crate::block::{Scalar, Tile};
use crate::exchange::{Link, Routes};
use crate::field::{FaceField, Field};
use crate::mesh::{Beyond, Mesh, Patch};
use crate::parallel::Patches;
use crate::region::{Side, moved};
use crate::route_cache::Purpose;

impl<const D: usize> Mesh<D> {
    /// Where two patches of a level share a face, gives both the value of the one on its high side. Two copies that
    /// are advanced separately would otherwise drift apart from round-off. Restrict the seams afterwards. Collective.
    pub fn reconcile<T: Scalar>(&self, faces: &mut FaceField<D, T>) {
        self.copy_links(from_fn(|axis| self.shared_face_routes(axis)), self.all(), faces.each_mut());
    }

    pub(crate) fn shared_face_routes(&self, axis: usize) -> &Routes<D> {
        let plan = |patch: &Patch<D>| self.shared_faces(patch, axis, Side::High).into_iter().collect();
        self.routes(Purpose::SharedFaces(axis), self.base..self.grids.len(), &plan)
    }

    /// The link to the neighbour's copy of the faces on one side of a patch.
    pub(crate) fn shared_faces(&self, patch: &Patch<D>, axis: usize, side: Side) -> Option<Link<D>> {
        let grid = &self.grids[patch.grid];
        let is_shared = patch.beyond(axis, side) == Beyond::Neighbour;
        let next = grid.neighbour(patch.place(), axis, side.sign()).filter(|_| is_shared)?;
        let (own, theirs) = (
            patch.cells().faces(axis).end(axis, side),
            grid.local_cells_of(next).faces(axis).end(axis, side.opposite()),
        );
        Some(self.link(patch.grid, next, own, moved([0; D], axis, theirs.lo[axis] - own.lo[axis])))
    }

    /// Copies each patch's links into its own block, on one thread since it reads and writes the same field.
    pub(crate) fn copy_links<T: Scalar, const N: usize>(
        &self,
        routes: [&Routes<D>; N],
        patches: Patches<D>,
        fields: [&mut Field<D, T>; N],
    ) {
        let inboxes: [_; N] = self.together(|| from_fn(|n| routes[n].post_blocks(&self.bundler, &fields[n].blocks)));
        for ((routes, inbox), field) in routes.into_iter().zip(&inboxes).zip(fields) {
            let links = patches.iter().flat_map(|patch| routes.plan(patch).links.iter().map(move |link| (patch, link)));
            for (patch, link) in links {
                match link.local_id().map(|id| field.blocks.get_disjoint_mut([patch.id(), id])) {
                    Some(Ok([own, other])) => own.copy(link.region, other.view_or_zeros().at(link.shift)),
                    // It comes from another rank, or from the patch itself round a periodic axis.
                    _ => {
                        let mut values = Tile::new(link.region);
                        values.copy(link.region, inbox.view(link, &field.blocks));
                        field[patch].copy(link.region, values.view());
                    }
                }
            }
        }
    }
}
