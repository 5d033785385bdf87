//! Solids with flat sides, as users bring them: meshes in 3D and polygons in 2D.

mod company;
mod mend;
mod polygon;
mod samples;
mod sheets;
#[cfg(test)]
mod tests;
mod thickness;
mod thin;
mod unite;
mod weld;

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

use glam::{DMat3, DVec3};
pub use samples::Samples;
use sheets::Sheets;
pub(super) use thickness::first_hit;
pub use thickness::{PARALLEL, Thickness};
pub use thin::Coarsening;

use super::collider::Skin;
use super::triangles::{Triangle, Triangles, box_around};
use super::{Hollows, SignedDistance};

/// A solid in its own frame, with exact mass properties.
pub struct Faceted {
    /// That which bounds its volume. A polygon's is its sides, one metre long.
    pub(super) surface: Arc<Triangles>,
    pub(super) volume: f64,
    pub(super) centroid: DVec3,
    /// The mean of r r^T over the volume, with r from the centroid.
    pub(super) spread: DMat3,
    pub thickness: Thickness,
    /// The size of the grid's finest cells.
    pub(super) cell: f64,
    /// In cells: the flow sees no plate as thinner. With zero it sees the shape as it is.
    least: f64,
    sheets: Option<Arc<Sheets>>,
    coarsening: OnceLock<Coarsening>,
    samples: OnceLock<Arc<Samples>>,
    hollows: Mutex<Vec<Arc<Hollows>>>,
    pub(super) skin: OnceLock<Skin>,
}

/// What it took to make one solid of a mesh, in words.
pub type Repairs = Vec<String>;

/// Why there is no one solid that the user can have meant. Places are in the file's coordinates.
#[derive(Debug, thiserror::Error)]
pub enum Defect {
    #[error("it encloses no volume")]
    Empty,
    #[error("its surface is one-sided near {}, so it has no inside", Place(*.0))]
    OneSided(DVec3),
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
    /// The solid that some triangles stand for, made `scale` times as large, for a grid with this finest cell. Its sealed
    /// cavities are filled, unless it `keeps_cavities`.
    pub fn mesh(
        triangles: Vec<Triangle>,
        scale: f64,
        cell: f64,
        keeps_cavities: bool,
    ) -> Result<(Self, Repairs), Defect> {
        let mut repairs = Repairs::default();
        let welded = weld::weld(triangles, &mut repairs);
        let shells = mend::shells(&welded, &mut repairs)?;
        let (mut solid, mut sheets) = unite::unite(shells, keeps_cavities, &mut repairs)?;
        if scale != 1.0 {
            let enlarge = |triangles: &mut [Triangle]| {
                triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner *= scale)
            };
            enlarge(&mut sheets);
            solid = solid.map(|Triangles { mut all, .. }| {
                enlarge(&mut all);
                Triangles::new(all, false)
            });
        }
        if !sheets.is_empty() {
            let thickness = sheets::FILM * box_around(sheets.as_flattened()).extents().length();
            return Ok((Self::with_sheets(solid, sheets, thickness, cell), repairs));
        }
        let surface = solid.ok_or(Defect::Empty)?;
        let moments = volume_moments(&surface);
        Ok((Self::new(surface, moments, None, cell), repairs))
    }

    fn new(
        surface: Triangles,
        (volume, centroid, spread): (f64, DVec3, DMat3),
        sheets: Option<Sheets>,
        cell: f64,
    ) -> Self {
        let thickness = match &sheets {
            Some(sheets) => Thickness::with_sheets(sheets.solid.as_ref(), sheets.thickness),
            None => Thickness::of(&surface),
        };
        let (surface, sheets, (coarsening, samples, hollows, skin)) =
            (Arc::new(surface), sheets.map(Arc::new), Default::default());
        Self {
            surface,
            volume,
            centroid,
            spread,
            thickness,
            cell,
            least: 0.0,
            sheets,
            coarsening,
            samples,
            hollows,
            skin,
        }
    }

    /// The same solid, for cells that are `ratio` times as large.
    pub fn coarsened(&self, ratio: f64) -> Self {
        let (surface, sheets, (coarsening, samples, hollows, skin)) =
            (self.surface.clone(), self.sheets.clone(), Default::default());
        Self { surface, cell: ratio * self.cell, sheets, coarsening, samples, hollows, skin, ..*self }
    }

    /// The same solid, of which the flow sees no plate as thinner than `least`, and no narrow gap.
    pub fn thickened(self, least: f64) -> Self {
        Self { least: least / self.cell, ..self }
    }

    /// Made when first needed.
    pub fn coarsening(&self) -> &Coarsening {
        self.coarsening.get_or_init(|| Coarsening::of(self))
    }

    /// The corners of the box around its sheets, if it has any, and their thickness.
    pub fn sheets(&self) -> Option<([DVec3; 2], f64)> {
        self.sheets.as_ref().map(|sheets| (sheets.middle.corners_of(sheets.middle.bounds()), sheets.thickness))
    }

    /// The middle surface of its sheets, if they are thinner than this.
    pub(super) fn sheet_middles(&self, thickest: f64) -> &[Triangle] {
        self.sheets.as_ref().filter(|sheets| sheets.thickness < thickest).map_or(&[], |sheets| &sheets.middle.all)
    }

    /// The surface of all but its sheets, unless there is nothing else.
    pub fn solid(&self) -> Option<&Triangles> {
        self.sheets.as_ref().map_or(Some(&self.surface), |sheets| sheets.solid.as_ref())
    }

    /// That surface, and each sheet twice.
    pub(super) fn sides(&self) -> Vec<Triangle> {
        let sheets =
            self.sheets.iter().flat_map(|sheets| &sheets.middle.all).flat_map(|&[a, b, c]| [[a, b, c], [a, c, b]]);
        self.solid().into_iter().flat_map(|solid| solid.all.iter().copied()).chain(sheets).collect()
    }

    /// Found when first needed, and only where no wall can be thinner than a cell.
    pub(super) fn hollows(&self, up: DVec3) -> Option<Arc<Hollows>> {
        if self.least == 0.0 && self.thickness.part < 2.0 * self.cell {
            return None;
        }
        let mut known = self.hollows.lock().expect("no search has panicked");
        if !known.iter().any(|hollows| hollows.up == up) {
            known.push(Arc::new(Hollows::find(SignedDistance::Sampled(self.samples()), self.cell, up)));
        }
        known.iter().find(|hollows| hollows.up == up).cloned()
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
        self.samples.get_or_init(|| Arc::new(Samples::new(self))).clone()
    }

    /// Figures that tell one solid from another.
    pub fn fingerprint(&self) -> Vec<f64> {
        [&[self.volume][..], &self.centroid.to_array(), &self.spread.to_cols_array()].concat()
    }
}

/// Of a closed surface in 3D.
fn volume_moments(surface: &Triangles) -> (f64, DVec3, DMat3) {
    let apex = surface.bounds().center();
    let cone = |triangle: &Triangle| {
        let [a, b, c] = triangle.map(|corner| corner - apex);
        (a.dot(b.cross(c)) / 6.0, [a, b, c])
    };
    moments(surface.all.iter().map(cone), apex)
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
