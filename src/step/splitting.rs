//! What makes transport, which sweeps the axes in turn, as accurate as if it took them all at once.
//!
//! A later sweep moves what an earlier one has already moved. For the axes a and b in that order, the error is that of a velocity
//! with the stream function -u_a u_b dt / 2, so the opposite one is added to the advecting velocity. Taking the axes in the other order every
//! other step would cancel the error too, but it would then show in the pressure as a zigzag.

use plunge_amr::{Location, Mesh, Tile};

use crate::flow::{Boundaries, FaceField32, velocity_halos};
use crate::math::clamp;
use crate::surface::MOST_COURANT;
use crate::time_step::Step;

/// Sets `swept` to the velocity that the sweeps must have to follow an `advecting` one. It has the same divergence. Collective.
pub fn offset_splitting<const D: usize>(
    mesh: &Mesh<D>,
    advecting: &FaceField32<D>,
    boundaries: &Boundaries<D>,
    step: Step,
    swept: &mut FaceField32<D>,
) {
    let walls = boundaries.at(step.middle());
    let halos = velocity_halos(mesh, advecting, 1, &walls);
    mesh.all().for_each(swept.each_mut(), |patch, swept| {
        let (cells, h, u) = (patch.cells(), patch.spacing(), halos.each_ref().map(|halo| halo.gather(patch)));
        (0..D).for_each(|a| swept[a].copy(cells.faces(a), u[a].view()));
        for (a, b) in (0..D).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let (edges, [most_a, most_b]) =
                (cells.faces(a).faces(b), [a, b].map(|axis| (2.0 * MOST_COURANT * h[axis] / step.dt) as f32));
            let (mut stream, scale) = (Tile::new(edges), (0.125 * step.dt) as f32);
            stream.set(edges, (u[a].line(b, -1), u[b].line(a, -1)), move |([a0, a1], [b0, b1])| {
                scale * clamp(a0 + a1, -most_a, most_a) * clamp(b0 + b1, -most_b, most_b)
            });
            for (along, across, sign) in [(a, b, 1.0), (b, a, -1.0)] {
                let scale = (sign / h[across]) as f32;
                swept[along]
                    .update(cells.faces(along), stream.line(across, 0), move |u, [low, high]| u + scale * (high - low));
            }
            if let Some(per_radius) = patch.per_radius(Location::Face(b), cells.faces(b)) {
                swept[b].update(
                    cells.faces(b),
                    (stream.line(a, 0), per_radius.view()),
                    |u, ([inner, outer], per_radius)| u - 0.5 * (inner + outer) * per_radius as f32,
                );
            }
        }
    });
}
