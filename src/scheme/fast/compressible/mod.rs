//! Fluids that give way to pressure, and vents. `docs/compressibility.md` has the equations.
//!
//! All of them add one term to the projection's constraint: div u + r(p) = 0, where r is the rate at which a cell's fluid
//! shrinks or leaves. Made linear in p, it is a diagonal term of the pressure equation.

mod choking;
mod gas;
mod liquid;
mod pockets;
mod setting;
mod vents;

use std::io;

use choking::Choking;
use gas::{Gas, History};
use liquid::Liquid;
use plunge_amr::{
    Block, Checkpoint, CheckpointWriter, FaceField, Field, Location, Mesh, Patch, Regrid, Scalar, Tile, View, max_of,
};
use pockets::{Pockets, Survey};
pub use setting::{Purpose, Setting};
pub use vents::VentReading;

use crate::case::{Case, Elasticity};
use crate::coupling::sharp::Atmosphere;
use crate::flow::{Boundaries, Step};
use crate::math::{max, select};
use crate::scheme::buffers::Buffers;
use crate::scheme::state::{State, field, state};
use crate::surface::{Gauge, Solids};

/// In a step, the pressure of a compressible cell should change by no more than this share of its absolute value.
const MOST_CHANGE: f64 = 0.1;
/// Newton's method on r(p) stops when it is off by this share of a cell in a step.
pub const MISMATCH: f64 = 2e-4;
/// The checkpoint's names for the numbers that last from step to step, and for whether the pockets' books are open.
const NUMBERS: &str = "compressibility";
const BOOKS: &str = "gas_books";

state! {
    pub struct CompressionState {
        /// The rate r at the end of the last step.
        rate: Field = field("compression").since(4),
    }
}

pub struct Compressible<const D: usize> {
    pub state: CompressionState<D>,
    elasticity: Elasticity,
    atmosphere: Atmosphere,
    gas: Option<Gas>,
    choking: Choking<D>,
    liquid: Option<Liquid<D>>,
    /// If the gas is compressible or has vents.
    pockets: Option<Pockets<D>>,
    /// The time between the last two pressures.
    spacing: f64,
    /// The time in which the fastest sound crosses a finest cell. No shorter step resolves more.
    acoustic_step: f64,
    /// The time in which sound crosses the domain in the gas, or zero.
    crossing: f64,
    /// That which would have resolved the last step's change of pressure.
    pub longest_step: f64,
}

/// What a step finds before its projection.
pub struct Prepared<const D: usize> {
    survey: Option<Survey>,
    /// The liquid's strain, carried through the step, unless it has none.
    strain: Option<Field<D>>,
}

/// r = offset + slope p.
pub struct Linear<const D: usize> {
    pub slope: Field<D>,
    pub offset: Field<D>,
    /// The r of the last solve, at its pressure.
    pub rate: Field<D>,
    /// 1 where the liquid has cavitated, and 0 elsewhere.
    parted: Field<D>,
    /// Whether any of the liquid is elastic or may have cavitated. Otherwise `parted` means nothing.
    has_liquid: bool,
    /// The most that the gas's pressure at the tangent's point is off the last step's, as a share of the absolute one.
    reach: f64,
}

impl<const D: usize> Linear<D> {
    pub fn new(mesh: &Mesh<D>, buffers: &mut Buffers<D>) -> Self {
        Self {
            slope: buffers.cells(mesh),
            offset: buffers.cells(mesh),
            rate: buffers.cells(mesh),
            parted: buffers.cells(mesh),
            has_liquid: false,
            reach: 0.0,
        }
    }

    pub fn discard(self, buffers: &mut Buffers<D>) {
        buffers.put_cells([self.slope, self.offset, self.rate, self.parted]);
    }

