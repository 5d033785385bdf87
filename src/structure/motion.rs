//! Where a body is and how it moves, at one instant.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DQuat, DVec2, DVec3, dvec2, dvec3};

/// A body's pose and velocity. Vectors are in the world's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    /// The centre of mass.
    pub center: DVec3,
    /// The rotation from the shape's frame to the world's.
    pub orientation: DQuat,
    /// The orientation as turns about the fixed x, y and z axes in that order, in radians, continuous in time.
    pub angle: DVec3,
    pub velocity: DVec3,
    pub angular_velocity: DVec3,
}

/// The velocity of a body's centre of mass and its angular velocity, or changes of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist {
    pub linear: DVec3,
    pub angular: DVec3,
}

impl Twist {
    /// The velocity of the material point at `offset` from the centre of mass.
    #[inline]
    pub fn at(&self, offset: DVec3) -> DVec3 {
        self.linear + self.angular.cross(offset)
    }

    /// Adds a multiple of another.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.linear += factor * other.linear;
        self.angular += factor * other.angular;
    }
}

impl From<Motion> for Twist {
    #[inline]
    fn from(motion: Motion) -> Self {
        Self { linear: motion.velocity, angular: motion.angular_velocity }
    }
}

impl Motion {
    /// The velocity of the material point at `offset` from the centre of mass.
    #[inline]
    pub fn velocity_at(&self, offset: DVec3) -> DVec3 {
        Twist::from(*self).at(offset)
    }

    /// The mean of two motions that are less than half a turn apart.
    pub fn midway(&self, other: &Self) -> Self {
        let orientation = self.orientation.lerp(other.orientation, 0.5);
        Self {
            center: self.center.midpoint(other.center),
            orientation,
            angle: angles_near(orientation, self.angle.midpoint(other.angle)),
            velocity: self.velocity.midpoint(other.velocity),
            angular_velocity: self.angular_velocity.midpoint(other.angular_velocity),
        }
    }

    pub fn is_finite(&self) -> bool {
        self.orientation.is_finite()
            && [self.center, self.angle, self.velocity, self.angular_velocity].iter().all(|vector| vector.is_finite())
    }

    /// Shifted by `displacement` and turned by the rotation vector `turn`, with the same velocities.
    pub(super) fn moved(&self, displacement: DVec3, turn: DVec3) -> Self {
        let orientation = (DQuat::from_scaled_axis(turn) * self.orientation).normalize();
        let angle = angles_near(orientation, self.angle + turn);
        Self { center: self.center + displacement, orientation, angle, ..*self }
    }
}

/// The angles (a, b, c) with `orientation` = Rz(c) Ry(b) Rx(a) that are nearest to `guess`.
pub(super) fn angles_near(orientation: DQuat, guess: DVec3) -> DVec3 {
    // Multiplying out the three quaternions gives, with e(p) = (cos p, sin p),
    //   (w - y, z + x) = (cos b/2 - sin b/2) e((c + a)/2),   (w + y, z - x) = (cos b/2 + sin b/2) e((c - a)/2).
    let [x, y, z, w] = orientation.to_array();
    let (sum, difference) = (dvec2(w - y, z + x), dvec2(w + y, z - x));
    // At b = +-90 degrees one of the two vanishes, and any phase will do.
    let phase = |vector: DVec2, guess: f64| if vector.length() < 1e-8 { guess } else { vector.to_angle() };
    let half_sum = phase(sum, (guess.z + guess.x) / 2.0);
    let half_difference = phase(difference, (guess.z - guess.x) / 2.0);
    let (a, c) = (half_sum - half_difference, half_sum + half_difference);
    let b = 2.0 * libm::atan2(difference.length(), sum.length()) - FRAC_PI_2;

    let [first, second] =
        [dvec3(a, b, c), dvec3(a + PI, PI - b, c + PI)].map(|angle| angle + TAU * ((guess - angle) / TAU).round());
    if first.distance_squared(guess) <= second.distance_squared(guess) { first } else { second }
}
