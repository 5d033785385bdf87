//! Crank-Nicolson viscosity with the full stress, L u = div mu (grad u + grad u^T).
//!
//! The force is first taken explicitly, from the latest estimate of the velocity at the middle of the step. For water
//! and air that is as good as Crank-Nicolson. Only a thick fluid needs the implicit solve.

use std::array::from_fn;

use plunge_amr::{Block, Location, Patch, Region, Scalar, Tile, max_of};

use crate::case::Fluid;
use crate::math::{max, mean};

/// The largest eigenvalue of dt L / (2 rho) at which the explicit force serves.
pub const EXPLICIT_LIMIT: f64 = 0.2;

/// The sums of the sizes of L's coefficients for a face normal to `a`, for a unit viscosity: of the normal stress, and of
/// the shear.
fn coefficients<const D: usize>(patch: &Patch<D>, a: usize) -> [f64; 2] {
    let per_length = patch.spacing().map(f64::recip);
    let shear = (0..D).filter(|&b| b != a).map(|b| per_length[b] * (per_length[a] + per_length[b])).sum();
    [2.0 * per_length[a] * per_length[a], shear]
}

/// Gershgorin's bound on the eigenvalues of dt L / (2 rho), where [`add_stress`] acts with `mu`.
pub fn viscous_stiffness<const D: usize>(patch: &Patch<D>, mu: &Block<D>, density: [&Block<D>; D], dt: f64) -> f64 {
    let along = |a: usize| {
        // The harmonic mean on an edge is at most the sum of any two of its cells.
        let (faces, [normal, shear]) = (mu.region().grown(-1).faces(a), coefficients(patch, a));
        dt * (normal + 2.0 * shear)
            * max_of(faces, (mu.line(a, -1), density[a].view()), |([low, high], rho)| (low + high) / rho)
    };
    (0..D).map(along).fold(0.0, max)
}

/// Adds `dt` L u to some faces normal to `a`, where there is one fluid and no divergence. Returns their stiffness.
pub fn add_laplacian<const D: usize, T: Scalar>(
    patch: &Patch<D>,
    a: usize,
    faces: Region<D>,
    fluid: Fluid,
    u: &Block<D, T>,
    dt: f64,
    out: &mut Block<D>,
) -> f64 {
    let scales = patch.spacing().map(f64::recip).map(|per_length| dt * fluid.viscosity * per_length * per_length);
    out.update(faces, from_fn::<_, D, _>(|b| u.line(b, -1)), move |m, lines: [[T; 3]; D]| {
        let own = lines[0][1].into();
        (0..D).fold(m, |m, b| m + scales[b] * ((lines[b][0].into() + lines[b][2].into()) - 2.0 * own))
    });
    let [normal, shear] = coefficients(patch, a);
    2.0 * dt * (normal + shear) * fluid.viscosity / fluid.density
}

/// Adds `dt` L u to the faces of the cells that `mu` covers with a ghost to spare, from a velocity with a ghost.
pub fn add_stress<const D: usize, T: Scalar>(
    patch: &Patch<D>,
    mu: &Block<D>,
    u: &[Tile<D, T>; D],
    dt: f64,
    out: &mut [&mut Block<D>; D],
) {
    let (cells, per_length) = (mu.region().grown(-1), patch.spacing().map(f64::recip));
    for a in 0..D {
        let scale = 2.0 * dt * per_length[a] * per_length[a];
        out[a].update(cells.faces(a), (mu.line(a, -1), u[a].line(a, -1)), move |sum, ([low, high], [u0, u1, u2])| {
            sum + scale * (high * (u2 - u1).into() - low * (u1 - u0).into())
        });
        for b in 0..a {
            let edges = cells.faces(a).faces(b);
            let (mut shear, velocities) = (Tile::new(edges), (u[a].line(b, -1), u[b].line(a, -1)));
            let strain = move |([a0, a1], [b0, b1]): ([T; 2], [T; 2])| {
                (a1 - a0).into() * per_length[b] + (b1 - b0).into() * per_length[a]
            };
            let around = (mu.line(a, -1), mu.view().step(b, -1).line(a, -1));
            shear.set(edges, (around, velocities), move |(mu, u)| harmonic_mean(mu.0, mu.1) * strain(u));
            for (along, across) in [(a, b), (b, a)] {
                let scale = dt * per_length[across];
                out[along].update(cells.faces(along), shear.line(across, 0), move |sum, [low, high]| {
                    sum + scale * (high - low)
                });
            }
            if let Some(per_radius) = patch.per_radius(Location::Face(a), cells.faces(a)) {
                out[a].update(
                    cells.faces(a),
                    (shear.line(0, 0), per_radius.view()),
                    move |sum, (shear, per_radius)| sum + dt * per_radius * mean(shear),
                );
            }
        }
    }
    // The radial stress less the hoop stress, over the radius.
    if let Some(per_radius) = patch.per_radius(Location::Face(0), cells.faces(0)) {
        let inputs = (mu.line(0, -1), u[0].line(0, -1), per_radius.view());
        out[0].update(cells.faces(0), inputs, move |sum, ([low, high], [u0, u1, u2], per_radius)| {
            let radial = (high * (u2 - u1).into() + low * (u1 - u0).into()) * per_length[0];
            sum + dt * per_radius * (radial - (low + high) * u1.into() * per_radius)
        });
    }
}

/// The harmonic mean of four numbers. It is zero if any of them is.
#[inline(always)]
fn harmonic_mean([a, b]: [f64; 2], [c, d]: [f64; 2]) -> f64 {
    let (first, second) = (a * b, c * d);
    4.0 * first * second / (first * (c + d) + second * (a + b) + 1e-200)
}
