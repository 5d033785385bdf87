//! Gas creeps upstream along a hull that is under suction.
//!
//! That is how a jet leaves a curved hull, through a gap far thinner than a cell. A wet cell at the hull is ventilated if
//! its pressure is below the gas's and there is gas downstream of it. A diagonal term in the pressure equation then holds
//! it near the gas's pressure, and the hull beside it dries. In an exit the gas is upstream, so the suction stays.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, Even, FaceField, Field, Index, Location, Mesh, Patch, Region, Stencil, Tile, moved};

use super::aperture::{HALF_WIDTH, outwards};
use super::hull::{Hull, Near};
use crate::body::Twist;
use crate::case::Case;
use crate::flow::Fluids;
use crate::math::{mean, to_vector};
use crate::surface::Smoothing;

/// The gap conducts this many times as well as a cell of liquid over the same area.
const CONDUCTANCE: f64 = 5.0;
/// In cells: a hull is wet up to this distance from the liquid.
const WET: f64 = 1.5;
/// In cells: deeper in the hull a cell is so nearly closed that its pressure is noise.
const DEEPEST: f64 = 0.9;
/// In cells of liquid: the least suction that opens a gap. Still water has none but for round-off.
const LEAST_HEAD: f64 = 0.05;
/// Over rho u^2: the most suction that the flow along the hull can cause in the liquid, and in the gas. More than that is
/// the pressure of a sealed space.
const MOST_SUCTION: f64 = 10.0;
const SEALED: f64 = 0.25;

/// The gas at rest, whose pressure is zero at the middle of the domain's top.
#[derive(Clone, Copy)]
pub struct Atmosphere {
    top: DVec3,
    weight: DVec3,
}

impl Atmosphere {
    pub fn new(case: &Case) -> Self {
        let share = DVec3::splat(0.5) + 0.5 * DVec3::AXES[case.dimension - 1];
        Self { top: case.domain.origin + share * case.domain.size, weight: case.gas.density * case.domain.gravity }
    }

    #[inline]
    pub fn pressure<const D: usize>(&self, patch: &Patch<D>, cell: Index<D>) -> f64 {
        self.weight.dot(to_vector(patch.center(cell)) - self.top)
    }

    /// The same on a patch's leaf bounds.
    pub fn pressures<const D: usize>(&self, patch: &Patch<D>) -> Tile<D> {
        let mut pressures = Tile::new(patch.leaf_bounds());
        let rise = self.weight.x * patch.spacing()[0];
        for start in patch.leaf_bounds().rows() {
            let (first, row) = (self.pressure(patch, start), pressures.row_mut(start, patch.leaf_bounds().extent(0)));
            row.iter_mut().zip(0..).for_each(|(pressure, i)| *pressure = first + rise * f64::from(i));
        }
        pressures
    }
}

/// The flow at the start of a step.
pub struct Wetted<'a, const D: usize> {
    pub velocity: &'a FaceField<D>,
    pub pressure: &'a Field<D>,
    pub level_set: &'a Field<D>,
    /// Of each body.
    pub bodies: &'a [Twist],
}

/// The ventilated cells of a step.
pub struct Ventilation<const D: usize> {
    /// Each cell's diagonal term. It is sparse.
    pub conductance: Field<D>,
    /// On any rank.
    pub is_anywhere: bool,
    pub atmosphere: Atmosphere,
}

impl<const D: usize> Ventilation<D> {
    pub fn none(mesh: &Mesh<D>, atmosphere: Atmosphere) -> Self {
        Self { conductance: Field::sparse(mesh, Location::Cell), is_anywhere: false, atmosphere }
    }

