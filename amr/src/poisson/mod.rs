//! The variable-coefficient Poisson equation on the composite grid, by preconditioned conjugate gradients.

mod clusters;
mod cut_faces;
mod diagonal;
mod operator;
mod stencil;
mod v_cycle;

pub use operator::divergence;
pub(crate) use v_cycle::SWEEPS;

use crate::block::{Block, Tile};
use crate::field::{FaceField, Field};
use crate::kernel::{max_of, sum_of};
use crate::mesh::{Location, Mesh, Patch};
use crate::reflux::FluxRegister;
use crate::region::Region;
use crate::regrid::Regrid;
use diagonal::Coefficient;
use operator::Laplacian;
use v_cycle::VCycle;

/// A solve that has not converged after this many iterations has [stalled](Stalled).
const MAX_ITERATIONS: usize = 300;
/// A solve has stagnated after this many iterations without a better residual. It then ends, if that has fallen by 1e8.
const STAGNATION_ITERATIONS: usize = 40;
/// The most iterations that [`Poisson::reducing_by`] adds once the residual is within the tolerance.
const MAX_EXTRA_ITERATIONS: usize = 3;

/// Sets a block to the right-hand side on a region of a patch.
type Rhs<'a, const D: usize> = dyn Fn(&Patch<D>, Region<D>, &mut Block<D>) + Sync + 'a;

/// How a solve ended.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Solved {
    /// The number of iterations, each of which is one V-cycle.
    pub iterations: usize,
    /// The largest residual that is left.
    pub residual: f64,
    /// With no open side and no diagonal term, the mean of the right-hand side. No solution can match it, so it was left out.
    pub unmatched: f64,
}

/// A solve that did not converge.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the residual is still {residual:.3e} after {iterations} iterations")]
#[non_exhaustive]
pub struct Stalled {
    /// The number of iterations, each of which is one V-cycle.
    pub iterations: usize,
    /// The largest residual, infinite if one is not a number.
    pub residual: f64,
    /// The centre of the cell with that residual.
    pub place: Vec<f64>,
}

/// A symmetric term without negative eigenvalues that is added to the operator. The preconditioner does not see it, so
/// it should be of low rank.
pub trait ExtraTerm<const D: usize>: Sync {
    /// Looks at the field that it is about to be applied to. Collective.
    fn prepare(&mut self, mesh: &Mesh<D>, x: &Field<D>);

    /// Adds its value on the leaves of a patch, times each cell's [weight](Patch::weight).
    fn add(&self, patch: &Patch<D>, product: &mut Block<D>);

    /// How many eigenvalues it lifts far above the others. Each takes an iteration before the solve gains anything.
    fn outliers(&self) -> usize {
        0
    }
}

/// The empty term adds nothing.
impl<const D: usize> ExtraTerm<D> for () {
    fn prepare(&mut self, _: &Mesh<D>, _: &Field<D>) {}

    fn add(&self, _: &Patch<D>, _: &mut Block<D>) {}
}

/// Solves d x - div (grad x / rho) = b for a cell field x. The diagonal term d is zero unless it is given.
///
/// Every method that takes the mesh is collective.
///
/// ```
/// use plunge_amr::{Domain, Field, Location, Mesh, Poisson};
///
/// // -u'' = 1 along the first axis, with u = 0 at both ends, peaks at 1/8.
/// let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [32; 2]), 1);
/// let density = [0, 1].map(|axis| Field::from_fn(&mesh, Location::Face(axis), |_| 1.0));
/// let mut poisson = Poisson::new(&mesh, [[true; 2], [false; 2]]);
/// poisson.set_density(&mesh, &density);
///
/// let mut u = Field::new(&mesh, Location::Cell);
/// poisson.solve(&mesh, &mut u, 1e-6, |_, cells, b| b.fill(cells, 1.0)).unwrap();
///
/// let (patch, cell) = mesh.locate([0.5; 2]).unwrap();
/// assert!((u[patch][cell] - 0.125).abs() < 1e-3);
/// ```
pub struct Poisson<const D: usize> {
    operator: Laplacian<D>,
    v_cycle: VCycle<D>,
    /// The residual, the search direction and A times that, which the first [`Self::solve`] allocates.
    vectors: Option<[Field<D>; 3]>,
    register: FluxRegister<D>,
    /// The factor of [`Self::reducing_by`], or zero without one.
    least_reduction: f64,
}

