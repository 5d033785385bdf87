//! Consistent transport of mass and momentum, in one stage and one axis at a time.
//!
//! A face is the centre of its control volume, and "sides" are that volume's. Each sweep moves volume, mass and momentum
//! through the same sides, so a uniform stream stays uniform at any density ratio. The volume's own size is carried too.
//! That makes the result conservative where the velocity has no divergence, and advective where it has, as in a body.

use std::array::from_fn;

use plunge_amr::{Block, Index, Interpolation, Patch, Stencil};

use super::solution::Workspace;
use super::splitting::offset_splitting;
use crate::flow::{
    Array, Conserved, ControlVolumes, FaceField32, FluxRecord, Fluxes, Lattice, Phases, SWEEP_HALO, SWEEP_REACH, Setup,
    Sweep, face_radius, is_refluxed, record_flux,
};
use crate::math::max;
use crate::models::{Flow, Models, PatchTransport, StressTerm, Stresses};
use crate::surface::{MOST_COURANT, Smoothing};

/// The fraction of its mass that refluxing may take from a face, for each of its two cells.
const MOST_MASS_LOSS: f64 = 0.45;

/// These steepen the density in the vertical sweep through a narrow surface. A parabola would spread the liquid upwards,
/// and taking it back would damp a wave. A horizontal component sees a sharp surface, so its flux is the steepest that
/// the bounds allow.
const HORIZONTAL_STEEPNESS: f32 = 100.0;
/// The vertical component sees it smoothed over two cells. This was calibrated on a periodic wave of slope 0.1 with 32 cells.
const VERTICAL_STEEPNESS: f32 = 1.7;

/// Carries the state's mass and momentum through a step. See [`Transport`] for the velocities. Collective.
pub fn transport<const D: usize>(
    flow: Flow<D>,
    models: &Models<D>,
    advecting: &FaceField32<D>,
    carried: FaceField32<D>,
    acceleration: &FaceField32<D>,
    work: &mut Workspace<D>,
) -> Conserved<D> {
    let mut swept = work.buffers.faces32(flow.mesh);
    offset_splitting(flow.mesh, advecting, &flow.setup.boundaries, flow.step, &mut swept);
    let mut stresses = models.iter().filter_map(|model| model.stress());
    let stress = stresses.next();
    assert!(stresses.next().is_none(), "only one model may have a stress");
    let conserved = Transport { flow, stress, advecting: &swept, acceleration, carried: &carried }.run(work);
    work.buffers.put_faces32([carried, swept]);
    conserved
}

/// What a step's transport starts from.
pub struct Transport<'a, const D: usize> {
    pub flow: Flow<'a, D>,
    pub stress: Option<&'a dyn StressTerm<D>>,
    /// The velocity at the middle of the step, as [the sweeps](super::splitting) need it.
    pub advecting: &'a FaceField32<D>,
    /// The estimate a of the acceleration, and u + a dt / 2 for the state's velocity u: what the forces give in the first half of
    /// the step is carried too. That makes the step of second order. The same momentum is then taken out again.
    pub acceleration: &'a FaceField32<D>,
    pub carried: &'a FaceField32<D>,
}

