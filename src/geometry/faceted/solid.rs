//! A mesh or a polygon as a solid, and what is derived from it for a grid.

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

use glam::DVec3;

use super::moments::Moments;
use super::thickness::{NARROW, Thickness};
use super::thin::Coarsening;
use crate::geometry::distance::SignedDistance;
use crate::geometry::hollows::Hollows;
use crate::geometry::samples::Samples;
use crate::geometry::skin::Skin;
use crate::geometry::triangles::{Triangle, Triangles};

/// The solid grows by this share of a cell, so that a flat side that lies on faces covers them, however it was rounded.
const HAIR: f64 = 1e-4;

/// A solid in its own frame, with exact mass properties.
pub struct Faceted {
    /// The surface that bounds its volume. A polygon's is its sides, one metre long.
    pub surface: Arc<Triangles>,
    pub moments: Moments,
    pub thickness: Thickness,
    /// The size of the grid's finest cells.
    cell: f64,
    /// The flow sees no plate as thinner than so many cells. With zero it sees the shape as it is.
    least: f64,
    sheets: Option<Arc<Sheets>>,
    cache: Cache,
}

/// What depends on the size of the cells. Each is made when it is first needed.
#[derive(Default)]
struct Cache {
    coarsening: OnceLock<Coarsening>,
    samples: OnceLock<Arc<Samples>>,
    hollows: Mutex<Vec<Arc<Hollows>>>,
    skin: OnceLock<Skin>,
}

/// The parts of a shape that has sheets.
pub(super) struct Sheets {
    pub middle: Triangles,
    pub thickness: f64,
    /// The surface of the rest of the shape, if there is any.
    pub solid: Option<Triangles>,
}

impl Faceted {
    pub(super) fn new(moments: Moments, surface: Triangles, sheets: Option<Sheets>, cell: f64) -> Self {
        let thickness = match &sheets {
            Some(sheets) => Thickness::with_sheets(sheets.solid.as_ref(), sheets.thickness),
            None => Thickness::of(&surface),
        };
        let (surface, sheets) = (Arc::new(surface), sheets.map(Arc::new));
        Self { surface, moments, thickness, cell, least: 0.0, sheets, cache: Cache::default() }
    }

    /// The same solid, for cells that are `ratio` times as large.
    pub fn coarsened(&self, ratio: f64) -> Self {
        let (surface, sheets) = (self.surface.clone(), self.sheets.clone());
        Self { surface, cell: ratio * self.cell, sheets, cache: Cache::default(), ..*self }
    }

    /// The same solid, of which the flow sees no plate as thinner than `least`, and no narrow gap.
    pub fn thickened(self, least: f64) -> Self {
        Self { least: least / self.cell, ..self }
    }

    pub fn coarsening(&self) -> &Coarsening {
        let coarsen = |solid| Coarsening::of(solid, self.thickness, self.least * self.cell, self.cell);
        self.cache.coarsening.get_or_init(|| self.solid().map(coarsen).unwrap_or_default())
    }

    /// The corners of the box around its sheets, if it has any, and their thickness.
    pub fn sheets(&self) -> Option<([DVec3; 2], f64)> {
        self.sheets.as_ref().map(|sheets| (sheets.middle.corners_of(sheets.middle.bounds), sheets.thickness))
    }

    /// The middle surface of its sheets, if they are thinner than this.
    pub fn sheet_middles(&self, thickest: f64) -> &[Triangle] {
        self.sheets.as_ref().filter(|sheets| sheets.thickness < thickest).map_or(&[], |sheets| &sheets.middle.all)
    }

    /// The surface of all but its sheets, unless there is nothing else.
    pub fn solid(&self) -> Option<&Triangles> {
        self.sheets.as_ref().map_or(Some(&self.surface), |sheets| sheets.solid.as_ref())
    }

    /// The surface of its solid part, and both sides of each sheet.
    pub fn sides(&self) -> Vec<Triangle> {
        let sheets =
            self.sheets.iter().flat_map(|sheets| &sheets.middle.all).flat_map(|&[a, b, c]| [[a, b, c], [a, c, b]]);
        self.solid().into_iter().flat_map(|solid| solid.all.iter().copied()).chain(sheets).collect()
    }

