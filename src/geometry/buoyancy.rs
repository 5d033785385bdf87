//! The exact load of still liquid on a shape, at any attitude and draught.

use std::array::from_fn;
use std::f64::consts::PI;
use std::ops::Range;

use glam::{DQuat, DVec2, DVec3};

use super::revolved::below;
use super::shape::Shape;
use super::triangles::{Triangle, area_vector, box_around, clip, fan, sides};

/// The most triangles in a cluster that is not split.
const LEAF: usize = 16;

/// A force, and its moment about the shape's origin.
type Wrench = [DVec3; 2];

/// A shape, prepared for [`Self::below`].
pub enum Buoyancy {
    /// A circle of unit span.
    Disc { radius: f64 },
    /// A sphere, or a circle that stands for one.
    Ball { radius: f64 },
    /// The outline of a section that turns about y.
    Revolved(Vec<[DVec2; 2]>),
    /// Any other shape, by its triangles.
    Faceted(Box<Clusters>),
}

/// A shape's triangles in a tree. A cluster that is wholly wet has its load in closed form, so only those on the
/// waterline are opened.
pub struct Clusters {
    shape: Shape,
    /// The facets of a built-in shape. A mesh keeps its own.
    facets: Vec<Triangle>,
    order: Vec<u32>,
    /// The root is last.
    clusters: Vec<Cluster>,
    /// The shape's volume over that of its facets.
    scale: f64,
}

struct Cluster {
    center: DVec3,
    half: DVec3,
    /// The loads of the pressures p = x, y, z and 1, of which any hydrostatic pressure is a sum.
    wrenches: [Wrench; 4],
    members: Range<usize>,
    halves: Option<[usize; 2]>,
}

impl Buoyancy {
    /// `is_revolved` says whether a 2D shape stands for a solid of revolution.
    pub fn new(shape: &Shape, is_revolved: bool) -> Self {
        match *shape {
            Shape::Circle { diameter } if !is_revolved => Self::Disc { radius: diameter / 2.0 },
            Shape::Circle { diameter } | Shape::Sphere { diameter } => Self::Ball { radius: diameter / 2.0 },
            _ if is_revolved => Self::Revolved(shape.edges(DQuat::IDENTITY, DVec3::ZERO)),
            _ => Self::Faceted(Box::new(Clusters::new(shape))),
        }
    }

    /// The force of a liquid of unit weight that stands where up . x < level, and its moment about the origin. All is in
    /// the shape's frame.
    pub fn below(&self, up: DVec3, level: f64) -> Wrench {
        let volume = match *self {
            Self::Disc { radius } => {
                let sine = (level / radius).clamp(-1.0, 1.0);
                radius * radius * (libm::acos(-sine) + sine * (1.0 - sine * sine).sqrt())
            }
            Self::Ball { radius } => {
                let depth = (level + radius).clamp(0.0, 2.0 * radius);
                PI * depth * depth * (radius - depth / 3.0)
            }
            Self::Revolved(ref edges) if up.y > 0.0 => below(edges, level).volume,
            Self::Revolved(ref edges) => below(edges, f64::INFINITY).volume - below(edges, -level).volume,
            Self::Faceted(ref tree) => {
                return tree.load(tree.clusters.len() - 1, up, level).map(|part| tree.scale * part);
            }
        };
        [volume * up, DVec3::ZERO]
    }
}

impl Clusters {
    fn new(shape: &Shape) -> Self {
        let facets = if let Shape::Faceted(_) = shape { Vec::new() } else { shape.facets().into_owned() };
        let mut tree = Self { shape: shape.clone(), facets, order: Vec::new(), clusters: Vec::new(), scale: 1.0 };
        let (mut order, mut clusters) = ((0..tree.facets().len() as u32).collect::<Vec<_>>(), Vec::new());
        split(tree.facets(), &mut order, 0, &mut clusters);
        // By Gauss's theorem, the force of the pressure p = x along x is minus the volume.
        let scale = shape.volume() / -clusters[clusters.len() - 1].wrenches[0][0].x;
        (tree.order, tree.clusters, tree.scale) = (order, clusters, scale);
        tree
    }

    fn facets(&self) -> &[Triangle] {
        if let Shape::Faceted(solid) = &self.shape { &solid.surface.all } else { &self.facets }
    }

    fn load(&self, cluster: usize, up: DVec3, level: f64) -> Wrench {
        let Cluster { center, half, wrenches, ref members, halves } = self.clusters[cluster];
        let (depth, reach) = (|point: DVec3| level - up.dot(point), up.abs().dot(half));
        if depth(center) >= reach {
            let coefficients = (-up).extend(level).to_array();
            return total(coefficients.into_iter().zip(wrenches).map(|(k, wrench)| wrench.map(|part| k * part)));
        }
        match halves {
            _ if depth(center) <= -reach => Wrench::default(),
            Some(halves) => total(halves.into_iter().map(|half| self.load(half, up, level))),
            None => total(self.order[members.clone()].iter().map(|&n| {
                let wet = clip(&self.facets()[n as usize], |point| -depth(point));
                total(fan(&wet).map(|part| pressure_load(&part, depth)))
            })),
        }
    }
}

/// Adds the cluster of these triangles, which start at `first` in the order, after its two halves.
fn split(facets: &[Triangle], members: &mut [u32], first: usize, clusters: &mut Vec<Cluster>) -> usize {
    let facet = |n: &u32| &facets[*n as usize];
    let bounds = box_around(members.iter().flat_map(facet));
    let (low, high) = (bounds.mins, bounds.maxs);
    let (count, axis) = (members.len(), (high - low).max_position());
    let halves = (count > LEAF).then(|| {
        let place = |n: &u32| facet(n).iter().map(|corner| corner[axis]).sum::<f64>();
        members.select_nth_unstable_by(count / 2, |a, b| place(a).total_cmp(&place(b)).then(a.cmp(b)));
        let (lower, upper) = members.split_at_mut(count / 2);
        [split(facets, lower, first, clusters), split(facets, upper, first + count / 2, clusters)]
    });
    let wrenches = from_fn(|k| match halves {
        Some(halves) => total(halves.into_iter().map(|half| clusters[half].wrenches[k])),
        None => total(members.iter().map(|n| pressure_load(facet(n), |point| point.extend(1.0)[k]))),
    });
    let (center, half) = (low.midpoint(high), (high - low) / 2.0);
    clusters.push(Cluster { center, half, wrenches, members: first..first + count, halves });
    clusters.len() - 1
}

/// The load of a linear pressure on a triangle. The midpoints of its sides integrate a quadratic exactly.
fn pressure_load(triangle: &Triangle, pressure: impl Fn(DVec3) -> f64) -> Wrench {
    let area = area_vector(triangle) / 3.0;
    let midpoints = sides(triangle).map(|(a, b)| a.midpoint(b));
    total(midpoints.map(|point| [area, point.cross(area)].map(|v| -pressure(point) * v)))
}

fn total(wrenches: impl Iterator<Item = Wrench>) -> Wrench {
    wrenches.fold(Wrench::default(), |sum, term| [sum[0] + term[0], sum[1] + term[1]])
}
