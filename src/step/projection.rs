//! One solve for the pressure, the fluids' velocity and the bodies' together.
//!
//! With the flux q = chi u* and the bodies' velocities V* before the pressure acts,
//!
//!   r(p) / dt - div (chi grad p / rho) + B W B^T p = -(div q + B V*) / dt,
//!
//! where r is the sum of the models' [divergences](crate::models::Divergence). Then u = u* - dt grad p / rho, and V = V* + dt W B^T p.

use std::array::from_fn;

use plunge_amr::{Block, ExtraTerm, FaceField, Field, Mesh, Patch, Region, Solved, Stalled, Tile, divergence, max_of};

use super::forces::Predicted;
use super::solution::Workspace;
use super::speeds::{patch_maxima, speeds_from};
use crate::flow::{Buffers, FaceField32, Speeds, level_pressure, restrict_fluxes};
use crate::hull::{Extension, Schur};
use crate::math::{max, select};
use crate::models::{Divergence, Flow, Models, Purpose, Verdict, divergences};
use crate::structure::{Generalised, Response};
use crate::surface::CLOSED;
use crate::time_step::Step;

/// The flow at the end of a step.
pub struct Projected<const D: usize> {
    pub velocity: FaceField<D>,
    pub acceleration: FaceField32<D>,
    pub pressure: Field<D>,
    /// The transported density, times the open fraction. The next step takes its density from the level set instead.
    pub density: FaceField32<D>,
    pub speeds: Speeds,
    /// The pressure's generalised forces on the bodies, B^T p.
    pub pressure_forces: Generalised,
    pub solved: Solved,
    /// The step that would have resolved the change of pressure.
    pub resolving_step: f64,
}

impl<const D: usize> Projected<D> {
    pub fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_faces([self.velocity]);
        buffers.put_faces32([self.acceleration, self.density]);
        buffers.put_cells([self.pressure]);
    }
}

/// What a projection depends on.
pub struct Projection<'a, const D: usize> {
    pub flow: Flow<'a, D>,
    /// The bodies' velocities V*. Free bodies respond to the pressure, except in an [adjustment](Purpose::Adjustment).
    pub body_velocities: Generalised,
    /// The velocity at the middle of the step, if the flow advances.
    pub advecting: Option<&'a FaceField32<D>>,
    /// The [divergence that is to be left](super::residual), if any.
    pub residual: Option<&'a Field<D>>,
    /// The largest |div u| dt that the solve may leave, beyond that residual.
    pub tolerance: f64,
}

type Terms<'a, const D: usize> = [&'a mut dyn Divergence<D>];

