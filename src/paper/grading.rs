//! With `grid.surface = "near-bodies"` and the paper's scheme: the level that each part of the surface is on.

use plunge_amr::{Even, FaceField, Field, Interpolation, Stencil, Tags, Tile, moved};

use crate::case::Case;
use crate::math::{max, mean, to_vector};
use crate::structure::{Solid, Solids};
use crate::surface::{Heaviside, Smoothing, curvature, gradient};

// The surface is on the finest level from any of these on. From half of them it is on the next, and so on.
/// The sine of its slope.
const STEEP: f64 = 0.1;
/// Its curvature times a finest cell.
const CURVED: f64 = 0.01;
/// Its speed through the current, over the root of gravity times a finest cell.
const FAST: f64 = 0.7;

/// Finest cells to either side of a level set's zero that must be on the finest level: its smoothing, and one more.
pub const CORE: f64 = 3.0;
/// The surface is finest within this many finest cells of a body, and within the body's own thickness: a coarser one
/// there would change its added mass.
const NEAR: f64 = 16.0;

pub fn tag_surface<const D: usize>(
    tags: &Tags<D>,
    case: &Case,
    level: &Field<D>,
    velocity: &FaceField<D>,
    solids: Solids,
) {
    let (mesh, gravity) = (tags.mesh(), case.domain.gravity);
    let (heaviside, finest) = (Heaviside::of(case, mesh), mesh.levels() - 1);
    let (fast, down) = (max(FAST * (gravity.length() * heaviside.cell).sqrt(), 1e-100), gravity.normalize_or_zero());
    let near = |solid: Solid| max(NEAR * heaviside.cell, solid.body.shape().thickness());
    let halo = mesh.halo(level, Stencil::full(1).with(Interpolation::Smooth), &Even);
    mesh.leaves().for_each((), |patch, ()| {
        let (level, cell_size) = (halo.gather_around(patch, patch.leaf_bounds()), heaviside.on(patch).cell);
        let mut need = Tile::new(patch.leaf_bounds());
        need.set_each(patch.leaf_bounds(), |cell| {
            if level[cell].abs() > cell_size {
                return 0.0;
            }
            if solids.iter().any(|solid| solid.distance(patch.center(cell)) < near(solid) + cell_size) {
                return 1.0;
            }
            let sides = |axis: usize| [0, 1].map(|n| velocity[axis][patch][moved(cell, axis, n)]);
            let speed = to_vector::<D>(std::array::from_fn(|axis| mean(sides(axis)))).distance(case.current);
            let slope = gradient(patch, &level, cell).normalize_or_zero().cross(down).length();
            max(max(slope / STEEP, speed / fast), curvature(patch, &level, cell).abs() * heaviside.cell / CURVED)
        });
        for wanted in 1..=finest.min(patch.level() + 1) {
            let threshold = 0.5f64.powi((finest - wanted) as i32);
            tags.mark_cells(patch, wanted, case.grid.buffer + CORE as i32 - 1, |cell| need[cell] >= threshold);
        }
    });
}
