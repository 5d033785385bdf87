//! The fast scheme: one stage of transport and one projection a step, with the `sharp` coupling.

pub(super) mod compressible;
mod estimate;
mod extrapolation;
mod forces;
mod inflow;
mod lattice;
mod model;
mod projection;
mod remainder;
mod resettle;
mod seams;
mod splitting;
mod stages;
mod start;
mod state;
mod surface;
mod sweep;
#[cfg(test)]
mod tests;
mod transport;
mod turbulence;
mod uncovering;

use std::array::from_fn;
use std::io;

use compressible::Compressible;
pub use compressible::VentReading;
use forces::Forces;
use model::Model;
use plunge_amr::{Block, Checkpoint, CheckpointWriter, Field, Mesh, Patch, Poisson, Regrid};
use resettle::Weighed;
pub use state::FastState;
use surface::{Moved, Surface};
use transport::Transport;
pub use turbulence::wall_friction;

use super::buffers::Buffers;
use super::state::State;
use super::step::step;
use super::timed::Timed;
use super::{Breakdown, Fields, PhaseSeconds, Plan, Scheme, World};
use crate::coupling::sharp::{Anchor, Hull, Hydrostatics, Pockets};
use crate::flow::reflux::Reflux;
use crate::flow::{Speeds, Step};
use crate::math::to_vector;
use crate::surface::{Account, Band, Extent, Smoothing, Solids, sharp_share};

pub struct Fast<const D: usize> {
    model: Model<D>,
    state: FastState<D>,
    /// What follows from the state.
    band: Band,
    speeds: Speeds,
    account: Account,
    /// If there are bodies.
    sharp: Option<Sharp<D>>,
    /// If a fluid is, or there are vents.
    compressible: Option<Compressible<D>>,
    work: Workspace<D>,
}

/// The bodies, as the `sharp` coupling sees them.
struct Sharp<const D: usize> {
    hull: Hull<D>,
    anchors: Vec<Anchor>,
    hydrostatics: Hydrostatics,
}

/// The stages' scratch.
struct Workspace<const D: usize> {
    buffers: Buffers<D>,
    reflux: Reflux<D>,
    forces: Forces<D>,
    poisson: Poisson<D>,
    pockets: Pockets<D>,
    remainder: Option<Field<D>>,
    /// Only during a regrid.
    weighed: Option<Weighed<D>>,
}

