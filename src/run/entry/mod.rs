//! When each body meets the water, how fast, and with what slamming coefficient.
//!
//! These come from the body's series, its exact shape and the undisturbed surface. The surface that the flow computes
//! would not do, because the air under a blunt body pushes it away.

mod approach;
mod slam;
mod track;

use approach::Entry;
use serde_json::{Value, json};
use track::Track;

use crate::case::{Body, Case};
use crate::report::Results;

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
