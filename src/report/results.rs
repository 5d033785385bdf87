//! A run's case, summary, series and quantities, and the questions that reports ask of them.

use std::path::PathBuf;

use serde_json::Value;

use super::quantity::Quantity;
use super::series::Series;
use super::text::short;

#[derive(Default)]
pub struct Results {
    /// What tables and legends call it.
    pub label: String,
    pub folder: PathBuf,
    /// The case as run, as text and as a tree. It is not checked again, so a report needs none of its other files.
    pub text: String,
    pub case: Value,
    /// It is null until a job has ended.
    pub summary: Value,
    pub series: Vec<Series>,
    /// The part of the summary that the series give, so a run that has not ended has it too.
    pub figures: Value,
    pub quantities: Vec<Quantity>,
}

impl Results {
    pub fn title(&self) -> &str {
        self.case["title"].as_str().unwrap_or_default()
    }

    /// The summary's status, or "unfinished" without a summary.
    pub fn status(&self) -> &str {
        self.summary["status"].as_str().unwrap_or("unfinished")
    }

    pub fn is_finished(&self) -> bool {
        self.status() == "finished"
    }

    /// A number of the summary, by a path such as `phase_seconds/flow`.
    pub fn figure(&self, path: &str) -> Option<f64> {
        self.summary.pointer(&format!("/{path}"))?.as_f64()
    }

    pub fn find(&self, name: &str) -> Option<&Series> {
        self.series.iter().find(|series| series.name == name)
    }

    pub fn quantity(&self, name: &str) -> Option<&Quantity> {
        self.quantities.iter().find(|quantity| quantity.name == name)
    }

    pub fn value(&self, quantity: &str) -> Option<f64> {
        self.quantity(quantity)?.value
    }

    /// The quantities that have a value in some run, each once.
    pub fn common_quantities<'a>(runs: &[&'a Self]) -> Vec<&'a Quantity> {
        let mut known = std::collections::HashSet::new();
        let all = runs.iter().flat_map(|run| &run.quantities);
        all.filter(|quantity| quantity.value.is_some() && known.insert(&quantity.name)).collect()
    }

    /// The common quantities that are relevant in some run.
    pub fn relevant_quantities<'a>(runs: &[&'a Self]) -> Vec<&'a Quantity> {
        let is_relevant = |name: &str| runs.iter().any(|run| run.quantity(name).is_some_and(|own| own.is_relevant));
        Self::common_quantities(runs).into_iter().filter(|quantity| is_relevant(&quantity.name)).collect()
    }

    /// The names of a vector's components, as `fx` and `fy` for the prefix `f`.
    pub fn vector(&self, prefix: &str) -> Vec<String> {
        self.axes().iter().map(|axis| format!("{prefix}{axis}")).collect()
    }

    /// The columns of a body's motion, and then those of its load.
    pub fn components(&self) -> Vec<String> {
        [self.by_dof("", "r"), self.by_dof("v", "w"), self.by_dof("a", "alpha_"), self.by_dof("f", "m")].concat()
    }

    /// The names of a linear and an angular vector's components, one for each degree of freedom.
    pub fn by_dof(&self, linear: &str, angular: &str) -> Vec<String> {
        let turns = if self.axes().len() == 2 { vec![format!("{angular}z")] } else { self.vector(angular) };
        [self.vector(linear), turns].concat()
    }

    /// One series, or the magnitude of several, from `output.start` on.
    pub fn counted(&self, names: &[String]) -> Option<Series> {
        let parts: Option<Vec<_>> = names.iter().map(|name| self.find(name)).collect();
        Series::magnitude(&parts?)?.since(self.start())
    }

    /// A column of the history, even if a probe has its name.
    pub fn history(&self, column: &str) -> Option<&Series> {
        self.series.iter().rfind(|series| series.name == column)
    }

    /// The simulated time that it has reached, in seconds.
    pub fn time(&self) -> f64 {
        self.history("dt").map_or(0.0, Series::end)
    }

    pub fn axes(&self) -> &'static [&'static str] {
        &["x", "y", "z"][..if self.case["domain"]["size"][2].is_null() { 2 } else { 3 }]
    }

    /// The number of cells along each axis of the finest level.
    pub fn cells(&self) -> Vec<usize> {
        items(&self.case["grid"]["cells"]).filter_map(|count| Some(count.as_f64()? as usize)).collect()
    }

    pub fn up(&self) -> &'static str {
        self.axes()[self.axes().len() - 1]
    }

    /// The cut-off frequency of the case's filter, in Hz.
    pub fn cutoff(&self) -> Option<f64> {
        self.case["output"]["filter"].as_f64()
    }

    /// The time from which extremes and statistics count.
    pub fn start(&self) -> f64 {
        self.case["output"]["start"].as_f64().unwrap_or(0.0)
    }

    /// Each link's name, and its kind in lower case.
    pub fn links(&self) -> impl Iterator<Item = (&str, String)> {
        named(&self.case["link"])
    }

    pub fn has_surface(&self) -> bool {
        !(self.case["liquid"]["level"].is_null() && self.case["liquid"]["region"].is_null())
    }

    pub fn bodies(&self) -> impl Iterator<Item = &str> {
        items(&self.case["body"]).filter_map(|body| body["name"].as_str())
    }

    /// Each probe's name, and its kind in lower case.
    pub fn probes(&self) -> impl Iterator<Item = (&str, String)> {
        named(&self.case["probe"])
    }

    /// Chooses the unit: that of a whole body, or in a plane 2D case that per metre of span.
    pub fn unit(&self, whole: &'static str, per_metre: &'static str) -> &'static str {
        if self.axes().len() == 2 && self.case["domain"]["axisymmetric"] != true { per_metre } else { whole }
    }

    /// The summary's sentences about peaks at the start or the end.
    pub fn notes(&self) -> Vec<String> {
        items(&self.summary["notes"]).filter_map(Value::as_str).map(String::from).collect()
    }

    /// The reasons to doubt the run, the gravest first.
    pub fn warnings(&self) -> Vec<String> {
        let place = format!("t = {} s", short(self.time()));
        let ending = match self.status() {
            "finished" => None,
            "stopped" => Some(format!("the run stopped early, at {place}, and can be resumed")),
            "failed" => Some(format!("the run failed: {}", self.summary["message"].as_str().unwrap_or_default())),
            _ => Some(format!("the run is still going, or was killed: this shows it up to {place}")),
        };
        ending.into_iter().chain(items(&self.summary["warnings"]).filter_map(Value::as_str).map(String::from)).collect()
    }
}

fn named(list: &Value) -> impl Iterator<Item = (&str, String)> {
    items(list).filter_map(|one| Some((one["name"].as_str()?, one["kind"].as_str()?.trim().to_lowercase())))
}

pub(super) fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
