//! What a short step leaves of the divergence that it finds.
//!
//! Every step starts with a little: the last solve's residual, the gas that a model let in, what the extension changed, and the
//! difference between where a body ended and where its hull had been put. Removing all of it at once would take a pressure in
//! proportion to 1/dt. It fades at a rate instead, so a load has a limit as the step shrinks.

use std::array::from_fn;

use plunge_amr::{Field, Location, Mesh, Tile, divergence, sum_of};

use crate::flow::{Buffers, Relaxation, restrict_fluxes};
use crate::math::{min, select};
use crate::models::Flow;

/// A step leaves no divergence if its [relaxation](Relaxation) has at least this strength, as a full-length step does.
const FULL_REMOVAL_STRENGTH: f64 = 0.5;

/// The fraction of the divergence that a step leaves. It is negative for a full-length step, which leaves none.
pub fn kept_fraction(relaxation: Relaxation) -> f64 {
    1.0 - relaxation.strongest() / FULL_REMOVAL_STRENGTH
}

/// The solve's tolerance in a step. The pressure's error is the solve's residual over dt^2, so a short step tolerates less than the
/// `usual` one.
pub fn tolerance_for(relaxation: Relaxation, usual: f64) -> f64 {
    usual * (relaxation.strongest() / FULL_REMOVAL_STRENGTH).clamp(1e-3, 1.0).powi(2)
}

/// A `fraction` of the divergence in a flow's state, beyond what the models' `rates` r account for. Collective.
pub fn find_residual<const D: usize>(
    flow: Flow<D>,
    rates: &[&Field<D>],
    fraction: f64,
    buffers: &mut Buffers<D>,
) -> Field<D> {
    let Flow { mesh, state, hull, .. } = flow;
    let bodies = hull.zeros.clone().with_twists(flow.solids().twists());
    let (mut flux, mut left) = (buffers.faces(mesh), buffers.cells(mesh));
    mesh.leaves().for_each(flux.each_mut(), |patch, flux| {
        for (a, flux) in flux.into_iter().enumerate() {
            flux.copy(patch.leaf_bounds().faces(a), state.velocity[a][patch].view());
            if let Some((_, cells)) = hull.reached(patch) {
                flux.update(cells.faces(a), hull.solid(a)[patch].view(), |u, solid| (1.0 - solid) * u);
            }
        }
    });
    restrict_fluxes(mesh, &mut flux, Mesh::restrict_seams);
    mesh.leaves().for_each(&mut left, |patch, left| {
        divergence(patch, patch.leaf_bounds(), &flux, left);
        hull.add_divergence(patch, patch.cells(), &bodies, left);
        rates.iter().for_each(|rate| left.update(patch.leaf_bounds(), rate[patch].view(), |sum, rate| sum + rate));
        left.apply(patch.leaf_bounds(), move |divergence| fraction * divergence);
    });
    buffers.put_faces([flux]);
    left
}

/// Sets the divergence that is to be `left` to zero in the cells that a hull closes, and makes it sum to zero in a closed
/// domain. Anything else would take a pressure that forces fluid through the hull. Collective.
pub fn confine_residual<const D: usize>(flow: Flow<D>, left: &mut Field<D>) {
    let (mesh, fractions, is_closed) = (flow.mesh, flow.fractions(), flow.setup.boundaries.is_closed());
    let [total, room] = mesh.leaves().sum(&mut *left, |patch, left| {
        let cells = patch.leaf_bounds();
        if fractions.solid.cells.holds(patch) {
            left.update(
                cells,
                from_fn::<_, D, _>(|a| fractions.solid.faces[a][patch].line(a, 0)),
                |left, solid: [[f64; 2]; D]| {
                    select(solid.as_flattened().iter().fold(1.0, |least, &own| min(least, own)) == 1.0, 0.0, left)
                },
            );
        }
        if !is_closed {
            return [0.0; 2];
        }
        let (mut weighed, mut room) = (Tile::new(cells), fractions.connected_fraction(patch));
        weighed.copy(cells, left.view());
        [&mut weighed, &mut room].map(|values| {
            patch.weigh(Location::Cell, cells, values);
            patch.leaves().iter().map(|&leaf| sum_of(leaf, values.view(), |value| value)).sum::<f64>()
                * patch.cell_volume()
        })
    });
    if total != 0.0 {
        mesh.leaves().for_each(left, |patch, left| {
            left.update(patch.leaf_bounds(), fractions.connected_fraction(patch).view(), move |left, own| {
                left - own * total / room
            });
        });
    }
}
