//! From a body's distance to the share of each face that it closes.
//!
//! The share is a smooth step in the distance, so the loads are smooth as the body moves through the grid. Two things
//! would spoil that. Under a sharp edge the distance has a kink, which is rounded off. And in a thin part the step never
//! reaches 1, so the faces across its middle are closed as well.

use std::array::from_fn;

use plunge_amr::{Block, Patch, Region, Side, Tile, max_of, moved};

use super::joints::{Joints, rise};
use crate::math::{clamp, max, mean, min, select};

/// In cells: the step is flat from here on.
pub const HALF_WIDTH: f64 = 1.5;
/// The cells around a patch at which the distance is needed.
pub const MARGIN: i32 = 4;
/// In cells: the depth from which a part is thick enough for the step alone, and at which its thickness is sounded.
const SOUNDING: f64 = 4.0;
/// A gradient that is shorter has been taken across the corner of a thin hull, and is taken again over this share of a cell.
const BLUNT: f64 = 0.98;
const NUDGE: f64 = 0.05;
/// In cells: the faces within these distances of a thin part's middle are wholly closed, and partly. The first allows for
/// the error in a mesh's sampled distance.
const SEAL_CORE: f64 = 0.15;
const SEAL_WIDTH: f64 = 0.75;
/// In cells: the half thickness from which a part is watertight. A sharper edge is porous.
const WATERTIGHT: f64 = 0.65;
/// The seal thickens a part, so its sides retreat by this much for each square cell that it is too thin by. This and the
/// two figures above were chosen on wedges 32 and 64 cells across.
const RETREAT: f64 = 0.42;

/// The solid share at a distance, in cells: the integral of the quadratic B-spline. Its samples sum to the exact volume
/// and moment behind a flat side, wherever that lies.
#[inline(always)]
fn step(distance: f64) -> f64 {
    let x = min(distance.abs(), HALF_WIDTH);
    let tail = select(x < 0.5, 0.5 - x * (0.75 - (1.0 / 3.0) * x * x), (1.0 / 6.0) * (1.5 - x).powi(3));
    select(distance > 0.0, tail, 1.0 - tail)
}

/// The cells of a patch that may have a face with a solid share, from the distance on them and one more all around.
pub fn reached_cells<const D: usize>(patch: &Patch<D>, psi: &Block<D>) -> Region<D> {
    let reach = (HALF_WIDTH + 0.5) * patch.spacing().into_iter().fold(0.0, max);
    let mut cells = patch.cells().grown(1);
    let is_clear = |cells| max_of(cells, psi.view(), |psi| -psi) < -reach;
    if is_clear(cells) {
        return Region::EMPTY;
    }
    for axis in (0..D).rev() {
        while is_clear(cells.end(axis, Side::Low)) {
            cells.lo[axis] += 1;
        }
        while is_clear(cells.end(axis, Side::High)) {
            cells.hi[axis] -= 1;
        }
    }
    cells.grown(1).intersection(patch.cells())
}

/// The solid shares of a patch's faces, from the distance on its cells and a [`MARGIN`], and the distance anywhere. They are zero
/// beyond the [reached](reached_cells) `cells`. A shell's half thickness is `known`, and any other is sounded.
pub fn solid_shares<const D: usize>(
    (patch, cells): (&Patch<D>, Region<D>),
    psi: &Block<D>,
    distance: impl Fn([f64; D]) -> f64,
    known: Option<f64>,
) -> [Block<D>; D] {
    let cell = patch.spacing().into_iter().fold(0.0, max);
    let (rounded, around) = (round_edges(cells.grown(2), psi, cell), cells.grown(1));
    let half_thickness =
        known.map_or_else(|| sound((patch, around), psi, cell, distance), |half| Tile::filled(around, half));
    let (per_cell, joints) = (cell.recip(), Joints::new((patch, cells), psi, cell));
    from_fn(|axis| {
        let mut share = Block::new(patch.cells().faces(axis));
        share.set(
            cells.faces(axis),
            (rounded.line(axis, -2), psi.line(axis, -2), half_thickness.line(axis, -1)),
            #[inline(always)]
            move |([a, b, c, d], [before, low, high, after], [first, second])| {
                // How near the line between the two cells comes to the middle of the part.
                let (half, span) = (min(first, second), max(max(before - low, after - high), (high - low).abs()));
                let gap = clamp(
                    (per_cell * (half + mean([low, high]) - 0.5 * span) - SEAL_CORE) / (SEAL_WIDTH - SEAL_CORE),
                    0.0,
                    1.0,
                );
                let tightness = clamp(per_cell / WATERTIGHT * half, 0.0, 1.0);
                let seal = tightness * (1.0 - gap * gap * (3.0 - 2.0 * gap));
                let retreat = RETREAT * tightness * max(0.5 * SOUNDING - per_cell * half, 0.0).powi(2);
                let solid = step(per_cell * (0.5625 * (b + c) - 0.0625 * (a + d)) + retreat);
                1.0 - (1.0 - solid) * (1.0 - seal)
            },
        );
        share.update(cells.faces(axis), joints.on(axis).view(), max);
        share
    })
}

