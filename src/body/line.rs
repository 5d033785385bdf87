//! What springs, tethers and mooring lines pull with over a step.

use glam::{DVec3, dvec2};

use super::catenary::Catenary;
use crate::case::{Line, Spring};

/// The mean force on the body, and the power that the damper absorbs. `span` leads from the anchor to the body, at
/// the start of the step and at its end, and `lengths` are the unstretched ones then.
pub(super) fn pull(line: Line, spring: Spring, lengths: [f64; 2], span: [DVec3; 2], dt: f64) -> (DVec3, f64) {
    if let Line::Mooring { weight, up } = line {
        let length = lengths[0].midpoint(lengths[1]);
        let (middle, up) = (span[0].midpoint(span[1]), DVec3::AXES[up]);
        let (out, distance) = middle.reject_from_normalized(up).normalize_and_length();
        let catenary = Catenary { length, weight, rigidity: spring.stiffness * length };
        let tension = catenary.tension(dvec2(distance, middle.dot(up)));
        return (-tension.x * out - tension.y * up, 0.0);
    }
    // The force times the change of the span is exactly the change of the stored energy (Simo and Gonzalez 1993).
    let distances = span.map(DVec3::length);
    let (growth, is_tether) = (distances[1] - distances[0] - (lengths[1] - lengths[0]), matches!(line, Line::Tether));
    let least = if is_tether { 0.0 } else { f64::NEG_INFINITY };
    let [start, end] = [0, 1].map(|n| (distances[n] - lengths[n]).max(least));
    let taut = if (start == least) == (end == least) || growth == 0.0 { 1.0 } else { (end - start) / growth };
    let elastic = spring.stiffness * start.midpoint(end) * taut;
    let tension = (elastic + spring.damping * (end - start) / dt).max(least);
    let direction = (span[0] + span[1]) / (distances[0] + distances[1]).max(f64::MIN_POSITIVE);
    (-tension * direction, (tension - elastic) * growth / dt)
}
