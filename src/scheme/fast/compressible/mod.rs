//! Fluids that give way to pressure, and vents. `docs/compressibility.md` has the equations.
//!
//! All of them add one term to the projection's constraint: div u + r(p) = 0, where r is the rate at which a cell's fluid
//! shrinks or leaves. Made linear in p, it is a diagonal term of the pressure equation.

mod gas;
mod liquid;
mod pockets;
mod setting;
mod vents;

use std::io;

use gas::{Gas, History};
use liquid::Liquid;
use plunge_amr::{
    Block, Checkpoint, CheckpointWriter, FaceField, Field, Location, Mesh, Patch, Regrid, Scalar, Tile, max_of,
};
use pockets::{Pockets, Survey};
use setting::Shares;
pub use setting::{Purpose, Setting};
pub use vents::VentReading;

use crate::case::{Case, Elasticity};
use crate::coupling::sharp::Atmosphere;
use crate::flow::{Boundaries, Step};
use crate::math::{max, select};
use crate::scheme::buffers::Buffers;
use crate::scheme::state::State;
use crate::surface::Solids;

/// In a step, the pressure of a compressible cell should change by no more than this share of its absolute value.
const MOST_CHANGE: f64 = 0.1;
/// The checkpoint's name for the numbers that last from step to step.
const NUMBERS: &str = "compressibility";

pub struct Compressible<const D: usize> {
    elasticity: Elasticity,
    atmosphere: Atmosphere,
    gas: Option<Gas>,
    liquid: Option<Liquid<D>>,
    /// If the gas is compressible or has vents.
    pockets: Option<Pockets<D>>,
    /// The time between the last two pressures.
    spacing: f64,
    /// The time in which the fastest sound crosses a finest cell. No shorter step resolves more.
    acoustic_step: f64,
    /// That which would have resolved the last step's change of pressure.
    pub longest_step: f64,
}

/// What a step finds before its projection.
pub struct Prepared<const D: usize> {
    survey: Option<Survey>,
    /// The liquid's strain, carried through the step.
    strain: Option<Field<D>>,
}

/// r = offset + slope p.
pub struct Linear<const D: usize> {
    pub slope: Field<D>,
    pub offset: Field<D>,
    /// 1 where the liquid has cavitated, and 0 elsewhere.
    parted: Field<D>,
}

impl<const D: usize> Linear<D> {
    pub fn new(mesh: &Mesh<D>, buffers: &mut Buffers<D>) -> Self {
        Self { slope: buffers.cells(mesh), offset: buffers.cells(mesh), parted: buffers.cells(mesh) }
    }

    pub fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_cells([self.slope, self.offset, self.parted]);
    }
}

/// What [`Compressible::linearise`] has found.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    /// Whether any cell gives way.
    pub is_anywhere: bool,
    /// The most of r dt that the last linear form was off by.
    pub mismatch: f64,
    /// The largest change of pressure since the last step, over what is resolved.
    pub abruptness: f64,
}

impl<const D: usize> Compressible<D> {
    /// Unless the case has none of this.
    pub fn new(case: &Case, mesh: &Mesh<D>) -> Option<Self> {
        let (elasticity, has_gas) = (case.elasticity, case.has_gas());
        let gas = (elasticity.is_gas_compressible && has_gas).then(|| Gas::new(elasticity));
        let liquid = elasticity.strains_liquid().then(|| Liquid::new(case, mesh));
        let pockets = (gas.is_some() || !case.vents.is_empty()).then(|| Pockets::new(case, mesh, gas));
        let in_gas = gas.map_or(0.0, |_| (elasticity.gamma * elasticity.ambient / case.gas.density).sqrt());
        let acoustic_step = case.cell() / max(in_gas, elasticity.sound_speed.unwrap_or(0.0));
        let (atmosphere, longest_step) = (Atmosphere::new(case), f64::INFINITY);
        (liquid.is_some() || pockets.is_some()).then_some(Self {
            elasticity,
            atmosphere,
            gas,
            liquid,
            pockets,
            spacing: 0.0,
            acoustic_step,
            longest_step,
        })
    }

