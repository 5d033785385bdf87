//! Consistent transport of mass and momentum, in one stage and one axis at a time.
//!
//! A face is the centre of its control volume, and "sides" are that volume's. Each sweep moves volume, mass and momentum
//! through the same sides, so a uniform stream stays uniform at any density ratio. The volume's own size is carried too.
//! That makes the result conservative where the velocity has no divergence, and advective where it has, as in a body.

use std::array::from_fn;

use plunge_amr::{Block, FaceField, Field, Halo, Index, Interpolation, Location, Mesh, Patch, Region, Stencil};

use super::lattice::{Array, Lattice};
use super::sweep::{Contents, Fluxes, REACH, Sweep};
use super::turbulence::{Closure, Terms};
use crate::coupling::sharp::Hull;
use crate::flow::reflux::{self, Page, Reflux};
use crate::flow::{Boundaries, Fluids, Mixture, Phases, Singles, Step};
use crate::math::{clamp, max};
use crate::surface::{MOST_COURANT, Smoothing};

/// The halo that the level set and the velocities need.
pub const HALO: i32 = REACH + 1;
/// The share of its mass that refluxing may take from a face, for each of its two cells.
const MOST_LOSS: f64 = 0.45;

/// For the vertical sweep through a narrow surface. A parabola would spread the liquid upwards, and taking it back would damp a wave.
/// A horizontal face's share is that of a sharp surface, so its flux is the steepest that the bounds allow. A vertical one's is
/// smoothed over two cells, and its factor was calibrated on a periodic wave of slope 0.1 with 32 cells.
const STEEPNESS: [f32; 2] = [100.0, 1.7];

/// What a step's transport starts from.
pub struct Transport<'a, const D: usize> {
    pub fluids: &'a Fluids,
    /// At the start of the step.
    pub mixture: &'a Mixture<'a, D>,
    pub boundaries: &'a Boundaries<D>,
    /// The velocity at the middle of the step, as [the sweeps](super::splitting) need it.
    pub carrier: &'a Singles<D>,
    /// The estimate a of the acceleration, and u + a dt / 2: what the forces give in the first half of the step is
    /// carried too. That makes the step of second order. The same momentum is then taken out again.
    pub acceleration: &'a Singles<D>,
    pub carried: &'a Singles<D>,
    /// That u, at the start of the step.
    pub velocity: &'a FaceField<D>,
    pub step: Step,
}

