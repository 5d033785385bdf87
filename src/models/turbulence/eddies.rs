//! The eddy viscosity: the anisotropic minimum-dissipation model (Rozema, Bae, Moin and Verstappen 2015).
//!
//!   nu = C max(-sum h_k^2 g_ik g_jk g_ij, 0) / sum g_ij^2,   g_ij = d u_i / d x_j
//!
//! It is zero in any shear flow, in rigid rotation, and in any plane flow on square cells, so it leaves waves alone.

use std::array::from_fn;

use multiversion::multiversion;
use plunge_amr::Patch;

use crate::flow::{Array, Lattice, cut, line};
use crate::math::{clamp, min};

/// C. It is half of what the model has with a scheme that does not dissipate at all.
const CONSTANT: f32 = 0.04;

/// nu dt / h^2 for the shortest side h of a cell, up to `most`, on a patch's leaf bounds and one cell more all around. The
/// velocity is given as half of its Courant numbers for the time dt.
pub fn amd_viscosity<const D: usize>(
    patch: &Patch<D>,
    lattice: Lattice<D>,
    half_courant: &[Array<D>; D],
    most: f32,
) -> Array<D> {
    let (cells, h) = (patch.leaf_bounds().grown(1), patch.spacing());
    let centres: [_; 3] = from_fn(|a| {
        let mut centres = lattice.array();
        centres.set(cells.grown(1), half_courant[a].line(a, 0), |[low, high]| 0.5 * (low + high));
        centres
    });
    let (least, mut viscosity) = (h.into_iter().fold(f64::MAX, min), lattice.array());
    let weights = from_fn(|k| CONSTANT * (h[k] / least).powi(2) as f32);
    let scales = from_fn(|i| from_fn(|k| if i == k { 2.0 } else { (h[i] / h[k]) as f32 }));
    for run in lattice.runs(cells) {
        let pair = |i: usize, k: usize| match i == k {
            true => line(half_courant[i].values(), &run, lattice.stride(k), 0),
            false => [-1, 1].map(|from| line::<1>(centres[i].values(), &run, lattice.stride(k), from)[0]),
        };
        let pairs = from_fn(|i| from_fn(|k| pair(i, k)));
        minimum_dissipation(&mut viscosity.values_mut()[run.clone()], pairs, scales, weights, most);
    }
    viscosity
}

/// g_ik dt is `scales[i][k]` times the difference of `pairs[i][k]`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn minimum_dissipation(
    out: &mut [f32],
    pairs: [[[&[f32]; 2]; 3]; 3],
    scales: [[f32; 3]; 3],
    weights: [f32; 3],
    most: f32,
) {
    let [[[a0, a1], [b0, b1], [c0, c1]], [[d0, d1], [e0, e1], [f0, f1]], [[g0, g1], [h0, h1], [i0, i1]]] = pairs;
    cut!(out.len(); a0, a1, b0, b1, c0, c1, d0, d1, e0, e1, f0, f1, g0, g1, h0, h1, i0, i1);
    for n in 0..out.len() {
        let mut g = [
            [a1[n] - a0[n], b1[n] - b0[n], c1[n] - c0[n]],
            [d1[n] - d0[n], e1[n] - e0[n], f1[n] - f0[n]],
            [g1[n] - g0[n], h1[n] - h0[n], i1[n] - i0[n]],
        ];
        let (mut squares, mut production) = (1e-30, 0.0);
        for i in 0..3 {
            for k in 0..3 {
                g[i][k] *= scales[i][k];
                squares += g[i][k] * g[i][k];
            }
        }
        let shear = [g[0][1] + g[1][0], g[0][2] + g[2][0], g[1][2] + g[2][1]];
        for k in 0..3 {
            let [x, y, z] = [g[0][k], g[1][k], g[2][k]];
            let along =
                x * (x * g[0][0] + y * shear[0] + z * shear[1]) + y * (y * g[1][1] + z * shear[2]) + z * z * g[2][2];
            production -= weights[k] * along;
        }
        out[n] = clamp(production / squares, 0.0, most);
    }
}