impl<const D: usize> Poisson<D> {
    /// `open` says, by axis and side, on which walls x is zero. Nothing flows through the others. The density
    /// must be set before anything else.
    pub fn new(mesh: &Mesh<D>, open: [[bool; 2]; D]) -> Self {
        let (operator, v_cycle) = (Laplacian::new(mesh, open), VCycle::new(mesh));
        Self { operator, v_cycle, vectors: None, register: FluxRegister::new(mesh), least_reduction: 0.0 }
    }

    /// Makes each solve go on for a few iterations, within its tolerance too, until its residual has fallen by this factor. A
    /// guess that is extrapolated from the last solutions multiplies their errors, which would otherwise grow up to the tolerance.
    pub fn reducing_by(self, factor: f64) -> Self {
        Self { least_reduction: factor, ..self }
    }

    /// Follows a regrid. The density must then be set again.
    pub fn resize(&mut self, regrid: &Regrid<D>) {
        self.operator.resize(regrid);
        self.v_cycle.resize(regrid);
        self.register.resize(regrid);
        self.vectors.iter_mut().flatten().for_each(|field| regrid.resize(field));
    }

    /// Sets rho from its values on the faces of the leaves, which are positive, and d to zero.
    pub fn set_density(&mut self, mesh: &Mesh<D>, density: &FaceField<D>) {
        self.set_obstructed(mesh, density, None, None);
    }

    /// Sets all coefficients. `solid` is the share of each face that solids close, which rho must include; it may be
    /// [sparse](Field::sparse). The fine faces of a coarse face that a solid cuts do not share their gradient.
    /// `diagonal` gives d >= 0 on the [leaf bounds](Patch::leaf_bounds) of a patch, or `None` if it is zero there.
    pub fn set_obstructed(
        &mut self,
        mesh: &Mesh<D>,
        density: &FaceField<D>,
        solid: Option<&FaceField<D>>,
        diagonal: Option<&Coefficient<D>>,
    ) {
        match diagonal {
            Some(diagonal) => self.operator.diagonal.set(mesh, diagonal),
            None => self.operator.diagonal.clear(),
        }
        self.operator.set_density(mesh, density, solid);
    }

    /// Adds `factor` grad x / rho to the faces of the leaves.
    pub fn add_gradient(&self, mesh: &Mesh<D>, x: &Field<D>, factor: f64, faces: &mut FaceField<D>) {
        self.operator.add_gradient(mesh, x, factor, faces);
    }

    /// Adds a multiple of grad x / rho to the faces of the leaves, but for those on walls. `factors` gives one for each
    /// face of a patch's leaf bounds, or `None` if all are zero. A solve balances this force exactly where they are constant.
    pub fn add_force(
        &self,
        mesh: &Mesh<D>,
        x: &Field<D>,
        faces: &mut FaceField<D>,
        factors: impl Fn(&Patch<D>) -> Option<[Tile<D>; D]> + Sync,
    ) {
        self.operator.add_force(mesh, x, faces, &factors);
    }

    /// Improves `x` until no residual exceeds `tolerance`, or until round-off, and restricts it. `rhs` sets a block to b
    /// on a region of a patch.
    ///
    /// It takes one iteration even from a good guess, so that a guess made from earlier solutions cannot drift.
    pub fn solve(
        &mut self,
        mesh: &Mesh<D>,
        x: &mut Field<D>,
        tolerance: f64,
        rhs: impl Fn(&Patch<D>, Region<D>, &mut Block<D>) + Sync,
    ) -> Result<Solved, Stalled> {
        let mut vectors = self.vectors.take().unwrap_or_else(|| [(); 3].map(|()| Field::new(mesh, Location::Cell)));
        let solved = self.solve_in(mesh, x, &mut vectors, tolerance, &mut (), &rhs);
        self.vectors = Some(vectors);
        solved
    }

