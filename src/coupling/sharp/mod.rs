//! Bodies with an exact outline, solved together with the pressure (after Batty, Bertails and Bridson 2007).
//!
//! A face whose area is a share theta solid has two velocities. The fluid's own, v, is what the momentum equation
//! advances. The flux u = (1 - theta) v + theta u_body has no divergence and carries everything. Only u is kept between
//! steps, since v follows from it.

mod cuts;
mod recoil;

use std::array::from_fn;

use cuts::{Cut, Cuts};
use plunge_amr::{Block, Mesh, Patch, Solved, Stalled, Tile, moved};
use recoil::{Recoil, pressure_load};

use super::{Bodies, Coupling};
use crate::body::{Load, Motion};
use crate::flow::{Flow, Own, Scene, Slip, Step, Viscosity, add_stress, velocity_halos};
use crate::math::{mean, to_vector};
use crate::surface::{Solids, Surface};

/// Beyond this solid share, too little fluid is left to tell its velocity from the flux.
const NEARLY_CLOSED: f64 = 0.9;
/// A closed face conducts as if it held the heavier fluid this many times over. The pressure inside a body then
/// continues that outside, and is a good guess when a cell opens.
const CLOSED: f64 = 1e5;

pub struct Sharp<const D: usize> {
    /// At the end of the step, by the latest cycle.
    cuts: Cuts<D>,
    /// For each body, its load from all but the pressure in this cycle.
    friction: Vec<Load>,
    /// Scratch, a motion for each body.
    motions: Vec<Motion>,
}

impl<const D: usize> Sharp<D> {
    pub fn new(bodies: &Bodies) -> Self {
        let (friction, motions) = bodies.all.iter().map(|body| (Load::default(), body.motion)).unzip();
        Self { cuts: Cuts::default(), friction, motions }
    }

    /// Adds `weight` (v - u) to `out`, for the flux u of a patch.
    fn add_slip(
        &self,
        patch: &Patch<D>,
        solids: Solids,
        flux: [&Block<D>; D],
        weight: f64,
        out: &mut [&mut Block<D>; D],
    ) {
        for cut in self.cuts.on(patch).iter().filter(|cut| cut.solid <= NEARLY_CLOSED) {
            let relative = flux[cut.axis][cut.face] - cut.speed(solids.motion(cut.body));
            out[cut.axis][cut.face] += weight * relative * cut.solid / (1.0 - cut.solid);
        }
    }

    /// Turns the fluid's velocity into the flux, for bodies whose velocities have changed to `motions` since the fluid
    /// was made to feel them. Each face's inertia becomes that of its open part.
    fn blend(&self, mesh: &Mesh<D>, felt: Solids, flow: &mut Flow<D>) {
        let closed = CLOSED * flow.materials.heaviest_fluid();
        mesh.leaves().for_each((flow.next.each_mut(), flow.inertia.each_mut()), |patch, (next, inertia)| {
            for cut in self.cuts.on(patch) {
                let (u, rho) = (&mut next[cut.axis][cut.face], &mut inertia[cut.axis][cut.face]);
                let (before, now) = (cut.speed(felt.motion(cut.body)), cut.speed(&self.motions[cut.body]));
                *u += cut.solid * (before - *u) + cut.grip * (now - before);
                *rho = (*rho / (1.0 - cut.solid)).min(closed.max(*rho));
            }
        });
    }

    /// Adds to each body's friction the forces that `on_patch` passes to its second argument, per unit volume.
    fn add_friction(
        &mut self,
        mesh: &Mesh<D>,
        on_patch: impl Fn(&Patch<D>, &[Cut<D>], &mut dyn FnMut(&Cut<D>, f64)) + Sync,
    ) {
        for (body, friction) in self.friction.iter_mut().enumerate() {
            *friction += Load::from(mesh.leaves().sum((), |patch, ()| {
                let (cuts, mut load) = (self.cuts.on(patch), Load::default());
                if cuts.iter().any(|cut| cut.body == body) {
                    on_patch(patch, cuts, &mut |cut, force| {
                        if cut.body == body && cut.is_own {
                            load += cut.load(force * patch.cell_volume());
                        }
                    });
                }
                load.into()
            }));
        }
    }
}

impl<const D: usize> Coupling<D> for Sharp<D> {
    /// Finds v at the start and at the middle of the step. The first cycle takes the slip to be constant.
    fn prepare(&mut self, mesh: &Mesh<D>, bodies: &Bodies, flow: &mut Flow<D>, cycle: usize) {
        let (slip, solids) = (flow.slip.get_or_insert_with(|| Slip::new(mesh)), bodies.at_start(mesh));
        if cycle == 0 {
            // A cut face lies within a cell of a body, which moves less than another.
            let reach = 2.0 * to_vector(mesh.finest_spacing()).length();
            slip.clear(mesh, |patch| solids.near(patch, patch.hull().grown(2), reach).next().is_some());
            self.cuts.find(mesh, solids);
        }
        let outputs = (slip.start.each_mut(), slip.middle.each_mut());
        mesh.leaves().for_each(outputs, |patch, (mut start, mut middle)| {
            if cycle == 0 {
                self.add_slip(patch, solids, from_fn(|axis| &flow.velocity[axis][patch]), 1.0, &mut start);
            }
            if slip.is_near[patch.id()] {
                let share = if cycle == 0 { 1.0 } else { 0.5 };
                (0..D).for_each(|a| middle[a].set(patch.hull().faces(a), start[a].view(), move |slip| share * slip));
                let flux = from_fn(|axis| &flow.next[axis][patch]);
                self.add_slip(patch, bodies.at_end(mesh), flux, 1.0 - share, &mut middle);
            }
        });
    }

