//! When each body meets the water, how fast, and with what slamming coefficient.
//!
//! These come from the body's series, its exact shape and the undisturbed surface. The surface that the flow computes
//! would not do, because the air under a blunt body pushes it away.

mod slam;
mod track;

use glam::DVec3;
use serde_json::{Value, json};
use track::{Pose, Track};

use crate::body::RigidBody;
use crate::case::{AXES, Body, Case, Filling, Freedom};
use crate::geometry::triangles::box_around;
use crate::report::Results;
use crate::undisturbed::Surface;

/// The points at which a hull is held against waves are this share of a wavelength apart, or of the hull's radius if more.
const SPACING: [f64; 2] = [0.005, 0.01];
/// The cushion of air under a body reaches this share of its breadth.
const CUSHION: f64 = 0.25;
/// It brakes the body once that would lose this share of its speed in falling by its breadth. Drag in open air takes less.
const BRAKING: f64 = 0.05;

/// The keys that the summary has for a body's entry.
pub fn figures(case: &Case, body: &Body, run: &Results) -> Value {
    let entry = Track::new(body, run).filter(|_| case.has_gas()).and_then(|track| Entry::find(case, body, track));
    let (entry, up) = (entry.as_ref(), case.dimension - 1);
    json!({
        "entry_time": entry.map(|entry| entry.pose.time),
        "entry_speed": entry.map(|entry| entry.velocity.length()),
        "entry_vertical_speed": entry.map(|entry| -entry.velocity[up]),
        "projected_area": entry.map(slam::projected_area),
        "slamming_coefficient": entry.and_then(slam::coefficient),
    })
}

/// A body on its way to a surface.
struct Approach<'a> {
    case: &'a Case,
    body: &'a Body,
    track: Track<'a>,
    surface: Surface<'a>,
    /// Of the body's surface, in the shape's frame.
    points: Vec<DVec3>,
}

struct Entry<'a> {
    approach: Approach<'a>,
    pose: Pose,
    /// Relative to the liquid. Its vertical part is that of the point that touches first, and the rest is the centre's.
    velocity: DVec3,
}

impl<'a> Entry<'a> {
    /// Unless the body starts in the liquid, or never reaches it.
    fn find(case: &'a Case, body: &'a Body, track: Track<'a>) -> Option<Self> {
        let (up, radius) = (case.dimension - 1, body.shape.radius_about(body.center_of_mass()));
        let spacing = case.waves.as_ref().map_or(f64::INFINITY, |waves| SPACING[0] * waves.sea.wavelength);
        let points = body.shape.points(spacing.max(SPACING[1] * radius), case.dimension == 2);
        // Without a level, only the wetted area can tell of the entry.
        let level = if let Filling::Level(level) = case.filling {
            level
        } else {
            (case.domain.origin - case.domain.size)[up] - 2.0 * radius
        };
        let mut approach = Approach { case, body, track, surface: Surface::new(case, level), points };
        if approach.clearance(0.0).0 < -case.domain.slack() {
            return None;
        }
        let contact = approach.contact().or_else(|| {
            // Liquid that no theory foresees, such as a broken dam's, is taken as level where it first wets the body.
            let wetted = approach.track.column("wetted_area")?;
            let time = wetted.times[wetted.values.iter().position(|&area| area > 0.0).filter(|&row| row > 0)?];
            approach.surface = Surface::new(case, level + approach.clearance(time).0);
            Some(time)
        })?;
        let pose = approach.track.at(approach.cushioned(contact).unwrap_or(contact));
        let (_, point) = approach.clearance(pose.time);
        let mut velocity = pose.velocity - approach.surface.velocity(point, pose.time);
        velocity[up] += pose.angular_velocity.cross(point - pose.center)[up];
        Some(Self { approach, pose, velocity })
    }
}

impl Approach<'_> {
    /// Where its points are.
    fn places(&self, pose: &Pose) -> impl Iterator<Item = DVec3> + Clone {
        self.points.iter().map(|&point| pose.to_world(point))
    }

    /// The height of the surface under the body.
    fn surface_under(&self, pose: &Pose) -> impl Fn(DVec3) -> f64 + use<> {
        let bounds = box_around(&self.places(pose).collect::<Vec<_>>());
        self.surface.around(bounds.mins, bounds.maxs, pose.time)
    }

    /// Whether the body is lower than a height above the surface. It is quick for one that is far above the waves.
    fn is_within(&self, height: f64, time: f64) -> bool {
        let (up, ceiling) = (self.case.dimension - 1, self.surface.ceiling() + height);
        self.places(&self.track.at(time)).any(|place| place[up] < ceiling) && self.clearance(time).0 < height
    }

    /// The least height of the body above the surface, and the point of the world that has it. Of a flat bottom, that is
    /// the middle.
    fn clearance(&self, time: f64) -> (f64, DVec3) {
        let (pose, up) = (self.track.at(time), self.case.dimension - 1);
        let surface = self.surface_under(&pose);
        let gaps = self.places(&pose).map(|place| (place[up] - surface(place), place));
        let least = gaps.clone().map(|(gap, _)| gap).fold(f64::MAX, f64::min);
        let lowest: Vec<_> =
            gaps.filter(|&(gap, _)| gap <= least + self.case.domain.slack()).map(|(_, point)| point).collect();
        (least, lowest.iter().sum::<DVec3>() / lowest.len() as f64)
    }

    /// When the body first goes through the surface.
    fn contact(&self) -> Option<f64> {
        let &[dry, wet] = self.track.times.array_windows().find(|[_, end]| self.is_within(0.0, *end))?;
        let [above, below] = [dry, wet].map(|time| self.clearance(time).0);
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
