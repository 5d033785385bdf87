//! Where a run first leaves the range of its fluids' models.

use std::array::from_fn;
use std::io::Result;

use plunge_amr::{Checkpoint, CheckpointWriter, Index, Patch, max_of, moved};

use crate::case::Case;
use crate::math::{max, mean, select};
use crate::scheme::point;
use crate::simulation::Simulation;

const NAME: &str = "hazards";
const MOST_MACH: f64 = 0.3;
/// Over the ambient pressure.
const MOST_PRESSED: f64 = 0.1;

#[derive(Clone, Copy)]
enum Hazard {
    FastGas,
    Tension,
    PressedGas,
    Cavity,
}

const ALL: [Hazard; 4] = [Hazard::FastGas, Hazard::Tension, Hazard::PressedGas, Hazard::Cavity];

/// For each hazard that has come up: when it first did, and where it was worst then.
#[derive(Default)]
pub struct Hazards([Option<[f64; 4]>; 4]);

impl Hazards {
    /// Collective.
    pub fn observe<const D: usize>(&mut self, simulation: &Simulation<D>) {
        let (case, mesh, fields) = (&simulation.case, &simulation.mesh, simulation.fields());
        let (elasticity, ambient) = (case.elasticity, case.elasticity.ambient);
        let is_stiff = !elasticity.is_gas_compressible && case.has_gas();
        let fastest = MOST_MACH * (elasticity.gamma * ambient / case.gas.density).sqrt();
        let applies = [
            is_stiff && simulation.record.speeds.speed > fastest,
            elasticity.vapour_pressure.is_none(),
            is_stiff,
            true,
        ];
        // Gas that is nearer to the liquid than this has the liquid's pressure.
        let depth = case.cell();
        // Each is over its limit where this is above 1.
        let of_pressure = move |hazard, (p, phi): (f64, f64)| match hazard {
            Hazard::Tension => select(phi < 0.0, -p / ambient, 0.0),
            _ => select(phi > depth, p.abs() / (MOST_PRESSED * ambient), 0.0),
        };
        for hazard in ALL.into_iter().filter(|&hazard| applies[hazard as usize]) {
            if self.0[hazard as usize].is_some() {
                continue;
            }
            let excess = |patch: &Patch<D>, cell: Index<D>| {
                let speed = |a: usize| mean([0, 1].map(|n| fields.velocity[a][patch][moved(cell, a, n)]));
                let (p, phi) = (fields.pressure[patch][cell], fields.level_set[patch][cell]);
                let excess = match hazard {
                    Hazard::FastGas => {
                        f64::from(phi > 0.0) * (0..D).map(|a| speed(a).powi(2)).sum::<f64>().sqrt() / fastest
                    }
                    Hazard::Cavity => return -p,
                    _ => of_pressure(hazard, (p, phi)),
                };
                let is_outside =
                    || simulation.bodies.at_start(mesh).iter().all(|solid| solid.distance(patch.center(cell)) > 0.0);
                if excess > 1.0 && is_outside() { excess } else { 0.0 }
            };
            let worst = |patch: &Patch<D>| {
                let inputs = (fields.pressure[patch].view(), fields.level_set[patch].view());
                let may_be = match hazard {
                    Hazard::Tension => {
                        max_of(patch.leaf_bounds(), inputs, move |inputs| of_pressure(Hazard::Tension, inputs)) > 1.0
                    }
                    Hazard::PressedGas => {
                        max_of(patch.leaf_bounds(), inputs, move |inputs| of_pressure(Hazard::PressedGas, inputs)) > 1.0
                    }
                    _ => true,
                };
                if may_be { patch.leaf_cells().map(|cell| excess(patch, cell)).fold(0.0, max) } else { 0.0 }
            };
            let worst = match hazard {
                Hazard::Cavity => simulation.scheme.largest_void(mesh),
                _ => mesh.leaves().max((), |patch, ()| [worst(patch)])[0],
            };
            if worst > 1.0 {
                let place = mesh.leaves().place_of_max(excess);
                self.0[hazard as usize] =
                    Some(from_fn(
                        |n| if n == 0 { simulation.time() } else { place.get(n - 1).copied().unwrap_or(0.0) },
                    ));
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
            let first = first?;
            Some(format!("at t = {:.6} s {what} near {}: {cure}", first[0], point(&first[1..=dimension])))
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
