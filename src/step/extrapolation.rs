//! The liquid's own velocity, continued through the narrow surface of a coarse level.
//!
//! The vertical velocity has a kink at the surface, and the horizontal one a jump. A level set that moved with the mean
//! of the two fluids would feed a wave that has few cells. The mesh leaves only a nearly level surface on a coarse level, so the
//! liquid is continued upwards.

use std::array::from_fn;

use plunge_amr::{Block, Even, Field, Index, Interpolation, Mesh, Region, Stencil, Walls, max_of, moved};

use crate::flow::FaceField32;
use crate::math::mean;
use crate::surface::{Ramp, Smoothing};

/// The faces to either side of the surface that are set, and the halo that this takes.
const LAYERS: i32 = 3;
const HALO: i32 = LAYERS + 1;

/// The differences of the projection make a wave's frequency squared too low by (k h)^2 / 8. The vertical velocity's second difference
/// is (k h)^2 times itself, so this fraction of it makes that up.
const DISPERSION: f32 = 0.125;

/// Sets `own` to the velocity that the level set moves with, from the `advecting` one of a step `dt`.
///
/// Along the surface that is the liquid's. Across the surface it is the surface's own in all the layers, so the level set is not
/// stretched. Collective.
pub fn continue_liquid<const D: usize>(
    mesh: &Mesh<D>,
    ramp: Ramp,
    level_set: &Field<D>,
    walls: &[impl Walls<D>; D],
    advecting: &FaceField32<D>,
    dt: f64,
    own: &mut FaceField32<D>,
) {
    let (up, column) = (D - 1, Stencil::line(D - 1, HALO).with(Interpolation::Smooth));
    let (level, velocity) = mesh.together(|| {
        (
            mesh.halo(level_set, Stencil::full(HALO), &Even),
            from_fn::<_, D, _>(|a| mesh.halo(&advecting[a], column, &walls[a])),
        )
    });
    mesh.leaves().for_each(own.each_mut(), |patch, own| {
        let (cells, ramp) = (patch.leaf_bounds(), ramp.on(patch));
        (0..D).for_each(|a| own[a].copy(cells.faces(a), advecting[a][patch].view()));
        if !ramp.is_narrow() || -max_of(cells, level_set[patch].view(), |phi| -phi.abs()) > f64::from(HALO) * ramp.cell
        {
            return;
        }
        let (level, half_step) = (level.gather_around(patch, cells), (0.5 * dt / patch.spacing()[up]) as f32);
        for a in 0..D {
            let (faces, u) = (cells.faces(a), velocity[a].gather_around(patch, cells));
            for_each_crossing(faces, a, &level, |top, fraction| {
                let [below, at, above] = [-1, 0, 1].map(|n| u[moved(top, up, n)]);
                let deepest = moved(top, up, -2);
                let bend = if u.region().contains(deepest) { u[deepest] - 2.0 * below + at } else { 0.0 };
                for (n, face) in
                    (1 - LAYERS..=LAYERS).map(|n| (n, moved(top, up, n))).filter(|&(_, face)| faces.contains(face))
                {
                    if a == up {
                        // By the middle of the step the surface has risen a little further.
                        own[a][face] = at + (fraction + half_step * at) * (above - at) + DISPERSION * bend;
                    } else if n > 0 {
                        own[a][face] = at + n as f32 * (at - below);
                    }
                }
            });
        }
    });
}

/// Calls `f` with the top face in the liquid wherever the surface lies within [`LAYERS`] of some faces that are normal to an axis, and
/// with the fraction of the way from there to the next face up at which it does.
fn for_each_crossing<const D: usize>(
    faces: Region<D>,
    axis: usize,
    level_set: &Block<D>,
    mut f: impl FnMut(Index<D>, f32),
) {
    let height = |face: Index<D>| mean([level_set[moved(face, axis, -1)], level_set[face]]);
    faces.extended(D - 1, LAYERS, LAYERS - 1).for_each(|face| {
        let (own, next) = (height(face), height(moved(face, D - 1, 1)));
        if own < 0.0 && next >= 0.0 {
            f(face, (own / (own - next)) as f32);
        }
    });
}