impl<const D: usize> Projection<'_, D> {
    /// Projects a predicted flow, from a guess of the `pressure`. Collective.
    pub fn run(
        mut self,
        models: &mut Models<D>,
        predicted: Predicted<D>,
        mut pressure: Field<D>,
        work: &mut Workspace<D>,
    ) -> Result<Projected<D>, Stalled> {
        let Flow { mesh, setup, hull, step: Step { dt, .. }, .. } = self.flow;
        let Predicted { velocity: mut flux, mut inertia, mut density, unforced } = predicted;
        hull.velocity_to_flux(mesh, setup.fluids.heaviest(), &mut flux, &mut inertia);
        mesh.reconcile(&mut flux);
        if !hull.is_empty() {
            // The level set jumps across a thin hull, so of two patches only one may have seen the other fluid.
            mesh.reconcile(&mut inertia);
        }
        restrict_fluxes(mesh, &mut flux, Mesh::restrict_seams);

        let terms = &mut divergences(models);
        let (solved, resolving_step) = self.solve(terms, &flux, &inertia, &mut pressure, work)?;
        work.buffers.put_faces([inertia]);
        work.poisson.add_gradient(mesh, &pressure, -dt, &mut flux);
        restrict_fluxes(mesh, &mut flux, Mesh::restrict_seams);
        let mut pressure_forces = hull.pressure_forces(mesh, &pressure);
        if let Some(accelerations) =
            self.response().and_then(|bodies| bodies.accelerations(&|| pressure_forces.clone()))
        {
            self.body_velocities.add(dt, &accelerations);
        }
        let divergence = self.largest_imbalance(terms, &flux, &pressure);
        if self.is_sealed(terms) {
            level_pressure(mesh, &density[D - 1], setup.gravity, &mut pressure);
            pressure_forces = hull.pressure_forces(mesh, &pressure);
        }

        let (mut velocity, mut acceleration) = (flux, unforced);
        let speeds = Speeds { divergence, ..recover_velocity(self.flow, &density, &mut velocity, &mut acceleration) };
        let extension = Extension {
            hull,
            setup,
            time: self.flow.step.end(),
            bodies: &self.body_velocities,
            relaxation: self.flow.relaxation,
        };
        extension.run(mesh, &mut density, &mut velocity, &mut work.buffers);
        restrict_fluxes(mesh, &mut velocity, Mesh::restrict_faces);
        mesh.restrict_faces(&mut acceleration);
        Ok(Projected { velocity, acceleration, pressure, density, speeds, pressure_forces, solved, resolving_step })
    }

    /// Newton's method on r(p), which mostly takes one solve. It also returns the step that resolves the change of pressure.
    fn solve(
        &self,
        terms: &mut Terms<D>,
        flux: &FaceField<D>,
        inertia: &FaceField<D>,
        pressure: &mut Field<D>,
        work: &mut Workspace<D>,
    ) -> Result<(Solved, f64), Stalled> {
        terms.iter_mut().for_each(|term| term.linearise(self.flow, self.advecting, pressure));
        let mut iterations = 0;
        loop {
            let mut solved = self.solve_linear(terms, flux, inertia, pressure, work)?;
            iterations += solved.iterations;
            let (mut is_converged, mut shortest) = (true, f64::INFINITY);
            for term in &mut *terms {
                match term.judge(self.flow, pressure) {
                    Verdict::SolveAgain => is_converged = false,
                    Verdict::Converged { resolving_step } => shortest = shortest.min(resolving_step),
                }
            }
            if self.flow.purpose == Purpose::Trial && terms.iter().any(|term| term.rate().is_some()) {
                // The trial holds the fluids' rate of compression as it is, whether or not that sums to zero.
                solved.unmatched = 0.0;
            }
            if is_converged {
                solved.iterations = iterations;
                return Ok((solved, shortest));
            }
        }
    }

    /// Solves the equation with the terms' present tangents.
    fn solve_linear(
        &self,
        terms: &Terms<D>,
        flux: &FaceField<D>,
        inertia: &FaceField<D>,
        pressure: &mut Field<D>,
        work: &mut Workspace<D>,
    ) -> Result<Solved, Stalled> {
        let (Flow { mesh, setup, hull, step: Step { dt, .. }, .. }, is_sealed) = (self.flow, self.is_sealed(terms));
        let sloped = || terms.iter().filter(|term| term.has_slope());
        let diagonal = |patch: &Patch<D>| {
            let mut diagonal = None;
            sloped().for_each(|term| term.add_slope(self.flow, patch, is_sealed, &mut diagonal));
            diagonal
        };
        let solid = (!hull.is_empty()).then_some(hull.fractions().faces);
        work.poisson.set_obstructed(
            mesh,
            inertia,
            solid,
            if sloped().next().is_some() { Some(&diagonal) } else { None },
        );

        let mut schur = self.response().map(|bodies| Schur::new(hull, bodies, setup.fluids.heaviest()));
        let bodies: &mut dyn ExtraTerm<D> = if let Some(schur) = &mut schur { schur } else { &mut () };
        let (mut scratch, tolerance) = (from_fn(|_| work.buffers.cells(mesh)), self.tolerance / (dt * dt));
        let solved = work.poisson.solve_in(mesh, pressure, &mut scratch, tolerance, bodies, &|patch, cells, rhs| {
            self.imbalance(terms, patch, cells, flux, None, rhs);
            rhs.apply(cells, move |imbalance| imbalance * (-1.0 / dt));
        });
        work.buffers.put_cells(scratch);
        solved
    }

    /// Sets `out` to div q + B V + r(p), less the residual. The projection makes that zero. A pressure that is not given is 0.
    fn imbalance(
        &self,
        terms: &Terms<D>,
        patch: &Patch<D>,
        cells: Region<D>,
        flux: &FaceField<D>,
        pressure: Option<&Field<D>>,
        out: &mut Block<D>,
    ) {
        divergence(patch, cells, flux, out);
        self.residual.iter().for_each(|left| out.update(cells, left[patch].view(), |sum, left| sum - left));
        self.flow.hull.add_divergence(patch, cells, &self.body_velocities, out);
        terms.iter().for_each(|term| term.add_rate(self.flow, patch, cells, self.is_sealed(terms), pressure, out));
    }

    fn largest_imbalance(&self, terms: &Terms<D>, flux: &FaceField<D>, pressure: &Field<D>) -> f64 {
        self.flow.mesh.leaves().max((), |patch, ()| {
            let mut left = Tile::new(patch.leaf_bounds());
            self.imbalance(terms, patch, patch.leaf_bounds(), flux, Some(pressure), &mut left);
            [patch.leaves().iter().map(|&leaf| max_of(leaf, left.view(), f64::abs)).fold(0.0, max)]
        })[0]
    }

    /// Whether the domain is closed and its fluids keep their volume. Nothing then sets the level of the pressure.
    fn is_sealed(&self, terms: &Terms<D>) -> bool {
        self.flow.setup.boundaries.is_closed() && !terms.iter().any(|term| term.is_compressible())
    }

    /// The bodies, if they respond to the pressure.
    fn response(&self) -> Option<&dyn Response> {
        (self.flow.purpose != Purpose::Adjustment).then_some(self.flow.bodies)
    }
}

