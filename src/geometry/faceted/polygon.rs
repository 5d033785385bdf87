//! A 2D section from its corners.

use glam::{DVec2, DVec3};

use super::defect::Defect;
use super::moments::Moments;
use super::solid::Faceted;
use crate::geometry::triangles::{Triangles, prism_sides, ring_area, sides};

impl Faceted {
    /// The section with these corners, made `scale` times as large, for a grid with this finest cell. They may wind
    /// either way, and the first may be repeated.
    pub fn polygon(mut corners: Vec<DVec2>, scale: f64, cell: f64) -> Result<Self, Defect> {
        let size = corners.iter().map(|corner| corner.distance(corners[0])).fold(0.0, f64::max);
        let is_same = |a: DVec2, b: DVec2| a.distance(b) <= 1e-9 * size;
        corners.dedup_by(|a, b| is_same(*a, *b));
        if corners.len() > 1 && is_same(corners[0], corners[corners.len() - 1]) {
            corners.pop();
        }
        if let Some(place) = crossing(&corners) {
            return Err(Defect::Crossing(place.extend(0.0)));
        }
        let mut ring: Vec<DVec3> = corners.iter().map(|corner| scale * corner.extend(0.0)).collect();
        let area = ring_area(&ring).z;
        if area.abs() <= 1e-9 * (scale * size).powi(2) {
            return Err(Defect::Empty);
        } else if area < 0.0 {
            ring.reverse();
        }
        let surface = Triangles::new(prism_sides(&ring, 1.0), true);
        Ok(Self::new(Moments::of_outline(sides(&ring), ring[0]), surface, None, cell))
    }
}

/// Where two sides meet that are not neighbours.
fn crossing(corners: &[DVec2]) -> Option<DVec2> {
    let sides: Vec<_> = sides(corners).collect();
    let meeting = |(a, b): (DVec2, DVec2), (c, d): (DVec2, DVec2)| {
        let turn = (b - a).perp_dot(d - c);
        let shares = [d - c, b - a].map(|side| (c - a).perp_dot(side) / turn);
        // Sides on one line have no one meeting, but where they overlap a neighbour of one meets the other.
        let is_askew = turn * turn > 1e-20 * a.distance_squared(b) * c.distance_squared(d);
        (is_askew && shares.iter().all(|share| (0.0..=1.0).contains(share))).then(|| a.lerp(b, shares[0]))
    };
    // Only sides whose shadows on a line overlap can meet. The line is askew, since long runs of sides seldom are.
    let shadow = |(n, &(a, b)): (usize, &(DVec2, DVec2))| {
        let [a, b] = [a, b].map(|corner| corner.dot(DVec2::from_angle(1.0)));
        (a.min(b), a.max(b) + 1e-9 * (a - b).abs(), n)
    };
    let mut shadows: Vec<_> = sides.iter().enumerate().map(shadow).collect();
    shadows.sort_by(|a, b| a.0.total_cmp(&b.0));
    shadows.iter().enumerate().find_map(|(rank, &(_, end, n))| {
        let others = shadows[rank + 1..].iter().take_while(|other| other.0 <= end).map(|other| other.2);
        others.filter(|m| (2..sides.len() - 1).contains(&m.abs_diff(n))).find_map(|m| meeting(sides[n], sides[m]))
    })
}