    pub fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
        self.liquid.iter_mut().for_each(|liquid| liquid.state.follow(regrid, sides, time));
        self.pockets.iter_mut().for_each(|pockets| pockets.follow(regrid, sides, time));
    }

    pub fn vents(&self) -> &[VentReading] {
        self.pockets.as_ref().map_or(&[], |pockets| &pockets.vents.readings)
    }

    /// Whether a cell with this level set can change its volume by itself, or is at a vent.
    pub fn gives_way(&self, solids: Solids, point: [f64; D], phi: f64) -> bool {
        if phi < 0.0 {
            return self.liquid.is_some();
        }
        self.gas.is_some() || self.pockets.as_ref().is_some_and(|pockets| pockets.vents.is_at_any(solids, point))
    }

    /// `carrier` is the velocity at the middle of the step. Collective.
    pub fn prepare<T: Scalar>(
        &mut self,
        mesh: &Mesh<D>,
        setting: Setting<D>,
        (solids, carrier): (Solids, &FaceField<D, T>),
        buffers: &mut Buffers<D>,
    ) -> Prepared<D> {
        Prepared {
            survey: self.pockets.as_mut().map(|pockets| pockets.survey(mesh, setting, solids)),
            strain: self
                .liquid
                .as_ref()
                .map(|liquid| liquid.carry(mesh, carrier, setting.step.dt, buffers.cells(mesh))),
        }
    }

    /// Sets `linear` to the tangent of r at a pressure. If it `was_solved` with, it is judged first. Collective.
    pub fn linearise(
        &self,
        mesh: &Mesh<D>,
        (setting, prepared): (Setting<D>, &Prepared<D>),
        pressure: &Field<D>,
        (linear, was_solved): (&mut Linear<D>, bool),
    ) -> Verdict {
        let outputs = (&mut linear.slope, &mut linear.offset, &mut linear.parted);
        let [slope, mismatch, abruptness] = mesh.leaves().max(outputs, |patch, (slope, offset, parted)| {
            let (cells, p, dt) = (patch.leaf_bounds(), pressure[patch].view(), setting.step.dt);
            let solved = was_solved.then(|| {
                let mut rate = Tile::new(cells);
                rate.set(cells, [offset.view(), slope.view(), p], |[offset, slope, p]| offset + slope * p);
                rate
            });
            let shares = Shares::new(patch, setting);
            self.liquid.iter().for_each(|liquid| liquid.find_voids(patch, &pressure[patch], parted, was_solved));
            self.tangent(patch, (setting, prepared), &shares, [&pressure[patch], parted], [slope, offset]);
            round_slope(patch, dt, &pressure[patch], [slope, offset]);
            let on_leaves = |of: &dyn Fn(_) -> f64| patch.leaves().iter().map(|&leaf| of(leaf)).fold(0.0, max);
            let Some(solved) = solved else {
                return [on_leaves(&|leaf| max_of(leaf, slope.view(), |slope| slope)), 0.0, 0.0];
            };
            let inputs = [offset.view(), slope.view(), p, solved.view()];
            let mismatch = on_leaves(&|leaf| {
                max_of(leaf, inputs, |[offset, slope, p, solved]| (offset + slope * p - solved).abs())
            });
            let (ambient, counts) =
                (self.elasticity.ambient, [self.elasticity.sound_speed.is_some(), self.gas.is_some()].map(f64::from));
            let inputs = ([shares.liquid.view(), shares.gas.view()], p, setting.state.pressure[patch].view());
            let change = move |([liquid, gas], new, old): ([f64; 2], f64, f64)| {
                select(counts[0] * liquid + counts[1] * gas > 0.5, (new - old).abs() / (ambient + max(old, 0.0)), 0.0)
            };
            [1.0, dt * mismatch, on_leaves(&|leaf| max_of(leaf, inputs, change)) / MOST_CHANGE]
        });
        Verdict { is_anywhere: slope > 0.0, mismatch, abruptness }
    }

    /// The step that would change the pressure by just as much as is resolved, unless that is shorter than sound needs.
    pub fn resolving_step(&self, dt: f64, abruptness: f64) -> f64 {
        max(dt / abruptness, self.acoustic_step)
    }

    fn tangent(
        &self,
        patch: &Patch<D>,
        (setting, prepared): (Setting<D>, &Prepared<D>),
        shares: &Shares<D>,
        [guess, parted]: [&Block<D>; 2],
        [slope, offset]: [&mut Block<D>; 2],
    ) {
        let (cells, Setting { state, step: Step { dt, .. }, .. }) = (patch.leaf_bounds(), setting);
        [&mut *slope, &mut *offset].into_iter().for_each(|block| block.fill(cells, 0.0));
        let compliances =
            [self.liquid.as_ref().map_or(0.0, |liquid| liquid.compliance), self.gas.map_or(0.0, Gas::compliance)];
        let compliance = move |[liquid, gas]: [f64; 2]| liquid * compliances[0] + gas * compliances[1];
        let both = [shares.liquid.view(), shares.gas.view()];
        match setting.purpose {
            Purpose::Start => slope.set(cells, both, move |shares| compliance(shares) / dt),
            Purpose::Trial => {
                // Until the first step, the old pressure holds the rate of change that the start has left.
                offset.set(cells, (both, state.old_pressure[patch].view()), move |(shares, rate)| {
                    compliance(shares) * rate
                });
                if let Some(gas) = self.gas.filter(|_| !self.elasticity.starts_balanced) {
                    gas.hold(patch, setting, &self.atmosphere.pressures(patch), [slope, offset]);
                }
            }
            Purpose::Step(last) => {
                if let Some((gas, pockets)) = self.gas.zip(self.pockets.as_ref()).filter(|_| shares.has_gas) {
                    let pressures = [guess, &state.pressure[patch], &state.old_pressure[patch]];
                    gas.add_tangent(
                        cells,
                        &shares.gas,
                        pressures,
                        History::new(dt, last, self.spacing),
                        [slope, offset],
                    );
                    pockets.add_drift(patch, dt, offset);
                }
                if let Some((liquid, strain)) = self.liquid.as_ref().zip(prepared.strain.as_ref()) {
                    liquid.add_tangent(patch, dt, [&shares.liquid, &strain[patch], parted], [slope, offset]);
                }
            }
        }
        if let Some((pockets, survey)) = self.pockets.as_ref().zip(prepared.survey.as_ref()) {
            pockets.add_vents(patch, setting, survey, [slope, offset]);
        }
    }

    /// At t = 0, once the pressure is known. Collective.
    pub fn open_books(&mut self, mesh: &Mesh<D>, setting: Setting<D>) {
        self.liquid.iter_mut().for_each(|liquid| liquid.start(mesh, &setting.state.pressure));
        self.pockets.iter_mut().for_each(|pockets| pockets.start(mesh, setting));
    }

    /// Before the pools get their volumes: the liquid takes the strain of the step's pressure, and its cells' `content`
    /// changes with that. Collective.
    pub fn strain_liquid(
        &mut self,
        mesh: &Mesh<D>,
        (prepared, linear, dt): (&mut Prepared<D>, Linear<D>, f64),
        (pressure, content): (&Field<D>, &mut Field<D>),
        buffers: &mut Buffers<D>,
    ) {
        if let Some((liquid, carried)) = self.liquid.as_mut().zip(prepared.strain.take()) {
            liquid.finish(mesh, dt, [&carried, &linear.parted, pressure], content);
            buffers.put_cells([carried]);
        }
        linear.discard(buffers);
    }

    /// Ends a step whose result is already the state. Collective.
    pub fn finish(&mut self, mesh: &Mesh<D>, setting: Setting<D>, prepared: Prepared<D>, abruptness: f64) {
        let (dt, Purpose::Step(last)) = (setting.step.dt, setting.purpose) else {
            unreachable!("only a step is finished")
        };
        let history = History::new(dt, last, self.spacing);
        let pockets = self.pockets.as_mut().zip(prepared.survey);
        let ringing = pockets.map_or(0.0, |(pockets, survey)| pockets.finish(mesh, setting, &survey, history));
        (self.spacing, self.longest_step) = (history.latest, self.resolving_step(dt, max(abruptness, ringing)));
    }

    /// The largest share of a cell that is vapour. Collective.
    pub fn largest_void(&self, mesh: &Mesh<D>, content: &Field<D>) -> f64 {
        self.liquid.as_ref().map_or(0.0, |liquid| liquid.largest_void(mesh, content))
    }

    pub fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()> {
        self.liquid.iter().try_for_each(|liquid| liquid.state.save(file))?;
        self.pockets.iter().try_for_each(|pockets| pockets.state.save(file))?;
        let vents = self.vents().iter().flat_map(|vent| [vent.flow, vent.pressure, vent.last_flow]);
        file.numbers(NUMBERS, &[self.spacing].into_iter().chain(vents).collect::<Vec<_>>())
    }

    pub fn restore(&mut self, mesh: &Mesh<D>, file: &Checkpoint) -> io::Result<()> {
        self.liquid.iter_mut().try_for_each(|liquid| liquid.state.read(mesh, file))?;
        self.pockets.iter_mut().try_for_each(|pockets| pockets.state.read(mesh, file))?;
        let numbers = file.numbers(NUMBERS)?;
        let (&spacing, vents) = numbers
            .split_first()
            .filter(|(_, vents)| vents.len() == 3 * self.vents().len())
            .ok_or_else(|| io::Error::other("the checkpoint has other vents"))?;
        self.spacing = spacing;
        let readings = self.pockets.iter_mut().flat_map(|pockets| &mut pockets.vents.readings);
        readings
            .zip(vents.as_chunks().0)
            .for_each(|(reading, &[flow, pressure, last_flow])| *reading = VentReading { flow, pressure, last_flow });
        Ok(())
    }
}

