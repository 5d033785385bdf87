//! What a study has found.

use serde_json::{Map, Value};

use crate::report::{Plot, Results, Table};

/// What one kind of study makes of the runs that have finished.
#[derive(Default)]
pub struct Analysis {
    pub subtitle: String,
    pub warnings: Vec<String>,
    /// The answers, in sentences.
    pub findings: Vec<String>,
    pub parts: Vec<Part>,
    /// The key `results` of `study.json`.
    pub results: Value,
    /// For each run's label, the columns of `study.csv` that stand in the place of its overrides.
    pub rows: Vec<(String, Vec<(String, f64)>)>,
}

impl Analysis {
    pub fn new(subtitle: impl Into<String>) -> Self {
        Self { subtitle: subtitle.into(), ..Self::default() }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    pub fn add_row(&mut self, run: &Results, columns: impl IntoIterator<Item = (String, f64)>) {
        self.rows.push((run.label.clone(), columns.into_iter().filter(|(_, value)| value.is_finite()).collect()));
    }

    pub fn rows_as_json(&self) -> Value {
        let object = |row: &Vec<(String, f64)>| {
            row.iter().map(|(key, value)| (key.clone(), Value::from(*value))).collect::<Map<_, _>>()
        };
        self.rows.iter().map(|(_, row)| object(row)).collect()
    }
}

pub struct Part {
    pub heading: &'static str,
    pub table: Table,
    pub note: String,
    pub plots: Vec<Plot>,
}
