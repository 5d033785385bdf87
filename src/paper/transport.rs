//! Consistent transport: momentum rides on the very mass flux that moves the density (Nangia et al. 2019).
//!
//! A face is the centre of its control volume, and "sides" are that volume's. The density takes three SSP-RK3 stages,
//! whose net flux is F0/6 + F1/6 + 2 F2/3. Carrying the velocity with that sum keeps a uniform stream uniform at any
//! density ratio.

use std::array::from_fn;

use plunge_amr::{Block, Even, FaceField, Halo, Line, Location, Mesh, Patch, Region, Regrid, Stencil, Tile};

use super::materials::Materials;
use super::viscosity::Viscosity;
use crate::flow::{Boundaries, Buffers, Conserved, Reflux, record_flux, velocity_halos};
use crate::math::{max, mean, min, times_sign};
use crate::surface::Band;
use crate::time_step::Step;

/// What a step's transport starts from.
pub struct Start<'a, const D: usize> {
    pub materials: &'a Materials,
    pub band: &'a Band,
    pub boundaries: &'a Boundaries<D>,
    pub density: &'a FaceField<D>,
    /// At the start of the step.
    pub velocity: &'a FaceField<D>,
    /// The mean of that and the latest estimate for the end.
    pub middle: &'a FaceField<D>,
    pub viscosity: &'a Viscosity<'a, D>,
    pub gravity: [f64; D],
}

/// How good a cycle's transport has to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// For a velocity that only steers the next cycle: the density takes one stage, and nothing is refluxed.
    Estimate,
    Full,
}

/// F0 + F1 on a patch, by component and by the axis that the side is normal to.
type EarlyFlux<const D: usize> = [[Block<D>; D]; D];

pub struct Transport<const D: usize> {
    /// By patch. Only those near the surface or a body need it.
    early_flux: Vec<Option<EarlyFlux<D>>>,
    reflux: Reflux<D>,
}

