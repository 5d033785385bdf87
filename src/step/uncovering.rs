//! The pressure in the cells that a regrid takes out of a smoothed hull or surface.
//!
//! Where a fluid gives way to pressure, the pressure is its state, so a wrong one would burst there.

use std::array::from_fn;

use plunge_amr::{Even, Interpolation, Mesh, Patch, Stencil};

use super::solution::Solution;
use crate::flow::{Buffers, FlowState, spread};
use crate::math::{max, min, select};
use crate::surface::Smoothing;

/// A solve determines a cell's pressure if one of its faces has this open fraction.
const LEAST_OPEN_FRACTION: f64 = 1e-3;

/// Gives the cells that a hull closes the pressure of the open ones around them, before a regrid. A solve's residual hardly
/// feels their own, which may be far off. Collective.
pub fn continue_pressure<const D: usize>(mesh: &Mesh<D>, solution: &mut Solution<D>, buffers: &mut Buffers<D>) {
    let Solution { state: FlowState { pressure, old_pressure, .. }, hull, .. } = solution;
    if hull.is_empty() {
        return;
    }
    let [mut open, mut weighed] = [(); 2].map(|()| buffers.cells(mesh));
    mesh.leaves().for_each(&mut open, |patch, open| {
        open.fill(patch.leaf_bounds(), 1.0);
        if let Some((_, cells)) = hull.reached(patch) {
            let solid = from_fn::<_, D, _>(|a| hull.solid(a)[patch].line(a, 0));
            open.set(cells, solid, |solid: [[f64; 2]; D]| 1.0 - solid.as_flattened().iter().copied().fold(1.0, min));
        }
    });
    mesh.restrict(&mut open);
    for pressure in [pressure, old_pressure] {
        mesh.leaves().for_each(&mut weighed, |patch, weighed| {
            weighed.set(patch.leaf_bounds(), (open[patch].view(), pressure[patch].view()), |(open, p)| open * p);
        });
        mesh.restrict(&mut weighed);
        let stencil = Stencil::full(2).with(Interpolation::Constant);
        let halos = mesh.together(|| [&weighed, &open].map(|field| mesh.halo(field, stencil, &Even)));
        mesh.leaves().for_each(&mut *pressure, |patch, pressure| {
            let Some((_, cells)) = hull.reached(patch) else { return };
            let around = halos.each_ref().map(|halo| spread(cells, &halo.gather_around(patch, cells)));
            let inputs = (open[patch].view(), around.each_ref().map(|sum| sum.view()));
            pressure.update(cells, inputs, |p, (open, [sum, weight])| {
                select(weight > 0.0, p + max(1.0 - open / LEAST_OPEN_FRACTION, 0.0) * (sum / weight - p), p)
            });
        });
        mesh.restrict(pressure);
    }
    buffers.put_cells([open, weighed]);
}

/// Gas that lay in the smoothed surface had the liquid's pressure. Where a finer level has set it free, it gets that of the gas
/// beyond, or it would burst. Collective.
pub fn free_gas<const D: usize>(
    mesh: &Mesh<D>,
    solution: &mut Solution<D>,
    is_new: &(dyn Fn(&Patch<D>) -> bool + Sync),
    buffers: &mut Buffers<D>,
) {
    let Solution { setup, state: FlowState { pressure, old_pressure, level_set, .. }, .. } = solution;
    let (level, mut freed) = (mesh.halo(level_set, Stencil::full(2), &Even), buffers.cells(mesh));
    for pressure in [pressure, old_pressure] {
        let halo = mesh.halo(pressure, Stencil::full(2), &Even);
        mesh.leaves().for_each(&mut freed, |patch, freed| {
            let (cells, ramp) = (patch.leaf_bounds(), setup.fluids.ramp.on(patch));
            freed.copy(cells, pressure[patch].view());
            if !is_new(patch) {
                return;
            }
            let [mut is_beyond, mut beyond] = [&level, &halo].map(|halo| halo.gather_around(patch, cells));
            let reach = ramp.over(2.0 * ramp.cell).width() + 0.5 * ramp.cell;
            is_beyond.apply(cells.grown(2), move |phi| f64::from(phi > reach));
            beyond.update(cells.grown(2), is_beyond.view(), |p, counts| p * counts);
            let around = [&beyond, &is_beyond].map(|values| spread(cells, values));
            freed.update(
                cells,
                (level_set[patch].view(), around.each_ref().map(|sum| sum.view())),
                move |p, (phi, [sum, count])| {
                    select((phi <= reach) & (count > 0.0), p + ramp.at(2.0 * phi - ramp.width()) * (sum / count - p), p)
                },
            );
        });
        drop(halo);
        std::mem::swap(pressure, &mut freed);
        mesh.restrict(pressure);
    }
    buffers.put_cells([freed]);
}
