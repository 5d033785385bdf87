//! `summary.json`.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use super::journal::Journal;
use super::notes::notes;
use crate::simulation::Solver;
use crate::version::{FEATURES, VERSION};

const FORMAT_VERSION: u32 = 1;
/// A run draws a warning if a larger share of the liquid's volume has drifted, or had to be restored.
const MAX_DRIFT: f64 = 0.01;
const MAX_RESTORED: f64 = 0.05;

/// How a job came to its end.
pub enum Ending {
    Finished,
    /// The job stopped early with a checkpoint. It has a cause unless it was asked to stop.
    Stopped(Option<String>),
    Failed(String),
}

/// The fields are the file's keys.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    format_version: u32,
    version: &'static str,
    features: &'static [&'static str],
    title: String,
    pub status: &'static str,
    pub message: Option<String>,
    /// The case's warnings, and then the run's own.
    pub warnings: Vec<String>,
    pub time: f64,
    pub steps: u64,
    pub cell_steps: u64,
    pub step_seconds: f64,
    pub wall_seconds: f64,
    phase_seconds: Phases,
    peak_memory_bytes: Option<u64>,
    max_cells: u64,
    ranks: usize,
    threads: usize,
    load_imbalance: f64,
    pressure_iterations_per_solve: Option<f64>,
    liquid_volume_drift: Option<f64>,
    liquid_volume_restored: Option<f64>,
    state_hash: String,
    bodies: BTreeMap<String, BodySummary>,
    panels: BTreeMap<String, Value>,
    /// What was read from the series: more keys, at the top and for each body.
    #[serde(skip)]
    pub figures: Value,
}

#[derive(Clone, Debug, Serialize)]
struct Phases {
    flow: f64,
    surface: f64,
    coupling: f64,
    regrid: f64,
    output: f64,
}

#[derive(Clone, Debug, Serialize)]
struct BodySummary {
    mass: Option<f64>,
    volume: f64,
}

impl Summary {
    /// Gathers the summary from all ranks. Collective.
    pub(super) fn new<const D: usize>(
        simulation: &Solver<D>,
        Journal { effort, hazards, panels, .. }: &Journal,
        threads: usize,
        ending: Ending,
    ) -> Self {
        let (totals, account) = (&simulation.totals, simulation.scheme.volume_budget());
        let ratio = |part: f64, whole: f64| Some(part / whole).filter(|ratio| ratio.is_finite());
        let (seconds, bodies) = (&totals.seconds, simulation.bodies.all.iter());
        let (status, message) = match ending {
            Ending::Finished => ("finished", None),
            Ending::Stopped(cause) => ("stopped", cause),
            Ending::Failed(cause) => ("failed", Some(cause)),
        };
        let drift = ratio(simulation.record.liquid.volume - account.initial, account.initial);
        let restored = ratio(account.restored, account.initial);
        let warnings = volume_warnings(drift, restored).chain(hazards.warnings(&simulation.case));
        Self {
            format_version: FORMAT_VERSION,
            version: VERSION,
            features: FEATURES,
            title: simulation.case.title.clone(),
            status,
            message,
            warnings: simulation.case.warnings().iter().cloned().chain(warnings).collect(),
            time: simulation.time(),
            steps: simulation.steps(),
            cell_steps: totals.cell_steps,
            step_seconds: effort.step_seconds,
            wall_seconds: effort.wall_seconds,
            phase_seconds: Phases {
                flow: seconds.flow,
                surface: seconds.surface,
                coupling: seconds.coupling,
                regrid: seconds.regrid,
                output: effort.output_seconds,
            },
            peak_memory_bytes: Some(effort.peak_memory).filter(|&bytes| bytes > 0),
            max_cells: totals.max_cells,
            ranks: simulation.mesh.communicator().size(),
            threads,
            load_imbalance: totals.load_imbalance(),
            pressure_iterations_per_solve: ratio(totals.pressure_iterations as f64, totals.pressure_solves as f64),
            liquid_volume_drift: drift,
            liquid_volume_restored: restored,
            state_hash: format!("{:016x}", simulation.state_hash()),
            bodies: bodies
                .map(|body| (body.name.clone(), BodySummary { mass: body.mass(), volume: body.volume() }))
                .collect(),
            panels: panels.iter().map(|panels| panels.figures(simulation)).collect(),
            figures: Value::Null,
        }
    }

    /// The tree that `summary.json` holds.
    pub fn to_json(&self) -> Value {
        let mut tree = json!(self);
        merge(&mut tree, &self.figures);
        tree["notes"] = notes(&tree).into();
        tree
    }
}

/// Adds the keys of one tree to another, at any depth.
pub fn merge(tree: &mut Value, more: &Value) {
    for (key, value) in more.as_object().into_iter().flatten() {
        if tree[key].is_object() { merge(&mut tree[key], value) } else { tree[key] = value.clone() }
    }
}

fn volume_warnings(drift: Option<f64>, restored: Option<f64>) -> impl Iterator<Item = String> {
    let drift = drift.filter(|drift| drift.abs() > MAX_DRIFT).map(|drift| {
        format!("the liquid's volume changed by {:+.1}%: check what crosses the boundaries", 100.0 * drift)
    });
    let restored = restored.filter(|&share| share > MAX_RESTORED).map(|share| {
        format!("{:.1}% of the liquid's volume had to be restored: a finer grid loses less", 100.0 * share)
    });
    drift.into_iter().chain(restored)
}
