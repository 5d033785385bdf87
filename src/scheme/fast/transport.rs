//! Consistent transport of mass and momentum, in one stage and one axis at a time.
//!
//! A face is the centre of its control volume, and "sides" are that volume's. Each sweep moves volume, mass and momentum
//! through the same sides, so a uniform stream stays uniform at any density ratio. The volume's own size is carried too.
//! That makes the result conservative where the velocity has no divergence, and advective where it has, as in a body.

use std::array::from_fn;

use plunge_amr::{Beyond, Block, FaceField, Halo, Interpolation, Location, Mesh, Patch, Region, Stencil, Tile};

use crate::flow::reflux::{self, Page, Reflux};
use crate::flow::{Boundaries, Fluids, Mixture, Phases, Step};
use crate::math::{clamp, max, min, times_sign};
use crate::surface::MOST_COURANT;

/// The values that a sweep reads to either side of a control volume.
const REACH: i32 = 2;
/// The halo that the level set and the carrying velocity need for that.
pub const HALO: i32 = REACH + 1;
/// A sweep that would leave a control volume less than these shares of its size or its mass leaves its fluid alone.
const LEAST_SIZE: f64 = 0.05;
const LEAST_MASS: f64 = 0.02;
/// The share of its mass that refluxing may take from a face, for each of its two cells.
const MOST_LOSS: f64 = 0.45;

/// What a step's transport starts from.
pub struct Transport<'a, const D: usize> {
    pub fluids: &'a Fluids,
    /// At the start of the step.
    pub mixture: &'a Mixture<'a, D>,
    pub boundaries: &'a Boundaries<D>,
    /// The velocity at the middle of the step.
    pub carrier: &'a FaceField<D>,
    /// The estimate a of the acceleration, and u + a dt / 2: what the forces give in the first half of the step is
    /// carried too. That makes the step of second order. The same momentum is then taken out again.
    pub acceleration: &'a FaceField<D>,
    pub carried: &'a FaceField<D>,
    pub order: [usize; D],
    pub step: Step,
}

/// The fluxes of mass and of momentum through the sides that are normal to each axis, as changes of a control volume.
type Fluxes<const D: usize> = [[Tile<D>; D]; 2];

impl<const D: usize> Transport<'_, D> {
    /// Sets the density and the momentum on the leaves to those at the end of the step, but for the forces. Collective.
    pub fn run(&self, mesh: &Mesh<D>, reflux: &mut Reflux<D>, density: &mut FaceField<D>, momentum: &mut FaceField<D>) {
        let walls = self.boundaries.at(self.step.middle());
        let halos = |fields, width| -> [Halo<D>; D] {
            let fields: &FaceField<D> = fields;
            from_fn(|a| mesh.halo(&fields[a], Stencil::full(width).with(Interpolation::Smooth), &walls[a]))
        };
        let (carrier, carried) = (halos(self.carrier, HALO), halos(self.carried, REACH));
        let outputs = (density.each_mut(), momentum.each_mut(), reflux.pages());
        mesh.leaves().for_each(outputs, |patch, (density, momentum, mut pages)| {
            let (phases, speeds) = (self.mixture.on(patch), Speeds::new(patch, &carrier, self.step.dt));
            for a in 0..D {
                let mut volumes = Volumes::new(patch, a, &phases, carried[a].gather_around(patch, patch.leaf_bounds()));
                let (faces, half_step) = (patch.leaf_bounds().faces(a), 0.5 * self.step.dt);
                volumes.write(faces, density[a], momentum[a]);
                let is_booked = patch.meets_finer_level() || patch.sides(Beyond::Coarser).next().is_some();
                let before = is_booked.then(|| [&*density[a], &*momentum[a]].map(|block| copy(faces, block)));
                let mut withdrawn = Tile::new(faces);
                withdrawn.set(faces, (density[a].view(), self.acceleration[a][patch].view()), move |(rho, a)| {
                    half_step * rho * a
                });

                let fluxes = volumes.sweep(&speeds, self.order, self.fluids.densities());
                volumes.write(faces, density[a], momentum[a]);
                if let Some(before) = before {
                    book(patch, a, &mut pages[a], (fluxes, volumes.scale()), before, [density[a], momentum[a]]);
                }
                momentum[a].update(faces, withdrawn.view(), |momentum, withdrawn| momentum - withdrawn);
            }
        });
        if mesh.is_refined() {
            reflux.settle(mesh, density, momentum, [0.0; D], MOST_LOSS);
        }
    }
}

fn copy<const D: usize>(region: Region<D>, block: &Block<D>) -> Tile<D> {
    let mut tile = Tile::new(region);
    tile.copy(region, block.view());
    tile
}

