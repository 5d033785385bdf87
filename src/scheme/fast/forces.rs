//! From the transported momentum to the velocity at the end of the step, but for the pressure.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, Even, FaceField, Field, Interpolation, Mesh, Patch, Poisson, Regrid, Stencil, Tally, Tile};

use super::model::Model;
use super::turbulence::WallLayer;
use crate::body::Load;
use crate::case::Case;
use crate::coupling::sharp::{Hull, Resistance, Screened, Screens, Sheared};
use crate::flow::TooStiff;
use crate::flow::reflux::is_booked;
use crate::flow::viscosity::{EXPLICIT_LIMIT, add_laplacian, add_stress, stiffness};
use crate::flow::{Contour, Diffusion, Implicit, Interface, Phases, Singles, Step, velocity_halos};
use crate::math::{max, select};
use crate::scheme::buffers::Buffers;
use crate::surface::{Band, Ramp, Solids};

/// A face whose density has changed by more than this factor since the middle of the step holds other fluid than the
/// forces acted on, so its acceleration says nothing about the next step's.
const SAME_FLUID: f64 = 1.15;

/// The mass and the momentum at the end of a step, but for the forces.
pub struct Conserved<const D: usize> {
    pub density: FaceField<D>,
    pub momentum: FaceField<D>,
}

/// The flow after all but the pressure has acted on it.
pub struct Provisional<const D: usize> {
    pub velocity: FaceField<D>,
    /// What the pressure's gradient is divided by: the density, and the implicit drag of walls and zones.
    pub inertia: FaceField<D>,
    pub density: Singles<D>,
    /// The velocity that transport alone gave, or NaN where the acceleration is not to be kept.
    pub coasting: Singles<D>,
}

/// What viscosity and the wall layer put on a body.
pub struct Friction {
    pub load: Load,
    /// The part of its force that counts as shear.
    pub shear: DVec3,
}

/// What the forces of a step depend on.
pub struct Setting<'a, const D: usize> {
    pub model: &'a Model<D>,
    pub band: &'a Band,
    /// The bodies at the end of the step, if there are any.
    pub bodies: Option<(&'a Hull<D>, Solids<'a>)>,
    /// At the start of the step, and at its middle.
    pub velocities: (&'a FaceField<D>, &'a Singles<D>),
    /// At the middle of the step.
    pub level_set: &'a Field<D>,
    /// The latest.
    pub pressure: &'a Field<D>,
    pub step: Step,
}

/// Weight, viscous stress, the walls' shear, surface tension, the drag of zones and perforated plates, and the pressure outside open sides.
pub struct Forces<const D: usize> {
    interface: Option<Interface<D, Ramp>>,
    /// Made when a step first needs it.
    implicit: Option<Implicit<D>>,
    pub screens: Screens,
}

impl<const D: usize> Forces<D> {
    pub fn new(case: &Case, mesh: &Mesh<D>, solids: Solids) -> Self {
        Self {
            interface: Interface::new(case, mesh, Ramp::new(case, mesh)),
            implicit: None,
            screens: Screens::new(mesh, solids),
        }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.interface.iter_mut().for_each(|interface| interface.follow(regrid));
        self.implicit.iter_mut().for_each(|implicit| implicit.follow(regrid));
    }

