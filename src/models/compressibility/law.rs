//! r(p) for a case's gas, liquid and vents together, with what it remembers from step to step.

use plunge_amr::{Block, Field, Location, Mesh, Patch, Regrid, Tile, View, max_of};

use super::choking::Choking;
use super::gas::{Gas, History};
use super::liquid::ElasticLiquid;
use super::pockets::{GasPockets, Survey};
use super::vents::VentReading;
use crate::case::{Case, Elasticity};
use crate::flow::State;
use crate::flow::{Boundaries, FaceField32};
use crate::math::max;
use crate::models::view::{Flow, Purpose};
use crate::time_step::Step;

pub struct Law<const D: usize> {
    pub elasticity: Elasticity,
    pub gas: Option<Gas>,
    pub choking: Choking<D>,
    pub liquid: Option<ElasticLiquid<D>>,
    /// There are pockets if the gas is compressible or has vents.
    pub pockets: Option<GasPockets<D>>,
    /// The time between the last two pressures.
    pub spacing: f64,
    /// The speed of sound in the gas, and the time in which it crosses the domain. Both are zero if the gas is rigid.
    sound_in_gas: f64,
    crossing: f64,
    /// This step's pockets, and the liquid's strain after the step has carried it, if there is any.
    pub survey: Option<Survey>,
    pub carried_strain: Option<Field<D>>,
}

impl<const D: usize> Law<D> {
    /// Unless r is zero for the case.
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Option<Self> {
        let elasticity = case.elasticity;
        let gas = (elasticity.is_gas_compressible && case.has_gas()).then(|| Gas::new(elasticity));
        let liquid = elasticity.is_liquid_compressible().then(|| ElasticLiquid::new(case, mesh));
        let pockets = (gas.is_some() || !case.vents.is_empty()).then(|| GasPockets::new(case, mesh, gas));
        let sound_in_gas = gas.map_or(0.0, |_| (elasticity.gamma * elasticity.ambient / case.gas.density).sqrt());
        (liquid.is_some() || pockets.is_some()).then(|| Self {
            elasticity,
            gas,
            choking: Choking::new(mesh, elasticity.ambient),
            liquid,
            pockets,
            spacing: 0.0,
            sound_in_gas,
            crossing: gas.map_or(0.0, |_| case.domain.size.max_element() / sound_in_gas),
            survey: None,
            carried_strain: None,
        })
    }

    /// The higher of the two fluids' speeds of sound. A rigid fluid's counts as zero.
    pub fn fastest_sound(&self) -> f64 {
        max(self.sound_in_gas, self.elasticity.sound_speed.unwrap_or(0.0))
    }

    pub fn vents(&self) -> &[VentReading] {
        self.pockets.as_ref().map_or(&[], |pockets| &pockets.vents.readings)
    }

