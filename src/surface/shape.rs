//! The slope and the curvature of the surface, from a level set with a ghost cell all around.

use std::array::from_fn;

use glam::{DMat3, DVec3};
use plunge_amr::{Block, Index, Patch, moved};

use crate::math::{max, to_vector};

pub fn gradient<const D: usize>(patch: &Patch<D>, level: &Block<D>, cell: Index<D>) -> DVec3 {
    to_vector::<D>(from_fn(|a| (level[moved(cell, a, 1)] - level[moved(cell, a, -1)]) / (2.0 * patch.spacing()[a])))
}

/// The second derivatives.
pub fn hessian<const D: usize>(patch: &Patch<D>, level: &Block<D>, cell: Index<D>) -> DMat3 {
    let h = patch.spacing();
    let second = |a: usize, b: usize| {
        let at = |along_a, along_b| level[moved(moved(cell, a, along_a), b, along_b)];
        match a == b {
            _ if a >= D || b >= D => 0.0,
            true => ((at(1, 0) + at(-1, 0)) - 2.0 * at(0, 0)) / (h[a] * h[a]),
            false => ((at(1, 1) + at(-1, -1)) - (at(1, -1) + at(-1, 1))) / (4.0 * h[a] * h[b]),
        }
    };
    DMat3::from_cols_array_2d(&from_fn(|a| from_fn(|b| second(a, b))))
}

/// The sum of the principal curvatures at the point of the surface that is nearest to a cell; positive on a drop.
/// It is limited to what the cells can show.
pub fn curvature<const D: usize>(patch: &Patch<D>, level: &Block<D>, cell: Index<D>) -> f64 {
    let (h, gradient, mut hessian) = (patch.spacing(), gradient(patch, level, cell), hessian(patch, level, cell));
    if patch.is_revolved() {
        hessian.z_axis.z = gradient.x / patch.center(cell)[0];
    }
    let (slope, [x, y, z]) = (max(gradient.length(), 0.1), [0, 1, 2].map(|n| hessian.col(n)));
    let (normal, adjugate) = (gradient / slope, DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)));
    // The sum and the product on the contour through the cell, which is parallel to the surface.
    let sum = (x.x + y.y + z.z - normal.dot(hessian * normal)) / slope;
    let (product, distance) = (normal.dot(adjugate * normal) / (slope * slope), level[cell] / slope);
    let most = 1.0 / h.into_iter().fold(0.0, max);
    ((sum - 2.0 * distance * product) / max(1.0 - distance * (sum - distance * product), 0.25)).clamp(-most, most)
}
