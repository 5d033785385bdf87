//! The paper's scheme, as a simulation sees it.

use std::io;

use plunge_amr::{Block, Checkpoint, CheckpointWriter, Mesh, Patch, Poisson, Regrid};

use super::brinkman::Brinkman;
use super::coupling::{Coupling, Penalty};
use super::forcing::Immersion;
use super::immersed_boundary::ImmersedBoundary;
use super::materials::{Materials, Scene};
use super::projection::divide_by_inertia;
use super::state::PaperState;
use super::step::{PaperScheme, Workspace};
use super::tracker::Tracker;
use super::transport::Transport;
use crate::case::{self, Case};
use crate::flow::{Boundaries, Buffers, Conserved, Fields, Speeds, State};
use crate::hull::SealCheck;
use crate::math::to_array;
use crate::models::{SurfaceTension, Zones};
use crate::scheme::{Breakdown, GivenSurface, PhaseSeconds, Plan, Scheme, World, given_velocity};
use crate::structure::{Bodies, Solids};
use crate::surface::{Extent, Heaviside, VolumeBudget};
use crate::time_step::Step;

impl<const D: usize> PaperScheme<D> {
    /// With the fields as the case gives them.
    pub fn new(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Self {
        let (heaviside, boundaries) = (Heaviside::of(case, mesh), Boundaries::new(case, mesh));
        let (surface, gravity) = (GivenSurface::new(case, mesh), case.domain.gravity.length());
        let (tracker, level_set) =
            Tracker::new(mesh, |width| surface.field(mesh, width), surface.is_distance(), heaviside, bodies.at_start());
        let work = Workspace {
            buffers: Buffers::default(),
            transport: Transport::new(mesh),

            poisson: Poisson::new(mesh, boundaries.open()),
            viscous_solver: None,
            hull: None,
            seal_check: SealCheck::default(),
        };
        Self {
            gravity: to_array(case.domain.gravity),
            boundaries,
            zones: Zones::new(case, heaviside),
            tension: SurfaceTension::new(case),
            graded_weight: (case.grid.is_graded && gravity > 0.0)
                .then_some(gravity * (case.liquid.density - case.gas.density)),
            coupling: coupling_of(case, mesh, bodies),
            state: PaperState { velocity: given_velocity(case, mesh), level_set, ..PaperState::zeros(mesh) },
            tracker,
            materials: Materials::new(case, mesh),
            work,
        }
    }
}

impl<const D: usize> Scheme<D> for PaperScheme<D> {
    fn fields(&self, time: f64) -> Fields<'_, D> {
        let Self { state: PaperState { velocity, pressure, level_set, .. }, tracker, boundaries, .. } = self;
        Fields { velocity, pressure, level_set, band: &tracker.band, boundaries, time, is_extended: false }
    }

    fn volume_budget(&self) -> VolumeBudget {
        self.tracker.volume_budget
    }

    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>) {
        self.materials.cell_density(patch, &self.state.level_set[patch], solids, density);
    }

    fn follow(&mut self, regrid: &Regrid<D>, time: f64) {
        self.state.follow(regrid, &self.boundaries, time);
        self.tracker.band.find(regrid.mesh(), &self.state.level_set);
        let Workspace { buffers, transport, poisson, viscous_solver, hull, seal_check } = &mut self.work;
        buffers.follow(regrid);
        transport.follow(regrid);

        poisson.resize(regrid);
        viscous_solver.iter_mut().for_each(|viscous_solver| viscous_solver.follow(regrid));
        hull.iter_mut().for_each(|hull| hull.follow(regrid));
        seal_check.follow(regrid);
    }

    fn project_velocity(&mut self, world: &mut World<D>, step: Step, tolerance: f64) -> Result<(), Breakdown> {
        self.check_pockets(world, step.end())?;
        let (mesh, solids, instant) = (world.mesh, world.bodies.at_start(), Step { start: step.end(), dt: 0.0 });
        let [mut density, mut momentum] = [(); 2].map(|()| self.work.buffers.faces(mesh));
        self.materials.set_density(mesh, &self.state.level_set, solids, &mut density);
        mesh.all().for_each(momentum.each_mut(), |patch, momentum| {
            for (axis, momentum) in momentum.into_iter().enumerate() {
                let inputs = (density[axis][patch].view(), self.state.velocity[axis][patch].view());
                momentum.set(patch.cells().faces(axis), inputs, |(rho, u)| rho * u);
            }
        });
        let scene = Scene { mesh, level_set: &self.state.level_set, solids };
        let immersion = Immersion { scene, materials: &self.materials, gravity: self.gravity, step: instant };
        let held = immersion.hold(Conserved { density: density.clone(), momentum });
        let flow = divide_by_inertia(mesh, &self.boundaries, held, &self.state.velocity, instant);

        let mut pressure = self.state.pressure.clone();
        let (velocity, solved) = self.project(mesh, flow, &density, &mut pressure, step.dt, tolerance)?;
        self.state.old_velocity.clone_from(&velocity);
        self.work.buffers.put_faces([density, std::mem::replace(&mut self.state.velocity, velocity)]);
        world.check_balance(&self.boundaries, solved, step)
    }

    fn step(&mut self, world: &mut World<D>, plan: Plan, seconds: &mut PhaseSeconds) -> Result<usize, Breakdown> {
        self.advance(world, plan, seconds)
    }

    fn speeds(&self, mesh: &Mesh<D>, time: f64) -> Speeds {
        Speeds::of(mesh, &self.state.velocity, &self.boundaries, time)
    }

    fn extents(&self, mesh: &Mesh<D>, solids: Solids) -> [Extent<D>; 2] {
        self.tracker.extents(mesh, &self.state.level_set, solids)
    }

    fn checksums(&self, mesh: &Mesh<D>) -> Vec<u64> {
        self.state.checksums(mesh)
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()> {
        self.state.save(file)
    }

    fn restore(
        &mut self,
        world: &mut World<D>,
        file: &Checkpoint,
        budget: VolumeBudget,
        _: f64,
        _: Step,
    ) -> io::Result<()> {
        self.state.read(world.mesh, file)?;
        self.tracker.band.find(world.mesh, &self.state.level_set);
        self.tracker.volume_budget = budget;
        Ok(())
    }

    /// The benchmarks time the fast scheme's transport, so only the solver's passes are here.
    fn repeat_pass(&mut self, world: &mut World<D>, pass: &str) {
        self.work.poisson.repeat_pass(world.mesh, pass);
    }
}

/// The method of a case with the paper's scheme.
fn coupling_of<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Box<dyn Coupling<D>> {
    match case.coupling {
        case::Coupling::ImmersedBoundary { kernel } if !bodies.all.is_empty() => {
            Box::new(ImmersedBoundary::new(kernel, mesh, bodies))
        }
        case::Coupling::Brinkman { permeability } => Box::new(Brinkman(Penalty { permeability })),
        // Without bodies the methods agree, and this one has nothing to do.
        _ => Box::new(Brinkman(Penalty { permeability: None })),
    }
}
