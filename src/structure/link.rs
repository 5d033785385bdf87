//! Springs, lines, joints and given forces, as equations between impulses and the velocities at the end of a step.

use glam::{DQuat, DVec3};

use super::line::{End, Stroke, Swing, pull, tautness};
use super::load::Load;
use super::mobility::{Column, Row};
use super::motion::Motion;
use super::rigid_body::RigidBody;
use super::root::root;
use crate::case::{self, Formula, Line, LinkKind, Spring};

/// The radians of a taut line's vibration in a step, beyond which it is damped. Such a step could only alias it.
const ALIASED: f64 = 4.0;
/// A vibration whose impulse is more than this fraction of the line's own in a step is a bounce, and keeps its energy. A body that
/// rebounds within one step has at least a half.
const BOUNCE: f64 = 0.4;

/// What a link did in the last step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The stretch at the end of the step, in metres or radians.
    pub stretch: f64,
    /// The rest are means over the step. This is the force or the moment that resists the stretch.
    pub tension: f64,
    /// What the damper absorbed.
    pub power: f64,
    /// The load on the body, with the moment about the link's point.
    pub load: Load,
}

/// Along a row, impulse = `given` + (`speed` - the row's speed) / `softness`. A joint has no softness, and a force that
/// the motion cannot change has an infinite one.
#[derive(Clone, Copy)]
pub(super) struct Equation {
    pub row: Row,
    pub given: f64,
    pub speed: f64,
    pub softness: f64,
    /// The index of its link.
    pub link: usize,
    /// The solution, and what the elimination keeps for finding it.
    pub impulse: f64,
    pub tie: (Column, f64),
}

/// The bodies on their way through a step.
#[derive(Clone, Copy)]
pub(super) struct Path<'a> {
    pub start: &'a [Motion],
    /// Where the forces act.
    pub middle: &'a [Motion],
    /// The latest estimate.
    pub end: &'a [Motion],
    pub time: f64,
    pub dt: f64,
}

#[derive(Clone)]
pub(super) struct Link {
    pub spec: case::Link,
    index: usize,
    /// Each end's offset from its body's centre of mass, in that shape's frame. The world is a body at rest at the origin.
    point: DVec3,
    anchor: DVec3,
    /// In the other's frame: the axis, two directions normal to it, and the body's orientation at t = 0.
    axes: [DVec3; 3],
    orientation: DQuat,
    pub reading: Reading,
    /// In this step: a line's [`Stroke::bias`], and the impulse of its first equation in the latest solve.
    pub bias: f64,
    pub impulse: f64,
}

impl Link {
    pub fn new(index: usize, spec: &case::Link, bodies: &[RigidBody]) -> Self {
        let (body, other) = (&bodies[spec.body], spec.to.map(|n| &bodies[n]));
        let turn = other.map_or(DQuat::IDENTITY, |other| other.motion.orientation.inverse());
        let (axis, (second, third)) = (spec.axis, spec.axis.any_orthonormal_pair());
        Self {
            spec: spec.clone(),
            index,
            point: spec.point - body.center_of_mass,
            anchor: spec.anchor - other.map_or(DVec3::ZERO, RigidBody::center_of_mass),
            axes: [axis, second, third].map(|axis| turn * axis),
            orientation: turn * body.motion.orientation,
            reading: Reading { stretch: spec.stretch, ..Reading::default() },
            bias: 0.0,
            impulse: 0.0,
        }
    }

    /// A given force through a body's centre of mass, and a moment.
    pub fn steady(index: usize, bodies: &[RigidBody], body: usize, load: Load) -> Self {
        let [force, moment] = [load.force, load.moment].map(|vector| vector.to_array().map(Formula::constant));
        let spec = case::Link {
            name: String::new(),
            kind: LinkKind::Force { force: force.into(), moment: moment.into() },
            body,
            to: None,
            point: bodies[body].center_of_mass,
            anchor: DVec3::ZERO,
            moving_anchor: None,
            axis: DVec3::Z,
            spring: Spring::default(),
            stretch: 0.0,
            release: f64::INFINITY,
            share: bodies[body].parts().recip(),
        };
        Self::new(index, &spec, bodies)
    }

    /// Whether it holds during a step.
    pub fn holds(&self, time: f64, dt: f64) -> bool {
        time + dt / 2.0 < self.spec.release
    }

