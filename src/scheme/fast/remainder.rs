//! What a short step leaves of the divergence that it finds.
//!
//! Every step starts with a little: the last solve's residual, what ventilation let in, what the extension changed, and the
//! difference between where a body ended and where its hull had been put. Removing all of it at once would take a pressure in
//! proportion to 1/dt. It fades at a rate instead, so a load has a limit as the step shrinks.

use std::array::from_fn;

use plunge_amr::{Field, Location, Mesh, Tile, divergence, sum_of};

use super::state::FastState;
use crate::body::Twist;
use crate::coupling::sharp::Hull;
use crate::flow::restrict_fluxes;
use crate::math::{min, select};
use crate::scheme::buffers::Buffers;
use crate::surface::{Gauge, Solids};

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
    restrict_fluxes(mesh, &mut flux, Mesh::restrict_seams);
    mesh.leaves().for_each(&mut left, |patch, left| {
        divergence(patch, patch.leaf_bounds(), &flux, left);
        hull.iter().for_each(|hull| hull.add_divergence((patch, patch.cells()), &bodies, f64::recip, left));
        compression
            .iter()
            .for_each(|rate| left.update(patch.leaf_bounds(), rate[patch].view(), |sum, rate| sum + rate));
        left.apply(patch.leaf_bounds(), move |divergence| share * divergence);
    });
    buffers.put_faces([flux]);
    left
}

/// Keeps of a divergence that is to be `left` only what the fluid can have: none in a cell that a hull closes, and in a domain that
/// `is_closed` none in all. Anything else would take a pressure that forces fluid through the hull. Collective.
pub fn confine<const D: usize>(mesh: &Mesh<D>, gauge: Gauge<D>, is_closed: bool, left: &mut Field<D>) {
    let [total, room] = mesh.leaves().sum(&mut *left, |patch, left| {
        let cells = patch.leaf_bounds();
        if let Some(space) = gauge.space.filter(|space| space.cells.holds(patch)) {
            left.update(
                cells,
                from_fn::<_, D, _>(|a| space.faces[a][patch].line(a, 0)),
                |left, solid: [[f64; 2]; D]| {
                    select(solid.as_flattened().iter().fold(1.0, |least, &own| min(least, own)) == 1.0, 0.0, left)
                },
            );
        }
        if !is_closed {
            return [0.0; 2];
        }
        let (mut weighed, mut room) = (Tile::new(cells), gauge.connected_share(patch));
        weighed.copy(cells, left.view());
        [&mut weighed, &mut room].map(|values| {
            patch.weigh(Location::Cell, cells, values);
            patch.leaves().iter().map(|&leaf| sum_of(leaf, values.view(), |value| value)).sum::<f64>()
                * patch.cell_volume()
        })
    });
    if total != 0.0 {
        mesh.leaves().for_each(left, |patch, left| {
            left.update(patch.leaf_bounds(), gauge.connected_share(patch).view(), move |left, own| {
                left - own * total / room
            });
        });
    }
}
