//! From a body's distance to the fraction of each face that it closes.
//!
//! The fraction is a smooth step in the distance, so the loads are smooth as the body moves through the grid. Two things
//! would spoil that. Under a sharp edge the distance has a kink, which is rounded off. And in a [thin part](super::thin) the step
//! would never reach 1.

use std::array::from_fn;

use plunge_amr::{Block, Patch, Region, Side, Tile, max_of, moved};

use super::thin::Thin;
use crate::math::{max, min, select};

/// In cells: the step is flat from here on.
pub const HALF_WIDTH: f64 = 1.5;

/// The solid fraction at a distance, in cells: the integral of the quadratic B-spline. Its samples sum to the exact volume
/// and moment behind a flat side, wherever that lies.
#[inline(always)]
pub fn solid_fraction(distance: f64) -> f64 {
    let x = min(distance.abs(), HALF_WIDTH);
    let tail = select(x < 0.5, 0.5 - x * (0.75 - (1.0 / 3.0) * x * x), (1.0 / 6.0) * (1.5 - x).powi(3));
    select(distance > 0.0, tail, 1.0 - tail)
}

/// The cells of a patch that may have a face with a solid fraction, from the distance on them and one more all around.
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

/// Sets the solid fractions of a patch's faces, from the distance on its cells and a [margin](super::distance::MARGIN). They are zero beyond the
/// [reached](reached_cells) `cells`.
pub fn set_solid_fractions<const D: usize>(
    patch: &Patch<D>,
    cells: Region<D>,
    psi: &Block<D>,
    thin: Option<Thin>,
    fractions: &mut [Block<D>; D],
) {
    let cell = patch.spacing().into_iter().fold(0.0, max);
    let (rounded, per_cell) = (round_edges(cells.grown(2), psi, cell), cell.recip());
    for (axis, fraction) in fractions.iter_mut().enumerate() {
        let faces = cells.faces(axis);
        fraction.reset(patch.cells().faces(axis));
        fraction.set(faces, rounded.line(axis, -2), |[a, b, c, d]| 0.5625 * (b + c) - 0.0625 * (a + d));
        thin.iter().for_each(|thin| thin.deepen(patch, axis, faces, fraction));
        fraction.apply(faces, move |psi| solid_fraction(per_cell * psi));
    }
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

/// A distance's change over one cell along an axis, towards the surface's own side of a thin part.
#[inline(always)]
pub fn rise([before, own, after]: [f64; 3]) -> f64 {
    select(after > before, max(after - own, 0.0), min(own - before, 0.0))
}

/// The distance's gradient at a cell, by differences towards the surface's own side of a thin part.
#[inline]
pub fn outwards<const D: usize>(patch: &Patch<D>, psi: &Block<D>, cell: plunge_amr::Index<D>) -> [f64; D] {
    from_fn(|axis| rise([-1, 0, 1].map(|n| psi[moved(cell, axis, n)])) / patch.spacing()[axis])
}

#[cfg(test)]
mod tests {
    use super::solid_fraction;

    #[test]
    fn the_fractions_behind_a_flat_side_sum_to_its_depth_wherever_it_lies() {
        for offset in (0..10).map(|tenths| f64::from(tenths) / 10.0) {
            let sum: f64 = (-5..5).map(|n| solid_fraction(f64::from(n) + offset)).sum();
            assert!((sum - (5.5 - offset)).abs() < 1e-14, "{sum} at {offset}");
        }
    }
}
