//! The composite operator A x = d x - div (grad x / rho), and the gradient that goes with it.
//!
//! Across a coarse face all its fine faces share one gradient, (coarse cell - mean of the fine cells) / 1.5 h, and one
//! coefficient, 1 / mean(rho) (Losasso, Fedkiw and Osher 2006). That keeps A symmetric. Where a solid cuts the coarse face, some
//! of the fine cells may have no other way in or out, so each fine face has its own gradient and coefficient.
//!
//! In a revolved domain each row and each coefficient has its ring's weight, and the mean of the fine cells is weighted.

use std::array::from_fn;

use super::clusters::Cluster;
use super::cut_faces::CutFaces;
use super::diagonal::Diagonal;
use super::stencil::{outflow, set_rows};
use crate::block::{Block, Scalar, Tile};
use crate::face_group::for_each_group;
use crate::field::{FaceField, Field};
use crate::halo::{Even, GhostViews, Halo, Stencil, Wall};
use crate::mesh::{Beyond, Location, Mesh, Patch};
use crate::reflux::Ledger;
use crate::region::{Index, Region, moved};
use crate::regrid::Regrid;

/// Sets `out` to the divergence of a face field on a region of a patch.
pub fn divergence<const D: usize>(patch: &Patch<D>, region: Region<D>, faces: &FaceField<D>, out: &mut Block<D>) {
    let per_length = patch.spacing().map(f64::recip);
    out.set(region, from_fn::<_, D, _>(|a| faces[a][patch].line(a, 0)), move |sides: [[f64; 2]; D]| {
        (0..D).map(|a| (sides[a][1] - sides[a][0]) * per_length[a]).sum()
    });
    if let Some(per_radius) = patch.per_radius(Location::Cell, region) {
        out.update(region, (faces[0][patch].line(0, 0), per_radius.view()), |sum, ([inner, outer], per_radius)| {
            sum + 0.5 * (inner + outer) * per_radius
        });
    }
}

/// The coefficients on every grid. They are single precision, and A is defined by the rounded ones.
pub(super) struct Laplacian<const D: usize> {
    /// 1 / (rho h gap) on each face, where gap is the distance between the two values that it joins.
    pub conductance: FaceField<D, f32>,
    pub diagonal: Diagonal<D>,
    /// 1 / the diagonal of the whole operator, d included.
    pub inverse_diagonal: Field<D, f32>,
    /// For each patch, the cells that the smoother relaxes together.
    pub clusters: Vec<Vec<Cluster<D>>>,
    cuts: Vec<CutFaces>,
    /// By axis and side: whether x is zero on that wall. Nothing flows through the others.
    pub open: [[bool; 2]; D],
}

impl<const D: usize> Laplacian<D> {
    pub fn new(mesh: &Mesh<D>, open: [[bool; 2]; D]) -> Self {
        let conductance = from_fn(|axis| Field::for_multigrid(mesh, Location::Face(axis)));
        let inverse_diagonal = Field::for_multigrid(mesh, Location::Cell);
        let (diagonal, clusters, cuts) = Default::default();
        Self { conductance, diagonal, inverse_diagonal, clusters, cuts, open }
    }

    pub fn resize(&mut self, regrid: &Regrid<D>) {
        self.conductance.iter_mut().chain([&mut self.inverse_diagonal]).for_each(|field| regrid.resize(field));
        self.diagonal.resize(regrid);
    }

