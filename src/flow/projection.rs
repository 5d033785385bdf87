//! From momentum to a velocity without divergence.

use plunge_amr::{
    Beyond, Block, ExtraTerm, FaceField, Location, Mesh, Patch, Region, Side, Solved, Stalled, divergence, sum_of,
};

use super::viscosity::EXPLICIT_LIMIT;
use super::{Flow, Scene, Step};

impl<const D: usize> Flow<D> {
    /// Turns the momentum in `next` into the velocity at the end of the step, but for the pressure.
    pub fn predict(&mut self, scene: Scene<D>, step: Step) {
        let (mesh, is_stiff) = (scene.mesh, self.stiffness > EXPLICIT_LIMIT);
        self.zones.iter().for_each(|zones| zones.drag(mesh, step, &mut self.next, &mut self.inertia));
        self.divide_by_inertia(mesh, step);
        if is_stiff || self.interface.is_some() {
            self.poisson.set_density(mesh, &self.inertia);
        }
        if let Some(interface) = &mut self.interface {
            interface.accelerate(scene, &self.materials, &self.poisson, step.dt, &mut self.next);
        }
        if is_stiff {
            self.diffuse(scene, step);
        }
        self.zones.iter().for_each(|zones| zones.admit(mesh, step.end(), self.boundaries.open(), &mut self.next));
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
                next.update(patch.hull().faces(axis), self.inertia[axis][patch].view(), |momentum, rho| momentum / rho);
                walls[axis].impose(patch, next);
            }
        });
    }

    /// u = u* - dt grad p / rho, with -div (grad p / rho) + extra p = -div u* / dt. The pressure is that at the middle of
    /// the step. The solve stops when max |div u| dt is below `tolerance`. It leaves `next` to be restricted.
    pub fn project(
        &mut self,
        mesh: &Mesh<D>,
        dt: f64,
        tolerance: f64,
        extra: &mut dyn ExtraTerm<D>,
    ) -> Result<Solved, Stalled> {
        mesh.reconcile(&mut self.next);
        self.on_fluxes(mesh, Mesh::restrict_seams);
        self.poisson.set_density(mesh, &self.inertia);
        let solved =
            self.poisson.solve_with(mesh, &mut self.pressure, tolerance / (dt * dt), extra, &|patch, cells, rhs| {
                divergence(patch, cells, &self.next, rhs);
                rhs.apply(cells, move |divergence| divergence * (-1.0 / dt));
            })?;
        self.poisson.add_gradient(mesh, &self.pressure, -dt, &mut self.next);
        if self.boundaries.is_closed() {
            self.level_pressure(mesh);
        }
        Ok(solved)
    }

    /// Gives each coarse face the flux of the fine ones on it.
    pub fn restrict_next(&mut self, mesh: &Mesh<D>) {
        self.on_fluxes(mesh, Mesh::restrict_faces);
    }

    /// Restricts `next` with the weights that its faces have in a revolved domain.
    fn on_fluxes(&mut self, mesh: &Mesh<D>, restrict: fn(&Mesh<D>, &mut FaceField<D>)) {
        let (up, is_revolved) = (D - 1, mesh.domain().revolved);
        let scale = |faces: &mut FaceField<D>, by: fn(&Patch<D>, Location, Region<D>, &mut Block<D>)| {
            if is_revolved {
                mesh.all()
                    .for_each(&mut faces[up], |patch, u| by(patch, Location::Face(up), patch.cells().faces(up), u));
            }
        };
        scale(&mut self.next, Patch::weigh);
        restrict(mesh, &mut self.next);
        scale(&mut self.next, Patch::unweigh);
    }

    /// Makes the pressure zero on the top of the domain, in a mean that light fluid dominates.
    fn level_pressure(&mut self, mesh: &Mesh<D>) {
        let (up, top) = (D - 1, mesh.domain().origin[D - 1] + mesh.domain().size[D - 1]);
        let [sum, weight] = mesh.leaves().sum((), |patch, ()| {
            let (layer, h) = (patch.cells().end(up, Side::High), patch.spacing()[up]);
            let is_top = patch.beyond(up, Side::High) == Beyond::Wall || patch.center(layer.lo)[up] + h > top;
            let (mut sums, area, half_cell) = ([0.0; 2], patch.cell_volume() / h, self.gravity[up] * h / 2.0);
            for cells in patch.leaves().iter().filter(|_| is_top).map(|leaf| leaf.intersection(layer)) {
                let (pressure, density) = (self.pressure[patch].view(), self.density[up][patch].view().step(up, 1));
                sums[0] += area * sum_of(cells, (pressure, density), move |(p, rho)| p / rho + half_cell);
                sums[1] += area * sum_of(cells, density, f64::recip);
            }
            sums
        });
        let level = sum / weight;
        mesh.all().for_each(&mut self.pressure, |patch, pressure| pressure.apply(patch.cells(), move |p| p - level));
    }
}
