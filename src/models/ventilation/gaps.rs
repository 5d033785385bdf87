//! Gas creeps upstream along a hull that is under suction.
//!
//! That is how a jet leaves a curved hull, through a gap far thinner than a cell. A wet cell at the hull is ventilated if
//! its pressure is below the gas's and there is gas downstream of it. A diagonal term in the pressure equation then holds
//! it near the gas's pressure, and the hull beside it dries. In an exit the gas is upstream, so the suction stays.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, Even, Field, Index, Location, Mesh, Patch, Region, Stencil, Tile, moved};

use super::anchors::Anchor;
use crate::case::Case;
use crate::flow::{FaceField32, Fluids, Setup};
use crate::hull::{HALF_WIDTH, Near, outwards};
use crate::math::{mean, to_vector};
use crate::models::model::Model;
use crate::models::terms::Divergence;
use crate::models::view::{Flow, Purpose};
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

/// The ventilated cells of a step.
pub struct Ventilation<const D: usize> {
    anchors: Vec<Anchor>,
    /// Each cell's diagonal term d, with r = dt d (p - p_gas). It is sparse.
    conductance: Field<D>,
    /// Whether any rank has such a cell.
    is_anywhere: bool,
}

impl<const D: usize> Model<D> for Ventilation<D> {
    fn divergence(&mut self) -> Option<&mut dyn Divergence<D>> {
        Some(self)
    }
}

impl<const D: usize> Divergence<D> for Ventilation<D> {
    fn linearise(&mut self, flow: Flow<D>, _: Option<&FaceField32<D>>, _: &Field<D>) {
        self.conductance = Field::sparse(flow.mesh, Location::Cell);
        let has_gaps = flow.purpose != Purpose::Adjustment && self.find_gaps(flow);
        self.is_anywhere = has_gaps || !self.anchors.is_empty();
        let Fluids { gas, ramp, .. } = flow.setup.fluids;
        for (patch, cell) in self.anchors.iter().filter_map(|anchor| anchor.locate(flow.mesh, flow.solids())) {
            if !self.conductance.holds(patch) {
                self.conductance[patch] = Block::new(patch.cells());
            }
            self.conductance[patch][cell] = (gas.density * ramp.cell.powi(2)).recip();
        }
    }

    fn has_slope(&self) -> bool {
        self.is_anywhere
    }

    fn add_slope(&self, flow: Flow<D>, patch: &Patch<D>, is_sealed: bool, diagonal: &mut Option<Tile<D>>) {
        match (diagonal.as_mut(), self.diagonal(flow, patch, is_sealed)) {
            (Some(sum), Some(own)) => sum.update(patch.leaf_bounds(), own.view(), |sum, own| sum + own),
            (None, own) => *diagonal = own,
            (_, None) => {}
        }
    }

    fn add_rate(
        &self,
        flow: Flow<D>,
        patch: &Patch<D>,
        cells: Region<D>,
        is_sealed: bool,
        pressure: Option<&Field<D>>,
        out: &mut Block<D>,
    ) {
        let Some(diagonal) = self.diagonal(flow, patch, is_sealed) else { return };
        let (mut excess, dt) = (flow.setup.atmosphere.pressures(patch), flow.step.dt);
        match pressure {
            Some(pressure) => excess.update(cells, pressure[patch].view(), |gas, p| p - gas),
            None => excess.apply(cells, |gas| -gas),
        }
        out.update(cells, (diagonal.view(), excess.view()), move |sum, (d, excess)| sum + dt * d * excess);
    }

    fn gas_inlets(&self) -> Option<&Field<D>> {
        self.is_anywhere.then_some(&self.conductance)
    }
}

impl<const D: usize> Ventilation<D> {
    /// Returns `None` unless the case has bodies.
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Option<Self> {
        let conductance = Field::sparse(mesh, Location::Cell);
        (!case.bodies.is_empty()).then(|| Self { anchors: Anchor::all(case), conductance, is_anywhere: false })
    }

    /// Opens the gaps that the flow at the start of the step calls for, and returns whether there are any. Collective.
    fn find_gaps(&mut self, flow: Flow<D>) -> bool {
        let (Flow { mesh, hull, setup: Setup { fluids, atmosphere, .. }, .. }, solids) = (flow, flow.bodies.at_start());
        let flow = flow.fields();
        let [pressure, level_set] =
            mesh.together(|| [flow.pressure, flow.level_set].map(|field| mesh.halo(field, Stencil::full(1), &Even)));
        let weight = atmosphere.weight.length() * fluids.liquid.density / fluids.gas.density;
        let [any] = mesh.leaves().max(&mut self.conductance, |patch, conductance| {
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
                let slip = velocity - solids.motion(part.body).velocity_at(part.offset(cell));
                let head = fluids.liquid.density * slip.length_squared();
                if atmosphere.pressure(patch, cell) - flow.pressure[patch][cell] > MOST_SUCTION * head {
                    continue;
                }
                let [p, phi] = around.get_or_insert_with(|| [&pressure, &level_set].map(|halo| halo.gather(patch)));
                let has_gas = |next| phi[next] > 0.0 && p[next] - atmosphere.pressure(patch, next) > -SEALED * head;
                if downstream(patch, near, cell, slip, cell_size, has_gas) {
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
        any > 0.0
    }

    /// The diagonal term on a patch, unless it is zero there.
    ///
    /// In a tank that `is_sealed` the gas that enters must come from somewhere. It is then drawn through the gas under the lid,
    /// against a resistance as great as that of all the gas below, so that the tank stays closed to the gas's own flow.
    fn diagonal(&self, flow: Flow<D>, patch: &Patch<D>, is_sealed: bool) -> Option<Tile<D>> {
        let (up, domain, fluids) = (D - 1, flow.mesh.domain(), flow.setup.fluids);
        let top = patch.leaf_bounds().intersection(patch.cells().end(up, plunge_amr::Side::High));
        let is_top =
            !top.is_empty() && patch.center(top.lo)[up] + patch.spacing()[up] > domain.origin[up] + domain.size[up];
        let is_lid = is_sealed && self.is_anywhere && is_top;
        if !is_lid && !self.conductance.holds(patch) {
            return None;
        }
        let mut diagonal = Tile::filled(patch.leaf_bounds(), 0.0);
        if self.conductance.holds(patch) {
            diagonal.copy(patch.leaf_bounds(), self.conductance[patch].view());
        }
        if is_lid {
            let (gas, depth) =
                (1.0 / (fluids.gas.density * patch.spacing()[up] * domain.size[up]), fluids.ramp.on(patch).width());
            diagonal.update(
                top,
                flow.state.level_set[patch].view(),
                move |own, phi| if phi > depth { own + gas } else { own },
            );
        }
        Some(diagonal)
    }
}

/// Whether a neighbour of a cell passes a test, lies downstream of it, and is at the same side of the hull.
fn downstream<const D: usize>(
    patch: &Patch<D>,
    near: &Near<D>,
    cell: Index<D>,
    slip: DVec3,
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
