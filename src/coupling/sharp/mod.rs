//! Bodies with an exact outline, solved together with the pressure (after Batty, Bertails and Bridson 2007).
//!
//! A face whose area is a share theta solid has two velocities. The fluid's own, v, is what the momentum equation
//! advances. The flux u = (1 - theta) v + theta u_body has no divergence and carries everything. Only u is kept between
//! steps, since v follows from it.

mod cuts;
mod ghosts;
mod recoil;

use std::array::from_fn;

use cuts::{Cut, Cuts};
use plunge_amr::{Block, Mesh, Patch, Solved, Stalled, moved};
use recoil::{Recoil, pressure_load};

use super::{Bodies, Coupling};
use crate::body::{Load, Twist};
use crate::case::{Case, Filling};
use crate::flow::{Flow, Scene, Slip, Step, Viscosity};
use crate::math::{mean, to_vector};
use crate::surface::{Solids, Surface};

/// A closed face conducts as if it held the heavier fluid this many times over. The pressure inside a body then
/// continues that outside, and is a good guess when a cell opens.
const CLOSED: f64 = 1e5;

pub struct Sharp<const D: usize> {
    /// At the end of the step, by the latest cycle.
    cuts: Cuts<D>,
    /// Its magnitude if there is a surface for it to act on, and zero otherwise.
    gravity: f64,
    /// For each body, its load from all but the pressure in this cycle.
    friction: Vec<Load>,
    /// For each body, the momentum relative to it that the solid parts of faces held at the start of the step.
    held: Vec<Load>,
    /// For each body, the weight of the fluid that it displaced then.
    displaced: Vec<Load>,
    /// Scratch, for each body.
    pushes: Vec<Load>,
    motions: Vec<Twist>,
}

