//! Which quantities a run has, from its figures and its summary.

use serde_json::Value;

use super::events;
use super::figures::AT_EDGE;
use super::quantity::Quantity;
use super::results::{Results, items};
use super::series::{Series, Topic};

/// A load under this share of the others, or an extreme under this share of the opposite one, says little.
const SLIGHT: f64 = 0.01;

/// An object of the summary, with what its quantities share.
struct Owner<'a> {
    name: &'a str,
    figures: &'a Value,
    series: Vec<String>,
}

impl Owner<'_> {
    fn quantity(&self, key: &str, unit: &'static str) -> Quantity {
        let value = self.figures[key].as_f64();
        Quantity {
            name: format!("{}.{key}", self.name),
            unit,
            value,
            scale: value.map_or(0.0, f64::abs),
            // A component that symmetry keeps at zero says nothing.
            is_relevant: value != Some(0.0) || !key.contains("peak"),
            is_statistic: false,
            edge: serde_json::from_value(self.figures[AT_EDGE][key].clone()).ok(),
            series: self.series.clone(),
        }
    }

    fn statistic(&self, key: &str, unit: &'static str) -> Quantity {
        let quantity = Quantity { is_relevant: false, is_statistic: true, ..self.quantity(key, unit) };
        // A mean may vanish, where the deviation does not.
        let deviation = self.figures["std"].as_f64().filter(|_| key == "mean").unwrap_or(0.0);
        Quantity { scale: quantity.scale.max(deviation), ..quantity }
    }
}

impl Results {
    /// All of the run's quantities. Their names depend on the case alone.
    pub(super) fn find_quantities(&self) -> Vec<Quantity> {
        let mut all: Vec<_> = self.bodies().flat_map(|body| self.of_body(body)).collect();
        all.extend(self.probes().flat_map(|(probe, kind)| self.of_probe(probe, &kind)));
        if all.is_empty() {
            return self.of_fluids();
        }
        all.extend(self.links().flat_map(|(link, kind)| self.of_link(link, &kind)));
        all.extend(items(&self.case["panels"]).flat_map(|panels| self.of_panels(panels)));
        all.retain(|quantity| self.cutoff().is_some() || quantity.raw_name().is_none());
        all
    }

    fn of_body(&self, name: &str) -> Vec<Quantity> {
        let (figures, stored, up) = (&self.figures["bodies"][name], &self.summary["bodies"][name], self.up());
        let from = |figures, column: &str| Owner { name, figures, series: vec![format!("{name}.{column}{up}")] };
        let force = Owner { name, figures, series: self.vector(&format!("{name}.f")) };
        let unit = self.unit("N", "N/m");
        let travel = self.counted(&from(figures, "").series).map(|height| height.range());

        // The first peak of downward speed is an impact only if the water causes it.
        let entry = stored["entry_time"].as_f64().zip(self.find(&format!("{name}.v{up}"))).map(|(time, v)| -v.at(time));
        let peak_speed = figures["impact_speed"].as_f64();
        let is_relevant = self.find(&format!("{name}.wetted_area")).is_none()
            || peak_speed.zip(entry).is_some_and(|(peak, entry)| (peak / entry - 1.0).abs() < 0.1);
        let lowest = from(figures, "").quantity("lowest_position", "m").scaled(travel);
        let mut all = vec![
            Quantity { is_relevant, ..from(figures, "v").quantity("impact_time", "s") },
            Quantity { is_relevant, ..from(figures, "v").quantity("impact_speed", "m/s") },
            Quantity { is_relevant: true, ..force.quantity("peak_force", unit) },
            force.quantity("filtered_peak_force", unit),
            Quantity { is_relevant: travel > Some(0.0), ..lowest },
        ];
        if self.has_surface() {
            all.extend([
                from(stored, "").quantity("entry_time", "s"),
                from(stored, "v").quantity("entry_speed", "m/s"),
                from(figures, "").quantity("exit_time", "s"),
                from(stored, "f").quantity("slamming_coefficient", ""),
            ]);
        }
        // A body that hardly feels the fluids, such as a skid in the air, would crowd the tables.
        let peak = |body: &str| self.figures["bodies"][body]["peak_force"].as_f64().unwrap_or(0.0);
        let is_loaded = self.bodies().all(|other| peak(name) >= SLIGHT * peak(other));
        for column in self.components() {
            let own = self.of_component(name, &column, format!("{name}.{column}"), &figures[&column]);
            all.extend(own.into_iter().map(|own| Quantity { is_relevant: own.is_relevant && is_loaded, ..own }));
        }
        all
    }

