//! What springs, tethers and mooring lines pull with over a step.

use glam::{DVec3, dvec2};

use super::catenary::Catenary;
use crate::case::{Line, Spring};

/// Below this relative change of a catenary's tension, the tension at the middle of the stroke is its mean to five
/// digits, and the change of its energy may be lost in rounding.
const SLIGHT: f64 = 0.01;

/// How a line's ends move in a step. Each pair holds the values at its start and at its end.
#[derive(Clone, Copy)]
pub(super) struct Stroke {
    /// The unstretched lengths.
    pub lengths: [f64; 2],
    /// The vectors from the anchor to the body.
    pub spans: [DVec3; 2],
    /// The anchor's place at the middle of the step.
    pub anchor: DVec3,
    pub dt: f64,
    /// From 0 to 1: how far the elastic force leans from the mean over the step to the value at its end.
    pub bias: f64,
}

impl Stroke {
    /// The mean direction from the anchor to the body.
    pub fn direction(&self) -> DVec3 {
        (self.spans[0] + self.spans[1]).normalize_or(DVec3::X)
    }

    /// The line at rest as it is at the start (0) or the end (1), with its ends drawn `further` apart.
    pub fn held(&self, end: usize, further: f64) -> Self {
        let span = self.spans[end] + further * self.spans[end].normalize_or_zero();
        Self { lengths: [self.lengths[end]; 2], spans: [span; 2], ..*self }
    }

    /// The stretch at the start and at the end. It is negative if the line is slack.
    pub fn stretches(&self) -> [f64; 2] {
        [0, 1].map(|n| self.spans[n].length() - self.lengths[n])
    }

    /// The stretches between which the elastic force is averaged.
    fn biased_stretches(&self) -> [f64; 2] {
        let [start, end] = self.stretches();
        [start + self.bias * (end - start), end]
    }

    /// A length against which rounding is measured.
    pub fn size(&self) -> f64 {
        (self.lengths[0] + self.spans[0].length() + self.spans[1].length()).max(1e-9)
    }
}

/// A line's state in a trial step.
#[derive(Clone, Copy)]
pub(super) struct Swing {
    /// The index of its link.
    pub link: usize,
    /// The mean over the step.
    pub mean: f64,
    /// The line's state at the start of the step and at its end.
    pub ends: [End; 2],
    /// The damper's coefficient, if the line is taut at all.
    pub damping: f64,
    /// The acceleration of the stretch that a unit of tension would give free bodies.
    pub mobility: f64,
}

/// A line's elastic tension at an instant, its slope with the stretch, and the rate of the stretch.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub tension: f64,
    pub stiffness: f64,
    pub rate: f64,
}

/// The mean force on the body, and the power that the damper absorbs.
///
/// Without a bias, the force times the change of the span is the change of the stored energy (Simo and Gonzalez 1993).
pub(super) fn pull(line: Line, spring: Spring, stroke: Stroke) -> (DVec3, f64) {
    if let Line::Mooring { weight, up, bed } = line {
        let length = stroke.lengths[0].midpoint(stroke.lengths[1]).max(f64::EPSILON * stroke.size());
        let clearance = stroke.anchor[up] - bed;
        return (hang(Catenary { length, weight, rigidity: spring.stiffness * length, clearance }, up, stroke), 0.0);
    }
    let Stroke { spans, dt, .. } = stroke;
    let least = if let Line::Tether = line { 0.0 } else { f64::NEG_INFINITY };
    let [from, to] = stroke.biased_stretches();
    let taut = if (from > least) == (to > least) { 1.0 } else { (to.max(least) - from.max(least)) / (to - from) };
    let elastic = spring.stiffness * from.max(least).midpoint(to.max(least)) * taut;
    let [start, end] = stroke.stretches();
    let tension = (elastic + spring.damping * (end.max(least) - start.max(least)) / dt).max(least);
    let direction = (spans[0] + spans[1]) / (spans[0].length() + spans[1].length()).max(f64::MIN_POSITIVE);
    (-tension * direction, (tension - elastic) * (end - start) / dt)
}

/// The elastic tension at the start (0) or the end (1) of a stroke, and its slope with the stretch.
pub(super) fn tautness(line: Line, spring: Spring, stroke: Stroke, end: usize) -> (f64, f64) {
    let nudge = 1e-9 * stroke.size();
    let [tension, further] = [0.0, nudge].map(|further| pull(line, spring, stroke.held(end, further)).0.length());
    (tension, (further - tension).abs() / nudge)
}

/// A catenary's mean force: along its chord from the change of its energy, and across it as at the middle of the stroke.
fn hang(mut catenary: Catenary, up: usize, stroke: Stroke) -> DVec3 {
    let (chord, up) = (stroke.direction(), DVec3::AXES[up]);
    let (out, cosine) = chord.reject_from_normalized(up).normalize_and_length();
    let slant = dvec2(cosine, chord.dot(up));
    // Hauling in a length stretches it as drawing its end away does.
    let [start, end] = stroke.biased_stretches().map(|stretch| (catenary.length + stretch).max(0.0));
    // The bed is never above either end.
    catenary.clearance = catenary.clearance.max(-slant.y * start.max(end)).max(0.0);
    let curve = |distance: f64| catenary.curve(distance * slant);
    let mut tension = curve(start.midpoint(end)).tension;
    let (first, last) = (curve(start), curve(end));
    if first.tension.distance(last.tension) > SLIGHT * (tension.length() + catenary.weight * catenary.length) {
        tension += ((last.energy - first.energy) / (end - start) - tension.dot(slant)) * slant;
    }
    -tension.x * out - tension.y * up
}
