//! The wall law's shear, as a drag on the fluid that is nearest to a hull or a no-slip side.
//!
//! Each cell of the layer finds a shear from its own speed and height. Viscosity already gives the viscous part of that. The
//! rest is spread over the layer with a weight that falls linearly from the wall, as the stress of the eddies that the grid
//! lacks there would spread it.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, Domain, Index, Patch, Side, Tally, Tile, moved};

use super::wall_law::wall_friction;
use crate::body::Load;
use crate::case::Turbulence;
use crate::coupling::sharp::Hull;
use crate::coupling::sweep;
use crate::flow::{Boundaries, Phases};
use crate::math::{max, mean, to_vector};
use crate::surface::Solids;

/// In cells: the layer's thickness, the least height that the law is given, and the depth in a hull at which faces are closed.
const THICKNESS: f64 = 3.0;
const LOWEST: f64 = 0.5;
const DEEPEST: f64 = 1.5;
/// The open share of a smoothed hull adds this to the integral of the weight.
const SMOOTHING: f64 = 0.125 / (THICKNESS * THICKNESS);

pub struct WallLayer<'a, const D: usize> {
    pub turbulence: Turbulence,
    pub domain: &'a Domain<D>,
    pub boundaries: &'a Boundaries<D>,
    pub bodies: Option<(&'a Hull<D>, Solids<'a>)>,
    /// Of each body: what the drag takes from the fluid.
    pub loads: Tally<6>,
}

/// On a patch's leaf bounds and the cells beside them. A unit of mass feels the force `push` - `rate` u.
pub struct WallDrag<const D: usize> {
    rate: Tile<D>,
    push: [Tile<D>; D],
}

impl<const D: usize> WallLayer<'_, D> {
    /// From a velocity with a ghost, unless no wall is near. It also adds to the bodies' loads.
    pub fn drag(&self, patch: &Patch<D>, phases: &Phases<D>, velocity: &[Tile<D, f32>; D]) -> Option<WallDrag<D>> {
        let (bounds, mut drag) = (patch.leaf_bounds(), None);
        let velocity = |cell| to_vector::<D>(from_fn(|a| mean([0, 1].map(|n| velocity[a][moved(cell, a, n)].into()))));
        // A halo has no corners.
        let is_known =
            |cell: Index<D>| (0..D).filter(|&a| cell[a] < bounds.lo[a] || cell[a] >= bounds.hi[a]).count() < 2;
        // `height` is in cells of this `size`. Returns the force on a unit volume.
        let mut add = |cell: Index<D>, [height, size]: [f64; 2], wall: DVec3, [roughness, share]: [f64; 2]| {
            let (fluid, slip, y) = (phases.fluid(cell), velocity(cell) - wall, max(height, LOWEST) * size);
            let excess = wall_friction(fluid, slip.length(), y, roughness) - fluid.viscosity / y;
            let resistance = max(excess, 0.0) * share * (2.0 / THICKNESS) * (1.0 - max(height, 0.0) / THICKNESS) / size;
            drag.get_or_insert_with(|| WallDrag::new(patch)).add(cell, resistance / fluid.density, wall);
            resistance * slip
        };

        let sides = (0..D).flat_map(|axis| Side::BOTH.map(|side| (axis, side)));
        for (axis, side) in sides.filter(|&(axis, side)| self.boundaries.is_no_slip(axis, side)) {
            let last = (self.domain.cells[axis] << patch.level()) as i32 - 1;
            for n in 0..THICKNESS as i32 {
                let (at, around) =
                    (if side == Side::Low { n } else { last - n } - patch.corner()[axis], bounds.grown(1));
                for cell in around.intersection(around.plane(axis, at)).indices().filter(|&cell| is_known(cell)) {
                    add(
                        cell,
                        [f64::from(n) + 0.5, patch.spacing()[axis]],
                        DVec3::ZERO,
                        [self.turbulence.roughness, 1.0],
                    );
                }
            }
        }

        let Some((hull, solids)) = self.bodies else { return drag };
        let Some(near) = hull.near(patch) else { return drag };
        let (size, mut loads) = (patch.spacing().into_iter().fold(0.0, max), Vec::<(usize, Load)>::new());
        bounds.grown(1).for_each(|cell| {
            let height = near.distance[cell] / size;
            if height <= -DEEPEST || height >= THICKNESS || !is_known(cell) {
                return;
            }
            let (center, body) = (patch.center(cell), near.nearest(solids, patch.center(cell)));
            let (solid, offset) = (solids.get(body), solids.get(body).offset(center));
            let wall = solid.motion.velocity_at(offset);
            let force = add(cell, [height, size], wall, [solid.body.roughness, 1.0 / (1.0 + SMOOTHING)]);
            if bounds.contains(cell) && patch.is_leaf(cell) {
                let open = from_fn(|a| 1.0 - mean([0, 1].map(|n| hull.solid(a)[patch][moved(cell, a, n)])));
                let load =
                    Load::at(offset, force * to_vector::<D>(open) * patch.cell_volume() * sweep(patch, center[0]));
                match loads.iter_mut().find(|(known, _)| *known == body) {
                    Some((_, sum)) => *sum += load,
                    None => loads.push((body, load)),
                }
            }
        });
        loads.into_iter().for_each(|(body, load)| self.loads.add(body, load.into()));
        drag
    }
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
    pub fn apply(&self, axis: usize, dt: f64, [momentum, inertia]: [&mut Block<D>; 2]) {
        let faces = self.rate.region().grown(-1).faces(axis);
        momentum.update(faces, (inertia.view(), self.push[axis].line(axis, -1)), move |m, (rho, push)| {
            m + dt * rho * mean(push)
        });
        inertia.update(faces, self.rate.line(axis, -1), move |rho, rate| rho + dt * rho * mean(rate));
    }
}
