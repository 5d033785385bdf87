//! The bodies in their poses at one instant.

use std::array::from_fn;

use glam::DVec3;

use super::motion::{Motion, Twist};
use super::rigid_body::RigidBody;
use crate::math::to_vector;

/// A body at one instant.
#[derive(Clone, Copy)]
pub struct Solid<'a> {
    pub body: &'a RigidBody,
    pub motion: &'a Motion,
    /// The domain's length along periodic axes, and zero along the others.
    pub period: DVec3,
}

impl Solid<'_> {
    /// The vector to a point from the centre of mass, or from its nearest periodic image.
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
}

/// All the bodies at one instant.
#[derive(Clone, Copy, Default)]
pub struct Solids<'a> {
    bodies: &'a [RigidBody],
    motions: &'a [Motion],
    period: DVec3,
}

impl<'a> Solids<'a> {
    /// `period` is the domain's length along periodic axes, and zero along the others.
    pub fn new(bodies: &'a [RigidBody], motions: &'a [Motion], period: DVec3) -> Self {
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

    pub fn count(self) -> usize {
        self.bodies.len()
    }

    /// The velocity of each.
    pub fn twists(self) -> impl Iterator<Item = Twist> {
        self.motions.iter().map(|&motion| motion.into())
    }
}
