//! The level sets: phi, negative in the liquid, which the flow carries; and psi, negative in the bodies.

mod advection;
mod band;
mod barriers;
mod extent;
mod gauge;
mod heaviside;
mod layers;
mod pools;
mod ppm;
mod ramp;
mod redistance;
mod shape;
mod smoothing;
mod solid;
#[cfg(test)]
mod tests;
mod volume;

use std::array::from_fn;
use std::mem::swap;

pub use advection::{Advection, MOST_COURANT};
pub use band::Band;
pub use barriers::{Barriers, CLOSED, REACH as BARRIER_REACH, Tilt};
pub use extent::{Account, Extent, Moments};
pub use gauge::{Gauge, Space, sharp_share};
use glam::DVec3;
pub use heaviside::Heaviside;
pub use layers::Layers;
use plunge_amr::{Block, Even, FaceField, Field, Location, Mesh, Patch, Region, Regrid, Stencil};
pub use pools::{Liquid, Pools};
pub use ramp::Ramp;
pub use redistance::redistance;
pub use shape::{curvature, gradient};
pub use smoothing::Smoothing;
pub use solid::{Solid, Solids};

use crate::case::Filling;
use crate::math::to_vector;

/// The liquid's level set.
pub struct Surface<const D: usize> {
    /// At the start of the step.
    pub level: Field<D>,
    /// At the middle of the step, by the latest cycle.
    pub middle: Field<D>,
    spare: Field<D>,
    pub band: Band,
    pub heaviside: Heaviside,
    pub account: Account,
}

/// An estimate of the distance to the surface at the start, negative in the liquid.
pub fn initial_distance<const D: usize>(filling: &Filling, point: [f64; D], cell: f64) -> f64 {
    match filling {
        Filling::Full => f64::NEG_INFINITY,
        Filling::Level(level) => point[D - 1] - level,
        Filling::Region(formula) => {
            let at = |offset: DVec3| formula.eval(to_vector(point) + offset, 0.0);
            let rise = |axis: usize| at(DVec3::AXES[axis] * cell / 4.0) - at(DVec3::AXES[axis] * -cell / 4.0);
            // Where the formula ends within a quarter cell, as at a wall, that axis is left out.
            let slope = to_vector::<D>(from_fn(rise).map(|rise| if rise.is_finite() { rise } else { 0.0 })).length();
            let value = at(DVec3::ZERO);
            if value == 0.0 { 0.0 } else { value * (cell / 2.0) / slope }
        }
    }
}

/// That estimate on the cells, cut off at the edge of a band.
pub fn initial_level_set<const D: usize>(mesh: &Mesh<D>, filling: &Filling, band: &Band) -> Field<D> {
    let cell = Heaviside::new(mesh).cell;
    Field::from_fn(mesh, Location::Cell, |point| initial_distance(filling, point, cell).clamp(-band.width, band.width))
}

impl<const D: usize> Surface<D> {
    pub fn new(mesh: &Mesh<D>, filling: &Filling, heaviside: Heaviside, solids: Solids) -> Self {
        let band = Band::new(heaviside.widest(mesh).cell);
        let level = initial_level_set(mesh, filling, &band);
        let (middle, spare) = (level.clone(), level.clone());
        let mut surface = Self { level, middle, spare, band, heaviside, account: Account::default() };
        surface.find_band(mesh);
        if let Filling::Region(_) = filling {
            for _ in 0..4 * Band::CELLS as usize {
                surface.redistance(mesh, |_| 1.0);
                mesh.restrict(&mut surface.level);
                surface.find_band(mesh);
            }
        }
        let volume = surface.extents(mesh, solids)[0].volume;
        surface.account = Account { initial: volume, expected: volume, restored: 0.0 };
        surface
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        regrid.transfer(&mut self.level, &Even);
        regrid.resize(&mut self.middle);
        regrid.resize(&mut self.spare);
        self.find_band(regrid.mesh());
    }

    /// One cycle's estimate of the middle of the step: phi^n - (dt/2) u . grad phi, with u and the slope from the
    /// middle as the last cycle left it. This form keeps a constant exactly, whatever the divergence.
    pub fn advect(&mut self, mesh: &Mesh<D>, velocity: &FaceField<D>, dt: f64, cycle: usize) {
        let halo = mesh.halo(if cycle == 0 { &self.level } else { &self.middle }, Stencil::star(4), &Even);
        mesh.leaves().for_each(&mut self.spare, |patch, next| {
            let Some(cells) = self.band.fill_far(patch, next) else { return };
            let latest = halo.gather_around(patch, cells);
            next.copy(cells, self.level[patch].view());
            for axis in 0..D {
                let speed = &velocity[axis][patch];
                let values = ppm::face_values(&latest, speed, axis, cells.faces(axis), self.heaviside.on(patch).cell);
                let scale = 0.5 * dt / patch.spacing()[axis];
                let inputs = (latest.view(), speed.line(axis, 0), values.line(axis, 0));
                next.update(cells, inputs, move |phi, (own, [u0, u1], [low, high])| {
                    phi - scale * (u1 * (high - own) - u0 * (low - own))
                });
            }
        });
        swap(&mut self.middle, &mut self.spare);
        mesh.restrict(&mut self.middle);
    }

    /// Ends a step: goes on from the middle, redistances, and restores the volume. The sweep is weaker when the flow
    /// has crossed less of a cell (`courant`), so that a surface at rest is left alone.
    pub fn finish(&mut self, mesh: &Mesh<D>, solids: Solids, velocity: &FaceField<D>, dt: f64, courant: f64) {
        self.account.expected += dt * self.inflow(mesh, velocity);
        mesh.all().for_each(&mut self.level, |patch, level| {
            level.update(patch.cells(), self.middle[patch].view(), |start, middle| 2.0 * middle - start);
        });
        let (strength, is_graded) = ((courant / 0.3).min(1.0), self.heaviside.is_graded);
        // Left to itself, the smoothed layer grows internal waves where it crosses levels. It does not at a body.
        let is_exposed = |patch: &Patch<D>| is_graded && solids.near(patch, patch.leaf_bounds(), 0.0).next().is_none();
        self.redistance(mesh, |patch| if is_exposed(patch) { strength.max(0.2) } else { strength });
        self.restore_volume(mesh, solids);
        mesh.restrict(&mut self.level);
        self.find_band(mesh);
    }

    /// Between steps: lets `change` alter some cells of each patch in the band, and books the liquid that this adds.
    pub fn alter(
        &mut self,
        mesh: &Mesh<D>,
        solids: Solids,
        change: impl Fn(&Patch<D>, Region<D>, &mut Block<D>) + Sync,
    ) {
        let [before, _] = self.volume_and_area(mesh, solids);
        mesh.leaves().for_each(&mut self.level, |patch, level| {
            self.band.near(patch).into_iter().for_each(|cells| change(patch, cells, level));
        });
        mesh.restrict(&mut self.level);
        self.find_band(mesh);
        self.account.expected += self.volume_and_area(mesh, solids)[0] - before;
    }

    /// One sweep. It leaves the covered cells to be restricted.
    pub fn redistance(&mut self, mesh: &Mesh<D>, strength: impl Fn(&Patch<D>) -> f64 + Sync) {
        redistance(mesh, &self.band, None, strength, &self.level, &mut self.spare);
        swap(&mut self.level, &mut self.spare);
    }

    pub fn find_band(&mut self, mesh: &Mesh<D>) {
        self.band.find(mesh, &self.level);
    }
}
