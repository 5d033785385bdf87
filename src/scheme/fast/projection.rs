//! One solve for the pressure, the fluids' velocity and the bodies' together.
//!
//! With the flux q = chi u* and the bodies' velocities V* before the pressure acts,
//!
//!   d (p - p_gas) - div (chi grad p / rho) + B W B^T p = -(div q + B V*) / dt,
//!
//! where d is zero but in ventilated cells. Compressible fluids add r(p) / dt on the left. Then u = u* - dt grad p / rho, and V = V* + dt W B^T p.

use std::array::from_fn;

use plunge_amr::{Block, ExtraTerm, FaceField, Field, Mesh, Patch, Poisson, Region, Solved, Stalled, Tile};
use plunge_amr::{View, divergence, max_of};

use super::compressible::{Compressible, Linear, MISMATCH, Prepared, Setting};
use super::forces::Provisional;
use super::model::{Model, Relaxation};
use crate::body::{Load, Twist};
use crate::coupling::Bodies;
use crate::coupling::sharp::{Constraint, Extension, Schur};
use crate::flow::{Singles, Speeds, Step, level_pressure, restrict_fluxes};
use crate::math::{max, mean, min, select};
use crate::scheme::buffers::Buffers;
use crate::surface::{CLOSED, NARROW};

/// A closed face conducts as if it held the heavier fluid this many times over. The pressure inside a body then
/// continues that outside, and is a good guess when a cell opens.
const INSIDE: f64 = 1e8;
/// The faces that set the step are not [`NARROW`], and have at least this share of the heavier fluid's density.
const HEAVY: f64 = 0.1;
/// Newton's method on a compressible fluid's r(p) stops after so many solves.
const MOST_SOLVES: usize = 30;

/// The flow at the end of a step.
pub struct Projected<const D: usize> {
    pub velocity: FaceField<D>,
    pub acceleration: Singles<D>,
    pub pressure: Field<D>,
    /// As it was carried, times the open share. The next step starts from the level set's.
    pub density: Singles<D>,
    pub speeds: Speeds,
    /// For each body, B^T p.
    pub loads: Vec<Load>,
    pub solved: Solved,
    /// Of compressible fluids, at this pressure. See also [`super::compressible::Verdict`].
    pub linear: Option<Linear<D>>,
    pub abruptness: f64,
}

impl<const D: usize> Projected<D> {
    pub fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_faces([self.velocity]);
        buffers.put_singles([self.acceleration, self.density]);
        buffers.put_cells([self.pressure]);
        self.linear.into_iter().for_each(|linear| linear.discard(buffers));
    }
}

/// What a projection depends on.
pub struct Projection<'a, const D: usize> {
    pub model: &'a Model<D>,
    pub constraint: Option<Constraint<'a, D>>,
    pub compressible: Option<(&'a Compressible<D>, Setting<'a, D>, &'a Prepared<D>)>,
    pub bodies: &'a Bodies,
    /// The divergence that is to be left, if any.
    pub remainder: Option<&'a Field<D>>,
    /// At the start of the step.
    pub level_set: &'a Field<D>,
    pub step: Step,
    pub relaxation: Relaxation,
    /// The most of |div u| dt that may be left.
    pub tolerance: f64,
}

/// Of the constraint.
#[derive(Clone, Copy)]
struct Terms<'a, const D: usize> {
    flux: &'a FaceField<D>,
    velocities: &'a [Twist],
    linear: Option<&'a Linear<D>>,
    /// Whether its slope is not zero everywhere.
    gives_way: bool,
}

