//! The fast scheme's state at t = 0, and from a checkpoint that is older than the scheme.

use std::mem::swap;

use plunge_amr::{Mesh, Poisson, Solved, Stalled};

use super::advance::FastScheme;
use super::projection::project_state;
use super::solution::{Solution, Workspace};
use super::surface::Surface;
use crate::case::Case;
use crate::flow::{Buffers, FlowState, Reflux, Relaxation, Setup, Speeds, State};
use crate::hull::{Hull, Hydrostatics, SealCheck};
use crate::models::{Model, divergences};
use crate::scheme::{Breakdown, GivenSurface, PhaseSeconds, Plan, World, given_velocity};
use crate::structure::Bodies;
use crate::surface::{Band, Heaviside, VolumeBudget};
use crate::time_step::Step;

/// The sweeps that make a formula a distance throughout the band.
const REDISTANCE_SWEEPS: usize = 4 * Band::CELLS as usize;
/// Each pressure solve tries to reduce its residual by this factor, since the extrapolated guess 2 p - p_old has up to
/// three times the error of those pressures.
const LEAST_RESIDUAL_REDUCTION: f64 = 4.0;
/// A migrated velocity is projected this closely.
const TOLERANCE: f64 = 1e-8;

impl<const D: usize> FastScheme<D> {
    /// The scheme with some models, and with the fields as the case gives them.
    pub fn new(case: &Case, mesh: &Mesh<D>, bodies: &Bodies, models: Vec<Box<dyn Model<D>>>) -> Self {
        let (setup, solids, surface) = (Setup::new(case, mesh), bodies.at_start(), GivenSurface::new(case, mesh));
        let mut band = Band::new(Heaviside::of(case, mesh).widest(mesh).cell);
        let (velocity, level_set) = (given_velocity(case, mesh), surface.field(mesh, band.width));
        band.find(mesh, &level_set);
        let state = FlowState { velocity, level_set, ..State::zeros(mesh) };
        Self {
            models,
            hydrostatics: Hydrostatics::new(solids, case.domain.axisymmetric, setup.fluids),
            speeds: Speeds::default(),
            volume_budget: VolumeBudget::default(),
            starts_as_distance: surface.is_distance(),
            work: Workspace {
                buffers: Buffers::default(),
                reflux: Reflux::new(mesh),
                poisson: Poisson::new(mesh, setup.boundaries.open()).reducing_by(LEAST_RESIDUAL_REDUCTION),
                viscous_solver: None,
                seal_check: SealCheck::default(),
            },
            before_regrid: None,
            solution: Solution { setup, state, band, hull: Hull::new(mesh, case.grid.levels - 1, solids) },
        }
    }

    /// Makes the velocity at the end of a step meet the sides and the bodies, which keep their own. The pressure stays.
    pub(super) fn adjust_velocity(&mut self, world: &World<D>, step: Step, tolerance: f64) -> Result<Solved, Stalled> {
        let (mesh, is_start) = (world.mesh, step.end() == 0.0);
        self.solution.hull.place(mesh, world.bodies.at_start());
        if is_start {
            self.shape_surface(mesh, false);
        }
        let Self { solution, models, work, .. } = self;
        let flow = solution.outside_step(mesh, world.bodies, step);
        let mut projected = project_state(flow, models, None, tolerance, work)?;
        // No time has passed, so no volume has changed.
        let mut unchanged = work.buffers.cells(mesh);
        divergences(models).into_iter().for_each(|term| term.accept(flow, &mut unchanged));
        work.buffers.put_cells([unchanged]);
        let state = &mut solution.state;
        if is_start {
            // Until the first step, the old pressure holds the rate at which the start has changed the pressure.
            mesh.all().for_each(&mut state.old_pressure, |patch, rate| {
                rate.set(patch.cells(), projected.pressure[patch].view(), |p| p / step.dt)
            });
        }
        state.old_velocity.clone_from(&projected.velocity);
        swap(&mut state.velocity, &mut projected.velocity);
        let solved = projected.solved;
        self.speeds = projected.speeds;
        projected.discard(&mut work.buffers);
        Ok(solved)
    }

    /// Finds the pressure and the bodies' loads at t = 0 by a step of which nothing else is kept.
    pub(super) fn take_trial_step(
        &mut self,
        world: &mut World<D>,
        plan: Plan,
        seconds: &mut PhaseSeconds,
    ) -> Result<usize, Breakdown> {
        let (mesh, untried) = (world.mesh, world.bodies.clone());
        let mut iterations = self.advance(world, plan, seconds)?;
        // What a formula says inside a body can leave a film on it, and only the pressure tells where.
        if !self.starts_as_distance && !self.solution.hull.is_empty() {
            *world.bodies = untried;
            self.solution.hull.place(mesh, world.bodies.at_start());
            self.shape_surface(mesh, true);
            iterations += self.advance(world, plan, seconds)?;
        }
        self.solution.hull.place(mesh, world.bodies.at_start());
        let flow = self.solution.flow(mesh, world.bodies, Plan { step: Step::START, ..plan });
        self.models.iter_mut().for_each(|model| model.finish(flow));
        Ok(iterations)
    }

    /// Makes a formula's level set a distance, and starts the budget of the liquid's volume.
    fn shape_surface(&mut self, mesh: &Mesh<D>, knows_pressure: bool) {
        let (Solution { setup, state, band, hull }, buffers) = (&mut self.solution, &mut self.work.buffers);
        let FlowState { level_set, content, pressure, .. } = state;
        let relaxation = Relaxation::new(setup, mesh, f64::INFINITY, 0.0);
        for _ in (0..REDISTANCE_SWEEPS).filter(|_| !self.starts_as_distance) {
            let surface = Surface { mesh, setup, band, hull, step: Step::START };
            surface.redistance(level_set, relaxation, buffers);
            if knows_pressure {
                surface.wet_hull(level_set, relaxation, pressure, &[], buffers);
            }
            if !hull.is_empty() {
                // This moves no pool, but dries what lies wholly inside a body.
                surface.measure(level_set, content);
                surface.restore_volume(level_set, content, &[], buffers);
            }
            mesh.restrict(level_set);
            band.find(mesh, level_set);
        }
        let volume = self.measure_liquid(mesh);
        self.volume_budget = VolumeBudget { initial: volume, expected: volume, restored: 0.0 };
    }

    /// Sets each cell's content from the level set, and returns the liquid's volume.
    fn measure_liquid(&mut self, mesh: &Mesh<D>) -> f64 {
        let Solution { setup, state, band, hull } = &mut self.solution;
        let surface = Surface { mesh, setup, band, hull, step: Step::START };
        surface.measure(&state.level_set, &mut state.content);
        surface.extents(state)[0].volume
    }

    /// Completes the reading of a checkpoint of version 1 or 2, whose `last` step is given. Its velocity was the flux where a body cut
    /// a face, and it measured the liquid's `volume` by a smoothed step.
    pub(super) fn migrate(&mut self, world: &World<D>, volume: f64, last: Step) -> Result<(), Stalled> {
        let budget = self.volume_budget;
        self.adjust_velocity(world, if last.dt > 0.0 { last } else { Step { start: -1.0, dt: 1.0 } }, TOLERANCE)?;
        let gain = self.measure_liquid(world.mesh) - volume;
        self.volume_budget =
            VolumeBudget { initial: budget.initial + gain, expected: budget.expected + gain, ..budget };
        Ok(())
    }
}