impl<const D: usize> Sharp<D> {
    pub fn new(case: &Case, bodies: &Bodies) -> Self {
        let (loads, motions): (Vec<Load>, _) =
            bodies.all.iter().map(|body| (Load::default(), Twist::from(body.motion))).unzip();
        let [friction, held, displaced, pushes] = [(); 4].map(|()| loads.clone());
        let gravity = if matches!(case.filling, Filling::Full) { 0.0 } else { case.domain.gravity.length() };
        Self { cuts: Cuts::default(), gravity, friction, held, displaced, pushes, motions }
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
        for cut in self.cuts.on(patch) {
            let relative = flux[cut.axis][cut.face] - cut.speed(solids.motion(cut.body));
            out[cut.axis][cut.face] += weight * relative * slip_ratio(cut);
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
}

/// Whether there may be slip within two cells of a patch, in a step that starts after the bodies have moved by `travel`.
fn may_slip<const D: usize>(mesh: &Mesh<D>, patch: &Patch<D>, solids: Solids, travel: f64) -> bool {
    // A cut face lies within a cell of a body, which moves less than another.
    let reach = 2.0 * to_vector(mesh.finest_spacing()).length() + travel;
    !patch.is_covered() && solids.near(patch, patch.hull().grown(2), reach).next().is_some()
}

/// (v - u) / (u - u_body).
fn slip_ratio<const D: usize>(cut: &Cut<D>) -> f64 {
    if cut.is_closed() { 0.0 } else { cut.solid / (1.0 - cut.solid) }
}

impl<const D: usize> Coupling<D> for Sharp<D> {
    fn make_room(&mut self, mesh: &Mesh<D>, bodies: &Bodies, flow: &mut Flow<D>, travel: f64) {
        let solids = bodies.at_start(mesh);
        self.cuts.make_room(mesh, solids, travel);
        flow.slip.iter_mut().for_each(|slip| slip.make_room(mesh, |patch| may_slip(mesh, patch, solids, travel)));
    }

    /// Finds v at the start and at the middle of the step. The first cycle takes the slip to be constant.
    fn prepare(&mut self, mesh: &Mesh<D>, bodies: &Bodies, flow: &mut Flow<D>, cycle: usize) {
        let (slip, solids) = (flow.slip.get_or_insert_with(|| Slip::new(mesh)), bodies.at_start(mesh));
        if cycle == 0 {
            self.cuts.find(mesh, solids);
            slip.clear(mesh, |patch| !self.cuts.on(patch).is_empty() || may_slip(mesh, patch, solids, 0.0));
            ghosts::fill(mesh, &self.cuts, (bodies, self.gravity), &flow.velocity, slip);
            self.held.fill(Load::default());
            self.cuts.add_loads(mesh, &mut self.held, |patch, cut| {
                let relative = cut.on(patch, &flow.velocity) - cut.speed(solids.motion(cut.body));
                let beyond_flux = Slip::<D>::or_ghost(relative * slip_ratio(cut), cut.on(patch, &slip.ghost));
                cut.solid * cut.on(patch, &flow.density) * (relative + beyond_flux)
            });
            self.displaced.fill(Load::default());
            self.cuts.add_loads(mesh, &mut self.displaced, |patch, cut| {
                cut.solid_volume * cut.on(patch, &flow.density) * flow.gravity[cut.axis]
            });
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

    /// Gives the bodies what the solid parts of faces have gained, and the fluid the shear of the true walls, implicitly.
    ///
    /// Transport and viscosity treat those parts as fluid. Whatever momentum they move there is lost to the real fluid,
    /// so the body must get it, or it would drag liquid along for free.
    fn constrain(&mut self, scene: Scene<D>, bodies: &Bodies, flow: &mut Flow<D>, step: Step) {
        let (mesh, solids) = (scene.mesh, bodies.at_end(scene.mesh));
        self.cuts.find(mesh, solids);
        for (n, friction) in self.friction.iter_mut().enumerate() {
            *friction = self.held[n] * -step.dt.recip() + self.displaced[n] * -0.5;
        }
        let start = bodies.at_start(mesh);
        self.cuts.add_loads(mesh, &mut self.friction, |patch, cut| {
            let ([before, after], g) =
                ([&flow.density, &flow.inertia].map(|rho| cut.on(patch, rho)), flow.gravity[cut.axis]);
            let relative = cut.on(patch, &flow.next) - after * cut.coasting_speed(start.motion(cut.body), step.dt);
            // The pressure sees the areas at the end of the step. By them a flat side would float in whole layers of
            // cells, and heave would be damped. This makes the buoyancy that of the mean volume over the step.
            let lift = before * g * (cut.solid - 0.5 * cut.solid_volume);
            cut.solid * (relative / step.dt - g * mean([before, after])) + lift
        });
        let viscosity = Viscosity::new(mesh, &flow.materials, scene.level, scene.solids);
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
        self.cuts.add_loads(mesh, &mut self.friction, |patch, cut| {
            let slip = cut.on(patch, &flow.next) - cut.speed(solids.motion(cut.body));
            (cut.grip - cut.solid) * cut.on(patch, &flow.inertia) * slip / step.dt
        });
        bodies.foresee(&self.friction, step, &mut self.motions);
        self.blend(mesh, solids, flow);
        let fluid_density = flow.materials.heaviest_fluid();
        let mut recoil = Recoil {
            cuts: &self.cuts,
            bodies,
            fluid_density,
            pushes: &mut self.pushes,
            accelerations: &mut self.motions,
        };
        flow.project(mesh, step.dt, tolerance, &mut recoil)
    }

    fn respond(&mut self, mesh: &Mesh<D>, _: &Surface<D>, bodies: &mut Bodies, flow: &mut Flow<D>, step: Step) {
        for n in 0..bodies.all.len() {
            self.pushes[n] = pressure_load(mesh, &self.cuts, n, &flow.pressure);
            bodies.loads[n] = self.friction[n] + self.pushes[n];
        }
        bodies.mechanism.respond(|n| self.pushes[n], &mut self.motions);
        mesh.leaves().for_each(flow.next.each_mut(), |patch, next| {
            for cut in self.cuts.on(patch) {
                next[cut.axis][cut.face] += step.dt * cut.grip * cut.speed(&self.motions[cut.body]);
            }
        });
        flow.restrict_next(mesh);
        bodies.advance();
    }

    fn start(&mut self, scene: Scene<D>, flow: &mut Flow<D>, dt: f64, tolerance: f64) -> Result<Solved, Stalled> {
        self.cuts.find(scene.mesh, scene.solids);
        flow.divide_by_inertia(scene.mesh, Step::START);
        self.blend(scene.mesh, scene.solids, flow);
        flow.project(scene.mesh, dt, tolerance, &mut ())
    }
}
