//! The bodies' part of the pressure equation: the rigid-body Schur complement B W B^T, where W is the inverse of their
//! inertia, as their links and contacts leave it.

use plunge_amr::{Block, ExtraTerm, Field, Mesh, Patch, Region, Tally};

use super::Hull;
use crate::body::{Load, RigidBody, Twist};
use crate::coupling::Bodies;

pub struct Schur<'a, const D: usize> {
    hull: &'a Hull<D>,
    bodies: &'a Bodies,
    /// Of the heavier one.
    fluid_density: f64,
    /// Those that the pressure last seen gives the bodies.
    accelerations: Vec<Twist>,
}

impl<'a, const D: usize> Schur<'a, D> {
    pub fn new(hull: &'a Hull<D>, bodies: &'a Bodies, fluid_density: f64) -> Self {
        Self { hull, bodies, fluid_density, accelerations: vec![Twist::default(); bodies.all.len()] }
    }
}

impl<const D: usize> ExtraTerm<D> for Schur<'_, D> {
    fn prepare(&mut self, mesh: &Mesh<D>, pressure: &Field<D>) {
        if self.bodies.all.iter().any(RigidBody::is_free) {
            let loads = self.hull.pressure_loads(mesh, self.bodies.all.len(), pressure);
            self.bodies.mechanism.respond(|n| loads[n], &mut self.accelerations);
        }
    }

    /// A free motion's eigenvalue is 1 + added mass / mass.
    fn outliers(&self) -> usize {
        const LIGHT: f64 = 0.3;
        const MOST: usize = 6;
        let is_light = |body: &&RigidBody| body.density().is_some_and(|density| density < LIGHT * self.fluid_density);
        self.bodies.all.iter().filter(is_light).map(RigidBody::free_count).sum::<usize>().min(MOST)
    }

    fn add(&self, patch: &Patch<D>, image: &mut Block<D>) {
        self.hull.add_divergence((patch, patch.cells()), &self.accelerations, |_| 1.0, image);
    }
}

impl<const D: usize> Hull<D> {
    /// B^T p, for each of the bodies. Collective.
    pub fn pressure_loads(&self, mesh: &Mesh<D>, bodies: usize, pressure: &Field<D>) -> Vec<Load> {
        let loads = Tally::new(bodies);
        mesh.leaves().for_each((), |patch, ()| {
            for part in self.parts(patch) {
                let push = |sum: Load, &(cell, row): &(_, Load)| sum + row * pressure[patch][cell];
                loads.add(part.body, part.rows.iter().fold(Load::default(), push).into());
            }
        });
        loads.totals(mesh.communicator()).into_iter().map(Load::from).collect()
    }

    /// Adds B V to some cells of a patch, times a factor that may depend on each cell's [weight](Patch::weight), which B
    /// includes.
    pub fn add_divergence(
        &self,
        (patch, cells): (&Patch<D>, Region<D>),
        velocities: &[Twist],
        factor: impl Fn(f64) -> f64,
        out: &mut Block<D>,
    ) {
        // A row is the load on half a body of revolution.
        let scale = if patch.is_revolved() { 2.0 } else { 1.0 } / patch.cell_volume();
        for part in self.parts(patch) {
            for &(cell, row) in part.rows.iter().filter(|(cell, _)| cells.contains(*cell)) {
                let Twist { linear, angular } = velocities[part.body];
                let speeds = <[f64; 6]>::from(Load { force: linear, moment: angular });
                let flux =
                    <[f64; 6]>::from(row).iter().zip(speeds).fold(0.0, |sum, (entry, speed)| sum + entry * speed);
                out[cell] += scale * factor(patch.weight(patch.center(cell)[0])) * flux;
            }
        }
    }
}
