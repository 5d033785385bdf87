//! The keys of compressible fluids, and `[[vent]]`.

use super::bodies;
use super::error::{Result, USE_FAST_SCHEME};
use super::reader::Item;
use super::types::{Boundary, Case, Elasticity, Scheme, Vent};

/// The vapour pressure of water at 20 °C, in Pa.
const WATER_VAPOUR: f64 = 2339.0;

/// The gas is compressible `by_default` if the case has gas and runs on the fast scheme.
pub(super) fn elasticity(liquid: &Item, gas: &Item, by_default: bool) -> Result<Elasticity> {
    let (ambient, vapour) = (gas.implied("pressure")?.number()?, liquid.get("vapour_pressure"));
    let vapour_pressure = vapour.as_ref().map(Item::number).transpose()?;
    if let Some(item) = vapour.filter(|_| vapour_pressure >= Some(ambient)) {
        let cause = format!("the liquid would boil, since `gas.pressure` is only {ambient} Pa");
        return Err(item.fault(cause).help("both are absolute"));
    }
    let compressible = gas.optional("compressible", Item::flag)?;
    let is_gas_compressible = compressible.unwrap_or(by_default);
    let start = gas.optional("start", |item| Ok(item.word()? == "balanced"))?;
    // Below water's vapour pressure the liquid cannot be water, so it is taken to cavitate only in a vacuum.
    let default_vapour = if ambient > WATER_VAPOUR { WATER_VAPOUR } else { 0.0 };
    Ok(Elasticity {
        ambient,
        gamma: gas.implied("gamma")?.number()?,
        is_gas_compressible,
        starts_balanced: start.unwrap_or(compressible.is_none()),
        sound_speed: liquid.optional("sound_speed", Item::number)?,
        vapour_pressure: vapour_pressure.or((is_gas_compressible && by_default).then_some(default_vapour)),
    })
}

/// Sets a case's vents, and refuses what its scheme lacks.
pub(super) fn read(root: &Item, case: &mut Case) -> Result<()> {
    for table in root.tables("vent")? {
        let vent = vent(&table, case)?;
        if case.vents.iter().any(|other| other.name == vent.name) {
            return Err(table.key_fault("name", format!("another vent is already named `{}`", vent.name)));
        }
        case.vents.push(vent);
    }
    let (liquid, gas) = (root.table("liquid")?, root.table("gas")?);
    let compressible = gas.get("compressible").filter(|_| case.elasticity.is_gas_compressible);
    let asked = compressible.or(liquid.get("sound_speed")).or(liquid.get("vapour_pressure"));
    match asked.or(root.get("vent").filter(|_| !case.vents.is_empty())) {
        Some(item) if case.time.scheme == Scheme::Paper => {
            Err(item.fault("the paper's scheme is incompressible").help(USE_FAST_SCHEME))
        }
        _ => Ok(()),
    }
}

fn vent(table: &Item, case: &Case) -> Result<Vent> {
    let (name, domain) = (table.require("name")?.name()?, &case.domain);
    if !case.has_gas() {
        return Err(table.fault("a vent lets gas out, and this case has none").help("give `liquid.level`"));
    }
    if !case.boundary.iter().flatten().any(|side| matches!(side, Boundary::Open)) {
        let cause = "a vent leads to the outside air, and this tank is closed";
        return Err(table.fault(cause).help("make its top \"open\""));
    }
    let (body, item) = (table.optional("body", |item| bodies::index(item, &case.bodies))?, table.require("position")?);
    let position = item.vector(case.dimension)?;
    let offset = body.map_or(position, |n| case.bodies[n].to_world(position)) - domain.origin;
    let mut share = 1.0;
    for axis in 0..case.dimension {
        let gaps = [offset[axis], domain.size[axis] - offset[axis]];
        if gaps.iter().any(|&gap| gap < -domain.slack()) {
            let frame = if body.is_some() { "; with `body`, the position is in the shape's frame" } else { "" };
            return Err(item.fault("the vent is outside the domain").help(domain.describe_axis(axis) + frame));
        }
        let is_halved =
            |side: usize| gaps[side] <= domain.slack() && matches!(case.boundary[axis][side], Boundary::Slip);
        if body.is_some() && domain.is_level(axis) && !domain.axisymmetric && (is_halved(0) || is_halved(1)) {
            share /= 2.0;
        }
    }
    let area = table.require("area")?.number()? * table.value("discharge")?.number()?;
    Ok(Vent { name, body, position, area, share })
}
