//! The fast scheme, as a simulation sees it.

use std::io;

use plunge_amr::{Block, Checkpoint, CheckpointWriter, Mesh, Patch, Regrid};

use super::advance::FastScheme;
use super::regrid::BeforeRegrid;
use super::solution::Solution;
use super::speeds::liquid_rate;
use super::surface::Advected;
use super::transport::Transport;
use crate::flow::State;
use crate::flow::{Conserved, Fields, Speeds};
use crate::models::{Flow, Models};
use crate::scheme::{Breakdown, PhaseSeconds, Plan, Scheme, World};
use crate::structure::{Bodies, Solids};
use crate::surface::Smoothing;
use crate::surface::{Extent, VolumeBudget, sharp_fraction};
use crate::time_step::Step;

impl<const D: usize> Scheme<D> for FastScheme<D> {
    fn fields(&self, time: f64) -> Fields<'_, D> {
        let Solution { setup, state, band, .. } = &self.solution;
        state.fields(band, &setup.boundaries, time)
    }

    fn volume_budget(&self) -> VolumeBudget {
        self.volume_budget
    }

    fn models<'a>(&'a self, mesh: &'a Mesh<D>, bodies: &'a Bodies, time: f64) -> Option<(&'a Models<D>, Flow<'a, D>)> {
        // In this step the flow would cross one cell.
        let step = Step { start: time, dt: 1.0 / self.speeds.rate.max(1e-9) };
        Some((&self.models, self.solution.outside_step(mesh, bodies, step)))
    }

    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>) {
        let (fluids, cells, fraction) = (self.solution.setup.fluids, patch.cells(), sharp_fraction(patch));
        density.set(cells, self.solution.state.level_set[patch].view(), |phi| {
            fluids.density_at(fluids.ramp.on(patch), phi)
        });
        for solid in solids.near(patch, cells, patch.spacing().into_iter().fold(0.0, f64::max)) {
            let inside = solid.body.density().unwrap_or(fluids.liquid.density);
            density.update(cells, solid.distances(patch, cells).view(), |outside, psi| {
                outside + fraction(psi) * (inside - outside)
            });
        }
    }

    fn follow(&mut self, regrid: &Regrid<D>, time: f64) {
        let Solution { setup, state, band, hull } = &mut self.solution;
        state.follow(regrid, &setup.boundaries, time);
        band.find(regrid.mesh(), &state.level_set);
        hull.follow(regrid);
        self.models.iter_mut().for_each(|model| model.follow(regrid, &setup.boundaries, time));
        self.before_regrid.iter_mut().for_each(|before| before.follow(regrid));
        self.work.follow(regrid);
    }

    fn project_velocity(&mut self, world: &mut World<D>, step: Step, tolerance: f64) -> Result<(), Breakdown> {
        self.place_bodies(world, step.end())?;
        let solved = self.adjust_velocity(world, step, tolerance)?;
        world.check_balance(&self.solution.setup.boundaries, solved, step)
    }

    fn prepare_regrid(&mut self, world: &mut World<D>) {
        self.before_regrid = self
            .solution
            .setup
            .crosses_levels
            .then(|| BeforeRegrid::new(&mut self.solution, world, &mut self.work.buffers));
    }

    fn finish_regrid(&mut self, world: &mut World<D>, last: Step, tolerance: f64) -> Result<Option<f64>, Breakdown> {
        let Self { solution, models, work, before_regrid, .. } = self;
        let Some(mut before) = before_regrid.take() else { return Ok(None) };
        let fitted =
            before.has_happened().then(|| before.fit_flow(solution, models, world, last, tolerance, work)).transpose();
        before.discard(&mut work.buffers);
        Ok(fitted?.map(|()| liquid_rate(solution.outside_step(world.mesh, world.bodies, last))))
    }

    fn step(&mut self, world: &mut World<D>, plan: Plan, seconds: &mut PhaseSeconds) -> Result<usize, Breakdown> {
        self.solution.setup.set_time(world.mesh, plan.step.middle());
        if plan.is_trial { self.take_trial_step(world, plan, seconds) } else { self.advance(world, plan, seconds) }
    }

    fn speeds(&self, _: &Mesh<D>, _: f64) -> Speeds {
        self.speeds
    }

    fn longest_step(&self) -> f64 {
        self.models.iter().map(|model| model.longest_step()).fold(f64::INFINITY, f64::min)
    }

    fn extents(&self, mesh: &Mesh<D>, _: Solids) -> [Extent<D>; 2] {
        self.solution.surface(mesh, Step::START).extents(&self.solution.state)
    }

    fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64> {
        self.solution.state.checksums(mesh)
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()> {
        self.models.iter().try_for_each(|model| model.save(file))?;
        self.solution.state.save(file)
    }

    fn restore(
        &mut self,
        world: &mut World<D>,
        file: &Checkpoint,
        budget: VolumeBudget,
        volume: f64,
        last: Step,
    ) -> io::Result<()> {
        let Solution { state, band, .. } = &mut self.solution;
        state.read(world.mesh, file)?;
        band.find(world.mesh, &state.level_set);
        self.models.iter_mut().try_for_each(|model| model.restore(world.mesh, file))?;
        self.volume_budget = budget;
        if file.format_version() < 3 { self.migrate(world, volume, last).map_err(io::Error::other) } else { Ok(()) }
    }

    fn repeat_pass(&mut self, world: &mut World<D>, pass: &str) {
        let (mesh, Self { solution, work, .. }) = (world.mesh, self);
        // Any values serve as a velocity, and these are in single precision.
        let (flow, velocity) = (solution.outside_step(mesh, world.bodies, Step::START), &solution.state.acceleration);
        match pass {
            "level set" => {
                let Advected { end, middle } =
                    solution.surface(mesh, flow.step).advect(flow.state, velocity, 0, &mut work.buffers);
                work.buffers.put_cells([end, middle]);
            }
            "transport" => {
                let transport =
                    Transport { flow, stress: None, advecting: velocity, acceleration: velocity, carried: velocity };
                let Conserved { density, momentum } = transport.run(work);
                work.buffers.put_faces([density, momentum]);
            }
            _ => work.poisson.repeat_pass(mesh, pass),
        }
    }
}