    /// The statistics of a `column` of a body or a link, whose series has a name of its own.
    fn of_component(&self, owner: &str, column: &str, series: String, figures: &Value) -> Vec<Quantity> {
        let (name, found) = (&format!("{owner}.{column}"), self.find(&series));
        let (owner, unit) = (Owner { name, figures, series: vec![series] }, found.map_or("", |series| series.unit));
        let [least, most] = ["min", "max"].map(|key| figures[key].as_f64().unwrap_or(0.0));
        let is_load = found.is_some_and(|series| series.topic == Topic::Loads && most - least > SLIGHT * series.scale);
        let travel = found.filter(|series| !series.has_zero()).map(|_| most - least);
        let extreme = |key| {
            let own = owner.statistic(key, unit).scaled(travel);
            Quantity { is_relevant: is_load && own.scale > SLIGHT * most.max(-least), ..own }
        };
        let mut all = Vec::from(["min", "max", "filtered_min", "filtered_max"].map(extreme));
        all.extend([owner.statistic("mean", unit).scaled(travel), owner.statistic("std", unit)]);
        all.extend(["min_time", "max_time"].map(|key| owner.statistic(key, "s")));
        if column.starts_with(['f', 'm']) {
            let unit = if column.starts_with('f') { self.unit("N s", "N s/m") } else { self.unit("N m s", "N m s/m") };
            let scale = owner.statistic("mean", unit).scale * (self.time() - self.start());
            all.push(Quantity { is_relevant: is_load, scale, ..owner.statistic("impulse", unit) });
        }
        all
    }

    fn of_probe(&self, probe: &str, kind: &str) -> Vec<Quantity> {
        let (figures, parts) = (&self.figures["probes"][probe], self.vector(&format!("{probe}_")));
        let whole = |series| Owner { name: probe, figures, series };
        let components = self.axes().iter().zip(&parts);
        let components =
            components.map(|(&axis, name)| Owner { name, figures: &figures[axis], series: vec![name.clone()] });
        let (owners, unit): (Vec<_>, _) = match kind {
            "velocity" => (components.collect(), "m/s"),
            "acceleration" => ([whole(parts.clone())].into_iter().chain(components).collect(), "m/s²"),
            "surface" => (vec![whole(vec![probe.into()])], "m"),
            _ => (vec![whole(vec![probe.into()])], "Pa"),
        };
        let mut all = Vec::new();
        for owner in owners {
            let series = self.find(owner.name).filter(|_| kind != "acceleration");
            // The components of a velocity share a scale, and that of a surface is its range.
            let scale = series.filter(|_| kind != "pressure").map(|series| series.scale);
            let peak = owner.quantity(if kind == "surface" { "max" } else { "peak" }, unit).scaled(scale);
            if kind == "acceleration" {
                all.push(peak);
            } else {
                let last =
                    Quantity { value: series.map(Series::last), scale: peak.scale, ..owner.quantity("final", unit) };
                all.extend([Quantity { name: format!("{}.peak", owner.name), is_relevant: true, ..peak }, last]);
            }
            all.extend(["min", "max", "mean"].map(|key| owner.statistic(key, unit).scaled(scale)));
            all.push(owner.statistic("std", unit));
            if ["pressure", "acceleration"].contains(&kind) {
                all.push(owner.quantity("filtered_peak", unit));
                all.extend(["filtered_min", "filtered_max"].map(|key| owner.statistic(key, unit)));
            }
        }
        all
    }

    fn of_link(&self, name: &str, kind: &str) -> Vec<Quantity> {
        let (figures, force, mut all) = (&self.figures["links"][name], self.unit("N", "N/m"), Vec::new());
        let owner = Owner { name, figures, series: vec![format!("{name}_tension")] };
        if kind != "force" {
            let unit = self.find(&owner.series[0]).map_or(force, |series| series.unit);
            all.extend(["peak_tension", "filtered_peak_tension"].map(|key| owner.quantity(key, unit)));
            all.extend(["min_tension", "max_tension", "mean", "std"].map(|key| owner.statistic(key, unit)));
        }
        if events::can_slacken(kind) {
            all.extend([owner.quantity("slack_events", ""), owner.quantity("snap_load", force)]);
        }
        for column in &self.by_dof("f", "m") {
            all.extend(self.of_component(name, column, format!("{name}_{column}"), &figures[column]));
        }
        all
    }

    fn of_panels(&self, panels: &Value) -> [Quantity; 3] {
        let name = panels["name"].as_str().unwrap_or_default();
        let owner = Owner { name, figures: &self.summary["panels"][name], series: Vec::new() };
        let force = if panels["points"].is_null() { "N" } else { self.unit("N", "N/m") };
        [("peak_panel_force", force), ("peak_panel_dynamic_force", force), ("peak_panel_pressure", "Pa")]
            .map(|(key, unit)| owner.quantity(key, unit))
    }

    /// The final centroid or speed, for a case without bodies and probes.
    fn of_fluids(&self) -> Vec<Quantity> {
        let (names, unit) =
            if self.has_surface() { (self.vector("liquid_centroid_"), "m") } else { (vec!["max_speed".into()], "m/s") };
        let travel = names.iter().filter_map(|name| self.find(name)).map(Series::range).reduce(f64::max);
        let last = |name: &String| {
            let figures = &serde_json::json!({ "final": self.find(name).map(Series::last) });
            let owner = Owner { name, figures, series: vec![name.clone()] };
            owner.quantity("final", unit).scaled(travel.filter(|_| self.has_surface()))
        };
        names.iter().map(last).collect()
    }
}
