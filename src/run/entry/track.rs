//! Where a body was in each row of its series.

use glam::{DQuat, DVec3};

use crate::case::Body;
use crate::report::{Results, Series};

pub struct Track<'a> {
    body: &'a Body,
    run: &'a Results,
    pub times: &'a [f64],
}

/// A body's place and velocity at one time.
pub struct Pose {
    pub time: f64,
    pub center: DVec3,
    pub orientation: DQuat,
    pub velocity: DVec3,
    pub angular_velocity: DVec3,
    /// Where the origin of its shape is.
    pub origin: DVec3,
}

impl Pose {
    pub fn to_world(&self, point: DVec3) -> DVec3 {
        self.origin + self.orientation * point
    }
}

impl<'a> Track<'a> {
    /// There is none if the body has no rows.
    pub fn new(body: &'a Body, run: &'a Results) -> Option<Self> {
        Some(Self { body, run, times: &run.find(&format!("{}.x", body.name))?.times })
    }

    pub fn column(&self, name: &str) -> Option<&'a Series> {
        self.run.find(&format!("{}.{name}", self.body.name))
    }

    /// Interpolates linearly between the rows.
    pub fn at(&self, time: f64) -> Pose {
        let value = |name: &str| self.column(name).map(|series| series.at(time));
        let vector =
            |kind: &str| DVec3::from(["x", "y", "z"].map(|axis| value(&format!("{kind}{axis}")).unwrap_or(0.0)));
        let (center, orientation) = match value("qw") {
            Some(w) => (vector(""), DQuat::from_vec4(vector("q").extend(w)).normalize()),
            None => (vector(""), DQuat::from_rotation_z(vector("r").z.to_radians())),
        };
        let origin = center - orientation * self.body.center_of_mass();
        Pose { time, center, orientation, velocity: vector("v"), angular_velocity: vector("w"), origin }
    }
}
