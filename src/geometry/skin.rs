//! The surface with which a mesh or a polygon makes contact.

use glam::DVec3;

use super::distance::SignedDistance;
use super::outline::Outline;
use super::triangles::{Triangles, area};

/// A mesh with more triangles makes contact by its outline, so that a step costs the same however many it has.
const MOST_TRIANGLES: usize = 4000;

pub struct Skin {
    pub triangles: Triangles,
    /// Points on it, no more than about half a cell apart.
    pub points: Vec<DVec3>,
    pub distance: SignedDistance,
    pub cell: f64,
}

impl Skin {
    pub fn new(surface: &Triangles, distance: SignedDistance, cell: f64) -> Self {
        let Outline { mut points, corners } = Outline::new(&distance, cell / 2.0);
        let triangles = if surface.is_planar || surface.all.len() <= MOST_TRIANGLES {
            points.extend(surface.corners());
            surface.all.clone()
        } else {
            let quads = corners.as_chunks().0.iter().map(|quad| quad.map(|corner| points[corner as usize]));
            let halves = quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
            halves.filter(|half| area(half) > 1e-6 * cell * cell).collect()
        };
        Self { triangles: Triangles::new(triangles, surface.is_planar), points, distance, cell }
    }
}
