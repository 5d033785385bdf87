//! Forces that act only in the smoothed surface. Each is a multiple of a gradient, taken just as the pressure's is, so
//! that the pressure can balance it exactly, across levels too.

use plunge_amr::{Even, FaceField, Field, Interpolation, Location, Mesh, Patch, Poisson, Regrid, Stencil, Tile};

use crate::case::{Case, Scheme};
use crate::surface::{Smoothing, curvature};

pub struct Interface<const D: usize, S> {
    smoothing: S,
    /// Of the liquid and the gas.
    densities: [f64; 2],
    tension: f64,
    /// Its magnitude, if the paper's surface crosses levels, and zero otherwise.
    gravity: f64,
    /// Scratch.
    potential: Field<D>,
}

/// A level set at the middle of a step, with what its forces need.
#[derive(Clone, Copy)]
pub struct Contour<'a, const D: usize> {
    pub level_set: &'a Field<D>,
    /// Whether a patch may hold both fluids.
    pub is_mixed: &'a (dyn Fn(&Patch<D>) -> bool + Sync),
    /// It has the inertia.
    pub poisson: &'a Poisson<D>,
    pub dt: f64,
}

impl<const D: usize, S: Smoothing> Interface<D, S> {
    /// If the case has any such force.
    pub fn new(case: &Case, mesh: &Mesh<D>, smoothing: S) -> Option<Self> {
        let is_balanced = case.grid.is_graded && case.time.scheme == Scheme::Paper;
        let (tension, gravity) = (case.surface_tension, if is_balanced { case.domain.gravity.length() } else { 0.0 });
        (tension > 0.0 || gravity > 0.0).then(|| {
            let (densities, potential) = ([case.liquid.density, case.gas.density], Field::new(mesh, Location::Cell));
            Self { smoothing, densities, tension, gravity, potential }
        })
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        regrid.resize(&mut self.potential);
    }

    /// Adds their effect during a step to a velocity.
    pub fn accelerate(&mut self, mesh: &Mesh<D>, contour: &Contour<D>, velocity: &mut FaceField<D>) {
        if self.gravity > 0.0 {
            self.balance_gravity(mesh, contour, velocity);
        }
        if self.tension > 0.0 {
            self.add_surface_tension(mesh, contour, velocity);
        }
    }

    /// A surface that is smoothed over cells of two sizes is not in balance under its weight alone.
    ///
    /// With r = rho - rho_gas and Q(phi) the integral of g r from phi up, grad Q + g r grad phi is zero but for the
    /// truncation. Adding it turns a level surface's weight into the discrete gradient of Q, on any mesh.
    fn balance_gravity(&mut self, mesh: &Mesh<D>, contour: &Contour<D>, velocity: &mut FaceField<D>) {
        let (Contour { level_set, poisson, dt, .. }, [liquid, gas]) = (*contour, self.densities);
        let weight = self.gravity * (liquid - gas);
        mesh.all().for_each(&mut self.potential, |patch, potential| {
            let smoothing = self.smoothing.on(patch);
            potential.set(patch.cells(), level_set[patch].view(), move |phi| weight * smoothing.integral(-phi));
        });
        poisson.add_force(mesh, &self.potential, velocity, |patch| {
            Some(std::array::from_fn(|axis| Tile::filled(patch.leaf_bounds().faces(axis), dt)))
        });
        let level = mesh.halo(level_set, Stencil::full(1), &Even);
        poisson.add_force(mesh, level_set, velocity, |patch| {
            let (level, smoothing) = (level.gather_around(patch, patch.leaf_bounds()), self.smoothing.on(patch));
            Some(std::array::from_fn(|axis| {
                let mut factor = Tile::new(patch.leaf_bounds().faces(axis));
                factor.set(patch.leaf_bounds().faces(axis), level.line(axis, -1), move |phi| {
                    dt * weight * smoothing.between(phi.map(|phi: f64| -phi))
                });
                factor
            }))
        });
    }

    /// Surface tension: sigma kappa times the gradient of a step, which leans towards the heavier fluid so that the
    /// acceleration is even across the surface (Brackbill, Kothe and Zemach 1992).
    fn add_surface_tension(&mut self, mesh: &Mesh<D>, contour: &Contour<D>, velocity: &mut FaceField<D>) {
        let (Contour { level_set, poisson, dt, .. }, [liquid, gas]) = (*contour, self.densities);
        let (lean, impulse) = (S::TENSION_LEAN * (liquid - gas) / (liquid + gas), dt * self.tension);
        mesh.all().for_each(&mut self.potential, |patch, step| {
            let smoothing = self.smoothing.on(patch);
            step.set(patch.cells(), level_set[patch].view(), move |phi| {
                let share = smoothing.at(-phi);
                share * (1.0 - lean * (1.0 - share))
            });
        });
        let level = mesh.halo(level_set, Stencil::full(2).with(Interpolation::Smooth), &Even);
        poisson.add_force(mesh, &self.potential, velocity, |patch| {
            (contour.is_mixed)(patch).then_some(())?;
            let (level, cells) = (level.gather_around(patch, patch.leaf_bounds()), patch.leaf_bounds().grown(1));
            let (mut kappa, reach) = (Tile::new(cells), 2.0 * self.smoothing.on(patch).width());
            kappa.set_each(cells, |cell| if level[cell].abs() < reach { curvature(patch, &level, cell) } else { 0.0 });
            Some(std::array::from_fn(|axis| {
                let mut factor = Tile::new(patch.leaf_bounds().faces(axis));
                let smoothing = self.smoothing.on(patch);
                factor.set(
                    patch.leaf_bounds().faces(axis),
                    (kappa.line(axis, -1), level.line(axis, -1)),
                    move |(kappa, phi)| impulse * smoothing.curvature_between(phi, kappa),
                );
                factor
            }))
        });
    }
}
