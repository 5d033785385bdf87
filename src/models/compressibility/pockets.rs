//! Each pocket of gas keeps its mass, but for what its vents pass.
//!
//! The gas's law is one of rates, from which the pressure and the volume would drift apart. So each cell keeps its mass of gas
//! from step to step, the connected pockets are found, and what a pocket's pressure and volume lack of its mass is made up over
//! the next steps. That holds however pockets merge or split.

use std::array::from_fn;

use plunge_amr::{
    Beyond, Block, CellSet, Components, Field, Index, Location, Mesh, Patch, Regrid, Side, Tile, View, max_of, moved,
    sum_of,
};

use super::choking::Choking;
use super::gas::{Gas, History};
use super::vents::{Intake, VentReading, Vents};
use crate::case::{Boundary, Case};
use crate::flow::{Boundaries, State, state, stored};
use crate::math::{clamp, max, select};
use crate::models::view::Flow;
use crate::surface::{NARROW, Smoothing};

/// In cells: a pocket takes in the liquid up to this far from it, and its core lies this far from the liquid.
const SKIN: f64 = 0.75;
const CORE: f64 = 1.5;
/// A pocket whose core has less than this fraction of its volume is too thin for that volume to be measured.
const LEAST_CORE: f64 = 0.1;
/// Over the ambient pressure: the budgets cost a tenth of a step, and are not kept until some gas has been pressed or drawn by
/// this much. Before that it keeps its volume by itself.
const PRESSED: f64 = 2e-3;
/// The fraction of a pocket's drift that a step makes up. More would feed its ringing. And the most drift that counts.
const RELAXATION: f64 = 0.03;
const MOST_DRIFT: f64 = 0.1;
/// The step follows the ringing of a pocket whose volume is that of a cube with this many cells a side, or more. Its pressure
/// may then leave a straight line, in a step, by these fractions of the ambient pressure and of its own excess.
const LARGE: f64 = 12.0;
const BEND_OF_AMBIENT: f64 = 3e-5;
const BEND_OF_EXCESS: f64 = 4e-4;

state! {
    pub struct GasState {
        /// The gas's mass is given as its volume at the ambient pressure, over the cell's. It includes the cell's weight.
        mass: Field = stored("gas_mass").since(3),
        /// The fraction of the cell by which its gas has yet to expand.
        drift: Field = stored("gas_drift").since(3),
    }
}

pub struct GasPockets<const D: usize> {
    pub state: GasState<D>,
    /// Whether the budgets of mass are kept. The state means nothing while they are not.
    pub is_tracking: bool,
    pub vents: Vents,
    components: Components<D>,
    gas: Option<Gas>,
    /// By axis and side: whether gas can come and go there.
    leaks: [[bool; 2]; D],
}

/// The pockets of one step, by their keys, and what their vents draw on.
pub struct Survey {
    pockets: Vec<Pocket>,
    /// There is one for each vent that opens into a pocket.
    vent_flows: Vec<VentFlow>,
}

impl Survey {
    /// Whether any pocket is sealed, and large enough to have a budget of mass. Collective.
    pub fn has_budgets<const D: usize>(&self, mesh: &Mesh<D>) -> bool {
        let mut any = [f64::from(self.pockets.iter().any(|pocket| pocket.has_budget))];
        mesh.communicator().max(&mut any);
        any[0] > 0.0
    }
}

struct VentFlow {
    vent: usize,
    intake: Intake,
    /// The key of the vent's pocket, if this rank knows it.
    key: Option<usize>,
    /// The conductance of the whole orifice, and the volume of gas that it draws on.
    conductance: f64,
    volume: f64,
}

struct Pocket {
    /// The pocket's mass at the start of the step.
    mass: f64,
    /// Whether it is sealed and its volume can be measured, and whether the step follows it.
    has_budget: bool,
    is_large: bool,
    /// The mean of its core's over the outside's, in the last step and the one before.
    pressures: [f64; 2],
}

/// The cells that hold gas at the end of a step, or did at its start.
struct Gaseous<'a, const D: usize> {
    flow: Flow<'a, D>,
    mass: &'a Field<D>,
}

impl<const D: usize> Gaseous<'_, D> {
    fn skin(&self, patch: &Patch<D>) -> f64 {
        SKIN * self.flow.fractions().ramp.on(patch).cell
    }

    fn is_clear(&self, patch: &Patch<D>) -> bool {
        !self.flow.hull.fractions().cells.holds(patch)
    }
}

