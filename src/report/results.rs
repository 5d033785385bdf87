//! A run as its folder tells it, whether it has ended or not.

use std::fs;
use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::Quantity;
use super::series::{self, Series, Topic};
use crate::output::folder::{CASE, HISTORY, LINKS, PROBES, SUMMARY, body_file};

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
    pub quantities: Vec<Quantity>,
}

impl Results {
    /// Of a case that has not started.
    pub fn blank(text: &str) -> Result<Self> {
        let case = serde_json::to_value(text.parse::<toml::Table>().map_err(Error::other)?)?;
        let run = Self { text: text.into(), case, ..Self::default() };
        Ok(Self { quantities: run.find_quantities(), ..run })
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
        if run.probes().next().is_some() {
            all.extend(run.describe_probes(series::read(&folder.join(PROBES))?));
        }
        all.extend(series::read(&folder.join(HISTORY))?.into_iter().map(|series| run.describe_history(series)));
        run.series = all;
        Ok(Self { quantities: run.find_quantities(), ..run })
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

    pub fn has_surface(&self) -> bool {
        !(self.case["liquid"]["level"].is_null() && self.case["liquid"]["region"].is_null())
    }

    pub fn bodies(&self) -> impl Iterator<Item = &str> {
        items(&self.case["body"]).filter_map(|body| body["name"].as_str())
    }

    /// The name of each, and its kind in lower case.
    pub fn probes(&self) -> impl Iterator<Item = (&str, String)> {
        items(&self.case["probe"])
            .filter_map(|probe| Some((probe["name"].as_str()?, probe["kind"].as_str()?.trim().to_lowercase())))
    }

    /// The first unit for a whole body, and the second, which is per metre of span, in a plane 2D case.
    pub fn spanned(&self, whole: &'static str, per_metre: &'static str) -> &'static str {
        if self.axes().len() == 2 && self.case["domain"]["axisymmetric"] != true { per_metre } else { whole }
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

    fn describe_body(&self, body: &str, mut columns: Vec<Series>) -> Vec<Series> {
        use Topic::*;
        for series in &mut columns {
            let kind = series.column.strip_suffix(['x', 'y', 'z']);
            (series.topic, series.meaning, series.unit) = match kind {
                Some("") => (Motion, "Position", "m"),
                Some("v") => (Motion, "Velocity", "m/s"),
                Some("a") => (Motion, "Acceleration", "m/s²"),
                Some("r") => (Motion, "Angle", "°"),
                Some("w") => (Motion, "Angular velocity", "rad/s"),
                Some("alpha_") => (Other, "Angular acceleration", "rad/s²"),
                Some("f") => (Loads, "Force", self.spanned("N", "N/m")),
                Some("m") => (Loads, "Moment", self.spanned("N m", "N m/m")),
                _ if series.column.starts_with('q') => (Other, "Quaternion", ""),
                _ => (Loads, "Value", ""),
            };
            series.name = format!("{body}.{}", series.column);
            series.family = match series.meaning {
                "Position" | "Value" => format!("{body}: {}", series.column),
                meaning => format!("{body}: {}", meaning.to_lowercase()),
            };
        }
        let largest = |meaning: &str| {
            columns.iter().filter(|series| series.meaning == meaning).map(Series::range).fold(0.0, f64::max)
        };
        // In a symmetric case all that turns is noise, so it is held against the forces or against one unit.
        let arm = 0.1 * self.case["domain"]["size"][0].as_f64().unwrap_or(0.0);
        let scale = |series: &Series| match series.meaning {
            "Moment" => largest("Moment").max(arm * largest("Force")),
            "Angle" | "Angular velocity" => largest(series.meaning).max(1.0),
            "Value" => series.range(),
            meaning => largest(meaning),
        };
        let scales: Vec<_> = columns.iter().map(scale).collect();
        columns.into_iter().zip(scales).map(|(series, scale)| Series { scale, ..series }).collect()
    }

    fn describe_links(&self, columns: Vec<Series>) -> impl Iterator<Item = Series> {
        columns.into_iter().map(|series| {
            let (name, part) = series.column.rsplit_once('_').unwrap_or_default();
            let kind =
                items(&self.case["link"]).find(|link| link["name"] == name).and_then(|link| link["kind"].as_str());
            let turns = ["torsion", "hinge"].contains(&&*kind.unwrap_or_default().trim().to_lowercase());
            let (force, moment) = (self.spanned("N", "N/m"), self.spanned("N m", "N m/m"));
            let (meaning, unit) = match part {
                "stretch" => ("Stretch", if turns { "°" } else { "m" }),
                "tension" => ("Tension", if turns { moment } else { force }),
                "power" => ("Power", self.spanned("W", "W/m")),
                "fx" | "fy" | "fz" => ("Force", force),
                _ => ("Moment", moment),
            };
            let (family, scale) = (format!("{name}: {}", meaning.to_lowercase()), series.peak().abs());
            Series { topic: Topic::Links, family, meaning, unit, scale, ..series }
        })
    }

    fn describe_probes(&self, columns: Vec<Series>) -> Vec<Series> {
        let (mut columns, mut described) = (columns.into_iter(), Vec::new());
        for (name, kind) in self.probes() {
            let (count, family, meaning, unit) = match kind.as_str() {
                "velocity" => (self.axes().len(), format!("{name}: velocity"), "Velocity", "m/s"),
                "surface" => (1, "Surface probes".into(), "Height", "m"),
                _ => (1, "Pressure probes".into(), "Pressure", "Pa"),
            };
            let own: Vec<_> = columns.by_ref().take(count).collect();
            let size = |series: &Series| if kind == "surface" { series.range() } else { series.peak().abs() };
            let (topic, scale) = (Topic::Probes, own.iter().map(size).fold(0.0, f64::max));
            described.extend(own.into_iter().map(|series| Series {
                topic,
                family: family.clone(),
                meaning,
                unit,
                scale,
                ..series
            }));
        }
        described
    }

    fn describe_history(&self, series: Series) -> Series {
        use Topic::*;
        let is_alone = self.has_surface() && self.bodies().next().is_none();
        let (topic, family, meaning, unit) = match series.column.as_str() {
            "cells" => (Health, "Cells in use".into(), "Cells", ""),
            "dt" => (Health, "Time step".into(), "Step", "s"),
            "max_speed" => (Health, "Fastest fluid".into(), "Speed", "m/s"),
            "pressure_iterations" => (Health, "Pressure solver".into(), "Iterations a step", ""),
            "liquid_volume" => (Other, "Liquid volume".into(), "Volume", self.spanned("m³", "m³/m")),
            "max_divergence" => (Other, "Largest divergence".into(), "Divergence", "1/s"),
            column if column.contains("_centroid_") => {
                let topic = if is_alone && column.starts_with("liquid") { Motion } else { Other };
                (topic, column.replace('_', " "), "Position", "m")
            }
            column => (Other, column.into(), "Value", ""),
        };
        Series { topic, family, meaning, unit, scale: series.peak().abs(), ..series }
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

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
