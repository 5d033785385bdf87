//! What the mesh's plans would send, found without any field. This is for benchmarks, and is no part of the API.

use std::collections::HashSet;

use crate::exchange::Routes;
use crate::halo::Stencil;
use crate::mesh::{Location, Mesh};

/// Something that reads across patches.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Operation {
    /// [`Mesh::halo`].
    Halo(Location, Stencil),
    /// [`Mesh::restrict`].
    Restriction(Location),
    /// [`Mesh::restrict`], down to multigrid's last grid.
    DeepRestriction(Location),
    /// [`Mesh::restrict_seams`], for one component.
    SeamFaces(usize),
    /// [`Mesh::reconcile`], for one component.
    SharedFaces(usize),
    /// [`crate::FluxRegister::arrivals`].
    Reflux,
    /// The preconditioner in one iteration of [`crate::Poisson::solve`].
    VCycle,
}

/// What a rank sends and receives in one round of messages.
#[derive(Clone, Copy, Debug)]
pub struct Traffic {
    /// The number of messages, sent or received, whichever is larger.
    pub messages: usize,
    /// The number of bytes, sent or received, whichever is larger.
    pub bytes: usize,
}

impl<const D: usize> Mesh<D> {
    /// The traffic in each round of operations that are sent [together](Self::together), which must have equally many rounds.
    /// Each operation comes with the bytes of one of its values. This makes the plans. Collective.
    #[doc(hidden)]
    pub fn traffic_together(&self, operations: &[(Operation, usize)]) -> Vec<Traffic> {
        let operations: Vec<_> = operations.iter().map(|&(operation, size)| (self.rounds(operation), size)).collect();
        let round = |n: usize| {
            let (mut ranks, mut bytes) = ([HashSet::new(), HashSet::new()], [0; 2]);
            let sent = operations.iter().flat_map(|(rounds, size)| rounds[n].iter().map(move |routes| (routes, size)));
            for (routes, size) in sent {
                for (direction, volumes) in routes.volumes().into_iter().enumerate() {
                    bytes[direction] += size * volumes.iter().map(|(_, values)| values).sum::<usize>();
                    ranks[direction].extend(volumes.into_iter().map(|(rank, _)| rank));
                }
            }
            Traffic { messages: ranks[0].len().max(ranks[1].len()), bytes: bytes[0].max(bytes[1]) }
        };
        (0..operations[0].0.len()).map(round).collect()
    }

    /// The routes that each round takes.
    fn rounds(&self, operation: Operation) -> Vec<Vec<&Routes<D>>> {
        let restriction =
            |first, location| (first..self.top).map(|grid| vec![self.restriction_routes(grid, location)]).collect();
        match operation {
            Operation::Halo(location, stencil) => vec![vec![self.halo_routes(location, stencil)]],
            Operation::Restriction(location) => restriction(self.base, location),
            Operation::DeepRestriction(location) => restriction(0, location),
            Operation::SeamFaces(axis) => {
                (self.base..self.top).map(|grid| vec![self.seam_face_routes(grid, Location::Face(axis))]).collect()
            }
            Operation::SharedFaces(axis) => vec![vec![self.shared_face_routes(axis)]],
            Operation::Reflux => vec![vec![self.seam_routes(None)]],
            Operation::VCycle => {
                let on_grid = |grid: usize| {
                    let down =
                        vec![self.restriction_routes(grid - 1, Location::Cell), self.seam_routes(Some(grid - 1))];
                    let sweeps = vec![vec![self.grid_halo_routes(grid)]; 2 * crate::poisson::SWEEPS];
                    sweeps.into_iter().chain([down, vec![self.parent_routes(grid)]])
                };
                (1..=self.top).flat_map(on_grid).collect()
            }
        }
    }
}
