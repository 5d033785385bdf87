//! The fast scheme: one stage of transport and one projection a step, with the `sharp` coupling.
//!
//! A step is a transaction. It reads the [`State`] and builds the next one in buffers, so a step that fails has changed
//! nothing.

mod forces;
mod projection;
mod start;
mod state;
mod surface;
#[cfg(test)]
mod tests;
mod transport;

use std::array::from_fn;
use std::mem::replace;

use forces::{Forces, Setting};
use plunge_amr::{
    Block, Checkpoint, CheckpointWriter, FaceField, Field, Mesh, Patch, Poisson, Regrid, Solved, Stalled,
};
use projection::{Projected, Projection};
use state::Buffers;
pub use state::State;
use surface::{Moved, Surface};
use transport::Transport;

use super::{Breakdown, Cycle, Fields, Scheme, World, timed};
use crate::body::{Load, Twist};
use crate::case::{Case, Filling};
use crate::coupling::sharp::{Atmosphere, Constraint, Hull, Hydrostatics, Ventilation, Wetted};
use crate::flow::reflux::Reflux;
use crate::flow::{Boundaries, Fluids, Speeds, Step, Zones};
use crate::math::to_array;
use crate::surface::{Account, Band, Extent, Heaviside, Pools, Smoothing, Solids, Tilt, sharp_share};

/// What relaxes a field has its full strength from this Courant number on. A surface at rest without gravity is left alone.
const FULL_COURANT: f64 = 0.5;
/// The speed that gravity counts as for that, over sqrt(g h). With less, waves grow inside the smoothed layer.
const BUOYANT: f64 = 0.75;
/// Likewise, the gravity that surface tension counts as, over sigma/(rho h^2).
const CAPILLARY: f64 = 6.0;

/// What a case fixes.
struct Model<const D: usize> {
    fluids: Fluids,
    gravity: [f64; D],
    /// The surface tension over the sum of the densities.
    capillarity: f64,
    tilt: Tilt<D>,
    atmosphere: Atmosphere,
    boundaries: Boundaries<D>,
    zones: Option<Zones<D>>,
    /// Whether the step's limit is on the sum over the axes in both fluids, and not on each axis in the liquid.
    sums_courant_numbers: bool,
    filling: Filling,
}

/// The bodies, as the `sharp` coupling sees them.
struct Sharp<const D: usize> {
    hull: Hull<D>,
    hydrostatics: Hydrostatics,
}

/// The stages' scratch.
struct Workspace<const D: usize> {
    buffers: Buffers<D>,
    reflux: Reflux<D>,
    forces: Forces<D>,
    poisson: Poisson<D>,
    pools: Pools<D>,
}

/// The mass and the momentum at the end of a step, but for the forces.
struct Carried<const D: usize> {
    density: FaceField<D>,
    momentum: FaceField<D>,
}

/// A cycle's result.
struct Next<const D: usize> {
    flow: Projected<D>,
    level_set: Moved<D>,
    /// The velocity that carried them.
    carrier: FaceField<D>,
    ventilation: Option<Ventilation<D>>,
}

pub struct Fast<const D: usize> {
    model: Model<D>,
    state: State<D>,
    /// What follows from the state.
    band: Band,
    speeds: Speeds,
    account: Account,
    /// If there are bodies.
    sharp: Option<Sharp<D>>,
    work: Workspace<D>,
    /// The latest cycle's, during a step.
    next: Option<Next<D>>,
}

impl<const D: usize> Model<D> {
    fn new(case: &Case, mesh: &Mesh<D>) -> Self {
        Self {
            fluids: Fluids::new(case, mesh),
            gravity: to_array(case.domain.gravity),
            capillarity: case.surface_tension / (case.liquid.density + case.gas.density),
            tilt: Tilt::new(case),
            atmosphere: Atmosphere::new(case),
            boundaries: Boundaries::new(case, mesh),
            zones: Zones::new(case, Heaviside::of(case, mesh)),
            sums_courant_numbers: case.time.is_summed,
            filling: case.filling.clone(),
        }
    }

