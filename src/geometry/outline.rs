//! Any shape's surface at the grid's resolution: a surface net (Gibson 1998) drawn from its distance.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::{DVec3, IVec3, ivec3};

use super::distance::SignedDistance;

/// Roughly the most points in 3D, and the most steps along and across in 2D. A larger shape gets a coarser net.
const MOST_POINTS: f64 = 2e5;
const MOST_STEPS: f64 = 4e3;

/// A net of points on the surface, in the shape's frame.
#[derive(Default)]
pub struct Outline {
    pub points: Vec<DVec3>,
    /// Indices of points: four for each quadrilateral in 3D, anticlockwise as seen from outside, and two for each line in
    /// 2D, anticlockwise round the shape.
    pub corners: Vec<u32>,
}

impl Outline {
    /// Draws the net with its points about a `cell` apart.
    pub fn new(distance: &SignedDistance, cell: f64) -> Self {
        let (low, high) = distance.bounds();
        let (size, dimension) = (high - low, if high.z == low.z { 2 } else { 3 });
        let coarsest = match dimension {
            2 => size.element_sum() / MOST_STEPS,
            _ => (2.0 * (size.x * size.y + size.y * size.z + size.z * size.x) / MOST_POINTS).sqrt(),
        };
        // The first and last cells have their centres on the box around the shape, so a box keeps its edges.
        let counts = (size / cell.max(coarsest) - 1e-3).ceil();
        let step = size / counts.max(DVec3::ONE);
        let is_inside = |node: IVec3| distance.at(low + (node.as_dvec3() - 0.5) * step) < 0.0;

        let (mut outline, mut known) = (Self::default(), HashMap::new());
        let mut point_in = |outline: &mut Self, cell: IVec3| {
            *known.entry(cell).or_insert_with(|| outline.add(distance, low + cell.as_dvec3() * step, step))
        };
        let last = counts.as_ivec3();
        for node in (0..=last.z).flat_map(|z| (0..=last.y).flat_map(move |y| (0..=last.x).map(move |x| ivec3(x, y, z))))
        {
            let is_leaving = is_inside(node);
            for axis in (0..dimension).filter(|&axis| is_inside(node + IVec3::AXES[axis]) != is_leaving) {
                let [b, c] = [1, 2].map(|turn| IVec3::AXES[(axis + turn) % dimension]);
                let mut cells =
                    if dimension == 2 { vec![node - b, node] } else { vec![node - b - c, node - c, node, node - b] };
                if is_leaving == (dimension == 2 && axis == 1) {
                    cells.reverse();
                }
                for cell in cells {
                    let corner = point_in(&mut outline, cell);
                    outline.corners.push(corner);
                }
            }
        }
        outline
    }

    /// For each point, the outward area that it stands for, and the size of that. A revolved outline has both its halves.
    pub fn areas(&self, dimension: usize, is_revolved: bool) -> Vec<(DVec3, f64)> {
        let mut areas = vec![(DVec3::ZERO, 0.0); self.points.len()];
        for cell in self.corners.chunks(if dimension == 2 { 2 } else { 4 }) {
            let at = |n: usize| self.points[cell[n] as usize];
            let area = match dimension {
                2 => {
                    (at(1) - at(0)).cross(DVec3::Z) * if is_revolved { PI * at(0).midpoint(at(1)).x.abs() } else { 1.0 }
                }
                _ => 0.5 * (at(2) - at(0)).cross(at(3) - at(1)),
            } / cell.len() as f64;
            for &corner in cell {
                let (sum, size) = &mut areas[corner as usize];
                (*sum, *size) = (*sum + area, *size + area.length());
            }
        }
        areas
    }

    /// Adds the point of the surface that is nearest to a cell's centre, and returns its index.
    fn add(&mut self, distance: &SignedDistance, mut point: DVec3, step: DVec3) -> u32 {
        for _ in 0..4 {
            point -= distance.at(point) * distance.normal(point, 0.1 * step.max_element());
        }
        self.points.push(point);
        self.points.len() as u32 - 1
    }
}