    pub fn set_density(&mut self, mesh: &Mesh<D>, density: &FaceField<D>, solid: Option<&FaceField<D>>) {
        self.cuts.clear();
        self.cuts.resize(mesh.patch_count(), CutFaces::default());
        mesh.leaves().for_each((self.conductance.each_mut(), &mut self.cuts), |patch, (mut inverse, cuts)| {
            let solid = solid.filter(|solid| solid[0].holds(patch));
            for axis in 0..D {
                inverse[axis].set(patch.leaf_bounds().faces(axis), density[axis][patch].view(), |rho| 1.0 / rho as f32);
            }
            for (axis, side) in patch.sides(Beyond::Coarser) {
                for_each_group(patch.cells().faces(axis).end(axis, side), axis, |group| {
                    if solid.is_some_and(|solid| group.sum(|face| solid[axis][patch][face]) > 0.0) {
                        return cuts.add(side, group);
                    }
                    let mean = group.mean(|face| density[axis][patch][face]);
                    group.for_each(|face| inverse[axis][face] = 1.0 / mean as f32);
                });
            }
            for axis in (0..D).filter(|_| patch.is_revolved()) {
                let faces = patch.leaf_bounds().faces(axis);
                let mut weight = Tile::filled(faces, 1.0);
                patch.weigh(Location::Face(axis), faces, &mut weight);
                inverse[axis].update(faces, weight.view(), |inverse, weight| inverse * weight as f32);
            }
        });
        mesh.restrict_faces(&mut self.conductance);

        self.clusters.resize_with(mesh.patch_count(), Vec::new);
        let outputs = (self.conductance.each_mut(), &mut self.inverse_diagonal, &mut self.clusters);
        mesh.on_grids(0..mesh.grids.len()).for_each(outputs, |patch, (conductance, inverse_diagonal, clusters)| {
            for axis in 0..D {
                divide_by_lengths(mesh, patch, axis, self.open[axis], conductance[axis]);
            }
            let sides = from_fn::<_, D, _>(|axis| conductance[axis].line(axis, 0));
            inverse_diagonal.set(patch.cells(), sides, |sides: [[f32; 2]; D]| {
                let diagonal: f32 = sides.iter().map(|[low, high]| low + high).sum();
                if diagonal > 0.0 { 1.0 / diagonal } else { 0.0 }
            });
            let d = self.diagonal.on(patch);
            if let Some(d) = d {
                inverse_diagonal.update(patch.cells(), d.view(), |inverse, d| {
                    let rest = if inverse > 0.0 { 1.0 / inverse } else { 0.0 };
                    if d > 0.0 { 1.0 / (rest + d) } else { inverse }
                });
            }
            let conductance = conductance.map(|block| &*block);
            Cluster::find(patch, conductance, d, inverse_diagonal, &self.cuts[patch.id()], clusters);
        });
    }

    /// The halo that the stencil reads: the coarse cell's value past a coarse-fine boundary, and zero past a wall.
    pub fn halo<'a, T: Scalar>(mesh: &'a Mesh<D>, x: &'a Field<D, T>) -> Halo<'a, D, T> {
        mesh.halo(x, Stencil::NEAREST, &Wall::Blank)
    }

    #[inline(always)]
    pub fn on(&self, patch: &Patch<D>) -> [&Block<D, f32>; D] {
        from_fn(|axis| &self.conductance[axis][patch])
    }

    /// What the vector loops give for A x at one cell.
    pub fn outflow_at(&self, patch: &Patch<D>, x: &GhostViews<D, f32>, cell: Index<D>) -> f32 {
        let along = |axis: usize| {
            let conductances = [0, 1].map(|n| self.conductance[axis][patch][moved(cell, axis, n)]);
            outflow(conductances, [-1, 0, 1].map(|n| x.get(moved(cell, axis, n), axis)))
        };
        let flow = (0..D).map(along).sum();
        self.diagonal.on(patch).map_or(flow, |d| flow + d[cell] * x.own.get(cell))
    }

    /// Sets `out` to A x on the leaves of a patch, but for the fluxes that the register has to settle.
    pub fn apply(&self, patch: &Patch<D>, halo: &Halo<D>, out: &mut Block<D>, mut ledger: Ledger<D>) {
        let mut copied = halo.copied_ghosts(patch);
        copied.iter_mut().for_each(|ghosts| self.share_gradients(patch, halo.own(patch), ghosts));
        let x = halo.ghost_views(patch, &copied);
        set_rows(out, patch.leaf_bounds(), self.on(patch), &x, [], |_, outflow, []| outflow);
        self.diagonal.add(patch, 1.0, halo.own(patch), out);
        ledger.record(
            patch,
            out,
            #[inline(always)]
            |c| {
                f64::from(self.conductance[c.axis][patch][c.face])
                    * (x.get(c.coarse_side(), c.axis) - x.get(c.fine_side(), c.axis))
            },
        );
    }

    pub fn add_gradient(&self, mesh: &Mesh<D>, field: &Field<D>, factor: f64, faces: &mut FaceField<D>) {
        let halo = Self::halo(mesh, field);
        if mesh.domain().revolved {
            let factors =
                |patch: &Patch<D>| Some(from_fn(|axis| Tile::filled(patch.leaf_bounds().faces(axis), factor)));
            self.add_scaled_gradient(mesh, &halo, faces, &factors);
        } else {
            mesh.leaves().for_each(faces.each_mut(), |patch, faces| {
                let x = self.gather_shared(patch, &halo);
                for (axis, faces) in faces.into_iter().enumerate() {
                    let scale = factor * patch.spacing()[axis];
                    let inputs = (self.conductance[axis][patch].view(), x.line(axis, -1));
                    faces.update(patch.leaf_bounds().faces(axis), inputs, move |u, (c, [low, high])| {
                        u + scale * f64::from(c) * (high - low)
                    });
                }
            });
        }
    }

