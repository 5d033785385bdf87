//! What acts on a body.

use std::ops::AddAssign;

use glam::DVec3;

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
}

impl AddAssign for Load {
    fn add_assign(&mut self, other: Self) {
        self.force += other.force;
        self.moment += other.moment;
    }
}

/// As six terms, for sums over patches.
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
