//! The few numbers that a run comes down to.

use super::Results;
use super::series::{Series, with_unit};
use crate::output::Extremes;

pub struct Quantity {
    /// As `cylinder.impact_speed`, `gauge.peak` or `u_x.final`.
    pub name: String,
    pub unit: &'static str,
    /// Absent if it did not happen.
    pub value: Option<f64>,
    /// What its errors are relative to. For a height, whose zero is arbitrary, that is the range of its series.
    pub scale: f64,
}

impl Quantity {
    /// For an axis, as "Impact speed".
    pub fn meaning(&self) -> String {
        let what = self.name.rsplit('.').next().unwrap_or_default().replace('_', " ").replace("final", "final value");
        what[..1].to_uppercase() + &what[1..]
    }

    /// Its name with its unit.
    pub fn label(&self) -> String {
        with_unit(&self.name, self.unit)
    }

    fn new(owner: &str, what: &str, unit: &'static str, value: Option<f64>, scale: Option<f64>) -> Self {
        Self { name: format!("{owner}.{what}"), unit, value, scale: scale.or(value).map_or(0.0, f64::abs) }
    }
}

impl Results {
    /// Their names depend on the case alone.
    pub(super) fn find_quantities(&self) -> Vec<Quantity> {
        let mut all: Vec<_> = self.bodies().flat_map(|body| self.of_body(body)).collect();
        for (probe, kind) in self.probes() {
            let (columns, unit) = match kind.as_str() {
                "velocity" => (self.axes().iter().map(|axis| format!("{probe}_{axis}")).collect(), "m/s"),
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
        if all.is_empty() { self.of_fluids() } else { all }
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
        [
            Quantity::new(body, "impact_time", "s", impact.map(|impact| impact.time), None),
            Quantity::new(body, "impact_speed", "m/s", impact.map(|impact| impact.value), None),
            Quantity::new(body, "peak_force", self.spanned("N", "N/m"), extremes.map(|all| all.peak_force), None),
            Quantity::new(
                body,
                "lowest_position",
                "m",
                extremes.map(|all| all.lowest.value),
                height.map(Series::range),
            ),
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
