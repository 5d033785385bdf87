//! The mean pressure on each element of a user's mesh: as a series, at its worst instants, and as loads for a structural model.

mod decks;
mod files;
mod quadrature;

use std::path::{Path, PathBuf};

pub use files::{FOLDER, SERIES, own_files};
use glam::DVec3;
use quadrature::Quadrature;
use serde_json::{Value, json};

use crate::case::{Case, Panels};
use crate::simulation::{Group, Number, Simulation};

/// The pressures at the instant at which some measure of them was greatest.
#[derive(Clone)]
struct Worst {
    time: f64,
    measure: f64,
    pressures: Vec<f64>,
}

/// What a run knows of one set of panels.
pub struct PanelLoads {
    spec: Panels,
    quadrature: Quadrature,
    /// On each element, the highest so far.
    peaks: Vec<f64>,
    /// By the size of the resultant force, and by the highest pressure.
    worst: [Worst; 2],
    /// How many rows the series has, and the time of the last.
    pub rows: u64,
    pub last_row: f64,
}

impl PanelLoads {
    pub fn new(spec: &Panels, case: &Case) -> Self {
        let count = spec.mesh.elements.len();
        let worst = Worst { time: 0.0, measure: f64::MIN, pressures: vec![0.0; count] };
        let (quadrature, peaks) = (Quadrature::new(spec, case), vec![f64::MIN; count]);
        Self { spec: spec.clone(), quadrature, peaks, worst: [worst.clone(), worst], rows: 0, last_row: 0.0 }
    }

    pub fn folder(&self, root: &Path) -> PathBuf {
        root.join(FOLDER).join(&self.spec.name)
    }

    pub fn series(&self, root: &Path) -> PathBuf {
        self.folder(root).join(files::SERIES)
    }

    pub fn columns(&self) -> Vec<String> {
        let elements = self.spec.mesh.elements.iter().map(|(number, _)| format!("p{number}"));
        files::LEADING.map(String::from).into_iter().chain(elements).collect()
    }

    /// Reads the present pressures, and returns a row of the series if one is due. Collective.
    pub fn observe<const D: usize>(&mut self, simulation: &Simulation<D>) -> Option<Vec<f64>> {
        let (pressures, time) = (self.quadrature.pressures(simulation, self.spec.body), simulation.load_time());
        let force: DVec3 = pressures.iter().zip(&self.quadrature.areas).map(|(&p, &area)| -p * area).sum();
        self.peaks.iter_mut().zip(&pressures).for_each(|(peak, &p)| *peak = peak.max(p));
        for (worst, measure) in
            self.worst.iter_mut().zip([force.length(), pressures.iter().copied().fold(f64::MIN, f64::max)])
        {
            if measure > worst.measure {
                *worst = Worst { time, measure, pressures: pressures.clone() };
            }
        }
        let number = |time: f64| (time / self.spec.every + 1e-6).floor();
        (self.rows == 0 || number(simulation.time()) > number(simulation.time() - simulation.dt())).then(|| {
            (self.rows, self.last_row) = (self.rows + 1, time);
            [&[time, force.x, force.y, force.z], &pressures[..]].concat()
        })
    }

    /// For the summary.
    pub fn figures(&self) -> (String, Value) {
        let [force, pressure] = &self.worst;
        let element =
            pressure.pressures.iter().position(|&p| p == pressure.measure).map(|n| self.spec.mesh.elements[n].0);
        let figures = json!({
            "peak_panel_force": force.measure,
            "peak_panel_force_time": force.time,
            "peak_panel_pressure": pressure.measure,
            "peak_panel_pressure_time": pressure.time,
            "peak_panel_pressure_element": element,
        });
        (self.spec.name.clone(), figures)
    }

    /// What a checkpoint keeps.
    pub fn group(&mut self, number: usize) -> Group<'_> {
        let first: Vec<&mut dyn Number> = vec![&mut self.rows, &mut self.last_row];
        let worst = self
            .worst
            .iter_mut()
            .flat_map(|Worst { time, measure, pressures }| [time, measure].into_iter().chain(pressures));
        Group::new(format!("panels_{number}"), first).and(&mut self.peaks).and(worst)
    }
}
