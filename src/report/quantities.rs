//! The few numbers that a run comes down to.

use serde_json::Value;

use super::results::items;
use super::series::{Series, with_unit};
use super::{Results, events};
use crate::output::Extremes;

pub struct Quantity {
    /// As `cylinder.impact_speed`, `gauge.peak` or `u_x.final`.
    pub name: String,
    pub unit: &'static str,
    /// Absent if it did not happen.
    pub value: Option<f64>,
    /// What its errors are relative to. For a height, whose zero is arbitrary, that is the range of its series.
    pub scale: f64,
    /// Whether it says something about this run. Only such are shown, but files hold them all.
    pub is_apt: bool,
}

impl Quantity {
    /// Its name without its owner's.
    pub fn kind(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// For an axis, as "Impact speed".
    pub fn meaning(&self) -> String {
        let what = self.kind().replace('_', " ").replace("final", "final value");
        what[..1].to_uppercase() + &what[1..]
    }

    /// Its name with its unit.
    pub fn label(&self) -> String {
        with_unit(&self.name, self.unit)
    }

    fn new(owner: &str, what: &str, unit: &'static str, value: Option<f64>, scale: Option<f64>) -> Self {
        Self {
            name: format!("{owner}.{what}"),
            unit,
            value,
            scale: scale.or(value).map_or(0.0, f64::abs),
            is_apt: true,
        }
    }
}

impl Results {
    /// Their names depend on the case alone.
    pub(super) fn find_quantities(&self) -> Vec<Quantity> {
        let mut all: Vec<_> = self.bodies().flat_map(|body| self.of_body(body)).collect();
        for (probe, kind) in self.probes() {
            let (columns, unit) = match kind.as_str() {
                "velocity" => (self.axes().iter().map(|axis| format!("{probe}_{axis}")).collect(), "m/s"),
                "acceleration" => continue,
                "surface" => (vec![probe.into()], "m"),
                _ => (vec![probe.into()], "Pa"),
            };
            for column in columns {
                let series = self.find(&column);
                let peak = series.map(|series| if kind == "surface" { series.bounds()[1] } else { series.peak() });
                let scale = series.map(|series| series.scale);
                all.push(Quantity::new(&column, "peak", unit, peak, scale));
                all.push(Quantity::new(&column, "final", unit, series.map(Series::last), scale));
            }
        }
        if all.is_empty() { self.of_fluids() } else { all.into_iter().chain(self.design_quantities()).collect() }
    }

