//! Which triangles of a surface may cross a given one.
//!
//! Thousands of slivers may meet in one corner. So the triangles round a corner are passed over together if they lie side by
//! side as seen from some direction (Volino and Magnenat-Thalmann 1994).

use std::f64::consts::PI;

use glam::DVec3;

use crate::geometry::triangles::{Triangle, Triangles, normal};

/// This number stands for a corner whose triangles may cross each other.
const TANGLED: u32 = u32::MAX;

pub struct BroadPhase<'a> {
    surface: &'a Triangles,
    /// For each triangle, the numbers of its corners, which belong to one shell each.
    corners: Vec<[u32; 3]>,
    /// For each node of the tree, a corner that all its triangles have.
    hubs: Vec<u32>,
}

impl<'a> BroadPhase<'a> {
    /// `owners` gives the shell of each triangle.
    pub fn new(surface: &'a Triangles, owners: &[usize]) -> Self {
        let corners = corners(&surface.all, owners);
        let hub = |group: &[u32]| {
            let is_hub =
                |corner: &u32| *corner != TANGLED && group.iter().all(|&n| corners[n as usize].contains(corner));
            corners[group[0] as usize].into_iter().find(is_hub).unwrap_or(TANGLED)
        };
        Self { surface, hubs: surface.tree.groups().map(hub).collect(), corners }
    }

    /// The triangles that come within `reach` of the `n`th, and some more, but none that lies beside it round a corner.
    pub fn candidates(&self, n: usize, reach: f64) -> Vec<usize> {
        let (triangle, up) = (&self.surface.all[n], normal(&self.surface.all[n]));
        let is_shared = |corner: &u32| *corner != TANGLED && self.corners[n].contains(corner);
        let near = self.surface.tree.filter(|node, at| !is_shared(&self.hubs[at]) && node.is_near(triangle, up, reach));
        near.filter(|&m| m != n && !self.corners[m].iter().any(is_shared)).collect()
    }
}

/// Numbers the corners of each shell.
fn corners(triangles: &[Triangle], owners: &[usize]) -> Vec<[u32; 3]> {
    let key = |(corner, n): (&DVec3, u32)| (corner.to_array().map(f64::to_bits), owners[n as usize / 3] as u32, n);
    let mut keys: Vec<_> = triangles.as_flattened().iter().zip(0..).map(key).collect();
    keys.sort_unstable();
    let (mut numbers, mut wedges) = (vec![[TANGLED; 3]; triangles.len()], Vec::new());
    for (fan, number) in keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).zip(0..) {
        wedges.clear();
        wedges.extend(fan.iter().map(|&(.., n)| {
            let (triangle, own) = (&triangles[n as usize / 3], n as usize % 3);
            [1, 2].map(|turn| (triangle[(own + turn) % 3] - triangle[own]).normalize_or_zero())
        }));
        if winds_once(&wedges) {
            fan.iter().for_each(|&(.., n)| numbers.as_flattened_mut()[n as usize] = number);
        }
    }
    numbers
}

/// Whether the wedges between pairs of directions, seen along their mean normal, all turn one way and make one turn.
fn winds_once(wedges: &[[DVec3; 2]]) -> bool {
    let weighted = |&[a, b]: &[DVec3; 2]| a.cross(b).normalize_or_zero() * a.distance(b);
    let up = wedges.iter().map(weighted).sum::<DVec3>().normalize_or_zero();
    let turn = |&[a, b]: &[DVec3; 2]| {
        let sine = a.cross(b).dot(up);
        if sine > 0.0 { libm::atan2(sine, a.dot(b) - a.dot(up) * b.dot(up)) } else { f64::INFINITY }
    };
    wedges.iter().map(turn).sum::<f64>() < 2.001 * PI
}
