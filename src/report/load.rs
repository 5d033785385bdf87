//! Reads a run from its folder, whether it has ended or not.

use std::fs;
use std::io::{Error, ErrorKind, Result};
use std::path::Path;

use serde_json::Value;

use super::results::{Results, items};
use super::series::{self, Series};
use crate::output::layout::{CASE, HISTORY, LINKS, PROBES, SUMMARY, VENTS, body_file};

/// The newest version of the summary that this reads.
const SUMMARY_VERSION: u64 = 1;

impl Results {
    /// The results of a case that has not started, which name its quantities.
    pub fn blank(text: &str) -> Result<Self> {
        let case = serde_json::to_value(text.parse::<toml::Table>().map_err(Error::other)?)?;
        Ok(Self { text: text.into(), case, ..Self::default() }.with_figures())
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
        // These belong to the middle of each step, and not to its end.
        let dated = |series: Series| match series.meaning {
            "Force" | "Moment" | "Acceleration" | "Pressure" | "Tension" => series.at_middles(run.cutoff()),
            "Pressure force" | "Shear force" | "Angular acceleration" | "Power" | "Flow" => series.at_middles(None),
            _ => series,
        };
        run.series = all.into_iter().map(dated).collect();
        Ok(run.with_figures())
    }

    fn with_figures(mut self) -> Self {
        self.figures = self.find_figures();
        Self { quantities: self.find_quantities(), ..self }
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
