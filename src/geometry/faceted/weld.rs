//! From loose triangles to faces that share their vertices and edges.

use std::collections::HashSet;

use glam::DVec3;

use super::defect::Repairs;
use crate::geometry::triangles::{Triangle, Triangles, box_around, sides};

/// Vertices on open edges merge within the first share of the mesh's diagonal. Seams close up to the second.
const NEAR: f64 = 1e-4;
const SEAM: f64 = 2e-3;

pub struct Welded {
    pub vertices: Vec<DVec3>,
    pub faces: Vec<[u32; 3]>,
    /// The diagonal of the box around them.
    pub size: f64,
}

/// A half-edge: one side of one face.
#[derive(Clone, Copy)]
pub struct Side {
    pub from: u32,
    pub to: u32,
    pub face: u32,
}

impl Side {
    /// The two vertices in rising order, which are the same for every side on one edge.
    pub fn edge(&self) -> [u32; 2] {
        [self.from.min(self.to), self.from.max(self.to)]
    }
}

pub fn weld(triangles: Vec<Triangle>, repairs: &mut Repairs) -> Welded {
    let mut mesh = Welded::index(triangles);
    let repeats = mesh.drop_repeats();
    let mut open = mesh.open_sides();
    let moved = mesh.join_near_vertices(&open);
    if moved > 0 {
        mesh.drop_repeats();
        open = mesh.open_sides();
    }
    let stitched = mesh.stitch(&open);
    let counts = [
        (repeats, "repeated triangles were dropped"),
        (moved, "vertices were welded to near ones"),
        (stitched, "edges were stitched to vertices along them"),
    ];
    repairs.extend(counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")));
    mesh
}

impl Welded {
    /// Gives equal corners one vertex.
    fn index(triangles: Vec<Triangle>) -> Self {
        // Adding zero makes one number of 0 and -0.
        let key = |(corner, n): (&DVec3, u32)| ((corner + 0.0).to_array().map(f64::to_bits), n);
        let mut keys: Vec<_> = triangles.as_flattened().iter().zip(0..).map(key).collect();
        keys.sort_unstable();
        let (mut vertices, mut faces) = (Vec::new(), vec![[0; 3]; triangles.len()]);
        for equal in keys.chunk_by(|a, b| a.0 == b.0) {
            equal.iter().for_each(|&(_, n)| faces.as_flattened_mut()[n as usize] = vertices.len() as u32);
            vertices.push(DVec3::from(equal[0].0.map(f64::from_bits)));
        }
        Self { size: box_around(&vertices).extents().length(), vertices, faces }
    }

    pub fn at(&self, vertex: u32) -> DVec3 {
        self.vertices[vertex as usize]
    }

    /// The sides of all faces, sorted so that those of one edge come together.
    pub fn sides(&self) -> Vec<Side> {
        let faces = self.faces.iter().zip(0..);
        let mut all: Vec<_> =
            faces.flat_map(|(corners, face)| sides(corners).map(move |(from, to)| Side { from, to, face })).collect();
        all.sort_unstable_by_key(|side| (side.edge(), side.face));
        all
    }

    /// The sides that are alone on their edge, and so bound a hole.
    pub fn open_sides(&self) -> Vec<Side> {
        self.sides().chunk_by(|a, b| a.edge() == b.edge()).filter(|edge| edge.len() == 1).map(|edge| edge[0]).collect()
    }

    /// Drops the faces that have collapsed, and those that repeat another in either winding. Counts the latter.
    fn drop_repeats(&mut self) -> usize {
        self.faces.retain(|&[a, b, c]| a != b && b != c && c != a);
        let (count, mut seen) = (self.faces.len(), HashSet::with_capacity(self.faces.len()));
        self.faces.retain(|&(mut face)| {
            face.sort_unstable();
            seen.insert(face)
        });
        count - self.faces.len()
    }

    /// The vertices of some sides, and a tree to find them in.
    fn ends(&self, sides: &[Side]) -> (Vec<u32>, Triangles) {
        let mut ends: Vec<_> = sides.iter().flat_map(Side::edge).collect();
        ends.sort_unstable();
        ends.dedup();
        let tree = Triangles::new(ends.iter().map(|&end| [self.at(end); 3]).collect(), false);
        (ends, tree)
    }

    /// Merges the near vertices of open sides, and returns how many were merged into another.
    fn join_near_vertices(&mut self, open: &[Side]) -> usize {
        let (ends, tree) = self.ends(open);
        let mut merged_into: Vec<u32> = (0..self.vertices.len() as u32).collect();
        for &end in &ends {
            if merged_into[end as usize] == end {
                for other in tree.near(&[self.at(end)], NEAR * self.size).into_iter().map(|n| ends[n]) {
                    if other > end && merged_into[other as usize] == other {
                        merged_into[other as usize] = end;
                    }
                }
            }
        }
        self.faces.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = merged_into[*vertex as usize]);
        ends.iter().filter(|&&end| merged_into[end as usize] != end).count()
    }

    /// Patches that were divided separately meet with vertices on each other's edges. This adds the slivers that give
    /// both the same edges, and returns how many sides got some.
    fn stitch(&mut self, open: &[Side]) -> usize {
        let ((ends, tree), mut count) = (self.ends(open), 0);
        for side in open {
            let (a, b) = (self.at(side.from), self.at(side.to));
            let width = (SEAM * self.size).min(0.05 * a.distance(b));
            let along = |end: u32| (self.at(end) - a).dot(b - a) / a.distance_squared(b);
            let mut between: Vec<_> =
                tree.near(&[a, b], width).into_iter().map(|n| (ends[n], along(ends[n]))).collect();
            between.retain(|&(end, share)| {
                let is_own = self.faces[side.face as usize].contains(&end);
                !is_own && share > 0.0 && share < 1.0 && a.lerp(b, share).distance(self.at(end)) < width
            });
            between.sort_by(|a, b| a.1.total_cmp(&b.1));
            let mut last = side.from;
            self.faces.extend(between.iter().map(|&(end, _)| [side.to, std::mem::replace(&mut last, end), end]));
            count += usize::from(!between.is_empty());
        }
        count
    }
}
