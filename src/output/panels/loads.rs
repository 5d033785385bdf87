//! The pressures on one set of panels during a run: their series, their peaks and their worst instants.

use std::path::{Path, PathBuf};

use glam::DVec3;
use serde_json::{Map, Value, json};

use super::quadrature::Quadrature;
use super::resultant::Resultant;
use crate::case::{Case, Panels, SECTORS};
use crate::output::layout::{PANEL_SERIES, PANELS};
use crate::simulation::{Group, Number, Solver};

/// The columns of the series before those of the elements.
pub const LEADING: [&str; 4] = ["t", "fx", "fy", "fz"];
/// A load is steady if it is never further than this share from that of still water.
const STEADY: f64 = 0.01;

/// The pressures at the instant at which some measure of them was greatest.
#[derive(Clone)]
pub struct Worst {
    pub time: f64,
    measure: f64,
    pub pressures: Vec<f64>,
}

/// What a run knows of one set of panels.
pub struct PanelLoads {
    pub(super) spec: Panels,
    pub(super) quadrature: Quadrature,
    resultant: Resultant,
    /// The highest pressure so far on each element.
    pub(super) peaks: Vec<f64>,
    /// The instants of the largest force beyond that of still water, and of the highest pressure.
    pub(super) worst_force: Worst,
    pub(super) worst_pressure: Worst,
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
        let (spec, worst_force, worst_pressure) = (spec.clone(), worst.clone(), worst);
        Self { spec, quadrature, resultant, peaks, worst_force, worst_pressure, rows: 0, last_row: 0.0 }
    }

    pub fn folder(&self, root: &Path) -> PathBuf {
        root.join(PANELS).join(&self.spec.name)
    }

    pub fn series(&self, root: &Path) -> PathBuf {
        self.folder(root).join(PANEL_SERIES)
    }

    pub fn columns(&self) -> Vec<String> {
        let elements = self.spec.mesh.elements.iter().map(|(number, _)| format!("p{number}"));
        LEADING.map(String::from).into_iter().chain(elements).collect()
    }

    /// Reads the present pressures, and returns a row of the series if one is due. Collective.
    pub fn observe<const D: usize>(&mut self, simulation: &Solver<D>) -> Option<Vec<f64>> {
        let (pressures, time) = (self.quadrature.pressures(simulation, self.spec.body), simulation.load_time());
        if self.worst_force.time < simulation.case.output.start {
            // Nothing before this instant counts.
            self.peaks.fill(f64::MIN);
            (self.worst_force.measure, self.worst_pressure.measure) = (f64::MIN, f64::MIN);
        }
        self.peaks.iter_mut().zip(&pressures).for_each(|(peak, &p)| *peak = peak.max(p));
        let force = self.resultant.beyond_still_water(simulation, &self.quadrature, &pressures);
        let highest = pressures.iter().copied().fold(f64::MIN, f64::max);
        for (worst, measure) in [(&mut self.worst_force, force), (&mut self.worst_pressure, highest)] {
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

    /// The name of the set, and its entry in the summary.
    pub fn figures<const D: usize>(&self, simulation: &Solver<D>) -> (String, Value) {
        let (case, force, pressure) = (&simulation.case, &self.worst_force, &self.worst_pressure);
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
        let worst = [&mut self.worst_force, &mut self.worst_pressure]
            .into_iter()
            .flat_map(|Worst { time, measure, pressures }| [time, measure].into_iter().chain(pressures));
        Group::new(format!("panels_{number}"), first).and(&mut self.peaks).and(worst)
    }
}
