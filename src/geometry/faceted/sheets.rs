//! Shells that are given by their middle surface.

use glam::{DVec2, DVec3};

use super::{Defect, Faceted, moments, volume_moments};
use crate::geometry::facets::prism_sides;
use crate::geometry::triangles::{Triangle, Triangles, area, box_around, normal, sides};

/// The share of its size that a sheet of no thickness is given, so that it has a centre and an inertia.
pub(super) const FILM: f64 = 1e-6;

/// The parts of a shape that has sheets.
pub struct Sheets {
    pub middle: Triangles,
    pub thickness: f64,
    /// The rest of it.
    pub solid: Option<Triangles>,
}

impl Faceted {
    /// A shell about these triangles, for a grid with this finest cell.
    pub fn shell(mut triangles: Vec<Triangle>, thickness: f64, cell: f64) -> Result<Self, Defect> {
        let size = box_around(triangles.as_flattened()).extents().length();
        // One that a file has in both windings counts once.
        let mut seen = std::collections::HashSet::new();
        triangles.retain(|triangle| {
            let mut corners = triangle.map(|corner| (corner + 0.0).to_array().map(f64::to_bits));
            corners.sort_unstable();
            area(triangle) > 1e-16 * size * size && seen.insert(corners)
        });
        if triangles.is_empty() { Err(Defect::Empty) } else { Ok(Self::with_sheets(None, triangles, thickness, cell)) }
    }

    /// Each triangle of a sheet weighs and displaces as a prism does, so their volume is their area times their thickness.
    pub(super) fn with_sheets(solid: Option<Triangles>, middle: Vec<Triangle>, thickness: f64, cell: f64) -> Self {
        let prism = |triangle: &Triangle| {
            let half = 0.5 * thickness * normal(triangle);
            let walls =
                sides(triangle).flat_map(|(a, b)| [[a - half, b - half, b + half], [a - half, b + half, a + half]]);
            let [a, b, c] = *triangle;
            walls.chain([[a + half, b + half, c + half], [a - half, c - half, b - half]]).collect::<Vec<_>>()
        };
        let all = solid.iter().flat_map(|solid| solid.all.iter().copied()).chain(middle.iter().flat_map(prism));
        let surface = Triangles::new(all.collect(), false);
        let (moments, sheets) =
            (volume_moments(&surface), Sheets { middle: Triangles::new(middle, false), thickness, solid });
        Self::new(surface, moments, Some(sheets), cell)
    }

    /// A 2D shell along these segments.
    pub fn strip(segments: &[[DVec2; 2]], thickness: f64, cell: f64) -> Result<Self, Defect> {
        let segments: Vec<_> =
            segments.iter().filter(|[a, b]| a != b).map(|ends| ends.map(|end| end.extend(0.0))).collect();
        let apex = segments.first().ok_or(Defect::Empty)?[0];
        let ring = |&[a, b]: &[DVec3; 2]| {
            let half = 0.5 * thickness * (b - a).cross(DVec3::Z).normalize();
            [a + half, b + half, b - half, a - half]
        };
        let rings: Vec<_> = segments.iter().map(ring).collect();
        let sector = |(a, b): (DVec3, DVec3)| ((a - apex).cross(b - apex).z / 2.0, [a - apex, b - apex]);
        let moments = moments(rings.iter().flat_map(|ring| sides(ring).map(sector)), apex);
        let middle = segments.iter().flat_map(|ends| prism_sides(ends, 1.0).into_iter().take(2));
        let sheets = Sheets { middle: Triangles::new(middle.collect(), true), thickness, solid: None };
        let surface = Triangles::new(rings.iter().flat_map(|ring| prism_sides(ring, 1.0)).collect(), true);
        Ok(Self::new(surface, moments, Some(sheets), cell))
    }

    /// A bed: the solid under a surface, down to a level `base`.
    pub fn bed(top: Vec<Triangle>, base: f64, cell: f64) -> Result<Self, Defect> {
        let (mesh, mut repairs) = (super::weld::weld(top, &mut Vec::new()), Vec::new());
        let mut triangles: Vec<_> = mesh.faces.iter().map(|face| face.map(|vertex| mesh.at(vertex))).collect();
        for side in mesh.open_sides() {
            let (a, b) = (mesh.at(side.from), mesh.at(side.to));
            triangles.extend([[b, a, a.with_z(base)], [b, a.with_z(base), b.with_z(base)]]);
        }
        // Mending closes the flat hole that is left.
        let shells = super::mend::shells(&super::weld::weld(triangles, &mut repairs), &mut repairs)?;
        let surface = super::unite::unite(shells, false, &mut repairs)?.0.ok_or(Defect::Empty)?;
        let moments = volume_moments(&surface);
        Ok(Self::new(surface, moments, None, cell))
    }
}
