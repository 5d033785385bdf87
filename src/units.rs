//! The units that people write beside their numbers.

/// Each spelling, the unit that Plunge writes for that quantity, and its size in the latter.
const UNITS: &[(&str, &str, f64)] = &[
    ("s", "s", 1.0),
    ("sec", "s", 1.0),
    ("seconds", "s", 1.0),
    ("msec", "s", 1e-3),
    ("milliseconds", "s", 1e-3),
    ("min", "s", 60.0),
    ("m", "m", 1.0),
    ("in", "m", 0.0254),
    ("ft", "m", 0.3048),
    ("m/s", "m/s", 1.0),
    ("ft/s", "m/s", 0.3048),
    ("m/s²", "m/s²", 1.0),
    ("g", "m/s²", 9.80665),
    ("°", "°", 1.0),
    ("deg", "°", 1.0),
    ("rad", "°", 180.0 / std::f64::consts::PI),
    ("rad/s", "rad/s", 1.0),
    ("deg/s", "rad/s", std::f64::consts::PI / 180.0),
    ("°/s", "rad/s", std::f64::consts::PI / 180.0),
    ("N", "N", 1.0),
    ("N/m", "N/m", 1.0),
    ("Nm", "N m", 1.0),
    ("Pa", "Pa", 1.0),
    ("bar", "Pa", 1e5),
    ("psi", "Pa", 6894.757),
];
const PREFIXES: [(&str, f64); 9] =
    [("", 1.0), ("M", 1e6), ("k", 1e3), ("h", 1e2), ("c", 1e-2), ("m", 1e-3), ("µ", 1e-6), ("μ", 1e-6), ("u", 1e-6)];

/// The unit of Plunge's for the same quantity, and how many of that make one of this.
pub fn resolve(unit: &str) -> Option<(&'static str, f64)> {
    let unit = unit.replace([' ', '·', '^'], "").replace('2', "²");
    PREFIXES.iter().find_map(|(prefix, factor)| {
        let rest = unit.strip_prefix(prefix)?;
        let takes_prefix = |name: &str| name.starts_with(['m', 'N', 'P', 'b']) && name != "min" || name == "s";
        let found = UNITS.iter().find(|(name, ..)| *name == rest && (prefix.is_empty() || takes_prefix(name)));
        found.map(|&(_, own, size)| (own, factor * size))
    })
}

pub fn is_known(unit: &str) -> bool {
    resolve(unit).is_some()
}

/// A heading's name and unit, as in "y [mm]", "y (mm)", "y / mm", "y in mm" or "y_mm".
pub fn split(heading: &str) -> (&str, Option<&str>) {
    let bracketed = heading.strip_suffix([')', ']', '）']).and_then(|rest| rest.rsplit_once(['(', '[', '（']));
    let trailing = || {
        let mut ends = heading.match_indices(['/', '_', ' ', ',']).map(|(at, _)| (&heading[..at], &heading[at + 1..]));
        ends.find(|(_, unit)| is_known(unit))
    };
    match bracketed.or_else(trailing) {
        Some((name, unit)) => (name.trim_end_matches([' ', ',', '_']).trim_end_matches(" in"), Some(unit.trim())),
        None => (heading, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_give_their_units_away() {
        for heading in ["v [mm/s]", "v(mm/s)", "v / mm/s", "v in mm/s", "v_mm/s", "v, mm/s"] {
            assert_eq!(split(heading), ("v", Some("mm/s")), "{heading}");
        }
        assert_eq!(split("u_x"), ("u_x", None));
        assert_eq!(["mm/s", "ms", "kPa", "m/s^2"].map(|unit| resolve(unit).unwrap().1), [1e-3, 1e-3, 1e3, 1.0]);
    }
}
