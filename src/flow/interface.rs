//! Forces that act only in the smoothed surface. Each is a multiple of a gradient, taken just as the pressure's is, so
//! that the pressure can balance it exactly, across levels too.

use plunge_amr::{Even, FaceField, Field, Interpolation, Location, Mesh, Poisson, Regrid, Stencil, Tile};

use super::{Materials, Scene};
use crate::case::Case;
use crate::math::mean;
use crate::surface::curvature;

pub struct Interface<const D: usize> {
    tension: f64,
    /// Its magnitude, if the surface crosses levels, and zero otherwise.
    gravity: f64,
    /// Scratch.
    potential: Field<D>,
}

impl<const D: usize> Interface<D> {
    /// If the case has any such force.
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Option<Self> {
        let (tension, gravity) =
            (case.surface_tension, if case.grid.is_graded { case.domain.gravity.length() } else { 0.0 });
        (tension > 0.0 || gravity > 0.0).then(|| Self { tension, gravity, potential: Field::new(mesh, Location::Cell) })
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        regrid.resize(&mut self.potential);
    }

    /// Adds their effect during `dt` to a velocity. `poisson` has the inertia.
    pub fn accelerate(
        &mut self,
        scene: Scene<D>,
        materials: &Materials,
        poisson: &Poisson<D>,
        dt: f64,
        velocity: &mut FaceField<D>,
    ) {
        if self.gravity > 0.0 {
            self.even_out_weight(scene, materials, poisson, dt, velocity);
        }
        if self.tension > 0.0 {
            self.pull(scene, materials, poisson, dt, velocity);
        }
    }

    /// A surface that is smoothed over cells of two sizes is not in balance under its weight alone.
    ///
    /// With r = rho - rho_gas and Q(phi) the integral of g r from phi up, grad Q + g r grad phi is zero but for the
    /// truncation. Adding it turns a level surface's weight into the discrete gradient of Q, on any mesh.
    fn even_out_weight(
        &mut self,
        scene: Scene<D>,
        materials: &Materials,
        poisson: &Poisson<D>,
        dt: f64,
        velocity: &mut FaceField<D>,
    ) {
        let (mesh, weight) = (scene.mesh, self.gravity * (materials.liquid.density - materials.gas.density));
        mesh.all().for_each(&mut self.potential, |patch, potential| {
            let heaviside = materials.heaviside.on(patch);
            potential.set(patch.cells(), scene.level[patch].view(), move |phi| weight * heaviside.integral(-phi));
        });
        poisson.add_force(mesh, &self.potential, velocity, |patch| {
            Some(std::array::from_fn(|axis| Tile::filled(patch.hull().faces(axis), dt)))
        });
        let level = mesh.halo(scene.level, Stencil::full(1), &Even);
        poisson.add_force(mesh, scene.level, velocity, |patch| {
            let (level, heaviside) = (level.gather_around(patch, patch.hull()), materials.heaviside.on(patch));
            Some(std::array::from_fn(|axis| {
                let mut factor = Tile::new(patch.hull().faces(axis));
                factor.set(patch.hull().faces(axis), level.line(axis, -1), move |phi| {
                    dt * weight * heaviside.at(-mean(phi))
                });
                factor
            }))
        });
    }

    /// Surface tension: sigma kappa times the gradient of a step, which leans towards the heavier fluid so that the
    /// acceleration is even across the surface (Brackbill, Kothe and Zemach 1992).
    fn pull(
        &mut self,
        scene: Scene<D>,
        materials: &Materials,
        poisson: &Poisson<D>,
        dt: f64,
        velocity: &mut FaceField<D>,
    ) {
        let (mesh, liquid, gas) = (scene.mesh, materials.liquid.density, materials.gas.density);
        let (lean, impulse) = ((liquid - gas) / (liquid + gas), dt * self.tension);
        mesh.all().for_each(&mut self.potential, |patch, step| {
            let heaviside = materials.heaviside.on(patch);
            step.set(patch.cells(), scene.level[patch].view(), move |phi| {
                let share = heaviside.at(-phi);
                share * (1.0 - lean * (1.0 - share))
            });
        });
        let level = mesh.halo(scene.level, Stencil::full(2).with(Interpolation::Smooth), &Even);
        poisson.add_force(mesh, &self.potential, velocity, |patch| {
            materials.mixed(patch)?;
            let (level, cells) = (level.gather_around(patch, patch.hull()), patch.hull().grown(1));
            let (mut kappa, reach) = (Tile::new(cells), 2.0 * materials.heaviside.on(patch).width());
            kappa.set_each(cells, |cell| if level[cell].abs() < reach { curvature(patch, &level, cell) } else { 0.0 });
            Some(std::array::from_fn(|axis| {
                let mut factor = Tile::new(patch.hull().faces(axis));
                factor.set(patch.hull().faces(axis), kappa.line(axis, -1), move |kappa| impulse * mean(kappa));
                factor
            }))
        });
    }
}
