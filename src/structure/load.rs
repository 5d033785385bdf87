//! What acts on a body.

use std::ops::{Add, AddAssign, Mul};

use glam::DVec3;

use super::motion::Twist;

/// A force, and a moment about the centre of mass, in the world's axes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Load {
    pub force: DVec3,
    pub moment: DVec3,
}

impl Load {
    /// A force that acts at `offset` from the centre of mass.
    pub fn at(offset: DVec3, force: DVec3) -> Self {
        Self { force, moment: offset.cross(force) }
    }

    pub fn couple(moment: DVec3) -> Self {
        Self { force: DVec3::ZERO, moment }
    }

    pub fn power(&self, twist: &Twist) -> f64 {
        self.force.dot(twist.linear) + self.moment.dot(twist.angular)
    }
}

impl Add for Load {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { force: self.force + other.force, moment: self.moment + other.moment }
    }
}

impl Mul<f64> for Load {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { force: self.force * factor, moment: self.moment * factor }
    }
}

impl AddAssign for Load {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A load becomes six terms, for sums over patches.
impl From<Load> for [f64; 6] {
    fn from(Load { force, moment }: Load) -> Self {
        [force.x, force.y, force.z, moment.x, moment.y, moment.z]
    }
}

impl From<[f64; 6]> for Load {
    fn from(terms: [f64; 6]) -> Self {
        Self { force: DVec3::from_slice(&terms), moment: DVec3::from_slice(&terms[3..]) }
    }
}
