//! The flow that a mesh is judged by, as a whole and around one patch.

use std::array::from_fn;
use std::cell::OnceCell;

use glam::DVec3;
use plunge_amr::{
    Beyond, Block, Even, FaceField, Field, Halo, Index, Interpolation, Mesh, Patch, Region, Side, Stencil, Tile, Walls,
    max_of, moved,
};

use crate::case::{Boundary, Case};
use crate::flow::{Boundaries, velocity_halos};
use crate::math::{max, mean, min, to_vector};
use crate::structure::Solids;
use crate::surface::gradient;

/// In cells: how far from a patch the hulls are looked for, and how far around it their distance is known.
const REACH: f64 = 8.0;
pub const MARGIN: i32 = 3;
/// In cells: a gap of gas that is narrower is refined. It closes by up to two before the next regrid.
pub const GAP: f64 = 6.0;
/// The cosine of the widest angle between its two sides.
const FACING: f64 = 0.5;

/// Every field is restricted.
#[derive(Clone, Copy)]
pub struct Snapshot<'a, const D: usize> {
    pub velocity: &'a FaceField<D>,
    pub level_set: &'a Field<D>,
    /// Unless the run has yet to start.
    pub pressure: Option<&'a Field<D>>,
    pub solids: Solids<'a>,
    pub boundaries: &'a Boundaries<D>,
    pub time: f64,
}

impl<const D: usize> Snapshot<'_, D> {
    /// The greatest difference along any axis between the velocities of the liquid and the bodies, which is the same in any frame.
    /// It is never so small that round-off or still water's currents would count. Collective.
    pub fn range_of_speeds(self, mesh: &Mesh<D>, case: &Case) -> f64 {
        let extremes: [f64; 6] = mesh.leaves().max((), |patch, ()| {
            from_fn(|n| {
                let (axis, sign) = (n / 2 % D, if n % 2 == 0 { 1.0 } else { -1.0 });
                let inputs = (self.velocity[axis][patch].view(), self.level_set[patch].view());
                let liquid =
                    |&leaf: &_| max_of(leaf, inputs, move |(u, phi)| if phi < 0.0 { sign * u } else { f64::MIN });
                let bodies = self.solids.iter().map(|solid| sign * solid.motion.velocity[axis]);
                patch.leaves().iter().map(liquid).chain(bodies).fold(f64::MIN, f64::max)
            })
        });
        let ranges = extremes.as_chunks().0.iter().map(|[most, least]| (most + least).max(1e-3 * most.max(*least)));
        ranges.fold((case.domain.gravity.length() * case.cell()).sqrt().max(1e-100), f64::max)
    }
}

pub struct Halos<'a, const D: usize> {
    level_set: Halo<'a, D>,
    velocity: [Halo<'a, D>; D],
    pressure: Option<Halo<'a, D>>,
}

impl<'a, const D: usize> Halos<'a, D> {
    /// Collective.
    pub fn new(mesh: &'a Mesh<D>, flow: Snapshot<'a, D>, walls: &'a [impl Walls<D>; D]) -> Self {
        let velocity = velocity_halos(mesh, flow.velocity, 1, walls);
        mesh.together(|| Self {
            level_set: mesh.halo(flow.level_set, Stencil::full(1).with(Interpolation::Smooth), &Even),
            pressure: flow.pressure.map(|pressure| mesh.halo(pressure, Stencil::star(1), &Even)),
            velocity,
        })
    }
}

/// The flow on a patch and a cell around it.
pub struct PatchFlow<'a, const D: usize> {
    pub case: &'a Case,
    pub patch: &'a Patch<D>,
    pub flow: Snapshot<'a, D>,
    /// The longest side of a cell.
    pub size: f64,
    /// The cells that have no neighbour on a coarser level, which judges the others.
    pub inner: Region<D>,
    /// Those that are not beside a side of the domain.
    clear: Region<D>,
    pub level_set: Tile<D>,
    /// To the nearest hull, within the [`MARGIN`], if one is near.
    pub hulls: Option<Tile<D>>,
    halos: &'a Halos<'a, D>,
    velocity: OnceCell<[Tile<D>; D]>,
    pressure: OnceCell<Option<Tile<D>>>,
}

impl<'a, const D: usize> PatchFlow<'a, D> {
    pub fn new(case: &'a Case, patch: &'a Patch<D>, flow: Snapshot<'a, D>, halos: &'a Halos<'a, D>) -> Self {
        let size = patch.cell_size();
        Self {
            case,
            patch,
            flow,
            size,
            inner: without(patch, Beyond::Coarser),
            clear: without(patch, Beyond::Wall),
            level_set: halos.level_set.gather(patch),
            hulls: flow
                .solids
                .near(patch, patch.cells(), REACH * size)
                .next()
                .and_then(|_| flow.solids.distances(patch, patch.cells().grown(MARGIN), REACH * size)),
            halos,
            velocity: OnceCell::new(),
            pressure: OnceCell::new(),
        }
    }

