//! A user's table of measurements, of a record or of points: where its header and its data are, and the numbers in its columns.

mod cell;
mod grid;
mod header;
mod rows;

use std::path::Path;

pub use cell::{AMBIGUOUS, Decimal};
use cell::{Cell, infer_mark};
pub use grid::Grid;
use header::{Header, TIMES, may_be_unit};
use rows::Row;

use crate::encoding::{LOST, is_alphanumeric};
use crate::suggest::suggest;
use crate::units;

pub struct Sheet {
    /// Only the columns that hold numbers are listed.
    pub columns: Vec<Column>,
    /// The rows run from the first with data to the end of the file.
    rows: Vec<Row>,
    separator: u8,
    /// The line above the data, if it was taken for a title but could be a row with a mistake in it.
    pub doubtful_title: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub struct Column {
    index: usize,
    /// The heading is empty if the table has no header.
    heading: String,
    /// The heading without its unit.
    name: String,
    unit: Option<String>,
}

impl Column {
    /// Ignores case and punctuation. A letter that was lost in decoding matches any that is not ASCII.
    pub fn is_called(&self, name: &str) -> bool {
        let has_lost = self.heading.contains(LOST) || name.contains(LOST);
        let blur = |letter: char| if has_lost && !letter.is_ascii() { LOST } else { letter };
        let bare =
            |text: &str| String::from_iter(text.to_lowercase().chars().filter(|&c| is_alphanumeric(c)).map(blur));
        !self.heading.is_empty() && [&self.heading, &self.name].into_iter().any(|own| bare(own) == bare(name))
    }

    /// Whether its heading is this name, a `_` and more.
    pub fn starts_with(&self, name: &str) -> bool {
        self.name.split_once('_').is_some_and(|(start, _)| start.eq_ignore_ascii_case(name))
    }

    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref().filter(|unit| !["-", "1"].contains(unit))
    }

    /// Its unit, unless what looks like one is part of this name, as in a probe `p_in`.
    pub fn unit_beside(&self, name: &str) -> Option<&str> {
        self.unit().filter(|unit| self.heading != name || !name.ends_with(unit))
    }

    pub fn label(&self) -> String {
        if self.heading.is_empty() { format!("column {}", self.index + 1) } else { format!("`{}`", self.heading) }
    }
}

impl Sheet {
    pub fn read(path: &Path) -> Result<Self, String> {
        let (mut above, separator) = rows::read(path)?;
        let data: Vec<_> = above.iter().filter(|row| row.is_data()).collect();
        let Some(width) = data.iter().map(|row| row.cells.len()).max() else {
            let cause = "no row has two numbers, such as a time in seconds and a value";
            return Err(match above.last() {
                Some(row) => format!(
                    "{cause}; line {} has {:?}",
                    row.line,
                    Vec::from_iter(row.cells.iter().map(|cell| &*cell.text)).join(" ")
                ),
                None => "it is empty".into(),
            });
        };
        let count = |index: usize, test| data.iter().filter(|row| row.has(index, test)).count();
        let indices: Vec<_> = (0..width).filter(|&n| count(n, Cell::is_number) > count(n, Cell::is_text)).collect();
        let starts = |row: &Row| row.is_data() && indices.first().is_some_and(|&n| row.has(n, Cell::is_number));
        let first = above.iter().position(starts).filter(|_| indices.len() > 1);
        let first = first.ok_or("no two columns hold mostly numbers")?;

        let header = header::find(&above[..first], &indices, width);
        let is_started = |row: &Row| !row.is_comment && row.has(indices[0], Cell::is_number);
        let start = header.as_ref().map_or(above.iter().position(is_started).unwrap_or(first), |header| header.end);
        let rows: Vec<_> = above.split_off(start).into_iter().filter(|row| !row.is_comment).collect();
        let column = |index: usize| {
            let text = |row: usize| above[row].cells.get(index).map_or("", |cell| &cell.text);
            let (heading, below) =
                header.as_ref().map_or(("", ""), |header| (text(header.names), header.units.map_or("", text)));
            let (name, unit) = units::split(heading);
            let below = Some(below.trim_matches(['[', ']', '(', ')']).trim()).filter(|unit| !unit.is_empty());
            let in_cells = rows.iter().find_map(|row| row.cells.get(index)?.unit.as_deref());
            let unit = in_cells.or(choose_unit(below, unit)).map(String::from);
            Column { index, heading: heading.into(), name: name.into(), unit }
        };
        // The numbers of some may all be above the header.
        let is_used = |&index: &usize| rows.iter().any(|row| row.has(index, Cell::is_number));
        let mut columns: Vec<_> = indices.into_iter().filter(is_used).map(column).collect();
        if let Some(Header { names, .. }) = header {
            check_widths(&rows, above[names].cells.len(), separator)?;
            // Data frames are saved with their row numbers under no heading.
            if columns.len() > 2 && columns[0].heading.is_empty() {
                columns.remove(0);
            }
        }
        let is_doubtful =
            |row: &&Row| header.is_none() && !row.is_comment && row.cells.len() == width && row.numbers() > 0;
        Ok(Self { columns, rows, separator, doubtful_title: above.last().filter(is_doubtful).map(|row| row.line) })
    }

    pub fn has_headings(&self) -> bool {
        self.columns.iter().any(|column| !column.heading.is_empty())
    }

    /// The line from which only remarks and totals follow the data.
    pub fn footer(&self) -> Option<usize> {
        let is_words = |row: &&Row| row.cells[0].is_text() && row.cells[0].text.starts_with(char::is_alphabetic);
        let is_remark = |row: &&Row| is_words(row) && !row.has(self.columns[0].index, Cell::is_number);
        self.rows.iter().rev().take_while(is_remark).last().map(|row| row.line)
    }

