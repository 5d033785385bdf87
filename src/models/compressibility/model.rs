//! The model as the step sees it, and Newton's method on r(p).

use std::io;
use std::mem::swap;

use plunge_amr::{Block, Checkpoint, CheckpointWriter, Field, Location, Mesh, Patch, Region, Regrid, Tile};

use super::choking::ChokingState;
use super::law::Law;
use super::liquid::LiquidState;
use super::pockets::GasState;
use super::tangent::{Fit, Tangent};
use super::vents::VentReading;
use crate::case::Case;
use crate::flow::state;
use crate::flow::{Boundaries, FaceField32, State, stored};
use crate::math::max;
use crate::models::model::Model;
use crate::models::terms::{Divergence, Verdict};
use crate::models::view::{Flow, Purpose};
use crate::structure::Solids;

/// In a step, the pressure of a compressible cell should change by no more than this fraction of its absolute value.
const MOST_CHANGE: f64 = 0.1;
/// Newton's method stops when r is off by this fraction of a cell in a step, or after so many solves.
const MISMATCH: f64 = 2e-4;
const MOST_SOLVES: usize = 30;
/// The checkpoint's names for the numbers that last from step to step, and for whether the pockets' budgets are kept.
const NUMBERS: &str = "compressibility";
const IS_TRACKING: &str = "gas_books";

state! {
    pub struct CompressionState {
        /// The rate r at the end of the last step.
        rate: Field = stored("compression").since(4),
    }
}

pub struct Compressibility<const D: usize> {
    state: CompressionState<D>,
    law: Law<D>,
    tangent: Tangent<D>,
    /// The solves so far in this projection, and the last one's change of pressure, over the most that a step resolves.
    solves: usize,
    pressure_change: f64,
    /// The time in which the fastest sound crosses a finest cell. No shorter step resolves more.
    acoustic_step: f64,
    /// The step that would have resolved the last one's change of pressure.
    longest_step: f64,
}

impl<const D: usize> Compressibility<D> {
    /// Returns `None` unless the case has a compressible fluid or vents.
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Option<Self> {
        let law = Law::new(case, mesh)?;
        let acoustic_step = mesh.finest_spacing().into_iter().fold(0.0, max) / law.fastest_sound();
        let (state, tangent) = (State::zeros(mesh), Tangent::new(mesh));
        Some(Self { state, law, tangent, solves: 0, pressure_change: 0.0, acoustic_step, longest_step: f64::INFINITY })
    }

    /// One reading for each vent.
    pub fn vents(&self) -> &[VentReading] {
        self.law.vents()
    }

    /// The largest fraction of a cell that is vapour. Collective.
    pub fn largest_void(&self, flow: Flow<D>) -> f64 {
        self.law.liquid.as_ref().map_or(0.0, |liquid| liquid.largest_void(flow.mesh, &flow.state.content))
    }

    /// The step that would change the pressure by just as much as is resolved, unless that is shorter than sound needs.
    fn resolving_step(&self, dt: f64, pressure_change: f64) -> f64 {
        max(dt / pressure_change, self.acoustic_step)
    }
}

impl<const D: usize> Model<D> for Compressibility<D> {
    fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
        self.state.follow(regrid, sides, time);
        self.law.follow(regrid, sides, time);
        self.tangent.follow(regrid);
    }

    fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()> {
        self.state.save(file)?;
        self.law.choking.state.save(file)?;
        file.numbers(IS_TRACKING, &[self.law.pockets.as_ref().is_some_and(|pockets| pockets.is_tracking).into()])?;
        self.law.liquid.iter().try_for_each(|liquid| liquid.state.save(file))?;
        self.law.pockets.iter().try_for_each(|pockets| pockets.state.save(file))?;
        let vents = self.vents().iter().flat_map(|vent| [vent.flow, vent.pressure, vent.last_flow]);
        file.numbers(NUMBERS, &[self.law.spacing].into_iter().chain(vents).collect::<Vec<_>>())
    }

    fn restore(&mut self, mesh: &Mesh<D>, file: &Checkpoint) -> io::Result<()> {
        // Up to version 3 a run had only those of these models that its case named. The others start now, from rest.
        let (is_old, has) = (file.format_version() < 4, |name: &str| file.field(mesh, name, Location::Cell).is_ok());
        self.state.read(mesh, file)?;
        self.law.choking.state.read(mesh, file)?;
        self.law.choking.review(mesh);
        if let Some(liquid) = self.law.liquid.as_mut().filter(|_| !is_old || has("liquid_strain")) {
            liquid.state.read(mesh, file)?;
            liquid.review(mesh);
        }
        if let Some(pockets) = self.law.pockets.as_mut().filter(|_| !is_old || has("gas_mass")) {
            pockets.state.read(mesh, file)?;
            pockets.is_tracking = is_old || file.numbers(IS_TRACKING)? == [1.0];
        }
        let numbers = file.numbers(NUMBERS).or_else(|error| if is_old { Ok(vec![0.0]) } else { Err(error) })?;
        let (&spacing, vents) = numbers
            .split_first()
            .filter(|(_, vents)| vents.len() == 3 * self.vents().len())
            .ok_or_else(|| io::Error::other("the checkpoint has other vents"))?;
        self.law.spacing = spacing;
        let readings = self.law.pockets.iter_mut().flat_map(|pockets| &mut pockets.vents.readings);
        readings
            .zip(vents.as_chunks().0)
            .for_each(|(reading, &[flow, pressure, last_flow])| *reading = VentReading { flow, pressure, last_flow });
        Ok(())
    }

    fn divergence(&mut self) -> Option<&mut dyn Divergence<D>> {
        Some(self)
    }

    fn finish(&mut self, flow: Flow<D>) {
        let Purpose::Step { last_dt } = flow.purpose else { return self.law.start(flow) };
        let ringing = self.law.finish(flow, last_dt);
        self.longest_step = self.resolving_step(flow.step.dt, max(self.pressure_change, ringing));
    }

    fn longest_step(&self) -> f64 {
        self.longest_step
    }
}

