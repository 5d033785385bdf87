//! The points of a polygon or a seabed, from a table.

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

/// A point for each row, in the unit of the first column that names one, and the metres in that unit. No row may lack a
/// coordinate.
pub(super) fn read(sheet: &Sheet, columns: &[&Column]) -> Result<(Vec<glam::DVec3>, Option<f64>), String> {
    let metres = |column: &&Column| units::resolve(column.unit()?).filter(|(own, _)| *own == "m").map(|(_, size)| size);
    let (unit, mut points) = (columns.iter().find_map(metres), Vec::new());
    for (axis, column) in columns.iter().enumerate().skip(1) {
        let (pairs, skipped) = sheet.points([columns[0], column], Some(Decimal::Either))?;
        if let Some(line) = sheet.spoilt_title().or(skipped.first().copied()) {
            let what = if columns.len() == 2 { "two" } else { "three" };
            return Err(format!("line {line}: expected {what} numbers"));
        }
        let ratio = metres(column).zip(unit).map_or(1.0, |(own, unit)| own / unit);
        points.resize(pairs.len(), glam::DVec3::ZERO);
        points.iter_mut().zip(pairs).for_each(|(point, [x, value])| (point.x, point[axis]) = (x, ratio * value));
    }
    match points.iter().find(|point| point.abs().max_element() >= super::limits::COORDINATE) {
        Some(point) => Err(format!("{:e} is no coordinate", point.abs().max_element())),
        None => Ok((points, unit)),
    }
}