impl<const D: usize> Transport<'_, D> {
    /// The density and the momentum on the leaves at the end of the step, but for the forces. Collective.
    pub fn run(&self, work: &mut Workspace<D>) -> Conserved<D> {
        let Flow { mesh, setup: Setup { fluids, boundaries, .. }, state, band, step, .. } = self.flow;
        let (walls, reflux) = (boundaries.at(step.middle()), &mut work.reflux);
        let [mut density, mut momentum] = [(); 2].map(|()| work.buffers.faces(mesh));
        let mixture = &fluids.mixture(mesh, band, &state.level_set, SWEEP_HALO);
        let [advecting, carried] = mesh.together(|| {
            [(self.advecting, SWEEP_HALO), (self.carried, SWEEP_REACH)].map(|(faces, width)| {
                from_fn::<_, D, _>(|a| {
                    mesh.halo(&faces[a], Stencil::full(width).with(Interpolation::Smooth), &walls[a])
                })
            })
        });
        let outputs = (density.each_mut(), momentum.each_mut(), reflux.records());
        mesh.leaves().for_each(outputs, |patch, (density, momentum, mut records)| {
            let lattice = Lattice::around(patch);
            let half_courant = &lattice.half_courant(patch, &advecting, step.dt, self.stress.is_some());
            let (phases, ones) = (mixture.on(patch), lattice.filled(1.0));
            let (units, ramp) = match &phases {
                Phases::One(fluid) => (PatchDensities::One(fluid.density), None),
                Phases::Both(level_set, fluids, _) => (
                    PatchDensities::Both(fluids.densities()),
                    Some(lattice.convert(level_set, move |phi| fluids.ramp.line(phi))),
                ),
            };
            let densities = [fluids.liquid, fluids.gas].map(|fluid| (fluid.density / units.scale()) as f32);
            let local = PatchTransport { patch, lattice, half_courant, mixture, phases: &phases, unit: units.scale() };
            let Stresses { applied, recorded, centring } =
                self.stress.map(|term| term.on(self.flow, &local)).unwrap_or_default();
            for a in 0..D {
                let around = patch.leaf_bounds().faces(a).grown(SWEEP_REACH);
                let start = ControlVolumes {
                    density: ramp.as_ref().map(|ramp| lattice.blend(around, a, ramp, densities)),
                    velocity: lattice.gather(patch, around, &carried[a]),
                };
                let ring_sizes = patch.is_revolved().then(|| {
                    let mut sizes = lattice.array();
                    sizes.set_each(around, |face| max(face_radius(patch, a, face).abs(), 0.5) as f32);
                    sizes
                });
                let (centring, sizes) = (centring.as_ref().map(|all| &all[a]), ring_sizes.as_ref().unwrap_or(&ones));
                let (mut end, mut fluxes) = self.sweep(&local, a, centring, &start, sizes);
                applied.iter().for_each(|stress| stress.accelerate(a, &mut end));
                self.write(patch, a, units, [&start, &end], [density[a], momentum[a]]);
                if is_refluxed(patch) {
                    recorded.iter().for_each(|stress| stress.accelerate(a, &mut end));
                    applied.iter().chain(&recorded).for_each(|stress| stress.add_to(a, &mut fluxes));
                    let (u, acceleration) = (&self.flow.state.velocity[a][patch], &self.acceleration[a][patch]);
                    let exact = |face| u[face] + 0.5 * self.flow.step.dt * f64::from(acceleration[face]);
                    record_fluxes(patch, a, &mut records[a], fluxes, units.scale(), [&start, &end], exact);
                }
            }
        });
        if mesh.is_refined() {
            reflux.settle(mesh, &mut density, &mut momentum, [0.0; D], MOST_MASS_LOSS);
        }
        Conserved { density, momentum }
    }

    /// Sweeps one velocity component along each axis in turn. Each sweep uses up the halo along its own axis.
    fn sweep(
        &self,
        local: &PatchTransport<D>,
        component: usize,
        centring: Option<&Array<D>>,
        start: &ControlVolumes<D>,
        sizes: &Array<D>,
    ) -> (ControlVolumes<D>, [Fluxes<D>; D]) {
        let (&PatchTransport { patch, lattice, half_courant, unit, .. }, fluids) = (local, self.flow.setup.fluids);
        let mut region = patch.leaf_bounds().faces(component).grown(SWEEP_REACH);
        let most = if patch.is_revolved() { f32::INFINITY } else { MOST_COURANT as f32 };
        let bounds = fluids.densities().map(|density| (density / unit) as f32);
        let (mut latest, mut fluxes) = (None, [const { None }; D]);
        for axis in 0..D {
            region = region.extended(axis, -SWEEP_REACH, -SWEEP_REACH);
            let is_sharp = axis == D - 1 && fluids.ramp.on(patch).is_narrow();
            let sharpening = if component == axis { VERTICAL_STEEPNESS } else { HORIZONTAL_STEEPNESS };
            let steepness = if is_sharp { sharpening } else { 1.0 };
            let sweep = Sweep {
                lattice,
                component,
                axis,
                region,
                half_courant: &half_courant[axis],
                most,
                steepness,
                bounds,
                centring,
            };
            let (contents, sizes) = latest.as_ref().map_or((start, sizes), |(contents, sizes)| (contents, sizes));
            let (contents, sizes, flux) = sweep.run(contents, sizes);
            (latest, fluxes[axis]) = (Some((contents, sizes)), Some(flux));
        }
        (latest.expect("there is an axis").0, fluxes.map(|flux| flux.expect("every axis is swept")))
    }

    /// Writes the density and momentum of component `a`. The change is added to the velocity in double precision.
    fn write(
        &self,
        patch: &Patch<D>,
        a: usize,
        units: PatchDensities,
        [start, end]: [&ControlVolumes<D>; 2],
        out: [&mut Block<D>; 2],
    ) {
        let (faces, half_step, [density, momentum]) = (patch.leaf_bounds().faces(a), 0.5 * self.flow.step.dt, out);
        let given = (self.flow.state.velocity[a][patch].view(), self.acceleration[a][patch].view());
        let inputs = (given, [&start.velocity, &end.velocity].map(|u| u.view()));
        let momentum_of = move |[before, after]: [f64; 2], ((u, a), [from, to]): ((f64, f32), [f32; 2])| {
            after * (u + f64::from(to - from)) + (after - before) * half_step * f64::from(a)
        };
        let (PatchDensities::Both([light, heavy]), Some(before), Some(after)) = (units, &start.density, &end.density)
        else {
            let rho = units.scale();
            density.fill(faces, rho);
            return momentum.set(faces, inputs, move |inputs| momentum_of([rho; 2], inputs));
        };
        // Each fluid gets its own density back exactly.
        let least = f64::from((light / heavy) as f32);
        let scale = if least < 1.0 { (heavy - light) / (1.0 - least) } else { 0.0 };
        let unscaled = move |rho: f32| light + scale * (f64::from(rho) - least);
        density.set(faces, after.view(), unscaled);
        momentum.set(faces, (before.view(), density.view(), inputs), move |(before, after, inputs)| {
            momentum_of([unscaled(before), after], inputs)
        });
    }
}

