//! When and how fast a body's path meets the undisturbed surface.

use glam::DVec3;

use super::track::{Pose, Track};
use crate::case::{AXES, Body, Case, Freedom, InitialLiquid};
use crate::geometry::triangles::box_around;
use crate::structure::RigidBody;
use crate::undisturbed::Surface;

/// A hull is held against waves at points this share of a wavelength apart, but at least this share of its radius.
const WAVE_SPACING: f64 = 0.005;
const MIN_SPACING: f64 = 0.01;
/// The cushion of air under a body reaches this share of its breadth.
const CUSHION: f64 = 0.25;
/// The cushion brakes a body whose deceleration a, breadth b and speed v have a b > BRAKING v². Drag in open air is
/// less.
const BRAKING: f64 = 0.05;

/// A body on its way to a surface.
pub struct Approach<'a> {
    pub case: &'a Case,
    pub body: &'a Body,
    pub track: Track<'a>,
    surface: Surface<'a>,
    /// Points of the body's surface, in the shape's frame.
    points: Vec<DVec3>,
}

pub struct Entry<'a> {
    pub approach: Approach<'a>,
    pub pose: Pose,
    /// The velocity relative to the liquid. Its vertical part is that of the point that touches first, and the rest is
    /// the centre's.
    pub velocity: DVec3,
}

/// The least height of a body above the surface, and the point of the world that has it: the middle of a flat bottom.
pub struct Clearance {
    pub height: f64,
    point: DVec3,
}

impl<'a> Entry<'a> {
    /// There is none if the body starts in the liquid, or never reaches it.
    pub fn find(case: &'a Case, body: &'a Body, track: Track<'a>) -> Option<Self> {
        let (up, radius) = (case.dimension - 1, body.shape.radius_about(body.center_of_mass()));
        let spacing = case.waves.as_ref().map_or(f64::INFINITY, |waves| WAVE_SPACING * waves.sea.wavelength);
        let points = body.shape.points(spacing.max(MIN_SPACING * radius), case.dimension == 2);
        // Without a level, only the wetted area can tell of the entry.
        let level = match case.filling {
            InitialLiquid::Level(level) => level,
            _ => (case.domain.origin - case.domain.size)[up] - 2.0 * radius,
        };
        let mut approach = Approach { case, body, track, surface: Surface::new(case, level), points };
        if approach.clearance(0.0).height < -case.domain.slack() {
            return None;
        }
        let contact = approach.contact().or_else(|| {
            // Liquid that no theory foresees, such as a broken dam's, is taken as level where it first wets the body.
            let wetted = approach.track.column("wetted_area")?;
            let time = wetted.times[wetted.values.iter().position(|&area| area > 0.0).filter(|&row| row > 0)?];
            approach.surface = Surface::new(case, level + approach.clearance(time).height);
            Some(time)
        })?;
        let pose = approach.track.at(approach.cushioned(contact).unwrap_or(contact));
        let point = approach.clearance(pose.time).point;
        let mut velocity = pose.velocity - approach.surface.velocity(point, pose.time);
        velocity[up] += pose.angular_velocity.cross(point - pose.center)[up];
        Some(Self { approach, pose, velocity })
    }
}

impl Approach<'_> {
    /// The places of its points in the world.
    fn places(&self, pose: &Pose) -> impl Iterator<Item = DVec3> + Clone {
        self.points.iter().map(|&point| pose.to_world(point))
    }

    /// The height of the surface under the body.
    pub fn surface_under(&self, pose: &Pose) -> impl Fn(DVec3) -> f64 + use<> {
        let bounds = box_around(&self.places(pose).collect::<Vec<_>>());
        self.surface.around(bounds.mins, bounds.maxs, pose.time)
    }

    /// Whether the body is lower than a height above the surface. It is quick for one that is far above the waves.
    pub fn is_within(&self, height: f64, time: f64) -> bool {
        let (up, ceiling) = (self.case.dimension - 1, self.surface.ceiling() + height);
        self.places(&self.track.at(time)).any(|place| place[up] < ceiling) && self.clearance(time).height < height
    }

    pub fn clearance(&self, time: f64) -> Clearance {
        let (pose, up) = (self.track.at(time), self.case.dimension - 1);
        let surface = self.surface_under(&pose);
        let gaps = self.places(&pose).map(|place| (place[up] - surface(place), place));
        let least = gaps.clone().map(|(gap, _)| gap).fold(f64::MAX, f64::min);
        let lowest: Vec<_> =
            gaps.filter(|&(gap, _)| gap <= least + self.case.domain.slack()).map(|(_, point)| point).collect();
        Clearance { height: least, point: lowest.iter().sum::<DVec3>() / lowest.len() as f64 }
    }

    /// When the body first goes through the surface.
    fn contact(&self) -> Option<f64> {
        let &[dry, wet] = self.track.times.array_windows().find(|[_, end]| self.is_within(0.0, *end))?;
        let [above, below] = [dry, wet].map(|time| self.clearance(time).height);
        Some(if above > 0.0 { dry + (wet - dry) * above / (above - below) } else { dry })
    }

    /// When the air under a falling body begins to brake it, if that is before its `contact`. The impact starts there.
    fn cushioned(&self, contact: f64) -> Option<f64> {
        let (up, times) = (self.case.dimension - 1, self.track.times);
        let mass = RigidBody::new(self.body).mass().filter(|_| matches!(self.body.freedom[up], Freedom::Free))?;
        let [force, velocity] = ["f", "v"].map(|kind| self.track.column(&format!("{kind}{}", AXES[up])));
        let (force, velocity) = (&force?.values, &velocity?.values);
        let breadth = self.body.shape.breadth(self.track.at(contact).orientation, self.case.dimension == 2);
        let is_braked = |&row: &usize| {
            let deceleration = force[row] / mass + self.case.domain.gravity_at(times[row])[up];
            velocity[row - 1] < 0.0 && deceleration * breadth > BRAKING * velocity[row - 1].powi(2)
        };
        // The load of the first step is that of setting the air in motion.
        let rows = 2..=times.partition_point(|&time| time < contact);
        let near = rows.rev().take_while(|&row| self.is_within(CUSHION * breadth, times[row]));
        near.filter(is_braked).last().map(|row| times[row - 1])
    }
}