/// For a level that is too coarse to hold any of the surface: a face is closed or open.
pub fn whole_shares<const D: usize>(patch: &Patch<D>, psi: &Block<D>) -> [Block<D>; D] {
    from_fn(|axis| {
        let mut share = Block::new(patch.cells().faces(axis));
        share.set(share.region(), psi.line(axis, -1), |psi| f64::from(mean(psi) < 0.0));
        share
    })
}

/// The distance with a continuous slope.
///
/// Where a slope jumps by J at m cells from a cell, the second differences over one and two cells are e1 = J (1 - m) and
/// e2 = e1 + J. Adding e1^2 / 4J turns the kink into a parabola, and changes a smooth distance by only h^2 kappa / 12,
/// which is most of what the step would make a curved hull too fat by.
fn round_edges<const D: usize>(cells: Region<D>, psi: &Block<D>, cell: f64) -> Tile<D> {
    let mut rounded = Tile::new(cells);
    rounded.set(
        cells,
        from_fn::<_, D, _>(|axis| psi.line(axis, -2)),
        #[inline(always)]
        move |lines: [[f64; 5]; D]| {
            let (mut squares, mut jumps) = (0.0, 1e-9 * cell);
            for [a, b, c, d, e] in lines {
                let (near, far) = ((b + d) - 2.0 * c, (a + e) - 2.0 * c);
                (squares, jumps) = (squares + near * near.abs(), jumps + max((far - near).abs(), near.abs()));
            }
            lines[0][2] + 0.25 * squares / jumps
        },
    );
    rounded
}

/// Half the body's thickness under the surface that is nearest to each of some cells. It is found
/// from the distance at a point [`SOUNDING`] cells under that surface, and is no less than half of that at an edge of 90
/// degrees or more.
fn sound<const D: usize>(
    (patch, cells): (&Patch<D>, Region<D>),
    psi: &Block<D>,
    cell: f64,
    distance: impl Fn([f64; D]) -> f64,
) -> Tile<D> {
    let (mut half_thickness, depth) = (Tile::new(cells), SOUNDING * cell);
    let size = |vector: [f64; D]| vector.iter().map(|part| part * part).sum::<f64>().sqrt();
    half_thickness.set_each(cells, |index| {
        if psi[index].abs() > (HALF_WIDTH + 0.5) * cell {
            return depth;
        }
        let (mut normal, center) = (outwards(patch, psi, index), patch.center(index));
        if psi[index] < 0.5 * cell && size(normal) < BLUNT {
            let shifted = |axis: usize, by: f64| distance(from_fn(|a| center[a] + by * cell * f64::from(a == axis)));
            normal = from_fn(|axis| rise([-NUDGE, 0.0, NUDGE].map(|by| shifted(axis, by))));
        }
        let length = max(size(normal), 1e-9 * cell);
        0.5 * (depth - distance(from_fn(|a| center[a] - (depth + psi[index]) / length * normal[a])))
    });
    half_thickness
}

/// The distance's gradient at a cell, by differences towards the surface's own side of a thin part.
#[inline]
pub fn outwards<const D: usize>(patch: &Patch<D>, psi: &Block<D>, cell: plunge_amr::Index<D>) -> [f64; D] {
    from_fn(|axis| rise([-1, 0, 1].map(|n| psi[moved(cell, axis, n)])) / patch.spacing()[axis])
}

#[cfg(test)]
mod tests {
    use super::step;

    #[test]
    fn the_shares_behind_a_flat_side_sum_to_its_depth_wherever_it_lies() {
        for offset in (0..10).map(|tenths| f64::from(tenths) / 10.0) {
            let sum: f64 = (-5..5).map(|n| step(f64::from(n) + offset)).sum();
            assert!((sum - (5.5 - offset)).abs() < 1e-14, "{sum} at {offset}");
        }
    }
}
