//! The liquid's level set in the paper's scheme: advection by xsPPM7, redistancing, and one correction of the volume.

use std::mem::swap;

use plunge_amr::{Block, Even, FaceField, Field, Mesh, Patch, Region, Stencil};

use super::ppm::face_values;
use crate::scheme::Plan;
use crate::structure::Solids;
use crate::surface::{Band, Heaviside, Smoothing, VolumeBudget, redistance};
use crate::time_step::Step;

/// What goes with a level set.
pub struct Tracker {
    pub band: Band,
    pub heaviside: Heaviside,
    pub volume_budget: VolumeBudget,
}

impl Tracker {
    /// With the level set at t = 0, which is `given` up to a width, and may not be a distance.
    pub fn new<const D: usize>(
        mesh: &Mesh<D>,
        given: impl FnOnce(f64) -> Field<D>,
        is_distance: bool,
        heaviside: Heaviside,
        solids: Solids,
    ) -> (Self, Field<D>) {
        let mut band = Band::new(heaviside.widest(mesh).cell);
        let mut level_set = given(band.width);
        band.find(mesh, &level_set);
        if !is_distance {
            let mut spare = level_set.clone();
            for _ in 0..4 * Band::CELLS as usize {
                redistance(mesh, &band, None, |_| 1.0, &level_set, &mut spare);
                swap(&mut level_set, &mut spare);
                mesh.restrict(&mut level_set);
                band.find(mesh, &level_set);
            }
        }
        let tracker = Self { band, heaviside, volume_budget: VolumeBudget::default() };
        let volume = tracker.extents(mesh, &level_set, solids)[0].volume;
        (
            Self { volume_budget: VolumeBudget { initial: volume, expected: volume, restored: 0.0 }, ..tracker },
            level_set,
        )
    }

    /// Sets `middle` to one cycle's estimate of the middle of the step: phi^n - (dt/2) u . grad phi, with the slope from the
    /// `latest` estimate. This form keeps a constant exactly, whatever the divergence.
    pub fn advect<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        [start, latest]: [&Field<D>; 2],
        velocity: &FaceField<D>,
        dt: f64,
        middle: &mut Field<D>,
    ) {
        let halo = mesh.halo(latest, Stencil::star(4), &Even);
        mesh.leaves().for_each(&mut *middle, |patch, middle| {
            let Some(cells) = self.band.fill_far(patch, middle) else { return };
            let latest = halo.gather_around(patch, cells);
            middle.copy(cells, start[patch].view());
            for axis in 0..D {
                let speed = &velocity[axis][patch];
                let values = face_values(&latest, speed, axis, cells.faces(axis), self.heaviside.on(patch).cell);
                let scale = 0.5 * dt / patch.spacing()[axis];
                let inputs = (latest.view(), speed.line(axis, 0), values.line(axis, 0));
                middle.update(cells, inputs, move |phi, (own, [u0, u1], [low, high])| {
                    phi - scale * (u1 * (high - own) - u0 * (low - own))
                });
            }
        });
        mesh.restrict(middle);
    }

    /// Takes the level set from the start of a step on through its `middle` to its end, redistances it, and restores the
    /// volume. The sweep is weaker when the flow has crossed less of a cell , so that a surface at rest is left
    /// alone. Returns a field that is no longer needed.
    pub fn finish<const D: usize>(
        &mut self,
        mesh: &Mesh<D>,
        level_set: &mut Field<D>,
        middle: Field<D>,
        solids: Solids,
        velocity: &FaceField<D>,
        plan: Plan,
    ) -> Field<D> {
        let Plan { step: Step { dt, .. }, courant, .. } = plan;
        self.volume_budget.expected += dt * self.inflow(mesh, &middle, velocity);
        let mut end = middle;
        mesh.all().for_each(&mut end, |patch, phi| {
            phi.update(patch.cells(), level_set[patch].view(), |middle, start| 2.0 * middle - start);
        });
        let (strength, is_graded) = ((courant / 0.3).min(1.0), self.heaviside.is_graded);
        // Left to itself, the smoothed layer grows internal waves where it crosses levels. It does not at a body.
        let is_exposed = |patch: &Patch<D>| is_graded && solids.near(patch, patch.leaf_bounds(), 0.0).next().is_none();
        redistance(
            mesh,
            &self.band,
            None,
            |patch| if is_exposed(patch) { strength.max(0.2) } else { strength },
            &end,
            level_set,
        );
        self.restore_volume(mesh, level_set, solids);
        mesh.restrict(level_set);
        self.band.find(mesh, level_set);
        end
    }

    /// Between steps: lets `change` alter some cells of each patch in the band, and books the liquid that this adds.
    pub fn alter<const D: usize>(
        &mut self,
        mesh: &Mesh<D>,
        level_set: &mut Field<D>,
        solids: Solids,
        change: impl Fn(&Patch<D>, Region<D>, &mut Block<D>) + Sync,
    ) {
        let [before, _] = self.volume_and_area(mesh, level_set, solids);
        mesh.leaves().for_each(&mut *level_set, |patch, phi| {
            self.band.near(patch).into_iter().for_each(|cells| change(patch, cells, phi));
        });
        mesh.restrict(level_set);
        self.band.find(mesh, level_set);
        self.volume_budget.expected += self.volume_and_area(mesh, level_set, solids)[0] - before;
    }
}
