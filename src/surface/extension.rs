//! The liquid's level set inside bodies that have an exact outline.

use std::array::from_fn;
use std::mem::swap;

use plunge_amr::{Even, Mesh, Stencil};

use super::{Solids, Surface};
use crate::math::{max, min};

impl<const D: usize> Surface<D> {
    /// One upwind sweep that carries phi into the bodies along their normals. Otherwise a body would bring the gas that
    /// it started in under water, as a film. The outermost cell is left alone, or the surface beside a body at rest
    /// would creep.
    pub(super) fn extend_into(&mut self, mesh: &Mesh<D>, solids: Solids) {
        mesh.restrict(&mut self.level);
        let (halo, cell) = (mesh.halo(&self.level, Stencil::full(1), &Even), self.heaviside.cell);
        mesh.leaves().for_each(&mut self.spare, |patch, next| {
            let Some(cells) = self.band.fill_far(patch, next) else { return };
            let Some(psi) = solids.distances(patch, cells.grown(1), 0.0) else {
                return next.copy(cells, self.level[patch].view());
            };
            let (level, h) = (halo.gather_around(patch, cells), patch.spacing());
            let reach = h.into_iter().fold(f64::INFINITY, min) / D as f64;
            let lines = from_fn::<_, D, _>(|axis| (level.line(axis, -1), psi.line(axis, -1)));
            next.set(cells, lines, move |lines: [([f64; 3], [f64; 3]); D]| {
                let change = (0..D).map(|axis| {
                    let ([below, phi, above], [low, _, high]) = lines[axis];
                    let courant = reach * (high - low) / (2.0 * h[axis] * h[axis]);
                    max(courant, 0.0) * (above - phi) - min(courant, 0.0) * (below - phi)
                });
                lines[0].0[1] + if lines[0].1[1] < -cell { change.sum() } else { 0.0 }
            });
        });
        swap(&mut self.level, &mut self.spare);
    }
}
