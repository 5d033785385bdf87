//! A run as its folder tells it, whether it has ended or not.

use std::fs;
use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::Quantity;
use super::series::{self, Series};
use crate::output::layout::{CASE, HISTORY, LINKS, PROBES, SUMMARY, VENTS, body_file};

/// The newest version of the summary that this reads.
const SUMMARY_VERSION: u64 = 1;

#[derive(Default)]
pub struct Results {
    /// What tables and legends call it.
    pub label: String,
    pub folder: PathBuf,
    /// The case as run, as text and as a tree. It is not checked again, so a report needs none of its other files.
    pub text: String,
    pub case: Value,
    /// Null until a job has ended.
    pub summary: Value,
    pub series: Vec<Series>,
    /// The part of the summary that the series give, so a run that has not ended has it too.
    pub figures: Value,
    pub quantities: Vec<Quantity>,
}

impl Results {
    /// Of a case that has not started.
    pub fn blank(text: &str) -> Result<Self> {
        let case = serde_json::to_value(text.parse::<toml::Table>().map_err(Error::other)?)?;
        Ok(Self { text: text.into(), case, ..Self::default() }.concluded())
    }

    pub fn read(folder: &Path, label: &str) -> Result<Self> {
        if !(folder.join(CASE).is_file() && folder.join(HISTORY).is_file()) {
            let cause = if folder.is_dir() { "holds no run or study" } else { "is not a folder" };
            let help = "give the folder that `plunge run` or `plunge study` wrote, such as out/cylinder";
            return Err(Error::new(ErrorKind::NotFound, format!("{} {cause}; {help}", folder.display())));
        }
        let unreadable =
            |name: &str, error| Error::other(format!("cannot read {}: {error}", folder.join(name).display()));
        let blank = fs::read_to_string(folder.join(CASE)).and_then(|text| Self::blank(&text));
        let mut run =
            Self { label: label.into(), folder: folder.into(), ..blank.map_err(|error| unreadable(CASE, error))? };
        run.summary = read_summary(folder).map_err(|error| unreadable(SUMMARY, error))?;

        let mut all = Vec::new();
        for body in run.bodies() {
            all.extend(run.describe_body(body, series::read(&folder.join(body_file(body)))?));
        }
        if items(&run.case["link"]).next().is_some() {
            all.extend(run.describe_links(series::read(&folder.join(LINKS))?));
        }
        if items(&run.case["vent"]).next().is_some() {
            all.extend(run.describe_vents(series::read(&folder.join(VENTS))?));
        }
        if run.probes().next().is_some() {
            all.extend(run.describe_probes(series::read(&folder.join(PROBES))?));
        }
        all.extend(series::read(&folder.join(HISTORY))?.into_iter().map(|series| run.describe_history(series)));
        let dated = |series: Series| match series.meaning {
            "Force" | "Moment" | "Acceleration" | "Pressure" | "Tension" => series.at_middles(run.cutoff()),
            "Pressure force" | "Shear force" | "Angular acceleration" | "Power" | "Flow" => series.at_middles(None),
            _ => series,
        };
        run.series = all.into_iter().map(dated).collect();
        Ok(run.concluded())
    }

    fn concluded(mut self) -> Self {
        self.figures = self.find_figures();
        Self { quantities: self.find_quantities(), ..self }
    }

    pub fn title(&self) -> &str {
        self.case["title"].as_str().unwrap_or_default()
    }

    /// That of the summary, or "unfinished" without one.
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

    /// A column of the history, even if a probe has its name.
    pub fn history(&self, column: &str) -> Option<&Series> {
        self.series.iter().rfind(|series| series.name == column)
    }

    /// How far it has come.
    pub fn time(&self) -> f64 {
        self.history("dt").map_or(0.0, Series::end)
    }

    pub fn axes(&self) -> &'static [&'static str] {
        &["x", "y", "z"][..if self.case["domain"]["size"][2].is_null() { 2 } else { 3 }]
    }

    /// On the finest level.
    pub fn cells(&self) -> Vec<usize> {
        items(&self.case["grid"]["cells"]).filter_map(|count| Some(count.as_f64()? as usize)).collect()
    }

    pub fn up(&self) -> &'static str {
        self.axes()[self.axes().len() - 1]
    }

    /// Of the case's filter, in Hz.
    pub fn cutoff(&self) -> Option<f64> {
        self.case["output"]["filter"].as_f64()
    }

    /// The time from which extremes and statistics count.
    pub fn start(&self) -> f64 {
        self.case["output"]["start"].as_f64().unwrap_or(0.0)
    }

    /// The name of each, and its kind in lower case.
    pub fn links(&self) -> impl Iterator<Item = (&str, String)> {
        named(&self.case["link"])
    }

    pub fn has_surface(&self) -> bool {
        !(self.case["liquid"]["level"].is_null() && self.case["liquid"]["region"].is_null())
    }

    pub fn bodies(&self) -> impl Iterator<Item = &str> {
        items(&self.case["body"]).filter_map(|body| body["name"].as_str())
    }

    /// The name of each, and its kind in lower case.
    pub fn probes(&self) -> impl Iterator<Item = (&str, String)> {
        named(&self.case["probe"])
    }

    /// The first unit for a whole body, and the second, which is per metre of span, in a plane 2D case.
    pub fn spanned(&self, whole: &'static str, per_metre: &'static str) -> &'static str {
        if self.axes().len() == 2 && self.case["domain"]["axisymmetric"] != true { per_metre } else { whole }
    }

    /// The summary's sentences about peaks at the start or the end.
    pub fn notes(&self) -> Vec<String> {
        items(&self.summary["notes"]).filter_map(Value::as_str).map(String::from).collect()
    }

    /// Reasons to doubt it, the gravest first.
    pub fn warnings(&self) -> Vec<String> {
        let place = format!("t = {} s", super::short(self.time()));
        let ending = match self.status() {
            "finished" => None,
            "stopped" => Some(format!("the run stopped early, at {place}, and can be resumed")),
            "failed" => Some(format!("the run failed: {}", self.summary["message"].as_str().unwrap_or_default())),
            _ => Some(format!("the run is still going, or was killed: this shows it up to {place}")),
        };
        ending.into_iter().chain(items(&self.summary["warnings"]).filter_map(Value::as_str).map(String::from)).collect()
    }
}

fn read_summary(folder: &Path) -> Result<Value> {
    let summary: Value = match fs::read(folder.join(SUMMARY)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Value::Null),
        bytes => serde_json::from_slice(&bytes?)?,
    };
    match summary["format_version"].as_u64() {
        Some(..=SUMMARY_VERSION) => Ok(summary),
        Some(version) => Err(Error::other(format!("it has format version {version}, which needs a newer Plunge"))),
        None => Err(Error::other("it has no format version")),
    }
}

fn named(list: &Value) -> impl Iterator<Item = (&str, String)> {
    items(list).filter_map(|one| Some((one["name"].as_str()?, one["kind"].as_str()?.trim().to_lowercase())))
}

pub(super) fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
