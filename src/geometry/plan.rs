//! A shape as it is seen from below.

use std::f64::consts::PI;

use glam::{DQuat, DVec2, DVec3};

use super::shape::Shape;
use super::triangles::{box_around, pieces, sides};
use crate::math::extremes;

/// The area is summed over so many strips.
const STRIPS: usize = 400;
/// The breadth is the least over so many directions.
const DIRECTIONS: u32 = 90;

impl Shape {
    /// The corners of its facets, and points on them that are no further apart than `spacing`, each once.
    pub fn points(&self, spacing: f64, is_planar: bool) -> Vec<DVec3> {
        let mut points = Vec::new();
        for facet in self.facets().iter() {
            pieces(facet, spacing, is_planar, &mut |piece| points.extend_from_slice(piece));
        }
        points.iter_mut().filter(|_| is_planar).for_each(|point| point.z = 0.0);
        points.sort_unstable_by_key(|point| point.to_array().map(f64::to_bits));
        points.dedup();
        points
    }

    /// Its least horizontal extent at this orientation.
    pub fn breadth(&self, orientation: DQuat, is_planar: bool) -> f64 {
        let extent = |n: u32| {
            let direction =
                orientation.inverse() * DVec2::from_angle(PI * f64::from(n) / f64::from(DIRECTIONS)).extend(0.0);
            self.support(direction) + self.support(-direction)
        };
        (0..if is_planar { 1 } else { DIRECTIONS }).map(extent).fold(f64::MAX, f64::min)
    }

    /// The area of its shadow on a horizontal plane, between two corners there. `place` takes its points to the world. In
    /// 2D the shadow is a length, unless the shape `is_revolved`.
    pub fn projected_area(
        &self,
        place: impl Fn(DVec3) -> DVec3,
        [low, high]: [DVec3; 2],
        dimension: usize,
        is_revolved: bool,
    ) -> f64 {
        let facets: Vec<_> = self.facets().iter().map(|facet| facet.map(&place)).collect();
        let cut = |ends: &mut dyn Iterator<Item = f64>| {
            let [from, to] = extremes(ends);
            [from.max(low.x), to.min(high.x)]
        };
        if dimension == 2 {
            let spans = facets.iter().map(|facet| cut(&mut facet.iter().map(|corner| corner.x))).collect();
            return union(spans, |x| if is_revolved { PI * x.max(0.0).powi(2) } else { x });
        }
        let bounds = box_around(facets.as_flattened());
        let first = bounds.mins.y.max(low.y);
        let (width, mut strips) = ((bounds.maxs.y.min(high.y) - first) / STRIPS as f64, vec![Vec::new(); STRIPS]);
        for facet in &facets {
            let own = box_around(facet);
            let [from, to] = [own.mins.y, own.maxs.y].map(|y| (((y - first) / width).round() as usize).min(STRIPS));
            for (n, strip) in strips.iter_mut().enumerate().take(to).skip(from) {
                let y = first + (n as f64 + 0.5) * width;
                let crossed = sides(facet).filter(|(a, b)| (a.y < y) != (b.y < y));
                strip.push(cut(&mut crossed.map(|(a, b)| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y))));
            }
        }
        width.max(0.0) * strips.into_iter().map(|spans| union(spans, |x| x)).sum::<f64>()
    }
}

/// What a rising function gains over some spans, which count once where they overlap.
fn union(mut spans: Vec<[f64; 2]>, measure: impl Fn(f64) -> f64) -> f64 {
    spans.retain(|[from, to]| from < to);
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (mut sum, mut reached) = (0.0, f64::MIN);
    for [from, to] in spans {
        sum += measure(to.max(reached)) - measure(from.max(reached));
        reached = reached.max(to);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_box_and_a_sphere_have_their_shadows_and_breadths() {
        let (everywhere, size) = ([DVec3::MIN, DVec3::MAX], DVec3::new(5.0, 1.0, 2.0));
        let turn = DQuat::from_rotation_z(0.7) * DQuat::from_rotation_y(0.3);
        // Each pair of faces casts its area times the cosine of its slope.
        let exact = (turn.inverse() * DVec3::Z).abs().dot(size.element_product() / size);
        let area = Shape::Cuboid { size }.projected_area(|point| turn * point, everywhere, 3, false);
        assert!((area / exact - 1.0).abs() < 1e-3, "{area}");
        assert!((Shape::Cuboid { size }.breadth(turn, false) - 1.0).abs() < 0.1);

        let positive_y = [DVec3::MIN.with_y(0.0), DVec3::MAX];
        let half = Shape::Sphere { diameter: 2.0 }.projected_area(|point| point, positive_y, 3, false);
        let revolved = Shape::Circle { diameter: 2.0 }.projected_area(|point| point, everywhere, 2, true);
        assert!((half / PI - 0.5).abs() < 1e-3 && (revolved / PI - 1.0).abs() < 1e-3, "{half}, {revolved}");
    }
}