/// Records a component's fluxes, which are `scale` times those given, and how its faces have changed.
fn book<const D: usize>(
    patch: &Patch<D>,
    a: usize,
    pages: &mut [Page<D>; 2],
    (mut fluxes, scale): (Fluxes<D>, f64),
    before: [Tile<D>; 2],
    after: [&Block<D>; 2],
) {
    for (((page, fluxes), mut change), after) in pages.iter_mut().zip(&mut fluxes).zip(before).zip(after) {
        change.update(patch.leaf_bounds().faces(a), after.view(), move |before, after| (after - before) / scale);
        for (b, flux) in fluxes.iter_mut().enumerate().filter(|_| patch.is_revolved()) {
            // The books are kept as in the plane. Sides lie at cells or on faces, along the radius.
            let (sides, location) =
                (flux.region(), if (a == 0) == (b == 0) { Location::Cell } else { Location::Face(0) });
            let back = if a == 0 && b == 0 { patch.spacing()[0] } else { 0.0 };
            let radius = |side| max((patch.position(location, side)[0] - back).abs(), 0.5 * patch.spacing()[0]);
            sides.for_each(|side| flux[side] /= radius(side));
        }
        reflux::record(page, patch, a, fluxes, [scale; D], Some(&change));
    }
}

/// The carrying velocity around a patch. In a revolved domain it is times the radius.
struct Speeds<const D: usize> {
    tiles: [Tile<D>; D],
    /// What turns each component into a share of a control volume, and the most of that.
    scales: [f64; D],
    most: f64,
}

impl<const D: usize> Speeds<D> {
    fn new(patch: &Patch<D>, carrier: &[Halo<D>; D], dt: f64) -> Self {
        let mut tiles = carrier.each_ref().map(|halo| halo.gather_around(patch, patch.leaf_bounds()));
        let scales = patch.spacing().map(|h| dt / h);
        if !patch.is_revolved() {
            return Self { tiles, scales, most: MOST_COURANT };
        }
        for (b, tile) in tiles.iter_mut().enumerate() {
            let (radii, most) = (radii(patch, Location::Face(b), tile.region(), 0.0), MOST_COURANT / scales[b]);
            tile.update(radii.region(), radii.view(), move |speed, radius| radius * clamp(speed, -most, most));
        }
        Self { tiles, scales, most: f64::INFINITY }
    }
}

/// The distance from the axis, if it is more than `least`.
fn radii<const D: usize>(patch: &Patch<D>, location: Location, region: Region<D>, least: f64) -> Tile<D> {
    let mut radii = Tile::new(region);
    radii.set_each(region, |index| max(patch.position(location, index)[0].abs(), least));
    radii
}

/// One component's control volumes, on a patch's leaf bounds and around it.
struct Volumes<const D: usize> {
    component: usize,
    /// Those that are up to date. Each sweep uses up the halo along its axis.
    region: Region<D>,
    size: Tile<D>,
    /// On each, or the same on all.
    density: Result<Tile<D>, f64>,
    velocity: Tile<D>,
}

impl<const D: usize> Volumes<D> {
    fn new(patch: &Patch<D>, component: usize, phases: &Phases<D>, velocity: Tile<D>) -> Self {
        let region = patch.leaf_bounds().faces(component).grown(REACH);
        let size = match patch.is_revolved() {
            true => radii(patch, Location::Face(component), region, 0.5 * patch.spacing()[0]),
            false => Tile::filled(region, 1.0),
        };
        let density =
            if let Phases::One(fluid) = phases { Err(fluid.density) } else { Ok(phases.density(region, component)) };
        Self { component, region, size, density, velocity }
    }

    /// In one fluid the fluxes are those of a unit density.
    fn scale(&self) -> f64 {
        self.density.as_ref().map_or_else(|&density| density, |_| 1.0)
    }

    fn write(&self, faces: Region<D>, density: &mut Block<D>, momentum: &mut Block<D>) {
        match &self.density {
            Ok(own) => density.copy(faces, own.view()),
            Err(own) => density.fill(faces, *own),
        }
        momentum.set(faces, (density.view(), self.velocity.view()), |(rho, u)| rho * u);
    }

    /// Along each axis in turn. `bounds` are those of the density.
    fn sweep(&mut self, speeds: &Speeds<D>, order: [usize; D], bounds: [f64; 2]) -> Fluxes<D> {
        let mut fluxes = [const { None }; D];
        for b in order {
            self.region = self.region.extended(b, -REACH, -REACH);
            let (sides, scale, most) = (self.region.faces(b), 0.5 * speeds.scales[b], speeds.most);
            let mut swept = Tile::new(sides);
            swept.set(sides, speeds.tiles[b].line(self.component, -1), move |[low, high]| {
                clamp(scale * (low + high), -most, most)
            });
            let (mass, momentum) = self.exchange(b, &swept, bounds);
            self.size
                .update(self.region, swept.line(b, 0), |size, [low, high]| max(size - (high - low), LEAST_SIZE * size));
            fluxes[b] = Some((mass.unwrap_or(swept), momentum));
        }
        let mut momenta = [const { None }; D];
        let masses = from_fn(|b| fluxes[b].take().map(|(mass, momentum)| (momenta[b] = Some(momentum), mass).1));
        [masses, momenta].map(|fluxes| fluxes.map(|flux| flux.expect("every axis is swept")))
    }

