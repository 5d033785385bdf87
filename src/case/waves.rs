//! `[waves]`.

use glam::DVec3;

use super::error::Result;
use super::open_water::{add_zone, warn_if_short, water};
use super::reader::Item;
use super::records::{self, Files};
use super::{Case, Waves, Zone, sides};
use crate::sea::{Sea, Water};

/// Ursell's number from which Stokes' series grows crests in the troughs.
const SHALLOW: f64 = 40.0;
/// A record's waves that are shorter than this many cells are left out.
const SHORTEST: f64 = 8.0;

/// The keys that only some kinds take, with those kinds.
const OPTIONS: [(&str, &[&str]); 7] = [
    ("peakedness", &["irregular"]),
    ("seed", &["irregular"]),
    ("file", &["record"]),
    ("column", &["record"]),
    ("height", &["linear", "stokes", "stream", "irregular", "solitary"]),
    ("period", &["linear", "stokes", "stream", "irregular"]),
    ("phase", &["linear", "stokes", "stream", "irregular"]),
];

/// A sea, with the item that sets its height, its usual height and the highest that it has.
struct Described<'a> {
    sea: Sea,
    item: Item<'a>,
    heights: [f64; 2],
}

pub(super) fn read(table: &Item, case: &mut Case, files: Files) -> Result<()> {
    if case.domain.axisymmetric {
        return Err(table.fault("an axisymmetric case cannot have waves from one side"));
    }
    let options: Vec<_> = sides::all(case.dimension - 1).collect();
    let options: Vec<_> = options.iter().map(|(key, axis, is_high)| (key.as_str(), (*axis, *is_high))).collect();
    let (axis, is_high) = table.value("side")?.among(&options)?;
    let mut direction = DVec3::AXES[axis] * if is_high { -1.0 } else { 1.0 };
    if case.dimension == 3 {
        let heading = table.value("heading")?.number()?;
        direction = direction.rotate_z(heading.to_radians());
    } else if table.get("heading").is_some() {
        return Err(table.key_fault("heading", "waves in 2D have no heading").help("`side` says where they come from"));
    }

    let ((level, water), kind) = (water(table, case, direction)?, table.value("kind")?.word()?);
    if let Some((key, kinds)) = OPTIONS.iter().find(|(key, kinds)| !kinds.contains(&kind) && table.get(key).is_some()) {
        let kinds = kinds.join("\", \"");
        return Err(table.key_fault(key, format!("an option of \"{kinds}\", and the kind is \"{kind}\"")));
    }
    let Described { mut sea, item, heights } = match kind {
        "record" => recorded(table, case, water, files)?,
        "solitary" => solitary(table, water)?,
        _ => periodic(table, kind, water)?,
    };
    judge_height(&item, case, &sea, (level, water), heights)?;

    let zone = table.or("zone", (sea.wavelength * 1e3).ceil() / 1e3);
    let length = zone.number()?;
    warn_if_short(&zone, length, sea.wavelength);
    add_zone(&zone, case, Zone { axis, is_high, length, has_waves: true, rate: 0.0 })?;

    let is_developed = table.implied("start")?.word()? == "developed";
    let size = case.domain.size;
    let mut side = size / 2.0;
    side[axis] = if is_high { size[axis] } else { 0.0 };
    let nearest = direction.min(DVec3::ZERO).dot(size);
    let usual = match (sea.single, is_developed) {
        (Some(crest), false) => nearest - crest.reach,
        (Some(_), true) => side.dot(direction) + length + sea.wavelength / 2.0,
        _ if kind == "record" => side.dot(direction),
        _ => 0.0,
    };
    let place = table.optional("position", |item| position(item, case))?.map_or(usual, |place| place.dot(direction));
    if sea.single.is_some() && !is_developed && place > nearest - sea.wavelength / 2.0 {
        let help = "move it further out, or set `start = \"developed\"`";
        return Err(table.key_fault("position", "the wave would start in a tank that starts calm").help(help));
    }
    sea.shift(place, table.implied("phase")?.number()? / 360.0 * sea.period);

    // A run's own case has the ramp of its calm start, which an override of the start cannot take away.
    let ramp = match table.get("ramp").filter(|_| is_developed || sea.single.is_some()) {
        Some(item) if !item.is_overridden() && table.get("start").is_some_and(|start| start.is_overridden()) => {
            item.remove();
            0.0
        }
        Some(item) => return Err(item.fault("developed waves, and a solitary one, do not grow").help("leave it out")),
        None if is_developed || sea.single.is_some() => 0.0,
        None => table.or("ramp", 2.0 * sea.period).number()?,
    };
    case.waves = Some(Waves { sea, direction, ramp, is_developed });
    Ok(())
}

