//! The faces beside other levels and the sides, whose control volumes reach into ghost cells.

use plunge_amr::{Beyond, Mesh, Patch, Region, Side};

use super::{Flow, Step};

/// Boxes of a patch's cells, each with those of its faces normal to `a` that may lie beside another level or a side.
pub fn edges<const D: usize>(
    mesh: &Mesh<D>,
    patch: &Patch<D>,
    a: usize,
) -> impl Iterator<Item = (Region<D>, Region<D>)> {
    // Below the finest level a neighbour may meet a finer one, and both copies of a face must agree.
    let (hull, is_finest) = (patch.leaf_bounds(), patch.level() + 1 == mesh.levels());
    let whole = patch.meets_finer_level().then_some((hull, hull.faces(a)));
    let is_edge = move |&side: &Side| whole.is_none() && !(is_finest && patch.beyond(a, side) == Beyond::Neighbour);
    Side::BOTH.into_iter().filter(is_edge).map(move |side| (hull.end(a, side), hull.faces(a).end(a, side))).chain(whole)
}

impl<const D: usize> Flow<D> {
    /// After transport: gives faces of one fluid its density again, at the same velocity.
    ///
    /// In ghost cells the flow has a divergence, so transport changes the density a little. Gravity would make that a
    /// buoyancy, and with long steps currents would grow from it.
    pub fn restore_pure_densities(&mut self, mesh: &Mesh<D>, step: Step) {
        let (liquid, gas) = (self.materials.liquid.density, self.materials.gas.density);
        // A larger change is the other fluid's doing.
        let restored = move |before: f64, after: f64| {
            if ((before == liquid) | (before == gas)) & ((after - before).abs() < 0.1 * before) {
                before
            } else {
                after
            }
        };
        let impulse = self.gravity.map(|g| 0.5 * step.dt * g);
        mesh.leaves().for_each((self.inertia.each_mut(), self.next.each_mut()), |patch, (density, momentum)| {
            for axis in (0..D).filter(|&axis| impulse[axis] != 0.0) {
                for (_, part) in edges(mesh, patch, axis) {
                    let (before, impulse) = (self.density[axis][patch].view(), impulse[axis]);
                    momentum[axis].update(part, (before, density[axis].view()), move |m, (before, after)| {
                        // What is not weight goes with the density, and the weight is then that of the new one.
                        m + (restored(before, after) / after - 1.0) * (m - impulse * before)
                    });
                    density[axis].update(part, before, move |after, before| restored(before, after));
                }
            }
        });
    }
}