/// Turns the flux back into the fluid's velocity, and the `unforced` velocity into the acceleration. Returns the speeds, but for
/// the divergence. Collective.
fn recover_velocity<const D: usize>(
    flow: Flow<D>,
    density: &FaceField32<D>,
    flux: &mut FaceField<D>,
    unforced: &mut FaceField32<D>,
) -> Speeds {
    let per_dt = flow.step.dt.recip() as f32;
    let maxima = flow.mesh.leaves().max((flux.each_mut(), unforced.each_mut()), |patch, (velocity, unforced)| {
        for a in 0..D {
            flow.hull.flux_to_velocity(patch, a, velocity[a]);
            let inputs = (velocity[a].view(), flow.hull.solid_on(patch, a));
            unforced[a].update(patch.leaf_bounds().faces(a), inputs, move |unforced, (u, solid)| {
                select(unforced.is_nan() | (solid > CLOSED), 0.0, (u as f32 - unforced) * per_dt)
            });
        }
        patch_maxima(flow, patch, velocity.map(|block| &*block), density)
    });
    speeds_from(maxima)
}

/// Projects the state's velocity with no force, onto a hull that has been placed, but for a `residual`. Collective.
pub fn project_state<const D: usize>(
    flow: Flow<D>,
    models: &mut Models<D>,
    residual: Option<&Field<D>>,
    tolerance: f64,
    work: &mut Workspace<D>,
) -> Result<Projected<D>, Stalled> {
    let Flow { mesh, setup, state, band, step, .. } = flow;
    let [mut velocity, mut inertia] = [(); 2].map(|()| work.buffers.faces(mesh));
    let [mut density, mut unforced] = [(); 2].map(|()| work.buffers.faces32(mesh));
    let (mixture, walls) = (setup.fluids.mixture(mesh, band, &state.level_set, 1), setup.boundaries.at(step.end()));
    let outputs = (velocity.each_mut(), inertia.each_mut(), density.each_mut(), unforced.each_mut());
    mesh.leaves().for_each(outputs, |patch, (velocity, inertia, density, unforced)| {
        let phases = mixture.on(patch);
        for a in 0..D {
            let faces = patch.leaf_bounds().faces(a);
            velocity[a].copy(faces, state.velocity[a][patch].view());
            walls[a].impose(patch, velocity[a]);
            inertia[a].copy(faces, phases.density(patch, a).view());
            density[a].set(faces, inertia[a].view(), |rho| rho as f32);
            unforced[a].fill(faces, f32::NAN);
        }
    });
    models.iter().for_each(|model| model.impose_velocity(flow, &mut velocity));
    let mut pressure = work.buffers.cells(mesh);
    mesh.all().for_each(&mut pressure, |patch, pressure| pressure.fill(patch.cells(), 0.0));
    let body_velocities = flow.hull.zeros.clone().with_twists(flow.solids().twists());
    Projection { flow, body_velocities, advecting: None, residual, tolerance }.run(
        models,
        Predicted { velocity, inertia, density, unforced },
        pressure,
        work,
    )
}
