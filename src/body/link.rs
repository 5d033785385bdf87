//! Springs, lines, joints and given forces, as equations between impulses and the velocities at the end of a step.

use glam::{DQuat, DVec3};

use super::line::pull;
use super::mobility::{Column, Row};
use super::{Load, Motion, RigidBody};
use crate::case::{self, Formula, LinkKind, Spring};

/// What a link did in the last step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// At the end of the step, in metres or radians.
    pub stretch: f64,
    /// The rest are means over the step. This is the force or the moment that resists the stretch.
    pub tension: f64,
    /// What the damper absorbed.
    pub power: f64,
    /// On the body, with the moment about the link's point.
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
    /// From each one's centre of mass, in its shape's frame. The world is a body that rests at the origin.
    point: DVec3,
    anchor: DVec3,
    /// In the other's frame: the axis, two directions normal to it, and the body's orientation at t = 0.
    axes: [DVec3; 3],
    orientation: DQuat,
    pub reading: Reading,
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
                let (lengths, span) = self.line(length, path);
                let force = |shift| pull(*line, self.spec.spring, lengths, [span[0], span[1] + shift], dt).0;
                let (along, now) = ((span[0] + span[1]).normalize_or(DVec3::X), force(DVec3::ZERO));
                let nudge = 1e-7 * (lengths[0] + span[0].length() + span[1].length()).max(1e-9);
                for direction in [along].into_iter().chain(<[_; 2]>::from(along.any_orthonormal_pair())) {
                    let stiffness = (now - force(nudge * direction)).dot(direction) / nudge;
                    let slope = if stiffness > 0.0 { stiffness * dt / 2.0 } else { 0.0 };
                    add(
                        self.row_at(middle, self.anchor_at(path.time + dt / 2.0), direction),
                        now.dot(direction),
                        slope,
                    );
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
            let (lengths, span) = self.line(length, path);
            (
                load.force.length().copysign(-load.force.dot(span[0] + span[1])),
                pull(*line, spring, lengths, span, path.dt).1,
            )
        } else {
            let rate = (stretch - before) / path.dt;
            (spring.stiffness * before.midpoint(stretch) + spring.damping * rate, spring.damping * rate * rate)
        };
        Reading { stretch, tension, power, load }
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

    /// At the end of a path.
    fn stretch(&self, path: Path) -> f64 {
        match &self.spec.kind {
            LinkKind::Line { length, .. } => {
                let ([_, length], [_, span]) = self.line(length, path);
                span.length() - length
            }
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

    /// A line's unstretched length and its span, at the start of a path and at its end.
    fn line(&self, length: &Formula, path: Path) -> ([f64; 2], [DVec3; 2]) {
        let ends = [(path.start, path.time), (path.end, path.time + path.dt)];
        (
            ends.map(|(_, time)| length.at(time)),
            ends.map(|(motions, time)| self.span_from(self.anchor_at(time), motions)),
        )
    }

    fn anchor_at(&self, time: f64) -> DVec3 {
        self.spec.moving_anchor.as_ref().map_or(self.anchor, |course| self.anchor + (course.at(time) - course.at(0.0)))
    }

    /// From the anchor to the point.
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
