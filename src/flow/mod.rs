//! The two fluids' velocity and pressure, and the parts of a time step that advance them.

mod boundary;
mod diffusion;
mod edges;
mod fluids;
mod interface;
mod materials;
mod measure;
mod projection;
pub mod reflux;
#[cfg(test)]
pub mod tests;
mod transport;
pub mod viscosity;
mod zones;

use std::array::from_fn;
use std::mem::swap;

pub use boundary::{Boundaries, velocity_halos};
pub use diffusion::{Diffusion, Implicit, TooStiff};
pub use fluids::{Fluids, Mixture, Phases};
pub use interface::{Contour, Interface};
pub use materials::Materials;
pub use measure::{Speeds, vorticity};
use plunge_amr::{Even, FaceField, Field, Location, Mesh, Poisson, Regrid};
pub use projection::{level_pressure, restrict_fluxes};
pub use transport::Accuracy;
use transport::{Carried, Transport};
pub use viscosity::Viscosity;
pub use zones::Zones;

use crate::case::Case;
use crate::math::{to_array, to_vector};
use crate::surface::{Heaviside, Solids};

/// A span of time.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub start: f64,
    pub dt: f64,
}

impl Step {
    /// The instant t = 0.
    pub const START: Self = Self { start: 0.0, dt: 0.0 };

    pub fn middle(self) -> f64 {
        self.start + self.dt / 2.0
    }

    pub fn end(self) -> f64 {
        self.start + self.dt
    }
}

/// The mesh, with both level sets at one instant.
#[derive(Clone, Copy)]
pub struct Scene<'a, const D: usize> {
    pub mesh: &'a Mesh<D>,
    pub level: &'a Field<D>,
    pub solids: Solids<'a>,
}

pub struct Flow<const D: usize> {
    /// At the start of the step.
    pub velocity: FaceField<D>,
    /// The estimate for the end of the step. From transport to projection it holds the momentum there instead, and
    /// between steps the velocity of one step ago.
    pub next: FaceField<D>,
    /// The mean of `velocity` and the latest estimate for the end.
    pub middle: FaceField<D>,
    /// At the middle of the step, and of the one before.
    pub pressure: Field<D>,
    pub old_pressure: Field<D>,
    /// At the start of the step, from the level sets.
    pub density: FaceField<D>,
    /// What the momentum is divided by: the transported density, and whatever a coupling adds.
    pub inertia: FaceField<D>,
    pub materials: Materials,
    pub gravity: [f64; D],
    pub boundaries: Boundaries<D>,
    pub zones: Option<Zones<D>>,
    interface: Option<Interface<D, Heaviside>>,
    transport: Transport<D>,
    pub poisson: Poisson<D>,
    /// Made when a step first needs it.
    implicit: Option<Implicit<D>>,
    /// Of the viscous term in this cycle.
    stiffness: f64,
}

impl<const D: usize> Flow<D> {
    /// With the case's initial velocity as it is given.
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Self {
        let boundaries = Boundaries::new(case, mesh);
        let velocity = Self::given_velocity(case, mesh);
        Self {
            next: velocity.clone(),
            velocity,
            middle: Field::faces(mesh),
            pressure: Field::new(mesh, Location::Cell),
            old_pressure: Field::new(mesh, Location::Cell),
            density: Field::faces(mesh),
            inertia: Field::faces(mesh),
            materials: Materials::new(case, mesh),
            gravity: to_array(case.domain.gravity),
            zones: Zones::new(case, Heaviside::of(case, mesh)),
            interface: Interface::new(case, mesh, Heaviside::of(case, mesh)),
            transport: Transport::new(mesh),
            poisson: Poisson::new(mesh, boundaries.open()),
            boundaries,
            implicit: None,
            stiffness: 0.0,
        }
    }

    pub fn given_velocity(case: &Case, mesh: &Mesh<D>) -> FaceField<D> {
        from_fn(|axis| {
            Field::from_fn(mesh, Location::Face(axis), |point| {
                case.velocity[axis].eval(to_vector(point), 0.0) + case.current[axis]
            })
        })
    }

    /// Between steps, at `time`.
    pub fn follow(&mut self, regrid: &Regrid<D>, time: f64) {
        for velocity in [&mut self.velocity, &mut self.next] {
            regrid.transfer_faces(velocity, &self.boundaries.at(time));
        }
        [&mut self.pressure, &mut self.old_pressure].into_iter().for_each(|pressure| regrid.transfer(pressure, &Even));
        [&mut self.middle, &mut self.density, &mut self.inertia]
            .into_iter()
            .flatten()
            .for_each(|field| regrid.resize(field));
        self.interface.iter_mut().for_each(|interface| interface.follow(regrid));
        self.transport.follow(regrid);
        self.poisson.resize(regrid);
        self.implicit.iter_mut().for_each(|implicit| implicit.follow(regrid));
    }

    /// Sets `next` to the momentum of the present velocity, and `inertia` to the density.
    pub fn load_momentum(&mut self, scene: Scene<D>) {
        self.materials.set_density(scene.mesh, scene.level, scene.solids, &mut self.density);
        self.inertia.clone_from(&self.density);
        scene.mesh.all().for_each(self.next.each_mut(), |patch, next| {
            for (axis, next) in next.into_iter().enumerate() {
                let inputs = (self.density[axis][patch].view(), self.velocity[axis][patch].view());
                next.set(patch.cells().faces(axis), inputs, |(rho, u)| rho * u);
            }
        });
    }

    /// Starts a step: rebuilds the density, and extrapolates velocity and pressure by `ratio` of their last change.
    pub fn begin(&mut self, scene: Scene<D>, ratio: f64) {
        self.materials.set_density(scene.mesh, scene.level, scene.solids, &mut self.density);
        let extrapolate = move |old: f64, now: f64| now + ratio * (now - old);
        scene.mesh.all().for_each((self.next.each_mut(), &mut self.old_pressure), |patch, (next, guess)| {
            (0..D).for_each(|a| next[a].update(patch.cells().faces(a), self.velocity[a][patch].view(), extrapolate));
            guess.update(patch.cells(), self.pressure[patch].view(), extrapolate);
        });
        swap(&mut self.pressure, &mut self.old_pressure);
    }

    /// Starts a cycle: sets `middle`.
    pub fn center_velocity(&mut self, mesh: &Mesh<D>) {
        mesh.all().for_each(self.middle.each_mut(), |patch, middle| {
            for (axis, middle) in middle.into_iter().enumerate() {
                let ends = (self.velocity[axis][patch].view(), self.next[axis][patch].view());
                middle.set(patch.cells().faces(axis), ends, |(start, end)| 0.5 * (start + end));
            }
        });
    }

    /// Carries mass and momentum through the step, and adds viscosity and gravity.
    pub fn transport(&mut self, scene: Scene<D>, step: Step, accuracy: Accuracy) {
        let Self { materials, boundaries, density, velocity, middle, gravity, .. } = self;
        let viscosity = &Viscosity::new(scene.mesh, materials, scene.level, scene.solids);
        let from = Carried { materials, boundaries, density, velocity, middle, viscosity, gravity: *gravity };
        self.stiffness = self.transport.run(scene.mesh, &from, step, accuracy, [&mut self.inertia, &mut self.next]);
    }

    /// Ends a step.
    pub fn finish(&mut self) {
        swap(&mut self.velocity, &mut self.next);
    }
}
