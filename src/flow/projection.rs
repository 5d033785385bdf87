//! From momentum to a velocity without divergence.

use plunge_amr::{
    Beyond, Block, FaceField, Field, Location, Mesh, Patch, Region, Side, Solved, Stalled, divergence, sum_of,
};

use super::diffusion::TooStiff;
use super::viscosity::EXPLICIT_LIMIT;
use super::{Contour, Diffusion, Flow, Implicit, Scene, Step, Viscosity};

impl<const D: usize> Flow<D> {
    /// Turns the momentum in `next` into the velocity at the end of the step, but for the pressure.
    pub fn predict(&mut self, scene: Scene<D>, step: Step) -> Result<(), TooStiff> {
        let (mesh, is_stiff) = (scene.mesh, self.stiffness > EXPLICIT_LIMIT);
        self.zones.iter().for_each(|zones| zones.drag(mesh, step, &mut self.next, &mut self.inertia));
        self.divide_by_inertia(mesh, step);
        if is_stiff || self.interface.is_some() {
            self.poisson.set_density(mesh, &self.inertia);
        }
        if let Some(interface) = &mut self.interface {
            let is_mixed = &|patch: &Patch<D>| self.materials.mixed(patch).is_some();
            let contour = Contour { level_set: scene.level, is_mixed, poisson: &self.poisson, dt: step.dt };
            interface.accelerate(mesh, &contour, &mut self.next);
        }
        if is_stiff {
            let viscosity = Viscosity::new(mesh, &self.materials, scene.level, scene.solids);
            let equation = Diffusion {
                viscosity: &|patch| viscosity.on(patch, patch.leaf_bounds()),
                boundaries: &self.boundaries,
                density: &self.inertia,
                velocities: [&self.velocity, &self.middle],
                pressure: (&self.pressure, &self.poisson),
                step,
                stiffness: self.stiffness,
            };
            self.implicit.get_or_insert_with(|| Implicit::new(mesh)).diffuse(mesh, &equation, &mut self.next)?;
        }
        self.zones.iter().for_each(|zones| zones.admit(mesh, step.end(), self.boundaries.open(), &mut self.next));
        Ok(())
    }

    /// Takes the velocity in `next`, which has been projected, as that at t = 0.
    pub fn adopt_initial_velocity(&mut self, mesh: &Mesh<D>) {
        mesh.all().for_each(&mut self.pressure, |patch, pressure| pressure.fill(patch.cells(), 0.0));
        self.restrict_next(mesh);
        self.velocity.clone_from(&self.next);
    }

    /// Turns the momentum in `next` into a velocity that meets the conditions on the sides.
    pub fn divide_by_inertia(&mut self, mesh: &Mesh<D>, step: Step) {
        let walls = self.boundaries.at(step.end());
        mesh.leaves().for_each(self.next.each_mut(), |patch, next| {
            for (axis, next) in next.into_iter().enumerate() {
                let state = [&self.density[axis][patch], &self.middle[axis][patch]];
                self.boundaries.push(patch, axis, step.dt, state, next);
                next.update(patch.leaf_bounds().faces(axis), self.inertia[axis][patch].view(), |momentum, rho| {
                    momentum / rho
                });
                walls[axis].impose(patch, next);
            }
        });
    }

    /// u = u* - dt grad p / rho, with -div (grad p / rho) = -div u* / dt. The pressure is that at the middle of
    /// the step. The solve stops when max |div u| dt is below `tolerance`. It leaves `next` to be restricted.
    pub fn project(&mut self, mesh: &Mesh<D>, dt: f64, tolerance: f64) -> Result<Solved, Stalled> {
        mesh.reconcile(&mut self.next);
        restrict_fluxes(mesh, &mut self.next, Mesh::restrict_seams);
        self.poisson.set_density(mesh, &self.inertia);
        let solved = self.poisson.solve(mesh, &mut self.pressure, tolerance / (dt * dt), |patch, cells, rhs| {
            divergence(patch, cells, &self.next, rhs);
            rhs.apply(cells, move |divergence| divergence * (-1.0 / dt));
        })?;
        self.poisson.add_gradient(mesh, &self.pressure, -dt, &mut self.next);
        if self.boundaries.is_closed() {
            level_pressure(mesh, &self.density[D - 1], self.gravity, &mut self.pressure);
        }
        Ok(solved)
    }

    /// Gives each coarse face the flux of the fine ones on it.
    pub fn restrict_next(&mut self, mesh: &Mesh<D>) {
        restrict_fluxes(mesh, &mut self.next, Mesh::restrict_faces);
    }
}

/// Restricts a velocity with the weights that its faces have in a revolved domain.
pub fn restrict_fluxes<const D: usize>(
    mesh: &Mesh<D>,
    velocity: &mut FaceField<D>,
    restrict: fn(&Mesh<D>, &mut FaceField<D>),
) {
    let (up, is_revolved) = (D - 1, mesh.domain().revolved);
    let scale = |faces: &mut FaceField<D>, by: fn(&Patch<D>, Location, Region<D>, &mut Block<D>)| {
        if is_revolved {
            mesh.all().for_each(&mut faces[up], |patch, u| by(patch, Location::Face(up), patch.cells().faces(up), u));
        }
    };
    scale(velocity, Patch::weigh);
    restrict(mesh, velocity);
    scale(velocity, Patch::unweigh);
}

/// Makes the pressure zero on the top of the domain, in a mean that light fluid dominates. `density` is on the faces
/// that are normal to the last axis.
pub fn level_pressure<const D: usize>(mesh: &Mesh<D>, density: &Field<D>, gravity: [f64; D], pressure: &mut Field<D>) {
    let (up, top) = (D - 1, mesh.domain().origin[D - 1] + mesh.domain().size[D - 1]);
    let [sum, weight] = mesh.leaves().sum((), |patch, ()| {
        let (layer, h) = (patch.cells().end(up, Side::High), patch.spacing()[up]);
        let is_top = patch.beyond(up, Side::High) == Beyond::Wall || patch.center(layer.lo)[up] + h > top;
        let (mut sums, area, half_cell) = ([0.0; 2], patch.cell_volume() / h, gravity[up] * h / 2.0);
        for cells in patch.leaves().iter().filter(|_| is_top).map(|leaf| leaf.intersection(layer)) {
            let (pressure, density) = (pressure[patch].view(), density[patch].view().step(up, 1));
            sums[0] += area * sum_of(cells, (pressure, density), move |(p, rho)| p / rho + half_cell);
            sums[1] += area * sum_of(cells, density, f64::recip);
        }
        sums
    });
    let level = sum / weight;
    mesh.all().for_each(pressure, |patch, pressure| pressure.apply(patch.cells(), move |p| p - level));
}