    /// Sets the rate, after a solve has given this pressure.
    pub fn evaluate(&mut self, mesh: &Mesh<D>, pressure: &Field<D>) {
        mesh.leaves().for_each(&mut self.rate, |patch, rate| {
            let inputs = [&self.offset, &self.slope, pressure].map(|field| field[patch].view());
            rate.set(patch.leaf_bounds(), inputs, |[offset, slope, p]| offset + slope * p);
        });
    }
}

/// What [`Compressible::judge`] has found.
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
        let acoustic_step =
            mesh.finest_spacing().into_iter().fold(0.0, max) / max(in_gas, elasticity.sound_speed.unwrap_or(0.0));
        let (atmosphere, longest_step) = (Atmosphere::new(case), f64::INFINITY);
        (liquid.is_some() || pockets.is_some()).then(|| Self {
            state: State::zeros(mesh),
            crossing: gas.map_or(0.0, |_| case.domain.size.max_element() / in_gas),
            elasticity,
            atmosphere,
            gas,
            choking: Choking::new(mesh, elasticity.ambient),
            liquid,
            pockets,
            spacing: 0.0,
            acoustic_step,
            longest_step,
        })
    }

    pub fn follow(&mut self, regrid: &Regrid<D>, sides: &Boundaries<D>, time: f64) {
        self.state.follow(regrid, sides, time);
        self.choking.state.follow(regrid, sides, time);
        self.liquid.iter_mut().for_each(|liquid| liquid.state.follow(regrid, sides, time));
        self.pockets.iter_mut().for_each(|pockets| pockets.follow(regrid, sides, time));
    }

    pub fn vents(&self) -> &[VentReading] {
        self.pockets.as_ref().map_or(&[], |pockets| &pockets.vents.readings)
    }

    /// Whether a cell with this level set can change its volume by itself, or is at a vent.
    pub fn gives_way(&self, solids: Solids, point: [f64; D], phi: f64) -> bool {
        if phi < 0.0 {
            return self.elasticity.sound_speed.is_some();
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
            survey: self
                .pockets
                .as_mut()
                .filter(|pockets| pockets.is_open || !pockets.vents.all.is_empty())
                .map(|pockets| pockets.survey(mesh, setting, solids)),
            strain: self
                .liquid
                .as_ref()
                .filter(|liquid| liquid.is_strained)
                .map(|liquid| liquid.carry(mesh, carrier, setting.step.dt, buffers.cells(mesh))),
        }
    }

    /// Sets `linear` to the tangent of r at a guess, and returns whether any cell gives way. Collective.
    pub fn linearise(
        &self,
        mesh: &Mesh<D>,
        setting: Setting<D>,
        prepared: &Prepared<D>,
        guess: &Field<D>,
        linear: &mut Linear<D>,
    ) -> bool {
        linear.has_liquid = prepared.strain.is_some();
        self.renew(mesh, setting, prepared, guess, linear, false).is_anywhere
    }

    /// Judges a pressure that was solved for with `linear`, and moves the tangent there if it was too far off. Collective.
    pub fn judge(
        &self,
        mesh: &Mesh<D>,
        setting: Setting<D>,
        prepared: &Prepared<D>,
        pressure: &Field<D>,
        linear: &mut Linear<D>,
    ) -> Verdict {
        if !linear.has_liquid && matches!(setting.purpose, Purpose::Step(_)) {
            let [change, parts] = mesh.leaves().max((), |patch, ()| {
                let parts =
                    self.liquid.as_ref().is_some_and(|liquid| liquid.may_part(patch, setting, &pressure[patch]));
                [
                    self.change_in_gas(
                        patch,
                        setting,
                        setting.cushion(patch, self.choking.trapped(patch)).as_ref(),
                        pressure,
                    ),
                    f64::from(parts),
                ]
            });
            // The gas's law is off its tangent by less than the square of the relative distance from the tangent's point.
            let mismatch = (change + linear.reach).powi(2);
            if parts == 0.0 && mismatch <= MISMATCH {
                return Verdict { is_anywhere: true, mismatch, abruptness: change / MOST_CHANGE };
            }
            if parts > 0.0 {
                mesh.leaves().for_each(&mut linear.parted, |patch, parted| parted.fill(patch.leaf_bounds(), 0.0));
                linear.has_liquid = true;
            }
        }
        self.renew(mesh, setting, prepared, pressure, linear, true)
    }

    /// The most that a pressure is off the last step's in the cells with a `share` of gas, over the absolute one.
    fn change_in_gas(
        &self,
        patch: &Patch<D>,
        setting: Setting<D>,
        share: Option<&Tile<D>>,
        pressure: &Field<D>,
    ) -> f64 {
        let Some((gas, share)) = self.gas.zip(share) else { return 0.0 };
        let inputs = [share.view(), pressure[patch].view(), setting.state.pressure[patch].view()];
        max_of(patch.leaf_bounds(), inputs, move |[share, new, old]| {
            f64::from((share * (new - old).abs()) as f32 / gas.absolute(old) as f32)
        })
    }

    /// Sets `linear` to the tangent at a pressure. If it `was_solved` with, it is judged first. Collective.
    fn renew(
        &self,
        mesh: &Mesh<D>,
        setting: Setting<D>,
        prepared: &Prepared<D>,
        pressure: &Field<D>,
        linear: &mut Linear<D>,
        was_solved: bool,
    ) -> Verdict {
        let liquid = self.liquid.as_ref().filter(|_| linear.has_liquid);
        let outputs = (&mut linear.slope, &mut linear.offset, &mut linear.parted);
        let [slope, reach, mismatch, abruptness] = mesh.leaves().max(outputs, |patch, (slope, offset, parted)| {
            let (p, dt) = (pressure[patch].view(), setting.step.dt);
            let gas = setting.cushion(patch, self.choking.trapped(patch));
            self.set_tangent(patch, setting, gas.as_ref(), &pressure[patch], [slope, offset]);
            if let Some(liquid) = liquid.filter(|_| matches!(setting.purpose, Purpose::Step(_))) {
                let (share, strain) = (
                    setting.gauge.liquid_share(patch, &setting.level_set[patch]),
                    prepared.strain.as_ref().map_or(View::zeros(), |strain| strain[patch].view()),
                );
                liquid.find_voids(patch, &share, &pressure[patch], parted, was_solved);
                liquid.add_tangent(patch, dt, [share.view(), strain, parted.view()], [slope, offset]);
            }
            if let Some((pockets, survey)) = self.pockets.as_ref().zip(prepared.survey.as_ref()) {
                pockets.add_vents(patch, setting, survey, [slope, offset]);
            }
            if liquid.is_some() || !self.vents().is_empty() || !matches!(setting.purpose, Purpose::Step(_)) {
                round_slope(patch, dt, &pressure[patch], [slope, offset]);
            }
            let reach = self.change_in_gas(patch, setting, gas.as_ref(), pressure);
            let on_leaves = |of: &dyn Fn(_) -> f64| patch.leaves().iter().map(|&leaf| of(leaf)).fold(0.0, max);
            if !was_solved {
                return [on_leaves(&|leaf| max_of(leaf, slope.view(), |slope| slope)), reach, 0.0, 0.0];
            }
            let inputs = [offset.view(), slope.view(), p, linear.rate[patch].view()];
            let mismatch = on_leaves(&|leaf| {
                max_of(leaf, inputs, |[offset, slope, p, solved]| (offset + slope * p - solved).abs())
            });
            let (ambient, counts) =
                (self.elasticity.ambient, [self.elasticity.sound_speed.is_some(), self.gas.is_some()].map(f64::from));
            let (liquid, gas) = (
                setting.gauge.liquid_share(patch, &setting.level_set[patch]),
                gas.as_ref().map_or(View::zeros(), |gas| gas.view()),
            );
            let inputs = ([liquid.view(), gas], p, setting.state.pressure[patch].view());
            let change = move |([liquid, gas], new, old): ([f64; 2], f64, f64)| {
                select(counts[0] * liquid + counts[1] * gas > 0.5, (new - old).abs() / (ambient + max(old, 0.0)), 0.0)
            };
            [1.0, reach, dt * mismatch, on_leaves(&|leaf| max_of(leaf, inputs, change)) / MOST_CHANGE]
        });
        linear.reach = reach;
        Verdict { is_anywhere: slope > 0.0, mismatch, abruptness }
    }

    /// The step that would change the pressure by just as much as is resolved, unless that is shorter than sound needs.
    pub fn resolving_step(&self, dt: f64, abruptness: f64) -> f64 {
        max(dt / abruptness, self.acoustic_step)
    }

    /// All of the tangent at a `guess` but for the vents and, in a step, the liquid. `gas` is each cell's share of that.
    fn set_tangent(
        &self,
        patch: &Patch<D>,
        setting: Setting<D>,
        gas: Option<&Tile<D>>,
        guess: &Block<D>,
        [slope, offset]: [&mut Block<D>; 2],
    ) {
        let (cells, Setting { state, step: Step { dt, .. }, .. }) = (patch.leaf_bounds(), setting);
        if let (Purpose::Step(last), Some(law), Some(share)) = (setting.purpose, self.gas, gas) {
            let (pressures, history) =
                ([guess, &state.pressure[patch], &state.old_pressure[patch]], History::new(dt, last, self.spacing));
            law.set_tangent(cells, share, pressures, history, [slope, offset]);
            return self
                .pockets
                .iter()
                .filter(|pockets| pockets.is_open)
                .for_each(|pockets| pockets.add_drift(patch, history.latest, offset));
        }
        [&mut *slope, &mut *offset].into_iter().for_each(|block| block.fill(cells, 0.0));
        if let Purpose::Step(_) = setting.purpose {
            return;
        }
        // The gas has had the time that sound takes to cross the domain, so a body that starts at speed sends out no blast.
        let settled = (dt / max(dt, self.crossing)).powi(2);
        let compliances = [
            self.liquid.as_ref().map_or(0.0, |liquid| liquid.compliance),
            settled * self.gas.map_or(0.0, Gas::compliance),
        ];
        let compliance = move |[liquid, gas]: [f64; 2]| liquid * compliances[0] + gas * compliances[1];
        let liquid = setting.gauge.liquid_share(patch, &setting.level_set[patch]);
        let both = [liquid.view(), gas.map_or(View::zeros(), |gas| gas.view())];
        if setting.purpose == Purpose::Start {
            return slope.set(cells, both, move |shares| compliance(shares) / dt);
        }
        // Until the first step, the old pressure holds the rate of change that the start has left.
        offset.set(cells, (both, state.old_pressure[patch].view()), move |(shares, rate)| compliance(shares) * rate);
        if let Some(gas) = self.gas.filter(|_| !self.elasticity.starts_balanced) {
            gas.hold(patch, setting, &self.atmosphere.pressures(patch), [slope, offset]);
        }
    }

    /// Takes the rate r of a solve as the state's. Collective.
    pub fn keep_rate(&mut self, mesh: &Mesh<D>, linear: &mut Linear<D>) {
        std::mem::swap(&mut self.state.rate, &mut linear.rate);
        mesh.restrict(&mut self.state.rate);
    }

    /// At t = 0, once the pressure is known. Collective.
    pub fn open_books(&mut self, mesh: &Mesh<D>, setting: Setting<D>) {
        self.liquid.iter_mut().for_each(|liquid| liquid.start(mesh, &setting.state.pressure));
        self.pockets.iter_mut().for_each(|pockets| pockets.review(mesh, setting, false));
    }

    /// Before the pools get their volumes: the liquid takes the strain of the step's pressure, and its cells' `content`
    /// changes with that. Collective.
    pub fn strain_liquid(
        &mut self,
        mesh: &Mesh<D>,
        (prepared, mut linear, dt): (&mut Prepared<D>, Linear<D>, f64),
        (gauge, level_set): (Gauge<D>, &Field<D>),
        (pressure, content): (&Field<D>, &mut Field<D>),
        buffers: &mut Buffers<D>,
    ) {
        self.keep_rate(mesh, &mut linear);
        if let Some(liquid) = self.liquid.as_mut().filter(|_| linear.has_liquid) {
            liquid.finish(mesh, dt, prepared.strain.as_ref(), gauge, [level_set, &linear.parted, pressure], content);
        }
        buffers.put_cells(prepared.strain.take());
        linear.discard(buffers);
    }

    /// Ends a step of some `strength`, whose result is already the state. Collective.
    pub fn finish(
        &mut self,
        mesh: &Mesh<D>,
        setting: Setting<D>,
        prepared: Prepared<D>,
        abruptness: f64,
        strength: f64,
    ) {
        let (dt, Purpose::Step(last)) = (setting.step.dt, setting.purpose) else {
            unreachable!("only a step is finished")
        };
        let history = History::new(dt, last, self.spacing);
        let mut ringing = 0.0;
        if let Some(pockets) = &mut self.pockets {
            prepared
                .survey
                .iter()
                .for_each(|survey| ringing = pockets.finish(mesh, setting, survey, &self.choking, history));
            pockets.review(mesh, setting, prepared.survey.is_some_and(|survey| survey.has_books(mesh)));
        }
        self.gas.inspect(|_| self.choking.finish(mesh, setting, strength));
        (self.spacing, self.longest_step) = (history.latest, self.resolving_step(dt, max(abruptness, ringing)));
    }

    /// The largest share of a cell that is vapour. Collective.
    pub fn largest_void(&self, mesh: &Mesh<D>, content: &Field<D>) -> f64 {
        self.liquid.as_ref().map_or(0.0, |liquid| liquid.largest_void(mesh, content))
    }

    pub fn save(&self, file: &mut CheckpointWriter<D>) -> io::Result<()> {
        self.state.save(file)?;
        self.choking.state.save(file)?;
        file.numbers(BOOKS, &[self.pockets.as_ref().is_some_and(|pockets| pockets.is_open).into()])?;
        self.liquid.iter().try_for_each(|liquid| liquid.state.save(file))?;
        self.pockets.iter().try_for_each(|pockets| pockets.state.save(file))?;
        let vents = self.vents().iter().flat_map(|vent| [vent.flow, vent.pressure, vent.last_flow]);
        file.numbers(NUMBERS, &[self.spacing].into_iter().chain(vents).collect::<Vec<_>>())
    }

    pub fn restore(&mut self, mesh: &Mesh<D>, file: &Checkpoint) -> io::Result<()> {
        // Up to version 3 a run had only those of these models that its case named. The others start now, from rest.
        let (is_old, has) = (file.format_version() < 4, |name: &str| file.field(mesh, name, Location::Cell).is_ok());
        self.state.read(mesh, file)?;
        self.choking.state.read(mesh, file)?;
        self.choking.review(mesh);
        if let Some(liquid) = self.liquid.as_mut().filter(|_| !is_old || has("liquid_strain")) {
            liquid.state.read(mesh, file)?;
            liquid.review(mesh);
        }
        if let Some(pockets) = self.pockets.as_mut().filter(|_| !is_old || has("gas_mass")) {
            pockets.state.read(mesh, file)?;
            pockets.is_open = is_old || file.numbers(BOOKS)? == [1.0];
        }
        let numbers = file.numbers(NUMBERS).or_else(|error| if is_old { Ok(vec![0.0]) } else { Err(error) })?;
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
    usize::from(has_pockets || case.elasticity.strains_liquid())
        * (CompressionState::<2>::NUMBERS + choking::ChokingState::<2>::NUMBERS)
        + usize::from(case.elasticity.strains_liquid()) * liquid::LiquidState::<2>::NUMBERS
        + usize::from(has_pockets) * pockets::GasState::<2>::NUMBERS
}
