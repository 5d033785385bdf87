//! The implicit viscous solve, for a fluid so thick that its explicit force would not be stable.

use std::array::from_fn;
use std::mem::swap;

use plunge_amr::{Block, FaceField, Field, Mesh, Patch, Poisson, Regrid, Scalar, Tile};

use super::boundary::{Boundaries, velocity_halos};
use super::viscosity::add_stress;
use crate::time_step::Step;

/// By how much the implicit solve reduces the error of its start, which is itself of second order in dt.
const REDUCTION: f64 = 3e-3;
/// The iterations grow as the root of the stiffness, and this takes ten thousand.
const MOST_STIFFNESS: f64 = 1e7;

/// A step that is too long for the viscous solve, by this factor.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the viscous solve would not end: the step is {0:.1e} times too long for this viscosity on these cells")]
pub struct TooStiff(pub f64);

/// Solves x - dt L x / (2 rho) = b by Chebyshev iteration, which needs neither inner products nor a symmetric operator
/// across levels.
pub struct ViscousSolver<const D: usize> {
    solution: FaceField<D>,
    previous: FaceField<D>,
}

/// The viscous term of a step.
pub struct Diffusion<'a, const D: usize, T> {
    /// Gives the viscosity on a patch's leaf bounds, and one cell more all around.
    pub viscosity: &'a (dyn Fn(&Patch<D>) -> Tile<D> + Sync),
    pub boundaries: &'a Boundaries<D>,
    pub density: &'a FaceField<D>,
    /// The velocity at the start of the step, and the estimate for its middle that the explicit force was taken from.
    pub start: &'a FaceField<D>,
    pub middle: &'a FaceField<D, T>,
    /// The latest pressure, and the solver that takes its gradient with this density.
    pub pressure: &'a Field<D>,
    pub poisson: &'a Poisson<D>,
    pub step: Step,
    /// See [`super::viscosity::viscous_stiffness`].
    pub stiffness: f64,
}

impl<const D: usize> ViscousSolver<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        Self { solution: Field::faces(mesh), previous: Field::faces(mesh) }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.solution.iter_mut().chain(&mut self.previous).for_each(|field| regrid.resize(field));
    }

    /// Makes the viscous force in `next` implicit. It was explicit in the estimate e = 2 middle - start, so with
    /// u = e + x: x - dt L x / (2 rho) = u* - dt grad p / rho - e. The pressure is taken out again after.
    pub fn diffuse<T: Scalar>(
        &mut self,
        mesh: &Mesh<D>,
        equation: &Diffusion<D, T>,
        next: &mut FaceField<D>,
    ) -> Result<(), TooStiff> {
        if equation.stiffness > MOST_STIFFNESS {
            return Err(TooStiff(equation.stiffness / MOST_STIFFNESS));
        }
        let Diffusion { start, middle, pressure, poisson, step, .. } = *equation;
        poisson.add_gradient(mesh, pressure, -step.dt, next);
        let add_estimate = |patch: &Patch<D>, axis: usize, sign: f64, next: &mut Block<D>| {
            let ends = (start[axis][patch].view(), middle[axis][patch].view());
            next.update(patch.leaf_bounds().faces(axis), ends, move |u, (start, middle)| {
                u + sign * (2.0 * middle.into() - start)
            });
        };
        mesh.leaves().for_each(next.each_mut(), |patch, next| {
            (0..D).for_each(|axis| add_estimate(patch, axis, -1.0, next[axis]));
        });
        self.solve(mesh, equation, next);
        let walls = equation.boundaries.at(step.end());
        mesh.leaves().for_each(next.each_mut(), |patch, next| {
            for (axis, next) in next.into_iter().enumerate() {
                next.copy(patch.leaf_bounds().faces(axis), self.solution[axis][patch].view());
                add_estimate(patch, axis, 1.0, next);
                walls[axis].impose(patch, next);
            }
        });
        poisson.add_gradient(mesh, pressure, step.dt, next);
        Ok(())
    }

    fn solve<T>(&mut self, mesh: &Mesh<D>, equation: &Diffusion<D, T>, rhs: &FaceField<D>) {
        let Diffusion { viscosity, density, step: Step { dt, .. }, .. } = *equation;
        let walls = equation.boundaries.homogeneous();
        // The eigenvalues lie within `radius` of `middle`. After n steps the error is 1 / T_n(middle / radius) of the first.
        let radius = 0.525 * equation.stiffness;
        let middle = 1.0 + radius;
        mesh.leaves().for_each((self.solution.each_mut(), self.previous.each_mut()), |patch, (first, zero)| {
            for a in 0..D {
                first[a].set(patch.leaf_bounds().faces(a), rhs[a][patch].view(), move |b| b / middle);
                walls[a].impose(patch, first[a]);
                zero[a].fill(patch.leaf_bounds().faces(a), 0.0);
            }
        });
        let [mut before, mut chebyshev] = [1.0, middle / radius];
        while chebyshev * REDUCTION < 1.0 {
            let after = 2.0 * middle / radius * chebyshev - before;
            let (inertia, gain) = (before / after, 2.0 * chebyshev / (radius * after));
            mesh.restrict_faces(&mut self.solution);
            let halos = velocity_halos(mesh, &self.solution, 1, &walls);
            mesh.leaves().for_each(self.previous.each_mut(), |patch, next| {
                let x = halos.each_ref().map(|halo| halo.gather(patch));
                let mut force: [_; D] = from_fn(|a| Tile::filled(patch.leaf_bounds().faces(a), 0.0));
                add_stress(patch, &viscosity(patch), &x, dt / 2.0, &mut force.each_mut().map(|tile| &mut **tile));
                for a in 0..D {
                    let inputs = (x[a].view(), rhs[a][patch].view(), force[a].view(), density[a][patch].view());
                    next[a].update(patch.leaf_bounds().faces(a), inputs, move |previous, (x, b, force, rho)| {
                        x + inertia * (x - previous) + gain * (b - x + force / rho)
                    });
                    walls[a].impose(patch, next[a]);
                }
            });
            swap(&mut self.solution, &mut self.previous);
            [before, chebyshev] = [chebyshev, after];
        }
    }
}