    /// Also returns each body's load from viscosity, and what the perforated plates do. Collective.
    pub fn apply(
        &mut self,
        mesh: &Mesh<D>,
        Conserved { density, momentum }: Conserved<D>,
        setting: &Setting<D>,
        (poisson, buffers): (&mut Poisson<D>, &mut Buffers<D>),
    ) -> Result<(Provisional<D>, Vec<Friction>, Screened<D>), TooStiff> {
        let Setting { model, band, velocities, level_set, pressure, step, .. } = *setting;
        let walls = model.boundaries.at(step.middle());
        let (mixture, middle) = mesh.together(|| {
            (model.fluids.mixture(mesh, band, level_set, 1), velocity_halos(mesh, velocities.1, 1, &walls))
        });
        let solids = setting.bodies.map_or(Solids::new(mesh.domain(), &[], &[]), |(_, solids)| solids);
        let resistances = self.screens.resistances(mesh, solids, (&mixture, &middle), model.gravity);
        let layer = (model.turbulence.is_some() || setting.bodies.is_some()).then(|| WallLayer {
            turbulence: model.turbulence,
            velocity: mesh.together(|| {
                from_fn(|a| mesh.halo(&velocities.1[a], Stencil::full(2).with(Interpolation::Smooth), &walls[a]))
            }),
            pressure: mesh.halo(pressure, Stencil::full(2), &Even),
            gravity: model.gravity,
            dt: step.dt,
            domain: mesh.domain(),
            boundaries: &model.boundaries,
            bodies: setting.bodies,
            loads: Tally::new(solids.iter().count()),
        });
        let (mut velocity, mut inertia) = (momentum, density);
        let [mut density, mut coasting] = [(); 2].map(|()| buffers.singles(mesh));
        let outputs = ([velocity.each_mut(), inertia.each_mut()], [density.each_mut(), coasting.each_mut()]);
        let [stiffness] = mesh.leaves().max(outputs, |patch, (flow, kept)| {
            let (phases, resistances) = (mixture.on(patch), resistances.get(patch.id()).map_or(&[][..], Vec::as_slice));
            let u = middle.each_ref().map(|halo| halo.gather_around(patch, patch.leaf_bounds()));
            [setting.add_local_forces(patch, (&phases, &u), (resistances, layer.as_ref()), flow, kept)]
        });

        if model.crosses_levels {
            setting.balance_seams(mesh, &mixture, &mut velocity, &mut inertia);
        }
        let is_stiff = stiffness > EXPLICIT_LIMIT;
        if is_stiff || self.interface.is_some() {
            poisson.set_density(mesh, &inertia);
        }
        if let Some(interface) = &mut self.interface {
            let is_mixed = &|patch: &Patch<D>| band.near(patch).is_some();
            interface.accelerate(mesh, &Contour { level_set, is_mixed, poisson, dt: step.dt }, &mut velocity);
        }
        if is_stiff {
            let (viscosity, boundaries) =
                (&|patch: &Patch<D>| mixture.on(patch).viscosity(patch.leaf_bounds()), &model.boundaries);
            let pressure = (pressure, &*poisson);
            let equation =
                Diffusion { viscosity, boundaries, density: &inertia, velocities, pressure, step, stiffness };
            self.implicit.get_or_insert_with(|| Implicit::new(mesh)).diffuse(mesh, &equation, &mut velocity)?;
        }
        model.zones.iter().for_each(|zones| zones.admit(mesh, step.end(), model.boundaries.open(), &mut velocity));

        let flow = Sheared {
            mixture: &mixture,
            middle: &middle,
            velocity: &velocity,
            inertia: &inertia,
            pressure,
            dt: step.dt,
        };
        let viscous = setting.bodies.map_or_else(Vec::new, |(hull, solids)| hull.shear_loads(mesh, solids, &flow));
        let layers = layer
            .filter(|_| !viscous.is_empty())
            .map_or_else(Vec::new, |layer| layer.loads.totals(mesh.communicator()));
        let friction = |(viscous, [load @ .., x, y, z]): (Load, [f64; 9])| Friction {
            load: viscous + Load::from(load),
            shear: viscous.force + DVec3::new(x, y, z),
        };
        let shear = viscous.into_iter().zip(layers).map(friction).collect();
        let mut screened = Screened { resistances, loads: Vec::new() };
        self.screens.load(mesh, solids, velocities.1, &mut screened);
        Ok((Provisional { velocity, inertia, density, coasting }, shear, screened))
    }
}

