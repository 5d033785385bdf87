//! A polygon's corners from a table, as people and spreadsheets write them: its columns named x and y, or its only two.

use std::io::{Error, Result};
use std::path::Path;

use glam::DVec2;

use super::{encoding, limits};
use crate::units;

/// The corners, and the metres in their unit if the headings name one.
pub(super) fn read(path: &Path) -> Result<(Vec<DVec2>, Option<f64>)> {
    let text = encoding::read(path)?.0.replace("\r\n", "\n").replace('\u{2212}', "-");
    let (mut corners, mut doubt, mut named, mut metres) = (Vec::new(), None, None, [None; 2]);
    for (line, number) in text.trim_start_matches('\u{feff}').split(['\n', '\r']).zip(1..) {
        let mut cells = cells(without_comment(line));
        if corners.is_empty() {
            let headings = headings(without_comment(line));
            let header = Header::of(&headings);
            let columns = header.or(named).filter(|header| header.width == headings.len()).map(|header| header.columns);
            let units =
                columns.or((headings.len() == 2).then_some([0, 1])).map(|pair| pair.map(|n| length_in(&headings[n])));
            if let Some(units) = units.filter(|units| *units != [None; 2]) {
                metres = units;
            }
            if header.is_some() {
                (named, doubt) = (header, None);
                continue;
            }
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
    // A unit beside one heading is that of both.
    let [x, y] = [metres[0].or(metres[1]), metres[1].or(metres[0])];
    corners.iter_mut().for_each(|corner| corner.y *= x.zip(y).map_or(1.0, |(x, y)| y / x));
    Ok((corners, x))
}

/// A row of headings that has x and y among them.
#[derive(Clone, Copy)]
struct Header {
    columns: [usize; 2],
    width: usize,
}

impl Header {
    fn of(headings: &[String]) -> Option<Self> {
        let is_called = |heading: &str, axis: &str| {
            units::split(heading)
                .0
                .split(['(', '[', '_'])
                .next()
                .is_some_and(|name| name.trim().eq_ignore_ascii_case(axis))
        };
        let find = |axis: &str| headings.iter().position(|heading| is_called(heading, axis));
        Some(Self { columns: [find("x")?, find("y")?], width: headings.len() })
    }
}

/// A line as headings, each with its unit. They may hold blanks if something else separates them.
fn headings(line: &str) -> Vec<String> {
    let split = |separator: char| -> Vec<_> {
        let cells =
            line.split(separator).map(|cell| cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '"'));
        cells.filter(|cell| !cell.is_empty()).map(String::from).collect()
    };
    [';', '\t', '|', ','].map(split).into_iter().find(|cells| cells.len() > 1).unwrap_or_else(|| {
        let mut headings = Vec::<String>::new();
        for word in split(' ') {
            match headings.last_mut() {
                Some(name) if word.starts_with(['(', '[']) && !name.ends_with([')', ']']) => *name += &word,
                _ => headings.push(word),
            }
        }
        headings
    })
}

/// The metres in the unit of a heading, or of a cell under it.
fn length_in(heading: &str) -> Option<f64> {
    let (own, size) = units::resolve(units::split(heading).1.unwrap_or(heading))?;
    (own == "m").then_some(size)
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