    /// Collective.
    pub fn find(mesh: &Mesh<D>, hull: &Hull<D>, (fluids, atmosphere): (&Fluids, Atmosphere), flow: &Wetted<D>) -> Self {
        let [pressure, level_set] =
            mesh.together(|| [flow.pressure, flow.level_set].map(|field| mesh.halo(field, Stencil::full(1), &Even)));
        let mut conductance = Field::sparse(mesh, Location::Cell);
        let weight = atmosphere.weight.length() * fluids.liquid.density / fluids.gas.density;
        let [any] = mesh.leaves().max(&mut conductance, |patch, conductance| {
            let (cell_size, least_suction) = (patch.cell_size(), LEAST_HEAD * weight * patch.cell_size());
            let (Some(near), mut around) = (hull.on(patch), None) else { return [0.0] };
            for (part, &(cell, _)) in near.parts.iter().flat_map(|part| part.rows.iter().map(move |row| (part, row))) {
                if flow.level_set[patch][cell] >= WET * cell_size
                    || !(-DEEPEST..HALF_WIDTH).contains(&(near.distance[cell] / cell_size))
                    || flow.pressure[patch][cell] >= atmosphere.pressure(patch, cell) - least_suction
                {
                    continue;
                }
                let sides = |field: &Field<D>, a: usize| [0, 1].map(|n| field[patch][moved(cell, a, n)]);
                let velocity = to_vector::<D>(from_fn(|a| mean(sides(&flow.velocity[a], a))));
                let slip = velocity - flow.bodies[part.body].at(part.offset(cell));
                let head = fluids.liquid.density * slip.length_squared();
                if atmosphere.pressure(patch, cell) - flow.pressure[patch][cell] > MOST_SUCTION * head {
                    continue;
                }
                let [p, phi] = around.get_or_insert_with(|| [&pressure, &level_set].map(|halo| halo.gather(patch)));
                let has_gas = |next| phi[next] > 0.0 && p[next] - atmosphere.pressure(patch, next) > -SEALED * head;
                if downstream(patch, near, (cell, slip), cell_size, has_gas) {
                    let slope = |a: usize| [0, 1].map(|n| hull.solid(a)[patch][moved(cell, a, n)] / patch.spacing()[a]);
                    let area = to_vector::<D>(from_fn(|a| slope(a)[1] - slope(a)[0])).length();
                    if conductance.region().is_empty() {
                        *conductance = Block::new(patch.cells());
                    }
                    conductance[cell] = CONDUCTANCE * area / (fluids.liquid.density * cell_size);
                }
            }
            [f64::from(!conductance.region().is_empty())]
        });
        Self { conductance, is_anywhere: any > 0.0, atmosphere }
    }

    /// The diagonal term on a patch, unless it is zero there.
    ///
    /// In a closed tank the gas that enters must come from somewhere. It is then drawn through the gas under the lid,
    /// against a resistance as great as that of all the gas below, so that the tank stays closed to the gas's own flow.
    pub fn diagonal(&self, mesh: &Mesh<D>, patch: &Patch<D>, lid: Option<(&Fluids, &Field<D>)>) -> Option<Tile<D>> {
        let (up, domain) = (D - 1, mesh.domain());
        let top = patch.leaf_bounds().intersection(patch.cells().end(up, plunge_amr::Side::High));
        let is_top =
            !top.is_empty() && patch.center(top.lo)[up] + patch.spacing()[up] > domain.origin[up] + domain.size[up];
        let lid = lid.filter(|_| self.is_anywhere && is_top);
        if lid.is_none() && !self.conductance.holds(patch) {
            return None;
        }
        let mut diagonal = Tile::filled(patch.leaf_bounds(), 0.0);
        if self.conductance.holds(patch) {
            diagonal.copy(patch.leaf_bounds(), self.conductance[patch].view());
        }
        if let Some((fluids, level_set)) = lid {
            let (gas, depth) =
                (1.0 / (fluids.gas.density * patch.spacing()[up] * domain.size[up]), fluids.ramp.on(patch).width());
            diagonal.update(top, level_set[patch].view(), move |own, phi| if phi > depth { own + gas } else { own });
        }
        Some(diagonal)
    }
}

/// Whether a neighbour of a cell passes a test, lies downstream of it, and is at the same side of the hull.
fn downstream<const D: usize>(
    patch: &Patch<D>,
    near: &Near<D>,
    (cell, slip): (Index<D>, DVec3),
    cell_size: f64,
    test: impl Fn(Index<D>) -> bool,
) -> bool {
    let normal = |cell| to_vector(outwards(patch, &near.distance, cell));
    Region::single(cell).grown(1).indices().any(|next| {
        (0..D).map(|a| slip[a] * f64::from(next[a] - cell[a]) * patch.spacing()[a]).sum::<f64>() > 0.0
            && near.distance[next].abs() < HALF_WIDTH * cell_size
            && test(next)
            && normal(next).dot(normal(cell)) > -0.5
    })
}
