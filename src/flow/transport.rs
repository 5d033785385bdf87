//! Consistent transport: momentum rides on the very mass flux that moves the density (Nangia et al. 2019).
//!
//! A face is the centre of its control volume, and "sides" are that volume's. The density takes three SSP-RK3 stages,
//! whose net flux is F0/6 + F1/6 + 2 F2/3. Carrying the velocity with that sum keeps a uniform stream uniform at any
//! density ratio.

use std::array::from_fn;

use plunge_amr::{Even, Interpolation};
use plunge_amr::{FaceField, Field, Halo, Line, Mesh, PATCH_SIZE, Region, Regrid, Stencil, Tile};

use super::boundary::Boundaries;
use super::materials::Materials;
use super::reflux::Reflux;
use super::{OwnVelocity, Step};
use crate::math::{max, mean, min, times_sign};

/// What a step's transport starts from.
pub struct Carried<'a, const D: usize> {
    pub materials: &'a Materials,
    pub boundaries: &'a Boundaries<D>,
    pub density: &'a FaceField<D>,
    /// At the start of the step.
    pub velocity: &'a FaceField<D>,
    /// The mean of that and the latest estimate for the end.
    pub middle: &'a FaceField<D>,
    /// What is carried, if it is not those.
    pub own: Option<&'a OwnVelocity<D>>,
}

pub struct Transport<const D: usize> {
    /// The density after the first and the second stage.
    stages: [FaceField<D>; 2],
    /// F0 + F1, by component and by the axis that the side is normal to.
    early_flux: [[Field<D>; D]; D],
    reflux: Reflux<D>,
}

impl<const D: usize> Transport<D> {
    pub fn new(mesh: &Mesh<D>) -> Self {
        let early_flux =
            from_fn(|a| from_fn(|b| Field::private(mesh, Region::sized([PATCH_SIZE; D]).faces(a).faces(b))));
        Self { stages: from_fn(|_| Field::faces(mesh)), early_flux, reflux: Reflux::new(mesh) }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.stages.iter_mut().chain(&mut self.early_flux).flatten().for_each(|field| regrid.resize(field));
        self.reflux.follow(regrid);
    }

    /// Sets `density` to that at the end of the step. `next` comes as the estimate of the velocity there, and leaves as
    /// the momentum.
    pub fn run(
        &mut self,
        mesh: &Mesh<D>,
        from: &Carried<D>,
        step: Step,
        density: &mut FaceField<D>,
        next: &mut FaceField<D>,
    ) {
        if mesh.leaves().max((), |patch, ()| [f64::from(from.materials.pure(patch).is_none())]) == [1.0] {
            self.stage(mesh, from, 0, (from.velocity, step.start), step.dt);
            self.stage(mesh, from, 1, (next, step.end()), step.dt);
        }
        let walls = from.boundaries.at(step.middle());
        let velocity = velocity_halos(mesh, from.middle, 2, &walls);
        let own = from.own.map(|own| velocity_halos(mesh, &own.middle, 2, &walls));
        let staged: [_; D] = from_fn(|a| mesh.halo(&self.stages[1][a], Stencil::star(2), &Even));
        let outputs = (density.each_mut(), next.each_mut(), self.reflux.pages());
        mesh.leaves().for_each(outputs, |patch, (density, momentum, mut pages)| {
            let (u, courant) =
                (velocity.each_ref().map(|halo| halo.gather(patch)), patch.spacing().map(|h| step.dt / h));
            for a in 0..D {
                let faces = patch.hull().faces(a);
                let mut mass_flux: [_; D] = from_fn(|b| Tile::new(faces.faces(b)));
                if let Some(fluid) = from.materials.pure(patch) {
                    (0..D).for_each(|b| {
                        mass_flux[b].set(faces.faces(b), u[b].line(a, -1), move |u| fluid.density * mean(u))
                    });
                } else {
                    let staged = staged[a].gather(patch);
                    for b in 0..D {
                        let inputs = (u[b].line(a, -1), staged.line(b, -2), self.early_flux[a][b][patch].view());
                        mass_flux[b].set(faces.faces(b), inputs, |(u, rho, early)| {
                            (1.0 / 6.0) * early + (2.0 / 3.0) * mean(u) * upwind(mean(u), rho)
                        });
                    }
                }
                let own = own.as_ref().filter(|_| from.materials.pure(patch).is_none()).map(|own| own[a].gather(patch));
                let carried = own.as_ref().unwrap_or(&u[a]);
                let momentum_flux: [_; D] = from_fn(|b| {
                    let mut flux = Tile::new(faces.faces(b));
                    flux.set(faces.faces(b), (mass_flux[b].view(), carried.line(b, -2)), |(mass, u)| {
                        mass * upwind(mass, u)
                    });
                    flux
                });
                let (rho, velocity) =
                    (from.density[a][patch].view(), from.own.map_or(from.velocity, |own| &own.start)[a][patch].view());
                density[a].set(faces, (rho, sides(&mass_flux)), move |(rho, flux)| rho - outflow(flux, courant));
                momentum[a].set(faces, (rho, velocity, sides(&momentum_flux)), move |(rho, u, flux)| {
                    rho * u - outflow(flux, courant)
                });
                if mesh.is_refined() {
                    let [mass_page, momentum_page] = &mut pages[a];
                    super::reflux::record(mass_page, patch, a, &mass_flux, courant);
                    super::reflux::record(momentum_page, patch, a, &momentum_flux, courant);
                }
            }
        });
        self.reflux.settle(mesh, density, next);
    }

