//! The points of a polygon or a seabed, from a table.

use std::collections::HashSet;

use glam::DVec3;

use super::limits;
use crate::sheet::{Column, Decimal, Sheet};
use crate::units;

/// The column with one of these headings, which may go on after `_`.
pub(super) fn named<'a>(sheet: &'a Sheet, names: &[&str]) -> Option<&'a Column> {
    let find = |test: fn(&Column, &str) -> bool| {
        sheet.columns.iter().find(|column| names.iter().any(|name| test(column, name)))
    };
    find(Column::is_called).or(find(Column::starts_with))
}

/// A polygon's columns: those named x and y, or the only two.
pub(super) fn corner_columns(sheet: &Sheet) -> Result<Vec<&Column>, String> {
    match (named(sheet, &["x"]), named(sheet, &["y"]), &sheet.columns[..]) {
        (Some(x), Some(y), _) | (_, _, [x, y]) => Ok(vec![x, y]),
        _ => Err(match sheet.columns.get(2).and_then(|column| sheet.first_line(column)) {
            Some(line) => format!("line {line}: expected two numbers, x and y; among more columns, head those two so"),
            None => "expected two columns of numbers, x and y".into(),
        }),
    }
}

/// The metres in the unit of something with this label, if it has a unit. One that is not known needs the case's `scale`.
pub(super) fn metres(label: &str, unit: Option<&str>, has_scale: bool) -> Result<Option<f64>, String> {
    let Some(unit) = unit else { return Ok(None) };
    match units::resolve(unit) {
        Some(("m", size)) => Ok(Some(size)),
        _ if has_scale => Ok(None),
        Some(_) => Err(format!("{label} is in {unit}, and should be a length")),
        None => Err(format!(
            "the unit `{unit}` of {label} is not known; use a common one, or give all columns in it and its length as `scale`"
        )),
    }
}

/// A point for each row, in the unit of the first column that names one, and the metres in that unit. No row may lack a
/// coordinate.
pub(super) fn read(sheet: &Sheet, columns: &[&Column], has_scale: bool) -> Result<(Vec<DVec3>, Option<f64>), String> {
    // One `scale` cannot stand for two units.
    let has_scale = has_scale && columns.iter().filter_map(|column| column.unit()).collect::<HashSet<_>>().len() == 1;
    let sizes = columns.iter().map(|column| metres(&column.label(), column.unit(), has_scale));
    let sizes: Vec<_> = sizes.collect::<Result<_, _>>()?;
    let (unit, mut points) = (sizes.iter().find_map(|size| *size), Vec::new());
    for (axis, column) in columns.iter().enumerate().skip(1) {
        let (pairs, skipped) = sheet.points([columns[0], column], Some(Decimal::Either))?;
        if let Some(line) =
            sheet.doubtful_title.or(skipped.first().copied().filter(|&line| Some(line) != sheet.footer()))
        {
            let what = if columns.len() == 2 { "two" } else { "three" };
            return Err(format!("line {line}: expected {what} numbers"));
        }
        let ratio = sizes[axis].zip(unit).map_or(1.0, |(own, unit)| own / unit);
        points.resize(pairs.len(), DVec3::ZERO);
        points.iter_mut().zip(pairs).for_each(|(point, [x, value])| (point.x, point[axis]) = (x, ratio * value));
    }
    check_range(&points).map(|()| (points, unit))
}

pub(super) fn check_range(points: &[DVec3]) -> Result<(), String> {
    match points.iter().find(|point| point.abs().max_element() >= limits::COORDINATE) {
        Some(point) => Err(format!("{:e} is no coordinate", point.abs().max_element())),
        None => Ok(()),
    }
}
