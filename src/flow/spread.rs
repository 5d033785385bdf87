//! Sums around a face, from which a mean that is weighted by mass continues a velocity to where there is none.

use std::array::from_fn;

use plunge_amr::{Block, Region, Tile};

/// The weight of the second layer of neighbours beside the first. It only serves where the first has next to nothing.
const FAR: f64 = 1e-3;

/// Each value of a region and its neighbours', and a little of theirs. `values` reach two further all around.
pub fn spread<const D: usize>(region: Region<D>, values: &Block<D>) -> Tile<D> {
    add_neighbours(region, FAR, &add_neighbours(region.grown(1), 1.0, values))
}

fn add_neighbours<const D: usize>(region: Region<D>, weight: f64, values: &Block<D>) -> Tile<D> {
    let mut sums = Tile::new(region);
    sums.set(region, from_fn::<_, D, _>(|b| values.line(b, -1)), move |lines: [[f64; 3]; D]| {
        lines[0][1] + weight * (0..D).fold(0.0, |sum, b| sum + (lines[b][0] + lines[b][2]))
    });
    sums
}