impl<const D: usize> Prepared<D> {
    pub fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_cells(self.strain);
    }
}

/// Turns a tangent about its point, to the slope that the solver holds in single precision. A void is so soft that the difference
/// would otherwise decide whether it closes.
fn round_slope<const D: usize>(patch: &Patch<D>, dt: f64, pressure: &Block<D>, [slope, offset]: [&mut Block<D>; 2]) {
    let (cells, mut weight) = (patch.leaf_bounds(), Tile::filled(patch.leaf_bounds(), dt.recip()));
    patch.weigh(Location::Cell, cells, &mut weight);
    weight.update(cells, slope.view(), |weight, slope| f64::from((slope * weight) as f32) / weight);
    offset.update(cells, [slope.view(), weight.view(), pressure.view()], |sum, [slope, rounded, p]| {
        sum + (slope - rounded) * p
    });
    slope.copy(cells, weight.view());
}

/// How many numbers this adds to the state of each cell.
pub fn numbers_per_cell(case: &Case) -> usize {
    let has_pockets = case.elasticity.is_gas_compressible || !case.vents.is_empty();
    usize::from(case.elasticity.strains_liquid()) * liquid::LiquidState::<2>::NUMBERS
        + usize::from(has_pockets) * pockets::GasState::<2>::NUMBERS
}