    /// Up to 1: how far a step relaxes a field, on cells of some size. It is in proportion to the step, so the result does
    /// not depend on their number.
    fn strength(&self, courant: f64, dt: f64, cell: f64) -> f64 {
        let weight = self.gravity.iter().map(|g| g * g).sum::<f64>().sqrt();
        ((courant + BUOYANT * dt * ((weight + CAPILLARY * self.capillarity / (cell * cell)) / cell).sqrt())
            / FULL_COURANT)
            .min(1.0)
    }

    /// Whether the level set starts as a distance.
    fn starts_level(&self) -> bool {
        !matches!(self.filling, Filling::Region(_))
    }
}

impl<const D: usize> Fast<D> {
    /// The flow at the end of a step, from the state at its start and the `latest` estimate of it, if there is one.
    fn advance(&mut self, world: World<D>, cycle: Cycle, latest: Option<Next<D>>) -> Result<Next<D>, Breakdown> {
        let (World { mesh, bodies, seconds }, Cycle { step, tolerance, .. }) = (world, cycle);
        let Self { model, state, band, sharp, work, .. } = self;
        // The axes take turns to go first, which makes the splitting of second order.
        let order = from_fn(|n| if cycle.steps.is_multiple_of(2) { n } else { D - 1 - n });
        let latest_flow = latest.as_ref().map(|latest| &latest.flow);

        let solids = bodies.at_end(mesh);
        timed(&mut seconds.coupling, || sharp.iter_mut().for_each(|sharp| sharp.hull.place(mesh, solids)));
        let hull = sharp.as_ref().map(|sharp| &sharp.hull);
        let ventilation = timed(&mut seconds.coupling, || {
            hull.map(|hull| ventilate(mesh, model, hull, state, bodies.at_start(mesh)))
        });

        let estimate = timed(&mut seconds.flow, || Estimate::new(mesh, state, latest_flow, cycle, &mut work.buffers));
        let (surface, velocities) = (Surface { model, band, hull, step }, [&state.velocity, &estimate.carrier]);
        let level_set = timed(&mut seconds.surface, || {
            surface.advect(mesh, &state.level_set, velocities, order, &mut work.buffers)
        });

        let carried = timed(&mut seconds.flow, || {
            let (Model { fluids, boundaries, .. }, Estimate { carrier, carried, .. }) = (&*model, &estimate);
            let acceleration = latest_flow.map_or(&state.acceleration, |flow| &flow.acceleration);
            let mixture = &fluids.mixture(mesh, band, &state.level_set, transport::HALO);
            let (mut density, mut momentum) = (work.buffers.faces(mesh), work.buffers.faces(mesh));
            let transport = Transport { fluids, mixture, boundaries, carrier, acceleration, carried, order, step };
            transport.run(mesh, &mut work.reflux, &mut density, &mut momentum);
            Carried { density, momentum }
        });
        work.buffers.put_faces([estimate.carried]);

        let pressure = latest_flow.map_or(&state.pressure, |flow| &flow.pressure);
        let setting = Setting {
            model,
            band,
            bodies: hull.map(|hull| (hull, solids)),
            velocities,
            level_set: &level_set.middle,
            pressure,
            step,
        };
        let (predicted, shear) = timed(&mut seconds.flow, || {
            work.forces.apply(mesh, carried, &setting, (&mut work.poisson, &mut work.buffers))
        })?;
        latest.into_iter().for_each(|latest| latest.discard(&mut work.buffers));

        let mut known = shear.clone();
        let constraint = timed(&mut seconds.coupling, || {
            let Sharp { hull, hydrostatics } = sharp.as_ref()?;
            let corrections = hydrostatics.corrections(mesh, hull, solids, &level_set.middle, step.dt);
            known.iter_mut().zip(corrections).for_each(|(load, correction)| *load += correction);
            Some(Constraint {
                hull,
                ventilation: ventilation.as_ref(),
                velocities: bodies.foresee(&known, step),
                yields: true,
            })
        });
        let strength = model.strength(cycle.courant, step.dt, model.fluids.ramp.cell);
        let projection =
            Projection { model, constraint, bodies, level_set: &state.level_set, step, strength, tolerance };
        let flow = timed(&mut seconds.flow, || {
            projection.run(mesh, predicted, estimate.pressure, (&mut work.poisson, &mut work.buffers))
        })?;

        timed(&mut seconds.coupling, || {
            for (n, &pressure) in flow.loads.iter().enumerate() {
                let load: Load = known[n] + pressure;
                bodies.set_load(n, load, load.force - shear[n].force);
            }
            bodies.advance();
        });
        Ok(Next { flow, level_set, carrier: estimate.carrier, ventilation })
    }
}

