//! Numbers and the user's words, made fit for a page.

/// This stands in place of a value that does not exist.
pub const NONE: &str = "–";

/// Writes a value to this many significant digits, which stay even if they are zeros.
pub fn digits(value: f64, count: usize) -> String {
    let exact = format!("{value:.*e}", count - 1);
    match exact.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        _ if value == 0.0 => "0".into(),
        Some(exponent @ -3..=6) => format!("{value:.*}", (count as i32 - 1 - exponent).max(0) as usize),
        Some(_) => exact,
        None => NONE.into(),
    }
}

/// Writes a value to four significant digits at most.
pub fn short(value: f64) -> String {
    let text = digits(value, 4);
    let (front, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    format!("{}{exponent}", if front.contains('.') { front.trim_end_matches('0').trim_end_matches('.') } else { front })
}

/// A value to the second digit of its error.
pub fn plus_minus(value: f64, error: f64) -> String {
    let decimals = (1.0 - libm::log10(error).floor()).clamp(0.0, 16.0) as usize;
    format!("{value:.decimals$} ± {error:.decimals$}")
}

pub fn percent(share: f64) -> String {
    if share.is_finite() { format!("{}%", digits(100.0 * share, 2)) } else { NONE.into() }
}

/// A count, as "1234" or "1.23 million".
pub fn count(value: f64) -> String {
    match value {
        1e9.. => format!("{} billion", digits(value / 1e9, 3)),
        1e6.. => format!("{} million", digits(value / 1e6, 3)),
        _ => format!("{value:.0}"),
    }
}

pub fn duration(seconds: f64) -> String {
    let units = [(172_800.0, 86_400.0, "days"), (7200.0, 3600.0, "h"), (300.0, 60.0, "min")];
    let (_, length, unit) = units.into_iter().find(|&(from, ..)| seconds >= from).unwrap_or((0.0, 1.0, "s"));
    format!("{} {unit}", digits(seconds / length, 3))
}

/// A number of bytes as "1.2 GB".
pub fn byte_size(bytes: f64) -> String {
    const UNITS: [&str; 6] = ["kB", "MB", "GB", "TB", "PB", "EB"];
    let power = ((libm::log10(bytes) / 3.0) as usize).clamp(1, UNITS.len());
    format!("{:.1} {}", bytes / 1e3_f64.powi(power as i32), UNITS[power - 1])
}

/// Joins items as "a, b and c".
pub fn listed(items: &[impl AsRef<str>]) -> String {
    match items.iter().map(AsRef::as_ref).collect::<Vec<_>>().split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        last => last.map(|(last, _)| last.to_string()).unwrap_or_default(),
    }
}

pub fn with_unit(label: &str, unit: &str) -> String {
    if unit.is_empty() { label.into() } else { format!("{label} ({unit})") }
}

pub fn or_none(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.map_or(NONE.into(), show)
}

/// Text that stays text in an element or an attribute.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_significant_digits() {
        let values = [0.0, 0.22702, -9.9996, 12345.6, 2.5e-7, f64::NAN];
        assert_eq!(values.map(|value| digits(value, 4)), ["0", "0.2270", "-10.00", "12346", "2.500e-7", NONE]);
        assert_eq!(values.map(short), ["0", "0.227", "-10", "12346", "2.5e-7", NONE]);
    }
}
