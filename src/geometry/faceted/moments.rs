//! The exact volume, centroid and second moments of a solid with flat sides.

use glam::{DMat3, DVec3};

use crate::geometry::triangles::{Triangle, Triangles};

#[derive(Clone, Copy)]
pub struct Moments {
    pub volume: f64,
    pub centroid: DVec3,
    /// The mean of r r^T over the volume, with r from the centroid.
    pub covariance: DMat3,
}

impl Moments {
    /// Integrates over the inside of a closed surface in 3D.
    pub fn of_surface(surface: &Triangles) -> Self {
        let apex = surface.bounds.center();
        let tetrahedron = |triangle: &Triangle| {
            let [a, b, c] = triangle.map(|corner| corner - apex);
            (a.dot(b.cross(c)) / 6.0, [a, b, c])
        };
        Self::of_simplices(surface.all.iter().map(tetrahedron), apex)
    }

    /// Integrates over the inside of closed, anticlockwise outlines in the xy plane. `apex` is any point near them.
    pub fn of_outline(sides: impl Iterator<Item = (DVec3, DVec3)>, apex: DVec3) -> Self {
        Self::of_simplices(sides.map(|(a, b)| ((a - apex).cross(b - apex).z / 2.0, [a - apex, b - apex])), apex)
    }

    /// Sums signed triangles (N = 2) or tetrahedra (N = 3), each given by its volume and its other corners from `apex`.
    fn of_simplices<const N: usize>(simplices: impl Iterator<Item = (f64, [DVec3; N])>, apex: DVec3) -> Self {
        let square = |r: DVec3| DMat3::from_cols(r * r.x, r * r.y, r * r.z);
        let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for (size, corners) in simplices {
            let sum: DVec3 = corners.iter().sum();
            volume += size;
            first += size / (N + 1) as f64 * sum;
            second += size / ((N + 1) * (N + 2)) as f64 * (square(sum) + corners.map(square).iter().sum::<DMat3>());
        }
        Self { volume, centroid: apex + first / volume, covariance: second / volume - square(first / volume) }
    }
}
