//! What is wrong with a case, where it was written, and how that is shown.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

pub(super) use crate::suggest::{nearest, suggest};
use crate::units;

pub(super) type Result<T, E = Fault> = std::result::Result<T, E>;

/// Why a case was refused. It displays the key, the cause, the line or override at fault and, if known, the cure.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct CaseError(pub(super) String);

/// Where a key or a value was written.
#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// It is at these bytes of the file.
    File(Range<usize>),
    /// It is in the override with this index.
    Override(usize),
    /// It is a default, or a table that was left out.
    Absent,
}

/// An error before it is laid out.
#[derive(Debug)]
pub(super) struct Fault {
    origin: Origin,
    message: String,
    help: Option<String>,
}

impl Fault {
    pub fn new(origin: Origin, message: impl Into<String>) -> Self {
        Self { origin, message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// Everything that the user wrote.
pub(super) struct Source<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub overrides: &'a [String],
}

impl Source<'_> {
    pub fn spelling(&self, origin: &Origin) -> &str {
        match origin {
            Origin::File(span) => self.text.get(span.clone()).unwrap_or_default(),
            Origin::Override(index) => &self.overrides[*index],
            Origin::Absent => "",
        }
    }

    pub fn explain(&self, fault: &Fault) -> CaseError {
        let title = abridged(&fault.message);
        let report = Group::with_title(Level::ERROR.no_name().primary_title(&title));
        let place = |name: String| annotate_snippets::Origin::path(name);
        let report = match &fault.origin {
            Origin::File(span) => {
                let line = line_around(self.text, span.start);
                let start = self.text.floor_char_boundary(span.start);
                let end = self.text.ceil_char_boundary(span.end).clamp(start, line.end);
                report.element(
                    Snippet::source(&self.text[line.clone()])
                        .path(self.name)
                        .line_start(1 + self.text[..start].matches('\n').count())
                        .annotation(AnnotationKind::Primary.span(start - line.start..end - line.start)),
                )
            }
            Origin::Override(index) => report.element(place(format!("--set {}", self.overrides[*index]))),
            Origin::Absent => report.element(place(self.name.to_owned())),
        };
        let report = report.elements(fault.help.iter().map(|help| Level::HELP.message(help)));
        CaseError(Renderer::plain().render(&[report]))
    }
}

/// Cuts the middle out of a message that quotes more than anyone would read.
fn abridged(text: &str) -> String {
    const END: usize = 300;
    if text.len() <= 3 * END {
        return text.into();
    }
    format!("{} ... {}", &text[..text.floor_char_boundary(END)], &text[text.ceil_char_boundary(text.len() - END)..])
}

/// The bytes of the line that holds `offset`, without its newline.
pub(super) fn line_around(text: &str, offset: usize) -> Range<usize> {
    let (before, after) = text.split_at(text.floor_char_boundary(offset));
    before.rfind('\n').map_or(0, |newline| newline + 1)..before.len() + after.find('\n').unwrap_or(after.len())
}

/// Advice on a key's value that is a number and a unit, as in `110 mm`, or a list of them.
pub(super) fn unit_hint(key: &str, value: &str) -> Option<String> {
    let (text, number, unit) = value.split([',', '[', ']', '{', '}', '=']).find_map(|part| {
        let text = part.trim().trim_matches(['"', '\'']);
        let (number, unit) =
            text.char_indices().rev().find_map(|(at, _)| Some((text[..at].parse::<f64>().ok()?, &text[at..])))?;
        let is_known = unit.trim().starts_with(|letter: char| letter.is_alphabetic() || letter == '°');
        (number.is_finite() && is_known).then_some((text, number, unit.trim()))
    })?;
    // A `g` may be a gram.
    let converted = units::resolve(unit).filter(|_| unit != "g").map(|(own, size)| match own {
        "s" if key.ends_with("minutes") => ("minutes", size / 60.0),
        "°" => ("degrees", size),
        _ => (own, size),
    });
    Some(match converted {
        Some((own, size)) => {
            format!("leave out the unit, and give the number in {own}: {text} is {}", (number * size) as f32)
        }
        None => "leave out the unit: numbers are in m, kg, s and the units made of those, and angles in degrees".into(),
    })
}

pub(super) const USE_FAST_SCHEME: &str = "use the \"sharp\" coupling and the \"fast\" scheme";
pub(super) const DECIMAL_COMMA: &str = "this looks like a decimal comma: write a point, as in 1.5";

/// Whether a comma stands between two digits, in a text where no point does.
pub(super) fn has_decimal_comma(text: &str) -> bool {
    let joins = |mark, [a, b, c]: &[u8; 3]| a.is_ascii_digit() && *b == mark && c.is_ascii_digit();
    let joins_digits = |mark: u8| text.as_bytes().array_windows().any(|three| joins(mark, three));
    joins_digits(b',') && !joins_digits(b'.')
}
