//! Values on a grid: a table with x along its top and y down its side, or an Esri ASCII raster.

use std::path::Path;

use super::cell::{Cell, Decimal, infer_mark};
use super::rows::{self, Row};

pub struct Grid {
    /// x, y and the value, wherever there is one.
    pub points: Vec<[f64; 3]>,
    /// What the table has in its corner.
    pub label: String,
}

impl Grid {
    /// Gives `None` if the file is not laid out as a grid.
    pub fn read(path: &Path) -> Result<Option<Self>, String> {
        let (mut rows, separator) = rows::read(path)?;
        rows.retain(|row| !row.is_comment);
        // Remarks and totals may follow it.
        while rows.pop_if(|last| last.has(0, Cell::is_text)).is_some() {}
        let cells =
            || rows.iter().filter(|row| row.is_data()).flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
        let shown: Vec<_> = cells().find_map(|(_, cell)| cell.mark()).into_iter().collect();
        let mark = infer_mark(cells(), &shown, separator)?;
        if setting(&rows, "ncols").is_some() { raster(&rows, mark).map(Some) } else { table(&rows, mark).transpose() }
    }
}

fn number(cell: &Cell, mark: Decimal) -> Option<f64> {
    cell.value(mark).or(cell.value(Decimal::Either))
}

/// A cell that is empty, or says that it has no value, is a hole.
fn value(row: &Row, cell: &Cell, mark: Decimal) -> Result<Option<f64>, String> {
    match number(cell, mark) {
        None if !cell.is_missing() => Err(format!("line {}: `{}` is not a finite number", row.line, cell.text)),
        value => Ok(value),
    }
}

fn table(rows: &[Row], mark: Decimal) -> Option<Result<Grid, String>> {
    let (top, below) = rows[rows.iter().position(|row| row.is_data())?..].split_first()?;
    let number = |cell: &Cell| number(cell, mark);
    let width = below.iter().map(|row| row.cells.len()).max()?;
    // Blanks leave no empty cell in the corner. Programs put a zero there, or the number of columns.
    let (corner, across) = top.cells.split_at(usize::from(top.cells.len() >= width));
    let is_corner = |cell: &Cell| number(cell).is_none_or(|n| width > 3 && (n == 0.0 || n == across.len() as f64));
    let across: Vec<_> = across.iter().map(number).collect::<Option<_>>()?;
    let down: Vec<_> = below.iter().map(|row| number(row.cells.first()?)).collect::<Option<_>>()?;
    let is_axis = |axis: &[f64]| axis.len() > 1 && (axis.is_sorted_by(|a, b| a < b) || axis.is_sorted_by(|a, b| a > b));
    (corner.iter().all(is_corner) && across.len() + 1 >= width && is_axis(&across) && is_axis(&down)).then_some(())?;

    let label = corner.first().filter(|cell| cell.is_text()).map_or(String::new(), |cell| cell.text.clone());
    // The axis that runs down the side is named first.
    let is_turned = ["x\\y", "x/y"].iter().any(|start| label.to_lowercase().replace(' ', "").starts_with(start));
    let read = || {
        let mut points = Vec::new();
        for (row, &side) in below.iter().zip(&down) {
            for (cell, &top) in row.cells[1..].iter().zip(&across) {
                points.extend(value(row, cell, mark)?.map(|z| if is_turned { [side, top, z] } else { [top, side, z] }));
            }
        }
        Ok(points)
    };
    Some(read().map(|points| Grid { points, label }))
}

/// The value on the line of a raster's header that has this name.
fn setting(rows: &[Row], name: &str) -> Option<f64> {
    let row = rows.iter().take(8).find(|row| row.cells[0].text.eq_ignore_ascii_case(name))?;
    row.cells.get(1)?.value(Decimal::Either)
}

/// Reads an Esri raster. Its values run along x, from the highest y down, and belong to the centres of its cells.
fn raster(rows: &[Row], mark: Decimal) -> Result<Grid, String> {
    let require = |name: &str| setting(rows, name).ok_or(format!("as an Esri raster it needs `{name}`"));
    let (columns, lines, size) = (require("ncols")?, require("nrows")?, require("cellsize")?);
    let centre = |axis: &str| {
        setting(rows, &format!("{axis}llcenter"))
            .map_or_else(|| Ok(require(&format!("{axis}llcorner"))? + size / 2.0), Ok::<_, String>)
    };
    let (left, bottom, blank) = (centre("x")?, centre("y")?, setting(rows, "nodata_value").unwrap_or(-9999.0));
    let data = rows.iter().skip_while(|row| row.has(0, Cell::is_text));
    let cells = data.flat_map(|row| row.cells.iter().map(move |cell| value(row, cell, mark)));
    let values: Vec<_> = cells.collect::<Result<_, _>>()?;
    if values.len() as f64 != columns * lines {
        let count = values.len();
        return Err(format!("as an Esri raster it should have {columns} x {lines} values, and it has {count}"));
    }
    let point = |(n, value): (usize, Option<f64>)| {
        let (column, line) = (n as f64 % columns, (n as f64 / columns).floor());
        Some([left + size * column, bottom + size * (lines - 1.0 - line), value.filter(|&value| value != blank)?])
    };
    Ok(Grid { points: values.into_iter().enumerate().filter_map(point).collect(), label: String::new() })
}