impl<const D: usize> Projection<'_, D> {
    /// `pressure` is a guess. Collective.
    pub fn run(
        &self,
        mesh: &Mesh<D>,
        Provisional { velocity: mut flux, mut inertia, mut density, coasting }: Provisional<D>,
        mut pressure: Field<D>,
        (poisson, buffers): (&mut Poisson<D>, &mut Buffers<D>),
    ) -> Result<Projected<D>, Stalled> {
        let dt = self.step.dt;
        self.narrow(mesh, &mut flux, &mut inertia);
        mesh.reconcile(&mut flux);
        if self.constraint.is_some() {
            // The level set jumps across a thin hull, so of two patches only one may have seen the other fluid.
            mesh.reconcile(&mut inertia);
        }
        restrict_fluxes(mesh, &mut flux, Mesh::restrict_seams);
        let mut velocities = self.constraint.as_ref().map_or_else(Vec::new, |constraint| constraint.velocities.clone());
        let yielding = self.constraint.as_ref().filter(|constraint| constraint.yields);
        let mut linear = self.compressible.map(|_| Linear::new(mesh, buffers));
        let gives_way = self.compressible.zip(linear.as_mut()).is_some_and(|((fluids, setting, prepared), linear)| {
            fluids.linearise(mesh, setting, prepared, &pressure, linear)
        });
        let (mut iterations, mut solves) = (0, 0);
        let mut inertia = Some(inertia);
        let (mut solved, abruptness) = loop {
            let terms = Terms { flux: &flux, velocities: &velocities, linear: linear.as_ref(), gives_way };
            inertia.iter().for_each(|inertia| self.set_coefficients(mesh, terms, inertia, poisson));
            // Only compressible fluids take more than one solve. Otherwise the solver can have the inertia's memory.
            buffers.put_faces(inertia.take_if(|_| linear.is_none()));
            let solved = self.solve(mesh, terms, (poisson, buffers), &mut pressure)?;
            (iterations, solves) = (iterations + solved.iterations, solves + 1);
            linear.iter_mut().for_each(|linear| linear.evaluate(mesh, &pressure));
            if solves == MOST_SOLVES {
                // The result is still that of a linear law, and asks for shorter steps.
                break (solved, 2.0);
            }
            let Some(((fluids, setting, prepared), linear)) = self.compressible.zip(linear.as_mut()) else {
                break (solved, 0.0);
            };
            let verdict = fluids.judge(mesh, setting, prepared, &pressure, linear);
            if verdict.mismatch <= MISMATCH {
                break (solved, verdict.abruptness);
            }
        };
        solved.iterations = iterations;
        buffers.put_faces(inertia);
        poisson.add_gradient(mesh, &pressure, -dt, &mut flux);
        restrict_fluxes(mesh, &mut flux, Mesh::restrict_seams);

        let loads_of = |pressure: &Field<D>| {
            self.constraint
                .as_ref()
                .map_or_else(Vec::new, |on| on.hull.pressure_loads(mesh, on.velocities.len(), pressure))
        };
        let mut loads = loads_of(&pressure);
        if yielding.is_some() {
            let mut changes = velocities.clone();
            self.bodies.mechanism.respond(|n| loads[n], &mut changes);
            velocities.iter_mut().zip(changes).for_each(|(velocity, change)| velocity.add(dt, &change));
        }
        let terms = Terms { flux: &flux, velocities: &velocities, linear: linear.as_ref(), gives_way };
        let [divergence] = mesh.leaves().max((), |patch, ()| {
            let mut left = Tile::new(patch.leaf_bounds());
            self.imbalance(mesh, (patch, patch.leaf_bounds()), terms, Some(&pressure), &mut left);
            [patch.leaves().iter().map(|&leaf| max_of(leaf, left.view(), f64::abs)).fold(0.0, max)]
        });
        if self.model.boundaries.is_closed() && !gives_way {
            level_pressure(mesh, &density[D - 1], self.model.gravity, &mut pressure);
            loads = loads_of(&pressure);
        }

        let (mut velocity, mut acceleration) = (flux, coasting);
        let speeds = Speeds { divergence, ..self.widen(mesh, &density, &mut velocity, &mut acceleration) };
        if let Some(constraint) = &self.constraint {
            let (walls, mut spare) = (self.model.boundaries.at(self.step.end()), buffers.faces(mesh));
            let (hull, heaviest) = (constraint.hull, self.model.fluids.densities()[1]);
            let (strength, crosses_levels) = (&|patch: &Patch<D>| self.relaxation.on(patch), self.model.crosses_levels);
            Extension { hull, walls: &walls, bodies: &velocities, density: heaviest, strength, crosses_levels }.run(
                mesh,
                &mut density,
                &mut velocity,
                &mut spare,
            );
            buffers.put_faces([spare]);
        }
        restrict_fluxes(mesh, &mut velocity, Mesh::restrict_faces);
        mesh.restrict_faces(&mut acceleration);
        Ok(Projected { velocity, acceleration, pressure, density, speeds, loads, solved, linear, abruptness })
    }

    fn set_coefficients(&self, mesh: &Mesh<D>, terms: Terms<D>, inertia: &FaceField<D>, poisson: &mut Poisson<D>) {
        let ventilation = self.constraint.as_ref().and_then(|constraint| constraint.ventilation);
        let has_diagonal = terms.gives_way || ventilation.is_some_and(|cells| cells.is_anywhere);
        let solid = self.constraint.as_ref().map(|constraint| constraint.hull.space().faces);
        let diagonal = |patch: &Patch<D>| self.diagonal(mesh, patch, terms);
        poisson.set_obstructed(mesh, inertia, solid, if has_diagonal { Some(&diagonal) } else { None });
    }

    /// Of the linear equation.
    fn solve(
        &self,
        mesh: &Mesh<D>,
        terms: Terms<D>,
        (poisson, buffers): (&mut Poisson<D>, &mut Buffers<D>),
        pressure: &mut Field<D>,
    ) -> Result<Solved, Stalled> {
        let (dt, yielding) = (self.step.dt, self.constraint.as_ref().filter(|constraint| constraint.yields));
        let mut schur =
            yielding.map(|constraint| Schur::new(constraint.hull, self.bodies, self.model.fluids.densities()[1]));
        let extra: &mut dyn ExtraTerm<D> = if let Some(schur) = &mut schur { schur } else { &mut () };
        let (mut scratch, tolerance) = (from_fn(|_| buffers.cells(mesh)), self.tolerance / (dt * dt));
        let solved = poisson.solve_in(mesh, (pressure, &mut scratch), tolerance, extra, &|patch, cells, rhs| {
            self.imbalance(mesh, (patch, cells), terms, None, rhs);
            rhs.apply(cells, move |imbalance| imbalance * (-1.0 / dt));
        });
        buffers.put_cells(scratch);
        solved
    }

    /// Turns the velocity into the flux through the open share of each face, and the inertia into that of the flux.
    fn narrow(&self, mesh: &Mesh<D>, velocity: &mut FaceField<D>, inertia: &mut FaceField<D>) {
        let Some(Constraint { hull, .. }) = self.constraint else { return };
        let inside = INSIDE * self.model.fluids.densities()[1];
        mesh.leaves().for_each((velocity.each_mut(), inertia.each_mut()), |patch, (velocity, inertia)| {
            let Some((_, cells)) = hull.reached(patch) else { return };
            for a in 0..D {
                let (faces, solid) = (cells.faces(a), hull.solid(a)[patch].view());
                velocity[a].update(faces, solid, |u, solid| (1.0 - solid) * u);
                inertia[a].update(faces, solid, move |rho, solid| min(rho / (1.0 - solid), max(inside, 1e3 * rho)));
            }
        });
    }

    /// The d of the ventilated cells. Their gas comes from under a closed tank's lid, unless the fluids give way.
    fn ventilated(&self, mesh: &Mesh<D>, patch: &Patch<D>, gives_way: bool) -> Option<Tile<D>> {
        let lid = (self.model.boundaries.is_closed() && !gives_way).then_some((&self.model.fluids, self.level_set));
        self.constraint.as_ref()?.ventilation?.diagonal(mesh, patch, lid)
    }

    /// The whole diagonal term.
    fn diagonal(&self, mesh: &Mesh<D>, patch: &Patch<D>, terms: Terms<D>) -> Option<Tile<D>> {
        let (ventilated, per_step) = (self.ventilated(mesh, patch, terms.gives_way), self.step.dt.recip());
        let Some(linear) = terms.linear else { return ventilated };
        let mut diagonal = ventilated.unwrap_or_else(|| Tile::filled(patch.leaf_bounds(), 0.0));
        diagonal.update(patch.leaf_bounds(), linear.slope[patch].view(), move |d, slope| d + per_step * slope);
        Some(diagonal)
    }

    /// Sets `out` to div q + B V + dt d (p - p_gas) + r(p), which the projection makes zero. A pressure that is not given is 0.
    fn imbalance(
        &self,
        mesh: &Mesh<D>,
        (patch, cells): (&Patch<D>, Region<D>),
        Terms { flux, velocities, linear, gives_way }: Terms<D>,
        pressure: Option<&Field<D>>,
        out: &mut Block<D>,
    ) {
        divergence(patch, cells, flux, out);
        self.remainder.iter().for_each(|left| out.update(cells, left[patch].view(), |sum, left| sum - left));
        self.constraint.iter().for_each(|on| on.hull.add_divergence((patch, cells), velocities, f64::recip, out));
        if let Some(Linear { offset, rate, .. }) = linear {
            out.update(cells, if pressure.is_some() { rate } else { offset }[patch].view(), |sum, rate| sum + rate);
        }
        let Some(constraint) = &self.constraint else { return };

        if let Some((ventilation, diagonal)) = constraint.ventilation.zip(self.ventilated(mesh, patch, gives_way)) {
            let (mut excess, dt) = (ventilation.atmosphere.pressures(patch), self.step.dt);
            match pressure {
                Some(pressure) => excess.update(cells, pressure[patch].view(), |gas, p| p - gas),
                None => excess.apply(cells, |gas| -gas),
            }
            out.update(cells, (diagonal.view(), excess.view()), move |sum, (d, excess)| sum + dt * d * excess);
        }
    }

    /// Turns the flux back into the fluid's velocity, and the coasting velocity into the acceleration. Returns the speeds,
    /// but for the divergence.
    fn widen(
        &self,
        mesh: &Mesh<D>,
        density: &Singles<D>,
        flux: &mut FaceField<D>,
        coasting: &mut Singles<D>,
    ) -> Speeds {
        let (per_step, heavy) = (self.step.dt.recip() as f32, HEAVY * self.model.fluids.densities()[1]);
        let [squared, liquid, all, sides] =
            mesh.leaves().max((flux.each_mut(), coasting.each_mut()), |patch, (velocity, coasting)| {
                let hull =
                    self.constraint.as_ref().map(|constraint| constraint.hull).filter(|hull| hull.on(patch).is_some());
                let (per_length, mut most) = (patch.spacing().map(f64::recip), [0.0, -1.0, 0.0, 0.0]);
                let solid: [_; D] = from_fn(|a| match hull {
                    Some(hull) => hull.solid(a)[patch].view(),
                    None => View::zeros(),
                });
                for a in 0..D {
                    let faces = patch.leaf_bounds().faces(a);
                    if hull.is_some() {
                        velocity[a].update(faces, solid[a], |flux, solid| flux / max(1.0 - solid, INSIDE.recip()));
                    }
                    coasting[a].update(faces, (velocity[a].view(), solid[a]), move |coasting, (u, solid)| {
                        select(coasting.is_nan() | (solid > CLOSED), 0.0, (u as f32 - coasting) * per_step)
                    });
                }
                for &cells in patch.leaves() {
                    let sides = from_fn::<_, D, _>(|a| (velocity[a].line(a, 0), solid[a].line(a, 0)));
                    let outside = |(u, solid): ([f64; 2], [f64; 2])| if mean(solid) < 0.5 { mean(u) } else { 0.0 };
                    most[0] = max(
                        most[0],
                        max_of(cells, sides, move |sides: [_; D]| sides.map(outside).iter().map(|u| u * u).sum()),
                    );
                    let speed = |u: f64, solid: f64| if solid > NARROW { 0.0 } else { u.abs() };
                    if self.model.sums_courant_numbers {
                        let rate = move |a: usize, (u, solid): ([f64; 2], [f64; 2])| {
                            max(speed(u[0], solid[0]), speed(u[1], solid[1])) * per_length[a]
                        };
                        most[2] = max(
                            most[2],
                            max_of(cells, sides, move |sides: [_; D]| (0..D).map(|a| rate(a, sides[a])).sum()),
                        );
                        continue;
                    }
                    for a in 0..D {
                        let (faces, inputs) =
                            (cells.faces(a), (velocity[a].view(), solid[a], density[a][patch].view()));
                        let is_heavy = move |solid: f64, rho: f32| (f64::from(rho) >= heavy) & (solid <= NARROW);
                        let liquid = max_of(
                            faces,
                            inputs,
                            move |(u, solid, rho)| if is_heavy(solid, rho) { u.abs() } else { -1.0 },
                        );
                        most[1] = max(most[1], liquid * per_length[a]);
                        if most[1] < 0.0 {
                            most[2] = max(
                                most[2],
                                max_of(faces, inputs, move |(u, solid, _)| speed(u, solid)) * per_length[a],
                            );
                        }
                    }
                }
                [most[0], most[1], most[2], self.model.boundaries.rate(patch, self.step.end())]
            });
        // Without any liquid, the gas sets the step.
        let rate = max(if liquid < 0.0 { all } else { liquid }, sides);
        Speeds { speed: squared.sqrt(), rate: if squared.is_finite() { rate } else { f64::INFINITY }, divergence: 0.0 }
    }
}
