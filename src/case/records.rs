//! Records in files: `[[table]]`, a body's `motion` and the waves' `file`.

use std::sync::Arc;

use super::error::Result;
use super::files::Files;
use super::formula::{self, Function};
use super::reader::Item;
use super::types::Recording;
use crate::sheet::{Column, Sheet};
use crate::spline::{Spline, range};
use crate::units;

/// The shares of a record's range by which its curve may leave the samples, and swing between them, without a warning.
const SMOOTHED: f64 = 2e-3;
const SWING: f64 = 0.1;

/// A column to read.
pub(super) struct Wanted<'a> {
    pub name: &'static str,
    pub column: &'a Column,
    /// The unit that its values are converted to, if the key has one.
    pub unit: Option<&'static str>,
}

/// Reads the curves of the file that an item names, against its column of times. `choose` says which.
pub(super) fn read(
    item: &Item,
    files: Files,
    is_smooth: bool,
    choose: impl FnOnce(&Sheet) -> Result<Vec<Wanted>, String>,
) -> Result<Recording> {
    let known = files.known.and_then(|case| case.recordings.iter().find(|known| known.key == item.key));
    let recording = match known {
        Some(known) => known.clone(),
        None => {
            let path = files.locate(item)?;
            let read = || {
                let (sheet, mut checksum, mut curves) = (Sheet::read(&path)?, 0, Vec::new());
                let mut ends_still = true;
                for Wanted { name, column, unit } in choose(&sheet)? {
                    let samples = samples(item, &sheet, column, unit)?;
                    ends_still &= matches!(samples[..], [.., [_, a], [_, b], [_, c]] if a == b && b == c);
                    let numbers = samples.as_flattened().iter().map(|x| x.to_bits());
                    checksum = numbers.chain(name.bytes().map(u64::from)).fold(checksum, mix);
                    curves.push((name, Arc::new(curve(item, column, &samples, is_smooth)?)));
                }
                Ok(Recording { key: item.key.clone(), curves, checksum, ends_still })
            };
            read().map_err(|cause: String| item.unreadable(&path, cause))?
        }
    };
    item.keep(recording.clone());
    Ok(recording)
}

/// Reads the one curve that a table gives by its keys `file` and `column`.
pub(super) fn read_curve(
    table: &Item,
    files: Files,
    is_smooth: bool,
    unit: Option<&'static str>,
) -> Result<Arc<Spline>> {
    let name =
        table.optional("column", |item| item.text().map(String::from).or_else(|_| Ok(item.whole()?.to_string())))?;
    let recording = read(&table.require("file")?, files, is_smooth, |sheet| {
        Ok(vec![Wanted { name: "", column: one_column(sheet, name.as_deref())?, unit }])
    })?;
    Ok(recording.curves[0].1.clone())
}

/// The column that the case names, or else the only one beside the times.
fn one_column<'a>(sheet: &'a Sheet, name: Option<&str>) -> Result<&'a Column, String> {
    let others: Vec<_> = sheet.columns.iter().filter(|&column| column != sheet.times()).collect();
    match (name.map(|name| sheet.column(name)).transpose()?, &others[..]) {
        (Some(column), _) if column == sheet.times() => Err(format!("{} holds the times", column.label())),
        (Some(column), _) | (None, &[column]) => Ok(column),
        _ => {
            let labels: Vec<_> = others.iter().map(|column| column.label()).collect();
            Err(format!("say with `column` which of {} to take", labels.join(", ")))
        }
    }
}

/// Reads each `[[table]]`, and lets the formulas that are read from now on call it.
pub(super) fn define_tables(root: &Item, files: Files) -> Result<()> {
    for table in root.tables("table")? {
        let item = table.require("name")?;
        let name = item.name()?.to_lowercase();
        if name.starts_with(|first: char| first.is_numeric() || first == '_') || name.contains('-') {
            return Err(item.fault("a formula could not call it").help("start with a letter, and leave out `-`"));
        }
        if formula::is_reserved(&name) || root.functions().iter().any(|known| known.name == name) {
            return Err(item.fault(format!("`{name}` already has a meaning in formulas")));
        }
        let is_smooth = table.value("interpolation")?.choice(&[true, false])?;
        root.define(Function { name, curve: read_curve(&table, files, is_smooth, None)? });
    }
    Ok(())
}

