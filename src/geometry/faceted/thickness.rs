//! How thin a solid is where it is like a plate. An edge that tapers to nothing is not.

use glam::DVec3;

use crate::geometry::triangles::{Triangle, Triangles, area, normal};
use crate::math::extremes;

const SAMPLES: usize = 4096;
/// The cosine of the largest angle between a plate's two sides: 15 degrees.
pub const PARALLEL: f64 = 0.966;
/// A gap that is narrower than this share of a cell is closed.
pub const NARROW: f64 = 0.25;
/// Plates count as a part of the solid once they make up this share of its surface.
const PART: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub struct Thickness {
    /// The thickness of the thinnest part, or the least extent of the whole if that is less.
    pub part: f64,
    /// The thickness of the thinnest plate, however small, and a point on it.
    pub least: Option<(f64, DVec3)>,
    /// The width of the narrowest gap between two sides that face each other.
    pub gap: f64,
}

impl Thickness {
    pub(super) fn of(surface: &Triangles) -> Self {
        let points = spread_over(&surface.all);
        let plate = |&(point, outwards): &(DVec3, DVec3)| Some((facing(surface, point, -outwards)?.1, point));
        let gaps = points.iter().filter_map(|&(point, outwards)| Some(facing(surface, point, outwards)?.1));
        let mut plates: Vec<_> = points.iter().filter_map(plate).collect();
        plates.sort_by(|a, b| a.0.total_cmp(&b.0));

        let extent = |direction: DVec3| {
            let [low, high] = extremes(surface.all.as_flattened().iter().map(|corner| corner.dot(direction)));
            high - low
        };
        let axes = DVec3::AXES.into_iter().take(if surface.is_planar { 2 } else { 3 });
        let directions = points.iter().step_by(SAMPLES / 32).map(|&(_, normal)| normal).chain(axes);
        let thinnest = plates.get((PART * SAMPLES as f64) as usize).map_or(f64::MAX, |&(depth, _)| depth);
        Self {
            part: directions.map(extent).fold(thinnest, f64::min),
            least: plates.first().copied(),
            gap: gaps.fold(f64::INFINITY, f64::min),
        }
    }

    pub(super) fn with_sheets(solid: Option<&Triangles>, thickness: f64) -> Self {
        let rest = solid.map_or(Self { part: f64::INFINITY, least: None, gap: f64::INFINITY }, Self::of);
        Self { part: rest.part.min(thickness), ..rest }
    }
}

/// The first triangle that a ray from the surface meets, and how far along.
pub fn first_hit(surface: &Triangles, point: DVec3, way: DVec3) -> Option<(&Triangle, f64)> {
    let start = 1e-7 * surface.bounds.extents().length();
    surface.hits(point, way).filter(|&(_, along)| along > start).min_by(|a, b| a.1.total_cmp(&b.1))
}

/// As [`first_hit`], but only if that triangle is nearly normal to the ray.
pub(super) fn facing(surface: &Triangles, point: DVec3, way: DVec3) -> Option<(&Triangle, f64)> {
    first_hit(surface, point, way).filter(|(other, _)| normal(other).dot(way).abs() > PARALLEL)
}

/// Points that stand for equal areas, with their normals.
fn spread_over(triangles: &[Triangle]) -> Vec<(DVec3, DVec3)> {
    let share = triangles.iter().map(area).sum::<f64>() / SAMPLES as f64;
    let (mut points, mut covered) = (Vec::new(), 0.0);
    for triangle in triangles {
        covered += area(triangle);
        while points.len() < SAMPLES && (points.len() as f64 + 0.5) * share < covered {
            // Roberts's sequence fills a square evenly, and the root folds that into the triangle.
            let [u, v] = [0.754_877_666_2, 0.569_840_291].map(|step| (step * (points.len() + 1) as f64).fract());
            points.push((triangle[0].lerp(triangle[1].lerp(triangle[2], v), u.sqrt()), normal(triangle)));
        }
    }
    points
}
