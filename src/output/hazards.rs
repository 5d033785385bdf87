//! Where a run first leaves the range of its fluids' models.

use std::array::from_fn;
use std::io::Result;

use plunge_amr::{Checkpoint, CheckpointWriter, Index, Patch, max_of, moved};

use crate::case::Case;
use crate::math::{max, mean, select};
use crate::scheme::point;
use crate::simulation::Solver;

const NAME: &str = "hazards";
/// The usual limit of incompressible flow.
const MAX_MACH: f64 = 0.3;
/// The largest gauge pressure in an incompressible gas, as a share of the ambient pressure.
const MAX_GAS_PRESSURE: f64 = 0.1;

#[derive(Clone, Copy)]
enum Hazard {
    FastGas,
    Tension,
    PressedGas,
    Cavity,
}

const ALL: [Hazard; 4] = [Hazard::FastGas, Hazard::Tension, Hazard::PressedGas, Hazard::Cavity];

/// For each hazard that has come up, `[t, x, y, z]`: when it first did, and where it was worst then.
#[derive(Default)]
pub struct Hazards([Option<[f64; 4]>; 4]);

impl Hazards {
    /// Looks for the hazards that have not come up yet. Collective.
    pub fn observe<const D: usize>(&mut self, simulation: &Solver<D>) {
        let (case, mesh, fields) = (&simulation.case, &simulation.mesh, simulation.fields());
        let (elasticity, ambient) = (case.elasticity, case.elasticity.ambient);
        let is_incompressible = !elasticity.is_gas_compressible && case.has_gas();
        let speed_limit = MAX_MACH * (elasticity.gamma * ambient / case.gas.density).sqrt();
        let applies = |hazard: &Hazard| match hazard {
            Hazard::FastGas => is_incompressible && simulation.record.speeds.speed > speed_limit,
            Hazard::Tension => elasticity.vapour_pressure.is_none(),
            Hazard::PressedGas => is_incompressible,
            Hazard::Cavity => true,
        };
        // Gas that is nearer to the liquid than this has the liquid's pressure.
        let depth = case.cell();
        // The pressure over the hazard's limit for it, so that values above 1 are out of range.
        let of_pressure = move |hazard, p: f64, phi: f64| match hazard {
            Hazard::Tension => select(phi < 0.0, -p / ambient, 0.0),
            _ => select(phi > depth, p.abs() / (MAX_GAS_PRESSURE * ambient), 0.0),
        };
        for hazard in ALL.into_iter().filter(applies) {
            if self.0[hazard as usize].is_some() {
                continue;
            }
            let excess = |patch: &Patch<D>, cell: Index<D>| {
                let speed = |a: usize| mean([0, 1].map(|n| fields.velocity[a][patch][moved(cell, a, n)]));
                let (p, phi) = (fields.pressure[patch][cell], fields.level_set[patch][cell]);
                let excess = match hazard {
                    Hazard::FastGas => {
                        f64::from(phi > 0.0) * (0..D).map(|a| speed(a).powi(2)).sum::<f64>().sqrt() / speed_limit
                    }
                    Hazard::Cavity => return -p,
                    _ => of_pressure(hazard, p, phi),
                };
                let is_outside =
                    || simulation.bodies.at_start().iter().all(|solid| solid.distance(patch.center(cell)) > 0.0);
                if excess > 1.0 && is_outside() { excess } else { 0.0 }
            };
            let worst = |patch: &Patch<D>| {
                let inputs = (fields.pressure[patch].view(), fields.level_set[patch].view());
                // A vector loop rules most patches out. Each arm has its own closure, so that the loop has no branch.
                let cells = patch.leaf_bounds();
                let may_be = match hazard {
                    Hazard::Tension => {
                        max_of(cells, inputs, move |(p, phi)| of_pressure(Hazard::Tension, p, phi)) > 1.0
                    }
                    Hazard::PressedGas => {
                        max_of(cells, inputs, move |(p, phi)| of_pressure(Hazard::PressedGas, p, phi)) > 1.0
                    }
                    _ => true,
                };
                if may_be { patch.leaf_cells().map(|cell| excess(patch, cell)).fold(0.0, max) } else { 0.0 }
            };
            let worst = match hazard {
                Hazard::Cavity => simulation.largest_void(),
                _ => mesh.leaves().max((), |patch, ()| [worst(patch)])[0],
            };
            if worst > 1.0 {
                let mut onset = [simulation.time(), 0.0, 0.0, 0.0];
                onset[1..=D].copy_from_slice(&mesh.leaves().place_of_max(excess));
                self.0[hazard as usize] = Some(onset);
            }
        }
    }

    pub fn warnings(&self, case: &Case) -> impl Iterator<Item = String> {
        let dimension = case.dimension;
        ALL.into_iter().zip(self.0).filter_map(move |(hazard, first)| {
            let (what, cure) = match hazard {
                Hazard::FastGas => ("the gas was faster than Mach 0.3", "set `gas.compressible = true`"),
                Hazard::Tension => ("the liquid's absolute pressure was negative", "give `liquid.vapour_pressure`"),
                Hazard::PressedGas => {
                    ("gas was pressed or drawn by over a tenth of `gas.pressure`", "set `gas.compressible = true`")
                }
                Hazard::Cavity => {
                    ("a void of vapour outgrew its cell", "`liquid.vapour_pressure` models only thin cavities")
                }
            };
            let [time, place @ ..] = first?;
            Some(format!("at t = {time:.6} s {what} near {}: {cure}", point(&place[..dimension])))
        })
    }

    pub fn save<const D: usize>(&self, file: &mut CheckpointWriter<D>) -> Result<()> {
        file.numbers(NAME, self.0.map(|first| first.unwrap_or([-1.0; 4])).as_flattened())
    }

    /// A checkpoint from before the hazards were watched has none.
    pub fn restore(file: &Checkpoint) -> Self {
        let numbers = file.numbers(NAME).unwrap_or_default();
        Self(from_fn(|n| numbers.as_chunks().0.get(n).copied().filter(|first: &[f64; 4]| first[0] >= 0.0)))
    }
}
