//! Fluid that the bodies and the walls seal in must keep its volume.
//!
//! If they would change it, no pressure satisfies the constraint. A solver still returns one, which drives the fluid through
//! the bodies, and its loads mean nothing.

use std::array::from_fn;

use plunge_amr::{Beyond, CellSet, Components, Index, Location, Mesh, Patch, Regrid, Side, Tile, moved};

use super::placement::Hull;
use crate::flow::Boundaries;
use crate::structure::{Solids, Twist};
use crate::surface::CLOSED;

/// A pocket's net flux counts as zero below these fractions of the bodies' and the sides' gross fluxes. A balanced
/// profile that is sampled on a side leaves much more than round-off.
const BODY_SLACK: f64 = 1e-6;
const SIDE_SLACK: f64 = 0.01;

/// A sealed pocket that would have to change its volume.
#[derive(Clone, Debug)]
pub struct SealedPocket {
    /// The volume that it would gain in a unit of time.
    pub growth: f64,
    pub centroid: Vec<f64>,
}

/// Whether a cell's fluid can change its volume, or leave through a vent.
pub type HasOutlet<'a, const D: usize> = dyn Fn(&Patch<D>, Index<D>) -> bool + Sync + 'a;

/// One patch's part in a pocket's balance of volume.
struct Budget {
    /// The rate at which the bodies and the sides make room, and how much of that could be an error.
    growth: f64,
    slack: f64,
    /// The number of ways out for the fluid.
    outlets: f64,
}

/// The cells that have an open face.
struct Open<'a, const D: usize>(&'a Hull<D>);

impl<const D: usize> CellSet<D> for Open<'_, D> {
    fn holds_all(&self, patch: &Patch<D>) -> Option<bool> {
        if patch.is_covered() { Some(false) } else { self.0.on(patch).is_none().then_some(true) }
    }

    fn holds(&self, patch: &Patch<D>, cell: Index<D>) -> bool {
        (0..D).any(|axis| self.is_open(patch, axis, cell) || self.is_open(patch, axis, moved(cell, axis, 1)))
    }

    fn is_open(&self, patch: &Patch<D>, axis: usize, face: Index<D>) -> bool {
        self.solid(patch, axis, face) <= CLOSED
    }
}

impl<const D: usize> Open<'_, D> {
    fn solid(&self, patch: &Patch<D>, axis: usize, face: Index<D>) -> f64 {
        self.0.on(patch).map_or(0.0, |_| self.0.solid(axis)[patch][face])
    }

    /// The balance of volume over the cells of a patch that one pocket `holds`.
    fn budget(&self, patch: &Patch<D>, holds: impl Fn(Index<D>) -> bool, walls: &PocketWalls<D>) -> Budget {
        let [mut growth, mut slack, mut outlets] = [0.0; 3];
        for axis in 0..D {
            let bodies =
                self.0.on(patch).map(|near| near.velocity(patch.leaf_bounds(), axis, |body| walls.bodies[body]));
            let area = |face: Index<D>| {
                patch.weight(patch.position(Location::Face(axis), face)[0]) * patch.cell_volume()
                    / patch.spacing()[axis]
            };
            // An open face against a finer level may have closed fine ones, which the cell cannot count.
            patch.for_each_crossing(|crossing| {
                let (cell, face) = (crossing.coarse_side(), crossing.face);
                if let Some(bodies) =
                    bodies.as_ref().filter(|_| crossing.axis == axis && patch.leaf_bounds().contains(cell))
                {
                    slack += f64::from(holds(cell)) * self.solid(patch, axis, face) * area(face) * bodies[face].abs();
                }
            });
            let mut add = |face: Index<D>, side: Side, [solid, open]: [f64; 2]| {
                let area = area(face);
                growth += f64::from(side.sign()) * area * (solid + open);
                slack += area * (BODY_SLACK * solid.abs() + SIDE_SLACK * open.abs());
            };
            let beside = |cell: Index<D>, side: Side| moved(cell, axis, side as i32);
            if let Some(bodies) = &bodies {
                for (cell, side) in patch.leaf_cells().flat_map(|cell| Side::BOTH.map(|side| (cell, side))) {
                    if holds(cell) && !self.is_open(patch, axis, beside(cell, side)) {
                        add(beside(cell, side), side, [bodies[beside(cell, side)], 0.0]);
                    }
                }
            }
            for side in Side::BOTH.into_iter().filter(|&side| patch.beyond(axis, side) == Beyond::Wall) {
                let mut wall = Tile::filled(patch.cells().faces(axis), 0.0);
                walls.sides.at(walls.time)[axis].impose(patch, &mut wall);
                let cells = patch.leaf_bounds().intersection(patch.cells().end(axis, side)).indices();
                for face in cells.filter(|&cell| holds(cell)).map(|cell| beside(cell, side)) {
                    let (solid, body) = (self.solid(patch, axis, face), bodies.as_ref().map_or(0.0, |own| own[face]));
                    if solid <= CLOSED {
                        add(face, side, [solid * body, (1.0 - solid) * wall[face]]);
                        outlets += f64::from(walls.sides.open()[axis][side as usize]);
                    }
                }
            }
        }
        let is_outside = |cell| self.0.on(patch).is_none_or(|near| near.distance[cell] > 0.0);
        outlets += f64::from(
            patch.leaf_cells().any(|cell| holds(cell) && is_outside(cell) && (walls.has_outlet)(patch, cell)),
        );
        Budget { growth, slack, outlets }
    }
}

