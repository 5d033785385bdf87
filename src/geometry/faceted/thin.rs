//! A solid as the grid can hold it: its thin plates thickened about their middles, and its narrow gaps closed.

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use super::Faceted;
use super::thickness::{NARROW, facing};
use crate::geometry::triangles::{Triangle, Triangles, fan, normal, pieces};

/// What that takes.
#[derive(Default)]
pub struct Coarsening {
    /// The middles of the plates that are too thin.
    pub(super) middles: Option<Triangles>,
    /// If there are narrow gaps: the surface without their sides, and the box around those.
    pub(super) exposed: Option<(Triangles, Aabb)>,
}

impl Coarsening {
    pub(super) fn of(shape: &Faceted) -> Self {
        let (least, narrow, thickness) = (shape.least * shape.cell, NARROW * shape.cell, shape.thickness);
        let has_work =
            least > 0.0 && (thickness.least.is_some_and(|(depth, _)| depth < least) || thickness.gap < narrow);
        let Some(solid) = shape.solid().filter(|_| has_work) else { return Self::default() };
        let (mut middles, mut exposed, mut hidden) = (Vec::new(), Vec::new(), None::<Aabb>);
        for triangle in &solid.all {
            let (outwards, known, mut is_whole) = (normal(triangle), exposed.len(), true);
            pieces(triangle, shape.cell, solid.is_planar, &mut |piece| {
                let point = piece.iter().sum::<DVec3>() / piece.len() as f64;
                if facing(solid, point, outwards).is_some_and(|(_, gap)| gap < narrow) {
                    hidden =
                        Some(hidden.map_or(Aabb::new(point, point), |hidden| hidden.merged(&Aabb::new(point, point))));
                    is_whole = false;
                } else {
                    exposed.extend(fan(piece));
                }
                let Some((other, depth)) = facing(solid, point, -outwards).filter(|&(_, depth)| depth < least) else {
                    return;
                };
                if is_wide(solid, point - 0.5 * depth * outwards, outwards, least) {
                    let across = |corner: DVec3| (other[0] - corner).dot(normal(other)).clamp(0.0, least);
                    let middle: Vec<_> = piece.iter().map(|&corner| corner - 0.5 * across(corner) * outwards).collect();
                    middles.extend(fan(&middle));
                }
            });
            if is_whole {
                exposed.splice(known.., [*triangle]);
            }
        }
        let tree =
            |triangles: Vec<Triangle>| (!triangles.is_empty()).then(|| Triangles::new(triangles, solid.is_planar));
        Self { middles: tree(middles), exposed: hidden.and_then(|hidden| Some((tree(exposed)?, hidden))) }
    }

    /// The corners of the box around the plates that were thickened.
    pub fn plates(&self) -> Option<[DVec3; 2]> {
        self.middles.as_ref().map(|middles| middles.corners_of(middles.bounds()))
    }

    /// The same for the gaps that were closed.
    pub fn gaps(&self) -> Option<[DVec3; 2]> {
        self.exposed.as_ref().map(|(surface, hidden)| surface.corners_of(*hidden))
    }
}

/// Whether a thin part is a plate, and no rod or wire, at a point inside it: it is that wide in every direction along it.
fn is_wide(solid: &Triangles, point: DVec3, outwards: DVec3, width: f64) -> bool {
    let (u, v) =
        if solid.is_planar { (outwards.cross(DVec3::Z), DVec3::ZERO) } else { outwards.any_orthonormal_pair() };
    let reach = |way: DVec3| solid.hits(point, way).map(|(_, along)| along).fold(f64::INFINITY, f64::min);
    let ways = [u, v, (u + v).normalize(), (u - v).normalize()].into_iter().take(if solid.is_planar { 1 } else { 4 });
    ways.into_iter().all(|way| reach(way) + reach(-way) > width)
}

impl Faceted {
    /// The distance to its solid part, negative inside. `last` is the point before, with its distance: a point is on the same
    /// side if the surface is too far from the two to pass between them.
    pub(super) fn distance_to_solid(&self, point: DVec3, last: &mut (DVec3, f64), hair: f64) -> f64 {
        let Some(solid) = self.solid() else { return f64::INFINITY };
        let distance = solid.distance(point, self.cell);
        let is_alike = 0.97 * (distance + last.1.abs()) > point.distance(last.0);
        let is_inside = if is_alike && last.1.abs() > hair { last.1 < 0.0 } else { solid.winding(point) > 0 };
        *last = (point, if is_inside { -distance } else { distance });
        let Some((exposed, _)) = &self.coarsening().exposed else { return last.1 };
        let open = exposed.distance(point, self.cell);
        let is_in_gap = distance < NARROW * self.cell && open > distance + 1e-3 * self.cell;
        if is_inside || is_in_gap { -open } else { open }
    }

    /// The middles of its thickened plates and its sheets, each with half the thickness that the flow sees.
    pub(super) fn cores(&self) -> impl Iterator<Item = (&Triangles, f64)> {
        let least = self.least * self.cell;
        let sheets = self.sheets.as_ref().map(|sheets| (&sheets.middle, sheets.thickness.max(least) / 2.0));
        self.coarsening().middles.as_ref().map(|middles| (middles, least / 2.0)).into_iter().chain(sheets)
    }
}
