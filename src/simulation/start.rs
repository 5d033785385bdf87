//! From a case to the state at t = 0.

use std::array::from_fn;
use std::sync::Arc;

use plunge_amr::{Communicator, Domain, Mesh, SingleProcess};

use super::balance::EVEN_WORKLOAD;
use super::checks::{check_finite, check_overlap};
use super::clock::Clock;
use super::failure::{Cause, Failure};
use super::record::{Record, Totals};
use super::refinement::tag_all;
use super::state::Solver;
use super::tagging::Snapshot;
use crate::case::{self, Boundary, Case};
use crate::flow::State;
use crate::flow::{Boundaries, FlowState, Speeds};
use crate::math::to_array;
use crate::models::{compression_numbers, models_of};
use crate::paper::{PaperScheme, PaperState};
use crate::scheme::{GivenSurface, PhaseSeconds, Plan, Scheme, given_velocity};
use crate::step::FastScheme;
use crate::structure::Bodies;
use crate::time_step::Step;

/// The solves at the start have no good guess, and everything builds on them: they go this much further.
const TIGHTER: f64 = 1e-4;

/// The case's box, with the cells of the coarsest level.
pub(super) fn mesh_domain<const D: usize>(case: &Case) -> Domain<D> {
    let cells = from_fn(|axis| case.grid.cells[axis] >> (case.grid.levels - 1));
    let mut domain = Domain::new(to_array(case.domain.origin), to_array(case.domain.size), cells);
    domain.periodic = from_fn(|axis| matches!(case.boundary[axis][0], Boundary::Periodic));
    (domain.revolved, domain.patch_size) = (case.domain.axisymmetric, case.patch_size());
    domain
}

/// The mesh at t = 0, without any field.
pub fn initial_mesh<const D: usize>(case: &Case, comm: Arc<dyn Communicator>) -> Mesh<D> {
    let mut mesh = Mesh::shared(mesh_domain(case), case.grid.depth(), comm);
    let (bodies, boundaries, surface) =
        (Bodies::new(case), Boundaries::new(case, &mesh), GivenSurface::new(case, &mesh));
    // Each pass sees more finely what the last one tagged.
    for _ in (0..=case.grid.depth()).filter(|_| case.grid.depth() > 1) {
        let regrid = mesh.regrid(|tags| {
            let mesh = tags.mesh();
            let (velocity, level_set) = (given_velocity(case, mesh), surface.field(mesh, case.domain.size.length()));
            let (solids, boundaries) = (bodies.at_start(), &boundaries);
            let flow =
                Snapshot { velocity: &velocity, level_set: &level_set, pressure: None, solids, boundaries, time: 0.0 };
            tag_all(tags, case, flow, mesh.leaves());
        });
        if regrid.is_none() {
            break;
        }
        mesh.balance(|patch| patch.cells().count() as f64);
    }
    mesh
}

impl<const D: usize> Solver<D> {
    /// See [`crate::Simulation::new`].
    pub fn new(case: &Case) -> Result<Self, Failure> {
        Self::shared(case, Arc::new(SingleProcess))
    }

    /// The same, shared by a group of processes. They must all make the same calls from here on.
    pub(crate) fn shared(case: &Case, comm: Arc<dyn Communicator>) -> Result<Self, Failure> {
        let mut simulation = Self::on_mesh(case, initial_mesh(case, comm));
        simulation.settle().map_err(|cause| Failure {
            step: 0,
            time: 0.0,
            cause: simulation.blame_sides(cause, 0.0),
        })?;
        simulation.totals = Totals { max_cells: simulation.record.cells, ..Totals::default() };
        Ok(simulation)
    }

    /// With the fields and bodies as the case gives them.
    pub(super) fn on_mesh(case: &Case, mesh: Mesh<D>) -> Self {
        let bodies = Bodies::new(case);
        Self {
            case: case.clone(),
            scheme: scheme_of(case, &mesh, &bodies),
            clock: Clock::new(case, &mesh),
            setback: None,
            is_flying: false,
            record: Record::new(),
            totals: Totals::default(),
            rate: 0.0,
            pace: 0.0,
            travel: 0.0,
            workload: EVEN_WORKLOAD,
            most_cells: u64::MAX,
            bodies,
            mesh,
        }
    }

    /// Projects the given velocity, and finds the pressure and the loads that go with it.
    pub(super) fn settle(&mut self) -> Result<(), Cause> {
        check_finite(&self.mesh, self.fields().level_set, "liquid.region")?;
        self.fields().velocity.iter().try_for_each(|field| check_finite(&self.mesh, field, "liquid.velocity"))?;
        self.clock.vanishing_step().map_or(Ok(()), |step| Err(Cause::Endless(step)))?;
        check_overlap(&self.case, &self.mesh, &self.bodies)?;
        self.balance();
        let given = Speeds::of(&self.mesh, self.fields().velocity, self.fields().boundaries, 0.0);
        self.set_pace(given.rate);

        let (dt, tolerance) = (self.clock.natural_step(self.rate), TIGHTER * self.case.time.tolerance);
        self.with_scheme(|scheme, world| scheme.project_velocity(world, Step { start: -dt, dt }, tolerance))?;
        self.measure(0);

        // A trial step, of which only the pressure and the loads are kept.
        let step = Step { start: 0.0, dt: self.clock.natural_step(self.pace) };
        self.check_speed(step)?;
        self.begin_bodies(step)?;
        let plan = Plan { cycles: 1, shortest: f64::INFINITY, tolerance, is_trial: true, ..self.plan(step) };
        self.with_scheme(|scheme, world| scheme.step(world, plan, &mut PhaseSeconds::default()))?;
        self.bodies.start();
        self.take_off();
        self.measure(0);
        Ok(())
    }
}

/// The case's scheme, with the fields as the case gives them.
fn scheme_of<const D: usize>(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Box<dyn Scheme<D>> {
    match case.time.scheme {
        case::Scheme::Fast => Box::new(FastScheme::new(case, mesh, bodies, models_of(case, mesh, bodies))),
        case::Scheme::Paper => Box::new(PaperScheme::new(case, mesh, bodies)),
    }
}

/// How many numbers a case's state holds for each cell.
pub fn numbers_per_cell(case: &Case) -> usize {
    let own = match (case.time.scheme, case.dimension) {
        (case::Scheme::Fast, 2) => FlowState::<2>::NUMBERS,
        (case::Scheme::Fast, _) => FlowState::<3>::NUMBERS,
        (case::Scheme::Paper, 2) => PaperState::<2>::NUMBERS,
        (case::Scheme::Paper, _) => PaperState::<3>::NUMBERS,
    };
    own + compression_numbers(case)
}
