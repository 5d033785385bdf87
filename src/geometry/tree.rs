//! A tree of oriented boxes over triangles (Gottschalk, Lin and Manocha 1996).
//!
//! The upright boxes of slivers overlap by the thousand, unless the slivers happen to lie along the axes. These are turned to
//! fit their triangles.

use glam::{DMat3, DVec3};

/// The most triangles in a node without children.
const LEAF: usize = 4;

pub struct Tree {
    /// The triangles' indices, those of each node together.
    order: Vec<u32>,
    /// The nodes are in depth-first order: each is followed by its descendants.
    nodes: Vec<Node>,
}

pub struct Node {
    /// The rotation from the world into the box's frame, and the box's centre and half its size there.
    frame: DMat3,
    centre: DVec3,
    half: DVec3,
    /// The range of its triangles in `order`, and the index of the node after its last descendant.
    range: [u32; 2],
    next: u32,
}

impl Tree {
    pub fn new(triangles: &[[DVec3; 3]]) -> Self {
        let mut members: Vec<_> = triangles.iter().map(|[a, b, c]| a + b + c).zip(0..).collect();
        let mut nodes = Vec::new();
        if !members.is_empty() {
            grow(triangles, &mut members, 0, &mut nodes);
        }
        Self { order: members.into_iter().map(|(_, n)| n).collect(), nodes }
    }

    /// The triangles of each node, by its number.
    pub fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.nodes.iter().map(|node| self.members(node))
    }

    /// The triangles of the leaves that pass a test, as all the nodes above them must. It gets a node and its number.
    pub fn filter(&self, test: impl Fn(&Node, usize) -> bool) -> impl Iterator<Item = usize> {
        let mut at = 0;
        let leaves = std::iter::from_fn(move || {
            loop {
                let node = self.nodes.get(at)?;
                let (passes, is_leaf) = (test(node, at), node.next as usize == at + 1);
                at = if passes { at + 1 } else { node.next as usize };
                if passes && is_leaf {
                    return Some(self.members(node));
                }
            }
        });
        leaves.flatten().map(|&n| n as usize)
    }

    /// The least cost of any triangle, where `bound` is no more than that of any in a node.
    pub fn least(&self, bound: impl Fn(&Node) -> f64, cost: impl Fn(usize) -> f64) -> f64 {
        // Each level halves the triangles, and leaves one node waiting.
        let (mut best, mut waiting, mut count) = (f64::MAX, [(0, 0.0); 64], usize::from(!self.nodes.is_empty()));
        while count > 0 {
            count -= 1;
            let (at, least) = waiting[count];
            let node = &self.nodes[at];
            if least >= best {
                continue;
            } else if node.next as usize == at + 1 {
                best = self.members(node).iter().map(|&n| cost(n as usize)).fold(best, f64::min);
            } else {
                let [a, b] = [at + 1, self.nodes[at + 1].next as usize].map(|child| (child, bound(&self.nodes[child])));
                waiting[count..count + 2].copy_from_slice(&if a.1 < b.1 { [b, a] } else { [a, b] });
                count += 2;
            }
        }
        best
    }

    fn members(&self, node: &Node) -> &[u32] {
        &self.order[node.range[0] as usize..node.range[1] as usize]
    }
}

/// Adds the node of some triangles, each given with the sum of its corners, which start at a place in the order.
fn grow(triangles: &[[DVec3; 3]], members: &mut [(DVec3, u32)], start: usize, nodes: &mut Vec<Node>) {
    let frame = frame(&triangles[members[members.len() / 2].1 as usize]);
    let widen = |[low, high]: [DVec3; 2], point: DVec3| [low.min(frame * point), high.max(frame * point)];
    let nothing = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    let [low, high] = members.iter().flat_map(|&(_, n)| triangles[n as usize]).fold(nothing, widen);
    // The box grows by the round-off of the rotation.
    let half = (high - low) / 2.0 + 1e-14 * low.abs().max(high.abs()).max_element();
    let (at, range) = (nodes.len(), [start, start + members.len()].map(|n| n as u32));
    nodes.push(Node { frame, centre: low.midpoint(high), half, range, next: 0 });
    if members.len() > LEAF {
        let [low, high] = members.iter().map(|&(sum, _)| sum).fold(nothing, widen);
        let (axis, middle) = (frame.row((high - low).max_position()), members.len() / 2);
        members.select_nth_unstable_by(middle, |a, b| a.0.dot(axis).total_cmp(&b.0.dot(axis)));
        let (first, second) = members.split_at_mut(middle);
        grow(triangles, first, start, nodes);
        grow(triangles, second, start + middle, nodes);
    }
    nodes[at].next = nodes.len() as u32;
}

/// The rotation into the axes along a triangle's longest side, across it, and normal to it.
fn frame(&[a, b, c]: &[DVec3; 3]) -> DMat3 {
    let longest = [b - a, c - b, a - c].into_iter().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let along = longest.and_then(DVec3::try_normalize).unwrap_or(DVec3::X);
    let across = (b - a).cross(c - a).cross(along).try_normalize().unwrap_or(along.any_orthonormal_vector());
    DMat3::from_cols(along, across, along.cross(across)).transpose()
}

impl Node {
    /// The middle of the upright box around it, and half its size.
    pub fn upright(&self) -> (DVec3, DVec3) {
        let back = self.frame.transpose();
        (back * self.centre, back.abs() * self.half)
    }

    #[inline]
    pub fn distance(&self, point: DVec3) -> f64 {
        let offset = self.frame * point - self.centre;
        (offset.max(-offset) - self.half).max(DVec3::ZERO).length_squared().sqrt()
    }

    pub fn meets_ray(&self, from: DVec3, direction: DVec3) -> bool {
        let (start, step) = (self.frame * from - self.centre, self.frame * direction);
        let [a, b] = [-self.half, self.half].map(|side| (side - start) / step);
        // A ray that runs along a side gives no number, and passes.
        (a.min(b).max_element().max(0.0)).partial_cmp(&a.max(b).min_element()) != Some(std::cmp::Ordering::Greater)
    }

    /// Whether it may come within `reach` of a triangle: neither one of its axes nor the triangle's normal separates them.
    pub fn is_near(&self, triangle: &[DVec3; 3], normal: DVec3, reach: f64) -> bool {
        let ([a, b, c], half) = (triangle.map(|corner| self.frame * corner - self.centre), self.half + reach);
        let overlaps = (a.min(b).min(c).cmple(half) & a.max(b).max(c).cmpge(-half)).all();
        overlaps && {
            let normal = self.frame * normal;
            normal.dot(a).abs() <= normal.max(-normal).dot(half)
        }
    }
}
