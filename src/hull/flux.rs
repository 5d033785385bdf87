//! Between the fluid's velocity and its flux through the open fraction of each face.

use plunge_amr::{Block, FaceField, Mesh, Patch, View};

use super::placement::Hull;
use crate::math::{max, min};

/// A closed face conducts as if it held the heavier fluid this many times over. The pressure inside a body then
/// continues that outside, and is a good guess when a cell opens.
const CLOSED_DENSITY_FACTOR: f64 = 1e8;

impl<const D: usize> Hull<D> {
    /// Turns a velocity into the flux, and an inertia into that of the flux. `heaviest` is the heavier fluid's density.
    pub fn velocity_to_flux(
        &self,
        mesh: &Mesh<D>,
        heaviest: f64,
        velocity: &mut FaceField<D>,
        inertia: &mut FaceField<D>,
    ) {
        let inside = CLOSED_DENSITY_FACTOR * heaviest;
        mesh.leaves().for_each((velocity.each_mut(), inertia.each_mut()), |patch, (velocity, inertia)| {
            let Some((_, cells)) = self.reached(patch) else { return };
            for a in 0..D {
                let (faces, solid) = (cells.faces(a), self.solid(a)[patch].view());
                velocity[a].update(faces, solid, |u, solid| (1.0 - solid) * u);
                inertia[a].update(faces, solid, move |rho, solid| min(rho / (1.0 - solid), max(inside, 1e3 * rho)));
            }
        });
    }

    /// Turns one component of a patch's flux back into the velocity.
    pub fn flux_to_velocity(&self, patch: &Patch<D>, axis: usize, flux: &mut Block<D>) {
        if self.on(patch).is_some() {
            let (faces, solid) = (patch.leaf_bounds().faces(axis), self.solid(axis)[patch].view());
            flux.update(faces, solid, |flux, solid| flux / max(1.0 - solid, CLOSED_DENSITY_FACTOR.recip()));
        }
    }

    /// The solid fraction of a patch's faces that are normal to an axis.
    pub fn solid_on(&self, patch: &Patch<D>, axis: usize) -> View<'_, D> {
        if self.on(patch).is_some() { self.solid(axis)[patch].view() } else { View::zeros() }
    }
}
