//! The paper's loads: pressure and viscous stress, summed over the faces across which psi changes sign.

use glam::DVec3;
use plunge_amr::{Even, Index, Location, Patch, Stencil, Tile, moved};

use super::coupling::Outcome;
use super::viscosity::Viscosity;
use crate::flow::velocity_halos;
use crate::math::mean;
use crate::structure::Load;
use crate::surface::load_weight;

/// The load on one body, from the pressure and the latest velocity, and the force of the pressure alone.
pub fn stair_step_load<const D: usize>(flow: Outcome<D>, body: usize) -> (Load, DVec3) {
    let Outcome { scene, step, .. } = flow;
    let (mesh, solid) = (scene.mesh, scene.solids.get(body));
    let pressure = mesh.halo(flow.pressure, Stencil::full(1), &Even);
    let viscosity = Viscosity::new(mesh, flow.materials, scene.level_set, scene.solids);
    let walls = flow.boundaries.at(step.end());
    let velocity = velocity_halos(mesh, flow.velocity, 1, &walls);
    let sums: [f64; 9] = mesh.leaves().sum((), |patch, ()| {
        let (cells, mut load, mut push) = (patch.leaf_bounds().grown(1), Load::default(), DVec3::ZERO);
        if solid.is_near(patch, cells, 0.0) {
            let (psi, p, mu) =
                (solid.distances(patch, cells), pressure.gather(patch), viscosity.on(patch, patch.leaf_bounds()));
            let u = velocity.each_ref().map(|halo| halo.gather(patch));
            for (face, axis) in patch.leaf_cells().flat_map(|cell| (0..D).map(move |axis| (cell, axis))) {
                let below = moved(face, axis, -1);
                let is_wall = patch.corner()[axis] + face[axis] == 0 && !mesh.domain().periodic[axis];
                if (psi[below] < 0.0) != (psi[face] < 0.0) && !is_wall {
                    let area = patch.cell_volume() / patch.spacing()[axis] * if psi[below] < 0.0 { 1.0 } else { -1.0 };
                    let mut traction = mean([mu[below], mu[face]]) * strain(patch, &u, axis, face);
                    traction[axis] -= mean([p[below], p[face]]);
                    let point = patch.position(Location::Face(axis), face);
                    load += Load::at(solid.offset(point), traction * area * load_weight(patch, point[0]));
                    push[axis] -= mean([p[below], p[face]]) * area * load_weight(patch, point[0]);
                }
            }
        }
        std::array::from_fn(|n| [load.force, load.moment, push][n / 3][n % 3])
    });
    let [force, moment, push] = [0, 3, 6].map(|first| DVec3::from_slice(&sums[first..]));
    (Load { force, moment }, push)
}

/// The row of grad u + grad u^T that acts on a face normal to `a`.
fn strain<const D: usize>(patch: &Patch<D>, u: &[Tile<D>; D], a: usize, face: Index<D>) -> DVec3 {
    let (h, mut row) = (patch.spacing(), DVec3::ZERO);
    for b in 0..D {
        let across = (u[a][moved(face, b, 1)] - u[a][moved(face, b, -1)]) / (2.0 * h[b]);
        let centered = |cell| mean([u[b][cell], u[b][moved(cell, b, 1)]]);
        row[b] = across + if b == a { across } else { (centered(face) - centered(moved(face, a, -1))) / h[a] };
    }
    row
}
