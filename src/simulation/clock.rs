//! The length of each step.

use std::f64::consts::PI;

use glam::DVec3;
use plunge_amr::Mesh;

use super::numbers::Group;
use crate::case::{Case, Time};
use crate::time_step::Step;

/// The most that a step grows over the one before.
const GROWTH: f64 = 1.2;
/// The most of nu dt / h^2. Crank-Nicolson is stable beyond it, but rings.
const DIFFUSION_NUMBER: f64 = 8.0;
/// Over this many steps, the way to a time that must be met is shared out evenly, so that none is a sliver.
const LANDING_STEPS: f64 = 8.0;
/// A step under this fraction of the natural one would lose its changes in the rounding of single precision. It is put off, and
/// taken with the next.
const SLIVER: f64 = 1e-3;

#[derive(Clone)]
pub struct Clock {
    settings: Time,
    pub time: f64,
    /// How far the state is behind that time, after slivers.
    pub lag: f64,
    pub steps: u64,
    /// The last step; zero before the first.
    pub dt: f64,
    /// The last step before it was shortened to meet a time, and the longest such.
    natural: f64,
    longest: f64,
    /// Cells a second squared that gravity gives at most, summed over the axes.
    acceleration: f64,
    /// The longest steps that the viscosity and the surface tension allow.
    diffusive: f64,
    capillary: f64,
    /// Those three are for the cells of `grid.cells`. The smallest that the mesh has are this many times as fine, or 1.
    refinement: f64,
}

impl Clock {
    pub fn new<const D: usize>(case: &Case, mesh: &Mesh<D>) -> Self {
        let h = mesh.spacing(case.grid.levels - 1);
        let is_full = !case.has_gas();
        let falls = !is_full || !case.bodies.is_empty();
        let pull = |gravity: DVec3| (0..D).map(|axis| gravity[axis].abs() / h[axis]).sum::<f64>();
        let gravities = (0..=1000).map(|n| case.domain.gravity_at(case.time.end * f64::from(n) / 1e3));
        let acceleration = if falls { gravities.map(pull).fold(0.0, f64::max) } else { 0.0 };
        let fluids = [case.liquid, if is_full { case.liquid } else { case.gas }];
        let diffusivity = fluids.map(|fluid| fluid.viscosity / fluid.density).into_iter().fold(0.0, f64::max);
        let shortest = h.into_iter().fold(f64::INFINITY, f64::min);
        let diffusive = DIFFUSION_NUMBER * shortest.powi(2) / diffusivity;
        // The shortest capillary wave crosses half a cell (Brackbill, Kothe and Zemach 1992).
        let tension = if is_full { 0.0 } else { case.surface_tension };
        let capillary = ((case.liquid.density + case.gas.density) * shortest.powi(3) / (4.0 * PI * tension)).sqrt();
        Self {
            settings: case.time.clone(),
            time: 0.0,
            lag: 0.0,
            steps: 0,
            dt: 0.0,
            natural: 0.0,
            longest: 0.0,
            acceleration,
            diffusive,
            capillary,
            refinement: refinement(case, mesh),
        }
    }

    /// After a regrid.
    pub fn follow<const D: usize>(&mut self, case: &Case, mesh: &Mesh<D>) {
        self.refinement = refinement(case, mesh);
    }

    /// The longest step that the case, its viscosity and its surface tension allow.
    fn ceiling(&self) -> f64 {
        let (ratio, given) = (self.refinement, self.settings.max_step.unwrap_or(f64::INFINITY));
        (self.diffusive / (ratio * ratio)).min(self.capillary / (ratio * ratio.sqrt())).min(given)
    }

