//! The state between two steps, and the names that a checkpoint gives it. Every other field is scratch.
//!
//! The names, and the order of the numbers under each, are the file's format: a change needs a new version.

use std::io::{Error, ErrorKind, Result};

use glam::DVec3;
use plunge_amr::{Checkpoint, CheckpointWriter};

use super::clock::Clock;
use super::numbers::Group;
use super::record::{Record, Totals};
use super::start::mesh_domain;
use super::state::Solver;
use crate::case::Case;
use crate::flow::Speeds;
use crate::scheme::PhaseSeconds;
use crate::structure::{Bodies, Load, Motion, Reading, RigidBody};
use crate::surface::VolumeBudget;
use crate::time_step::Step;

/// The loads that a program has set, each after the index of its body. A run has none.
const DRIVES: &str = "drives";
/// What the choice of the step remembers of the lines. Without it, their next swing is resolved anew.
const SNAPS: &str = "snaps";

/// The state, apart from the mesh and its fields.
struct Figures<const D: usize> {
    clock: Clock,
    rate: f64,
    pace: f64,
    travel: f64,
    /// 1 or 0, if the case skips the flight.
    flying: Option<f64>,
    account: VolumeBudget,
    record: Record<D>,
    totals: Totals,
    bodies: Bodies,
}

impl<const D: usize> Figures<D> {
    fn of(simulation: &Solver<D>) -> Self {
        let Solver { rate, pace, travel, record, totals, .. } = *simulation;
        let flying = simulation.case.time.skips_flight.then_some(simulation.is_flying.into());
        let (clock, bodies) = (simulation.clock.clone(), simulation.bodies.clone());
        Self { clock, rate, pace, travel, flying, account: simulation.scheme.volume_budget(), record, totals, bodies }
    }

    /// Those that a version of the format has.
    fn groups(&mut self, version: u32) -> impl Iterator<Item = Group<'_>> {
        let VolumeBudget { initial, expected, restored } = &mut self.account;
        let Record { cells, speeds: Speeds { speed, rate, divergence }, pressure_iterations: iterations, liquid, gas } =
            &mut self.record;
        let Totals { cell_steps, max_cells, pressure_solves, pressure_iterations, busiest_load, mean_load, seconds } =
            &mut self.totals;
        let PhaseSeconds { flow, surface, coupling, regrid } = seconds;
        let groups = [
            self.clock.state(version),
            Group::new("pace", vec![&mut self.rate, &mut self.travel])
                .and((version >= 3).then_some(&mut self.pace))
                .and(&mut self.flying),
            Group::new("account", vec![initial, expected, restored]),
            Group::new("record", vec![cells, speed, rate, divergence, iterations]),
            Group::new("liquid_extent", vec![&mut liquid.volume]).and(&mut liquid.centroid),
            Group::new("gas_extent", vec![&mut gas.volume]).and(&mut gas.centroid),
            Group::new("totals", vec![cell_steps, max_cells, pressure_solves, pressure_iterations]),
            Group::new("balance", vec![busiest_load, mean_load]),
            Group::local("phase_seconds", vec![flow, surface, coupling, regrid]),
        ];
        let Bodies { all, loads, pressures, mechanism, .. } = &mut self.bodies;
        let bodies = all.iter_mut().zip(loads).zip(pressures).enumerate();
        let bodies =
            bodies.map(move |(n, ((body, load), pressure))| body_group(n, body, load, &mut pressure.latest, version));
        groups
            .into_iter()
            .chain(bodies)
            .chain(mechanism.readings_mut().enumerate().map(|(n, reading)| link_group(n, reading)))
    }
}

fn link_group(index: usize, reading: &mut Reading) -> Group<'_> {
    let Reading { stretch, tension, power, load: Load { force, moment } } = reading;
    Group::new(format!("link_{index}"), vec![stretch, tension, power])
        .and([force, moment].into_iter().flat_map(|vector| [&mut vector.x, &mut vector.y, &mut vector.z]))
}

/// With the latest load on the body, and its pressure's force.
fn body_group<'a>(
    index: usize,
    body: &'a mut RigidBody,
    latest: &'a mut Load,
    pressure: &'a mut DVec3,
    version: u32,
) -> Group<'a> {
    let RigidBody { motion, load, pressure_force, acceleration, angular_acceleration, .. } = body;
    let Motion { center, orientation: turn, angle, velocity, angular_velocity } = motion;
    let vectors = [center, angle, velocity, angular_velocity, acceleration, angular_acceleration];
    let loads = [load, latest].into_iter().flat_map(|Load { force, moment }| [force, moment]);
    let loads = loads.chain([pressure_force, pressure].into_iter().filter(|_| version >= 3));
    Group::new(format!("body_{index}"), vec![&mut turn.w, &mut turn.x, &mut turn.y, &mut turn.z])
        .and(vectors.into_iter().chain(loads).flat_map(|vector| [&mut vector.x, &mut vector.y, &mut vector.z]))
}

impl<const D: usize> Solver<D> {
    pub(crate) fn write_state(&self, file: &mut CheckpointWriter<D>) -> Result<()> {
        self.scheme.save(file)?;
        let drives = self
            .bodies
            .mechanism
            .drives()
            .flat_map(|(body, load)| [body as f64].into_iter().chain(<[f64; 6]>::from(load)));
        let drives: Vec<_> = drives.collect();
        for (name, numbers) in [(DRIVES, drives), (SNAPS, self.bodies.mechanism.snap_memory())] {
            if !numbers.is_empty() {
                file.numbers(name, &numbers)?;
            }
        }
        Figures::of(self).groups(u32::MAX).try_for_each(|group| group.save(file, self.mesh.communicator()))
    }

    /// The saved state, shared among the ranks that have opened the file, if their memory holds its patches.
    pub(crate) fn read_state(case: &Case, file: &Checkpoint, most_cells: u64) -> Result<Self> {
        let mesh = file.mesh(mesh_domain(case), case.grid.depth())?;
        if mesh.capacity() > most_cells {
            return Err(Error::new(ErrorKind::OutOfMemory, "the checkpoint's mesh does not fit in memory"));
        }
        let mut simulation = Self::on_mesh(case, mesh);
        let Bodies { all, mechanism, .. } = &mut simulation.bodies;
        for &[body, ref load @ ..] in file.numbers(DRIVES).unwrap_or_default().as_chunks::<7>().0 {
            (body < all.len() as f64).then(|| mechanism.drive(all, body as usize, (*load).into()));
        }
        mechanism.restore_snap_memory(&file.numbers(SNAPS).unwrap_or_default());
        let mut figures = Figures::of(&simulation);
        figures.groups(file.format_version()).try_for_each(|group| group.restore(file))?;
        let Figures { clock, rate, pace, travel, flying, account, record, totals, mut bodies } = figures;
        let pace = pace.max(rate);
        bodies.resume();
        let mut simulation =
            Self { clock, rate, pace, travel, is_flying: flying == Some(1.0), record, totals, bodies, ..simulation };
        let last = Step { start: simulation.time() - simulation.dt(), dt: simulation.dt() };
        simulation.with_scheme(|scheme, world| scheme.restore(world, file, account, record.liquid.volume, last))?;
        simulation.balance();
        Ok(simulation)
    }
}
