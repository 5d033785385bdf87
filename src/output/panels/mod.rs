//! The mean pressure on each element of a user's mesh: as a series, at its worst instants, and as loads for a structural model.

mod decks;
mod files;
mod quadrature;
mod resultant;

use std::path::{Path, PathBuf};

pub use files::{FOLDER, SERIES, own_files};
use glam::DVec3;
use quadrature::Quadrature;
use resultant::Resultant;
use serde_json::{Map, Value, json};

use crate::case::{Case, Panels, SECTORS};
use crate::simulation::{Group, Number, Simulation};

/// A load is steady if it is never further than this share from that of still water.
const STEADY: f64 = 0.01;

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
    resultant: Resultant,
    /// On each element, the highest so far.
    peaks: Vec<f64>,
    /// By the force beyond that of still water, and by the highest pressure.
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
        let resultant = Resultant::new(spec, case, &quadrature);
        Self { spec: spec.clone(), quadrature, resultant, peaks, worst: [worst.clone(), worst], rows: 0, last_row: 0.0 }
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
        if self.worst[0].time < simulation.case.output.start {
            // Nothing before this instant counts.
            self.peaks.fill(f64::MIN);
            self.worst.iter_mut().for_each(|worst| worst.measure = f64::MIN);
        }
        self.peaks.iter_mut().zip(&pressures).for_each(|(peak, &p)| *peak = peak.max(p));
        let force = self.resultant.beyond_still_water(simulation, &self.quadrature, &pressures);
        for (worst, measure) in self.worst.iter_mut().zip([force, pressures.iter().copied().fold(f64::MIN, f64::max)]) {
            if measure > worst.measure {
                *worst = Worst { time, measure, pressures: pressures.clone() };
            }
        }
        let number = |time: f64| (time / self.spec.every + 1e-6).floor();
        (self.rows == 0 || number(simulation.time()) > number(simulation.time() - simulation.dt())).then(|| {
            (self.rows, self.last_row) = (self.rows + 1, time);
            let force = self.whole(&simulation.case, self.quadrature.force(&pressures));
            [&[time, force.x, force.y, force.z], &pressures[..]].concat()
        })
    }

    /// The force on the panels from that on their mesh, which is one sector for a polyline of revolution.
    fn whole(&self, case: &Case, force: DVec3) -> DVec3 {
        if self.spec.is_polyline && case.domain.axisymmetric { SECTORS * force.y * DVec3::Y } else { force }
    }

    /// For the summary.
    pub fn figures<const D: usize>(&self, simulation: &Simulation<D>) -> (String, Value) {
        let (case, [force, pressure]) = (&simulation.case, &self.worst);
        let counted = |value: f64| Some(value).filter(|_| force.time >= case.output.start);
        let element = pressure.pressures.iter().position(|&p| counted(p) == Some(pressure.measure));
        let [size, dynamic] = [self.quadrature.force(&force.pressures), force.measure * DVec3::Y]
            .map(|force| self.whole(case, force).length());
        let edge = |&Worst { time, .. }: &Worst| match counted(time)? {
            // Under a steady load, any instant is as good as another.
            _ if dynamic < STEADY * size => None,
            time if time <= case.output.start + simulation.dt() => Some("start"),
            time => (time >= simulation.load_time() - 1.5 * simulation.dt()).then_some("end"),
        };
        let peaks =
            [("peak_panel_force", force), ("peak_panel_dynamic_force", force), ("peak_panel_pressure", pressure)];
        let edges: Map<_, _> =
            peaks.into_iter().filter_map(|(key, worst)| Some((key.into(), edge(worst)?.into()))).collect();
        let figures = json!({
            "peak_panel_force": counted(size),
            "peak_panel_dynamic_force": counted(dynamic),
            "peak_panel_force_time": counted(force.time),
            "peak_panel_pressure": counted(pressure.measure),
            "peak_panel_pressure_time": counted(pressure.time),
            "peak_panel_pressure_element": element.map(|n| self.spec.mesh.elements[n].0),
            "at_edge": edges,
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
