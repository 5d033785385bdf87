//! `[waves]`.

use std::f64::consts::TAU;

use glam::DVec3;

use super::error::Result;
use super::files::Files;
use super::open_water::{add_zone, warn_if_short, water};
use super::reader::Item;
use super::records;
use super::sides;
use super::types::{Case, Scheme, Waves, Zone};
use crate::math::extremes;
use crate::sea::{Sea, Water};
use crate::spline::Spline;

/// Above this Ursell number, Stokes' series grows false crests in the troughs.
const MOST_URSELL: f64 = 40.0;
/// By default, Stokes' series stands for the stream function's wave while it misses that by no more than this share.
const STOKES_TOLERANCE: f64 = 2e-3;
/// A case that asks for Stokes' series gets a warning if it misses by more than this share.
const STOKES_WARNING: f64 = 0.03;
/// Waves that are shorter than this many cells would look like longer ones on the grid.
const NYQUIST_CELLS: f64 = 2.0;
/// A record's waves that are shorter than this many cells are left out.
const SHORTEST_CELLS: f64 = 8.0;

/// With fewer cells along their length on the finest level, waves lose over a fortieth of their height in each wavelength.
const FEWEST_CELLS: f64 = 32.0;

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

/// A sea, with the item that sets its height, and the highest wave that it has.
struct SeaState<'a> {
    sea: Sea,
    item: Item<'a>,
    highest: f64,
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

    let ((level, water), kind) = (water(table, case, direction)?, table.or("kind", "stream").word()?);
    if let Some((key, kinds)) = OPTIONS.iter().find(|(key, kinds)| !kinds.contains(&kind) && table.get(key).is_some()) {
        let kinds = kinds.join("\", \"");
        return Err(table.key_fault(key, format!("an option of \"{kinds}\", and the kind is \"{kind}\"")));
    }
    let SeaState { mut sea, item, highest } = match kind {
        "record" => recorded(table, case, water, files)?,
        "solitary" => solitary(table, water)?,
        _ => periodic(table, kind, water, case.cell())?,
    };
    check_height(&item, case, &sea, level, water, highest)?;

    let zone = table.or("zone", (sea.wavelength * 1e3).ceil() / 1e3);
    let length = zone.number()?;
    warn_if_short(&zone, length, sea.wavelength);
    add_zone(&zone, case, Zone { axis, is_high, length, has_waves: true, rate: 0.0 })?;

    let is_developed = table.implied("start")?.word()? == "developed";
    let size = case.domain.size;
    let mut side = size / 2.0;
    side[axis] = if is_high { size[axis] } else { 0.0 };
    let nearest = direction.min(DVec3::ZERO).dot(size);
    let default = match (sea.single, is_developed) {
        (Some(crest), false) => nearest - crest.reach,
        (Some(_), true) => side.dot(direction) + length + sea.wavelength / 2.0,
        _ if kind == "record" => side.dot(direction),
        _ => 0.0,
    };
    let place = table.optional("position", |item| position(item, case))?.map_or(default, |place| place.dot(direction));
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

/// Reads `waves.position`, and measures it from the domain's lowest corner.
fn position(item: &Item, case: &Case) -> Result<DVec3> {
    let place = match case.dimension {
        2 if !item.is_list() => item.number()? * DVec3::X,
        dimension => item.vector(dimension - 1)?,
    };
    Ok(place - case.domain.origin)
}

fn periodic<'a>(table: &Item<'a>, kind: &str, water: Water, cell: f64) -> Result<SeaState<'a>> {
    let (item, period_item) = (table.require("height")?, table.require("period")?);
    let (height, period) = (item.number()?, period_item.number()?);
    let swept_back = || period_item.fault("waves this short cannot travel against `liquid.current`");
    let low = Sea::linear(water, height, period).ok_or_else(swept_back)?;
    let sea = match kind {
        "linear" => low,
        "irregular" => {
            let peakedness = table.value("peakedness")?.number()?;
            let sea = Sea::irregular(water, height, period, peakedness, table.value("seed")?.whole()? as u64);
            let mut sea = sea.ok_or_else(swept_back)?;
            sea.waves.retain(|wave| wave.wavenumber * NYQUIST_CELLS * cell < TAU);
            sea
        }
        _ => steady(table, kind, water, height, &low)?,
    };
    // The highest of some hundred irregular waves is about 1.6 times the significant height.
    Ok(SeaState { sea, item, highest: height * if kind == "irregular" { 1.6 } else { 1.0 } })
}

