//! Values between those of the grid.

use std::array::from_fn;

use plunge_amr::{Block, Index, Location, Patch, Region};

/// A point in a patch's indices, with fractions.
pub fn indices<const D: usize>(patch: &Patch<D>, location: Location, point: [f64; D]) -> [f64; D] {
    let first = patch.position(location, [0; D]);
    from_fn(|axis| (point[axis] - first[axis]) / patch.spacing()[axis])
}

/// Multilinear interpolation between the values of a region, and linear extrapolation beyond them.
pub fn interpolate<const D: usize>(values: &Block<D>, within: Region<D>, at: [f64; D]) -> f64 {
    let low: Index<D> = from_fn(|axis| (at[axis].floor() as i32).min(within.hi[axis] - 2).max(within.lo[axis]));
    let weight = |corner: Index<D>, axis: usize| {
        let share = at[axis] - f64::from(low[axis]);
        if corner[axis] == low[axis] { 1.0 - share } else { share }
    };
    let corners = Region::sized([2; D]).shifted(low).indices();
    corners.map(|corner| values[corner] * (0..D).map(|axis| weight(corner, axis)).product::<f64>()).sum()
}