    /// Its hollows are found when first needed, and only if the flow sees no wall as thinner than a cell.
    pub fn hollows(&self, up: DVec3) -> Option<Arc<Hollows>> {
        if self.least == 0.0 && self.thickness.part < 2.0 * self.cell {
            return None;
        }
        let mut known = self.cache.hollows.lock().expect("no search has panicked");
        if !known.iter().any(|hollows| hollows.up == up) {
            known.push(Arc::new(Hollows::find(SignedDistance::Sampled(self.samples()), self.cell, up)));
        }
        known.iter().find(|hollows| hollows.up == up).cloned()
    }

    /// About how much memory the sampled distance takes.
    pub fn sample_bytes(&self) -> f64 {
        Samples::bytes(&self.surface, self.cell)
    }

    pub fn skin(&self) -> &Skin {
        self.cache.skin.get_or_init(|| Skin::new(&self.surface, SignedDistance::Sampled(self.samples()), self.cell))
    }

    pub fn samples(&self) -> Arc<Samples> {
        self.cache.samples.get_or_init(|| Arc::new(self.sample())).clone()
    }

    /// Samples the signed distance to the solid as the flow sees it: with thin plates thickened, and narrow gaps closed.
    fn sample(&self) -> Samples {
        let (cell, cores) = (self.cell, self.cores().collect::<Vec<_>>());
        let (mut last_point, mut last) = (DVec3::INFINITY, 0.0);
        let sample = |point: DVec3| {
            let plates = cores.iter().map(|(middle, half)| middle.distance(point, cell + half) - half);
            (plates.fold(self.distance_to_solid(point, &mut last_point, &mut last), f64::min) - HAIR * cell) as f32
        };
        let is_within = |point: DVec3, reach: f64| {
            let mut parts = self.solid().map(|solid| (solid, 0.0)).into_iter().chain(cores.iter().copied());
            parts.any(|(part, half)| part.distance(point, cell) < reach + half)
        };
        Samples::new(&self.surface, cell, cores.iter().map(|&(_, half)| half).fold(0.0, f64::max), sample, is_within)
    }

    /// The distance to its solid part, negative inside. `last` is that at the point before. A point is on the same side as
    /// that one if the surface is too far from the two to pass between them, which spares a count of windings.
    fn distance_to_solid(&self, point: DVec3, last_point: &mut DVec3, last: &mut f64) -> f64 {
        let Some(solid) = self.solid() else { return f64::INFINITY };
        let distance = solid.distance(point, self.cell);
        // Either distance may be 2% too long.
        let is_alike = 0.97 * (distance + last.abs()) > point.distance(*last_point) && last.abs() > HAIR * self.cell;
        let is_inside = if is_alike { *last < 0.0 } else { solid.winding(point) > 0 };
        (*last_point, *last) = (point, if is_inside { -distance } else { distance });
        let Some((exposed, _)) = &self.coarsening().exposed else { return *last };
        let open = exposed.distance(point, self.cell);
        let is_in_gap = distance < NARROW * self.cell && open > distance + 1e-3 * self.cell;
        if is_inside || is_in_gap { -open } else { open }
    }

    /// The middles of its thickened plates and its sheets, each with half the thickness that the flow sees.
    fn cores(&self) -> impl Iterator<Item = (&Triangles, f64)> {
        let least = self.least * self.cell;
        let sheets = self.sheets.as_ref().map(|sheets| (&sheets.middle, sheets.thickness.max(least) / 2.0));
        self.coarsening().middles.as_ref().map(|middles| (middles, least / 2.0)).into_iter().chain(sheets)
    }

    /// A checkpoint holds these moments, to tell whether the shape has changed.
    pub fn fingerprint(&self) -> Vec<f64> {
        let Moments { volume, centroid, covariance } = self.moments;
        [&[volume][..], &centroid.to_array(), &covariance.to_cols_array()].concat()
    }
}

impl fmt::Debug for Faceted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} triangles around {} m^3", self.surface.all.len(), self.moments.volume)
    }
}

impl PartialEq for Faceted {
    fn eq(&self, other: &Self) -> bool {
        self.surface.all == other.surface.all
    }
}