fn ventilate<const D: usize>(
    mesh: &Mesh<D>,
    model: &Model<D>,
    hull: &Hull<D>,
    state: &State<D>,
    solids: Solids,
) -> Ventilation<D> {
    let bodies: Vec<Twist> = solids.iter().map(|solid| (*solid.motion).into()).collect();
    let State { velocity, pressure, level_set, .. } = state;
    Ventilation::find(
        mesh,
        hull,
        (&model.fluids, model.atmosphere),
        &Wetted { velocity, pressure, level_set, bodies: &bodies },
    )
}

/// What a cycle takes the middle of the step to be, on every patch.
struct Estimate<const D: usize> {
    /// The velocity there, which has no divergence.
    carrier: FaceField<D>,
    /// The velocity that the fluid at each face will have by then.
    carried: FaceField<D>,
    pressure: Field<D>,
}

impl<const D: usize> Estimate<D> {
    /// From the `latest` cycle's result, or else by extrapolation from the last step.
    fn new(
        mesh: &Mesh<D>,
        state: &State<D>,
        latest: Option<&Projected<D>>,
        cycle: Cycle,
        buffers: &mut Buffers<D>,
    ) -> Self {
        let (mut carrier, mut carried, mut pressure) = (buffers.faces(mesh), buffers.faces(mesh), buffers.cells(mesh));
        let (other_velocity, acceleration, other_pressure, [onwards, ahead]) = match latest {
            Some(latest) => (&latest.velocity, &latest.acceleration, &latest.pressure, [-0.5, -1.0]),
            None => (&state.old_velocity, &state.acceleration, &state.old_pressure, [0.5 * cycle.ratio, cycle.ratio]),
        };
        let (half_step, away) =
            (0.5 * cycle.step.dt, |share: f64| move |[now, other]: [f64; 2]| now + share * (now - other));
        mesh.all().for_each(
            (carrier.each_mut(), carried.each_mut(), &mut pressure),
            |patch, (carrier, carried, pressure)| {
                for a in 0..D {
                    let (faces, velocity) = (patch.cells().faces(a), state.velocity[a][patch].view());
                    carrier[a].set(faces, [velocity, other_velocity[a][patch].view()], away(onwards));
                    carried[a].set(faces, (velocity, acceleration[a][patch].view()), move |(u, a)| u + half_step * a);
                }
                pressure.set(
                    patch.cells(),
                    [&state.pressure, other_pressure].map(|field| field[patch].view()),
                    away(ahead),
                );
            },
        );
        Self { carrier, carried, pressure }
    }
}

impl<const D: usize> Next<D> {
    fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_faces([self.flow.velocity, self.flow.acceleration, self.flow.density, self.carrier]);
        buffers.put_cells([self.flow.pressure, self.level_set.end, self.level_set.middle]);
    }
}

