//! Geometric multigrid for an operator that the user supplies.

use crate::block::{Block, Tile};
use crate::exchange::Plan;
use crate::field::Field;
use crate::halo::{Interpolation, Interpolator, Stencil, Wall, Walls};
use crate::kernel::{max_of, sum_of};
use crate::mesh::{Location, Mesh, Patch};
use crate::poisson::{Solved, Stalled};
use crate::region::Side;
use crate::regrid::Regrid;
use crate::route_cache::Purpose;

/// A solve that has not converged after this many iterations has [stalled](Stalled).
const MAX_ITERATIONS: usize = 200;
/// The number of smoothing sweeps on each grid, in one iteration.
const SWEEPS: usize = 6;
/// The weight of the default Jacobi smoother. 4/5 damps the short waves of the 2D five-point Laplacian best.
const DAMPING: f64 = 0.8;
/// What an operator may read. The interpolation must be linear in the data.
const STENCIL: Stencil = Stencil::full(1).with(Interpolation::Smooth);

/// A linear operator A on a cell field, whose stencil reaches one cell all round.
///
/// [`Multigrid`] applies it on every level, and on coarser grids down to a single cell. So it must take the size of a
/// cell from the patch, and a coefficient that varies from the position or from a [`Multigrid::coefficient`].
pub trait Operator<const D: usize>: Sync {
    /// Sets `out` to A x on the cells of a patch. `x` has a halo.
    fn apply(&self, patch: &Patch<D>, x: &Block<D>, out: &mut Block<D>);

    /// Sets `out` to the diagonal of A: the factor of each cell's own value in A x.
    fn diagonal(&self, patch: &Patch<D>, out: &mut Block<D>);

    /// The smoother: sets `out` to a better solution of A x = b than `x`, on the cells of a patch. It must be linear in
    /// `x` and `b`. The default is a damped Jacobi sweep.
    fn relax(&self, patch: &Patch<D>, x: &Block<D>, b: &Block<D>, out: &mut Block<D>) {
        let (cells, mut diagonal) = (patch.cells(), Tile::new(patch.cells()));
        self.apply(patch, x, out);
        self.diagonal(patch, &mut diagonal);
        out.update(cells, [x.view(), b.view(), diagonal.view()], |product, [x, b, d]| x + DAMPING * (b - product) / d);
    }
}

/// Solves A x = b on the uncovered cells of all levels, for any [`Operator`] and any [`Walls`].
///
/// Each iteration restricts the residual to every grid, and then smooths a correction from the coarsest grid up (Popinet
/// 2003). It steps along that correction so as to minimise the residual, which A need not be symmetric for.
///
/// Between levels the halo is interpolated, which is of second order but not conservative, so A must not be singular.
/// [`Poisson`](crate::Poisson) is conservative, and faster for its own equation.
///
/// ```
/// use plunge_amr::{Block, Domain, Field, Location, Mesh, Multigrid, Operator, Patch, Wall};
///
/// /// u - u'', along the first axis.
/// struct Screened;
/// impl Operator<2> for Screened {
///     fn apply(&self, patch: &Patch<2>, u: &Block<2>, out: &mut Block<2>) {
///         let k = patch.spacing()[0].powi(-2);
///         out.set(patch.cells(), u.line(0, -1), move |[west, u, east]| u - k * (west - 2.0 * u + east));
///     }
///
///     fn diagonal(&self, patch: &Patch<2>, out: &mut Block<2>) {
///         out.fill(patch.cells(), 1.0 + 2.0 * patch.spacing()[0].powi(-2));
///     }
/// }
///
/// // With u' = 0 at x = 0 and u' = sinh 1 at x = 1, the solution is cosh x.
/// let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [64; 2]), 1);
/// let walls = [[Wall::neumann(0.0), Wall::neumann(1f64.sinh())], [Wall::Even; 2]];
/// let (mut u, b) = (Field::new(&mesh, Location::Cell), Field::new(&mesh, Location::Cell));
/// Multigrid::new(&mesh).solve(&mesh, &Screened, &walls, &mut u, &b, 1e-8).unwrap();
///
/// let (patch, cell) = mesh.locate([0.5; 2]).unwrap();
/// assert!((u[patch][cell] - patch.center(cell)[0].cosh()).abs() < 1e-4);
/// ```
pub struct Multigrid<const D: usize> {
    /// The residual b - A x, the correction and the smoother's next iterate, on every grid.
    residual: Field<D>,
    correction: Field<D>,
    scratch: Field<D>,
    /// A times the correction, the direction of the last step, and A times that direction.
    product: Field<D>,
    direction: Field<D>,
    last_product: Field<D>,
}

/// The boundary conditions of a correction, which are the homogeneous form of the solution's.
struct Homogeneous<'a, const D: usize>(&'a dyn Walls<D>);

impl<const D: usize> Walls<D> for Homogeneous<'_, D> {
    fn wall(&self, axis: usize, side: Side) -> Wall {
        self.0.wall(axis, side).homogeneous()
    }
}

impl<const D: usize> Multigrid<D> {
    /// Allocates the solver's work fields.
    pub fn new(mesh: &Mesh<D>) -> Self {
        let [residual, correction, scratch, product, direction, last_product] =
            [(); 6].map(|()| Field::for_multigrid(mesh, Location::Cell).named("of a Multigrid"));
        Self { residual, correction, scratch, product, direction, last_product }
    }

    /// Zeros on every grid that an operator is applied on. Set the leaves, and [`Mesh::restrict`] fills the rest. Where a
    /// coarse grid overhangs the domain, what lies outside counts as zero in the mean.
    #[track_caller]
    pub fn coefficient(mesh: &Mesh<D>, location: Location) -> Field<D> {
        Field::for_multigrid(mesh, location)
    }