    /// Whether it is a line that only pulls.
    pub fn can_snap(&self) -> bool {
        matches!(self.spec.kind, LinkKind::Line { line: Line::Tether | Line::Mooring { .. }, .. })
    }

    pub fn shares_a_body(&self, other: &Self) -> bool {
        let ends = |link: &Self| [link.spec.body].into_iter().chain(link.spec.to);
        ends(self).any(|body| ends(other).any(|others| others == body))
    }

    /// Adds its equations, made linear about the path's end.
    pub fn add_equations(&self, path: Path, equations: &mut Vec<Equation>) {
        let Path { middle, end, dt, .. } = path;
        // A mean force, which falls by `slope` for each unit of the row's speed at the end of the step.
        let mut add = |row: Row, force: f64, slope: f64| {
            let weight = self.spec.share * dt;
            equations.push(self.equation(row, weight * force, row.speed(end), (weight * slope).recip()));
        };
        let Spring { stiffness, damping } = self.spec.spring;
        match &self.spec.kind {
            LinkKind::Line { line, length } => {
                let stroke = self.stroke(length, path);
                let [start, end] = stroke.spans;
                let force = |shift| pull(*line, self.spec.spring, Stroke { spans: [start, end + shift], ..stroke }).0;
                let (along, nudge) = (stroke.direction(), 1e-7 * stroke.size());
                // An estimate that is slack says nothing of a line that pulled in the last solve, and Newton's method would
                // cycle. It is then made linear further ahead, where it pulls as it did.
                let pulled = if self.can_snap() { -self.impulse / (self.spec.share * dt) } else { 0.0 };
                let tension = |ahead: f64| -force(ahead * along).dot(along);
                let is_lost = pulled > 0.0 && tension(0.0) < pulled / 2.0;
                let ahead = if is_lost { root(nudge, |ahead| tension(ahead) - pulled) } else { 0.0 } * along;
                let there = force(ahead);
                for direction in [along].into_iter().chain(<[_; 2]>::from(along.any_orthonormal_pair())) {
                    let stiffness = ((there - force(ahead + nudge * direction)).dot(direction) / nudge).max(0.0);
                    let now = (there + stiffness * ahead).dot(direction);
                    add(self.row_at(middle, stroke.anchor, direction), now, stiffness * dt / 2.0);
                }
            }
            LinkKind::Force { force, moment } => {
                for (n, axis) in DVec3::AXES.into_iter().enumerate() {
                    let [force, moment] = [force, moment].map(|given| given[n].eval(DVec3::ZERO, path.time + dt / 2.0));
                    add(self.force_row(middle, axis), force, 0.0);
                    add(self.couple_row(axis), moment, 0.0);
                }
            }
            kind => {
                let (axis, before, after) = (self.axes(middle)[0], self.reading.stretch, self.stretch(path));
                let row =
                    if let LinkKind::Slider = kind { self.force_row(middle, axis) } else { self.couple_row(axis) };
                let tension = stiffness * before.midpoint(after) + damping * (after - before) / dt;
                add(row, -tension, (stiffness * dt / 2.0 + damping) / 2.0);
                let joints = self.joint(middle).zip(self.joint(end));
                equations.extend(
                    joints
                        .map(|((row, _), (_, error))| self.equation(row, 0.0, row.speed(end) - 2.0 * error / dt, 0.0)),
                );
            }
        }
    }

    /// Adds the equations that keep a joint from coming apart, in these poses.
    pub fn add_joint(&self, motions: &[Motion], equations: &mut Vec<Equation>) {
        equations.extend(self.joint(motions).map(|(row, _)| self.equation(row, 0.0, 0.0, 0.0)));
    }

