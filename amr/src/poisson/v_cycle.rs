//! The preconditioner: one FAC V-cycle in single precision, from the finest level down to a single cell.

use super::operator::Laplacian;
use super::stencil::set_rows;
use crate::block::{Block, View};
use crate::exchange::{Plan, Routes};
use crate::face_group::for_each_group;
use crate::field::Field;
use crate::halo::Stencil;
use crate::mesh::{Beyond, Location, Mesh, PATCH_SIZE};
use crate::reflux::FluxRegister;
use crate::region::{Region, moved};
use crate::regrid::Regrid;
use crate::restrict::Restriction;
use crate::route_cache::Purpose;

/// The number of sweeps on the way down, and again on the way up. It is the degree of the Chebyshev smoother.
pub(crate) const SWEEPS: usize = 3;

pub(super) struct VCycle<const D: usize> {
    rhs: Field<D, f32>,
    pub correction: Field<D, f32>,
    /// This holds the next iterate during a sweep, and the residual after the last.
    scratch: Field<D, f32>,
    register: FluxRegister<D, f32>,
    /// Jacobi sweeps with these weights make up a Chebyshev polynomial. Unlike Gauss-Seidel it fills whole vectors,
    /// and it keeps a symmetric flow symmetric.
    weights: [f32; SWEEPS],
}

impl<const D: usize> VCycle<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let field = || Field::for_multigrid(mesh, Location::Cell);
        // The modes that a coarser grid cannot hold have eigenvalues from 1/D to 2, relative to the diagonal.
        let (least, most) = (1.0 / D as f64, 2.0);
        // The weights are the reciprocals of the roots of the Chebyshev polynomial T3, mapped onto that interval.
        let roots: [f64; SWEEPS] = [-0.75f64.sqrt(), 0.0, 0.75f64.sqrt()];
        let weights = roots.map(|root| (2.0 / (most + least - (most - least) * root)) as f32);
        Self { rhs: field(), correction: field(), scratch: field(), register: FluxRegister::new(mesh), weights }
    }

    pub fn resize(&mut self, regrid: &Regrid<D>) {
        [&mut self.rhs, &mut self.correction, &mut self.scratch].into_iter().for_each(|field| regrid.resize(field));
        self.register.resize(regrid);
    }

    /// Sets `correction` to about A^-1 (scale x residual). The scale keeps the values in single precision's range.
    pub fn cycle(&mut self, mesh: &Mesh<D>, operator: &Laplacian<D>, residual: &Field<D>, scale: f64) {
        for grid in (1..=mesh.top).rev() {
            self.first_sweep(mesh, operator, grid, residual, scale, self.weights[0]);
            for sweep in 1..SWEEPS {
                self.smooth(mesh, operator, grid, self.weights[sweep]);
            }
            self.compute_residual(mesh, operator, grid);
        }
        // On a single cell, a sweep of weight 1 is the solution.
        self.first_sweep(mesh, operator, 0, residual, scale, 1.0);
        for grid in 1..=mesh.top {
            self.add_coarse_correction(mesh, operator, grid);
            for sweep in 0..SWEEPS {
                self.smooth(mesh, operator, grid, self.weights[sweep]);
            }
        }
    }

    /// See [`super::Poisson::repeat_pass`].
    pub fn repeat_pass(&mut self, mesh: &Mesh<D>, operator: &Laplacian<D>, pass: &str) {
        let top = mesh.top;
        match pass {
            "smoother" => self.smooth(mesh, operator, top, 0.0),
            "residual" => self.compute_residual(mesh, operator, top),
            "transfer" => {
                let means =
                    Restriction::new(mesh, top - 1, Location::Cell, &self.scratch.blocks[mesh.ids(top - 1).end..]);
                mesh.on_grid(top - 1).for_each(&mut self.rhs, |patch, rhs| means.write(patch, rhs));
                drop(means);
                self.add_coarse_correction(mesh, operator, top);
            }
            _ => panic!("there is no pass named {pass}"),
        }
    }

    /// Collects a grid's right-hand side, from its leaves and from the finer grid, and sweeps once from zero.
    fn first_sweep(
        &mut self,
        mesh: &Mesh<D>,
        operator: &Laplacian<D>,
        grid: usize,
        residual: &Field<D>,
        scale: f64,
        weight: f32,
    ) {
        let finer = &self.scratch.blocks[mesh.ids(grid).end..];
        let (finer_residual, finer_flux) = mesh.together(|| {
            (Restriction::new(mesh, grid, Location::Cell, finer), self.register.arrivals_on(mesh, Some(grid)))
        });
        mesh.on_grid(grid).for_each((&mut self.rhs, &mut self.correction), |patch, (rhs, correction)| {
            for &leaf in patch.leaves() {
                rhs.set(leaf, residual[patch].view(), move |r| (scale * r) as f32);
            }
            finer_residual.write(patch, rhs);
            finer_flux.settle(patch, rhs);
            let inputs = (operator.inverse_diagonal[patch].view(), rhs.view());
            correction.set(patch.cells(), inputs, move |(inverse, b)| weight * inverse * b);
            for cluster in &operator.clusters[patch.id()] {
                cluster
                    .relax(cluster.cells().map(|cell| rhs[cell].into()), |cell, step| correction[cell] = weight * step);
            }
        });
    }

    /// A weighted Jacobi sweep.
    fn smooth(&mut self, mesh: &Mesh<D>, operator: &Laplacian<D>, grid: usize, weight: f32) {
        let halo = mesh.grid_halo(grid, &self.correction);
        mesh.on_grid(grid).for_each(&mut self.scratch, |patch, next| {
            let copied = halo.copied_ghosts(patch);
            let (x, inputs) = (halo.ghost_views(patch, &copied), [&operator.inverse_diagonal[patch], &self.rhs[patch]]);
            set_rows(next, patch.cells(), operator.on(patch), &x, inputs, move |x, outflow, [inverse, b]| {
                x + weight * inverse * (b - outflow)
            });
            if let Some(d) = operator.diagonal.on(patch) {
                let inputs = [inputs[0], d, halo.own(patch)].map(|block| block.view());
                next.update(patch.cells(), inputs, move |next, [inverse, d, x]| next - weight * inverse * d * x);
            }
            for cluster in &operator.clusters[patch.id()] {
                let residual = |cell| f64::from(self.rhs[patch][cell] - operator.outflow_at(patch, &x, cell));
                let residuals = cluster.defect(&x).map(|(cell, defect)| residual(cell) + defect);
                cluster.relax(residuals, |cell, step| next[cell] = x.own.get(cell) + weight * step);
            }
        });
        self.correction.blocks[mesh.ids(grid)].swap_with_slice(&mut self.scratch.blocks[mesh.ids(grid)]);
    }

    /// Leaves the residual in `scratch`, and in the register the flux that the correction sends into coarse cells.
    fn compute_residual(&mut self, mesh: &Mesh<D>, operator: &Laplacian<D>, grid: usize) {
        let halo = mesh.grid_halo(grid, &self.correction);
        mesh.on_grid(grid).for_each((&mut self.scratch, &mut self.register), |patch, (residual, mut ledger)| {
            let copied = halo.copied_ghosts(patch);
            let x = halo.ghost_views(patch, &copied);
            set_rows(residual, patch.cells(), operator.on(patch), &x, [&self.rhs[patch]], |_, outflow, [b]| {
                b - outflow
            });
            operator.diagonal.add(patch, -1.0, halo.own(patch), residual);
            for cluster in &operator.clusters[patch.id()] {
                cluster.defect(&x).for_each(|(cell, defect)| residual[cell] += defect as f32);
            }
            ledger.record_fine(patch, |c| operator.conductance[c.axis][patch][c.face] * x.own.get(c.fine_side()));
        });
    }

    /// Adds the coarser grid's correction. Its values around this grid go into the right-hand side, so ghosts stay zero.
    fn add_coarse_correction(&mut self, mesh: &Mesh<D>, operator: &Laplacian<D>, grid: usize) {
        let routes = mesh.parent_routes(grid);
        let inbox = routes.post_blocks(&mesh.bundler, &self.correction.blocks);
        mesh.on_grid(grid).for_each((&mut self.scratch, &mut self.rhs), |patch, (sum, rhs)| {
            let (plan, values) = (routes.plan(patch), |link| inbox.view(link, &self.correction.blocks));
            for ((axis, side), (_, links)) in patch.sides(Beyond::Coarser).zip(plan.fills()) {
                let (coarse, outer) = (values(&links[0]), operator.on(patch)[axis].view().step(axis, side as i32));
                for_each_group(
                    patch.cells().end(axis, side),
                    axis,
                    #[inline(always)]
                    |group| {
                        let ghost = coarse.get(moved(group.first, group.axis, side.sign()).map(|i| i >> 1));
                        group.for_each(|cell| rhs[cell] += outer.get(cell) * ghost);
                    },
                );
            }
            let add_parent = if patch.size() == PATCH_SIZE { add_parent::<D, 16> } else { add_parent::<D, 8> };
            add_parent(sum, patch.cells(), &self.correction[patch], values(&plan.links[0]));
        });
        self.correction.blocks[mesh.ids(grid)].swap_with_slice(&mut self.scratch.blocks[mesh.ids(grid)]);
    }
}

