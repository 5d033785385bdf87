//! The faces beside other levels and the sides, whose control volumes reach into ghost cells.

use plunge_amr::Mesh;

use super::transport::Start;
use crate::flow::{Conserved, edge_faces};
use crate::time_step::Step;

impl<const D: usize> Start<'_, D> {
    /// After transport: gives faces of one fluid its density again, at the same velocity.
    ///
    /// In ghost cells the flow has a divergence, so transport changes the density a little. Gravity would make that a
    /// buoyancy, and with long steps currents would grow from it.
    pub fn restore_pure_densities(&self, mesh: &Mesh<D>, step: Step, flow: &mut Conserved<D>) {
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
        mesh.leaves().for_each((flow.density.each_mut(), flow.momentum.each_mut()), |patch, (density, momentum)| {
            for axis in (0..D).filter(|&axis| impulse[axis] != 0.0) {
                for (_, part) in edge_faces(mesh, patch, axis) {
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
