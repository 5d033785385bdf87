//! What a study has found.

use serde_json::Value;

use crate::report::{Plot, Table};

/// What one kind of study makes of the runs that have finished.
#[derive(Default)]
pub(super) struct Analysis {
    pub subtitle: String,
    pub warnings: Vec<String>,
    /// The answers, in sentences.
    pub findings: Vec<String>,
    pub parts: Vec<Part>,
    /// For `study.json`.
    pub results: Value,
}

pub(super) struct Part {
    pub heading: &'static str,
    pub table: Table,
    pub note: String,
    pub plots: Vec<Plot>,
}