impl<const D: usize> Setting<'_, D> {
    /// Turns a patch's momentum into a velocity and its density into an inertia, with the forces that need no solve. `u` is the
    /// velocity at the middle of the step. Returns the viscous term's stiffness.
    fn add_local_forces(
        &self,
        patch: &Patch<D>,
        (phases, u): (&Phases<D>, &[Tile<D, f32>; D]),
        (resistances, layer): (&[Resistance<D>], Option<&WallLayer<D>>),
        [mut momentum, mut inertia]: [[&mut Block<D>; D]; 2],
        [density, coasting]: [[&mut Block<D, f32>; D]; 2],
    ) -> f64 {
        let (Model { boundaries, zones, gravity, .. }, dt) = (self.model, self.step.dt);
        let faces = |axis| patch.leaf_bounds().faces(axis);
        for a in 0..D {
            // The weight is that of the level set's density, which alone is in balance with a pressure.
            let (weighing, impulse) = (phases.density(patch, a), dt * gravity[a]);
            coasting[a].set(faces(a), (momentum[a].view(), inertia[a].view(), weighing.view()), |(m, rho, middle)| {
                select((rho < SAME_FLUID * middle) & (middle < SAME_FLUID * rho), m / rho, f64::NAN) as f32
            });
            density[a].set(faces(a), inertia[a].view(), |rho| rho as f32);
            if impulse != 0.0 {
                momentum[a].update(faces(a), weighing.view(), move |m, rho| m + impulse * rho);
            }
            boundaries.push(patch, a, dt, &self.velocities.0[a][patch], momentum[a], inertia[a]);
        }

        // The stress is the Laplacian only in one fluid, without divergence. Transport books the whole stress for refluxing.
        let bodies = self.bodies.and_then(|(hull, solids)| Some((hull, hull.reached(patch)?, solids)));
        let is_plain =
            bodies.is_none() && !patch.is_revolved() && !(self.model.turbulence.is_some() && is_booked(patch));
        let mu =
            if is_plain { phases.mixed(patch) } else { Some(patch.leaf_bounds()) }.map(|cells| phases.viscosity(cells));
        let mut most = 0.0;
        if let Some(mu) = &mu {
            add_stress(patch, mu, u, dt, &mut momentum);
            most = stiffness(patch, mu, inertia.each_ref().map(|rho| &**rho), dt);
        }
        for a in (0..D).filter(|_| is_plain) {
            for (faces, fluid) in phases.pure(patch, a) {
                most = max(most, add_laplacian(patch, (a, faces), fluid, &u[a], dt, momentum[a]));
            }
        }

        if let Some(drag) = layer.and_then(|layer| layer.drag(patch, phases)) {
            (0..D).for_each(|a| drag.apply(a, dt, [&mut *momentum[a], &mut *inertia[a]]));
        }

        for (Resistance { push, drag, .. }, a) in resistances.iter().flat_map(|one| (0..D).map(move |a| (one, a))) {
            momentum[a].update(faces(a), push[a].view(), move |m, push| m + dt * push);
            inertia[a].update(faces(a), drag[a].view(), move |rho, drag| rho + dt * drag);
        }
        zones.iter().for_each(|zones| zones.drag_on(patch, self.step, &mut momentum, &mut inertia));
        if let Some(((hull, (near, cells), solids), mu)) = bodies.zip(mu) {
            for a in 0..D {
                let (drag, wall) =
                    (hull.drag((patch, cells), a, &mu), near.velocity(cells, a, |n| (*solids.motion(n)).into()));
                momentum[a].update(cells.faces(a), (drag.view(), wall.view()), move |m, (drag, u)| m + dt * drag * u);
                inertia[a].update(cells.faces(a), drag.view(), move |rho, drag| rho + dt * drag);
            }
        }
        let walls = boundaries.at(self.step.end());
        for a in 0..D {
            momentum[a].update(faces(a), inertia[a].view(), |m, rho| m / rho);
            walls[a].impose(patch, momentum[a]);
        }
        most
    }
}
