//! The part of the summary that is read from the series: entry and exit, filtered peaks, and the extremes of probes and links.

use serde_json::{Map, Value, json};

use super::series::bounds;
use super::{Results, Series, events};

/// A slam is over when the body has gone in by this share of its width.
const SLAM_DEPTH: f64 = 0.5;

impl Results {
    /// With the keys of `summary.json`. What does not exist is null.
    pub fn figures(&self) -> Value {
        let bodies: Map<_, _> = self.bodies().map(|body| (body.into(), self.body_figures(body))).collect();
        let probes: Map<_, _> =
            self.probes().map(|(probe, kind)| (probe.into(), self.probe_figures(probe, &kind))).collect();
        let links: Map<_, _> = self.links().map(|(link, kind)| (link.into(), self.link_figures(link, &kind))).collect();
        json!({ "bodies": bodies, "probes": probes, "links": links })
    }

    /// The components whose names start so.
    fn vector(&self, start: &str) -> Vec<&Series> {
        self.axes().iter().filter_map(|axis| self.find(&format!("{start}{axis}"))).collect()
    }

    fn body_figures(&self, body: &str) -> Value {
        let wetted = self.find(&format!("{body}.wetted_area"));
        let entry = wetted.and_then(events::entry_time);
        let speed =
            |time| self.vector(&format!("{body}.v")).iter().map(|part| part.at(time).powi(2)).sum::<f64>().sqrt();
        json!({
            "entry_time": entry,
            "entry_speed": entry.map(speed),
            "exit_time": wetted.and_then(events::exit_time),
            "slamming_coefficient": entry.and_then(|time| self.slamming_coefficient(body, time)),
            "filtered_peak_force": magnitude(&self.vector(&format!("{body}.f"))).and_then(|force| filtered_peak(&force)),
        })
    }

    /// The greatest upward force of the slam over rho V^2 A / 2, for the downward speed and the plan area at the entry. There is
    /// none for an entry so slow that buoyancy could match that.
    fn slamming_coefficient(&self, body: &str, entry: f64) -> Option<f64> {
        let [height, speed, force] = ["", "v", "f"].map(|kind| self.find(&format!("{body}.{kind}{}", self.up())));
        let (height, speed, area) = (height?, -speed?.at(entry), self.find(&format!("{body}.plan_area"))?.at(entry));
        let depth = SLAM_DEPTH * if self.spanned("whole", "plane") == "plane" { area } else { area.sqrt() };
        let gravity = &self.case["domain"]["gravity"];
        let gravity = gravity.as_f64().or(gravity[self.axes().len() - 1].as_f64()).unwrap_or(0.0).abs();
        let slam = force?.points().take_while(|&[time, _]| height.at(time) > height.at(entry) - depth);
        let dynamic = 0.5 * self.case["liquid"]["density"].as_f64()? * speed * speed * area;
        Some(bounds(slam.map(|[_, force]| force))[1] / dynamic).filter(|_| speed > (2.0 * gravity * depth).sqrt())
    }

    /// Those of a vector are of its magnitude, with those of its components under their axes.
    fn probe_figures(&self, probe: &str, kind: &str) -> Value {
        if !["velocity", "acceleration"].contains(&kind) {
            return self.find(probe).map_or(Value::Null, |series| extremes(series, "").into());
        }
        let parts = self.vector(&format!("{probe}_"));
        let mut figures = magnitude(&parts).map(|size| extremes(&size, "")).unwrap_or_default();
        figures.extend(self.axes().iter().zip(parts).map(|(axis, part)| (axis.to_string(), extremes(part, "").into())));
        figures.into()
    }

    fn link_figures(&self, link: &str, kind: &str) -> Value {
        let [tension, stretch] = ["tension", "stretch"].map(|part| self.find(&format!("{link}_{part}")));
        let mut figures = tension.map(|tension| extremes(tension, "_tension")).unwrap_or_default();
        figures.insert(
            "peak_force".into(),
            json!(magnitude(&self.vector(&format!("{link}_f"))).map(|force| force.peak())),
        );
        if let Some([least, most]) = stretch.map(Series::bounds) {
            figures.extend([("min_stretch".into(), json!(least)), ("max_stretch".into(), json!(most))]);
        }
        if let Some(slack) = tension.filter(|_| events::can_slacken(kind)).map(events::slack) {
            let more = [
                ("slack_events", json!(slack.events)),
                ("slack_seconds", json!(slack.seconds)),
                ("snap_load", json!(slack.snap_load)),
            ];
            figures.extend(more.map(|(key, value)| (key.into(), value)));
        }
        figures.into()
    }
}

/// Of a vector, raw and from its filtered components.
fn magnitude(parts: &[&Series]) -> Option<Series> {
    let size = |parts: Vec<&Vec<f64>>| {
        (0..parts[0].len()).map(|n| parts.iter().map(|part| part[n].powi(2)).sum::<f64>().sqrt()).collect()
    };
    let (&first, filtered) = (parts.first()?, parts.iter().map(|part| part.filtered.as_ref()).collect::<Option<_>>());
    Some(Series {
        values: size(parts.iter().map(|part| &part.values).collect()),
        filtered: filtered.map(size),
        ..first.clone()
    })
}

fn filtered_peak(series: &Series) -> Option<f64> {
    let [least, most] = bounds(series.filtered.as_ref()?.iter().copied());
    Some(if -least > most { least } else { most })
}

/// Each key has the `name` in it.
fn extremes(series: &Series, name: &str) -> Map<String, Value> {
    let ([least, most], peak) = (series.bounds(), series.peak());
    let time = series.points().find(|&[_, value]| value == peak).map(|[time, _]| time);
    let figures = [
        (format!("min{name}"), Some(least)),
        (format!("max{name}"), Some(most)),
        (format!("peak{name}"), Some(peak)),
        (format!("peak{name}_time"), time),
        (format!("filtered_peak{name}"), filtered_peak(series)),
    ];
    figures.into_iter().map(|(key, value)| (key, json!(value))).collect()
}