    /// The first line that has a number in a column.
    pub fn first_line(&self, column: &Column) -> Option<usize> {
        self.rows.iter().find(|row| row.has(column.index, Cell::is_number)).map(|row| row.line)
    }

    /// Finds a column by its heading, or by its number from 1.
    pub fn column(&self, choice: &str) -> Result<&Column, String> {
        let find =
            |test: &dyn Fn(&Column) -> bool| self.columns.iter().filter(|column| test(column)).collect::<Vec<_>>();
        let found = [
            find(&|column| column.heading == choice || column.name == choice),
            find(&|column| choice.parse() == Ok(column.index + 1)),
            find(&|column| column.is_called(choice)),
        ];
        match found.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
            Some([column]) => Ok(column),
            Some(_) => Err(format!("several columns are called `{choice}`; give the number of one, counted from 1")),
            None => {
                let name = |column: &Column| Some(column.name.clone()).filter(|name| !name.is_empty());
                let names: Vec<_> = self.columns.iter().map(|c| name(c).unwrap_or((c.index + 1).to_string())).collect();
                let names: Vec<_> = names.iter().map(String::as_str).collect();
                Err(format!("there is no column `{choice}` of numbers; {}", suggest(choice, &names)))
            }
        }
    }

    /// The column of times: one that is named for time or is in seconds, or else the first.
    pub fn times(&self) -> &Column {
        let is_named = |column: &&Column| {
            column.is_called("t") || TIMES.iter().any(|word| column.name.to_lowercase().starts_with(word))
        };
        let is_in_seconds =
            |column: &&Column| matches!(column.unit.as_deref().and_then(units::resolve), Some(("s", _)));
        // A `T` may be a temperature.
        let find = |test: &dyn Fn(&&Column) -> bool| self.columns.iter().find(test);
        let found = find(&|column| is_named(column) && is_in_seconds(column)).or(find(&is_named));
        found.or(find(&is_in_seconds)).unwrap_or(&self.columns[0])
    }

    /// The pairs of numbers in two columns, and the lines that lack one of them.
    pub fn points(&self, columns: [&Column; 2], mark: Option<Decimal>) -> Result<(Vec<[f64; 2]>, Vec<usize>), String> {
        let [time, value] = columns.map(|column| mark.map_or_else(|| self.mark(column), Ok));
        let (marks, blank) = ([time?, value?], Cell::default());
        let shown = columns.map(|column| self.mark(column));
        let end = self.rows.iter().rposition(|row| row.has(columns[0].index, Cell::is_number)).unwrap_or(0);
        let (mut points, mut skipped) = (Vec::new(), Vec::new());
        for (number, row) in self.rows.iter().enumerate() {
            let cells = columns.map(|column| row.cells.get(column.index).unwrap_or(&blank));
            let is_new = |n: usize| cells[n].text != columns[n].heading && !may_be_unit(&cells[n].text);
            if number < end && row.numbers() == 0 && cells.iter().all(|cell| cell.is_text()) && (is_new(0) || is_new(1))
            {
                return Err(format!("line {} starts another table; give each a file of its own", row.line));
            }
            // A total, a remark, or the header again.
            if number > end || row.numbers() == 0 || cells.iter().any(|cell| cell.is_missing()) {
                skipped.push(row.line);
                continue;
            }
            let read = |n: usize| {
                let place = || format!("line {}: `{}` in {}", row.line, cells[n].text, columns[n].label());
                let is_in_doubt = marks[n] == Decimal::Either && cells[n].is_ambiguous();
                match cells[n].value(if is_in_doubt { shown[n].clone()? } else { marks[n] }) {
                    Some(_) if cells[n].unit.is_some() && cells[n].unit != columns[n].unit => {
                        Err(format!("{} has another unit than the rows above it", place()))
                    }
                    Some(value) => Ok(value),
                    None if cells[n].is_number() => {
                        let mark = if marks[n] == Decimal::Point { "point" } else { "comma" };
                        Err(format!("{} is not a number with a decimal {mark}, as the others are taken to be", place()))
                    }
                    None => Err(format!("{} is not a finite number; correct it, or leave the cell empty", place())),
                }
            };
            points.push([read(0)?, read(1)?]);
        }
        Ok((points, skipped))
    }

    /// The decimal mark that a column shows, or else the one that all others do.
    fn mark(&self, column: &Column) -> Result<Decimal, String> {
        let cells = |index: usize| self.rows.iter().filter_map(move |row| Some((row.line, row.cells.get(index)?)));
        let shown = |column: &Column| cells(column.index).find_map(|(_, cell)| cell.mark());
        let mut others: Vec<_> = self.columns.iter().filter_map(shown).collect();
        others.dedup();
        shown(column).map_or_else(|| infer_mark(cells(column.index), &others, self.separator), Ok)
    }
}

/// Chooses between the text under a heading and the unit within it: the one that is a unit, or else either.
fn choose_unit<'a>(below: Option<&'a str>, within: Option<&'a str>) -> Option<&'a str> {
    [below, within].into_iter().flatten().find(|unit| units::is_known(unit)).or(below).or(within)
}

/// Refuses rows with more values than headings, since decimal commas between separating commas would split their numbers.
fn check_widths(rows: &[Row], headings: usize, separator: u8) -> Result<(), String> {
    let overflows = |row: &&Row| separator == b',' && row.cells.iter().skip(headings).any(Cell::is_number);
    rows.iter().find(overflows).map_or(Ok(()), |row| {
        Err(format!(
            "line {} has {} values under {headings} headings; if its numbers hold commas, put them in quotes or \
             separate them with semicolons",
            row.line,
            row.cells.len()
        ))
    })
}
