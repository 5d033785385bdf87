//! A viscous stress as a flux of momentum through the sides of the control volumes, so that transport refluxes it too.

use std::array::from_fn;

use plunge_amr::{Beyond, Patch, Region};

use super::lattice::{Array, Lattice};
use super::sweep::{ControlVolumes, Fluxes};
use crate::math::min;

pub struct Stress<const D: usize> {
    cells: Region<D>,
    /// mu (g_ab + g_ba) dt^2 / h^2 for b <= a: on the edges, and for b = a at the cell before each face.
    parts: [[Option<Array<D>>; D]; D],
    /// For each axis, the factor that turns `parts` into a flux.
    scales: [f32; D],
}

impl<const D: usize> Stress<D> {
    /// `viscosity` is nu dt / h^2 for a cell's shortest side h, times the density in the units of a sweep.
    pub fn new(
        patch: &Patch<D>,
        lattice: Lattice<D>,
        half_courant: &[Array<D>; D],
        viscosity: &Array<D>,
        dt: f64,
    ) -> Self {
        let (cells, h) = (patch.leaf_bounds(), patch.spacing());
        let part = |a: usize, b: usize| {
            let (mut part, sides) = (lattice.array(), cells.faces(a).faces(b));
            if a == b {
                let inputs = (viscosity.view().step(a, -1), half_courant[a].line(a, -1));
                part.set(sides, inputs, |(mu, [low, high])| 4.0 * mu * (high - low));
            } else {
                let (mu, ratio) = ([0, -1].map(|n| viscosity.view().step(b, n).line(a, -1)), (h[a] / h[b]) as f32);
                let (inputs, [along, across]) =
                    ((mu, half_courant[a].line(b, -1), half_courant[b].line(a, -1)), [0.5 * ratio, 0.5 / ratio]);
                part.set(sides, inputs, move |([[m0, m1], [m2, m3]], [a0, a1], [b0, b1])| {
                    ((m0 + m1) + (m2 + m3)) * (along * (a1 - a0) + across * (b1 - b0))
                });
            }
            part
        };
        let least = h.into_iter().fold(f64::MAX, min);
        Self {
            cells,
            parts: from_fn(|a| from_fn(|b| (b <= a).then(|| part(a, b)))),
            scales: h.map(|h| (-least * least / (h * dt)) as f32),
        }
    }

    /// No eddy carries momentum through a side of the domain.
    pub fn clear_walls(&mut self, patch: &Patch<D>) {
        for (axis, side) in patch.sides(Beyond::Wall) {
            for other in (0..D).filter(|&other| other != axis) {
                let (edges, wall) =
                    (self.cells.faces(axis).faces(other), patch.cells().faces(axis).faces(other).end(axis, side));
                self.parts[axis.max(other)][axis.min(other)]
                    .iter_mut()
                    .for_each(|part| part.fill(edges.intersection(wall), 0.0));
            }
        }
    }

    fn part(&self, a: usize, b: usize) -> &Array<D> {
        self.parts[a.max(b)][a.min(b)].as_ref().expect("the lower half is held")
    }

    /// Changes the velocity of the faces that are normal to an axis.
    pub fn accelerate(&self, a: usize, ControlVolumes { density, velocity }: &mut ControlVolumes<D>) {
        let (faces, scales, sides) =
            (self.cells.faces(a), self.scales, from_fn::<_, D, _>(|b| self.part(a, b).line(b, 0)));
        let gain = move |sides: [[f32; 2]; D]| (0..D).fold(0.0, |sum, b| sum + scales[b] * (sides[b][0] - sides[b][1]));
        match density {
            Some(density) => {
                velocity.update(faces, (sides, density.view()), move |u, (sides, rho)| u + gain(sides) / rho)
            }
            None => velocity.update(faces, sides, move |u, sides| u + gain(sides)),
        }
    }

    /// Adds it to their fluxes.
    pub fn add_to(&self, a: usize, fluxes: &mut [Fluxes<D>; D]) {
        for (b, Fluxes { momentum, .. }) in fluxes.iter_mut().enumerate() {
            let scale = self.scales[b];
            momentum
                .update(self.cells.faces(a).faces(b), self.part(a, b).view(), move |flux, part| flux + scale * part);
        }
    }
}