    /// What a checkpoint keeps. The rest follows from the case.
    pub fn state(&mut self, version: u32) -> Group<'_> {
        Group::new("clock", vec![&mut self.time, &mut self.steps, &mut self.dt, &mut self.natural, &mut self.longest])
            .and((version >= 4).then_some(&mut self.lag))
    }

    pub fn is_fixed(&self) -> bool {
        self.settings.step.is_some()
    }

    /// The next step for a flow that crosses `rate` cells a second, before it is shortened to meet a time.
    pub fn natural_step(&self, rate: f64) -> f64 {
        // The root of (rate + acceleration dt) dt = cfl.
        let cfl = self.settings.courant;
        let stable = 2.0 * cfl / (rate + (rate * rate + 4.0 * cfl * self.refinement * self.acceleration).sqrt());
        self.settings.step.unwrap_or_else(|| match self.steps {
            0 => (0.1 * stable).min(1e-3 * self.settings.end).min(self.ceiling()),
            _ => stable.min(GROWTH * self.natural).min(self.ceiling()),
        })
    }

    /// The longest step that the fluids allow, if the run would need over a billion of them.
    pub fn vanishing_step(&self) -> Option<f64> {
        let Time { end, step, max_steps, max_step, .. } = self.settings;
        let is_natural = step.is_none() && max_steps.is_none() && max_step != Some(self.ceiling());
        (is_natural && self.ceiling() < 1e-9 * end).then_some(self.ceiling())
    }

    /// Whether the step has shrunk so far that the flow must have diverged.
    pub fn has_collapsed(&self, rate: f64) -> bool {
        self.natural_step(rate) < 1e-5 * self.longest
    }

    /// The next step. It lands on `until` when that is near; a fixed step is shortened only for the end of the run.
    pub fn next(&self, rate: f64, until: f64) -> Step {
        let (natural, start) = (self.natural_step(rate), self.time - self.lag);
        let remaining = if self.is_fixed() { self.settings.end } else { until } - start;
        let count = (remaining / natural - 1e-6).ceil().max(1.0);
        let is_whole = self.is_fixed() && (remaining / natural - count).abs() < 1e-6;
        Step { start, dt: if count <= LANDING_STEPS && !is_whole { remaining / count } else { natural } }
    }

    /// Moves the time on to `until` without a step, if the one from [`Self::next`] is a sliver, and says whether it did.
    pub fn skips(&mut self, step: Step, rate: f64, until: f64) -> bool {
        let is_sliver = step.dt < SLIVER * self.natural_step(rate);
        if is_sliver {
            (self.time, self.lag) = (until, until - step.start);
        }
        is_sliver
    }

    /// Whether a step that has failed may be shortened to this one. Steps that close in on a time which none can pass must
    /// stop before they look like a flow that has diverged.
    pub fn allows(&self, step: Step) -> bool {
        !self.is_fixed() && step.dt > 1e-3 * self.longest
    }

    /// The shortest step that sound may ask for.
    pub fn shortest(&self) -> f64 {
        if self.is_fixed() { f64::INFINITY } else { 1e-4 * self.longest }
    }

    /// After [`Self::tick`]: the next step is no longer than this, and those after it grow from there.
    pub fn limit_next(&mut self, dt: f64) {
        self.natural = self.natural.min(dt.max(self.shortest()) / GROWTH);
    }

    /// After a step that had to be shortened: the next ones grow from its length.
    pub fn slow_down(&mut self) {
        self.natural = self.dt;
    }

    /// Records a step from [`Self::next`].
    pub fn tick(&mut self, step: Step, rate: f64, until: f64) {
        self.natural = self.natural_step(rate);
        self.longest = self.longest.max(self.natural);
        let end = if (step.end() - until).abs() < 1e-5 * step.dt { until } else { step.end() };
        self.time = self.time.max(end);
        (self.dt, self.lag) = (step.dt, self.time - end);
        self.steps += 1;
    }
}

/// How many times as fine as the cells of `grid.cells` the smallest of a mesh are, or 1.
pub fn refinement<const D: usize>(case: &Case, mesh: &Mesh<D>) -> f64 {
    f64::from(1 << (mesh.top_level() + 1).saturating_sub(case.grid.levels))
}
