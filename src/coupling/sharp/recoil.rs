//! The bodies' part of the pressure equation: B W B^T, where B^T p is the pressure's load on them, B V the divergence
//! of their motion, and W the inverse of their inertia, as their links and contacts leave it.

use plunge_amr::{Block, ExtraTerm, Field, Mesh, Patch};

use super::cuts::Cuts;
use crate::body::{Load, RigidBody, Twist};
use crate::coupling::Bodies;

pub struct Recoil<'a, const D: usize> {
    pub cuts: &'a Cuts<D>,
    pub bodies: &'a Bodies,
    /// Of the heavier one.
    pub fluid_density: f64,
    /// For each body, the load of the pressure last seen, and the accelerations that those loads give it.
    pub pushes: &'a mut [Load],
    pub accelerations: &'a mut [Twist],
}

impl<const D: usize> ExtraTerm<D> for Recoil<'_, D> {
    fn prepare(&mut self, mesh: &Mesh<D>, pressure: &Field<D>) {
        for (n, body) in self.bodies.all.iter().enumerate() {
            self.pushes[n] = if body.is_free() { pressure_load(mesh, self.cuts, n, pressure) } else { Load::default() };
        }
        self.bodies.mechanism.respond(|n| self.pushes[n], self.accelerations);
    }

    /// A free motion's eigenvalue is 1 + added mass / mass.
    fn outliers(&self) -> usize {
        const LIGHT: f64 = 0.3;
        const MOST: usize = 6;
        let is_light = |body: &&RigidBody| body.density().is_some_and(|density| density < LIGHT * self.fluid_density);
        self.bodies.all.iter().filter(is_light).map(RigidBody::free_count).sum::<usize>().min(MOST)
    }

    fn add(&self, patch: &Patch<D>, image: &mut Block<D>) {
        for cut in self.cuts.wet_on(patch) {
            let flux =
                cut.weight(patch) * cut.grip * cut.speed(&self.accelerations[cut.body]) / patch.spacing()[cut.axis];
            cut.cells().for_each(|(cell, outwards)| image[cell] += outwards * flux);
        }
    }
}

/// Each cell pushes on the gripped part of its faces.
pub fn pressure_load<const D: usize>(mesh: &Mesh<D>, cuts: &Cuts<D>, body: usize, pressure: &Field<D>) -> Load {
    Load::from(mesh.leaves().sum((), |patch, ()| {
        let mut load = Load::default();
        for cut in cuts.wet_on(patch).filter(|cut| cut.body == body) {
            let push: f64 = cut.cells().map(|(cell, outwards)| outwards * pressure[patch][cell]).sum();
            load += cut.load(patch, cut.grip * push * patch.cell_volume() / patch.spacing()[cut.axis]);
        }
        load.into()
    }))
}