/// From the domain's lowest corner.
fn position(item: &Item, case: &Case) -> Result<DVec3> {
    let place = match case.dimension {
        2 if !item.is_list() => item.number()? * DVec3::X,
        dimension => item.vector(dimension - 1)?,
    };
    Ok(place - case.domain.origin)
}

fn periodic<'a>(table: &Item<'a>, kind: &str, water: Water) -> Result<Described<'a>> {
    let (item, period_item) = (table.require("height")?, table.require("period")?);
    let (height, period) = (item.number()?, period_item.number()?);
    let swept_back = || period_item.fault("waves this short cannot travel against `liquid.current`");
    let low = Sea::linear(water, height, period).ok_or_else(swept_back)?;
    let sea = match kind {
        "linear" => low,
        "irregular" => {
            let peakedness = table.value("peakedness")?.number()?;
            Sea::irregular(water, height, period, peakedness, table.value("seed")?.whole()? as u64)
                .ok_or_else(swept_back)?
        }
        "stokes" if water.ursell(height, low.wavelength) <= SHALLOW => {
            Sea::stokes(water, height, period).ok_or_else(swept_back)?
        }
        _ => Sea::stream(water, height, &low).ok_or_else(|| {
            let limit = water.breaking_height(low.wavelength);
            item.fault(format!("no steady wave this high and long was found: they break from about {limit:.3} m"))
                .help("use lower or shorter waves, or kind = \"solitary\"")
        })?,
    };
    // The highest of some hundred irregular waves.
    Ok(Described { sea, item, heights: [height, height * if kind == "irregular" { 1.6 } else { 1.0 }] })
}

fn solitary<'a>(table: &Item<'a>, water: Water) -> Result<Described<'a>> {
    let item = table.require("height")?;
    let height = item.number()?;
    let refusal = || {
        item.fault("no solitary wave of this height was found")
            .help(format!("keep it under 0.7 of the depth, which is {} m", water.depth as f32))
    };
    Ok(Described { sea: Sea::solitary(water, height).ok_or_else(refusal)?, item, heights: [height; 2] })
}

fn recorded<'a>(table: &Item<'a>, case: &Case, water: Water, files: Files) -> Result<Described<'a>> {
    let (item, column, end) = (table.require("file")?, records::column_name(table)?, case.time.end);
    let recording = records::read(&item, (files, true), |sheet| {
        Ok(vec![("", records::one_column(sheet, column.as_deref())?, Some("m"))])
    })?;
    let curve = &recording.curves[0].1;
    records::check_span(&item, curve, end)?;
    let heights = || (0..=10_000).map(|n| curve.at(end * f64::from(n) / 1e4));
    let [low, high] = [heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max)];
    if low.max(-high) >= 0.5 * (high - low) {
        let cause = format!("during the run the record stays between {} and {} m", low as f32, high as f32);
        return Err(item.fault(cause).help("give the height of the waves' surface above the still level"));
    }
    let (sea, kept) = Sea::recorded(water, curve, end, case.domain.size.max_element(), SHORTEST * case.cell())
        .map_err(|cause| item.fault(cause))?;
    if kept < 0.98 {
        let lost = 100.0 * (1.0 - kept);
        item.warn(format!(
            "{lost:.0}% of the record's energy is in waves too short for the grid, or too many to follow"
        ));
    }
    Ok(Described { sea, item, heights: [high - low; 2] })
}

/// Refuses waves that leave the domain, and warns of those that break or that the grid hardly sees.
fn judge_height(
    item: &Item,
    case: &Case,
    sea: &Sea,
    (level, water): (f64, Water),
    [usual, highest]: [f64; 2],
) -> Result<()> {
    let (up, domain) = (case.dimension - 1, &case.domain);
    let crest = sea.crest.unwrap_or(highest / 2.0);
    if highest - crest >= water.depth || crest >= domain.origin[up] + domain.size[up] - level {
        return Err(item
            .fault("the waves would reach the floor or the top of the domain")
            .help(domain.describe_axis(up)));
    }
    let limit = water.breaking_height(sea.wavelength);
    if highest > limit {
        item.warn(format!("waves of {highest:.3} m will break: at this period and depth they do from {limit:.3} m"));
    }
    let spacing = |axis: usize| domain.size[axis] / case.grid.cells[axis] as f64;
    let (across, along) = (usual / spacing(up), sea.wavelength / (0..=up).map(spacing).fold(0.0, f64::max));
    if across < 4.0 || along < 60.0 {
        item.warn(format!(
            "the grid has {across:.1} cells over the waves' height and {along:.0} along their length; \
             with fewer than 4 and 60 they fade and slow down"
        ));
    }
    Ok(())
}