/// The densities on a patch: that of its one fluid, or the lesser and the greater.
#[derive(Clone, Copy)]
enum PatchDensities {
    One(f64),
    Both([f64; 2]),
}

impl PatchDensities {
    /// What a sweep's density of 1 stands for.
    fn scale(self) -> f64 {
        let (Self::One(density) | Self::Both([_, density])) = self;
        density
    }
}

/// Records a component's fluxes, which are `scale` times those given, and how its faces have changed. `exact` is the
/// carried velocity on the patch's own faces, before it was rounded.
fn record_fluxes<const D: usize>(
    patch: &Patch<D>,
    a: usize,
    [mass, momentum]: &mut [FluxRecord<D>; 2],
    mut fluxes: [Fluxes<D>; D],
    scale: f64,
    [start, end]: [&ControlVolumes<D>; 2],
    exact: impl Fn(Index<D>) -> f64,
) {
    for (b, Fluxes { mass, momentum }) in fluxes.iter_mut().enumerate().filter(|_| patch.is_revolved()) {
        // The fluxes are recorded as in the plane. A side lies half a cell before its face.
        let radius = |side| max((face_radius(patch, a, side) - if b == 0 { 0.5 } else { 0.0 }).abs(), 0.5) as f32;
        let sides = patch.leaf_bounds().faces(a).faces(b);
        [mass, momentum].into_iter().for_each(|flux| sides.for_each(|side| flux[side] /= radius(side)));
    }
    let lattice = Lattice::around(patch);
    let (masses, momenta) =
        (fluxes.each_ref().map(|f| f.mass.values()), fluxes.each_ref().map(|f| f.momentum.values()));
    let (before, after) = (start.velocity.values(), end.velocity.values());
    let densities = start.density.as_ref().zip(end.density.as_ref()).map(|(start, end)| [start.values(), end.values()]);
    let density = |place: usize| densities.map_or([1.0; 2], |[start, end]| [start[place].into(), end[place].into()]);
    let change = |place| density(place)[1] - density(place)[0];
    record_flux(
        mass,
        patch,
        a,
        |b, side| masses[b][lattice.place(side)].into(),
        [scale; D],
        Some(|face| change(lattice.place(face))),
    );

    // What the mass brings at the velocity there is taken in double precision. Beside a liquid's fluxes, the rounding would
    // otherwise be a large part of a gas's momentum.
    let last = patch.leaf_bounds().faces(a).hi.map(|i| i - 1);
    let flux = |b: usize, side: Index<D>| {
        let face = from_fn(|axis| side[axis].min(last[axis]));
        let (place, rounded) = (lattice.place(side), before[lattice.place(face)]);
        f64::from(masses[b][place]) * exact(face) + f64::from(momenta[b][place] - masses[b][place] * rounded)
    };
    let gain = |face| {
        let place = lattice.place(face);
        change(place) * exact(face) + density(place)[1] * f64::from(after[place] - before[place])
    };
    record_flux(momentum, patch, a, flux, [scale; D], Some(gain));
}
