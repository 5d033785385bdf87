//! The state between two steps, and the names that a checkpoint gives it. Every other field is scratch.
//!
//! The names, and the order of the numbers under each, are the file's format: a change needs a new version.

use std::io::{Error, ErrorKind, Result};

use plunge_amr::{Checkpoint, CheckpointWriter, Communicator};

use super::clock::Clock;
use super::record::PhaseSeconds;
use super::{Record, Simulation, Totals, start};
use crate::body::{Load, Motion, Reading, RigidBody};
use crate::case::Case;
use crate::coupling::Bodies;
use crate::flow::Speeds;
use crate::surface::Account;

/// A number that an `f64` holds exactly.
pub trait Number {
    fn get(&self) -> f64;
    fn set(&mut self, value: f64);
}

macro_rules! numbers {
    ($($kind:ty),*) => {$(
        impl Number for $kind {
            fn get(&self) -> f64 {
                *self as f64
            }

            fn set(&mut self, value: f64) {
                *self = value as Self;
            }
        }
    )*};
}
numbers!(f64, u64, usize);

/// Numbers that are stored under one name. One list serves writing and reading, so the two cannot disagree.
pub struct Group<'a> {
    name: String,
    numbers: Vec<&'a mut dyn Number>,
    is_local: bool,
}

impl<'a> Group<'a> {
    pub fn new(name: impl Into<String>, numbers: Vec<&'a mut dyn Number>) -> Self {
        Self { name: name.into(), numbers, is_local: false }
    }

    /// Of numbers that each rank measures for itself. The largest are stored.
    pub fn local(name: &str, numbers: Vec<&'a mut dyn Number>) -> Self {
        Self { is_local: true, ..Self::new(name, numbers) }
    }

    fn and(mut self, more: impl IntoIterator<Item = &'a mut f64>) -> Self {
        self.numbers.extend(more.into_iter().map(|number| number as &mut dyn Number));
        self
    }

    pub fn save<const D: usize>(self, file: &mut CheckpointWriter<D>, comm: &dyn Communicator) -> Result<()> {
        let mut values: Vec<_> = self.numbers.iter().map(|number| number.get()).collect();
        if self.is_local {
            comm.max(&mut values);
        }
        file.numbers(&self.name, &values)
    }

    pub fn restore(self, file: &Checkpoint) -> Result<()> {
        let values = file.numbers(&self.name)?;
        if values.len() != self.numbers.len() {
            let cause = format!("`{}` has {} numbers, not {}", self.name, values.len(), self.numbers.len());
            return Err(Error::new(ErrorKind::Unsupported, format!("the checkpoint's {cause}")));
        }
        self.numbers.into_iter().zip(values).for_each(|(number, value)| number.set(value));
        Ok(())
    }
}

/// The state, apart from the mesh and its fields.
struct Figures<const D: usize> {
    clock: Clock,
    rate: f64,
    travel: f64,
    account: Account,
    record: Record<D>,
    totals: Totals,
    bodies: Bodies,
}

impl<const D: usize> Figures<D> {
    fn of(simulation: &Simulation<D>) -> Self {
        let Simulation { rate, travel, record, totals, .. } = *simulation;
        let (clock, bodies) = (simulation.clock.clone(), simulation.bodies.clone());
        Self { clock, rate, travel, account: simulation.surface.account, record, totals, bodies }
    }

    fn groups(&mut self) -> impl Iterator<Item = Group<'_>> {
        let Account { initial, expected, restored } = &mut self.account;
        let Record { cells, speeds: Speeds { speed, rate, divergence }, pressure_iterations: iterations, liquid, gas } =
            &mut self.record;
        let Totals { cell_steps, max_cells, pressure_solves, pressure_iterations, busiest_load, mean_load, seconds } =
            &mut self.totals;
        let PhaseSeconds { flow, surface, coupling, regrid } = seconds;
        let groups = [
            Group::new("clock", self.clock.state()),
            Group::new("pace", vec![&mut self.rate, &mut self.travel]),
            Group::new("account", vec![initial, expected, restored]),
            Group::new("record", vec![cells, speed, rate, divergence, iterations]),
            Group::new("liquid_extent", vec![&mut liquid.volume]).and(&mut liquid.centroid),
            Group::new("gas_extent", vec![&mut gas.volume]).and(&mut gas.centroid),
            Group::new("totals", vec![cell_steps, max_cells, pressure_solves, pressure_iterations]),
            Group::new("balance", vec![busiest_load, mean_load]),
            Group::local("phase_seconds", vec![flow, surface, coupling, regrid]),
        ];
        let bodies = self.bodies.all.iter_mut().zip(&mut self.bodies.loads).enumerate();
        let links = self.bodies.mechanism.readings_mut().enumerate().map(link_group);
        groups.into_iter().chain(bodies.map(|(n, (body, latest))| body_group(n, body, latest))).chain(links)
    }
}

