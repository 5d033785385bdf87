//! The zones along the sides, `[beach]` and `liquid.current`.

use std::f64::consts::TAU;

use glam::DVec3;

use super::error::Result;
use super::reader::Item;
use super::sides;
use super::types::{AXES, Boundary, Case, Domain, InitialLiquid, Zone};
use crate::sea::Water;

pub(super) fn current(liquid: &Item, dimension: usize, domain: &Domain) -> Result<DVec3> {
    let Some(item) = liquid.get("current") else { return Ok(DVec3::ZERO) };
    let current = item.vector(dimension)?;
    if current[dimension - 1] != 0.0 {
        return Err(item.fault("a current is horizontal, so its last component must be 0"));
    }
    if domain.axisymmetric && current != DVec3::ZERO {
        return Err(item.fault("an axisymmetric case cannot have a current"));
    }
    Ok(current)
}

/// Adds a zone for each beach. The waves must have been read.
pub(super) fn read_beaches(root: &Item, case: &mut Case) -> Result<()> {
    let table = root.table("beach")?;
    sides::check_sides(&table, case.dimension)?;
    for (key, axis, is_high) in sides::all(case.dimension) {
        let Some(item) = table.get(&key) else { continue };
        // A beach absorbs only what differs from the waves, if it knows them. One that they run along must not take them away.
        let is_beside = case.waves.is_some() && axis != case.zones[0].axis;
        let has_waves = axis + 1 < case.dimension && (is_beside || case.incident_waves().is_some());
        add_zone(&item, case, Zone { axis, is_high, length: item.number()?, has_waves, rate: 0.0 })?;
        // In 2D the waves that a body scatters do not spread, and are as high at the beach as they were at the body.
        let takes_whole_waves = !has_waves || case.dimension == 2 && !case.bodies.is_empty();
        if let Some(waves) = case.waves.as_ref().filter(|_| !is_beside && takes_whole_waves) {
            warn_if_short(&item, item.number()?, waves.sea.wavelength);
        }
    }
    Ok(())
}

pub(super) fn warn_if_short(item: &Item, length: f64, wavelength: f64) {
    if length < 0.9 * wavelength {
        item.warn(format!(
            "the zone is shorter than the waves, which are {wavelength:.3} m long, so it will reflect them"
        ));
    }
}

/// The still level, and the water below it.
pub(super) fn water(item: &Item, case: &Case, direction: DVec3) -> Result<(f64, Water)> {
    let (up, domain) = (case.dimension - 1, &case.domain);
    let level = match case.filling {
        InitialLiquid::Level(level) if level > domain.origin[up] && level < domain.origin[up] + domain.size[up] => {
            level
        }
        _ => {
            return Err(item.fault("waves and beaches need a still surface in the domain").help("give `liquid.level`"));
        }
    };
    let gravity = -domain.gravity[up];
    if gravity <= 0.0 || domain.varying_gravity.is_some() || domain.gravity != -gravity * DVec3::AXES[up] {
        return Err(item.fault("waves and beaches need steady gravity that points straight down"));
    }
    Ok((level, Water { depth: level - domain.origin[up], gravity, current: case.current.dot(direction) }))
}

pub(super) fn add_zone(item: &Item, case: &mut Case, mut zone: Zone) -> Result<()> {
    /// The relaxation rate times the time that a wave as long as the zone takes to cross it. Less lets the wave
    /// through, and more reflects it.
    const STRENGTH: f64 = 24.0;
    let (axis, (_, water)) = (zone.axis, water(item, case, DVec3::ZERO)?);
    let others = || case.zones.iter().filter(|other| other.axis == axis);
    if matches!(case.boundary[axis][0], Boundary::Periodic) {
        return Err(item.fault(format!("{} is periodic, so it has no side for a zone", AXES[axis])));
    }
    if case.domain.axisymmetric && axis == 0 && !zone.is_high {
        return Err(item.fault("that side is the axis of symmetry"));
    }
    if others().any(|other| other.is_high == zone.is_high) {
        let cause = "the waves come from this side, whose zone absorbs too";
        return Err(item.fault(cause).help("set its length with `waves.zone`"));
    }
    let (total, size) = (zone.length + others().map(|other| other.length).sum::<f64>(), case.domain.size[axis]);
    if total >= size {
        let cause = format!("zones of {total:.3} m leave nothing of the domain's {size} m along {}", AXES[axis]);
        return Err(item.fault(cause));
    }
    zone.rate = STRENGTH * water.phase_speed(TAU / zone.length) / zone.length;
    case.zones.push(zone);
    Ok(())
}
