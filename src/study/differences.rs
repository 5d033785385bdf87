//! How far runs are apart, in their quantities and their series.

use serde_json::{Value, json};

use super::analysis::Part;
use crate::report::{Quantity, Results, Table, Topic, digits, or_none, percent, sections, with_unit};

/// How far a run's value is from the reference's, as a share of the latter's scale.
pub fn relative(name: &str, run: &Results, reference: &Results) -> Option<f64> {
    let Quantity { value, scale, .. } = reference.quantity(name)?;
    share(run.value(name)? - (*value)?, *scale)
}

/// The size of a difference over a scale. A difference of zero gives zero, even if the scale is zero.
pub fn share(difference: f64, scale: f64) -> Option<f64> {
    Some(if difference == 0.0 { 0.0 } else { difference.abs() / scale }).filter(|share| share.is_finite())
}

/// Each quantity of the reference, and how far each other run is from it.
pub fn of_quantities(others: &[&Results], reference: &Results) -> (Part, Value) {
    let mut table = Table::new(["quantity", &reference.label].into_iter().chain(others.iter().map(|run| &*run.label)));
    let mut entries = Vec::new();
    for quantity in Results::common_quantities(&[reference]).into_iter().filter(|quantity| quantity.is_listed()) {
        let shares: Vec<_> = others.iter().map(|run| relative(&quantity.name, run, reference)).collect();
        let value = quantity.show(quantity.value, 5);
        table.add(quantity.label(), [value].into_iter().chain(shares.iter().map(|&share| or_none(share, percent))));
        for (run, share) in others.iter().zip(shares) {
            entries.push(json!({"quantity": quantity.name, "runs": [run.label, reference.label], "relative": share}));
        }
    }
    let note = format!("The value in the run `{}`, and how far each other run is from it. {SCALES}", reference.label);
    (Part { heading: "Quantities", table, note, plots: Vec::new() }, entries.into())
}

pub const SCALES: &str =
    "Percentages are of the value itself; for a position or a height, of its range; for other probes, of their peak.";

/// For each series that moves, the distance within each pair of runs.
pub fn of_series(pairs: &[[&Results; 2]]) -> (Part, Value) {
    let mut table = Table::new(["series", "from", "to", "rms", "largest", "rms over range"]);
    let (runs, mut entries) = (pairs.concat(), Vec::new());
    let topics = [Topic::Motion, Topic::Loads, Topic::Links, Topic::Probes];
    for like in topics.into_iter().flat_map(|topic| sections::moving(&runs, topic)) {
        for [from, to] in pairs {
            let Some((one, other)) = from.find(&like.name).zip(to.find(&like.name)) else { continue };
            let Some(distance) = one.distance(other) else { continue };
            let relative = share(distance.rms, other.range()).filter(|_| !other.is_still());
            let figures = [digits(distance.rms, 3), digits(distance.peak, 3), or_none(relative, percent)];
            let labels = [from.label.clone(), to.label.clone()];
            table.add(with_unit(&like.name, like.unit), labels.into_iter().chain(figures));
            entries.push(json!({
                "series": like.name, "unit": like.unit, "runs": [from.label, to.label],
                "rms": distance.rms, "peak": distance.peak, "peak_time": distance.peak_time, "relative": relative,
            }));
        }
    }
    let note = "The difference between two runs over the time that both cover. The mean is over time.".into();
    (Part { heading: "Distance between series", table, note, plots: Vec::new() }, entries.into())
}

/// A warning if `time.max_steps` has cut the runs at different moments.
pub fn uneven_ends(runs: &[&Results]) -> Option<String> {
    let differs = |run: &&Results| (run.time() - runs[0].time()).abs() > 1e-9 * run.time();
    let cause =
        "The runs ended at different times, because of `time.max_steps`, so their quantities are not comparable.";
    runs.iter().any(differs).then(|| cause.into())
}
