//! The fast scheme's state at t = 0, and from a checkpoint that is older than the scheme.

use plunge_amr::{Field, Mesh, Poisson, Solved, Stalled};

use super::compressible::{Compressible, Purpose, Setting};
use super::forces::{Forces, Provisional};
use super::model::Model;
use super::projection::{Projected, Projection};
use super::stages::ventilate;
use super::state::FastState;
use super::surface::Surface;
use super::{Fast, Sharp, Workspace};
use crate::case::Case;
use crate::coupling::Bodies;
use crate::coupling::sharp::{Anchor, Constraint, Hull, Hydrostatics, Pockets, Ventilation};
use crate::flow::reflux::Reflux;
use crate::flow::{GivenSurface, Speeds, Step, given_velocity};
use crate::scheme::buffers::Buffers;
use crate::scheme::state::State;
use crate::scheme::{Breakdown, World};
use crate::surface::{Account, Band, Heaviside};

/// The sweeps that make a formula a distance throughout the band.
const SWEEPS: usize = 4 * Band::CELLS as usize;
/// The extrapolated guess 2 p - p_old has up to three times the error of those pressures.
const EXTRAPOLATION: f64 = 4.0;
/// A migrated velocity is projected this closely.
const TOLERANCE: f64 = 1e-8;

impl<const D: usize> Fast<D> {
    /// With the fields as the case gives them.
    pub fn new(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Self {
        let (model, solids) = (Model::new(case, mesh), bodies.at_start(mesh));
        let band = Band::new(Heaviside::of(case, mesh).widest(mesh).cell);
        let (velocity, level_set) = (given_velocity(case, mesh), GivenSurface::new(case, mesh).field(mesh, band.width));
        let sharp = (!bodies.all.is_empty()).then(|| Sharp {
            hull: Hull::new(mesh, case.grid.levels - 1, solids),
            anchors: Anchor::all(case),
            hydrostatics: Hydrostatics::new(solids, case.domain.axisymmetric, model.fluids, case.domain.gravity),
        });
        let work = Workspace {
            buffers: Buffers::default(),
            reflux: Reflux::new(mesh),
            forces: Forces::new(case, mesh, solids),
            poisson: Poisson::new(mesh, model.boundaries.open()).reducing_by(EXTRAPOLATION),
            pockets: Pockets::default(),
            remainder: None,
            weighed: None,
        };
        let state = FastState { velocity, level_set, ..FastState::zeros(mesh) };
        let (speeds, account) = (Speeds::default(), Account::default());
        let mut fast =
            Self { model, state, band, speeds, account, sharp, compressible: Compressible::new(case, mesh), work };
        fast.band.find(mesh, &fast.state.level_set);
        fast
    }

    /// Makes the velocity at the end of a step meet the sides and the bodies, which keep their own. The pressure stays.
    pub(super) fn project_at_rest(&mut self, world: &World<D>, step: Step, tolerance: f64) -> Result<Solved, Stalled> {
        let (mesh, solids) = (world.mesh, world.bodies.at_start(world.mesh));
        self.sharp.iter_mut().for_each(|sharp| sharp.hull.place(mesh, solids));
        if step.end() == 0.0 {
            self.shape_surface(world, false);
        }
        let mut flow = self.project_alone(world, step, None, tolerance)?;
        let Self { state, compressible, work: Workspace { buffers, .. }, .. } = self;
        if let Some((fluids, linear)) = compressible.as_mut().zip(flow.linear.as_mut()) {
            fluids.keep_rate(mesh, linear);
            if step.end() == 0.0 {
                mesh.all().for_each(&mut state.old_pressure, |patch, rate| {
                    rate.set(patch.cells(), flow.pressure[patch].view(), |p| p / step.dt)
                });
            }
        }
        state.old_velocity.clone_from(&flow.velocity);
        std::mem::swap(&mut state.velocity, &mut flow.velocity);
        let solved = flow.solved;
        self.speeds = flow.speeds;
        flow.discard(buffers);
        Ok(solved)
    }

    /// The state's velocity, projected with no force and onto a hull that has been placed, but for a `remainder`.
    pub(super) fn project_alone(
        &mut self,
        world: &World<D>,
        step: Step,
        remainder: Option<&Field<D>>,
        tolerance: f64,
    ) -> Result<Projected<D>, Stalled> {
        let (mesh, solids) = (world.mesh, world.bodies.at_start(world.mesh));
        let Self { model, state, band, sharp, compressible, work: Workspace { buffers, poisson, .. }, .. } = self;
        let [mut velocity, mut inertia] = [(); 2].map(|()| buffers.faces(mesh));
        let [mut density, mut coasting] = [(); 2].map(|()| buffers.singles(mesh));
        let (mixture, walls) = (model.fluids.mixture(mesh, band, &state.level_set, 1), model.boundaries.at(step.end()));
        let outputs = (velocity.each_mut(), inertia.each_mut(), density.each_mut(), coasting.each_mut());
        mesh.leaves().for_each(outputs, |patch, (velocity, inertia, density, coasting)| {
            let phases = mixture.on(patch);
            for a in 0..D {
                let faces = patch.leaf_bounds().faces(a);
                velocity[a].copy(faces, state.velocity[a][patch].view());
                walls[a].impose(patch, velocity[a]);
                inertia[a].copy(faces, phases.density(patch, a).view());
                density[a].set(faces, inertia[a].view(), |rho| rho as f32);
                coasting[a].fill(faces, f32::NAN);
            }
        });
        model.zones.iter().for_each(|zones| zones.admit(mesh, step.end(), model.boundaries.open(), &mut velocity));
        let (predicted, mut pressure) = (Provisional { velocity, inertia, density, coasting }, buffers.cells(mesh));
        mesh.all().for_each(&mut pressure, |patch, pressure| pressure.fill(patch.cells(), 0.0));
        let velocities = solids.iter().map(|solid| (*solid.motion).into()).collect();
        let anchored = sharp.as_ref().map(|sharp| {
            Ventilation::none(mesh, model.atmosphere).anchored(mesh, &sharp.anchors, solids, &model.fluids)
        });
        let constraint = sharp.as_ref().map(|Sharp { hull, .. }| Constraint {
            hull,
            ventilation: anchored.as_ref(),
            velocities,
            yields: false,
        });
        let gauge = model.gauge(sharp.as_ref().map(|sharp| &sharp.hull));
        let setting = Setting { state, level_set: &state.level_set, gauge, step, purpose: Purpose::Start };
        let prepared =
            compressible.as_mut().map(|fluids| fluids.prepare(mesh, setting, (solids, &state.velocity), buffers));
        let projection = Projection {
            model,
            constraint,
            compressible: compressible
                .as_ref()
                .zip(prepared.as_ref())
                .map(|(fluids, prepared)| (fluids, setting, prepared)),
            bodies: world.bodies,
            level_set: &state.level_set,
            step,
            remainder,
            relaxation: model.relaxation(mesh, 0.0, 0.0),
            tolerance,
        };
        let flow = projection.run(mesh, predicted, pressure, (poisson, buffers));
        prepared.into_iter().for_each(|prepared| prepared.discard(buffers));
        flow
    }

    /// `take` takes the trial step at t = 0.
    pub(super) fn try_step(
        &mut self,
        world: &mut World<D>,
        mut take: impl FnMut(&mut Self, &mut World<D>) -> Result<usize, Breakdown>,
    ) -> Result<usize, Breakdown> {
        let (mesh, untried) = (world.mesh, world.bodies.clone());
        let mut iterations = take(self, world)?;
        // What a formula says inside a body can leave a film on it, and only the pressure tells where.
        if let Some(sharp) = self.sharp.as_mut().filter(|_| !self.model.starts_level) {
            *world.bodies = untried;
            sharp.hull.place(mesh, world.bodies.at_start(mesh));
            self.shape_surface(world, true);
            iterations += take(self, world)?;
        }
        self.sharp.iter_mut().for_each(|sharp| sharp.hull.place(mesh, world.bodies.at_start(mesh)));
        if let Some(fluids) = &mut self.compressible {
            let (state, gauge) = (&self.state, self.model.gauge(self.sharp.as_ref().map(|sharp| &sharp.hull)));
            fluids.open_books(
                mesh,
                Setting { state, level_set: &state.level_set, gauge, step: Step::START, purpose: Purpose::Trial },
            );
        }
        Ok(iterations)
    }

    /// Makes a formula's level set a distance, and opens the books on the liquid.
    fn shape_surface(&mut self, world: &World<D>, knows_pressure: bool) {
        let Self { model, state, band, sharp, work: Workspace { buffers, .. }, .. } = self;
        let (mesh, hull) = (world.mesh, sharp.as_ref().map(|sharp| &sharp.hull));
        let mut ventilation = hull
            .filter(|_| knows_pressure)
            .map(|hull| ventilate(mesh, model, hull, state, world.bodies.at_start(mesh)));
        ventilation.iter_mut().for_each(|cells| cells.is_anywhere = false);
        for _ in (0..SWEEPS).filter(|_| !model.starts_level) {
            let surface = Surface { model, band, hull, step: Step::START };
            surface.reshape(
                mesh,
                &mut state.level_set,
                model.relaxation(mesh, f64::INFINITY, 0.0),
                ventilation.as_ref().map(|cells| (&state.pressure, cells)),
                buffers,
            );
            if hull.is_some() {
                // This moves no pool, but dries what lies wholly inside a body.
                surface.measure(mesh, &state.level_set, &mut state.content);
                surface.restore(mesh, &mut state.level_set, &mut state.content, buffers);
            }
            mesh.restrict(&mut state.level_set);
            band.find(mesh, &state.level_set);
        }
        let surface = Surface { model, band, hull, step: Step::START };
        surface.measure(mesh, &state.level_set, &mut state.content);
        let volume = surface.extents(mesh, &state.level_set, &state.content)[0].volume;
        self.account = Account { initial: volume, expected: volume, restored: 0.0 };
    }

    /// After reading a checkpoint of version 1 or 2, whose last step is given. Its velocity was the flux where a body cut
    /// a face, and it measured the liquid's `volume` by a smoothed step.
    pub(super) fn migrate(&mut self, world: &World<D>, volume: f64, step: Step) -> Result<(), Stalled> {
        let (mesh, account) = (world.mesh, self.account);
        self.project_at_rest(world, if step.dt > 0.0 { step } else { Step { start: -1.0, dt: 1.0 } }, TOLERANCE)?;
        let hull = self.sharp.as_ref().map(|sharp| &sharp.hull);
        let surface = Surface { model: &self.model, band: &self.band, hull, step };
        surface.measure(mesh, &self.state.level_set, &mut self.state.content);
        let gain = surface.extents(mesh, &self.state.level_set, &self.state.content)[0].volume - volume;
        self.account = Account { initial: account.initial + gain, expected: account.expected + gain, ..account };
        Ok(())
    }
}
