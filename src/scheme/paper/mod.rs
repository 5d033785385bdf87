//! The paper's scheme: SSP-RK3, CUI and xsPPM7 in fixed-point cycles, with either of its couplings.

mod edges;
mod forcing;
mod projection;
mod stages;
mod state;
#[cfg(test)]
mod tests;
mod transport;

use std::io;

use forcing::Immersion;
use plunge_amr::{Block, Checkpoint, CheckpointWriter, Mesh, Patch, Poisson, Regrid};
pub use state::PaperState;
use transport::{Conserved, Transport};

use super::buffers::Buffers;
use super::state::State;
use super::step::{Stages, step};
use super::timed::Timed;
use super::{Breakdown, Fields, PhaseSeconds, Plan, Scheme, World};
use crate::case::Case;
use crate::coupling::sharp::{Hull, Pockets};
use crate::coupling::{self, Bodies, Coupling};
use crate::flow::{
    Boundaries, GivenSurface, Implicit, Interface, Materials, Scene, Speeds, Step, Zones, given_velocity,
};
use crate::math::to_array;
use crate::surface::{Account, Extent, Heaviside, Solids, Tracker};

pub struct Paper<const D: usize> {
    gravity: [f64; D],
    boundaries: Boundaries<D>,
    zones: Option<Zones<D>>,
    coupling: Box<dyn Coupling<D>>,
    state: PaperState<D>,
    /// What follows from the state.
    tracker: Tracker,
    materials: Materials,
    work: Workspace<D>,
}

/// The stages' scratch.
struct Workspace<const D: usize> {
    buffers: Buffers<D>,
    transport: Transport<D>,
    interface: Option<Interface<D, Heaviside>>,
    poisson: Poisson<D>,
    /// These are made when a step first needs them. The hull only serves to find the pockets.
    implicit: Option<Implicit<D>>,
    hull: Option<Hull<D>>,
    pockets: Pockets<D>,
}

impl<const D: usize> Paper<D> {
    /// With the fields as the case gives them.
    pub fn new(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Self {
        let (heaviside, boundaries) = (Heaviside::of(case, mesh), Boundaries::new(case, mesh));
        let surface = GivenSurface::new(case, mesh);
        let (tracker, level_set) = Tracker::new(
            mesh,
            (|width| surface.field(mesh, width), surface.is_distance()),
            heaviside,
            bodies.at_start(mesh),
        );
        let work = Workspace {
            buffers: Buffers::default(),
            transport: Transport::new(mesh),
            interface: Interface::new(case, mesh, heaviside),
            poisson: Poisson::new(mesh, boundaries.open()),
            implicit: None,
            hull: None,
            pockets: Pockets::default(),
        };
        Self {
            gravity: to_array(case.domain.gravity),
            boundaries,
            zones: Zones::new(case, heaviside),
            coupling: coupling::choose(case, mesh, bodies),
            state: PaperState { velocity: given_velocity(case, mesh), level_set, ..PaperState::zeros(mesh) },
            tracker,
            materials: Materials::new(case, mesh),
            work,
        }
    }

    /// Where the bodies end the step, at `time`.
    fn check_pockets(&mut self, world: &World<D>, time: f64) -> Result<(), Breakdown> {
        let (mesh, solids, Workspace { hull, pockets, .. }) =
            (world.mesh, world.bodies.at_end(world.mesh), &mut self.work);
        let checked = pockets.check(mesh, solids, (&self.boundaries, time, None), || {
            let hull = hull.get_or_insert_with(|| Hull::new(mesh, mesh.levels() - 1, solids));
            hull.place(mesh, solids);
            hull
        });
        checked.map_err(Breakdown::Sealed)
    }
}

impl<const D: usize> Scheme<D> for Paper<D> {
    fn fields(&self) -> Fields<'_, D> {
        let Self { state: PaperState { velocity, pressure, level_set, .. }, tracker, boundaries, .. } = self;
        Fields {
            velocity,
            pressure,
            level_set,
            band: &tracker.band,
            boundaries,
            account: tracker.account,
            is_extended: false,
        }
    }

    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>) {
        self.materials.cell_density(patch, &self.state.level_set[patch], solids, density);
    }

    fn follow(&mut self, regrid: &Regrid<D>, time: f64) {
        self.state.follow(regrid, &self.boundaries, time);
        self.tracker.band.find(regrid.mesh(), &self.state.level_set);
        let Workspace { buffers, transport, interface, poisson, implicit, hull, pockets } = &mut self.work;
        buffers.follow(regrid);
        transport.follow(regrid);
        interface.iter_mut().for_each(|interface| interface.follow(regrid));
        poisson.resize(regrid);
        implicit.iter_mut().for_each(|implicit| implicit.follow(regrid));
        hull.iter_mut().for_each(|hull| hull.follow(regrid));
        pockets.follow(regrid);
    }

    fn project_velocity(&mut self, world: &mut World<D>, step: Step, tolerance: f64) -> Result<(), Breakdown> {
        self.check_pockets(world, step.end())?;
        let (mesh, solids, instant) =
            (world.mesh, world.bodies.at_start(world.mesh), Step { start: step.end(), dt: 0.0 });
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
        let flow = self.divide_by_inertia(mesh, held, &self.state.velocity, instant);

        let mut pressure = self.state.pressure.clone();
        let (velocity, solved) = self.solve_pressure(mesh, flow, (&density, &mut pressure), step.dt, tolerance)?;
        self.state.old_velocity.clone_from(&velocity);
        self.work.buffers.put_faces([density, std::mem::replace(&mut self.state.velocity, velocity)]);
        world.check_balance(&self.boundaries, solved, step)
    }

    fn step(&mut self, world: &mut World<D>, plan: Plan, seconds: &mut PhaseSeconds) -> Result<usize, Breakdown> {
        step(&mut Timed { scheme: self, seconds }, world, plan)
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

    fn restore(&mut self, world: &mut World<D>, file: &Checkpoint, books: (Account, f64), _: Step) -> io::Result<()> {
        self.state.read(world.mesh, file)?;
        self.tracker.band.find(world.mesh, &self.state.level_set);
        self.tracker.account = books.0;
        Ok(())
    }

    /// The benchmarks time the fast scheme's transport. Here either pass stands for all the stages up to there.
    fn repeat_pass(&mut self, world: &mut World<D>, pass: &str) {
        if !["level set", "transport"].contains(&pass) {
            return self.work.poisson.repeat_pass(world.mesh, pass);
        }
        let plan = Plan {
            step: Step::START,
            steps: 0,
            ratio: 0.0,
            courant: 0.0,
            cycles: 1,
            shortest: f64::INFINITY,
            tolerance: 0.0,
            is_trial: true,
        };
        for cycle in plan.cycles() {
            let estimate = self.estimate_velocity(world, cycle, None);
            let advected = self.advect_level_set(world, cycle, estimate);
            self.transport(world, cycle, advected);
        }
    }
}