impl<const D: usize> Scheme<D> for Fast<D> {
    fn fields(&self) -> Fields<'_, D> {
        let (State { velocity, pressure, level_set, .. }, boundaries) = (&self.state, &self.model.boundaries);
        Fields {
            velocity,
            pressure,
            level_set,
            band: &self.band,
            boundaries,
            account: self.account,
            is_continued: true,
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

    fn follow(&mut self, regrid: &Regrid<D>, time: f64) {
        self.next = None;
        self.state.follow(regrid, &self.model.boundaries, time);
        self.band.find(regrid.mesh(), &self.state.level_set);
        self.sharp.iter_mut().for_each(|sharp| sharp.hull.follow(regrid));
        let Workspace { buffers, reflux, forces, poisson, pools } = &mut self.work;
        buffers.follow(regrid);
        reflux.follow(regrid);
        forces.follow(regrid);
        poisson.resize(regrid);
        pools.follow(regrid);
    }

    fn project_start(&mut self, world: World<D>, dt: f64, tolerance: f64) -> Result<Solved, Stalled> {
        self.project_at_rest(&world, Step { start: -dt, dt }, tolerance)
    }

    fn find_start_pressure(&mut self, world: World<D>, cycle: Cycle) -> Result<Solved, Breakdown> {
        self.try_step(world, cycle)
    }

    fn cycle(&mut self, world: World<D>, cycle: Cycle) -> Result<Solved, Breakdown> {
        let latest = self.next.take().filter(|_| cycle.number > 0);
        let next = self.advance(world, cycle, latest)?;
        Ok(self.next.insert(next).flow.solved)
    }

    fn hull(&mut self, World { mesh, bodies, .. }: World<D>) -> (&Hull<D>, &Boundaries<D>) {
        let hull = &mut self.sharp.as_mut().expect("there are bodies").hull;
        hull.place(mesh, bodies.at_end(mesh));
        (hull, &self.model.boundaries)
    }

    fn finish(&mut self, World { mesh, seconds, .. }: World<D>, Cycle { step, courant, .. }: Cycle) {
        let Next { flow, level_set: Moved { mut end, middle }, carrier, ventilation } =
            self.next.take().expect("a cycle has succeeded");
        let Self { model, state, band, sharp, work: Workspace { buffers, pools, .. }, .. } = self;
        timed(&mut seconds.surface, || {
            let surface = Surface { model, band, hull: sharp.as_ref().map(|sharp| &sharp.hull), step };
            surface.reshape(
                mesh,
                &mut end,
                courant,
                ventilation.as_ref().map(|cells| (&flow.pressure, cells)),
                buffers,
            );
            surface.admit(mesh, &carrier, &middle, &mut state.content);
            self.account.restored += surface.restore(mesh, pools, &mut end, &mut state.content);
            band.find(mesh, &end);
        });
        let (velocity, pressure) =
            (replace(&mut state.velocity, flow.velocity), replace(&mut state.pressure, flow.pressure));
        buffers.put_faces([
            carrier,
            flow.density,
            replace(&mut state.old_velocity, velocity),
            replace(&mut state.acceleration, flow.acceleration),
        ]);
        buffers.put_cells([middle, replace(&mut state.old_pressure, pressure), replace(&mut state.level_set, end)]);
        self.speeds = flow.speeds;
    }

    fn measure(&self, World { mesh, seconds, .. }: World<D>, _: f64) -> (Speeds, [Extent<D>; 2]) {
        let (hull, State { level_set, content, .. }) = (self.sharp.as_ref().map(|sharp| &sharp.hull), &self.state);
        let surface = Surface { model: &self.model, band: &self.band, hull, step: Step::START };
        (self.speeds, timed(&mut seconds.surface, || surface.extents(mesh, level_set, content)))
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> std::io::Result<()> {
        self.state.save(file)
    }

    fn restore(
        &mut self,
        world: World<D>,
        file: &Checkpoint,
        books: (Account, f64),
        step: Step,
    ) -> std::io::Result<()> {
        (self.state, self.account) = (State::read(world.mesh, file)?, books.0);
        self.band.find(world.mesh, &self.state.level_set);
        if file.format_version() < 3 {
            self.migrate(&world, books.1, step).map_err(std::io::Error::other)
        } else {
            Ok(())
        }
    }

    fn repeat_pass(&mut self, World { mesh, .. }: World<D>, pass: &str) {
        let Self { model, state, band, work, .. } = self;
        let (order, step, velocity) = (from_fn(|axis| axis), Step::START, &state.velocity);
        match pass {
            "level set" => {
                let surface = Surface { model, band, hull: None, step };
                let Moved { end, middle } =
                    surface.advect(mesh, &state.level_set, [velocity; 2], order, &mut work.buffers);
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
                    carrier: velocity,
                    acceleration,
                    carried: velocity,
                    order,
                    step,
                };
                transport.run(mesh, &mut work.reflux, &mut density, &mut momentum);
                work.buffers.put_faces([density, momentum]);
            }
            _ => work.poisson.repeat_pass(mesh, pass),
        }
    }
}