/// Refuses a record that does not last from the start of the run to its end.
pub(super) fn check_span(item: &Item, curve: &Spline, end: f64) -> Result<()> {
    let [first, last] = curve.span();
    if first > 1e-9 * end {
        let cause = format!("the record starts at {} s, after the run does", first as f32);
        return Err(item.fault(cause).help("its times are those of the run, which starts at 0"));
    }
    if last < (1.0 - 1e-9) * end {
        let cause = format!("the record ends at {} s, before the run does at {end} s", last as f32);
        return Err(item.fault(cause).help("shorten `time.end`, or give a longer record"));
    }
    Ok(())
}

/// The times and the values of a column, in Plunge's units and in the order of time.
fn samples(item: &Item, sheet: &Sheet, column: &Column, unit: Option<&str>) -> Result<Vec<[f64; 2]>, String> {
    let (mut samples, skipped) = sheet.points([sheet.times(), column], None)?;
    if let [first, ..] = skipped[..] {
        item.warn(format!("rows without a time or a value are left out: {}, from line {first}", skipped.len()));
    }
    // A `[[table]]` may be a function of position, so its first column need not be in seconds.
    let factors = [unit_factor(item, sheet.times(), unit.and(Some("s")))?, unit_factor(item, column, unit)?];
    samples.iter_mut().for_each(|sample| *sample = [sample[0] * factors[0], sample[1] * factors[1]]);
    samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
    samples.dedup();
    if let Some([[time, one], [_, other]]) = samples.array_windows().find(|[a, b]| a[0] == b[0]) {
        return Err(format!("at {time}, {} is both {one} and {other}", column.label()));
    }
    if samples.len() < 2 {
        return Err(format!("fewer than two rows have both {} and {}", sheet.times().label(), column.label()));
    }
    Ok(samples)
}

/// The factor from a column's unit to Plunge's, which must be the `wanted` one if there is one.
fn unit_factor(item: &Item, column: &Column, wanted: Option<&str>) -> Result<f64, String> {
    let (Some(given), label) = (column.unit(), column.label()) else {
        return Ok(1.0);
    };
    match (units::resolve(given), wanted) {
        (Some((own, _)), Some(wanted)) if own != wanted => {
            Err(format!("{label} is in {given}, and should be in {wanted}"))
        }
        (Some((own, size)), _) => {
            if own == "°" && size != 1.0 && wanted.is_none() {
                item.warn(format!("{label} is converted to degrees, as all angles are; `sin` and `cos` take radians"));
            }
            Ok(size)
        }
        (None, Some(wanted)) => Err(format!(
            "the unit `{given}` of {label} is not known; give the column in {wanted}, or in another common unit"
        )),
        (None, None) => {
            item.warn(format!("the unit `{given}` of {label} is not known, so its numbers are taken as they stand"));
            Ok(1.0)
        }
    }
}

fn curve(item: &Item, column: &Column, samples: &[[f64; 2]], is_smooth: bool) -> Result<Spline, String> {
    let (spline, label) = (if is_smooth { Spline::smooth(samples) } else { Spline::linear(samples) }, column.label());
    if !spline.derivative().is_finite() {
        return Err(format!("{label} has numbers so large, or times so close, that no curve passes through them"));
    }
    let rounding = 1e-12 * samples.iter().map(|sample| sample[1].abs()).fold(0.0, f64::max);
    let (range, [_, smoothed], [time, swing]) = (range(samples), spline.misfit(samples), spline.overshoot(samples));
    if smoothed > SMOOTHED * range + rounding {
        item.warn(format!("{label} is noisy, and was smoothed by up to {:.1}% of its range", 100.0 * smoothed / range));
    } else if swing > SWING * range + rounding {
        item.warn(format!(
            "near {}, the smooth curve through {label} swings {:.0}% of its range past the rows beside it; give more \
             rows there, or in a [[table]] `interpolation = \"linear\"`",
            time as f32,
            100.0 * swing / range
        ));
    }
    Ok(spline)
}

/// Checkpoints hold these sums, so this is part of their format.
fn mix(sum: u64, word: u64) -> u64 {
    (sum.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