impl<'a, const D: usize> Transport<'a, D> {
    /// The turbulence model for this step.
    pub fn closure(&self, hull: Option<&'a Hull<D>>) -> Closure<'a, D> {
        Closure { fluids: self.fluids, mixture: self.mixture, boundaries: self.boundaries, hull, dt: self.step.dt }
    }

    /// Sets the density and the momentum on the leaves to those at the end of the step, but for the forces. Collective.
    pub fn run(
        &self,
        mesh: &Mesh<D>,
        closure: Option<&Closure<D>>,
        reflux: &mut Reflux<D>,
        density: &mut FaceField<D>,
        momentum: &mut FaceField<D>,
    ) {
        let walls = self.boundaries.at(self.step.middle());
        let [carrier, carried] = mesh.together(|| {
            [(self.carrier, HALO), (self.carried, REACH)].map(|(faces, width)| {
                from_fn::<_, D, _>(|a| {
                    mesh.halo(&faces[a], Stencil::full(width).with(Interpolation::Smooth), &walls[a])
                })
            })
        });
        let outputs = (density.each_mut(), momentum.each_mut(), reflux.pages());
        mesh.leaves().for_each(outputs, |patch, (density, momentum, mut pages)| {
            let lattice = Lattice(patch.leaf_bounds().grown(HALO));
            let carriers = from_fn(|b| self.shares(patch, lattice, (b, closure.is_some()), &carrier[b]));
            let (phases, ones) = (self.mixture.on(patch), lattice.filled(1.0));
            let (units, ramp) = match &phases {
                Phases::One(fluid) => (Units::One(fluid.density), None),
                Phases::Both(level_set, fluids, _) => (
                    Units::Both(fluids.densities()),
                    Some(lattice.convert(level_set, move |phi| fluids.ramp.line(phi))),
                ),
            };
            let densities = [self.fluids.liquid, self.fluids.gas].map(|fluid| (fluid.density / units.scale()) as f32);
            let closed = closure.map(|closure| closure.on(patch, (lattice, &carriers), &phases).terms(units.scale()));
            let Terms { eddies, viscous, centring } = closed.unwrap_or_default();
            for a in 0..D {
                let around = patch.leaf_bounds().faces(a).grown(REACH);
                let start = Contents {
                    density: ramp.as_ref().map(|ramp| lattice.blend(around, a, ramp, densities)),
                    velocity: gather(patch, (lattice, around), &carried[a]),
                };
                let rings = patch.is_revolved().then(|| {
                    let mut sizes = lattice.array();
                    sizes.set_each(around, |face| max(radius(patch, a, face).abs(), 0.5) as f32);
                    sizes
                });
                let (flow, sizes) =
                    ((&carriers, centring.as_ref().map(|all| &all[a])), rings.as_ref().unwrap_or(&ones));
                let (mut end, mut fluxes) = self.sweep(patch, (lattice, a), flow, (&start, sizes), units);
                eddies.iter().for_each(|stress| stress.accelerate(a, &mut end));
                self.write(patch, a, units, [&start, &end], [density[a], momentum[a]]);
                if reflux::is_booked(patch) {
                    // The molecular stress acts later, with the other forces, and is only booked here.
                    viscous.iter().for_each(|stress| stress.accelerate(a, &mut end));
                    eddies.iter().chain(&viscous).for_each(|stress| stress.add_to(a, &mut fluxes));
                    let (u, acceleration) = (&self.velocity[a][patch], &self.acceleration[a][patch]);
                    let exact = |face| u[face] + 0.5 * self.step.dt * f64::from(acceleration[face]);
                    book(patch, (lattice, a), &mut pages[a], (fluxes, units.scale()), [&start, &end], exact);
                }
            }
        });
        if mesh.is_refined() {
            reflux.settle(mesh, density, momentum, [0.0; D], MOST_LOSS);
        }
    }

    /// The eddy viscosity of the carrier, in m^2/s. Collective.
    pub fn eddy_viscosity(&self, mesh: &Mesh<D>, closure: &Closure<D>) -> Field<D> {
        let (walls, stencil) = (self.boundaries.at(self.step.start), Stencil::full(HALO).with(Interpolation::Smooth));
        let carrier = from_fn::<_, D, _>(|a| mesh.halo(&self.carrier[a], stencil, &walls[a]));
        let mut field = Field::new(mesh, Location::Cell);
        mesh.leaves().for_each(&mut field, |patch, out| {
            let lattice = Lattice(patch.leaf_bounds().grown(HALO));
            let (carriers, phases) =
                (from_fn(|b| self.shares(patch, lattice, (b, true), &carrier[b])), self.mixture.on(patch));
            closure.on(patch, (lattice, &carriers), &phases).show_viscosity(out);
        });
        mesh.restrict(&mut field);
        field
    }

    /// Half the share of a control volume that a component of the carrier sweeps, where the sweeps read it, and the turbulence
    /// model if it is `for_eddies` too. In a revolved domain it is times the radius.
    fn shares(
        &self,
        patch: &Patch<D>,
        lattice: Lattice<D>,
        (b, for_eddies): (usize, bool),
        carrier: &Halo<D, f32>,
    ) -> Array<D> {
        let (unread, later) = (HALO - 1 - i32::from(for_eddies), b + 1..D);
        let faces = later.fold(lattice.0.grown(-unread).faces(b), |faces, axis| faces.extended(axis, unread, unread));
        let (mut shares, scale) =
            (gather(patch, (lattice, faces), carrier), (self.step.dt / patch.spacing()[b]) as f32);
        if patch.is_revolved() {
            let most = MOST_COURANT as f32 / scale;
            faces
                .for_each(|face| shares[face] = radius(patch, b, face).abs() as f32 * clamp(shares[face], -most, most));
        }
        shares.apply(lattice.0.with(D - 1, faces.lo[D - 1]..faces.hi[D - 1]), move |speed| 0.5 * scale * speed);
        shares
    }

    /// Along each axis in turn. Each sweep uses up the halo along its own.
    fn sweep(
        &self,
        patch: &Patch<D>,
        (lattice, component): (Lattice<D>, usize),
        (carriers, centring): (&[Array<D>; D], Option<&Array<D>>),
        (start, sizes): (&Contents<D>, &Array<D>),
        units: Units,
    ) -> (Contents<D>, [Fluxes<D>; D]) {
        let mut region = patch.leaf_bounds().faces(component).grown(REACH);
        let most = if patch.is_revolved() { f32::INFINITY } else { MOST_COURANT as f32 };
        let bounds = self.fluids.densities().map(|density| (density / units.scale()) as f32);
        let (mut latest, mut fluxes) = (None, [const { None }; D]);
        for axis in 0..D {
            region = region.extended(axis, -REACH, -REACH);
            let is_sharp = axis == D - 1 && self.fluids.ramp.on(patch).is_narrow();
            let steepness = if is_sharp { STEEPNESS[usize::from(component == axis)] } else { 1.0 };
            let sweep =
                Sweep { lattice, component, axis, region, carrier: &carriers[axis], most, steepness, bounds, centring };
            let (contents, sizes) = latest.as_ref().map_or((start, sizes), |(contents, sizes)| (contents, sizes));
            let (contents, sizes, flux) = sweep.run(contents, sizes);
            (latest, fluxes[axis]) = (Some((contents, sizes)), Some(flux));
        }
        (latest.expect("there is an axis").0, fluxes.map(|flux| flux.expect("every axis is swept")))
    }

    /// The change is added to the velocity in double precision.
    fn write(
        &self,
        patch: &Patch<D>,
        a: usize,
        units: Units,
        [start, end]: [&Contents<D>; 2],
        out: [&mut Block<D>; 2],
    ) {
        let (faces, half_step, [density, momentum]) = (patch.leaf_bounds().faces(a), 0.5 * self.step.dt, out);
        let given = (self.velocity[a][patch].view(), self.acceleration[a][patch].view());
        let inputs = (given, [&start.velocity, &end.velocity].map(|u| u.view()));
        let of = move |[before, after]: [f64; 2], ((u, a), [from, to]): ((f64, f32), [f32; 2])| {
            after * (u + f64::from(to - from)) + (after - before) * half_step * f64::from(a)
        };
        let (Units::Both([light, heavy]), Some(before), Some(after)) = (units, &start.density, &end.density) else {
            let rho = units.scale();
            density.fill(faces, rho);
            return momentum.set(faces, inputs, move |inputs| of([rho; 2], inputs));
        };
        // Each fluid gets its own density back exactly.
        let least = f64::from((light / heavy) as f32);
        let scale = if least < 1.0 { (heavy - light) / (1.0 - least) } else { 0.0 };
        let whole = move |rho: f32| light + scale * (f64::from(rho) - least);
        density.set(faces, after.view(), whole);
        momentum.set(faces, (before.view(), density.view(), inputs), move |(before, after, inputs)| {
            of([whole(before), after], inputs)
        });
    }
}

/// The densities on a patch: that of its one fluid, or the lesser and the greater.
#[derive(Clone, Copy)]
enum Units {
    One(f64),
    Both([f64; 2]),
}

impl Units {
    /// What a sweep's density of 1 stands for.
    fn scale(self) -> f64 {
        let (Self::One(density) | Self::Both([_, density])) = self;
        density
    }
}

/// Sets only some `faces` of an array.
fn gather<const D: usize>(
    patch: &Patch<D>,
    (lattice, faces): (Lattice<D>, Region<D>),
    halo: &Halo<D, f32>,
) -> Array<D> {
    let mut array = lattice.array();
    halo.gather_part(patch, faces, &mut array);
    array
}

/// Of a face normal to an axis, in cells.
fn radius<const D: usize>(patch: &Patch<D>, axis: usize, face: Index<D>) -> f64 {
    patch.position(Location::Face(axis), face)[0] / patch.spacing()[0]
}

/// Records a component's fluxes, which are `scale` times those given, and how its faces have changed. `exact` is the
/// carried velocity on the patch's own faces, before it was rounded.
fn book<const D: usize>(
    patch: &Patch<D>,
    (lattice, a): (Lattice<D>, usize),
    [mass, momentum]: &mut [Page<D>; 2],
    (mut fluxes, scale): ([Fluxes<D>; D], f64),
    [start, end]: [&Contents<D>; 2],
    exact: impl Fn(Index<D>) -> f64,
) {
    for (b, Fluxes { mass, momentum }) in fluxes.iter_mut().enumerate().filter(|_| patch.is_revolved()) {
        // The books are kept as in the plane. A side lies half a cell before its face.
        let radius = |side| max((radius(patch, a, side) - if b == 0 { 0.5 } else { 0.0 }).abs(), 0.5) as f32;
        let sides = patch.leaf_bounds().faces(a).faces(b);
        [mass, momentum].into_iter().for_each(|flux| sides.for_each(|side| flux[side] /= radius(side)));
    }
    let (masses, momenta) =
        (fluxes.each_ref().map(|f| f.mass.values()), fluxes.each_ref().map(|f| f.momentum.values()));
    let (before, after) = (start.velocity.values(), end.velocity.values());
    let densities = start.density.as_ref().zip(end.density.as_ref()).map(|(start, end)| [start.values(), end.values()]);
    let density = |place: usize| densities.map_or([1.0; 2], |[start, end]| [start[place].into(), end[place].into()]);
    let change = |place| density(place)[1] - density(place)[0];
    reflux::record(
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
    reflux::record(momentum, patch, a, flux, [scale; D], Some(gain));
}