    pub fn add_force(&self, mesh: &Mesh<D>, field: &Field<D>, faces: &mut FaceField<D>, factors: &Factors<D>) {
        self.add_scaled_gradient(mesh, &mesh.halo(field, Stencil::NEAREST, &Even), faces, factors);
    }

    fn add_scaled_gradient(&self, mesh: &Mesh<D>, halo: &Halo<D>, faces: &mut FaceField<D>, factors: &Factors<D>) {
        mesh.leaves().for_each(faces.each_mut(), |patch, faces| {
            let Some(mut factors) = factors(patch) else { return };
            let x = self.gather_shared(patch, halo);
            for (axis, faces) in faces.into_iter().enumerate() {
                let (region, h) = (patch.leaf_bounds().faces(axis), patch.spacing()[axis]);
                patch.unweigh(Location::Face(axis), region, &mut factors[axis]);
                let inputs = (factors[axis].view(), self.conductance[axis][patch].view(), x.line(axis, -1));
                faces.update(region, inputs, move |u, (factor, c, [low, high])| {
                    u + factor * h * f64::from(c) * (high - low)
                });
            }
        });
    }

    fn gather_shared(&self, patch: &Patch<D>, halo: &Halo<D>) -> Tile<D> {
        let mut x = halo.gather(patch);
        self.share_gradients(patch, halo.own(patch), &mut x);
        x
    }

    /// Changes the ghosts so that all the fine faces of a whole coarse face have the same difference.
    fn share_gradients(&self, patch: &Patch<D>, x: &Block<D>, ghosts: &mut Block<D>) {
        let cuts = &self.cuts[patch.id()];
        for (axis, side) in patch.sides(Beyond::Coarser) {
            for_each_group(patch.cells().end(axis, side), axis, |group| {
                if cuts.has(side, group) {
                    return;
                }
                let radius = |cell| patch.center(cell)[0];
                let mean = match patch.is_revolved() {
                    true => group.sum(|cell| radius(cell) * x[cell]) / group.sum(radius),
                    false => group.mean(|cell| x[cell]),
                };
                group.for_each(|cell| ghosts[moved(cell, axis, side.sign())] += x[cell] - mean);
            });
        }
    }
}

/// A factor for each face of a patch's leaf bounds, or `None` if all are zero.
pub(super) type Factors<'a, const D: usize> = dyn Fn(&Patch<D>) -> Option<[Tile<D>; D]> + Sync + 'a;

/// Turns 1 / rho into the conductance 1 / (rho h gap). The gap is h in a level, 1.5 h to a coarser one, and h / 2 to a wall.
fn divide_by_lengths<const D: usize>(
    mesh: &Mesh<D>,
    patch: &Patch<D>,
    axis: usize,
    open: [bool; 2],
    block: &mut Block<D, f32>,
) {
    let (h, faces) = (patch.spacing()[axis], patch.cells().faces(axis));
    let mut scale = |faces: Region<D>, factor: f64| {
        if factor != 1.0 {
            block.apply(faces, move |c| c * factor as f32);
        }
    };
    scale(faces, 1.0 / (h * h));
    for (_, side) in patch.sides(Beyond::Coarser).filter(|&(a, _)| a == axis) {
        scale(faces.end(axis, side), 1.0 / 1.5);
    }
    // Below the coarsest level an odd number of cells makes the last one narrower.
    let grid = &mesh.grids[patch.grid];
    let count = grid.cells[axis];
    let last = match mesh.base.saturating_sub(patch.grid) {
        0 => 1.0,
        halvings => mesh.domain().cells[axis] as f64 / 2f64.powi(halvings as i32) - f64::from(count - 1),
    };
    let (first, last_gap) = (if count == 1 { last } else { 1.0 }, (1.0 + last) / 2.0);
    let end = |open: bool, width: f64| match grid.periodic[axis] {
        true if count > 1 => 1.0 / last_gap,
        false if open => 2.0 / width,
        _ => 0.0,
    };
    let plane = |face: i32| faces.intersection(faces.plane(axis, face - patch.corner()[axis]));
    scale(plane(0), end(open[0], first));
    scale(plane(count), end(open[1], last));
    if count > 1 {
        scale(plane(count - 1), 1.0 / last_gap);
    }
}
