//! A polygon's corners from a table, as people and spreadsheets write them: its columns named x and y, or its only two.

use std::io::{Error, Result};
use std::path::Path;

use glam::DVec2;

use super::{encoding, limits};

pub(super) fn read(path: &Path) -> Result<Vec<DVec2>> {
    let text = encoding::read(path)?.0.replace("\r\n", "\n").replace('\u{2212}', "-");
    let (mut corners, mut doubt, mut named) = (Vec::new(), None, None);
    for (line, number) in text.trim_start_matches('\u{feff}').split(['\n', '\r']).zip(1..) {
        let mut cells = cells(without_comment(line));
        if let Some(header) = corners.is_empty().then(|| Header::of(&cells)).flatten() {
            (named, doubt) = (Some(header), None);
            continue;
        }
        if let Some(header) = named.as_ref().filter(|header| header.width == cells.len()) {
            cells = header.columns.map(|column| cells[column]).into();
        }
        let value = |cell: &&str| {
            cell.replacen(',', ".", 1).parse().ok().filter(|value: &f64| value.abs() < limits::COORDINATE)
        };
        let fault = || Error::other(format!("line {number}: expected two numbers, x and y, found `{}`", line.trim()));
        let is_word = |cell: &&str| cell.contains(char::is_alphabetic) || !cell.contains(char::is_numeric);
        match cells.iter().map(value).collect::<Vec<_>>()[..] {
            [] => {}
            [Some(x), Some(y)] => corners.push(doubt.take().map_or(Ok(DVec2::new(x, y)), Err)?),
            // Titles and the columns' names come first. The last of them has no number, or it is a spoilt corner.
            [None, ..] if corners.is_empty() => doubt = (!cells.iter().all(is_word)).then(fault),
            _ => return Err(fault()),
        }
    }
    Ok(corners)
}

/// A row of headings that has x and y among them.
struct Header {
    columns: [usize; 2],
    width: usize,
}

impl Header {
    fn of(cells: &[&str]) -> Option<Self> {
        // A unit, as in `x (mm)`, `x[mm]` or `x_mm`, is no part of a name.
        let names: Vec<_> = cells
            .iter()
            .filter_map(|cell| cell.split(['(', '[', '_']).next())
            .filter(|name| !name.is_empty())
            .collect();
        let find = |axis: &str| names.iter().position(|name| name.eq_ignore_ascii_case(axis));
        Some(Self { columns: [find("x")?, find("y")?], width: names.len() })
    }
}

/// A spreadsheet's `#N/A` or `#DIV/0!` is no comment.
fn without_comment(line: &str) -> &str {
    let is_error =
        |rest: &str| ["N/A", "DIV", "REF", "NUM", "NAME", "VALUE", "NULL"].iter().any(|word| rest.starts_with(word));
    line.split_once('#').filter(|(_, rest)| !is_error(rest)).map_or(line, |(code, _)| code)
}

/// Those that are not empty. A comma separates them only where nothing else does, and is a decimal comma otherwise.
fn cells(line: &str) -> Vec<&str> {
    let split = |is_separator: fn(char) -> bool| -> Vec<_> {
        let cells = line.split(is_separator).map(|cell| cell.trim_matches(','));
        cells.filter(|cell| !cell.is_empty()).collect()
    };
    match split(|letter| letter.is_whitespace() || matches!(letter, ';' | '"' | '|')) {
        cells if cells.len() == 1 => split(|letter| letter.is_whitespace() || matches!(letter, ',' | '"')),
        cells => cells,
    }
}