    /// What it has done along a path, by its solved equations.
    pub fn read<'a>(&self, path: Path, equations: impl Iterator<Item = &'a Equation>) -> Reading {
        let (before, stretch, spring) = (self.reading.stretch, self.stretch(path), self.spec.spring);
        let part = |equation: &Equation| {
            let (_, load) = equation.row.0[0];
            let about_point = if load.force == DVec3::ZERO { load } else { Load { moment: DVec3::ZERO, ..load } };
            about_point * (equation.impulse / (self.spec.share * path.dt))
        };
        let load = equations.map(part).fold(Load::default(), |sum, part| sum + part);
        let (tension, power) = if let LinkKind::Line { line, length } = &self.spec.kind {
            let stroke = self.stroke(length, path);
            // A slack chain pulls downwards even if its anchor is above.
            let sign = if let Line::Mooring { .. } = line { 1.0 } else { -load.force.dot(stroke.direction()) };
            (load.force.length().copysign(sign), pull(*line, spring, stroke).1)
        } else {
            let rate = (stretch - before) / path.dt;
            (spring.stiffness * before.midpoint(stretch) + spring.damping * rate, spring.damping * rate * rate)
        };
        Reading { stretch, tension, power, load }
    }

    /// The bias that damps a taut line whose vibration is too fast for the step. It would otherwise ring for ever with the
    /// errors of long steps, and show them as a snap.
    pub fn damping_bias(&self, path: Path, bodies: &[RigidBody]) -> f64 {
        let LinkKind::Line { line, length } = &self.spec.kind else { return 0.0 };
        let stroke = self.stroke(length, path);
        let (tension, stiffness) = tautness(*line, self.spec.spring, stroke, 0);
        let frequency = (stiffness * self.mobility(stroke, path, bodies)).sqrt();
        let (phase, mean) = (frequency * path.dt, self.reading.tension);
        let amplitude = libm::hypot(tension - mean, stiffness * self.rates(length, path)[0] / frequency);
        let is_aliased = self.can_snap() && phase > ALIASED && amplitude < BOUNCE * phase * mean;
        if is_aliased { 1.0 - (ALIASED / phase).powi(2) } else { 0.0 }
    }

    /// What that bias takes from the final rate of the stretch, to bring it towards the mean rate.
    pub fn damped_rate(&self, path: Path) -> f64 {
        match &self.spec.kind {
            LinkKind::Line { length, .. } if self.bias > 0.0 => {
                let [start, end] = self.stroke(length, path).stretches();
                self.bias * (self.rates(length, path)[1] - (end - start) / path.dt)
            }
            _ => 0.0,
        }
    }

    /// How it swings along a path, if it is a line.
    pub fn swing(&self, path: Path, bodies: &[RigidBody]) -> Option<Swing> {
        let LinkKind::Line { line, length } = &self.spec.kind else { return None };
        let (stroke, spring, rates) = (self.stroke(length, path), self.spec.spring, self.rates(length, path));
        let ends = [0, 1].map(|end| {
            let (tension, stiffness) = tautness(*line, spring, stroke, end);
            End { tension, stiffness, rate: rates[end] }
        });
        Some(Swing {
            link: self.index,
            mean: pull(*line, spring, stroke).0.length(),
            ends,
            damping: if ends.iter().any(|end| end.tension > 0.0) { spring.damping } else { 0.0 },
            mobility: self.mobility(stroke, path, bodies),
        })
    }

    /// The acceleration of a line's stretch that a unit of tension would give its bodies, if nothing else held them.
    fn mobility(&self, stroke: Stroke, path: Path, bodies: &[RigidBody]) -> f64 {
        let row = self.row_at(path.middle, stroke.anchor, stroke.direction());
        self.spec.share * row.0.iter().map(|&(body, load)| bodies[body].mobility(load)).sum::<f64>()
    }

    /// The rates of a line's stretch at the start of a path and at its end. What a winch and a moving anchor add comes from a
    /// difference within the step.
    fn rates(&self, length: &Formula, path: Path) -> [f64; 2] {
        let instant = 1e-3 * path.dt;
        [(path.start, path.time, instant), (path.end, path.time + path.dt, -instant)].map(|(motions, time, instant)| {
            let span = |time: f64| self.span_from(self.anchor_at(time), motions);
            let stretch = |time: f64| span(time).length() - length.at(time);
            let row = self.row_at(motions, self.anchor_at(time), span(time).normalize_or_zero());
            row.speed(motions) + (stretch(time + instant) - stretch(time)) / instant
        })
    }

    fn equation(&self, row: Row, given: f64, speed: f64, softness: f64) -> Equation {
        Equation { row, given, speed, softness, link: self.index, impulse: 0.0, tie: Default::default() }
    }

    /// The rows along which a joint lets nothing move, each with how far it has.
    fn joint(&self, motions: &[Motion]) -> impl Iterator<Item = (Row, f64)> {
        let (first_along, first_about) = match self.spec.kind {
            LinkKind::Hinge => (0, 1),
            LinkKind::Slider => (1, 0),
            _ => (3, 3),
        };
        let (axes, span) = (self.axes(motions), self.span(motions));
        let turn = motions[self.spec.body].orientation * (self.other(motions).1 * self.orientation).inverse();
        let tilt = if let LinkKind::Hinge = self.spec.kind { axes[0].cross(turn * axes[0]) } else { rotation(turn) };
        let along = axes.map(|axis| (self.force_row(motions, axis), axis.dot(span)));
        let about = axes.map(|axis| (self.couple_row(axis), axis.dot(tilt)));
        along.into_iter().skip(first_along).chain(about.into_iter().skip(first_about))
    }

    /// The stretch at the end of a path.
    fn stretch(&self, path: Path) -> f64 {
        match &self.spec.kind {
            LinkKind::Line { length, .. } => self.stroke(length, path).stretches()[1],
            LinkKind::Slider => self.spec.stretch + self.axes(path.end)[0].dot(self.span(path.end)),
            LinkKind::Force { .. } => 0.0,
            LinkKind::Torsion | LinkKind::Hinge => {
                let [start, end] = [path.start, path.end]
                    .map(|motions| self.other(motions).1.inverse() * motions[self.spec.body].orientation);
                self.reading.stretch + self.axes[0].dot(rotation(end * start.inverse()))
            }
        }
    }

    /// The centre and the orientation of what the body is tied to.
    fn other(&self, motions: &[Motion]) -> (DVec3, DQuat) {
        self.spec.to.map_or((DVec3::ZERO, DQuat::IDENTITY), |n| (motions[n].center, motions[n].orientation))
    }

    fn axes(&self, motions: &[Motion]) -> [DVec3; 3] {
        self.axes.map(|axis| self.other(motions).1 * axis)
    }

    /// How a line of this length moves along a path.
    fn stroke(&self, length: &Formula, path: Path) -> Stroke {
        let ends = [(path.start, path.time), (path.end, path.time + path.dt)];
        Stroke {
            lengths: ends.map(|(_, time)| length.at(time)),
            spans: ends.map(|(motions, time)| self.span_from(self.anchor_at(time), motions)),
            anchor: self.anchor_at(path.time + path.dt / 2.0),
            dt: path.dt,
            bias: self.bias,
        }
    }

    fn anchor_at(&self, time: f64) -> DVec3 {
        self.spec.moving_anchor.as_ref().map_or(self.anchor, |course| self.anchor + (course.at(time) - course.at(0.0)))
    }

    /// The vector from the anchor to the point.
    fn span(&self, motions: &[Motion]) -> DVec3 {
        self.span_from(self.anchor, motions)
    }

    fn span_from(&self, anchor: DVec3, motions: &[Motion]) -> DVec3 {
        let (body, (center, orientation)) = (&motions[self.spec.body], self.other(motions));
        body.center - center + body.orientation * self.point - orientation * anchor
    }

    /// A force at the point, and its reaction: at the anchor for a line, and at the point for a joint.
    fn row_at(&self, motions: &[Motion], anchor: DVec3, direction: DVec3) -> Row {
        let slid = if let LinkKind::Line { .. } = self.spec.kind { DVec3::ZERO } else { self.span(motions) };
        let reaction = self.spec.to.map(|n| (n, Load::at(motions[n].orientation * anchor + slid, -direction)));
        Row::new(self.spec.body, Load::at(motions[self.spec.body].orientation * self.point, direction), reaction)
    }

    fn force_row(&self, motions: &[Motion], direction: DVec3) -> Row {
        self.row_at(motions, self.anchor, direction)
    }

    fn couple_row(&self, axis: DVec3) -> Row {
        Row::new(self.spec.body, Load::couple(axis), self.spec.to.map(|n| (n, Load::couple(-axis))))
    }
}

/// The rotation vector of less than half a turn. Unlike glam's, it does not round a tiny one to zero.
fn rotation(turn: DQuat) -> DVec3 {
    let (axis, sine) = turn.xyz().normalize_and_length();
    2.0 * libm::atan2(sine, turn.w.abs()) * turn.w.signum() * axis
}
