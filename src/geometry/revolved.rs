//! The solid that a 2D shape's part at x > 0 sweeps out as it turns about the y axis.

use std::f64::consts::PI;

use glam::{DQuat, DVec2, DVec3, dvec2};

use super::hydrostatics::{BISECTIONS, Floating};
use super::shape::Shape;
use crate::math::bisect;

/// The integrals over the part of the solid that lies below a level.
#[derive(Default)]
pub(super) struct Integrals {
    pub volume: f64,
    /// The first moment of the volume about y = 0.
    moment: f64,
    /// The second moment of the area at the level, about a diameter.
    waterplane: f64,
}

impl Shape {
    /// The volume and the centroid of the solid of revolution.
    pub fn revolved(&self) -> (f64, DVec3) {
        if let Self::Circle { diameter } = *self {
            return (Self::Sphere { diameter }.volume(), DVec3::ZERO);
        }
        let whole = below(&self.edges(DQuat::IDENTITY, DVec3::ZERO), f64::INFINITY);
        (whole.volume, DVec3::Y * whole.moment / whole.volume)
    }

    /// As [`Self::floating`], with y up after the `turn`.
    pub fn floating_revolved(&self, turn: DQuat, center_of_mass: DVec3, share: f64) -> Floating {
        let (edges, (low, high)) = (self.edges(turn, center_of_mass), self.bounds(turn * -center_of_mass, turn));
        let volume = share * below(&edges, f64::INFINITY).volume;
        let [level, _] = bisect([low.y, high.y], BISECTIONS, |level| below(&edges, level).volume >= volume);
        let wet = below(&edges, level);
        let metacentric = (wet.moment + wet.waterplane) / volume;
        Floating {
            draught: level - low.y,
            height: -level,
            metacentric: [metacentric; 2],
            metacentric_x: metacentric,
            lever: 0.0,
        }
    }
}

/// Integrates along the section's outline, by Green's theorem. Simpson's rule is exact on a straight edge.
pub(super) fn below(edges: &[[DVec2; 2]], level: f64) -> Integrals {
    // The part of an edge on which a linear function is not negative.
    let clip = |[a, b]: [DVec2; 2], f: &dyn Fn(DVec2) -> f64| {
        let crossing = || a.lerp(b, f(a) / (f(a) - f(b)));
        (f(a) >= 0.0 || f(b) >= 0.0).then(|| [a, b].map(|end| if f(end) >= 0.0 { end } else { crossing() }))
    };
    let mut sums = Integrals::default();
    for right in edges.iter().filter_map(|&edge| clip(edge, &|point| point.x)) {
        let Some([a, b]) = clip(right, &|point| level - point.y) else { continue };
        let disc = |point: DVec2| PI * point.x * point.x * dvec2(1.0, point.y);
        let slices = (b.y - a.y) / 6.0 * (disc(a) + 4.0 * disc(a.midpoint(b)) + disc(b));
        sums.volume += slices.x;
        sums.moment += slices.y;
        let rim = |end: DVec2, unclipped: DVec2| if unclipped.y > level { PI / 4.0 * end.x.powi(4) } else { 0.0 };
        sums.waterplane += rim(b, right[1]) - rim(a, right[0]);
    }
    sums
}

/// The outline of a solid of revolution across its axis, from the corners of the half at x >= 0. One that keeps clear of
/// the axis is a ring, and stays as it is. There is none if it meets the axis other than along one stretch.
pub fn whole_section(mut corners: Vec<DVec2>) -> Option<Vec<DVec2>> {
    let count = corners.len();
    if corners.iter().all(|corner| corner.x > 0.0) {
        return Some(corners);
    }
    let leaves_axis = |&n: &usize| corners[n].x == 0.0 && corners[(n + 1) % count].x > 0.0;
    let first = (0..count).find(leaves_axis)?;
    corners.rotate_left(first);
    let last = (1..count).find(|&n| corners[n].x <= 0.0)?;
    let mirrored = corners[1..last].iter().rev().map(|corner| dvec2(-corner.x, corner.y));
    let stays_on_axis = corners[last..].iter().all(|corner| corner.x == 0.0);
    stays_on_axis.then(|| corners[..=last].iter().copied().chain(mirrored).collect())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::geometry::Faceted;

    fn polygon(corners: &[[f64; 2]]) -> Shape {
        let section = whole_section(corners.iter().map(|&corner| corner.into()).collect()).unwrap();
        Shape::Faceted(Arc::new(Faceted::polygon(section, 1.0, 0.1).unwrap()))
    }

    #[test]
    fn a_revolved_section_has_the_mass_of_its_solid() {
        let (cone, deadrise) = (Shape::Cone { diameter: 2.0, deadrise: 0.5 }, 0.5);
        let profile = polygon(&[[1.0, 0.5_f64.tan()], [0.0, 0.0], [0.0, 0.5_f64.tan()]]);
        for (volume, centroid) in [Shape::Triangle { width: 2.0, deadrise }.revolved(), profile.revolved()] {
            assert!((volume / cone.volume() - 1.0).abs() < 1e-14 && (centroid.y - cone.centroid().z).abs() < 1e-14);
        }
        // Pappus's theorem.
        let ring = polygon(&[[2.0, 0.0], [3.0, 0.0], [3.0, 1.0], [2.0, 1.0]]);
        assert!((ring.revolved().0 - 2.0 * PI * 2.5).abs() < 1e-13);
        assert!(whole_section(vec![dvec2(-1.0, 0.0), dvec2(1.0, 0.0), dvec2(0.0, 1.0)]).is_none());
    }

    #[test]
    fn an_upright_cylinder_floats_by_the_textbook() {
        let floating = Shape::Rectangle { size: [2.0, 1.0] }.floating_revolved(DQuat::IDENTITY, DVec3::ZERO, 0.4);
        assert!((floating.draught - 0.4).abs() < 1e-9);
        assert!((floating.metacentric_x - (0.2 + 1.0 / (4.0 * 0.4) - 0.5)).abs() < 1e-8);
    }
}
