//! A solid as the grid can hold it: its thin plates thickened about their middles, and its narrow gaps closed.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;

use super::thickness::{NARROW, Thickness, facing};
use crate::geometry::triangles::{Triangle, Triangles, corner_mean, fan, normal, pieces};

#[derive(Default)]
pub struct Coarsening {
    /// The middles of the plates that are too thin.
    pub(super) middles: Option<Triangles>,
    /// If there are narrow gaps: the surface without their sides, and the box around those.
    pub(super) exposed: Option<(Triangles, Aabb)>,
}

impl Coarsening {
    /// The flow is to see no plate as thinner than `least`, in metres. With zero it sees the solid as it is.
    pub(super) fn of(solid: &Triangles, thickness: Thickness, least: f64, cell: f64) -> Self {
        let narrow = NARROW * cell;
        if !(least > 0.0 && (thickness.least.is_some_and(|(depth, _)| depth < least) || thickness.gap < narrow)) {
            return Self::default();
        }
        let (mut middles, mut exposed, mut hidden) = (Vec::new(), Vec::new(), None::<Aabb>);
        for triangle in &solid.all {
            let (outwards, known, mut is_whole) = (normal(triangle), exposed.len(), true);
            pieces(triangle, cell, solid.is_planar, &mut |piece| {
                let point = corner_mean(piece);
                if facing(solid, point, outwards).is_some_and(|(_, gap)| gap < narrow) {
                    hidden.get_or_insert(Aabb::new(point, point)).take_point(point);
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
        self.middles.as_ref().map(|middles| middles.corners_of(middles.bounds))
    }

    /// The corners of the box around the gaps that were closed.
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