impl<const D: usize> CellSet<D> for Gaseous<'_, D> {
    fn holds_all(&self, patch: &Patch<D>) -> Option<bool> {
        let (cells, phi, skin) = (patch.leaf_bounds(), self.flow.level_set[patch].view(), self.skin(patch));
        match patch.is_covered() || phi.get(cells.lo) <= -skin {
            true => (max_of(cells, (phi, self.mass[patch].view()), move |(phi, mass)| max(phi + skin, mass.abs()))
                <= 0.0)
                .then_some(false),
            false => (self.is_clear(patch) && max_of(cells, phi, |phi| -phi) < skin).then_some(true),
        }
    }

    #[inline]
    fn holds_row(&self, patch: &Patch<D>, start: Index<D>) -> Option<bool> {
        let (length, skin) = (patch.leaf_bounds().extent(0), self.skin(patch));
        match self.flow.level_set[patch].row(start, length).iter().filter(|&&phi| phi > -skin).count() {
            0 => self.mass[patch].row(start, length).iter().all(|&mass| mass == 0.0).then_some(false),
            dry => (dry == length && self.is_clear(patch)).then_some(true),
        }
    }

    #[inline]
    fn holds(&self, patch: &Patch<D>, cell: Index<D>) -> bool {
        let is_open = || (0..D).any(|a| self.is_open(patch, a, cell) || self.is_open(patch, a, moved(cell, a, 1)));
        self.mass[patch][cell] != 0.0 || self.flow.level_set[patch][cell] > -self.skin(patch) && is_open()
    }

    #[inline]
    fn is_open(&self, patch: &Patch<D>, axis: usize, face: Index<D>) -> bool {
        self.flow.hull.fractions().is_open(patch, axis, face, NARROW)
    }
}

impl<const D: usize> GasPockets<D> {
    pub fn new(case: &Case, mesh: &Mesh<D>, gas: Option<Gas>) -> Self {
        let leaks = from_fn(|axis| {
            from_fn(|side| {
                let has_zone = case.zones.iter().any(|zone| zone.axis == axis && usize::from(zone.is_high) == side);
                has_zone || matches!(case.boundary[axis][side], Boundary::Open | Boundary::Velocity(_))
            })
        });

        Self {
            state: State::zeros(mesh),
            is_tracking: false,
            vents: Vents::new(case, gas),
            components: Components::new(mesh),
            gas,
            leaks,
        }
    }