    /// Gives the bodies the stress on the solid parts of faces, and the fluid the shear of the true walls, implicitly.
    fn constrain(&mut self, scene: Scene<D>, bodies: &Bodies, flow: &mut Flow<D>, step: Step) {
        let (mesh, solids) = (scene.mesh, bodies.at_end(scene.mesh));
        self.cuts.find(mesh, solids);
        self.friction.fill(Load::default());
        let (viscosity, walls) =
            (Viscosity::new(mesh, &flow.materials, scene.level, scene.solids), flow.boundaries.at(step.middle()));
        let (flux, own) = (velocity_halos(mesh, &flow.middle, 2, &walls), Own::new(mesh, flow.slip.as_ref()));
        self.add_friction(mesh, |patch, cuts, add| {
            let mut stress: [_; D] = from_fn(|axis| Tile::filled(patch.hull().faces(axis), 0.0));
            let u = flux.each_ref().map(|halo| halo.gather_around(patch, patch.hull()));
            let (u, mu) = (own.on(patch, &u).unwrap_or(u), viscosity.on(patch, patch.hull()));
            add_stress(patch, &mu, &u, 1.0, &mut stress.each_mut().map(|tile| &mut **tile));
            for cut in cuts {
                // The pressure sees areas, so it lifts a flat side by whole layers of cells. This makes up the rest.
                let lift =
                    flow.density[cut.axis][patch][cut.face] * flow.gravity[cut.axis] * (cut.solid - cut.solid_volume);
                add(cut, cut.solid * stress[cut.axis][cut.face] + lift);
            }
        });
        let closed = CLOSED * flow.materials.heaviest_fluid();
        let outputs = (flow.next.each_mut(), flow.inertia.each_mut(), &mut self.cuts.0);
        mesh.leaves().for_each(outputs, |patch, (momentum, inertia, cuts)| {
            let Some(mu) = (!cuts.is_empty()).then(|| viscosity.on(patch, patch.hull())) else { return };
            for cut in cuts {
                let shear = step.dt * cut.nearness * mean([mu[moved(cut.face, cut.axis, -1)], mu[cut.face]]);
                let (drag, rho) = (if cut.solid < 1.0 { shear } else { closed }, &mut inertia[cut.axis][cut.face]);
                momentum[cut.axis][cut.face] += drag * cut.speed(solids.motion(cut.body));
                *rho += drag;
                cut.grip = cut.solid + (1.0 - cut.solid) * drag / *rho;
            }
        });
    }

    fn project(
        &mut self,
        mesh: &Mesh<D>,
        bodies: &Bodies,
        flow: &mut Flow<D>,
        step: Step,
        tolerance: f64,
    ) -> Result<Solved, Stalled> {
        // The walls' shear on the velocity so far. The pressure's share of it comes with the grip.
        let solids = bodies.at_end(mesh);
        self.add_friction(mesh, |patch, cuts, add| {
            for cut in cuts {
                let slip = flow.next[cut.axis][patch][cut.face] - cut.speed(solids.motion(cut.body));
                add(cut, (cut.grip - cut.solid) * flow.inertia[cut.axis][patch][cut.face] * slip / step.dt);
            }
        });
        for (n, body) in bodies.all.iter().enumerate() {
            self.motions[n] = body.advanced(self.friction[n], bodies.gravity, step.start, step.dt);
        }
        self.blend(mesh, solids, flow);
        let fluid_density = flow.materials.heaviest_fluid();
        let mut recoil = Recoil { cuts: &self.cuts, solids, fluid_density, accelerations: &mut self.motions };
        flow.project(mesh, step.dt, tolerance, &mut recoil)
    }

    fn respond(&mut self, mesh: &Mesh<D>, _: &Surface<D>, bodies: &mut Bodies, flow: &mut Flow<D>, step: Step) {
        for n in 0..bodies.all.len() {
            let load = pressure_load(mesh, &self.cuts, n, &flow.pressure);
            self.motions[n] = bodies.all[n].response(bodies.at_end(mesh).motion(n), load);
            bodies.loads[n] = self.friction[n];
            bodies.loads[n] += load;
        }
        mesh.leaves().for_each(flow.next.each_mut(), |patch, next| {
            for cut in self.cuts.on(patch) {
                next[cut.axis][cut.face] += step.dt * cut.grip * cut.speed(&self.motions[cut.body]);
            }
        });
        mesh.restrict_faces(&mut flow.next);
        bodies.advance(step);
    }

    fn start(&mut self, scene: Scene<D>, flow: &mut Flow<D>, dt: f64, tolerance: f64) -> Result<Solved, Stalled> {
        self.cuts.find(scene.mesh, scene.solids);
        flow.divide_by_inertia(scene.mesh, Step::START);
        self.blend(scene.mesh, scene.solids, flow);
        flow.project(scene.mesh, dt, tolerance, &mut ())
    }
}
