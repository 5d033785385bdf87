//! The liquid's level set inside bodies that have an exact outline.

use std::array::from_fn;
use std::mem::swap;

use plunge_amr::{Even, FaceField, Mesh, Stencil};

use super::{Solids, Surface};
use crate::math::{max, min};

impl<const D: usize> Surface<D> {
    /// One upwind sweep that carries phi into the bodies along their normals. Otherwise a body would bring the gas that
    /// it started in under water, as a film.
    ///
    /// In the outermost cell this bends the surface to meet the hull squarely, and `gravity` would turn that bend into
    /// currents. So there it acts only where the flow is faster than such a current.
    pub(super) fn extend_into(&mut self, mesh: &Mesh<D>, solids: Solids, velocity: &FaceField<D>, gravity: f64) {
        mesh.restrict(&mut self.level);
        let (halo, cell) = (mesh.halo(&self.level, Stencil::full(1), &Even), self.heaviside.cell);
        mesh.leaves().for_each(&mut self.spare, |patch, next| {
            let Some(cells) = self.band.fill_far(patch, next) else { return };
            let Some(psi) = solids.distances(patch, cells.grown(1), 0.0) else {
                return next.copy(cells, self.level[patch].view());
            };
            let (level, h) = (halo.gather_around(patch, cells), patch.spacing());
            let reach = h.into_iter().fold(f64::INFINITY, min) / D as f64;
            let per_speed_squared = 1.0 / max(gravity * cell, 1e-100);
            let lines = from_fn::<_, D, _>(|a| (level.line(a, -1), psi.line(a, -1), velocity[a][patch].line(a, 0)));
            next.set(cells, lines, move |lines: [([f64; 3], [f64; 3], [f64; 2]); D]| {
                let ([_, phi, _], [_, depth, _], _) = lines[0];
                let (mut change, mut froude_squared) = (0.0, 0.0);
                for axis in 0..D {
                    let ([below, _, above], [low, _, high], [u0, u1]) = lines[axis];
                    let courant = reach * (high - low) / (2.0 * h[axis] * h[axis]);
                    change += max(courant, 0.0) * (above - phi) - min(courant, 0.0) * (below - phi);
                    froude_squared += max(u0 * u0, u1 * u1) * per_speed_squared;
                }
                let outermost = if depth < 0.0 { min(max(froude_squared - 1.0, 0.0), 1.0) } else { 0.0 };
                phi + change * if depth < -cell { 1.0 } else { outermost }
            });
        });
        swap(&mut self.level, &mut self.spare);
    }
}
