//! New fine faces that keep the divergence of the coarse cells.

use std::array::from_fn;

use crate::block::{Block, Scalar};
use crate::mesh::Patch;
use crate::region::{Index, moved};

/// Changes the faces inside each coarse cell, by the least amount, so that its children all have its divergence
/// (Tóth and Roe 2002). That is a projection on 2^D cells, whose eigenvectors are the Walsh functions.
pub(super) fn share_divergence<const D: usize, T: Scalar>(patch: &Patch<D>, faces: [&mut Block<D, T>; D]) {
    let (h, children) = (patch.spacing(), 1_usize << D);
    let walsh = |mode: usize, child: usize| if (mode & child).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
    let eigenvalue = |mode: usize| (0..D).filter(|a| mode >> a & 1 == 1).map(|a| 2.0 / (h[a] * h[a])).sum::<f64>();
    for parent in patch.cells().coarsened().indices() {
        let cell = |child: usize| -> Index<D> { from_fn(|a| 2 * parent[a] + (child >> a & 1) as i32) };
        let (mut divergence, mut potential) = ([0.0; 8], [0.0; 8]);
        for child in 0..children {
            let outflow = |a: usize| (faces[a][moved(cell(child), a, 1)] - faces[a][cell(child)]).into() / h[a];
            divergence[child] = (0..D).map(outflow).sum();
        }
        for mode in 1..children {
            let amplitude: f64 = (0..children).map(|child| walsh(mode, child) * divergence[child]).sum();
            let amplitude = amplitude / (children as f64 * eigenvalue(mode));
            (0..children).for_each(|child| potential[child] += walsh(mode, child) * amplitude);
        }
        for axis in 0..D {
            for upper in (0..children).filter(|child| child >> axis & 1 == 1) {
                let face = &mut faces[axis][cell(upper)];
                *face = *face + T::of((potential[upper] - potential[upper ^ 1 << axis]) / h[axis]);
            }
        }
    }
}