impl<const D: usize> Transport<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        Self { early_flux: vec![None; mesh.patch_count()], reflux: Reflux::new(mesh) }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        regrid.resize_list(&mut self.early_flux);
        self.reflux.follow(regrid);
    }

    /// With the viscous force and the weight. `end` is the estimate of the velocity at the end of the step. Also returns
    /// the viscous term's stiffness.
    pub fn run(
        &mut self,
        mesh: &Mesh<D>,
        from: &Start<D>,
        step: Step,
        accuracy: Accuracy,
        end: FaceField<D>,
        buffers: &mut Buffers<D>,
    ) -> (Conserved<D>, f64) {
        let is_full = accuracy == Accuracy::Full;
        let [mut first, mut second] = [(); 2].map(|()| buffers.faces(mesh));
        if is_full && mesh.leaves().max((), |patch, ()| [f64::from(from.materials.mixed(patch).is_some())]) == [1.0] {
            self.stage(mesh, from, None, from.velocity, step, &mut first);
            self.stage(mesh, from, Some(&first), &end, step, &mut second);
        }
        buffers.put_faces([first, end]);
        let mut flow = Conserved { density: buffers.faces(mesh), momentum: buffers.faces(mesh) };
        let stiffness = self.last_stage(mesh, from, step, is_full.then_some(&second), &mut flow);
        buffers.put_faces([second]);
        (flow, stiffness)
    }

    /// From the density after the `second` stage. Without one it is the only stage.
    fn last_stage(
        &mut self,
        mesh: &Mesh<D>,
        from: &Start<D>,
        step: Step,
        second: Option<&FaceField<D>>,
        flow: &mut Conserved<D>,
    ) -> f64 {
        let is_full = second.is_some();
        let walls = from.boundaries.at(step.middle());
        let velocity = velocity_halos(mesh, from.middle, 2, &walls);
        let staged =
            second.unwrap_or(from.density).each_ref().map(|density| mesh.halo(density, Stencil::star(2), &Even));
        // Weight takes the mean of the density before and after, or a drop would not fall at g.
        let (impulse, is_refluxed) = (from.gravity.map(|g| 0.5 * step.dt * g), is_full && mesh.is_refined());
        let outputs = (flow.density.each_mut(), flow.momentum.each_mut(), self.reflux.records());
        let [stiffness] = mesh.leaves().max(outputs, |patch, (density, mut momentum, mut records)| {
            let u = velocity.each_ref().map(|halo| halo.gather_around(patch, patch.leaf_bounds()));
            let courant = patch.spacing().map(|h| step.dt / h);
            for a in 0..D {
                let early = self.early_flux[patch.id()].as_ref().filter(|_| is_full).map(|early| &early[a]);
                let (faces, mass_flux) =
                    (patch.leaf_bounds().faces(a), mass_flux(patch, from.materials, a, &u, &staged[a], early));
                let momentum_flux: [_; D] = from_fn(|b| {
                    let mut flux = Tile::new(faces.faces(b));
                    flux.set(faces.faces(b), (mass_flux[b].view(), u[a].line(b, -2)), |(mass, u)| {
                        mass * upwind(mass, u)
                    });
                    flux
                });
                let (rho, impulse) = (from.density[a][patch].view(), impulse[a]);
                density[a].set(faces, (rho, sides(&mass_flux)), move |(rho, flux)| rho - outflow(flux, courant));
                let inputs = (rho, density[a].view(), from.velocity[a][patch].view(), sides(&momentum_flux));
                momentum[a].set(faces, inputs, move |(rho, after, u, flux)| {
                    rho * u - outflow(flux, courant) + impulse * (rho + after)
                });
                if let Some(per_radius) = patch.per_radius(Location::Face(a), faces) {
                    // A ring's outer side is larger than its inner.
                    let (mass, dt) = ((mass_flux[0].line(0, 0), per_radius.view()), step.dt);
                    density[a].update(faces, mass, move |rho, (mass, per_radius)| rho - dt * per_radius * mean(mass));
                    momentum[a].update(
                        faces,
                        (mass, momentum_flux[0].line(0, 0)),
                        move |m, ((mass, per_radius), flux)| m - dt * per_radius * (mean(flux) + impulse * mean(mass)),
                    );
                }
                if is_refluxed {
                    for (record, flux) in records[a].iter_mut().zip([&mass_flux, &momentum_flux]) {
                        record_flux(record, patch, a, |b, side| flux[b][side], courant, None::<fn(_) -> f64>);
                    }
                }
            }
            let density = density.map(|block| &*block);
            [from.viscosity.add_explicitly(patch, &u, density, step.dt, &mut momentum)]
        });
        if is_refluxed {
            self.reflux.settle(mesh, &mut flow.density, &mut flow.momentum, impulse, f64::INFINITY);
        }
        stiffness
    }

    /// The first or second stage of the density. These are in advective form, which keeps a constant exactly, so that
    /// layers of one fluid can skip them. The second one starts from the density after the `first`.
    fn stage(
        &mut self,
        mesh: &Mesh<D>,
        from: &Start<D>,
        first: Option<&FaceField<D>>,
        velocity: &FaceField<D>,
        step: Step,
        next: &mut FaceField<D>,
    ) {
        let (latest, weight, time) = first.map_or((from.density, 1.0, step.start), |first| (first, 0.25, step.end()));
        let dt = step.dt;
        let walls = from.boundaries.at(time);
        let velocity = velocity_halos(mesh, velocity, 1, &walls);
        let latest: [_; D] = from_fn(|a| mesh.halo(&latest[a], Stencil::star(2), &Even));
        let outputs = (next.each_mut(), &mut self.early_flux);
        mesh.leaves().for_each(outputs, |patch, (next, early_flux)| {
            for a in 0..D {
                from.materials
                    .pure(patch, |cells| cells.faces(a))
                    .for_each(|(faces, fluid)| next[a].fill(faces, fluid.density));
            }
            // The room is made early where the surface or a body may come before the next regrid.
            let is_tagged = mesh.is_refined() && patch.level() + 1 == mesh.levels();
            if !(is_tagged || from.band.near(patch).or(from.materials.mixed(patch)).is_some()) {
                return;
            }
            let early_flux =
                early_flux.get_or_insert_with(|| from_fn(|a| from_fn(|b| Block::new(patch.cells().faces(a).faces(b)))));
            let Some(cells) = from.materials.mixed(patch) else { return };
            let u = velocity.each_ref().map(|halo| halo.gather_around(patch, cells));
            let courant = patch.spacing().map(|h| dt / h);
            for a in 0..D {
                let (faces, rho) = (cells.faces(a), latest[a].gather_around(patch, cells));
                let mut speed: [_; D] = from_fn(|b| Tile::new(faces.faces(b)));
                let mut flux: [_; D] = from_fn(|b| Tile::new(faces.faces(b)));
                for b in 0..D {
                    let sides = faces.faces(b);
                    speed[b].set(sides, u[b].line(a, -1), mean);
                    flux[b].set(sides, (speed[b].view(), rho.line(b, -2)), |(speed, rho)| speed * upwind(speed, rho));
                    match first {
                        None => early_flux[a][b].copy(sides, flux[b].view()),
                        _ => early_flux[a][b].update(sides, flux[b].view(), |sum, flux| sum + flux),
                    }
                }
                let inputs = (from.density[a][patch].view(), rho.view(), sides(&flux), sides(&speed));
                next[a].set(faces, inputs, move |(start, rho, flux, speed)| {
                    start + weight * (rho - start - (outflow(flux, courant) - rho * outflow(speed, courant)))
                });
                if let Some(per_radius) = patch.per_radius(Location::Face(a), faces) {
                    let inputs = (rho.view(), flux[0].line(0, 0), speed[0].line(0, 0), per_radius.view());
                    next[a].update(faces, inputs, move |next, (rho, flux, speed, per_radius)| {
                        next - weight * dt * per_radius * (mean(flux) - rho * mean(speed))
                    });
                }
            }
        });
        mesh.restrict_faces(next);
    }
}

