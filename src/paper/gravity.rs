//! What keeps the paper's surface at rest where it crosses levels.

use plunge_amr::{Even, FaceField, Field, Mesh, Stencil, Tile};

use crate::models::Contour;
use crate::surface::Heaviside;
use crate::surface::Smoothing;

/// A surface that is smoothed over cells of two sizes is not in balance under its weight alone.
///
/// With r = rho - rho_gas and Q(phi) the integral of g r from phi up, grad Q + g r grad phi is zero but for the
/// truncation. Adding it turns a level surface's weight into the discrete gradient of Q, on any mesh. `weight` is g r in the liquid, and
/// `potential` is scratch.
pub fn balance_gravity<const D: usize>(
    mesh: &Mesh<D>,
    contour: &Contour<D, Heaviside>,
    weight: f64,
    potential: &mut Field<D>,
    velocity: &mut FaceField<D>,
) {
    let Contour { level_set, smoothing, poisson, dt, .. } = *contour;
    mesh.all().for_each(&mut *potential, |patch, potential| {
        let smoothing = smoothing.on(patch);
        potential.set(patch.cells(), level_set[patch].view(), move |phi| weight * smoothing.integral(-phi));
    });
    poisson.add_force(mesh, potential, velocity, |patch| {
        Some(std::array::from_fn(|axis| Tile::filled(patch.leaf_bounds().faces(axis), dt)))
    });
    let level = mesh.halo(level_set, Stencil::full(1), &Even);
    poisson.add_force(mesh, level_set, velocity, |patch| {
        let (level, smoothing) = (level.gather_around(patch, patch.leaf_bounds()), smoothing.on(patch));
        Some(std::array::from_fn(|axis| {
            let mut factor = Tile::new(patch.leaf_bounds().faces(axis));
            factor.set(patch.leaf_bounds().faces(axis), level.line(axis, -1), move |phi| {
                dt * weight * smoothing.between(phi.map(|phi: f64| -phi))
            });
            factor
        }))
    });
}
