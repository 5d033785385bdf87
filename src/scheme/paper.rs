//! The paper's scheme: SSP-RK3, CUI and xsPPM7 in fixed-point cycles, with either of its couplings.

use plunge_amr::{Block, Checkpoint, CheckpointWriter, Mesh, Patch, Regrid, Solved, Stalled};

use super::{Breakdown, Cycle, Fields, Scheme, World, components, timed};
use crate::case::Case;
use crate::coupling::sharp::Hull;
use crate::coupling::{self, Bodies, Coupling};
use crate::flow::{Accuracy, Boundaries, Flow, Scene, Speeds, Step};
use crate::surface::{Account, Extent, Heaviside, Solids, Surface};

pub struct Paper<const D: usize> {
    surface: Surface<D>,
    flow: Flow<D>,
    coupling: Box<dyn Coupling<D>>,
    /// Made when it is first asked for. The scheme itself does not use it.
    hull: Option<Hull<D>>,
}

impl<const D: usize> Paper<D> {
    pub fn new(case: &Case, mesh: &Mesh<D>, bodies: &Bodies) -> Self {
        Self {
            surface: Surface::new(mesh, &case.filling, Heaviside::of(case, mesh), bodies.at_start(mesh)),
            flow: Flow::new(case, mesh),
            coupling: coupling::choose(case, mesh, bodies),
            hull: None,
        }
    }

    /// One cycle of the level set and the momentum equation.
    fn advance(&mut self, World { mesh, bodies, seconds }: World<D>, cycle: Cycle) -> Result<Solved, Breakdown> {
        let (Self { surface, flow, coupling, .. }, step) = (self, cycle.step);
        timed(&mut seconds.flow, || flow.center_velocity(mesh));
        timed(&mut seconds.surface, || surface.advect(mesh, &flow.middle, step.dt, cycle.number));

        let scene = Scene { mesh, level: &surface.middle, solids: bodies.at_middle(mesh) };
        let accuracy = if cycle.is_last { Accuracy::Full } else { Accuracy::Estimate };
        timed(&mut seconds.flow, || flow.transport(scene, step, accuracy));
        timed(&mut seconds.flow, || flow.restore_pure_densities(mesh, step));
        timed(&mut seconds.coupling, || coupling.constrain(scene, bodies, flow, step));
        timed(&mut seconds.flow, || flow.predict(scene, step))?;
        let solved = timed(&mut seconds.flow, || flow.project(mesh, step.dt, cycle.tolerance))?;
        timed(&mut seconds.flow, || flow.restrict_next(mesh));
        timed(&mut seconds.coupling, || coupling.respond(mesh, surface, bodies, flow, step));
        Ok(solved)
    }

    /// Those of the velocity, the velocity of a step ago, the two pressures and the level set.
    fn field_names() -> impl Iterator<Item = String> {
        let cells = ["pressure", "old_pressure", "liquid"].map(String::from);
        ["velocity", "old_velocity"].into_iter().flat_map(components::<D>).chain(cells)
    }
}

impl<const D: usize> Scheme<D> for Paper<D> {
    fn fields(&self) -> Fields<'_, D> {
        let Self { surface: Surface { level: level_set, band, account, .. }, flow, .. } = self;
        let Flow { velocity, pressure, boundaries, .. } = flow;
        Fields { velocity, pressure, level_set, band, boundaries, account: *account, is_continued: false }
    }

    fn cell_density(&self, patch: &Patch<D>, solids: Solids, density: &mut Block<D>) {
        self.flow.materials.cell_density(patch, &self.surface.level[patch], solids, density);
    }

    fn follow(&mut self, regrid: &Regrid<D>, time: f64) {
        self.surface.follow(regrid);
        self.flow.follow(regrid, time);
        self.hull.iter_mut().for_each(|hull| hull.follow(regrid));
    }

    fn project_start(
        &mut self,
        World { mesh, bodies, .. }: World<D>,
        dt: f64,
        tolerance: f64,
    ) -> Result<Solved, Stalled> {
        let (scene, flow) = (Scene { mesh, level: &self.surface.level, solids: bodies.at_start(mesh) }, &mut self.flow);
        flow.load_momentum(scene);
        coupling::hold(scene, flow);
        flow.divide_by_inertia(mesh, Step::START);
        flow.project(mesh, dt, tolerance).inspect(|_| flow.adopt_initial_velocity(mesh))
    }

    fn find_start_pressure(&mut self, world: World<D>, cycle: Cycle) -> Result<Solved, Breakdown> {
        self.advance(world, cycle)
    }

    fn cycle(&mut self, world: World<D>, cycle: Cycle) -> Result<Solved, Breakdown> {
        if cycle.number == 0 {
            let scene =
                Scene { mesh: world.mesh, level: &self.surface.level, solids: world.bodies.at_start(world.mesh) };
            timed(&mut world.seconds.flow, || self.flow.begin(scene, cycle.ratio));
        }
        self.advance(world, cycle)
    }

    fn hull(&mut self, World { mesh, bodies, .. }: World<D>) -> (&Hull<D>, &Boundaries<D>) {
        let hull = self.hull.get_or_insert_with(|| Hull::new(mesh));
        hull.place(mesh, bodies.at_end(mesh));
        (hull, &self.flow.boundaries)
    }

    fn finish(&mut self, World { mesh, bodies, seconds }: World<D>, Cycle { step, courant, .. }: Cycle) {
        let Self { surface, flow, .. } = self;
        flow.finish();
        timed(&mut seconds.surface, || {
            let (solids, band) = (bodies.at_start(mesh), surface.band.width);
            surface.finish(mesh, solids, &flow.middle, step.dt, courant);
            if let Some(zones) = &flow.zones {
                surface.alter(mesh, solids, |patch, cells, level| zones.pull_level(patch, cells, step, band, level));
            }
        });
    }

    fn measure(&self, World { mesh, bodies, seconds }: World<D>, time: f64) -> (Speeds, [Extent<D>; 2]) {
        let speeds = timed(&mut seconds.flow, || Speeds::of(mesh, &self.flow.velocity, &self.flow.boundaries, time));
        (speeds, timed(&mut seconds.surface, || self.surface.extents(mesh, bodies.at_start(mesh))))
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> std::io::Result<()> {
        let Self { flow, surface, .. } = self;
        let fields = flow.velocity.iter().chain(&flow.next).chain([&flow.pressure, &flow.old_pressure, &surface.level]);
        Self::field_names().zip(fields).try_for_each(|(name, field)| file.field(&name, field))
    }

    fn restore(
        &mut self,
        world: World<D>,
        file: &Checkpoint,
        (account, _): (Account, f64),
        _: Step,
    ) -> std::io::Result<()> {
        let Self { flow, surface, .. } = self;
        let cells = [&mut flow.pressure, &mut flow.old_pressure, &mut surface.level];
        for (name, field) in Self::field_names().zip(flow.velocity.iter_mut().chain(&mut flow.next).chain(cells)) {
            *field = file.field(world.mesh, &name, field.location())?;
        }
        surface.find_band(world.mesh);
        surface.account = account;
        Ok(())
    }

    fn repeat_pass(&mut self, World { mesh, bodies, .. }: World<D>, pass: &str) {
        let Self { flow, surface, .. } = self;
        let scene = Scene { mesh, level: &surface.level, solids: bodies.at_start(mesh) };
        match pass {
            "level set" => surface.advect(mesh, &flow.middle, 0.0, 0),
            "transport" => flow.transport(scene, Step::START, Accuracy::Full),
            _ => flow.poisson.repeat_pass(mesh, pass),
        }
    }
}
