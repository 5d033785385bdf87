//! Solids with flat sides, as users bring them: meshes in 3D and polygons in 2D.

mod company;
mod mend;
mod polygon;
mod samples;
#[cfg(test)]
mod tests;
mod thickness;
mod unite;
mod weld;

use std::fmt;
use std::sync::{Arc, OnceLock};

use glam::{DMat3, DVec3};
pub use samples::Samples;
pub use thickness::Thickness;

use super::collider::Skin;
use super::triangles::{Triangle, Triangles};

/// A solid in its own frame, with exact mass properties.
pub struct Faceted {
    /// Its outer surface alone. A polygon's is its sides, one metre long.
    pub(super) surface: Arc<Triangles>,
    pub(super) volume: f64,
    pub(super) centroid: DVec3,
    /// The mean of r r^T over the volume, with r from the centroid.
    pub(super) spread: DMat3,
    pub thickness: Thickness,
    /// The size of the grid's finest cells.
    pub(super) cell: f64,
    samples: OnceLock<Arc<Samples>>,
    pub(super) skin: OnceLock<Skin>,
}

/// What it took to make one solid of a mesh, in words.
pub type Repairs = Vec<String>;

/// Why there is no one solid that the user can have meant. Places are in the file's coordinates.
#[derive(Debug, thiserror::Error)]
pub enum Defect {
    #[error("it encloses no volume")]
    Empty,
    #[error("it has a hole near {} that is neither small nor flat, so it could be closed in many ways", Place(*.0))]
    Hole(DVec3),
    #[error("its surface is one-sided near {}, so it has no inside", Place(*.0))]
    OneSided(DVec3),
    #[error("it has a sheet without thickness near {}", Place(*.0))]
    Sheet(DVec3),
    #[error("its surface passes through itself in a way that leaves no clear inside")]
    Tangled,
    #[error("its sides cross or touch near ({}, {})", .0.x as f32, .0.y as f32)]
    Crossing(DVec3),
}

/// A point, as messages show it.
pub struct Place(pub DVec3);

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let decimals = (3.0 - libm::log10(self.0.abs().max_element()).floor()).clamp(0.0, 9.0) as usize;
        write!(f, "({:.decimals$}, {:.decimals$}, {:.decimals$})", self.0.x, self.0.y, self.0.z)
    }
}

impl Faceted {
    /// The solid that some triangles stand for, made `scale` times as large, for a grid with this finest cell.
    pub fn mesh(triangles: Vec<Triangle>, scale: f64, cell: f64) -> Result<(Self, Repairs), Defect> {
        let mut repairs = Repairs::default();
        let welded = weld::weld(triangles, &mut repairs);
        let shells = mend::shells(&welded, &mut repairs)?;
        let mut surface = unite::unite(shells, &mut repairs)?;
        if scale != 1.0 {
            surface.all.as_flattened_mut().iter_mut().for_each(|corner| *corner *= scale);
            surface = Triangles::new(surface.all, false);
        }
        let apex = surface.bounds().center();
        let cone = |triangle: &Triangle| {
            let [a, b, c] = triangle.map(|corner| corner - apex);
            (a.dot(b.cross(c)) / 6.0, [a, b, c])
        };
        let moments = moments(surface.all.iter().map(cone), apex);
        Ok((Self::new(surface, moments, cell), repairs))
    }

    fn new(surface: Triangles, (volume, centroid, spread): (f64, DVec3, DMat3), cell: f64) -> Self {
        let (thickness, samples, skin) = (Thickness::of(&surface), OnceLock::new(), OnceLock::new());
        Self { surface: Arc::new(surface), volume, centroid, spread, thickness, cell, samples, skin }
    }

    /// The same solid, for cells that are `ratio` times as large.
    pub fn coarsened(&self, ratio: f64) -> Self {
        let (surface, samples, skin) = (self.surface.clone(), OnceLock::new(), OnceLock::new());
        Self { surface, cell: ratio * self.cell, samples, skin, ..*self }
    }

    /// Its corners, each many times. A polygon's lie in the plane.
    pub(super) fn corners(&self) -> impl Iterator<Item = DVec3> {
        let flatten = |corner: &DVec3| if self.surface.is_planar { corner.with_z(0.0) } else { *corner };
        self.surface.all.as_flattened().iter().map(flatten)
    }

    /// About how much memory the sampled distance takes.
    pub fn sample_bytes(&self) -> f64 {
        Samples::bytes(&self.surface, self.cell)
    }

    /// Made when first needed, and then shared.
    pub(super) fn samples(&self) -> Arc<Samples> {
        self.samples.get_or_init(|| Arc::new(Samples::new(&self.surface, self.cell))).clone()
    }

    /// Figures that tell one solid from another.
    pub fn fingerprint(&self) -> Vec<f64> {
        [&[self.volume][..], &self.centroid.to_array(), &self.spread.to_cols_array()].concat()
    }
}

/// The volume, centroid and spread of a sum of signed triangles (N = 2) or tetrahedra (N = 3), each given by its volume
/// and by its other corners as seen from `apex`.
fn moments<const N: usize>(cones: impl Iterator<Item = (f64, [DVec3; N])>, apex: DVec3) -> (f64, DVec3, DMat3) {
    let square = |r: DVec3| DMat3::from_cols(r * r.x, r * r.y, r * r.z);
    let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
    for (size, corners) in cones {
        let sum: DVec3 = corners.iter().sum();
        volume += size;
        first += size / (N + 1) as f64 * sum;
        second += size / ((N + 1) * (N + 2)) as f64 * (square(sum) + corners.map(square).iter().sum::<DMat3>());
    }
    (volume, apex + first / volume, second / volume - square(first / volume))
}

impl fmt::Debug for Faceted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} triangles around {} m^3", self.surface.all.len(), self.volume)
    }
}

impl PartialEq for Faceted {
    fn eq(&self, other: &Self) -> bool {
        self.surface.all == other.surface.all
    }
}