    /// Moves the volumes `swept` through the sides that are normal to `b`. Returns the flux of mass, unless there is one
    /// fluid, and that of momentum.
    fn exchange(&mut self, b: usize, swept: &Tile<D>, [least, most]: [f64; 2]) -> (Option<Tile<D>>, Tile<D>) {
        let (region, sides, size) = (self.region, self.region.faces(b), &self.size);
        let (mut momentum, mut moved, velocity) = (Tile::new(sides), Tile::new(region), &self.velocity);
        let Ok(density) = &mut self.density else {
            momentum.set(sides, (swept.view(), size.line(b, -1), velocity.line(b, -2)), |(swept, size, u)| {
                flux(swept, size, u)
            });
            moved.set(
                region,
                (velocity.line(b, -1), size.view(), swept.line(b, 0), momentum.line(b, 0)),
                |(u, size, swept, momentum)| {
                    let left = size - net(swept);
                    if left > LEAST_SIZE * size { among((size * u[1] - net(momentum)) / left, u) } else { u[1] }
                },
            );
            self.velocity = moved;
            return (None, momentum);
        };
        let mut mass = Tile::new(sides);
        mass.set(sides, (swept.view(), size.line(b, -1), density.line(b, -2)), |(swept, size, rho)| {
            flux(swept, size, rho)
        });
        let inputs = (mass.view(), size.line(b, -1), density.line(b, -1), velocity.line(b, -2));
        momentum
            .set(sides, inputs, |(mass, [low, high], [below, above], u)| flux(mass, [low * below, high * above], u));
        // What is left of each volume and of its mass, and whether that is enough.
        let left = |size: f64, rho: f64, [swept, mass]: [[f64; 2]; 2]| {
            let (volume, mass) = (size - net(swept), size * rho - net(mass));
            (volume, mass, (volume > LEAST_SIZE * size) & (mass > LEAST_MASS * size * rho))
        };
        let losses = [swept.line(b, 0), mass.line(b, 0)];
        let inputs = (velocity.line(b, -1), [size.view(), density.view()], losses, momentum.line(b, 0));
        moved.set(region, inputs, move |(u, [size, rho], losses, momentum)| {
            let (_, mass, is_enough) = left(size, rho, losses);
            if is_enough { among((size * rho * u[1] - net(momentum)) / mass, u) } else { u[1] }
        });
        self.velocity = moved;
        density.update(region, (size.view(), losses), move |rho, (size, losses)| {
            let (volume, mass, is_enough) = left(size, rho, losses);
            if is_enough { clamp(mass / volume, least, most) } else { rho }
        });
        (Some(mass), momentum)
    }
}

/// A velocity, kept within those that it came from. The limiter ensures that, unless a volume is nearly emptied through
/// both its sides.
#[inline(always)]
fn among(velocity: f64, [a, b, c]: [f64; 3]) -> f64 {
    clamp(velocity, min(min(a, b), c), max(max(a, b), c))
}

#[inline(always)]
fn net([low, high]: [f64; 2]) -> f64 {
    high - low
}

/// How much of a quantity crosses a side with `moved` of the volume or mass that holds it. `held` is what the control
/// volumes on both sides have of that, and `values` are the quantity per unit in the four around the side.
///
/// It is the mean of a parabola over what crosses (QUICKEST), limited so that it makes no new extremum (Leonard 1991).
#[inline(always)]
fn flux(moved: f64, held: [f64; 2], [a, b, c, d]: [f64; 4]) -> f64 {
    let pick = |forwards, backwards| if moved > 0.0 { forwards } else { backwards };
    let (upwind, centre, downwind, held) = (pick(a, d), pick(b, c), pick(c, b), pick(held[0], held[1]));
    let (rise, left) = (centre - upwind, max(held - moved.abs(), 0.0));
    let (behind, ahead, stays) = (rise.abs(), times_sign(downwind - centre, rise), left / held);
    let cubic = (1.0 / 6.0) * stays * ((1.0 + stays) * ahead + (2.0 - stays) * behind);
    let excess = max(min(moved.abs() * min(cubic, ahead), left * behind), 0.0);
    moved * centre + times_sign(times_sign(excess, rise), moved)
}
