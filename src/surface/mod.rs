//! The level sets: phi, negative in the liquid, which the flow carries; and psi, negative in the bodies.

mod band;
mod extension;
mod heaviside;
mod layers;
mod ppm;
mod redistance;
mod shape;
mod solid;
#[cfg(test)]
mod tests;
mod volume;

use std::array::from_fn;
use std::mem::swap;

use band::Band;
use glam::DVec3;
pub use heaviside::Heaviside;
pub use layers::Layers;
use plunge_amr::{Block, Even, FaceField, Field, Location, Mesh, Patch, Region, Regrid, Stencil, Tile};
pub use shape::{curvature, gradient};
pub use solid::{Solid, Solids};
pub use volume::{Account, Extent};

use crate::case::Filling;
use crate::math::to_vector;

/// The liquid's level set.
pub struct Surface<const D: usize> {
    /// At the start of the step.
    pub level: Field<D>,
    /// At the middle of the step, by the latest cycle.
    pub middle: Field<D>,
    spare: Field<D>,
    band: Band,
    pub heaviside: Heaviside,
    pub account: Account,
    /// If the level set is continued into the bodies instead of moving with them, the gravity that this has to allow for.
    pub extension: Option<f64>,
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

impl<const D: usize> Surface<D> {
    pub fn new(mesh: &Mesh<D>, filling: &Filling, heaviside: Heaviside, solids: Solids) -> Self {
        let band = Band::new(heaviside.widest(mesh).cell);
        let distance = |point| initial_distance(filling, point, heaviside.cell).clamp(-band.width, band.width);
        let level = Field::from_fn(mesh, Location::Cell, distance);
        let (middle, spare) = (level.clone(), level.clone());
        let mut surface = Self { level, middle, spare, band, heaviside, account: Account::default(), extension: None };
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

    /// The size of the level set outside the band.
    pub fn band(&self) -> f64 {
        self.band.width
    }

    /// The cells of a patch that the band reaches, if any.
    pub fn near(&self, patch: &Patch<D>) -> Option<Region<D>> {
        self.band.near(patch)
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        regrid.transfer(&mut self.level, &Even);
        regrid.resize(&mut self.middle);
        regrid.resize(&mut self.spare);
        self.find_band(regrid.mesh());
    }

    /// One cycle's estimate of the middle of the step: phi^n - (dt/2) u . grad phi, with u and the slope from the
    /// middle as the last cycle left it. This form keeps a constant exactly, whatever the divergence. u is the sum of
    /// the velocities given, of which the second may be sparse.
    pub fn advect(
        &mut self,
        mesh: &Mesh<D>,
        velocity: &FaceField<D>,
        more: Option<&FaceField<D>>,
        dt: f64,
        cycle: usize,
    ) {
        let halo = mesh.halo(if cycle == 0 { &self.level } else { &self.middle }, Stencil::star(4), &Even);
        mesh.leaves().for_each(&mut self.spare, |patch, next| {
            let Some(cells) = self.band.fill_far(patch, next) else { return };
            let latest = halo.gather_around(patch, cells);
            next.copy(cells, self.level[patch].view());
            for axis in 0..D {
                let sum = more.filter(|more| more[axis].holds(patch)).map(|more| {
                    let (mut sum, parts) =
                        (Tile::new(cells.faces(axis)), [velocity, more].map(|u| u[axis][patch].view()));
                    sum.set(cells.faces(axis), parts, |[flux, more]| flux + more);
                    sum
                });
                let speed = sum.as_deref().unwrap_or(&velocity[axis][patch]);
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
        let is_exposed = |patch: &Patch<D>| is_graded && solids.near(patch, patch.hull(), 0.0).next().is_none();
        self.redistance(mesh, |patch| if is_exposed(patch) { strength.max(0.2) } else { strength });
        if let Some(gravity) = self.extension {
            self.extend_into(mesh, solids, velocity, gravity);
        }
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
        let halo = mesh.halo(&self.level, Stencil::star(2), &Even);
        mesh.leaves().for_each(&mut self.spare, |patch, next| {
            if let Some(cells) = self.band.fill_far(patch, next) {
                redistance::sweep(
                    patch,
                    cells,
                    &halo.gather_around(patch, cells),
                    next,
                    strength(patch),
                    self.band.width,
                );
            }
        });
        swap(&mut self.level, &mut self.spare);
    }

    pub fn find_band(&mut self, mesh: &Mesh<D>) {
        self.band.find(mesh, &self.level);
    }
}
