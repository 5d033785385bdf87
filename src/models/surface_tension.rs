//! Surface tension. It is a multiple of a gradient, taken just as the pressure's is, so that the pressure can balance it exactly,
//! across levels too.

use plunge_amr::{Even, FaceField, Field, Interpolation, Mesh, Patch, Poisson, Stencil, Tile};

use super::model::Model;
use super::terms::Force;
use super::view::{Flow, Midstep};
use crate::case::Case;
use crate::flow::Buffers;
use crate::surface::{Smoothing, curvature};

pub struct SurfaceTension {
    /// The coefficient of surface tension, in N/m.
    coefficient: f64,
    /// The densities of the liquid and of the gas.
    densities: [f64; 2],
}

/// A level set at the middle of a step, with what its forces need.
#[derive(Clone, Copy)]
pub struct Contour<'a, const D: usize, S> {
    pub smoothing: S,
    pub level_set: &'a Field<D>,
    /// Whether a patch may hold both fluids.
    pub is_mixed: &'a (dyn Fn(&Patch<D>) -> bool + Sync),
    /// The solver, which has been given the inertia.
    pub poisson: &'a Poisson<D>,
    pub dt: f64,
}

impl<const D: usize> Model<D> for SurfaceTension {
    fn force<'a>(&'a mut self, flow: Flow<'a, D>, middle: &'a Midstep<'a, D>) -> Option<Box<dyn Force<D> + 'a>> {
        Some(Box::new(CapillaryForce { tension: self, flow, level_set: middle.level_set }))
    }
}

struct CapillaryForce<'a, const D: usize> {
    tension: &'a SurfaceTension,
    flow: Flow<'a, D>,
    level_set: &'a Field<D>,
}

impl<const D: usize> Force<D> for CapillaryForce<'_, D> {
    fn complete(
        self: Box<Self>,
        velocity: &mut FaceField<D>,
        inertia: &FaceField<D>,
        poisson: &mut Poisson<D>,
        buffers: &mut Buffers<D>,
    ) {
        let Self { tension, flow: Flow { mesh, setup, band, step, .. }, level_set } = *self;
        poisson.set_density(mesh, inertia);
        let (is_mixed, mut potential) = (&|patch: &Patch<D>| band.near(patch).is_some(), buffers.cells(mesh));
        let contour = Contour { level_set, smoothing: setup.fluids.ramp, is_mixed, poisson, dt: step.dt };
        tension.accelerate(mesh, &contour, &mut potential, velocity);
        buffers.put_cells([potential]);
    }
}

impl SurfaceTension {
    /// Returns `None` unless the case has surface tension.
    pub fn new(case: &Case) -> Option<Self> {
        let densities = [case.liquid.density, case.gas.density];
        (case.surface_tension > 0.0).then_some(Self { coefficient: case.surface_tension, densities })
    }

    /// Adds its effect during a step to a velocity. `potential` is scratch.
    ///
    /// The force is sigma kappa times the gradient of a step, which leans towards the heavier fluid so that the
    /// acceleration is even across the surface (Brackbill, Kothe and Zemach 1992).
    pub fn accelerate<const D: usize, S: Smoothing>(
        &self,
        mesh: &Mesh<D>,
        contour: &Contour<D, S>,
        potential: &mut Field<D>,
        velocity: &mut FaceField<D>,
    ) {
        let (Contour { level_set, smoothing, poisson, dt, .. }, [liquid, gas]) = (*contour, self.densities);
        let (lean, impulse) = (S::TENSION_LEAN * (liquid - gas) / (liquid + gas), dt * self.coefficient);
        mesh.all().for_each(&mut *potential, |patch, step| {
            let smoothing = smoothing.on(patch);
            step.set(patch.cells(), level_set[patch].view(), move |phi| {
                let fraction = smoothing.at(-phi);
                fraction * (1.0 - lean * (1.0 - fraction))
            });
        });
        let level = mesh.halo(level_set, Stencil::full(2).with(Interpolation::Smooth), &Even);
        poisson.add_force(mesh, potential, velocity, |patch| {
            (contour.is_mixed)(patch).then_some(())?;
            let (level, cells) = (level.gather_around(patch, patch.leaf_bounds()), patch.leaf_bounds().grown(1));
            let (mut kappa, reach) = (Tile::new(cells), 2.0 * smoothing.on(patch).width());
            kappa.set_each(cells, |cell| if level[cell].abs() < reach { curvature(patch, &level, cell) } else { 0.0 });
            Some(std::array::from_fn(|axis| {
                let mut factor = Tile::new(patch.leaf_bounds().faces(axis));
                let smoothing = smoothing.on(patch);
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
