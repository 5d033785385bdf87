//! From the bytes of a table to rows of cells, whatever the encoding and the separator.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::cell::Cell;
use crate::encoding::{decode, is_alphanumeric};

const MAX_BYTES: u64 = 256 << 20;
const MAX_LINE_BYTES: usize = 1 << 20;
const MAX_CELLS: usize = 20_000_000;
/// The earlier separator wins a tie. A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
/// The separator is found from so many of the first rows.
const SAMPLE: usize = 2000;

pub struct Row {
    /// Lines are counted from 1.
    pub line: usize,
    /// Empty cells at the end are left out.
    pub cells: Vec<Cell>,
    pub is_comment: bool,
}

impl Row {
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| cell.is_number()).count()
    }

    pub fn has(&self, column: usize, test: fn(&Cell) -> bool) -> bool {
        self.cells.get(column).is_some_and(test)
    }

    /// Whether it could be a time and a value.
    pub fn is_data(&self) -> bool {
        !self.is_comment && self.numbers() >= 2
    }
}

/// The rows that hold something, and their separator.
pub fn read(path: &Path) -> Result<(Vec<Row>, u8), String> {
    let text = text(path)?;
    // The more of the cells that are numbers, the better.
    let score = |separator| -> f64 {
        let share = |row: Row| row.numbers() as f64 / (row.numbers() + count_texts(&row)) as f64;
        split(&text, separator, &[]).take(SAMPLE).filter(Row::is_data).map(share).sum()
    };
    let scored = SEPARATORS.map(|separator| (separator, score(separator)));
    let best = scored.iter().map(|(_, score)| *score).fold(0.0, f64::max);
    // A title or a total may favour a wrong separator by a row or two.
    let (separator, _) = scored.into_iter().find(|(_, score)| *score >= 0.8 * best).unwrap_or(scored[0]);
    if count_cells(&text, separator.into()) > MAX_CELLS {
        return Err(too_large(&format!("has over {} million cells", MAX_CELLS / 1_000_000)));
    }
    Ok((split(&text, separator, &SEPARATORS).collect(), separator))
}

/// The rows times the cells of the widest, counted without parsing them.
fn count_cells(text: &str, separator: char) -> usize {
    let width = |line: &str| match separator {
        ' ' => line.split_whitespace().count(),
        _ => line.split(separator).count(),
    };
    let lines = text.split('\n').map(|line| line.trim_end_matches([separator, ' '])).filter(|line| !line.is_empty());
    let (rows, widest) = lines.fold((0, 0), |(rows, widest), line| (rows + 1, width(line).max(widest)));
    rows * widest
}

fn too_large(fault: &str) -> String {
    format!("it {fault}; keep only the rows and columns that are needed")
}

fn count_texts(row: &Row) -> usize {
    row.cells.iter().filter(|cell| cell.is_text()).count()
}

fn text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| error.to_string())? as u64 > MAX_BYTES {
        return Err(too_large(&format!("is over {} MiB", MAX_BYTES >> 20)));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        return Err("it is a workbook or an archive; save the sheet as CSV".into());
    }
    let text = decode(&bytes).replace('\u{feff}', "").replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        return Err("it is not a text file".into());
    }
    if text.split('\n').any(|line| line.len() > MAX_LINE_BYTES) {
        return Err(too_large(&format!("has a line of over {} MiB", MAX_LINE_BYTES >> 20)));
    }
    Ok(text.into())
}

/// A line that the separator leaves whole is split by one of the `others`, if that gives only numbers.
fn split(text: &str, separator: u8, others: &[u8]) -> impl Iterator<Item = Row> {
    let mut others: Vec<_> = others.iter().copied().map(Parser::new).collect();
    let (mut lines, mut parser) = (text.split('\n').zip(1..), Parser::new(separator));
    let rows = std::iter::from_fn(move || {
        let (first, line) = lines.next()?;
        let comment = ["#", "%", "//"].iter().find_map(|mark| first.trim_start().strip_prefix(mark));
        let comment = comment.filter(|rest| !is_error(rest));
        let mut record = comment.unwrap_or(without_remark(first)).to_owned();
        // A quoted cell may hold a few line breaks. A quote that is never closed is only a letter.
        let is_open = |line: &str| line.matches('"').count() % 2 == 1;
        if is_open(first) && record.split(char::from(separator)).any(|cell| cell.starts_with('"') && is_open(cell)) {
            let length = lines.clone().take(8).position(|(next, _)| is_open(next)).map_or(0, |last| last + 1);
            lines.by_ref().take(length).for_each(|(next, _)| record.extend([" ", next]));
        }
        let mut cells = parser.cells(&record);
        if matches!(&cells[..], [only] if !only.is_number()) {
            let is_numbers = |cells: &Vec<Cell>| cells.len() > 1 && cells.iter().all(Cell::is_number);
            cells = others.iter_mut().map(|parser| parser.cells(&record)).find(is_numbers).unwrap_or(cells);
        }
        Some(Row { line, cells, is_comment: comment.is_some() })
    });
    rows.filter(|row| !row.cells.iter().all(Cell::is_missing))
}

/// Whether what follows a `#` makes it a spreadsheet's error, as in `#N/A` or `#DIV/0!`.
fn is_error(rest: &str) -> bool {
    ["N/A", "NV", "DIV/", "REF!", "NUM!", "NAME?", "VALUE!", "NULL!"].iter().any(|word| rest.starts_with(word))
}

/// A line of numbers may end in a remark.
fn without_remark(line: &str) -> &str {
    let follows_numbers = |data: &str| !data.contains(|letter: char| letter.is_alphabetic() && !"eE".contains(letter));
    line.split_once('#').filter(|(data, rest)| follows_numbers(data) && !is_error(rest)).map_or(line, |(data, _)| data)
}

struct Parser {
    separator: u8,
    reader: csv_core::Reader,
}

impl Parser {
    fn new(separator: u8) -> Self {
        Self { separator, reader: csv_core::ReaderBuilder::new().delimiter(separator).build() }
    }

    /// The cells of a record, without the empty ones at its end.
    fn cells(&mut self, record: &str) -> Vec<Cell> {
        let mut cells: Vec<_> = match self.separator == b' ' || record.contains('"') {
            true => self.fields(record).iter().map(|field| Cell::new(field)).collect(),
            false => record.split(char::from(self.separator)).map(Cell::new).collect(),
        };
        cells.truncate(cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1));
        cells
    }

    fn fields(&mut self, record: &str) -> Vec<String> {
        let separator = char::from(self.separator);
        let record = if separator == ' ' { record.replace('\t', " ").replace(", ", " ") } else { record.into() };
        let record = record.replace(&format!("{separator} \""), &format!("{separator}\"")) + "\n";
        let (mut bytes, mut ends) = (vec![0; record.len()], vec![0; record.len()]);
        self.reader.reset();
        let (.., count) = self.reader.read_record(record.as_bytes(), &mut bytes, &mut ends);
        let mut fields: Vec<String> = Vec::new();
        for (&start, &end) in [0].iter().chain(&ends).zip(&ends[..count]) {
            let field = String::from_utf8_lossy(&bytes[start..end]);
            match fields.last_mut() {
                _ if separator != ' ' => fields.push(field.into()),
                // A unit belongs to the heading before it.
                Some(last) if field.starts_with(['[', '(']) && last.ends_with(is_alphanumeric) => {
                    if Cell::new(last).is_number() { fields.push(field.into()) } else { last.extend([" ", &field]) }
                }
                _ if field.is_empty() => {}
                _ => fields.push(field.into()),
            }
        }
        fields
    }
}