    /// As [`Self::solve`], with an extra term in the operator. The caller lends three cell fields as scratch.
    pub fn solve_in(
        &mut self,
        mesh: &Mesh<D>,
        x: &mut Field<D>,
        scratch: &mut [Field<D>; 3],
        tolerance: f64,
        extra: &mut dyn ExtraTerm<D>,
        rhs: &Rhs<D>,
    ) -> Result<Solved, Stalled> {
        let [residual, direction, product] = scratch;
        extra.prepare(mesh, x);
        let (mut solved, largest_rhs) = self.initial_residual(mesh, x, residual, product, extra, rhs);
        self.remove_mean(mesh, residual, tolerance, &mut solved);
        let first = solved.residual;
        // No solve aims below the round-off of b or of the first residual, or near underflow.
        let round_off = (4.0 * f64::EPSILON * largest_rhs).max(1e-13 * first).max(1e-200);
        let (mut best, mut curvature) = (solved, 0.0);
        let reduced = tolerance.min(first / self.least_reduction);
        let outliers = extra.outliers();
        let goal = |iterations: usize| match iterations.checked_sub(outliers + 1) {
            None => round_off,
            Some(more) => round_off.max(if more < MAX_EXTRA_ITERATIONS { reduced } else { tolerance }),
        };
        while solved.residual > goal(solved.iterations) {
            if solved.iterations == best.iterations + STAGNATION_ITERATIONS && solved.residual < 1e-8 * first {
                break;
            }
            if solved.iterations == MAX_ITERATIONS {
                return Err(stalled(mesh, residual, solved));
            }
            self.v_cycle.cycle(mesh, &self.operator, residual, 1.0 / solved.residual);
            self.choose_direction(mesh, direction, product, (solved.iterations > 0).then_some(curvature));
            extra.prepare(mesh, direction);
            let slope;
            [slope, curvature] = self.apply_to_direction(mesh, extra, residual, direction, product);
            let step = slope / curvature;
            if !step.is_finite() {
                return Err(stalled(mesh, residual, solved));
            }
            [solved.residual] = mesh.leaves().max([&mut *x, &mut *residual], |patch, [x, residual]| {
                for &leaf in patch.leaves() {
                    x.update(leaf, direction[patch].view(), move |x, d| x + step * d);
                    residual.update(leaf, product[patch].view(), move |r, q| r - step * q);
                }
                [max_norm(patch, residual)]
            });
            solved.iterations += 1;
            best = if solved.residual < best.residual { solved } else { best };
        }
        if !solved.residual.is_finite() {
            return Err(stalled(mesh, residual, solved));
        }
        mesh.restrict(x);
        Ok(solved)
    }

    /// Repeats one pass of the last V-cycle on the finest grid. This is for benchmarks, and is no part of the API.
    #[doc(hidden)]
    pub fn repeat_pass(&mut self, mesh: &Mesh<D>, pass: &str) {
        self.v_cycle.repeat_pass(mesh, &self.operator, pass);
    }

    /// Sets the residual to b - A x, and `product` to A x. Also returns the largest |b|.
    fn initial_residual(
        &mut self,
        mesh: &Mesh<D>,
        x: &Field<D>,
        residuals: &mut Field<D>,
        product: &mut Field<D>,
        extra: &dyn ExtraTerm<D>,
        rhs: &Rhs<D>,
    ) -> (Solved, f64) {
        let halo = Laplacian::halo(mesh, x);
        mesh.leaves().for_each((&mut *product, &mut self.register), |patch, (product, ledger)| {
            self.operator.apply(patch, &halo, product, ledger);
            extra.add(patch, product);
        });
        let (arrivals, outputs) = (self.register.arrivals(mesh), (residuals, product));
        let ([total], [residual, largest_rhs]) = mesh.leaves().reduce(outputs, |patch, (residual, product)| {
            arrivals.settle(patch, product);
            for &leaf in patch.leaves() {
                rhs(patch, leaf, residual);
                patch.weigh(Location::Cell, leaf, residual);
            }
            let largest_rhs = max_norm(patch, residual);
            patch.leaves().iter().for_each(|&leaf| residual.update(leaf, product.view(), |b, product| b - product));
            ([integral(patch, |leaf| sum_of(leaf, residual.view(), |r| r))], [max_norm(patch, residual), largest_rhs])
        });
        let domain = mesh.domain();
        let closed = (0..D).all(|axis| domain.periodic[axis] || self.operator.open[axis] == [false; 2]);
        let is_singular = closed && self.operator.diagonal.is_zero();
        let unmatched = if is_singular { total / domain.size.iter().product::<f64>() } else { 0.0 };
        (Solved { iterations: 0, residual, unmatched }, largest_rhs)
    }

