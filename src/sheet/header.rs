//! Which of the rows above the data hold the names of the columns, and their units.

use super::cell::Cell;
use super::rows::Row;
use crate::units;

/// The start of what a column of times is called, in lower case.
pub const TIMES: [&str; 6] = ["time", "zeit", "temps", "tiempo", "tempo", "tijd"];
/// Besides the names of time, these show that a row holds the headings.
const USUAL: [&str; 6] = ["t", "x", "y", "z", "depth", "heave"];
/// Loggers write up to so many rows of names, descriptions, units and the like.
const DEEPEST: usize = 4;

/// The indices of the header's rows.
pub struct Header {
    pub names: usize,
    pub units: Option<usize>,
    /// The first row after the header.
    pub end: usize,
}

pub fn may_be_unit(text: &str) -> bool {
    text.starts_with(['[', '(']) || units::is_known(text) || ["", "-"].contains(&text)
}

/// Finds the header above the `columns` that hold numbers, in a table of this `width`.
pub fn find(above: &[Row], columns: &[usize], width: usize) -> Option<Header> {
    let texts = |row: usize| columns.iter().map(move |&n| above[row].cells.get(n).map_or("", |cell| &cell.text));
    let is_names = |row: &usize| {
        let row = &above[*row];
        let names = columns.iter().filter(|&&column| row.has(column, Cell::is_text)).count();
        names >= 2 && !row.has(columns[0], Cell::is_number) && (!row.is_comment || row.cells.len() == width)
    };
    let is_usual = |text: &str| {
        let name = units::split(text).0.to_lowercase();
        USUAL.contains(&&*name) || TIMES.contains(&&*name) || name == "timestamp"
    };
    let known = |row: usize| texts(row).filter(|text| !["", "-"].contains(text) && may_be_unit(text)).count();
    let has_usual_name = |row: &usize| texts(*row).any(is_usual);
    // One unit that is not known must not turn the others into names.
    let has_units = |row: &usize| texts(*row).all(may_be_unit) || known(*row) > 0 && !has_usual_name(row);

    let last = (0..above.len()).rfind(is_names)?;
    let first = last + 1 - (0..=last).rev().take(DEEPEST).take_while(is_names).count();
    let is_filled = |row: &usize| texts(*row).filter(|text| text.is_empty()).count() <= 1;
    let over_units = || (first + 1..=last).rfind(has_units).map(|units| units - 1);
    let names = (first..=last).filter(is_filled).rfind(has_usual_name).or_else(over_units).unwrap_or(last);
    // A row under the names may have a single unit, and nothing in the other columns.
    let is_sparse =
        |row: &usize| above[*row].numbers() == 0 && (has_units(row) || texts(*row).next().is_some_and(may_be_unit));
    let end = (last + 1..above.len()).take(1).find(is_sparse).unwrap_or(last) + 1;
    Some(Header { names, units: (names + 1..end).rev().max_by_key(|&row| known(row)), end })
}