    /// Follows a regrid.
    pub fn resize(&mut self, regrid: &Regrid<D>) {
        let Self { residual, correction, scratch, product, direction, last_product } = self;
        let fields = [residual, correction, scratch, product, direction, last_product];
        fields.into_iter().for_each(|field| regrid.resize(field));
    }

    /// Improves `x`, which meets the `walls`, until no residual exceeds `tolerance`, and restricts it. Collective.
    pub fn solve(
        &mut self,
        mesh: &Mesh<D>,
        operator: &dyn Operator<D>,
        walls: &dyn Walls<D>,
        x: &mut Field<D>,
        b: &Field<D>,
        tolerance: f64,
    ) -> Result<Solved, Stalled> {
        let mut last_norm = None;
        for iterations in 0.. {
            mesh.restrict(x);
            apply(mesh, operator, walls, x, &mut self.residual);
            let [residual] = mesh.leaves().max(&mut self.residual, |patch, r| {
                r.update(patch.cells(), b[patch].view(), |product, b| b - product);
                [patch.leaves().iter().map(|&leaf| max_of(leaf, r.view(), f64::abs)).fold(0.0, f64::max)]
            });
            if residual <= tolerance {
                return Ok(Solved { iterations, residual, unmatched: 0.0 });
            } else if iterations == MAX_ITERATIONS || !residual.is_finite() {
                let place = mesh.leaves().place_of_max(|patch, cell| self.residual[patch][cell].abs()).to_vec();
                return Err(Stalled { iterations, residual, place });
            }
            self.cycle(mesh, operator, &Homogeneous(walls));
            apply(mesh, operator, &Homogeneous(walls), &self.correction, &mut self.product);
            last_norm = Some(self.descend(mesh, x, last_norm));
        }
        unreachable!("the iterations are capped")
    }

    /// Sets the correction to about A^-1 times the residual, and restricts it.
    fn cycle(&mut self, mesh: &Mesh<D>, operator: &dyn Operator<D>, walls: &dyn Walls<D>) {
        let Self { residual, correction, scratch, .. } = self;
        mesh.restrict(residual);
        mesh.on_grid(0).for_each(&mut *correction, |patch, correction| correction.fill(patch.cells(), 0.0));
        for grid in 0..=mesh.top {
            let adopt = |from: &mut Field<D>, to: &mut Field<D>| {
                to.blocks[mesh.ids(grid)].swap_with_slice(&mut from.blocks[mesh.ids(grid)]);
            };
            if grid > 0 {
                prolong(mesh, grid, walls, correction, scratch);
                adopt(scratch, correction);
            }
            for _ in 0..SWEEPS {
                let halo = mesh.halo_on_grid(grid, correction, STENCIL, walls);
                mesh.on_grid(grid).for_each(&mut *scratch, |patch, next| {
                    operator.relax(patch, &halo.gather(patch), &residual[patch], next);
                });
                drop(halo);
                adopt(scratch, correction);
            }
        }
        mesh.restrict(correction);
    }

    /// Orthomin(1): makes A times the correction orthogonal to that of the last step, whose squared norm is given, and moves
    /// `x` to the least residual along the new direction d. Returns |A d|^2.
    fn descend(&mut self, mesh: &Mesh<D>, x: &mut Field<D>, last_norm: Option<f64>) -> f64 {
        let Self { residual, correction, product, direction, last_product, .. } = self;
        let share = last_norm.map_or(0.0, |norm| dot(mesh, product, last_product) / norm);
        for (new, old) in [(&*correction, &mut *direction), (&*product, &mut *last_product)] {
            let orthogonalise = move |old: f64, new: f64| if share == 0.0 { new } else { new - share * old };
            mesh.leaves().for_each(old, |patch, old| old.update(patch.cells(), new[patch].view(), orthogonalise));
        }
        let norm = dot(mesh, last_product, last_product);
        let step = dot(mesh, last_product, residual) / norm;
        mesh.leaves()
            .for_each(x, |patch, x| x.update(patch.cells(), direction[patch].view(), move |x, d| x + step * d));
        norm
    }
}

/// Sets `out` to A x on the leaves. `x` is restricted.
fn apply<const D: usize>(
    mesh: &Mesh<D>,
    operator: &dyn Operator<D>,
    walls: &dyn Walls<D>,
    x: &Field<D>,
    out: &mut Field<D>,
) {
    let halo = mesh.halo(x, STENCIL, walls);
    mesh.leaves().for_each(out, |patch, out| operator.apply(patch, &halo.gather(patch), out));
}

/// Sets a grid of `out` by interpolation from the next coarser one of `field`.
fn prolong<const D: usize>(mesh: &Mesh<D>, grid: usize, walls: &dyn Walls<D>, field: &Field<D>, out: &mut Field<D>) {
    let routes = mesh.routes(Purpose::GridProlongation(grid), grid..grid + 1, &|patch| {
        let mut plan = Plan::default();
        plan.add_fill(mesh, patch, Location::Cell, patch.cells(), true);
        plan
    });
    let source = Interpolator::new(mesh, field, routes, walls, Interpolation::Smooth);
    mesh.on_grid(grid).for_each(out, |patch, out| source.fill(out, out.region(), patch, routes.plan(patch)));
}

fn dot<const D: usize>(mesh: &Mesh<D>, a: &Field<D>, b: &Field<D>) -> f64 {
    mesh.leaves().sum((), |patch, ()| {
        let sums = patch.leaves().iter().map(|&leaf| sum_of(leaf, (a[patch].view(), b[patch].view()), |(a, b)| a * b));
        [sums.sum::<f64>() * patch.cell_volume()]
    })[0]
}
