//! The part of the summary that is read from the series: the extremes and the statistics of bodies, probes and links.

use serde_json::{Map, Value, json};

use super::events;
use super::results::Results;
use super::series::{Series, Topic};
use super::statistics::Extreme;
use crate::signal::low_pass;

/// The key under which figures say which of their extremes lie at the start or the end of the run.
pub const AT_EDGE: &str = "at_edge";

/// An object of the summary, while it is filled.
#[derive(Default)]
struct Figures {
    values: Map<String, Value>,
    edges: Map<String, Value>,
}

impl Figures {
    fn put(&mut self, key: &str, value: impl Into<Value>) {
        self.values.insert(key.into(), value.into());
    }

    fn put_extreme(&mut self, key: &str, extreme: Option<Extreme>) {
        self.put(key, extreme.map(|extreme| extreme.value));
        self.edges.extend(extreme.and_then(|extreme| extreme.edge).map(|edge| (key.into(), json!(edge))));
    }

    /// Puts the least and the largest value, with `min` and `max` between the two parts of their keys.
    fn put_bounds(&mut self, prefix: &str, suffix: &str, series: Option<&Series>) -> Option<[Extreme; 2]> {
        let extremes = series.map(Series::extremes);
        self.put_extreme(&format!("{prefix}min{suffix}"), extremes.map(|[min, _]| min));
        self.put_extreme(&format!("{prefix}max{suffix}"), extremes.map(|[_, max]| max));
        extremes
    }

    /// The value of largest size, its time, and the same through the filter.
    fn put_peak(&mut self, key: &str, series: Option<&Series>) {
        let peak = |series: &Series| series.extreme(series.peak());
        self.put_extreme(key, series.map(peak));
        self.put(&format!("{key}_time"), series.map(|series| peak(series).time));
        self.put_extreme(&format!("filtered_{key}"), series.and_then(Series::low_passed).as_ref().map(peak));
    }

    fn put_moments(&mut self, series: Option<&Series>) {
        let moments = series.map(Series::mean_and_deviation);
        self.put("mean", moments.map(|[mean, _]| mean));
        self.put("std", moments.map(|[_, deviation]| deviation));
    }

    /// The figures of a probe or a tension, whose keys end in `suffix`.
    fn of_reading(series: Option<&Series>, suffix: &str) -> Self {
        let mut figures = Self::default();
        figures.put_bounds("", suffix, series);
        figures.put_peak(&format!("peak{suffix}"), series);
        figures.put_bounds("filtered_", suffix, series.and_then(Series::low_passed).as_ref());
        figures.put_moments(series);
        figures
    }
}

impl From<Figures> for Value {
    fn from(mut figures: Figures) -> Self {
        figures.values.insert(AT_EDGE.into(), figures.edges.into());
        figures.values.into()
    }
}

impl Results {
    /// The figures under the keys of `summary.json`. What does not exist is null.
    pub(super) fn find_figures(&self) -> Value {
        let bodies: Map<_, _> = self.bodies().map(|body| (body.into(), self.body_figures(body).into())).collect();
        let probes: Map<_, _> =
            self.probes().map(|(probe, kind)| (probe.into(), self.probe_figures(probe, &kind).into())).collect();
        let links: Map<_, _> =
            self.links().map(|(link, kind)| (link.into(), self.link_figures(link, &kind).into())).collect();
        json!({ "bodies": bodies, "probes": probes, "links": links })
    }

    fn body_figures(&self, body: &str) -> Figures {
        let (mut figures, up) = (Figures::default(), self.up());
        let impact = self.find(&format!("{body}.v{up}")).and_then(events::impact);
        figures.put("impact_time", impact.map(|[time, _]| time));
        figures.put("impact_speed", impact.map(|[_, speed]| speed));
        let lowest = self.counted(&[format!("{body}.{up}")]).map(|height| height.extremes()).map(|[min, _]| min);
        figures.put_extreme("lowest_position", lowest);
        figures.put("lowest_time", lowest.map(|lowest| lowest.time));
        figures.put_peak("peak_force", self.counted(&self.vector(&format!("{body}.f"))).as_ref());
        figures.put("exit_time", self.find(&format!("{body}.wetted_area")).and_then(events::exit_time));
        for column in self.components() {
            figures.put(&column, self.find(&format!("{body}.{column}")).map(|series| self.component_figures(series)));
        }
        figures
    }

    fn component_figures(&self, series: &Series) -> Figures {
        let filter = || Some(low_pass(&series.times, &series.values, self.cutoff()?));
        let counted =
            Series { filtered: series.filtered.clone().or_else(filter), ..series.clone() }.since(self.start());
        let (mut figures, counted) = (Figures::default(), counted.as_ref());
        let extremes = figures.put_bounds("", "", counted);
        figures.put("min_time", extremes.map(|[min, _]| min.time));
        figures.put("max_time", extremes.map(|[_, max]| max.time));
        figures.put_bounds("filtered_", "", counted.and_then(Series::low_passed).as_ref());
        figures.put_moments(counted);
        if matches!(series.topic, Topic::Loads | Topic::Links) {
            figures.put("impulse", counted.map(Series::integral));
        }
        figures
    }

    /// A vector's figures are those of its magnitude, with each component's under its axis.
    fn probe_figures(&self, probe: &str, kind: &str) -> Figures {
        let of = |names: &[String]| Figures::of_reading(self.counted(names).as_ref(), "");
        if !["velocity", "acceleration"].contains(&kind) {
            return of(&[probe.into()]);
        }
        let parts = self.vector(&format!("{probe}_"));
        let mut figures = of(&parts);
        self.axes().iter().zip(parts).for_each(|(axis, part)| figures.put(axis, of(&[part])));
        figures
    }

    fn link_figures(&self, link: &str, kind: &str) -> Figures {
        let [tension, stretch] = ["tension", "stretch"].map(|part| self.counted(&[format!("{link}_{part}")]));
        let mut figures = Figures::of_reading(tension.as_ref(), "_tension");
        figures.put_peak("peak_force", self.counted(&self.vector(&format!("{link}_f"))).as_ref());
        figures.put_bounds("", "_stretch", stretch.as_ref());
        if events::can_slacken(kind) {
            let slack = tension.as_ref().map(events::slack);
            figures.put("slack_events", slack.as_ref().map(|slack| slack.events));
            figures.put("slack_seconds", slack.as_ref().map(|slack| slack.seconds));
            figures.put("snap_load", slack.and_then(|slack| slack.snap_load));
        }
        for column in &self.by_dof("f", "m") {
            if let Some(series) = self.find(&format!("{link}_{column}")) {
                figures.put(column, self.component_figures(series));
            }
        }
        figures
    }
}
