//! The explicit viscous force of the paper's scheme, in which the bodies have a viscosity too.

use plunge_amr::{Block, Even, Field, Halo, Mesh, Patch, Region, Stencil, Tile};

use super::materials::Materials;
use crate::flow::{add_laplacian, add_stress, viscous_stiffness};
use crate::math::max;
use crate::structure::Solids;

/// The viscosity at the middle of the step.
pub struct Viscosity<'a, const D: usize> {
    materials: &'a Materials,
    level_set: Halo<'a, D>,
    solids: Solids<'a>,
}

impl<'a, const D: usize> Viscosity<'a, D> {
    pub fn new(mesh: &'a Mesh<D>, materials: &'a Materials, level_set: &'a Field<D>, solids: Solids<'a>) -> Self {
        Self { materials, level_set: mesh.halo(level_set, Stencil::full(1), &Even), solids }
    }

    /// On some cells of a patch, and one more all around.
    pub fn on(&self, patch: &Patch<D>, cells: Region<D>) -> Tile<D> {
        match self.materials.pure(patch, |cells| cells).next().filter(|_| self.materials.mixed(patch).is_none()) {
            Some((_, fluid)) => Tile::filled(cells.grown(1), fluid.viscosity),
            None => self.materials.viscosity(
                patch,
                cells.grown(1),
                &self.level_set.gather_around(patch, cells),
                self.solids,
            ),
        }
    }

    /// Adds `dt` L u to a patch's momentum, and returns Gershgorin's bound on the eigenvalues of dt L / (2 rho).
    /// In one fluid, and for a velocity without divergence, L is the Laplacian.
    pub fn add_explicitly(
        &self,
        patch: &Patch<D>,
        u: &[Tile<D>; D],
        density: [&Block<D>; D],
        dt: f64,
        momentum: &mut [&mut Block<D>; D],
    ) -> f64 {
        let cells = if patch.is_revolved() { Some(patch.leaf_bounds()) } else { self.materials.mixed(patch) };
        let mu = cells.map(|cells| self.on(patch, cells));
        mu.iter().for_each(|mu| add_stress(patch, mu, u, dt, momentum));
        let mut most = mu.map_or(0.0, |mu| viscous_stiffness(patch, &mu, density, dt));
        for a in (0..D).filter(|_| !patch.is_revolved()) {
            for (faces, fluid) in self.materials.pure(patch, |cells| cells.faces(a)) {
                most = max(most, add_laplacian(patch, a, faces, fluid, &u[a], dt, momentum[a]));
            }
        }
        most
    }
}
