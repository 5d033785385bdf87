//! The wall law's shear, as a drag on the fluid that is nearest to a hull or a no-slip side. On a hull it also has the drag of
//! [separation](super::separation).
//!
//! Each cell of the layer finds a shear from its own speed and height. Viscosity already gives the viscous part of that. The
//! rest is spread over the layer with a weight that falls linearly from the wall, as the stress of the eddies that the grid
//! lacks there would spread it.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{
    Block, Even, FaceField, Halo, Index, Interpolation, Patch, Poisson, Side, Stencil, Tally, Tile, moved,
};

use super::separation::separation_rate;
use super::wall_law::wall_friction;
use crate::case::{Case, Fluid};
use crate::flow::{Buffers, Phases};
use crate::math::{max, mean, to_vector};
use crate::models::model::Model;
use crate::models::terms::{FluidLoad, Force, PatchMomentum};
use crate::models::view::{Flow, Midstep};
use crate::structure::Load;
use crate::surface::load_weight;

/// In cells: the layer's thickness, the least height that the law is given, and the depth in a hull at which faces are closed.
const THICKNESS: f64 = 3.0;
const LOWEST: f64 = 0.5;
const DEEPEST: f64 = 1.5;
/// The open fraction of a smoothed hull adds this to the integral of the weight.
const SMOOTHING: f64 = 0.125 / (THICKNESS * THICKNESS);

pub struct WallLayer {
    /// The roughness of the no-slip sides. They have a layer only in a simulation of large eddies.
    side_roughness: Option<f64>,
    /// What the drag has taken from the fluid in this step, by body. All but the law's shear stands in for the pressure of a
    /// separated flow.
    loads: Vec<FluidLoad>,
}

impl WallLayer {
    /// Returns `None` unless the case has bodies or a turbulence model.
    pub fn new(case: &Case) -> Option<Self> {
        let side_roughness = case.turbulence.map(|turbulence| turbulence.roughness);
        (side_roughness.is_some() || !case.bodies.is_empty()).then_some(Self { side_roughness, loads: Vec::new() })
    }
}

impl<const D: usize> Model<D> for WallLayer {
    fn force<'a>(&'a mut self, flow: Flow<'a, D>, middle: &'a Midstep<'a, D>) -> Option<Box<dyn Force<D> + 'a>> {
        let (mesh, stencil) = (flow.mesh, Stencil::full(2));
        let halo = |a: usize| mesh.halo(&middle.velocity[a], stencil.with(Interpolation::Smooth), &middle.walls[a]);
        let (velocity, pressure) = mesh.together(|| (from_fn(halo), mesh.halo(middle.pressure, stencil, &Even)));
        Some(Box::new(LayerForce { layer: self, flow, velocity, pressure, loads: Tally::new(flow.solids().count()) }))
    }

    fn add_loads(&mut self, _: Flow<D>, _: Option<&FaceField<D>>, loads: &mut [FluidLoad]) {
        for (sum, own) in loads.iter_mut().zip(&self.loads) {
            *sum = FluidLoad { total: sum.total + own.total, shear: sum.shear + own.shear };
        }
    }
}

/// The layer during one step.
struct LayerForce<'a, const D: usize> {
    layer: &'a mut WallLayer,
    flow: Flow<'a, D>,
    /// The velocity at the middle of the step and the latest pressure, with full halos of two cells.
    velocity: [Halo<'a, D, f32>; D],
    pressure: Halo<'a, D>,
    /// The six parts of each body's load, and the three of its shear.
    loads: Tally<9>,
}

impl<const D: usize> Force<D> for LayerForce<'_, D> {
    fn add(&self, patch: &Patch<D>, phases: &Phases<D>, faces: &mut PatchMomentum<D>) {
        if let Some(drag) = self.drag(patch, phases) {
            (0..D).for_each(|a| drag.apply(a, self.flow.step.dt, faces.momentum[a], faces.inertia[a]));
        }
    }

    fn complete(self: Box<Self>, _: &mut FaceField<D>, _: &FaceField<D>, _: &mut Poisson<D>, _: &mut Buffers<D>) {
        let load = |[total @ .., x, y, z]: [f64; 9]| FluidLoad { total: total.into(), shear: DVec3::new(x, y, z) };
        self.layer.loads = self.loads.totals(self.flow.mesh.communicator()).into_iter().map(load).collect();
    }
}

/// The drag on a patch's leaf bounds and the cells beside them. A unit of mass feels the force `push` - `rate` u.
struct WallDrag<const D: usize> {
    rate: Tile<D>,
    push: [Tile<D>; D],
}

