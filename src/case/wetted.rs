//! Which elements of a structural mesh are its wetted shell, and which are members inside the hull.
//!
//! The shell lies along the body's surface, with nothing between it and the water. A web stands across that surface, a flange
//! has plating in front of it, and a bulkhead is far from it.

use glam::DVec3;

use super::types::{Body, Case, PanelMesh};
use crate::geometry::triangles::{
    Triangles, area, box_around, corner_mean, distance, fan, middle, normal, pieces, ring_area,
};

/// The cosine of the largest angle between the shell and the body's surface.
const ALIGNED: f64 = 0.5;
/// Surfaces coincide if they are nearer than this share of a cell.
const TOUCH: f64 = 1e-3;
/// An element is judged in pieces that are as large as a cell, or as this share of it.
const PIECE: f64 = 0.25;

enum Part {
    Shell,
    Member,
    /// It lies outside the body, and too far from it.
    OffBody,
}

/// The indices of the elements that are mostly members.
pub(super) fn members(mesh: &PanelMesh, case: &Case, body: &Body) -> Vec<usize> {
    let elements = mesh.polygons().flat_map(|corners| fan(&corners).collect::<Vec<_>>());
    let classifier = Classifier {
        case,
        hull: Triangles::new(body.shape.sides().into_owned(), case.dimension == 2),
        elements: Triangles::new(elements.collect(), false),
        reach: case.panel_reach(body.shape.radius_about(body.center_of_mass())),
        touch: TOUCH * case.cell(),
    };
    let is_member = |corners: &[DVec3]| {
        let size = (PIECE * box_around(corners).extents().max_element()).max(case.cell());
        let (across, mut areas) = (ring_area(corners).normalize_or_zero(), [0.0; 3]);
        for triangle in fan(corners) {
            pieces(&triangle, size, false, &mut |piece| {
                areas[classifier.part(corner_mean(piece), across) as usize] +=
                    fan(piece).map(|part| area(&part)).sum::<f64>();
            });
        }
        let [shell, member, off_body] = areas;
        member > shell.max(off_body)
    };
    mesh.polygons().enumerate().filter(|(_, corners)| is_member(corners)).map(|(n, _)| n).collect()
}

struct Classifier<'a> {
    case: &'a Case,
    /// The body's true surface, which no grid has thickened.
    hull: Triangles,
    elements: Triangles,
    reach: f64,
    touch: f64,
}

impl Classifier<'_> {
    /// Classifies a point of an element whose normal is `across`.
    fn part(&self, point: DVec3, across: DVec3) -> Part {
        let place = self.case.in_flow(point);
        let gap = self.hull.distance(place, self.reach);
        if gap > self.reach {
            return if self.hull.winding(place) > 0 { Part::Member } else { Part::OffBody };
        }
        // From the frame of the flow back to that of the mesh.
        let radial = if self.case.domain.axisymmetric { point.with_y(0.0).normalize_or_zero() } else { DVec3::X };
        let in_mesh = |way: DVec3| way.x * radial + way.with_x(0.0);
        let slant = |way: DVec3| in_mesh(way).dot(across).abs();

        let near = self.hull.near(&[place], gap + self.touch).into_iter().map(|n| &self.hull.all[n]);
        let nearest: Vec<_> = near.filter(|facet| distance(facet, place) <= gap + self.touch).collect();
        let facet = nearest.iter().max_by(|a, b| slant(normal(a)).total_cmp(&slant(normal(b))));
        let Some(&facet) = facet.filter(|facet| slant(normal(facet)) >= ALIGNED) else { return Part::Member };
        let (outwards, height) = (normal(facet), normal(facet).dot(place - middle(facet)));
        let (way, length) = if nearest.iter().any(|other| normal(other).dot(outwards) < -0.999) {
            // A sheet has water on either side, and its own element is the one nearest to it.
            (-height.signum() * outwards, 2.0 * gap)
        } else {
            // Beyond the middle of a gap lies the shell of its other side.
            let entries = self.hull.hits(place, outwards).filter(|(other, _)| normal(other).dot(outwards) < 0.0);
            let next = entries.map(|(_, along)| along).fold(f64::INFINITY, f64::min);
            (outwards, (self.reach - height).min((next - height) / 2.0))
        };
        // The plating may have an edge just there, so the ray is a little askew.
        let ray = in_mesh(way) + 1e-3 * DVec3::new(0.371, 0.598, 0.713);
        let covers =
            |(other, along): (_, f64)| (self.touch..length).contains(&along) && normal(other).dot(ray).abs() >= ALIGNED;
        if self.elements.hits(point, ray).any(covers) { Part::Member } else { Part::Shell }
    }
}
