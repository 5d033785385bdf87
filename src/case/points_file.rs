//! A polygon's corners from two columns of text, as people and spreadsheets write them.

use std::io::{Error, Result};
use std::path::Path;

use glam::DVec2;

use super::encoding;
use super::mesh_file::FARTHEST;

const MOST_CORNERS: usize = 20_000;

pub(super) fn read(path: &Path) -> Result<Vec<DVec2>> {
    let text = encoding::read(path)?.0.replace("\r\n", "\n").replace('\u{2212}', "-");
    let mut corners = Vec::new();
    for (line, number) in text.trim_start_matches('\u{feff}').split(['\n', '\r']).zip(1..) {
        let cells = cells(line.split('#').next().unwrap_or_default());
        let value = |cell: &&str| cell.replacen(',', ".", 1).parse().ok().filter(|value: &f64| value.abs() < FARTHEST);
        match cells.iter().map(value).collect::<Vec<_>>()[..] {
            [] => {}
            [Some(x), Some(y)] => corners.push(DVec2::new(x, y)),
            // Titles and the columns' names come first.
            [None, ..] if corners.is_empty() && !cells[0].contains(|letter: char| letter.is_ascii_digit()) => {}
            _ => {
                return Err(Error::other(format!(
                    "line {number}: expected two numbers, x and y, found `{}`",
                    line.trim()
                )));
            }
        }
    }
    match corners.len() {
        3..=MOST_CORNERS => Ok(corners),
        count => Err(Error::other(format!("it has {count} corners, and a polygon has from 3 to {MOST_CORNERS}"))),
    }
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