impl<const D: usize> LayerForce<'_, D> {
    /// Unless no wall is near. It also adds to the bodies' loads.
    fn drag(&self, patch: &Patch<D>, phases: &Phases<D>) -> Option<WallDrag<D>> {
        let (bounds, mut drag, mut centres) = (patch.leaf_bounds(), None, None);
        // A face's drag is the mean of its two cells', so those beyond a corner do not count.
        let is_known =
            |cell: Index<D>| (0..D).filter(|&a| cell[a] < bounds.lo[a] || cell[a] >= bounds.hi[a]).count() < 2;
        let gather = || {
            from_fn::<_, D, _>(|a| {
                let mut centres = Tile::new(bounds.grown(2));
                let faces = self.velocity[a].gather_around(patch, bounds);
                centres.set(bounds.grown(2), faces.line(a, 0), |[low, high]| mean([low.into(), high.into()]));
                centres
            })
        };
        let velocity = |centres: &[Tile<D>; D], cell| to_vector::<D>(from_fn(|a| centres[a][cell]));

        let sides = (0..D).flat_map(|axis| Side::BOTH.map(|side| (axis, side)));
        for (axis, side) in sides.filter(|&(axis, side)| self.flow.setup.boundaries.is_no_slip(axis, side)) {
            let Some(roughness) = self.layer.side_roughness else { break };
            let last = (self.flow.mesh.domain().cells[axis] << patch.level()) as i32 - 1;
            for n in 0..THICKNESS as i32 {
                let (at, around) =
                    (if side == Side::Low { n } else { last - n } - patch.corner()[axis], bounds.grown(1));
                for cell in around.intersection(around.plane(axis, at)).indices().filter(|&cell| is_known(cell)) {
                    let speed = velocity(centres.get_or_insert_with(gather), cell).length();
                    let rate =
                        shear_rate(phases.fluid(cell), speed, f64::from(n) + 0.5, patch.spacing()[axis], roughness);
                    drag.get_or_insert_with(|| WallDrag::new(patch)).add(cell, rate, DVec3::ZERO);
                }
            }
        }

        let (hull, solids) = (self.flow.hull, self.flow.solids());
        let Some(near) = hull.near(patch) else { return drag };
        let (size, mut loads) = (patch.spacing().into_iter().fold(0.0, max), Vec::<(usize, Load, DVec3)>::new());
        let mut pressures = None;
        bounds.grown(1).for_each(|cell| {
            let height = near.distance[cell] / size;
            if height <= -DEEPEST || height >= THICKNESS || !is_known(cell) {
                return;
            }
            let (center, body) = (patch.center(cell), near.nearest(solids, patch.center(cell)));
            let (solid, offset) = (solids.get(body), solids.get(body).offset(center));
            let wall = solid.motion.velocity_at(offset);
            let (fluid, centres) = (phases.dominant(cell), &*centres.get_or_insert_with(gather));
            let slip = |other: Index<D>| {
                let apart = to_vector::<D>(from_fn(|a| f64::from(other[a] - cell[a]) * patch.spacing()[a]));
                velocity(centres, other) - solid.motion.velocity_at(offset + apart)
            };
            let shear = shear_rate(fluid, slip(cell).length(), height, size, solid.body.roughness) / (1.0 + SMOOTHING);
            let p: &Tile<D> = pressures.get_or_insert_with(|| self.pressure.gather_around(patch, bounds));
            let density = phases.fluid(cell).density;
            let slope = |a: usize| (p[moved(cell, a, 1)] - p[moved(cell, a, -1)]) / (2.0 * patch.spacing()[a]);
            let acceleration = to_vector::<D>(from_fn(|a| self.flow.setup.gravity[a] - slope(a) / density));
            let rate = shear + separation_rate(patch, cell, fluid, near, slip, acceleration);
            drag.get_or_insert_with(|| WallDrag::new(patch)).add(cell, rate, wall);
            if bounds.contains(cell) && patch.is_leaf(cell) {
                let open = from_fn(|a| 1.0 - mean([0, 1].map(|n| hull.solid(a)[patch][moved(cell, a, n)])));
                let mass = density * to_vector::<D>(open) * patch.cell_volume() * load_weight(patch, center[0]);
                let momentum = mass * slip(cell) / (1.0 + 0.5 * rate * self.flow.step.dt);
                let (load, shear) = (Load::at(offset, rate * momentum), shear * momentum);
                match loads.iter_mut().find(|(known, ..)| *known == body) {
                    Some((_, sum, sheared)) => (*sum, *sheared) = (*sum + load, *sheared + shear),
                    None => loads.push((body, load, shear)),
                }
            }
        });
        for (body, load, shear) in loads {
            let load = <[f64; 6]>::from(load);
            self.loads.add(body, from_fn(|n| if n < 6 { load[n] } else { shear[n - 6] }));
        }
        drag
    }
}

/// The rate, in 1/s, at which the law's shear slows the fluid at a `height` above a wall, in cells of some `size`.
fn shear_rate(fluid: Fluid, speed: f64, height: f64, size: f64, roughness: f64) -> f64 {
    let y = max(height, LOWEST) * size;
    let excess = max(wall_friction(fluid, speed, y, roughness) - fluid.viscosity / y, 0.0);
    excess * (2.0 / THICKNESS) * (1.0 - max(height, 0.0) / THICKNESS) / (size * fluid.density)
}

impl<const D: usize> WallDrag<D> {
    fn new(patch: &Patch<D>) -> Self {
        let zeros = || Tile::filled(patch.leaf_bounds().grown(1), 0.0);
        Self { rate: zeros(), push: from_fn(|_| zeros()) }
    }

    fn add(&mut self, cell: Index<D>, rate: f64, wall: DVec3) {
        self.rate[cell] += rate;
        (0..D).for_each(|a| self.push[a][cell] += rate * wall[a]);
    }

    /// Adds it, as an implicit drag, to the faces that are normal to an axis. Their inertia is still their density.
    fn apply(&self, axis: usize, dt: f64, momentum: &mut Block<D>, inertia: &mut Block<D>) {
        let faces = self.rate.region().grown(-1).faces(axis);
        momentum.update(faces, (inertia.view(), self.push[axis].line(axis, -1)), move |m, (rho, push)| {
            m + dt * rho * mean(push)
        });
        inertia.update(faces, self.rate.line(axis, -1), move |rho, rate| rho + dt * rho * mean(rate));
    }
}
