//! A solid from a mesh, from a shell's middle surface, or from the top of a seabed.

use std::collections::HashSet;

use glam::{DVec2, DVec3};

use super::defect::{Defect, Repairs};
use super::moments::Moments;
use super::solid::{Faceted, Sheets};
use super::{mend, unite, weld};
use crate::geometry::triangles::{Triangle, Triangles, area, box_around, normal, prism_sides, sides};

/// A sheet of no thickness is given this share of its size, so that it has a centre and an inertia.
const FILM: f64 = 1e-6;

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
            let enlarge = |all: &mut [Triangle]| all.as_flattened_mut().iter_mut().for_each(|corner| *corner *= scale);
            enlarge(&mut sheets);
            solid = solid.map(|Triangles { mut all, .. }| {
                enlarge(&mut all);
                Triangles::new(all, false)
            });
        }
        if !sheets.is_empty() {
            let thickness = FILM * box_around(sheets.as_flattened()).extents().length();
            return Ok((Self::with_sheets(solid, sheets, thickness, cell), repairs));
        }
        let surface = solid.ok_or(Defect::Empty)?;
        Ok((Self::new(Moments::of_surface(&surface), surface, None, cell), repairs))
    }

    /// A shell about these triangles, for a grid with this finest cell.
    pub fn shell(mut triangles: Vec<Triangle>, thickness: f64, cell: f64) -> Result<Self, Defect> {
        let size = box_around(triangles.as_flattened()).extents().length();
        // A triangle that a file has in both windings counts once.
        let mut seen = HashSet::new();
        triangles.retain(|triangle| {
            let mut corners = triangle.map(|corner| (corner + 0.0).to_array().map(f64::to_bits));
            corners.sort_unstable();
            area(triangle) > 1e-16 * size * size && seen.insert(corners)
        });
        if triangles.is_empty() { Err(Defect::Empty) } else { Ok(Self::with_sheets(None, triangles, thickness, cell)) }
    }

    /// Each triangle of a sheet weighs and displaces as a prism does, so their volume is their area times their thickness.
    fn with_sheets(solid: Option<Triangles>, middle: Vec<Triangle>, thickness: f64, cell: f64) -> Self {
        let prism = |triangle: &Triangle| {
            let half = 0.5 * thickness * normal(triangle);
            let walls =
                sides(triangle).flat_map(|(a, b)| [[a - half, b - half, b + half], [a - half, b + half, a + half]]);
            let [a, b, c] = *triangle;
            walls.chain([[a + half, b + half, c + half], [a - half, c - half, b - half]]).collect::<Vec<_>>()
        };
        let all = solid.iter().flat_map(|solid| solid.all.iter().copied()).chain(middle.iter().flat_map(prism));
        let surface = Triangles::new(all.collect(), false);
        let sheets = Sheets { middle: Triangles::new(middle, false), thickness, solid };
        Self::new(Moments::of_surface(&surface), surface, Some(sheets), cell)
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
        let moments = Moments::of_outline(rings.iter().flat_map(|ring| sides(ring)), apex);
        let middle = segments.iter().flat_map(|ends| prism_sides(ends, 1.0).into_iter().take(2));
        let sheets = Sheets { middle: Triangles::new(middle.collect(), true), thickness, solid: None };
        let surface = Triangles::new(rings.iter().flat_map(|ring| prism_sides(ring, 1.0)).collect(), true);
        Ok(Self::new(moments, surface, Some(sheets), cell))
    }

    /// A bed: the solid under a surface, down to a level `base`.
    pub fn bed(top: Vec<Triangle>, base: f64, cell: f64) -> Result<Self, Defect> {
        let (mesh, mut repairs) = (weld::weld(top, &mut Vec::new()), Vec::new());
        let mut triangles: Vec<_> = mesh.faces.iter().map(|face| face.map(|vertex| mesh.at(vertex))).collect();
        for side in mesh.open_sides() {
            let (a, b) = (mesh.at(side.from), mesh.at(side.to));
            triangles.extend([[b, a, a.with_z(base)], [b, a.with_z(base), b.with_z(base)]]);
        }
        // Mending closes the flat hole that is left.
        let shells = mend::shells(&weld::weld(triangles, &mut repairs), &mut repairs)?;
        let surface = unite::unite(shells, false, &mut repairs)?.0.ok_or(Defect::Empty)?;
        Ok(Self::new(Moments::of_surface(&surface), surface, None, cell))
    }
}
