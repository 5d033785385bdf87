//! The pressure on the bodies' surfaces, its peak at each place, and the wall law's shear.

use std::io::Result;

use plunge_amr::Communicator;

use super::polydata::PolyData;
use super::shear::{self, Shear};
use super::skin::Skin;
use crate::case::{Case, OutputField};
use crate::flow::{Quantity, Sampler};
use crate::simulation::Solver;

/// The pressure at each point of the [`Skin`] that this rank has seen. It is empty if the case writes no surfaces.
pub struct Surfaces {
    latest: Vec<f64>,
    peaks: Vec<f64>,
}

impl Surfaces {
    pub fn new(case: &Case, skin: &Skin) -> Self {
        let is_wanted = case.output.every.is_some() && case.output.fields.contains(&OutputField::Pressure);
        let unseen = vec![Sampler::UNSEEN; if is_wanted { skin.len() } else { 0 }];
        Self { latest: unseen.clone(), peaks: unseen }
    }

    pub fn is_empty(&self) -> bool {
        self.peaks.is_empty()
    }

    /// The peaks over all ranks. Collective.
    pub fn peaks(&mut self, comm: &dyn Communicator) -> &[f64] {
        if !self.is_empty() {
            comm.max(&mut self.peaks);
        }
        &self.peaks
    }

    /// Goes on from a checkpoint's peaks, unless that job or this one keeps none.
    pub fn resume(&mut self, peaks: Vec<f64>) {
        if peaks.len() == self.peaks.len() {
            self.peaks = peaks;
        }
    }

    /// Reads the present pressure, as a probe would at each point, after [`Skin::locate`].
    pub fn observe<const D: usize>(&mut self, simulation: &Solver<D>, skin: &mut Skin) {
        if !self.is_empty() {
            skin.sampler.read(&simulation.mesh, simulation.fields(), Quantity::Pressure, &mut self.latest);
            self.peaks.iter_mut().zip(&self.latest).for_each(|(peak, &latest)| *peak = peak.max(latest));
        }
    }

    /// The file of the bodies' surfaces, with the present values of all ranks. Collective.
    pub fn gather<const D: usize>(&mut self, simulation: &Solver<D>, skin: &mut Skin) -> Result<PolyData> {
        skin.locate(simulation);
        self.observe(simulation, skin);
        [&mut self.latest, &mut self.peaks].into_iter().for_each(|values| simulation.mesh.communicator().max(values));
        let (mut file, mut owners) = (PolyData::new(D), Vec::new());
        for ((body, outline), number) in simulation.bodies.all.iter().zip(&skin.outlines).zip(0..) {
            for cell in outline.corners.chunks(if D == 2 { 2 } else { 4 }) {
                file.add_cell(cell.iter().map(|corner| corner + owners.len() as u32));
            }
            file.points.extend(outline.points.iter().map(|&point| body.to_world(point)));
            owners.resize(file.points.len(), number);
        }
        for (name, values) in [("pressure", &self.latest), ("peak_pressure", &self.peaks)] {
            file.add_values(name, 1, values.iter().map(|&value| if value == Sampler::UNSEEN { 0.0 } else { value }))?;
        }
        file.add_labels("body", &owners);
        if simulation.case.turbulence.is_some() {
            let shears = shear::at(simulation, &skin.points(simulation).collect::<Vec<_>>());
            file.add_values("shear", 3, shears.iter().flat_map(|Shear { stress, .. }| stress.to_array()))?;
            file.add_values("y_plus", 1, shears.iter().map(|shear| shear.y_plus))?;
        }
        Ok(file)
    }

    /// About how many bytes a frame takes.
    pub fn frame_bytes(case: &Case) -> usize {
        70 * Self::new(case, &Skin::new(case)).peaks.len()
    }
}