    pub fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
        self.choking.state.follow(regrid, sides, time);
        self.liquid.iter_mut().for_each(|liquid| liquid.state.follow(regrid, sides, time));
        self.pockets.iter_mut().for_each(|pockets| pockets.follow(regrid, sides, time));
        self.carried_strain = None;
    }

    /// Prepares a projection: finds the pockets, and carries the strain with the `advecting` velocity. Collective.
    pub fn prepare(&mut self, flow: Flow<D>, advecting: Option<&FaceField32<D>>) {
        let pockets = self.pockets.as_mut().filter(|pockets| pockets.is_tracking || !pockets.vents.all.is_empty());
        self.survey = pockets.map(|pockets| pockets.survey(flow));
        self.carried_strain =
            self.liquid.as_ref().filter(|liquid| liquid.is_strained).zip(advecting).map(|(liquid, velocity)| {
                let mut strain = self.carried_strain.take().unwrap_or_else(|| Field::new(flow.mesh, Location::Cell));
                liquid.carry(flow.mesh, velocity, flow.step.dt, &mut strain);
                strain
            });
    }

    /// The most that a pressure is off the last step's in the cells with a fraction of `gas`, over the absolute one.
    pub fn change_in_gas(&self, patch: &Patch<D>, flow: Flow<D>, gas: Option<&Tile<D>>, pressure: &Field<D>) -> f64 {
        let Some((gas, fraction)) = self.gas.zip(gas) else { return 0.0 };
        let inputs = [fraction.view(), pressure[patch].view(), flow.state.pressure[patch].view()];
        max_of(patch.leaf_bounds(), inputs, move |[fraction, new, old]| {
            f64::from((fraction * (new - old).abs()) as f32 / gas.absolute(old) as f32)
        })
    }

    /// All of the tangent at a `guess` but for the vents and, in a step, the liquid. `gas` is each cell's fraction of that.
    pub fn set_tangent(
        &self,
        patch: &Patch<D>,
        flow: Flow<D>,
        gas: Option<&Tile<D>>,
        guess: &Block<D>,
        slope: &mut Block<D>,
        offset: &mut Block<D>,
    ) {
        let (cells, Flow { state, step: Step { dt, .. }, .. }) = (patch.leaf_bounds(), flow);
        if let (Purpose::Step { last_dt: last }, Some(law), Some(fraction)) = (flow.purpose, self.gas, gas) {
            let (pressures, history) =
                ([guess, &state.pressure[patch], &state.old_pressure[patch]], History::new(dt, last, self.spacing));
            law.set_tangent(cells, fraction, pressures, history, slope, offset);
            return self
                .pockets
                .iter()
                .filter(|pockets| pockets.is_tracking)
                .for_each(|pockets| pockets.add_drift(patch, history.latest, offset));
        }
        [&mut *slope, &mut *offset].into_iter().for_each(|block| block.fill(cells, 0.0));
        if flow.advances() {
            return;
        }
        // The gas has had the time that sound takes to cross the domain, so a body that starts at speed sends out no blast.
        let settled = (dt / max(dt, self.crossing)).powi(2);
        let compliances = [
            self.liquid.as_ref().map_or(0.0, |liquid| liquid.compliance),
            settled * self.gas.map_or(0.0, Gas::compliance),
        ];
        let compliance = move |[liquid, gas]: [f64; 2]| liquid * compliances[0] + gas * compliances[1];
        let liquid = flow.fractions().liquid_fraction(patch, &flow.level_set[patch]);
        let both = [liquid.view(), gas.map_or(View::zeros(), |gas| gas.view())];
        if flow.purpose == Purpose::Adjustment {
            return slope.set(cells, both, move |fractions| compliance(fractions) / dt);
        }
        // Until the first step, the old pressure holds the rate of change that the start has left.
        offset.set(cells, (both, state.old_pressure[patch].view()), move |(both, rate)| compliance(both) * rate);
        if let Some(gas) = self.gas.filter(|_| !self.elasticity.starts_balanced) {
            gas.hold(patch, flow, &flow.setup.atmosphere.pressures(patch), slope, offset);
        }
    }

    /// Sets the state at t = 0, once the pressure is known. Collective.
    pub fn start(&mut self, flow: Flow<D>) {
        self.liquid.iter_mut().for_each(|liquid| liquid.start(flow.mesh, &flow.state.pressure));
        self.pockets.iter_mut().for_each(|pockets| pockets.review(flow, false));
    }

    /// Ends a step that followed one of `last_dt`. Returns how many times too long it was for the pockets' ringing. Collective.
    pub fn finish(&mut self, flow: Flow<D>, last_dt: f64) -> f64 {
        let (mesh, history, mut ringing) = (flow.mesh, History::new(flow.step.dt, last_dt, self.spacing), 0.0);
        if let Some(pockets) = &mut self.pockets {
            self.survey.iter().for_each(|survey| ringing = pockets.finish(flow, survey, &self.choking, history));
            pockets.review(flow, self.survey.as_ref().is_some_and(|survey| survey.has_budgets(mesh)));
        }
        self.gas.inspect(|_| self.choking.finish(flow, flow.relaxation.strongest()));
        self.spacing = history.latest;
        ringing
    }
}
