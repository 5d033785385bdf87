//! Sentences about the peak loads that lie at the start or the end of a run, where they are no turning points.

use serde_json::Value;

/// The extreme of a component is named if it is at least this share of its body's peak force.
const NOTABLE: f64 = 0.25;
/// The keys of the peaks that are always named.
const PEAKS: [&str; 5] = ["peak_force", "peak", "peak_tension", "peak_panel_force", "peak_panel_pressure"];
const MAX_NAMES: usize = 6;

/// One sentence for each end of the run at which a summary has peaks.
pub fn notes(summary: &Value) -> Vec<String> {
    let edges =
        [("start", "A later `output.start` leaves the initial state out"), ("end", "A longer run may reach more")];
    let note = |(edge, advice): (&str, &str)| {
        let names = peaks_at(summary, edge);
        let more = names.len().checked_sub(MAX_NAMES).filter(|&more| more > 0).map(|more| format!("{more} more"));
        let names: Vec<_> = names.into_iter().take(MAX_NAMES).chain(more).collect();
        (!names.is_empty()).then(|| format!("Peaks at the {edge} of the run: {}. {advice}.", names.join(", ")))
    };
    edges.into_iter().filter_map(note).collect()
}

fn peaks_at(summary: &Value, edge: &str) -> Vec<String> {
    let (mut names, groups) = (Vec::new(), ["bodies", "panels", "links", "probes"]);
    for (name, figures) in groups.into_iter().filter_map(|group| summary[group].as_object()).flatten() {
        let keys = PEAKS.into_iter().filter(|&key| figures["at_edge"][key] == edge);
        names.extend(keys.map(|key| format!("{name}.{key}")));
    }
    for (name, body) in summary["bodies"].as_object().into_iter().flatten() {
        let size = |value: &Value| value.as_f64().unwrap_or(0.0).abs();
        for (force, key) in ["fx", "fy", "fz"].into_iter().flat_map(|force| [(force, "min"), (force, "max")]) {
            if body[force]["at_edge"][key] == edge && size(&body[force][key]) >= NOTABLE * size(&body["peak_force"]) {
                names.push(format!("{name}.{force}.{key}"));
            }
        }
    }
    names
}
