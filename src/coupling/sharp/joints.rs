//! Where thin parts meet, a sounding runs along the other one and finds no thickness. But any way through a part crosses its
//! medial axis, at which the nearest surface changes from one side to the other. The faces there are closed.

use std::array::from_fn;

use plunge_amr::{Block, Patch, Region, Tile};

use crate::math::{clamp, max, mean, min, select};

/// A face between two sides is closed as the cosine between its cells' normals falls through the first range, and as the
/// deeper cell's depth, in cells, rises through the second.
const OPPOSED: [[f64; 2]; 2] = [[-0.2, -0.5], [0.4, 0.8]];
/// A cell on the axis itself has no normal, and a small central gradient. Its faces are closed as the square of that falls
/// through the first range, and as their own depth rises through the second. They are nearly closed by then anyway.
const ASTRIDE: [[f64; 2]; 2] = [[0.6, 0.45], [0.7, 0.9]];

pub struct Joints<'a, const D: usize> {
    psi: &'a Block<D>,
    cells: Region<D>,
    per_cell: f64,
    /// One cell around those: the unit normal, and the square of the central gradient.
    normals: [Tile<D>; D],
    flatness: Tile<D>,
}

impl<'a, const D: usize> Joints<'a, D> {
    /// From a body's distance, two cells around these `cells` or more.
    pub fn new((patch, cells): (&Patch<D>, Region<D>), psi: &'a Block<D>, cell: f64) -> Self {
        let (around, scales) = (cells.grown(1), patch.spacing().map(f64::recip));
        let (mut normals, [mut per_length, mut flatness]) =
            (from_fn(|_| Tile::new(around)), [(); 2].map(|()| Tile::new(around)));
        for axis in 0..D {
            let (normal, scale): (&mut Tile<D>, _) = (&mut normals[axis], scales[axis]);
            normal.set(around, psi.line(axis, -1), move |line| scale * rise(line));
        }
        per_length.set(around, normals.each_ref().map(|slope| slope.view()), |slopes: [f64; D]| {
            1.0 / (0..D).fold(1e-18, |sum, a| sum + slopes[a] * slopes[a]).sqrt()
        });
        normals.iter_mut().for_each(|normal| normal.update(around, per_length.view(), |slope, scale| slope * scale));
        flatness.set(around, from_fn::<_, D, _>(|a| psi.line(a, -1)), move |lines: [[f64; 3]; D]| {
            (0..D).fold(0.0, |sum, a| sum + (0.5 * scales[a] * (lines[a][2] - lines[a][0])).powi(2))
        });
        Self { psi, cells, per_cell: cell.recip(), normals, flatness }
    }

    /// The least solid share of the faces that are normal to an axis.
    pub fn on(&self, axis: usize) -> Tile<D> {
        let (faces, per_cell, psi) = (self.cells.faces(axis), self.per_cell, self.psi.line(axis, -1));
        let mut share = Tile::new(faces);
        share.set(faces, self.normals.each_ref().map(|normal| normal.line(axis, -1)), |pairs: [[f64; 2]; D]| {
            through(OPPOSED[0], (0..D).fold(0.0, |sum, a| sum + pairs[a][0] * pairs[a][1]))
        });
        share.update(faces, psi, move |opposed, [low, high]| opposed * through(OPPOSED[1], -per_cell * min(low, high)));
        share.update(faces, (psi, self.flatness.line(axis, -1)), move |share, (psi, [low, high])| {
            max(share, through(ASTRIDE[0], min(low, high)) * through(ASTRIDE[1], -per_cell * mean(psi)))
        });
        share
    }
}

/// From 0 to 1, as a value goes through a range.
#[inline(always)]
fn through([from, to]: [f64; 2], value: f64) -> f64 {
    clamp((value - from) * (1.0 / (to - from)), 0.0, 1.0)
}

/// A distance's change over one cell along an axis, towards the surface's own side of a thin part.
#[inline(always)]
pub fn rise([before, own, after]: [f64; 3]) -> f64 {
    select(after > before, max(after - own, 0.0), min(own - before, 0.0))
}
