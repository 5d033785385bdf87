//! The solid level set. It is never stored: each patch near a body evaluates that body's distance.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Domain, Patch, Region, Tile};

use crate::body::{Motion, RigidBody};
use crate::math::{min, to_vector};

/// A body at one instant.
#[derive(Clone, Copy)]
pub struct Solid<'a> {
    pub body: &'a RigidBody,
    pub motion: &'a Motion,
    /// The domain's length along periodic axes, and zero along the others.
    period: DVec3,
}

impl Solid<'_> {
    /// From the centre of mass, or its nearest periodic image, to a point.
    #[inline]
    pub fn offset<const D: usize>(&self, point: [f64; D]) -> DVec3 {
        self.wrapped(to_vector(point) - self.motion.center)
    }

    /// The shortest of an offset's periodic images.
    #[inline]
    pub fn wrapped(&self, offset: DVec3) -> DVec3 {
        if self.period == DVec3::ZERO {
            return offset;
        }
        let wrapped = |d: f64, period: f64| if period > 0.0 { d - period * (d / period).round() } else { d };
        DVec3::from_array(from_fn(|axis| wrapped(offset[axis], self.period[axis])))
    }

    /// Negative inside.
    #[inline]
    pub fn distance<const D: usize>(&self, point: [f64; D]) -> f64 {
        self.body.distance(self.motion.orientation, self.offset(point))
    }

    /// The distance at the centres of these cells.
    pub fn distances<const D: usize>(&self, patch: &Patch<D>, cells: Region<D>) -> Tile<D> {
        let mut tile = Tile::new(cells);
        if self.period.x > 0.0 {
            // A row may pass from one image of the body to the next.
            tile.set_each(cells, |cell| self.distance(patch.center(cell)));
            return tile;
        }
        for start in cells.rows() {
            let (offset, step) = (self.offset(patch.center(start)), DVec3::X * patch.spacing()[0]);
            self.body.distances(self.motion.orientation, offset, step, tile.row_mut(start, cells.extent(0)));
        }
        tile
    }

    /// Whether the body may come within `reach` of these cells.
    pub fn is_near<const D: usize>(&self, patch: &Patch<D>, cells: Region<D>, reach: f64) -> bool {
        let (first, last) = (to_vector(patch.center(cells.lo)), to_vector(patch.center(cells.hi.map(|i| i - 1))));
        let (middle, reach) =
            (first.midpoint(last).to_array(), self.body.distance_bound(reach + first.distance(last) / 2.0));
        !self.body.is_aloft
            && self.offset(middle).length() < self.body.radius() + reach
            && self.distance(middle) < reach
    }
}

/// All the bodies at one instant.
#[derive(Clone, Copy)]
pub struct Solids<'a> {
    bodies: &'a [RigidBody],
    motions: &'a [Motion],
    period: DVec3,
}

impl<'a> Solids<'a> {
    pub fn new<const D: usize>(domain: &Domain<D>, bodies: &'a [RigidBody], motions: &'a [Motion]) -> Self {
        let period = to_vector::<D>(from_fn(|axis| if domain.periodic[axis] { domain.size[axis] } else { 0.0 }));
        Self { bodies, motions, period }
    }

    pub fn iter(self) -> impl Iterator<Item = Solid<'a>> {
        self.bodies.iter().zip(self.motions).map(move |(body, motion)| Solid { body, motion, period: self.period })
    }

    pub fn get(self, body: usize) -> Solid<'a> {
        Solid { body: &self.bodies[body], motion: &self.motions[body], period: self.period }
    }

    pub fn motion(self, body: usize) -> &'a Motion {
        &self.motions[body]
    }

    /// Those that may come within `reach` of these cells.
    pub fn near<const D: usize>(
        self,
        patch: &Patch<D>,
        cells: Region<D>,
        reach: f64,
    ) -> impl Iterator<Item = Solid<'a>> {
        self.iter().filter(move |solid| solid.is_near(patch, cells, reach))
    }

    /// The distance to the nearest body, unless all are further than `reach` from these cells.
    pub fn distances<const D: usize>(self, patch: &Patch<D>, cells: Region<D>, reach: f64) -> Option<Tile<D>> {
        self.near(patch, cells, reach).map(|solid| solid.distances(patch, cells)).reduce(|mut nearest, other| {
            nearest.update(cells, other.view(), min);
            nearest
        })
    }
}