    /// Those of the [figures](Self::figures) that a study may follow.
    fn design_quantities(&self) -> Vec<Quantity> {
        let (figures, force, mut all) = (self.figures(), self.spanned("N", "N/m"), Vec::new());
        let mut add = |figures: &Value, owner: &str, keys: &[(&str, &'static str)]| {
            let keys = keys.iter().filter(|(key, _)| self.cutoff().is_some() || !key.starts_with("filtered"));
            all.extend(keys.map(|&(key, unit)| Quantity::new(owner, key, unit, figures[key].as_f64(), None)));
        };
        for body in self.bodies() {
            let keys = [("entry_time", "s"), ("entry_speed", "m/s"), ("exit_time", "s"), ("slamming_coefficient", "")];
            add(&figures["bodies"][body], body, if self.has_surface() { &keys } else { &[] });
            add(&figures["bodies"][body], body, &[("filtered_peak_force", force)]);
        }
        for (probe, kind) in self.probes() {
            let (own, keys) = (&figures["probes"][probe], [("peak", "m/s²"), ("filtered_peak", "m/s²")]);
            if kind == "acceleration" {
                add(own, probe, &keys);
                self.axes().iter().for_each(|&axis| add(&own[axis], &format!("{probe}_{axis}"), &keys));
            } else if kind == "pressure" {
                add(own, probe, &[("filtered_peak", "Pa")]);
            }
        }
        for (link, kind) in self.links().filter(|(_, kind)| kind != "force") {
            let unit = self.find(&format!("{link}_tension")).map_or(force, |series| series.unit);
            add(&figures["links"][link], link, &[("peak_tension", unit), ("filtered_peak_tension", unit)]);
            if events::can_slacken(&kind) {
                add(&figures["links"][link], link, &[("slack_events", ""), ("snap_load", force)]);
            }
        }
        for panels in items(&self.case["panels"]).filter_map(|panels| panels["name"].as_str()) {
            add(&self.summary["panels"][panels], panels, &[("peak_panel_force", "N"), ("peak_panel_pressure", "Pa")]);
        }
        // A component that symmetry keeps at zero says nothing.
        all.iter_mut().for_each(|own| own.is_apt = own.value != Some(0.0) || !own.kind().contains("peak"));
        all
    }

    /// Those of [`Self::common_quantities`] that are worth showing.
    pub fn apt_quantities<'a>(runs: &[&'a Self]) -> Vec<&'a Quantity> {
        let is_apt = |name: &str| runs.iter().flat_map(|run| &run.quantities).any(|own| own.name == name && own.is_apt);
        Self::common_quantities(runs).into_iter().filter(|quantity| is_apt(&quantity.name)).collect()
    }

    pub fn value(&self, quantity: &str) -> Option<f64> {
        self.quantities.iter().find(|own| own.name == quantity)?.value
    }

    /// Those that have a value in some run, each once.
    pub fn common_quantities<'a>(runs: &[&'a Self]) -> Vec<&'a Quantity> {
        let mut found: Vec<&Quantity> = Vec::new();
        for quantity in runs.iter().flat_map(|run| &run.quantities).filter(|quantity| quantity.value.is_some()) {
            if !found.iter().any(|known| known.name == quantity.name) {
                found.push(quantity);
            }
        }
        found
    }

    /// Those of the summary, but found from the series, so that a run that has not ended has them too.
    fn of_body(&self, body: &str) -> [Quantity; 4] {
        let column = |kind: &str, axis: &str| self.find(&format!("{body}.{kind}{axis}"));
        let (height, velocity) = (column("", self.up()), column("v", self.up()));
        let forces: Vec<_> = self.axes().iter().filter_map(|axis| column("f", axis)).collect();
        let extremes = height.zip(velocity).map(|(height, velocity)| {
            let mut extremes = Extremes::new(height.values[0]);
            for (row, [time, height]) in height.points().enumerate() {
                let force = forces.iter().map(|force| force.values[row].powi(2)).sum::<f64>().sqrt();
                extremes.observe(time, height, -velocity.values[row], force);
            }
            extremes
        });
        let (extremes, impact) = (extremes.as_ref(), extremes.as_ref().and_then(Extremes::impact));
        // The first peak of downward speed is an impact only if the water causes it.
        let wetted = column("wetted_area", "");
        let entry = wetted.and_then(events::entry_time).zip(velocity).map(|(time, velocity)| -velocity.at(time));
        let is_apt = wetted.is_none()
            || impact.zip(entry).is_some_and(|(impact, speed)| (impact.value / speed - 1.0).abs() < 0.1);
        [
            Quantity { is_apt, ..Quantity::new(body, "impact_time", "s", impact.map(|impact| impact.time), None) },
            Quantity { is_apt, ..Quantity::new(body, "impact_speed", "m/s", impact.map(|impact| impact.value), None) },
            Quantity::new(body, "peak_force", self.spanned("N", "N/m"), extremes.map(|all| all.peak_force), None),
            Quantity {
                is_apt: height.is_some_and(|height| height.range() > 0.0),
                ..Quantity::new(
                    body,
                    "lowest_position",
                    "m",
                    extremes.map(|all| all.lowest.value),
                    height.map(Series::range),
                )
            },
        ]
    }

    /// For a case without bodies and probes.
    fn of_fluids(&self) -> Vec<Quantity> {
        if !self.has_surface() {
            return vec![Quantity::new("max_speed", "final", "m/s", self.find("max_speed").map(Series::last), None)];
        }
        let names: Vec<_> = self.axes().iter().map(|axis| format!("liquid_centroid_{axis}")).collect();
        let travel = names.iter().filter_map(|name| self.find(name)).map(Series::range).reduce(f64::max);
        names.iter().map(|name| Quantity::new(name, "final", "m", self.find(name).map(Series::last), travel)).collect()
    }
}
