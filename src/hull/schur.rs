//! The bodies' part of the pressure equation. B has a column for each generalised coordinate, and B W B^T is their Schur
//! complement, where W is the inverse of their inertia.

use std::iter::zip;

use plunge_amr::{Block, ExtraTerm, Field, Mesh, Patch, Region, Tally};

use super::placement::Hull;
use crate::structure::{Generalised, Load, Response};

/// The solver allows for at most this many light coordinates, which are those of one body.
const MOST_OUTLIERS: usize = 6;

pub struct Schur<'a, const D: usize> {
    hull: &'a Hull<D>,
    response: &'a dyn Response,
    /// The density of the heavier fluid.
    fluid_density: f64,
    /// What the pressure that was last seen gives the bodies, if any is free.
    accelerations: Option<Generalised>,
}

impl<'a, const D: usize> Schur<'a, D> {
    pub fn new(hull: &'a Hull<D>, response: &'a dyn Response, fluid_density: f64) -> Self {
        Self { hull, response, fluid_density, accelerations: None }
    }
}

impl<const D: usize> ExtraTerm<D> for Schur<'_, D> {
    fn prepare(&mut self, mesh: &Mesh<D>, pressure: &Field<D>) {
        self.accelerations = self.response.accelerations(&|| self.hull.pressure_forces(mesh, pressure));
    }

    /// A free motion's eigenvalue is 1 + added mass / mass.
    fn outliers(&self) -> usize {
        self.response.light_count(self.fluid_density).min(MOST_OUTLIERS)
    }

    fn add(&self, patch: &Patch<D>, image: &mut Block<D>) {
        if let Some(accelerations) = &self.accelerations {
            self.hull.add_product(patch, patch.cells(), accelerations, |_| 1.0, image);
        }
    }
}

impl<const D: usize> Hull<D> {
    /// B^T p, the generalised forces of a pressure. Collective.
    pub fn pressure_forces(&self, mesh: &Mesh<D>, pressure: &Field<D>) -> Generalised {
        let (mut forces, sums) = (self.zeros.clone(), Tally::new(self.zeros.values.len()));
        mesh.leaves().for_each((), |patch, ()| {
            for part in self.parts(patch) {
                let (range, p) = (forces.range(part.body), &pressure[patch]);
                let rigid = part.rows.iter().fold(Load::default(), |sum, &(cell, row)| sum + row * p[cell]);
                let modal = (0..range.len() - 6).map(|mode| {
                    let column = part.modal_rows.iter().skip(mode).step_by(range.len() - 6);
                    zip(&part.rows, column).map(|(&(cell, _), entry)| entry * p[cell]).sum()
                });
                zip(range.clone(), <[f64; 6]>::from(rigid).into_iter().chain(modal))
                    .for_each(|(key, force)| sums.add(key, [force]));
            }
        });
        forces.values = sums.totals(mesh.communicator()).into_flattened();
        forces
    }

    /// Adds B V, the divergence of the bodies' own flux, to some cells of a patch.
    pub fn add_divergence(&self, patch: &Patch<D>, cells: Region<D>, velocities: &Generalised, out: &mut Block<D>) {
        self.add_product(patch, cells, velocities, f64::recip, out);
    }

    /// Adds B times a vector, and times a `factor` that may depend on each cell's [weight](Patch::weight), which B includes.
    fn add_product(
        &self,
        patch: &Patch<D>,
        cells: Region<D>,
        vector: &Generalised,
        factor: impl Fn(f64) -> f64,
        out: &mut Block<D>,
    ) {
        // A row is the load on half a body of revolution.
        let scale = if patch.is_revolved() { 2.0 } else { 1.0 } / patch.cell_volume();
        for part in self.parts(patch) {
            let (rigid, modal) = vector.values[vector.range(part.body)].split_at(6);
            for (n, &(cell, row)) in part.rows.iter().enumerate().filter(|(_, (cell, _))| cells.contains(*cell)) {
                let dot = |sum: f64, row: &[f64], values: &[f64]| zip(row, values).fold(sum, |sum, (b, v)| sum + b * v);
                let flux = dot(dot(0.0, &<[f64; 6]>::from(row), rigid), &part.modal_rows[n * modal.len()..], modal);
                out[cell] += scale * factor(patch.weight(patch.center(cell)[0])) * flux;
            }
        }
    }
}
