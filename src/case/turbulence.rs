//! `[turbulence]`, and the Reynolds numbers of the bodies.

use glam::DVec3;

use super::error::{Result, USE_FAST_SCHEME};
use super::formula::Formula;
use super::reader::Item;
use super::types::{Body, Boundary, Case, Freedom, Scheme, Turbulence};

/// A flat plate's boundary layer is turbulent from about this Reynolds number on.
const TRANSITION: f64 = 5e5;
/// The times at which a prescribed speed is tried.
const TIMES: u32 = 100;

pub(super) fn is_on(root: &Item) -> Result<bool> {
    Ok(root.table("turbulence")?.implied("model")?.word()? == "les")
}

pub(super) fn read(root: &Item, case: &mut Case) -> Result<()> {
    let table = root.table("turbulence")?;
    let (model, roughness) = (table.implied("model")?, table.implied("roughness")?.number()?);
    case.turbulence = is_on(root)?.then_some(Turbulence { roughness });
    if case.turbulence.is_some() && case.time.scheme == Scheme::Paper {
        return Err(model.fault("the paper's scheme is laminar").help(USE_FAST_SCHEME));
    }
    let wake = root.table("grid")?.optional("wake", Item::flag)?;
    case.grid.follows_wake = wake.unwrap_or(case.turbulence.is_some() && !case.bodies.is_empty());

    let tables = root.tables("body")?.into_iter().chain(case.turbulence.map(|_| table));
    for item in tables.filter_map(|table| table.get("roughness")).filter(|_| case.time.scheme == Scheme::Fast) {
        if item.number()? > case.cell() {
            item.warn("the roughness is higher than a cell, where no wall law holds; it is in metres");
        }
    }
    Ok(())
}

/// The fastest flow past a body that the case lets one foresee: from its motion, its fall, an inflow, a current or waves.
#[derive(Clone, Copy)]
pub(crate) struct RelativeFlow {
    pub speed: f64,
    /// The body's length in the direction of that flow.
    pub length: f64,
    /// The Reynolds number of that speed and length is infinite without viscosity.
    pub reynolds: f64,
}

impl RelativeFlow {
    pub fn is_turbulent(self) -> bool {
        (TRANSITION..f64::INFINITY).contains(&self.reynolds)
    }
}

impl Case {
    pub(crate) fn relative_flow(&self, body: &Body) -> RelativeFlow {
        let (up, (low, high)) = (DVec3::AXES[self.dimension - 1], body.shape.bounds(body.position, body.orientation));
        let vector = |formulas: &[Formula], time| {
            DVec3::from_array([0, 1, 2].map(|a| formulas.get(a).map_or(0.0, |u| u.eval(low.midpoint(high), time))))
        };
        let slip_at = |n: u32| {
            let time = self.time.end * f64::from(n) / f64::from(TIMES);
            let own = [0, 1, 2]
                .map(|a| if let Freedom::Prescribed(u) = &body.freedom[a] { u.at(time) } else { body.velocity[a] });
            let inflows = (0..self.dimension).flat_map(|a| self.boundary[a].iter().map(move |side| (a, side)));
            let mut inflows = inflows.filter_map(|(a, side)| match side {
                Boundary::Velocity(given) => Some(vector(given, time)).filter(|u| u[a] != 0.0),
                _ => None,
            });
            let slip = DVec3::from(own) - inflows.next().unwrap_or(vector(&self.velocity, 0.0) + self.current);
            if slip.is_finite() { slip } else { DVec3::ZERO }
        };
        let slips: Vec<_> = (0..=TIMES).map(slip_at).collect();

        let (level, gravity) = (self.filling.level().unwrap_or(f64::MAX), self.domain.gravity.length());
        let drops = matches!(body.freedom[self.dimension - 1], Freedom::Free);
        let fall = if drops { 2.0 * gravity * (low.dot(up) - level).max(0.0) } else { 0.0 };
        let entry = body.velocity.reject_from(up) - up * (body.velocity.dot(up).powi(2) + fall).sqrt();
        let orbit = self.waves.as_ref().map_or(DVec3::ZERO, |waves| waves.direction * waves.sea.orbital_speed());
        let passing = slips.into_iter().chain([orbit]).chain(drops.then_some(entry));
        let fastest = passing.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();

        let length = (high - low).min(self.domain.size).dot(fastest.normalize_or(DVec3::X).abs());
        let speed = fastest.length();
        RelativeFlow { speed, length, reynolds: self.liquid.density * speed * length / self.liquid.viscosity }
    }
}