fn link_group((index, reading): (usize, &mut Reading)) -> Group<'_> {
    let Reading { stretch, tension, power, load: Load { force, moment } } = reading;
    Group::new(format!("link_{index}"), vec![stretch, tension, power])
        .and([force, moment].into_iter().flat_map(|vector| [&mut vector.x, &mut vector.y, &mut vector.z]))
}

fn body_group<'a>(index: usize, body: &'a mut RigidBody, latest: &'a mut Load) -> Group<'a> {
    let RigidBody { motion, load, acceleration, angular_acceleration, .. } = body;
    let Motion { center, orientation: turn, angle, velocity, angular_velocity } = motion;
    let vectors = [center, angle, velocity, angular_velocity, acceleration, angular_acceleration];
    let loads = [load, latest].into_iter().flat_map(|Load { force, moment }| [force, moment]);
    Group::new(format!("body_{index}"), vec![&mut turn.w, &mut turn.x, &mut turn.y, &mut turn.z])
        .and(vectors.into_iter().chain(loads).flat_map(|vector| [&mut vector.x, &mut vector.y, &mut vector.z]))
}

/// Of the velocity, the velocity of a step ago, the two pressures and the level set.
fn field_names<const D: usize>() -> impl Iterator<Item = String> {
    let by_axis = |name| ["x", "y", "z"].into_iter().take(D).map(move |axis| format!("{name}_{axis}"));
    by_axis("velocity").chain(by_axis("old_velocity")).chain(["pressure", "old_pressure", "liquid"].map(String::from))
}

impl<const D: usize> Simulation<D> {
    pub(crate) fn save(&self, file: &mut CheckpointWriter<D>) -> Result<()> {
        let Self { flow, surface, .. } = self;
        let fields = flow.velocity.iter().chain(&flow.next).chain([&flow.pressure, &flow.old_pressure, &surface.level]);
        field_names::<D>().zip(fields).try_for_each(|(name, field)| file.field(&name, field))?;
        Figures::of(self).groups().try_for_each(|group| group.save(file, self.mesh.communicator()))
    }

    /// The saved state, shared among the ranks that have opened the file, if their memory holds its patches.
    pub(crate) fn restore(case: &Case, file: &Checkpoint, most_patches: u64) -> Result<Self> {
        let mesh = file.mesh(start::domain(case), case.grid.levels)?;
        if mesh.total_patches() > most_patches {
            return Err(Error::new(ErrorKind::OutOfMemory, "the checkpoint's mesh does not fit in memory"));
        }
        let mut simulation = Self::on_mesh(case, mesh);
        let Self { mesh, flow, surface, .. } = &mut simulation;
        let cells = [&mut flow.pressure, &mut flow.old_pressure, &mut surface.level];
        for (name, field) in field_names::<D>().zip(flow.velocity.iter_mut().chain(&mut flow.next).chain(cells)) {
            *field = file.field(mesh, &name, field.location())?;
        }
        surface.find_band(mesh);

        let mut figures = Figures::of(&simulation);
        figures.groups().try_for_each(|group| group.restore(file))?;
        let Figures { clock, rate, travel, account, record, totals, mut bodies } = figures;
        bodies.resume();
        simulation.surface.account = account;
        let mut simulation = Self { clock, rate, travel, record, totals, bodies, ..simulation };
        simulation.balance();
        Ok(simulation)
    }
}
