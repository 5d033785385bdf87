//! The terms that the paper's couplings ask for, in the momentum equation.

use std::array::from_fn;

use plunge_amr::{Block, Even, FaceField, Location, Patch, Stencil, Tile, moved};

use super::coupling::{Forcing, Penalty};
use super::materials::{Materials, Scene};
use crate::flow::Conserved;
use crate::math::mean;
use crate::structure::{Bodies, Load, RigidBody, Solid, Solids, Twist};
use crate::surface::{Heaviside, Smoothing};
use crate::time_step::Step;

/// The momentum, and what it is to be divided by: the density, and any implicit drag.
pub struct Dragged<const D: usize> {
    pub momentum: FaceField<D>,
    pub inertia: FaceField<D>,
}

/// The bodies in the flow, at the middle of a step.
#[derive(Clone, Copy)]
pub struct Immersion<'a, const D: usize> {
    pub scene: Scene<'a, D>,
    pub materials: &'a Materials,
    pub gravity: [f64; D],
    pub step: Step,
}

impl<const D: usize> Immersion<'_, D> {
    /// To a flow that was carried from this density.
    pub fn apply(
        &self,
        forcing: Forcing,
        bodies: &Bodies,
        start_density: &FaceField<D>,
        mut flow: Conserved<D>,
    ) -> Dragged<D> {
        if bodies.all.is_empty() {
            return flow.into();
        }
        self.lighten(forcing.falls, start_density, &mut flow);
        for (n, solid) in self.scene.solids.iter().enumerate() {
            if forcing.is_restrained && bodies.mechanism.restraint(n) != Load::default() {
                self.accelerate(solid, bodies.mechanism.restraint_acceleration(n), &mut flow.momentum);
            }
        }
        let Some(Penalty { permeability }) = forcing.penalty else { return flow.into() };
        let drag = |rho| permeability.map_or(rho, |permeability| self.step.dt / permeability);
        self.penalise(bodies.at_end(), drag, flow.into())
    }

    /// Ties the faces in the bodies to them so firmly that a projection cannot move them.
    pub fn hold(&self, flow: Conserved<D>) -> Dragged<D> {
        let heaviest = self.materials.heaviest_fluid();
        self.penalise(self.scene.solids, |rho| 1e4 * heaviest.max(rho), flow.into())
    }

    fn penalise(&self, solids: Solids, drag: impl Fn(f64) -> f64 + Copy + Sync, mut flow: Dragged<D>) -> Dragged<D> {
        self.scene.mesh.leaves().for_each(
            (flow.momentum.each_mut(), flow.inertia.each_mut()),
            |patch, (momentum, inertia)| {
                penalise(patch, solids, self.materials.heaviside, drag, momentum, inertia);
            },
        );
        flow
    }

    /// Takes the bodies' share of the weight back out of the momentum, but for the axes along which they `fall` in it.
    fn lighten(&self, falls: fn(&RigidBody, usize) -> bool, start_density: &FaceField<D>, flow: &mut Conserved<D>) {
        let Self { scene, materials, gravity, step } = *self;
        let level_set = scene.mesh.halo(scene.level_set, Stencil::full(1), &Even);
        scene.mesh.leaves().for_each(flow.momentum.each_mut(), |patch, momentum| {
            if scene.solids.near(patch, patch.leaf_bounds().grown(2), materials.heaviside.width()).next().is_none() {
                return;
            }
            let (level_set, faces) = (level_set.gather(patch), |axis| patch.leaf_bounds().faces(axis));
            let [mut falling, mut full]: [[_; D]; 2] = from_fn(|_| from_fn(|axis| Tile::new(faces(axis))));
            for axis in 0..D {
                materials.fluid_density(patch, patch.leaf_bounds(), &level_set, axis, &mut falling[axis]);
                full[axis].copy(faces(axis), falling[axis].view());
            }
            materials.add_solids(patch, scene.solids, falling.each_mut().map(|tile| &mut **tile), falls);
            materials.add_solids(patch, scene.solids, full.each_mut().map(|tile| &mut **tile), |_, _| true);
            for axis in 0..D {
                let impulse = 0.5 * step.dt * gravity[axis];
                let (before, after) = (start_density[axis][patch].view(), flow.density[axis][patch].view());
                let inputs = (before, after, falling[axis].view(), full[axis].view());
                momentum[axis].update(faces(axis), inputs, move |m, (before, after, falling, full)| {
                    m - impulse * (before + after) * (1.0 - falling / full)
                });
            }
        });
    }

    /// Adds the momentum that accelerations of a body give its matter.
    fn accelerate(&self, solid: Solid, accelerations: Twist, momentum: &mut FaceField<D>) {
        let (heaviside, weight) = (self.materials.heaviside, self.step.dt * self.materials.solid(solid.body).density);
        self.scene.mesh.leaves().for_each(momentum.each_mut(), |patch, momentum| {
            let cells = patch.leaf_bounds().grown(1);
            let Some(psi) = solid.is_near(patch, cells, heaviside.width()).then(|| solid.distances(patch, cells))
            else {
                return;
            };
            for axis in 0..D {
                patch.leaf_bounds().faces(axis).for_each(|face| {
                    let share = heaviside.at(-mean([psi[moved(face, axis, -1)], psi[face]]));
                    let offset = solid.offset(patch.position(Location::Face(axis), face));
                    momentum[axis][face] += weight * share * accelerations.at(offset)[axis];
                });
            }
        });
    }
}

impl<const D: usize> From<Conserved<D>> for Dragged<D> {
    fn from(Conserved { density, momentum }: Conserved<D>) -> Self {
        Self { momentum, inertia: density }
    }
}

/// Adds chi dt / K to the inertia, and that times the body's velocity to the momentum. `drag` gives dt / K from rho.
fn penalise<const D: usize>(
    patch: &Patch<D>,
    solids: Solids,
    heaviside: Heaviside,
    drag: impl Fn(f64) -> f64 + Copy,
    momentum: [&mut Block<D>; D],
    inertia: [&mut Block<D>; D],
) {
    let cells = patch.leaf_bounds().grown(1);
    for solid in solids.near(patch, cells, heaviside.width()) {
        let distance = solid.distances(patch, cells);
        for axis in 0..D {
            let faces = patch.leaf_bounds().faces(axis);
            let (mut penalty, mut velocity) = (Tile::new(faces), Tile::new(faces));
            penalty.set(faces, (distance.line(axis, -1), inertia[axis].view()), move |(psi, rho)| {
                heaviside.at(-mean(psi)) * drag(rho)
            });
            velocity.set_each(faces, |face| {
                solid.motion.velocity_at(solid.offset(patch.position(Location::Face(axis), face)))[axis]
            });
            momentum[axis].update(faces, (penalty.view(), velocity.view()), |m, (penalty, u)| m + penalty * u);
            inertia[axis].update(faces, penalty.view(), |rho, penalty| rho + penalty);
        }
    }
}