/// Sets `sum` to a patch's `own` values plus those of the `parent` cell under each. It writes whole rows, with zeros past a wall.
fn add_parent<const D: usize, const SIZE: usize>(
    sum: &mut Block<D, f32>,
    cells: Region<D>,
    own: &Block<D, f32>,
    parent: View<D, f32>,
) {
    let length = cells.extent(0);
    cells.plane(0, 0).for_each(
        #[inline(always)]
        |start| {
            let (own, coarse) = (own.row(start, SIZE), parent.row(start.map(|i| i / 2), SIZE / 2));
            let row: [f32; SIZE] = std::array::from_fn(|i| own[i] + coarse[i / 2]);
            let out = sum.row_mut(start, SIZE);
            out.copy_from_slice(&row);
            if length < SIZE {
                out[length..].fill(0.0);
            }
        },
    );
}

impl<const D: usize> Mesh<D> {
    /// The routes to each patch of a grid from the quadrant of its parent that lies under it, and from the coarse
    /// cells around the grid.
    pub(crate) fn parent_routes(&self, grid: usize) -> &Routes<D> {
        self.routes(Purpose::Parents(grid), grid..grid + 1, &|patch| {
            let (parent, corner) = (patch.place().map(|i| i / 2), patch.corner().map(|i| i / 2 % patch.size()));
            let links = vec![self.link(grid - 1, parent, Region::sized([patch.size() / 2; D]), corner)];
            Plan { links, ..Plan::halo(self, patch, Location::Cell, Stencil::NEAREST) }
        })
    }
}