    pub fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
        self.state.follow(regrid, sides, time);
        self.components.resize(regrid);
    }

    /// Starts the budgets if the state calls for that, and ends them once nothing does. `is_wanted` says that they are needed
    /// anyway. Collective.
    pub fn review(&mut self, flow: Flow<D>, is_wanted: bool) {
        let mesh = flow.mesh;
        let is_pressed = |gas: Gas| {
            let [most] = mesh.leaves().max((), |patch, ()| {
                let (depth, phi) = (CORE * flow.fractions().ramp.on(patch).cell, flow.level_set[patch].view());
                let inputs = (phi, flow.state.pressure[patch].view());
                let of = move |(phi, p): (f64, f64)| select(phi > depth, p.abs(), 0.0);
                match Some(flow.hull.fractions()).filter(|solid| solid.cells.holds(patch)) {
                    Some(hull) => {
                        [max_of(patch.leaf_bounds(), (inputs, hull.walled[patch].view()), move |(inputs, solid)| {
                            (1.0 - solid) * of(inputs)
                        })]
                    }
                    None => [max_of(patch.leaf_bounds(), inputs, of)],
                }
            });
            most > PRESSED * gas.ambient
        };
        let is_tracking = is_wanted || !self.vents.all.is_empty() || self.gas.is_some_and(is_pressed);
        if is_tracking && !self.is_tracking {
            self.open(flow);
        }
        self.is_tracking = is_tracking;
    }

    /// Gives each cell the mass of its pressure. Collective.
    fn open(&mut self, flow: Flow<D>) {
        let mesh = flow.mesh;
        mesh.all().for_each(&mut self.state.drift, |patch, drift| drift.fill(patch.cells(), 0.0));
        let gas = self.gas;
        mesh.leaves().for_each(&mut self.state.mass, |patch, mass| {
            mass.copy(patch.leaf_bounds(), flow.state.pressure[patch].view());
            match flow.gas_fraction(patch) {
                Some(fraction) => weigh(gas, patch, &weighted(patch, fraction), mass),
                None => mass.fill(patch.leaf_bounds(), 0.0),
            }
        });
        mesh.restrict(&mut self.state.mass);
    }

    /// Finds the pockets at the end of a step. Collective.
    pub fn survey(&mut self, flow: Flow<D>) -> Survey {
        let mesh = flow.mesh;
        self.components.find(mesh, &Gaseous { flow, mass: &self.state.mass });
        let (sums, state, comm) = (self.components.tally(), flow.state, mesh.communicator());
        mesh.leaves().for_each((), |patch, ()| {
            if self.components.pieces(patch).len() == 0 {
                return;
            }
            let (cells, labels) = (patch.leaf_bounds(), self.components.labels(patch).view());
            let (fraction, outside) = (
                flow.gas_fraction(patch).unwrap_or_else(|| Tile::filled(cells, 0.0)),
                flow.setup.atmosphere.pressures(patch),
            );
            for piece in self.components.pieces(patch) {
                let mut own = Tile::new(cells);
                own.set(cells, (labels, fraction.view()), move |(label, gas)| select(label == piece.label, gas, 0.0));
                let sides = patch.sides(Beyond::Wall).filter(|&(axis, side)| self.leaks[axis][side as usize]);
                let on = |(axis, side): (usize, Side)| {
                    sum_of(cells.intersection(patch.cells().end(axis, side)), own.view(), |fraction| fraction)
                };
                let (leak, section) = (sides.map(on).sum(), sum_of(cells, own.view(), |fraction| fraction));
                let own = weighted(patch, own);
                let core = core(patch, flow, &own);
                let excess = |p: &Field<D>| {
                    sum_of(cells, [core.view(), p[patch].view(), outside.view()], |[fraction, p, outside]| {
                        fraction * (p - outside)
                    })
                };
                let terms = [
                    sum_of(cells, (labels, self.state.mass[patch].view()), move |(label, mass)| {
                        select(label == piece.label, mass, 0.0)
                    }),
                    sum_of(cells, own.view(), |fraction| fraction),
                    sum_of(cells, core.view(), |fraction| fraction),
                    excess(&state.pressure),
                    excess(&state.old_pressure),
                    section,
                    leak,
                ];
                sums.add(piece.key, terms.map(|term| term * patch.cell_volume()));
            }
        });
        let large = (LARGE * flow.fractions().ramp.cell).powi(D as i32);
        let pocket = |[mass, volume, core, last, before, section, leak]: [f64; 7]| {
            let has_budget = self.gas.is_some() && leak == 0.0 && mass > 0.0 && core > LEAST_CORE * volume;
            let pressures = [last, before].map(|sum| if core > 0.0 { sum / core } else { 0.0 });
            Pocket { mass, has_budget, is_large: has_budget && section > large, pressures }
        };
        let pockets = sums.totals(comm).into_iter().map(pocket).collect();
        let vent_flows = (0..self.vents.all.len()).filter_map(|vent| self.vent_flow(flow, vent)).collect();
        Survey { pockets, vent_flows }
    }

    /// Unless the vent's mouth is under water. Collective.
    fn vent_flow(&self, flow: Flow<D>, vent: usize) -> Option<VentFlow> {
        let (mesh, solids) = (flow.mesh, flow.solids());
        let mouths = self.components.tally();
        if let Some((patch, cell)) = self.vents.locate(mesh, vent, solids, flow.fractions()) {
            let label = self.components.labels(patch)[cell];
            self.components
                .pieces(patch)
                .filter(|piece| piece.label == label)
                .for_each(|piece| mouths.add(piece.key, [1.0]));
        }
        let key = mouths.totals(mesh.communicator()).iter().position(|&[count]| count > 0.0);
        let vent_flow =
            VentFlow { vent, intake: self.vents.intake(mesh, vent, solids), key, conductance: 0.0, volume: 0.0 };
        let (volume, pressure) = self.intake_state(flow, &vent_flow)?;
        Some(VentFlow { conductance: self.vents.conductance(vent, pressure), volume, ..vent_flow })
    }

    /// The gas that a vent draws on, in each cell of a patch.
    fn drawn(&self, patch: &Patch<D>, flow: Flow<D>, vent_flow: &VentFlow) -> Option<Tile<D>> {
        let (mut drawn, fraction) = (vent_flow.intake.weights(patch)?, flow.gas_fraction(patch)?);
        let own: Vec<_> = self
            .components
            .pieces(patch)
            .filter(|piece| Some(piece.key) == vent_flow.key)
            .map(|piece| piece.label)
            .collect();
        drawn.update(
            patch.leaf_bounds(),
            (self.components.labels(patch).view(), fraction.view()),
            |weight, (label, fraction)| {
                if own.contains(&label) { weight * fraction } else { 0.0 }
            },
        );
        Some(drawn)
    }

    /// The volume of gas that a vent draws on, if any, and its mean pressure above that outside. Collective.
    fn intake_state(&self, flow: Flow<D>, vent_flow: &VentFlow) -> Option<(f64, f64)> {
        let mesh = flow.mesh;
        let [volume, excess] = mesh.leaves().sum((), |patch, ()| {
            let Some(drawn) = self.drawn(patch, flow, vent_flow).map(|drawn| weighted(patch, drawn)) else {
                return [0.0; 2];
            };
            let (cells, outside) = (patch.leaf_bounds(), flow.setup.atmosphere.pressures(patch));
            let inputs = [drawn.view(), flow.state.pressure[patch].view(), outside.view()];
            let excess = sum_of(cells, inputs, |[fraction, p, outside]| fraction * (p - outside));
            [sum_of(cells, drawn.view(), |fraction| fraction), excess].map(|sum| sum * patch.cell_volume())
        });
        (volume > 0.0).then(|| (volume, excess / volume))
    }

    /// Adds the expansion that makes up for the drift, for a pressure that comes this long after the last.
    pub fn add_drift(&self, patch: &Patch<D>, dt: f64, offset: &mut Block<D>) {
        offset.update(patch.leaf_bounds(), self.state.drift[patch].view(), move |sum, drift| {
            sum - RELAXATION / dt * drift
        });
    }

    /// Adds what the vents draw.
    pub fn add_vents(
        &self,
        patch: &Patch<D>,
        flow: Flow<D>,
        survey: &Survey,
        slope: &mut Block<D>,
        offset: &mut Block<D>,
    ) {
        for (vent_flow, drawn) in
            survey.vent_flows.iter().filter_map(|vent_flow| Some((vent_flow, self.drawn(patch, flow, vent_flow)?)))
        {
            let (cells, outside) = (patch.leaf_bounds(), flow.setup.atmosphere.pressures(patch));
            let scale = self.vents.all[vent_flow.vent].share * vent_flow.conductance / vent_flow.volume;
            slope.update(cells, drawn.view(), move |sum, drawn| sum + scale * drawn);
            offset.update(cells, (drawn.view(), outside.view()), move |sum, (drawn, outside)| {
                sum - scale * drawn * outside
            });
        }
    }

    /// Reads the vents, and shares each pocket's mass out among its cells. Returns how many times too long the step was for the
    /// pockets' ringing. Collective.
    pub fn finish(&mut self, flow: Flow<D>, survey: &Survey, choking: &Choking<D>, history: History) -> f64 {
        let mesh = flow.mesh;
        let (pockets, mut readings) = (&survey.pockets, vec![VentReading::default(); self.vents.all.len()]);
        for vent_flow in &survey.vent_flows {
            let pressure = self.intake_state(flow, vent_flow).map_or(0.0, |(_, pressure)| pressure);
            let (before, last_flow) = (self.vents.readings[vent_flow.vent].last_flow, vent_flow.conductance * pressure);
            readings[vent_flow.vent] = VentReading { flow: before.midpoint(last_flow), pressure, last_flow };
        }
        self.vents.readings = readings;

        let (sums, state, onwards) = (self.components.tally(), flow.state, 0.5 * history.dt / history.latest);
        let Self { state: GasState { mass, drift }, components, gas, .. } = self;
        // At first each cell gets the mass of its pressure, and the fraction that gives way in place of its drift.
        mesh.leaves().for_each((&mut *mass, &mut *drift), |patch, (mass, fraction)| {
            let (cells, p) = (patch.leaf_bounds(), state.pressure[patch].view());
            let Some(own) = flow.gas_fraction(patch) else {
                return [mass, fraction].into_iter().for_each(|block| block.fill(cells, 0.0));
            };
            let cushion = gas.and_then(|_| flow.cushion_fraction(patch, choking.trapped(patch)));
            fraction.copy(cells, cushion.as_ref().map_or(View::zeros(), |cushion| cushion.view()));
            let (weighted, outside) = (weighted(patch, own), flow.setup.atmosphere.pressures(patch));
            mass.set(cells, (p, state.old_pressure[patch].view()), move |(new, old)| new + onwards * (new - old));
            weigh(*gas, patch, &weighted, mass);
            let core = core(patch, flow, &weighted);
            for piece in components.pieces(patch).filter(|piece| pockets[piece.key].has_budget) {
                let (labels, own) = (components.labels(patch).view(), move |label: f64, term: f64| {
                    select(label == piece.label, term, 0.0)
                });
                let terms = [
                    sum_of(cells, (labels, mass.view()), move |(label, mass)| own(label, mass)),
                    sum_of(cells, (labels, weighted.view()), move |(label, fraction)| own(label, fraction)),
                    sum_of(cells, (labels, core.view()), move |(label, fraction)| own(label, fraction)),
                    sum_of(cells, (labels, core.view(), p, outside.view()), move |(label, fraction, p, outside)| {
                        own(label, fraction * (p - outside))
                    }),
                ];
                sums.add(piece.key, terms.map(|term| term * patch.cell_volume()));
            }
        });
        let (ratios, ringing) = self.close_budgets(mesh, survey, &sums.totals(mesh.communicator()), history);

        let Self { state: GasState { mass, drift }, components, .. } = self;
        mesh.leaves().for_each((&mut *mass, &mut *drift), |patch, (mass, fraction)| {
            let (cells, mut factors) = (patch.leaf_bounds(), None);
            for (piece, ratio) in components.pieces(patch).filter_map(|piece| Some((piece, ratios[piece.key]?))) {
                let factors = factors.get_or_insert_with(|| Tile::filled(cells, 1.0));
                factors.update(cells, components.labels(patch).view(), move |factor, label| {
                    select(label == piece.label, ratio, factor)
                });
            }
            let Some(factors) = factors else { return fraction.fill(cells, 0.0) };
            mass.update(cells, factors.view(), |mass, factor| mass * factor);
            fraction.update(cells, factors.view(), |own, factor| own * clamp(factor - 1.0, -MOST_DRIFT, MOST_DRIFT));
        });
        [mass, drift].into_iter().for_each(|field| mesh.restrict(field));
        ringing
    }

    /// Takes four sums for each pocket: the mass that its pressure implies, its volume, its core's volume, and the
    /// core's excess pressure times that volume. Returns each true mass over the implied one, where the pocket has a
    /// budget, and the ringing. Collective.
    fn close_budgets(
        &self,
        mesh: &Mesh<D>,
        survey: &Survey,
        sums: &[[f64; 4]],
        history: History,
    ) -> (Vec<Option<f64>>, f64) {
        let mut ringing = [0.0];
        let close = |(key, (pocket, &[held, volume, core, excess])): (usize, (&Pocket, &[f64; 4]))| {
            let pressure = (core > 0.0).then(|| excess / core)?;
            if let Some(gas) = self.gas.filter(|_| pocket.is_large && history.earlier > 0.0) {
                let [last, before] = pocket.pressures;
                let bend = pressure - last - (last - before) * history.latest / history.earlier;
                ringing[0] = max(
                    ringing[0],
                    (bend.abs() / (BEND_OF_AMBIENT * gas.ambient + BEND_OF_EXCESS * pressure.abs())).sqrt(),
                );
            }
            let vents =
                survey.vent_flows.iter().filter(|vent_flow| vent_flow.key == Some(key)).map(|vent_flow| vent_flow.vent);
            let outflow: f64 = vents.map(|vent| self.vents.all[vent].share * self.vents.readings[vent].flow).sum();
            Some(pocket.mass / held - history.dt * outflow / volume).filter(|&ratio| ratio > 0.0)
        };
        let ratios = survey.pockets.iter().zip(sums).enumerate().map(close).collect();
        mesh.communicator().max(&mut ringing);
        (ratios, ringing[0])
    }
}

/// The part of a `fraction` of gas that is in a pocket's core. Nearer to the liquid it has the liquid's pressure.
fn core<const D: usize>(patch: &Patch<D>, flow: Flow<D>, fraction: &Block<D>) -> Tile<D> {
    let (mut core, depth) = (Tile::new(patch.leaf_bounds()), CORE * flow.fractions().ramp.on(patch).cell);
    let inputs = (fraction.view(), flow.level_set[patch].view());
    core.set(patch.leaf_bounds(), inputs, move |(fraction, phi)| select(phi > depth, fraction, 0.0));
    core
}

fn weighted<const D: usize>(patch: &Patch<D>, mut fraction: Tile<D>) -> Tile<D> {
    patch.weigh(Location::Cell, patch.leaf_bounds(), &mut fraction);
    fraction
}

/// Turns the pressure of a patch's cells into the mass of their `fraction` of gas.
fn weigh<const D: usize>(gas: Option<Gas>, patch: &Patch<D>, fraction: &Block<D>, pressure: &mut Block<D>) {
    match gas {
        Some(gas) => gas.weigh(patch.leaf_bounds(), fraction, pressure),
        None => pressure.copy(patch.leaf_bounds(), fraction.view()),
    }
}