    /// Makes a singular system solvable by taking the mean out of its residual, unless that mean is too small to matter.
    fn remove_mean(&self, mesh: &Mesh<D>, residuals: &mut Field<D>, tolerance: f64, solved: &mut Solved) {
        let Solved { residual, unmatched, .. } = *solved;
        if unmatched.abs() > (1e-3 * tolerance.min(residual)).max(1e-15 * residual) {
            [solved.residual] = mesh.leaves().max(residuals, |patch, residual| {
                patch.leaves().iter().for_each(|&leaf| residual.apply(leaf, move |r| r - unmatched));
                [max_norm(patch, residual)]
            });
        }
    }

    /// Sets the direction to z - (z . A d) / (d . A d) d, from the V-cycle's correction z and the last direction d, if any. This form
    /// (Notay 2000) does not need the preconditioner to be exactly linear, which in single precision it is not.
    fn choose_direction(&self, mesh: &Mesh<D>, direction: &mut Field<D>, product: &Field<D>, curvature: Option<f64>) {
        let correction = &self.v_cycle.correction;
        let Some(curvature) = curvature else {
            return mesh.all().for_each(direction, |patch, direction| {
                direction.set(patch.cells(), correction[patch].view(), f64::from);
            });
        };
        let [overlap] = mesh.leaves().sum((), |patch, ()| {
            let inputs = (correction[patch].view(), product[patch].view());
            [integral(patch, |leaf| sum_of(leaf, inputs, |(z, q)| f64::from(z) * q))]
        });
        let share = overlap / curvature;
        mesh.all().for_each(direction, |patch, direction| {
            direction.update(patch.cells(), correction[patch].view(), move |d, z| f64::from(z) - share * d);
        });
    }

    /// Sets `product` to A d for the direction d, and returns the slope d . r and the curvature d . A d.
    fn apply_to_direction(
        &mut self,
        mesh: &Mesh<D>,
        extra: &dyn ExtraTerm<D>,
        residual: &Field<D>,
        direction: &Field<D>,
        product: &mut Field<D>,
    ) -> [f64; 2] {
        let halo = Laplacian::halo(mesh, direction);
        let outputs = (&mut *product, &mut self.register);
        let [slope, curvature] = mesh.leaves().sum(outputs, |patch, (product, ledger)| {
            self.operator.apply(patch, &halo, product, ledger);
            extra.add(patch, product);
            [&residual[patch], product].map(|other| {
                integral(patch, |leaf| sum_of(leaf, (direction[patch].view(), other.view()), |(d, other)| d * other))
            })
        });
        if !mesh.is_refined() {
            return [slope, curvature];
        }
        let arrivals = self.register.arrivals(mesh);
        let [at_seams] = mesh.leaves().sum(product, |patch, product| {
            let mut sum = 0.0;
            arrivals.for_each(patch, |cell, gain| {
                product[cell] += gain;
                sum += gain * direction[patch][cell];
            });
            [sum * patch.cell_volume()]
        });
        [slope, curvature + at_seams]
    }
}

fn stalled<const D: usize>(mesh: &Mesh<D>, residuals: &Field<D>, solved: Solved) -> Stalled {
    let place = mesh.leaves().place_of_max(|patch, cell| residuals[patch][cell].abs());
    Stalled { iterations: solved.iterations, residual: solved.residual, place: place.to_vec() }
}

#[inline(always)]
fn integral<const D: usize>(patch: &Patch<D>, sum: impl Fn(Region<D>) -> f64) -> f64 {
    patch.leaves().iter().map(|&leaf| sum(leaf)).sum::<f64>() * patch.cell_volume()
}

/// The largest magnitude on the leaves. In a revolved domain it is divided by the weight at the patch's middle.
fn max_norm<const D: usize>(patch: &Patch<D>, block: &Block<D>) -> f64 {
    let weight = patch.weight(patch.center(patch.cells().hi.map(|i| i / 2))[0]);
    patch.leaves().iter().map(|&leaf| max_of(leaf, block.view(), f64::abs)).fold(0.0, f64::max) / weight
}
