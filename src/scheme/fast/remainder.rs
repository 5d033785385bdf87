//! What a short step leaves of the divergence that it finds.
//!
//! Every step starts with a little: the last solve's residual, what ventilation let in, what the extension changed, and the
//! difference between where a body ended and where its hull had been put. Removing all of it at once would take a pressure in
//! proportion to 1/dt. It fades at a rate instead, so a load has a limit as the step shrinks.

use plunge_amr::{Field, Mesh, divergence};

use super::state::FastState;
use crate::body::Twist;
use crate::coupling::sharp::Hull;
use crate::scheme::buffers::Buffers;
use crate::surface::Solids;

/// A `share` of the divergence in a state, beyond what its fluids' rate of `compression` accounts for, and for a `hull` that stands where the `solids` do. Collective.
pub fn remainder<const D: usize>(
    mesh: &Mesh<D>,
    state: &FastState<D>,
    compression: Option<&Field<D>>,
    hull: Option<&Hull<D>>,
    solids: Solids,
    share: f64,
    buffers: &mut Buffers<D>,
) -> Field<D> {
    let bodies: Vec<Twist> = solids.iter().map(|solid| (*solid.motion).into()).collect();
    let (mut flux, mut left) = (buffers.faces(mesh), buffers.cells(mesh));
    mesh.leaves().for_each(flux.each_mut(), |patch, flux| {
        for (a, flux) in flux.into_iter().enumerate() {
            flux.copy(patch.leaf_bounds().faces(a), state.velocity[a][patch].view());
            if let Some((hull, (_, cells))) = hull.and_then(|hull| Some((hull, hull.reached(patch)?))) {
                flux.update(cells.faces(a), hull.solid(a)[patch].view(), |u, solid| (1.0 - solid) * u);
            }
        }
    });
    mesh.leaves().for_each(&mut left, |patch, left| {
        divergence(patch, patch.leaf_bounds(), &flux, left);
        hull.iter().for_each(|hull| hull.add_divergence(patch, &bodies, f64::recip, left));
        compression
            .iter()
            .for_each(|rate| left.update(patch.leaf_bounds(), rate[patch].view(), |sum, rate| sum + rate));
        left.apply(patch.leaf_bounds(), move |divergence| share * divergence);
    });
    buffers.put_faces([flux]);
    left
}