impl<const D: usize> Scheme<D> for Fast<D> {
    fn fields(&self) -> Fields<'_, D> {
        let Self { state: FastState { velocity, pressure, level_set, .. }, band, model, account, .. } = self;
        Fields {
            velocity,
            pressure,
            level_set,
            band,
            boundaries: &model.boundaries,
            account: *account,
            is_extended: true,
        }
    }

    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>) {
        let (fluids, cells, share) = (self.model.fluids, patch.cells(), sharp_share(patch));
        density.set(cells, self.state.level_set[patch].view(), |phi| fluids.density_at(fluids.ramp.on(patch), phi));
        for solid in solids.near(patch, cells, patch.spacing().into_iter().fold(0.0, f64::max)) {
            let inside = solid.body.density().unwrap_or(fluids.liquid.density);
            density.update(cells, solid.distances(patch, cells).view(), |outside, psi| {
                outside + share(psi) * (inside - outside)
            });
        }
    }

    fn eddy_viscosity(&self, mesh: &Mesh<D>, time: f64) -> Option<Field<D>> {
        let Self { model: Model { fluids, boundaries, turbulence, .. }, state, band, sharp, .. } = self;
        let carrier = &turbulence.map(|_| state.rounded_velocity(mesh))?;
        let transport = Transport {
            fluids,
            mixture: &fluids.mixture(mesh, band, &state.level_set, transport::HALO),
            boundaries,
            carrier,
            acceleration: &state.acceleration,
            velocity: &state.velocity,
            carried: carrier,
            step: Step { start: time, dt: 1.0 / self.speeds.rate.max(1e-9) },
        };
        Some(transport.eddy_viscosity(mesh, &transport.closure(sharp.as_ref().map(|sharp| &sharp.hull))))
    }

    fn follow(&mut self, regrid: &Regrid<D>, time: f64) {
        self.state.follow(regrid, &self.model.boundaries, time);
        self.compressible.iter_mut().for_each(|fluids| fluids.follow(regrid, &self.model.boundaries, time));
        self.band.find(regrid.mesh(), &self.state.level_set);
        self.sharp.iter_mut().for_each(|sharp| sharp.hull.follow(regrid));
        let Workspace { buffers, reflux, forces, poisson, pockets, weighed, .. } = &mut self.work;
        weighed.iter_mut().for_each(|weighed| weighed.follow(regrid));
        buffers.follow(regrid);
        reflux.follow(regrid);
        forces.follow(regrid);
        poisson.resize(regrid);
        pockets.follow(regrid);
    }

    fn project_velocity(&mut self, world: &mut World<D>, step: Step, tolerance: f64) -> Result<(), Breakdown> {
        self.place_bodies(world, step.end())?;
        let solved = self.project_at_rest(world, step, tolerance)?;
        world.check_balance(&self.model.boundaries, solved, step)
    }

    fn prepare_regrid(&mut self, world: &mut World<D>) {
        self.work.weighed = self.model.crosses_levels.then(|| self.weigh(world));
    }

    fn finish_regrid(&mut self, world: &mut World<D>, last: Step, tolerance: f64) -> Result<Option<f64>, Breakdown> {
        let Some(mut before) = self.work.weighed.take() else { return Ok(None) };
        let fitted = before.has_happened().then(|| self.fit_velocity(world, &mut before, last, tolerance)).transpose();
        before.discard(&mut self.work.buffers);
        Ok(fitted?.map(|()| self.liquid_rate(world.mesh)))
    }

    fn step(&mut self, world: &mut World<D>, plan: Plan, seconds: &mut PhaseSeconds) -> Result<usize, Breakdown> {
        self.model.set_time(world.mesh, plan.step.middle());
        self.sharp.iter_mut().for_each(|sharp| sharp.hydrostatics.gravity = to_vector(self.model.gravity));
        let take = |scheme: &mut Self, world: &mut World<D>, seconds: &mut _| {
            step(&mut Timed { scheme, seconds }, world, plan)
        };
        if plan.is_trial {
            self.try_step(world, |scheme, world| take(scheme, world, seconds))
        } else {
            take(self, world, seconds)
        }
    }

    fn speeds(&self, _: &Mesh<D>, _: f64) -> Speeds {
        self.speeds
    }

    fn longest_step(&self) -> f64 {
        self.compressible
            .as_ref()
            .map_or(f64::INFINITY, |fluids| fluids.longest_step)
            .min(self.work.forces.screens.longest_step)
    }

    fn vents(&self) -> &[VentReading] {
        self.compressible.as_ref().map_or(&[], Compressible::vents)
    }

    fn largest_void(&self, mesh: &Mesh<D>) -> f64 {
        self.compressible.as_ref().map_or(0.0, |fluids| fluids.largest_void(mesh, &self.state.content))
    }

    fn extents(&self, mesh: &Mesh<D>, _: Solids) -> [Extent<D>; 2] {
        let hull = self.sharp.as_ref().map(|sharp| &sharp.hull);
        let surface = Surface { model: &self.model, band: &self.band, hull, step: Step::START };
        surface.extents(mesh, &self.state.level_set, &self.state.content)
    }

    fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64> {
        self.state.checksums(mesh)
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()> {
        self.compressible.iter().try_for_each(|fluids| fluids.save(file))?;
        self.state.save(file)
    }

    fn restore(
        &mut self,
        world: &mut World<D>,
        file: &Checkpoint,
        books: (Account, f64),
        step: Step,
    ) -> io::Result<()> {
        self.state.read(world.mesh, file)?;
        self.compressible.iter_mut().try_for_each(|fluids| fluids.restore(world.mesh, file))?;
        self.account = books.0;
        self.band.find(world.mesh, &self.state.level_set);
        if file.format_version() < 3 { self.migrate(world, books.1, step).map_err(io::Error::other) } else { Ok(()) }
    }

    fn repeat_pass(&mut self, &mut World { mesh, .. }: &mut World<D>, pass: &str) {
        let Self { model, state, band, work, .. } = self;
        // Any values serve, and these are in single precision.
        let (order, step, carrier) = (from_fn(|axis| axis), Step::START, &state.acceleration);
        match pass {
            "level set" => {
                let surface = Surface { model, band, hull: None, step };
                let Moved { end, middle } =
                    surface.advect(mesh, &state.level_set, (&state.velocity, carrier), order, &mut work.buffers);
                work.buffers.put_cells([end, middle]);
            }
            "transport" => {
                let (Model { fluids, boundaries, .. }, acceleration) = (&*model, &state.acceleration);
                let mixture = &fluids.mixture(mesh, band, &state.level_set, transport::HALO);
                let [mut density, mut momentum] = [(); 2].map(|()| work.buffers.faces(mesh));
                let transport = Transport {
                    fluids,
                    mixture,
                    boundaries,
                    carrier,
                    acceleration,
                    velocity: &state.velocity,
                    carried: carrier,
                    step,
                };
                transport.run(mesh, None, &mut work.reflux, &mut density, &mut momentum);
                work.buffers.put_faces([density, momentum]);
            }
            _ => work.poisson.repeat_pass(mesh, pass),
        }
    }
}
