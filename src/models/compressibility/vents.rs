//! Orifices to the outside air. Each passes Q = Cd A sqrt(2 |dp| / rho), at the density upstream of it.

use glam::DVec3;
use plunge_amr::{Index, Mesh, Patch, Tile};

use super::gas::Gas;
use crate::case::{Case, Vent};
use crate::math::{max, to_array, to_vector};
use crate::structure::Solids;
use crate::surface::Fractions;

/// In finest cells: a mouth opens into the nearest open cell within this distance.
const REACH: f64 = 2.5;
/// A vent draws on the gas within this many finest cells of its mouth, or this many of its own widths if that is more. The flow
/// there is then too slow to add to the pressure, and no jet has to be resolved.
const INTAKE_CELLS: f64 = 5.0;
const INTAKE_WIDTHS: f64 = 4.0;
/// Below this fraction of the ambient pressure the flow is in proportion to the pressure, and not to its root.
const LINEAR: f64 = 1e-6;

/// A vent's flow and pressure. The flow is that through the whole orifice, and is positive outwards.
#[derive(Clone, Copy, Debug, Default)]
pub struct VentReading {
    /// At the middle of the last step: the volume that the pocket loses in a second, and its pressure over the outside's.
    pub flow: f64,
    pub pressure: f64,
    /// The flow at its end.
    pub(super) last_flow: f64,
}

/// The part of a ball round a mouth that is on its side of the hull.
#[derive(Clone, Copy)]
pub struct Intake {
    mouth: DVec3,
    radius: f64,
    /// Away from the hull, and how far the ball reaches the other way.
    inwards: DVec3,
    depth: f64,
}

impl Intake {
    /// How much it draws on each cell of a patch's leaf bounds, unless it reaches none.
    pub fn weights<const D: usize>(self, patch: &Patch<D>) -> Option<Tile<D>> {
        let offset = |cell| to_vector(patch.center(cell)) - self.mouth;
        let radius = max(self.radius, REACH * patch.spacing().into_iter().fold(0.0, max));
        (offset(patch.cell_at(to_array(self.mouth))).length() < radius).then(|| {
            let mut weights = Tile::new(patch.leaf_bounds());
            weights.set_each(patch.leaf_bounds(), |cell| {
                f64::from(offset(cell).dot(self.inwards) > -self.depth)
                    * max(1.0 - offset(cell).length_squared() / (radius * radius), 0.0)
            });
            weights
        })
    }
}

pub struct Vents {
    pub all: Vec<Vent>,
    pub readings: Vec<VentReading>,
    gas: Option<Gas>,
    density: f64,
    least_pressure: f64,
    cell: f64,
}

impl Vents {
    pub fn new(case: &Case, gas: Option<Gas>) -> Self {
        let (all, least_pressure) = (case.vents.clone(), LINEAR * case.elasticity.ambient);
        Self {
            readings: vec![VentReading::default(); all.len()],
            all,
            gas,
            density: case.gas.density,
            least_pressure,
            cell: case.cell(),
        }
    }

    /// The flow for each pascal in the next step, for a pocket that was at this pressure.
    ///
    /// It is the law's secant, at the mean of the flows that the last step's end and its pressure give. So a vent only ever takes
    /// energy, and settles whether the flow sets the pressure or the pressure the flow.
    pub fn conductance(&self, vent: usize, pressure: f64) -> f64 {
        let inside = self.gas.map_or(1.0, |gas| gas.density(pressure));
        let factor = self.all[vent].area * (2.0 * max(inside, 1.0) / self.density).sqrt() / inside;
        let root = (self.readings[vent].last_flow.abs() / factor).midpoint(pressure.abs().sqrt());
        factor / max(root, self.least_pressure.sqrt())
    }

    pub fn is_at_any<const D: usize>(&self, solids: Solids, point: [f64; D]) -> bool {
        (0..self.all.len()).any(|vent| self.mouth(vent, solids).distance(to_vector(point)) < REACH * self.cell)
    }

    /// The cell that a vent opens into, on the rank that holds it. Collective.
    pub fn locate<'a, const D: usize>(
        &self,
        mesh: &'a Mesh<D>,
        vent: usize,
        solids: Solids,
        fractions: Fractions<D>,
    ) -> Option<(&'a Patch<D>, Index<D>)> {
        // A slight offset breaks the ties.
        let mouth = self.mouth(vent, solids) + 1e-3 * self.cell * DVec3::new(0.71, 0.13, 0.023);
        let nearest = |patch: &'a Patch<D>| {
            let (home, reach) = (patch.cell_at(to_array(mouth)), REACH * patch.spacing().into_iter().fold(0.0, max));
            let distance = |cell| mouth.distance(to_vector(patch.center(cell)));
            let room = (distance(home) < reach).then(|| fractions.open_fraction(patch))?;
            let open = patch.leaf_cells().filter(|&cell| room[cell] > 0.5 && distance(cell) < reach);
            open.map(|cell| (distance(cell), patch, cell)).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let own = mesh.leaves().iter().filter_map(nearest).min_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = [own.map_or(f64::NEG_INFINITY, |own| -own.0)];
        mesh.communicator().max(&mut best);
        own.filter(|own| -own.0 == best[0]).map(|(_, patch, cell)| (patch, cell))
    }

    pub fn intake<const D: usize>(&self, mesh: &Mesh<D>, vent: usize, solids: Solids) -> Intake {
        let (&Vent { body, area, .. }, mouth) = (&self.all[vent], self.mouth(vent, solids));
        let width = if D == 2 && !mesh.domain().revolved { area } else { 0.5 * area.sqrt() };
        let (inwards, depth) = body.map_or((DVec3::ZERO, 0.0), |n| {
            let distance = |point: DVec3| solids.get(n).distance::<D>(to_array(point));
            let rise = DVec3::AXES
                .map(|axis| distance(mouth + 0.5 * self.cell * axis) - distance(mouth - 0.5 * self.cell * axis));
            (DVec3::from(rise).normalize_or_zero(), distance(mouth))
        });
        let radius = max(INTAKE_CELLS * self.cell, INTAKE_WIDTHS * width);
        Intake { mouth, radius, inwards, depth: depth + 0.5 * self.cell }
    }

    fn mouth(&self, vent: usize, solids: Solids) -> DVec3 {
        let Vent { body, position, .. } = self.all[vent];
        body.map(|n| solids.get(n)).map_or(position, |solid| {
            solid.motion.center + solid.motion.orientation * (position - solid.body.center_of_mass())
        })
    }
}