    /// In cells: the distance to the nearest hull, and that to the surface, which is negative in the liquid.
    pub fn clearance(&self, cell: Index<D>) -> f64 {
        self.hulls.as_ref().map_or(f64::INFINITY, |hulls| hulls[cell] / self.size)
    }

    pub fn height(&self, cell: Index<D>) -> f64 {
        self.level_set[cell] / self.size
    }

    /// To the nearest hull or wall, within the [`MARGIN`].
    pub fn distance_to_solids(&self) -> Tile<D> {
        let (cells, domain) = (self.patch.cells().grown(MARGIN), &self.case.domain);
        let mut distance = Tile::filled(cells, domain.size.length());
        self.hulls.iter().for_each(|hulls| distance.copy(cells, hulls.view()));
        for (axis, side) in (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let is_axis = domain.axisymmetric && (axis, side) == (0, 0);
            let (wall, sign) = (domain.origin[axis] + side as f64 * domain.size[axis], 1.0 - 2.0 * side as f64);
            let inwards = |cell: Index<D>| sign * (self.patch.center(cell)[axis] - wall);
            if matches!(self.case.boundary[axis][side], Boundary::Slip | Boundary::NoSlip)
                && !is_axis
                && min(inwards(cells.lo), inwards(cells.hi)) < REACH * self.size
            {
                cells.for_each(|cell| distance[cell] = min(distance[cell], inwards(cell)));
            }
        }
        distance
    }

    /// Whether the surface in a cell faces the solids with this `distance`, from under a [`GAP`] away.
    pub fn faces_across_gap(&self, distance: &Block<D>, cell: Index<D>) -> bool {
        let [to_gas, to_fluid] = [&self.level_set, distance].map(|values| gradient(self.patch, values, cell));
        (0.0..GAP * self.size).contains(&distance[cell]) && to_gas.dot(to_fluid.normalize_or_zero()) < -FACING
    }

    /// Whether a cell and its neighbours hold nothing but liquid.
    pub fn is_open_liquid(&self, cell: Index<D>) -> bool {
        self.height(cell) < -2.0 && self.clearance(cell) > 2.0
    }

    /// Whether both of a cell's neighbours along an axis are in the domain. A mirror image would make a kink of any slope.
    pub fn is_clear(&self, cell: Index<D>, axis: usize) -> bool {
        (self.clear.lo[axis]..self.clear.hi[axis]).contains(&cell[axis])
    }

    fn faces(&self) -> &[Tile<D>; D] {
        self.velocity.get_or_init(|| self.halos.velocity.each_ref().map(|halo| halo.gather(self.patch)))
    }

    pub fn velocity(&self, cell: Index<D>) -> DVec3 {
        to_vector::<D>(from_fn(|a| mean([0, 1].map(|n| self.faces()[a][moved(cell, a, n)]))))
    }

    pub fn velocity_bend(&self, cell: Index<D>) -> f64 {
        self.faces().iter().map(|component| bend(component, cell, |a| self.is_clear(cell, a))).fold(0.0, max)
    }

    /// The pressure beyond the hydrostatic one, and its [`bend`].
    pub fn pressure(&self, cell: Index<D>) -> Option<[f64; 2]> {
        let pressure =
            self.pressure.get_or_init(|| self.halos.pressure.as_ref().map(|halo| halo.gather(self.patch))).as_ref()?;
        // Deep in a smoothed hull the pressure is hardly determined.
        let is_open = |a: usize| [-1, 1].into_iter().all(|n| self.clearance(moved(cell, a, n)) > -0.5);
        let weight = self.case.liquid.density * self.case.domain.gravity.length();
        Some([
            pressure[cell] - weight * max(-self.level_set[cell], 0.0),
            bend(pressure, cell, |a| self.is_clear(cell, a) && is_open(a)),
        ])
    }
}

/// The largest second difference at a place, along the axes that `count`.
pub fn bend<const D: usize>(values: &Block<D>, at: Index<D>, count: impl Fn(usize) -> bool) -> f64 {
    let along = |a: usize| (values[moved(at, a, -1)] + values[moved(at, a, 1)] - 2.0 * values[at]).abs();
    (0..D).filter(|&a| count(a)).map(along).fold(0.0, max)
}

/// A patch's cells, less the layer on each side past which lies `what`.
fn without<const D: usize>(patch: &Patch<D>, what: Beyond) -> Region<D> {
    patch.sides(what).fold(patch.cells(), |cells, (axis, side)| {
        cells.extended(axis, -i32::from(side == Side::Low), -i32::from(side == Side::High))
    })
}