    /// The first or second stage of the density. These are in advective form, which keeps a constant exactly, so that
    /// pure patches can skip them.
    fn stage(
        &mut self,
        mesh: &Mesh<D>,
        from: &Carried<D>,
        stage: usize,
        (velocity, time): (&FaceField<D>, f64),
        dt: f64,
    ) {
        let [first, second] = &mut self.stages;
        let (latest, next, weight) = if stage == 0 { (from.density, first, 1.0) } else { (&*first, second, 0.25) };
        let walls = from.boundaries.at(time);
        let velocity = velocity_halos(mesh, velocity, 1, &walls);
        let latest: [_; D] = from_fn(|a| mesh.halo(&latest[a], Stencil::star(2), &Even));
        let outputs = (next.each_mut(), self.early_flux.each_mut().map(|fluxes| fluxes.each_mut()));
        mesh.leaves().for_each(outputs, |patch, (next, early_flux)| {
            if let Some(fluid) = from.materials.pure(patch) {
                return (0..D).for_each(|a| next[a].fill(patch.hull().faces(a), fluid.density));
            }
            let (u, courant) = (velocity.each_ref().map(|halo| halo.gather(patch)), patch.spacing().map(|h| dt / h));
            for a in 0..D {
                let (faces, rho) = (patch.hull().faces(a), latest[a].gather(patch));
                let mut speed: [_; D] = from_fn(|b| Tile::new(faces.faces(b)));
                let mut flux: [_; D] = from_fn(|b| Tile::new(faces.faces(b)));
                for b in 0..D {
                    let sides = faces.faces(b);
                    speed[b].set(sides, u[b].line(a, -1), mean);
                    flux[b].set(sides, (speed[b].view(), rho.line(b, -2)), |(speed, rho)| speed * upwind(speed, rho));
                    match stage {
                        0 => early_flux[a][b].copy(sides, flux[b].view()),
                        _ => early_flux[a][b].update(sides, flux[b].view(), |sum, flux| sum + flux),
                    }
                }
                let inputs = (from.density[a][patch].view(), rho.view(), sides(&flux), sides(&speed));
                next[a].set(faces, inputs, move |(start, rho, flux, speed)| {
                    start + weight * (rho - start - (outflow(flux, courant) - rho * outflow(speed, courant)))
                });
            }
        });
        mesh.restrict_faces(next);
    }
}

/// Prepares to gather each component of a velocity. The interpolation is linear in the data, so that the ghosts of a
/// mean are the mean of the ghosts.
pub fn velocity_halos<'a, const D: usize>(
    mesh: &'a Mesh<D>,
    velocity: &'a FaceField<D>,
    width: i32,
    walls: &'a [impl plunge_amr::Walls<D>; D],
) -> [Halo<'a, D>; D] {
    from_fn(|a| mesh.halo(&velocity[a], Stencil::star(width).with(Interpolation::Smooth), &walls[a]))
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