/// The net mass flux through the sides of component `a`'s control volumes. `early` has that of the stages before this one.
fn mass_flux<const D: usize>(
    patch: &Patch<D>,
    materials: &Materials,
    a: usize,
    u: &[Tile<D>; D],
    density: &Halo<D>,
    early: Option<&[Block<D>; D]>,
) -> [Tile<D>; D] {
    let mixed = materials.mixed(patch).map(|cells| (cells, density.gather_around(patch, cells)));
    from_fn(|b| {
        let (sides, speed) = (|cells: Region<D>| cells.faces(a).faces(b), u[b].line(a, -1));
        let mut flux = Tile::new(sides(patch.leaf_bounds()));
        for (sides, fluid) in materials.pure(patch, sides) {
            flux.set(sides, speed, move |u| fluid.density * mean(u));
        }
        if let Some((cells, rho)) = &mixed {
            flux.set(sides(*cells), (speed, rho.line(b, -2)), |(u, rho)| mean(u) * upwind(mean(u), rho));
            if let Some(early) = early {
                flux.update(sides(*cells), early[b].view(), |last, early| (1.0 / 6.0) * early + (2.0 / 3.0) * last);
            }
        }
        flux
    })
}

/// The fluxes through the two sides of a control volume, for each axis.
#[inline(always)]
fn sides<const D: usize>(flux: &[Tile<D>; D]) -> [Line<'_, D, f64, 2>; D] {
    from_fn(|axis| flux[axis].line(axis, 0))
}

#[inline(always)]
fn outflow<const D: usize>(flux: [[f64; 2]; D], courant: [f64; D]) -> f64 {
    let along = |axis: usize| courant[axis] * (flux[axis][1] - flux[axis][0]);
    (1..D).fold(along(0), |sum, axis| sum + along(axis))
}

/// The value midway between the middle two of four, seen from upwind.
#[inline(always)]
fn upwind(speed: f64, [a, b, c, d]: [f64; 4]) -> f64 {
    let pick = |forwards, backwards| if speed > 0.0 { forwards } else { backwards };
    cui(pick(a, d), pick(b, c), pick(c, b))
}

/// Cubic upwind interpolation, limited so that it makes no new extremum (Waterson and Deconinck 2007).
#[inline(always)]
fn cui(upwind: f64, centre: f64, downwind: f64) -> f64 {
    let rise = centre - upwind;
    let (behind, ahead) = (rise.abs(), times_sign(downwind - centre, rise));
    let cubic = (1.0 / 6.0) * (behind + ahead + ahead);
    centre + times_sign(max(min(min(behind + behind, ahead), cubic), 0.0), rise)
}