impl<const D: usize> Divergence<D> for Compressibility<D> {
    fn linearise(&mut self, flow: Flow<D>, advecting: Option<&FaceField32<D>>, guess: &Field<D>) {
        self.law.prepare(flow, advecting);
        self.tangent.start(&self.law, flow, guess);
        self.solves = 0;
    }

    fn has_slope(&self) -> bool {
        self.tangent.has_slope
    }

    fn is_compressible(&self) -> bool {
        self.tangent.has_slope
    }

    fn add_slope(&self, flow: Flow<D>, patch: &Patch<D>, _: bool, diagonal: &mut Option<Tile<D>>) {
        let (cells, per_step) = (patch.leaf_bounds(), flow.step.dt.recip());
        let diagonal = diagonal.get_or_insert_with(|| Tile::filled(cells, 0.0));
        diagonal.update(cells, self.tangent.slope[patch].view(), move |d, slope| d + per_step * slope);
    }

    fn add_rate(
        &self,
        _: Flow<D>,
        patch: &Patch<D>,
        cells: Region<D>,
        _: bool,
        pressure: Option<&Field<D>>,
        out: &mut Block<D>,
    ) {
        let rate = if pressure.is_some() { &self.tangent.rate } else { &self.tangent.offset };
        out.update(cells, rate[patch].view(), |sum, rate| sum + rate);
    }

    fn judge(&mut self, flow: Flow<D>, pressure: &Field<D>) -> Verdict {
        self.tangent.evaluate(flow.mesh, pressure);
        self.solves += 1;
        // After MOST_SOLVES the last linear solve is accepted as it is, and the next step is asked to be half as long.
        self.pressure_change = 2.0;
        if self.solves < MOST_SOLVES {
            let Fit { mismatch, change } = self.tangent.judge(&self.law, flow, pressure, MISMATCH);
            if mismatch > MISMATCH {
                return Verdict::SolveAgain;
            }
            self.pressure_change = change / MOST_CHANGE;
        }
        Verdict::Converged { resolving_step: self.resolving_step(flow.step.dt, self.pressure_change) }
    }

    fn accept(&mut self, flow: Flow<D>, content: &mut Field<D>) {
        swap(&mut self.state.rate, &mut self.tangent.rate);
        flow.mesh.restrict(&mut self.state.rate);
        if let Some(liquid) = self.law.liquid.as_mut().filter(|_| self.tangent.has_liquid) {
            liquid.finish(flow, self.law.carried_strain.as_ref(), &self.tangent.parted, content);
        }
    }

    fn rate(&self) -> Option<&Field<D>> {
        Some(&self.state.rate)
    }

    fn has_outlet(&self, solids: Solids, point: [f64; D], phi: f64) -> bool {
        let Law { elasticity, gas, pockets, .. } = &self.law;
        if phi < 0.0 {
            return elasticity.sound_speed.is_some();
        }
        gas.is_some() || pockets.as_ref().is_some_and(|pockets| pockets.vents.is_at_any(solids, point))
    }
}

/// How many numbers the model adds to the state of each cell.
pub fn compression_numbers(case: &Case) -> usize {
    let has_pockets = case.elasticity.is_gas_compressible || !case.vents.is_empty();
    usize::from(has_pockets || case.elasticity.is_liquid_compressible())
        * (CompressionState::<2>::NUMBERS + ChokingState::<2>::NUMBERS)
        + usize::from(case.elasticity.is_liquid_compressible()) * LiquidState::<2>::NUMBERS
        + usize::from(has_pockets) * GasState::<2>::NUMBERS
}