/// A regular wave of finite height, with the period of a `low` one. Without a `kind`, the better theory gives it.
fn steady(table: &Item, kind: &str, water: Water, height: f64, low: &Sea) -> Result<Sea> {
    let (given, item) = (table.get("kind"), table.require("height")?);
    let is_allowed = (given.is_none() || kind == "stokes") && water.ursell(height, low.wavelength) <= MOST_URSELL;
    let series = is_allowed.then(|| Sea::stokes(water, height, low.period)).flatten();
    let series = match (series, Sea::stream(water, height, low)) {
        (None, Some(exact)) => return Ok(exact),
        (Some(series), Some(exact)) => {
            let misfit = exact.misfit(&series, water.depth);
            match given {
                None if misfit > STOKES_TOLERANCE => return Ok(exact),
                Some(kind) if misfit > STOKES_WARNING => kind.warn(format!(
                    "Stokes' series misses this wave's crest or its velocity by {:.0}%; \"stream\" does not",
                    100.0 * misfit
                )),
                _ => {}
            }
            series
        }
        (Some(series), None) => {
            if height <= water.breaking_height(series.wavelength) {
                item.warn("no steady wave this high was found, so these are of Stokes' series, and may break");
            }
            series
        }
        (None, None) => {
            let limit = water.breaking_height(low.wavelength);
            let cause = format!("no steady wave this high and long was found: they break from about {limit:.3} m");
            return Err(item.fault(cause).help("use lower or shorter waves, or kind = \"solitary\""));
        }
    };
    table.or("kind", "stokes").rewrite("stokes");
    Ok(series)
}

fn solitary<'a>(table: &Item<'a>, water: Water) -> Result<SeaState<'a>> {
    let item = table.require("height")?;
    let height = item.number()?;
    let help = format!("keep it under 0.7 of the depth, which is {} m", water.depth as f32);
    let refusal = || item.fault("no solitary wave of this height was found").help(help);
    Ok(SeaState { sea: Sea::solitary(water, height).ok_or_else(refusal)?, item, highest: height })
}

fn recorded<'a>(table: &Item<'a>, case: &Case, water: Water, files: Files) -> Result<SeaState<'a>> {
    let (item, end) = (table.require("file")?, case.time.end);
    let curve = aligned(&item, &*records::read_curve(table, files, true, Some("m"))?);
    records::check_span(&item, &curve, end)?;
    let Statistics { low, high, .. } = statistics(&curve, curve.span());
    if high - low < 1e-9 * water.depth {
        return Err(item.fault("the record is level, so it has no waves"));
    }
    let length = case.domain.size.max_element();
    let (mut sea, kept) =
        Sea::recorded(water, &curve, end, length, SHORTEST_CELLS * case.cell()).map_err(|cause| item.fault(cause))?;
    if kept < 0.98 {
        let lost = 100.0 * (1.0 - kept);
        item.warn(format!(
            "{lost:.0}% of the record's energy is in waves too short for the grid, or too many to follow"
        ));
    }
    let Statistics { low, high, .. } = statistics(&curve, [0.0, end.max(sea.period)]);
    sea.crest = Some(high);
    Ok(SeaState { sea, item, highest: high - low })
}

/// Shifts a record to the run's time and to the still level, since a gauge has a clock and a zero of its own.
fn aligned(item: &Item, curve: &Spline) -> Spline {
    let ([first, last], Statistics { low, high, mean }) = (curve.span(), statistics(curve, curve.span()));
    let start = if first > 1e-9 * (last - first) || last <= 0.0 { first } else { 0.0 };
    if start != 0.0 {
        item.warn(format!("the record starts at {start} s, which is taken for t = 0"));
    }
    let level = if low.max(-high) >= 0.5 * (high - low) { mean } else { 0.0 };
    if level != 0.0 {
        let [low, high, mean] = [low, high, mean].map(|height| height as f32);
        item.warn(format!(
            "the record stays between {low} and {high} m, so its mean of {mean} m is taken for the still level"
        ));
    }
    curve.shifted(-start, -level)
}

struct Statistics {
    low: f64,
    high: f64,
    mean: f64,
}

/// Samples a curve between two times.
fn statistics(curve: &Spline, [first, last]: [f64; 2]) -> Statistics {
    const COUNT: u32 = 100_003;
    let values = || (0..COUNT).map(|n| curve.at(first + (last - first) * f64::from(n) / f64::from(COUNT - 1)));
    let [low, high] = extremes(values());
    Statistics { low, high, mean: values().fold(0.0, |mean, z| mean + z / f64::from(COUNT)) }
}

/// Refuses waves that leave the domain, and warns of those that break or that the grid hardly sees.
fn check_height(item: &Item, case: &Case, sea: &Sea, level: f64, water: Water, highest: f64) -> Result<()> {
    let (up, domain) = (case.dimension - 1, &case.domain);
    let crest = sea.crest.unwrap_or(highest / 2.0);
    if highest - crest >= water.depth || crest >= domain.origin[up] + domain.size[up] - level {
        let cause = "the waves would reach the floor or the top of the domain";
        return Err(item.fault(cause).help(domain.describe_axis(up)));
    }
    let limit = water.breaking_height(sea.wavelength);
    if highest > limit {
        item.warn(format!("waves of {highest:.3} m will break: at this period and depth they do from {limit:.3} m"));
    }
    // The paper's smoothing is wider, and needs more cells.
    let (along, least) =
        (sea.wavelength / case.cell(), if case.time.scheme == Scheme::Paper { 2.0 } else { 1.0 } * FEWEST_CELLS);
    if along < least {
        item.warn(format!(
            "the grid has {along:.0} cells along the waves' length; with fewer than {least} they fade and slow down"
        ));
    }
    Ok(())
}
