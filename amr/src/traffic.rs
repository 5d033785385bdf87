//! What the mesh's plans would send, found without any field. This is for benchmarks, and is no part of the API.

use crate::exchange::Routes;
use crate::field::Location;
use crate::halo::Stencil;
use crate::mesh::Mesh;

/// Something that reads across patches.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Operation {
    /// [`Mesh::halo`].
    Halo(Location, Stencil),
    /// [`Mesh::restrict`].
    Restriction(Location),
    /// [`crate::FluxRegister::arrivals`].
    Reflux,
    /// The preconditioner in one iteration of [`crate::Poisson::solve`].
    VCycle,
}

/// What a rank sends and receives in one round of messages.
#[derive(Clone, Copy, Debug)]
pub struct Traffic {
    /// In the busier direction.
    pub messages: usize,
    /// In the busier direction.
    pub bytes: usize,
}

impl<const D: usize> Mesh<D> {
    /// The rounds of messages of an operation on `f64` fields; as many on every rank. It makes the plans. Collective.
    #[doc(hidden)]
    pub fn traffic(&self, operation: Operation) -> Vec<Traffic> {
        let round = |routes: &Routes<D>, size: usize| {
            let (messages, values) = routes.volume();
            Traffic { messages, bytes: size * values }
        };
        match operation {
            Operation::Halo(location, stencil) => vec![round(self.halo_routes(location, stencil), 8)],
            Operation::Restriction(location) => {
                (self.base..self.top()).map(|grid| round(self.restriction_routes(grid, location), 8)).collect()
            }
            Operation::Reflux => vec![round(self.seam_routes(None), 8)],
            Operation::VCycle => {
                let routes = (1..=self.top()).flat_map(|grid| {
                    let transfers = [
                        self.restriction_routes(grid - 1, Location::Cell),
                        self.seam_routes(Some(grid - 1)),
                        self.parent_routes(grid),
                    ];
                    [self.grid_halo_routes(grid); 2 * crate::poisson::SWEEPS].into_iter().chain(transfers)
                });
                routes.map(|routes| round(routes, 4)).collect()
            }
        }
    }
}