/// What moves the pockets' walls.
struct PocketWalls<'a, const D: usize> {
    bodies: &'a [Twist],
    sides: &'a Boundaries<D>,
    time: f64,
    has_outlet: &'a HasOutlet<'a, D>,
}

/// Scratch for the search, made when first needed.
#[derive(Default)]
pub struct SealCheck<const D: usize>(Option<Components<D>>);

impl<const D: usize> SealCheck<D> {
    pub fn follow(&mut self, regrid: &Regrid<D>) {
        self.0.iter_mut().for_each(|pockets| pockets.resize(regrid));
    }

    /// Fails if the bodies or the sides squeeze fluid that cannot get away. `hull` places the bodies on the grid, and is
    /// called only if anything could. Collective.
    pub fn check<'a>(
        &mut self,
        mesh: &Mesh<D>,
        solids: Solids,
        sides: &Boundaries<D>,
        time: f64,
        has_outlet: &HasOutlet<D>,
        hull: impl FnOnce() -> &'a Hull<D>,
    ) -> Result<(), SealedPocket> {
        // A free body seals against nothing.
        let driven = || solids.iter().map(|solid| (!solid.body.can_be_free()).then(|| Twist::from(*solid.motion)));
        let has_inflow = (0..D).any(|axis| Side::BOTH.into_iter().any(|side| sides.is_given(axis, side)));
        if !driven().flatten().any(|velocity| has_inflow || velocity != Twist::default()) {
            return Ok(());
        }
        let velocities: Vec<_> = driven().map(Option::unwrap_or_default).collect();
        let pockets = self.0.get_or_insert_with(|| Components::new(mesh));
        hull()
            .find_squeezed(mesh, pockets, &PocketWalls { bodies: &velocities, sides, time, has_outlet })
            .map_or(Ok(()), Err)
    }
}

impl<const D: usize> Hull<D> {
    /// The smallest pocket whose volume the bodies' velocities, or those of the sides at a time, would change. Neither
    /// the whole domain nor a single cell counts as a pocket. Collective.
    fn find_squeezed(
        &self,
        mesh: &Mesh<D>,
        pockets: &mut Components<D>,
        walls: &PocketWalls<D>,
    ) -> Option<SealedPocket> {
        let (open, comm) = (Open(self), mesh.communicator());
        pockets.find(mesh, &open);
        let (budgets, extents) = (pockets.tally(), pockets.tally());
        let [all] = mesh.leaves().sum((), |patch, ()| {
            let volumes = pockets.pieces(patch).map(|piece| {
                let holds = |cell| pockets.labels(patch)[cell] == piece.label;
                let (Budget { growth, slack, outlets }, extent) =
                    (open.budget(patch, holds, walls), self.extent(patch, holds));
                budgets.add(piece.key, [growth, slack, outlets, extent[0] / patch.cell_volume()]);
                extents.add(piece.key, extent);
                extent[0]
            });
            [volumes.sum()]
        });
        let cell: f64 = mesh.finest_spacing().iter().product();
        let squeezed = budgets.totals(comm).into_iter().zip(extents.totals(comm)).filter_map(|(budget, extent)| {
            let ([growth, slack, outlets, cells], [volume, moments @ ..]) = (budget, extent);
            let is_squeezed = outlets == 0.0 && growth.abs() > slack && cells > 1.0 && volume < all - cell;
            is_squeezed.then(|| [-volume, growth, moments[0] / volume, moments[1] / volume, moments[2] / volume])
        });
        // The lexicographic maximum is found an entry at a time, so it does not depend on the partition into ranks.
        let (squeezed, mut best): (Vec<_>, _) = (squeezed.collect(), Vec::new());
        for entry in 0..2 + D {
            let rivals = squeezed.iter().filter(|figures| figures[..entry] == best[..]);
            let mut next = [rivals.map(|figures| figures[entry]).fold(f64::NEG_INFINITY, f64::max)];
            comm.max(&mut next);
            best.push(Some(next[0]).filter(|next| next.is_finite())?);
        }
        Some(SealedPocket { growth: best[1], centroid: best.split_off(2) })
    }

    /// The room that some cells of a patch have for fluid, and its moments. A revolved domain counts as its section.
    fn extent(&self, patch: &Patch<D>, holds: impl Fn(Index<D>) -> bool) -> [f64; 4] {
        let mut sums = [0.0; 4];
        let mut add = |cells: f64, centre: [f64; D]| {
            let factors: [f64; 4] = from_fn(|n| if n == 0 { 1.0 } else { centre.get(n - 1).copied().unwrap_or(0.0) });
            sums = from_fn(|n| sums[n] + cells * patch.cell_volume() * factors[n]);
        };
        if self.on(patch).is_some() {
            let solid = &self.fractions().cells[patch];
            patch.leaf_cells().filter(|&cell| holds(cell)).for_each(|cell| add(1.0 - solid[cell], patch.center(cell)));
        } else {
            // Each box of leaves lies in one piece.
            for leaf in patch.leaves().iter().filter(|leaf| holds(leaf.lo)) {
                let [low, high] = [leaf.lo, leaf.hi.map(|i| i - 1)].map(|cell| patch.center(cell));
                add(leaf.count() as f64, from_fn(|axis| low[axis].midpoint(high[axis])));
            }
        }
        sums
    }
}
