//! `[waves]`, `[beach]` and `liquid.current`.

use std::f64::consts::TAU;

use glam::DVec3;

use super::error::Result;
use super::reader::Item;
use super::{AXES, Boundary, Case, Domain, Filling, Waves, Zone};
use crate::sea::{Sea, Water};

/// Each side's key, axis, and whether it is the high one.
fn sides(dimension: usize) -> impl Iterator<Item = (String, usize, bool)> {
    (0..dimension).flat_map(|axis| {
        [("min", false), ("max", true)].map(|(end, is_high)| (format!("{}_{end}", AXES[axis]), axis, is_high))
    })
}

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

/// Sets a case's waves and zones.
pub(super) fn read(root: &Item, case: &mut Case) -> Result<()> {
    if root.get("waves").is_some() {
        waves(&root.table("waves")?, case)?;
    }
    let table = root.table("beach")?;
    super::tables::check_sides(&table, case.dimension)?;
    for (key, axis, is_high) in sides(case.dimension) {
        let Some(item) = table.get(&key) else { continue };
        // One that the waves run along must not take them away.
        let has_waves = case.waves.is_some() && axis != case.zones[0].axis && axis + 1 < case.dimension;
        add_zone(&item, case, Zone { axis, is_high, length: item.number()?, has_waves, rate: 0.0 })?;
        if let Some(waves) = case.waves.as_ref().filter(|_| axis == case.zones[0].axis) {
            warn_if_short(&item, item.number()?, waves.sea.wavelength);
        }
    }
    Ok(())
}

fn warn_if_short(item: &Item, length: f64, wavelength: f64) {
    if length < 0.9 * wavelength {
        item.warn(format!(
            "the zone is shorter than the waves, which are {wavelength:.3} m long, so it will reflect them"
        ));
    }
}

/// The still level, and the water below it.
fn water(item: &Item, case: &Case, direction: DVec3) -> Result<(f64, Water)> {
    let (up, domain) = (case.dimension - 1, &case.domain);
    let level = match case.filling {
        Filling::Level(level) if level > domain.origin[up] && level < domain.origin[up] + domain.size[up] => level,
        _ => {
            return Err(item.fault("waves and beaches need a still surface in the domain").help("give `liquid.level`"));
        }
    };
    let gravity = -domain.gravity[up];
    if gravity <= 0.0 || domain.gravity != -gravity * DVec3::AXES[up] {
        return Err(item.fault("waves and beaches need gravity that points straight down"));
    }
    Ok((level, Water { depth: level - domain.origin[up], gravity, current: case.current.dot(direction) }))
}

fn add_zone(item: &Item, case: &mut Case, mut zone: Zone) -> Result<()> {
    /// In the time that a wave as long as the zone takes to cross it. Less lets it through, and more reflects it.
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
        return Err(item
            .fault("the waves come from this side, whose zone absorbs too")
            .help("set its length with `waves.zone`"));
    }
    let (total, size) = (zone.length + others().map(|other| other.length).sum::<f64>(), case.domain.size[axis]);
    if total >= size {
        return Err(
            item.fault(format!("zones of {total:.3} m leave nothing of the domain's {size} m along {}", AXES[axis]))
        );
    }
    zone.rate = STRENGTH * water.phase_speed(TAU / zone.length) / zone.length;
    case.zones.push(zone);
    Ok(())
}

fn waves(table: &Item, case: &mut Case) -> Result<()> {
    if case.domain.axisymmetric {
        return Err(table.fault("an axisymmetric case cannot have waves from one side"));
    }
    let options: Vec<_> = sides(case.dimension - 1).collect();
    let options: Vec<_> = options.iter().map(|(key, axis, is_high)| (key.as_str(), (*axis, *is_high))).collect();
    let (axis, is_high) = table.value("side")?.among(&options)?;
    let mut direction = DVec3::AXES[axis] * if is_high { -1.0 } else { 1.0 };
    if case.dimension == 3 {
        let heading = table.value("heading")?.number()?;
        direction = direction.rotate_z(heading.to_radians());
    } else if table.get("heading").is_some() {
        return Err(table.key_fault("heading", "waves in 2D have no heading").help("`side` says where they come from"));
    }

    let (level, water) = water(table, case, direction)?;
    let (height_item, period_item) = (table.require("height")?, table.require("period")?);
    let (height, period) = (height_item.number()?, period_item.number()?);
    let kind = table.value("kind")?.word()?;
    if let Some(key) = ["peakedness", "seed"].into_iter().find(|key| kind != "irregular" && table.get(key).is_some()) {
        return Err(table.key_fault(key, format!("an option of \"irregular\", and the kind is \"{kind}\"")));
    }
    let swept_back = || period_item.fault("waves this short cannot travel against `liquid.current`");
    let low = Sea::linear(water, height, period).ok_or_else(swept_back)?;
    // Ursell's number. From about 40 the series grows crests in the troughs.
    if kind == "stokes" && height * low.wavelength.powi(2) / water.depth.powi(3) > 40.0 {
        let help = "use lower or shorter waves, or kind = \"linear\"";
        return Err(height_item.fault("the water is too shallow for Stokes' theory of these waves").help(help));
    }
    let sea = match kind {
        "linear" => Some(low),
        "stokes" => Sea::stokes(water, height, period),
        _ => {
            let peakedness = table.value("peakedness")?.number()?;
            Sea::irregular(water, height, period, peakedness, table.value("seed")?.whole()? as u64)
        }
    };
    let sea = sea.ok_or_else(swept_back)?;
    // The highest of some hundred irregular waves.
    judge_height(&height_item, case, &sea, (level, water), height * if kind == "irregular" { 1.6 } else { 1.0 })?;

    let zone = table.or("zone", (sea.wavelength * 1e3).ceil() / 1e3);
    warn_if_short(&zone, zone.number()?, sea.wavelength);
    add_zone(&zone, case, Zone { axis, is_high, length: zone.number()?, has_waves: true, rate: 0.0 })?;
    case.waves = Some(Waves { sea, direction, ramp: table.or("ramp", 2.0 * period).number()? });
    Ok(())
}

/// Refuses waves that leave the domain, and warns of those that break or that the grid hardly sees.
fn judge_height(item: &Item, case: &Case, sea: &Sea, (level, water): (f64, Water), highest: f64) -> Result<()> {
    let (up, domain) = (case.dimension - 1, &case.domain);
    if highest / 2.0 >= water.depth.min(domain.origin[up] + domain.size[up] - level) {
        return Err(item
            .fault("the waves would reach the floor or the top of the domain")
            .help(domain.describe_axis(up)));
    }
    let limit = water.breaking_height(sea.wavelength);
    if highest > limit {
        item.warn(format!("waves of {highest:.3} m will break: at this period and depth they do from {limit:.3} m"));
    }
    let spacing = |axis: usize| domain.size[axis] / case.grid.cells[axis] as f64;
    let (across, along) = (item.number()? / spacing(up), sea.wavelength / (0..=up).map(spacing).fold(0.0, f64::max));
    if across < 4.0 || along < 60.0 {
        item.warn(format!(
            "the grid has {across:.1} cells over the waves' height and {along:.0} along their length; \
             with fewer than 4 and 60 they fade and slow down"
        ));
    }
    Ok(())
}
