//! What one cell of a user's table holds.

use crate::encoding::{LOST, is_alphanumeric};
use crate::units;

/// What people and programs write where a value is missing, in lower case.
const MISSING: [&str; 10] = ["na", "n/a", "n.a.", "#n/a", "#nv", "nan", "-nan", "null", "none", "missing"];

/// The cure for a file whose decimal mark is in doubt.
pub const AMBIGUOUS: &str = "write one of its numbers with four decimals";

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Decimal {
    /// As in 1,234.5
    #[value(alias = ".")]
    Point,
    /// As in 1.234,5
    #[value(alias = ",")]
    Comma,
    /// Whichever a number must have. One that could have either has that of its neighbours.
    #[value(skip)]
    Either,
}

#[derive(Clone, Default)]
pub struct Cell {
    pub text: String,
    /// Its value if the decimal mark is a point, and if it is a comma.
    with_point: Option<f64>,
    with_comma: Option<f64>,
    /// The unit that follows the number, if any does.
    pub unit: Option<String>,
}

impl Cell {
    pub fn new(text: &str) -> Self {
        let text = text.trim();
        if let Some(value) = text.parse().ok().filter(|value: &f64| value.is_finite() && !may_be_grouped(text)) {
            let with_comma = Some(value).filter(|_| !text.contains('.'));
            return Self { text: text.into(), with_point: Some(value), with_comma, unit: None };
        }
        let plain: String = text.trim_start_matches('\'').chars().map(in_ascii).collect();
        let end = plain.rfind(|letter: char| letter.is_ascii_digit()).map_or(0, |last| last + 1);
        let start = plain.find(|letter: char| !"0123456789+-.,eE ".contains(letter)).unwrap_or(end);
        let (number, unit) = match plain.split_at(start) {
            (number, unit) if units::is_known(unit) => (number.trim_end(), Some(unit.into())),
            _ => (&*plain, None),
        };
        Self { text: text.into(), with_point: parse(number, '.', ','), with_comma: parse(number, ',', '.'), unit }
    }

    pub fn value(&self, mark: Decimal) -> Option<f64> {
        match mark {
            Decimal::Point => self.with_point,
            Decimal::Comma => self.with_comma,
            Decimal::Either => self.with_point.or(self.with_comma),
        }
    }

    pub fn is_number(&self) -> bool {
        self.value(Decimal::Either).is_some()
    }

    /// Whether it is empty, a dash, or a word for "no value". A lone sign that was lost is taken for a dash.
    pub fn is_missing(&self) -> bool {
        !self.text.contains(is_alphanumeric)
            || self.text.chars().eq([LOST])
            || MISSING.contains(&&*self.text.to_lowercase())
    }

    pub fn is_text(&self) -> bool {
        !self.is_number() && !self.is_missing()
    }

    /// The decimal mark that it must have, as 0.5 does and 1.234 does not.
    pub fn mark(&self) -> Option<Decimal> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// Whether the decimal mark changes its value.
    pub fn is_ambiguous(&self) -> bool {
        matches!((self.with_point, self.with_comma), (Some(one), Some(other)) if one != other)
    }
}

/// The decimal mark of some cells, each with its line, that do not show it. `others` are those that the rest of the file shows.
pub fn infer_mark<'a>(
    mut cells: impl Iterator<Item = (usize, &'a Cell)>,
    others: &[Decimal],
    separator: u8,
) -> Result<Decimal, String> {
    match (others, cells.find(|(_, cell)| cell.is_ambiguous())) {
        (&[mark], _) => Ok(mark),
        (_, None) => Ok(Decimal::Point),
        // Only where semicolons separate is a point likely to group thousands.
        ([], Some((_, cell))) if separator != b';' && cell.text.contains('.') => Ok(Decimal::Point),
        (_, Some((line, cell))) => {
            let [point, comma] = [Decimal::Point, Decimal::Comma].map(|mark| cell.value(mark).unwrap_or_default());
            Err(format!(
                "line {line}: `{}` is {point} with a decimal point and {comma} with a decimal comma, and the file \
                 does not show which it has; {AMBIGUOUS}",
                cell.text
            ))
        }
    }
}

/// Whether its point may be one that groups thousands.
fn may_be_grouped(text: &str) -> bool {
    text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3)
}

/// A typeset minus, a fixed space or a full-width digit as its plain twin.
fn in_ascii(letter: char) -> char {
    match letter {
        '−' | '–' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' | '\'' | '’' => ' ',
        '！'..='～' => char::from_u32(u32::from(letter) - 0xfee0).unwrap_or(letter),
        _ => letter,
    }
}

/// A finite number whose whole part may be in groups of three, even by a sign that was lost.
/// Ledgers write -5 as "(5)" or "5-", and Fortran writes
/// its exponent with a D.
fn parse(text: &str, mark: char, group: char) -> Option<f64> {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let negative = text.strip_prefix('-').or(bracketed).or(text.strip_suffix('-'));
    let size = negative.or(text.strip_prefix('+')).unwrap_or(text);
    let (digits, exponent) = size.split_once(['e', 'E', 'd', 'D']).unwrap_or((size, "0"));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<_> = whole.split([group, ' ', LOST]).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && digits == size
        && groups[1..].iter().all(|group| group.len() == 3);
    let whole = groups.concat();
    let is_plain = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let value: f64 = format!("{whole}.{fraction}e{exponent}").parse().ok()?;
    let is_number = is_plain && (groups.len() == 1 || is_grouped) && value.is_finite();
    is_number.then_some(if negative.is_some() { -value } else { value })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_each_locale_writes_them() {
        let both = |text| [Decimal::Point, Decimal::Comma].map(|mark| Cell::new(text).value(mark));
        for text in ["-1234.5", "−1,234.5", "(1 234.5)", "1'234.5-", "-1.2345D+03", "-１２３４.５", "-1234.5 mm"]
        {
            assert_eq!(both(text), [Some(-1234.5), None], "{text}");
        }
        for text in ["1234,5", "+1.234,5", "1\u{202f}234,5", "1\u{fffd}234,5", "1,2345E3"] {
            assert_eq!(both(text), [None, Some(1234.5)], "{text}");
        }
        assert_eq!((both("1,234"), both("0,234")), ([Some(1234.0), Some(1.234)], [None, Some(0.234)]));
        for text in
            ["", ".", "inf", "1e999", "1 2", "--1", "1.2.3", "12:30", "2024-01-05", "e5", "5 apples", "\u{fffd}234"]
        {
            assert_eq!(both(text), [None; 2], "{text}");
        }
        assert!(Cell::new("\u{fffd}").is_missing() && Cell::new("\u{fffd}5").is_text());
    }
}
