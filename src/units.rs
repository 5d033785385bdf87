//! The units that people write beside their numbers.

use std::f64::consts::PI;

use crate::encoding::LOST;

/// The symbols of each unit, its names, the unit that Plunge writes for that quantity, and its size in the latter.
const UNITS: &[(&str, &str, &str, f64)] = &[
    ("s", "sec secs second seconds", "s", 1.0),
    ("min", "mins minute minutes", "s", 60.0),
    ("h", "hr hrs hour hours", "s", 3600.0),
    ("m", "metre metres meter meters", "m", 1.0),
    ("", "micron microns", "m", 1e-6),
    ("in \" ″", "inch inches", "m", 0.0254),
    ("ft ' ′", "foot feet", "m", 0.3048),
    ("yd", "yds yard yards", "m", 0.9144),
    ("ftm", "fathom fathoms", "m", 1.8288),
    ("kn kt", "kts knot knots", "m/s", 1852.0 / 3600.0),
    ("mph", "", "m/s", 0.44704),
    ("g", "", "m/s²", 9.80665),
    ("° º", "deg degs degree degrees", "°", 1.0),
    ("rad", "rads radian radians", "°", 180.0 / PI),
    ("rpm", "", "rad/s", PI / 30.0),
    ("N", "newton newtons", "N", 1.0),
    ("lbf", "", "N", 4.448_221_615_260_5),
    ("kgf", "", "N", 9.80665),
    ("Nm N-m", "", "N m", 1.0),
    ("Pa", "pascal pascals", "Pa", 1.0),
    ("bar", "bars", "Pa", 1e5),
    ("psi", "", "Pa", 6894.757),
    ("atm", "", "Pa", 101_325.0),
];
/// The symbols of each prefix, its name, its factor, and the units that people write with it.
const PREFIXES: [(&str, &str, f64, &str); 7] = [
    ("m", "milli", 1e-3, "s m rad N Nm Pa bar"),
    ("M", "mega", 1e6, "N Nm Pa"),
    ("k", "kilo", 1e3, "m N Nm Pa bar"),
    ("h", "hecto", 1e2, "Pa"),
    ("d", "deci", 0.1, "m bar"),
    ("c", "centi", 1e-2, "s m N"),
    ("µ μ u", "micro", 1e-6, "s m rad N Pa"),
];
/// One of Plunge's units over another, the unit that they make, and its size.
const QUOTIENTS: [(&str, &str, &str, f64); 6] = [
    ("m", "s", "m/s", 1.0),
    ("m/s", "s", "m/s²", 1.0),
    ("°", "s", "rad/s", PI / 180.0),
    ("rad/s", "s", "rad/s²", 1.0),
    ("N", "m", "N/m", 1.0),
    ("N/m", "m", "Pa", 1.0),
];
/// No unit has a longer name.
const LONGEST: usize = 48;

/// The unit that Plunge writes for the same quantity, and the size of this unit in that one. A sign that was
/// [lost](LOST) in decoding is found again from its place.
pub fn resolve(unit: &str) -> Option<(&'static str, f64)> {
    let unit = Some(unit).filter(|unit| unit.len() <= LONGEST)?;
    if unit.contains(LOST) {
        // Of the signs that a unit may have, only one makes sense in any place.
        return ["°", "µ", "²", "·"].into_iter().find_map(|sign| resolve(&unit.replacen(LOST, sign, 1)));
    }
    let unit = unit.replace(" per ", "/").replace(" squared", "2");
    let unit = unit.replace([' ', '·', '^', '*', '.'], "").replace('²', "2").replace("⁻¹", "-1").replace('⁻', "-");
    let unit = unit.replace("s-1", "/s").replace("s-2", "/s2");
    let mut parts = unit.split('/');
    let first = simple(parts.next()?)?;
    let divisors = parts.flat_map(|part| part.strip_suffix('2').map_or(vec![part], |base| vec![base; 2]));
    divisors.map(simple).try_fold(first, |(above, size), divisor| {
        let (below, by) = divisor?;
        let &(.., own, factor) = QUOTIENTS.iter().find(|quotient| (quotient.0, quotient.1) == (above, below))?;
        // A radian a second is exactly one.
        Some((own, Some(size / by * factor).filter(|size| (size - 1.0).abs() > 1e-15).unwrap_or(1.0)))
    })
}

/// Resolves a unit without a `/`. Loggers write units in capitals, so letter case counts only where it tells two apart.
fn simple(unit: &str) -> Option<(&'static str, f64)> {
    let find = |is_same: fn(&str, &str) -> bool| {
        let words =
            |symbols: &'static str, names: &'static str| symbols.split_whitespace().chain(names.split_whitespace());
        let bare = |text: &str| {
            UNITS.iter().find(|(symbols, names, ..)| words(symbols, names).any(|word| is_same(word, text)))
        };
        let prefixed = |&(symbols, name, factor, bases): &(&'static str, &'static str, f64, &str)| {
            let rest = |word: &str| {
                unit.split_at_checked(word.len()).filter(|(start, _)| is_same(word, start)).map(|(_, rest)| rest)
            };
            let takes = |(symbols, ..): &&(&str, &str, &str, f64)| {
                bases.split(' ').any(|base| symbols.split(' ').next() == Some(base))
            };
            let &(.., own, size) = words(symbols, name).filter_map(rest).filter_map(bare).find(takes)?;
            Some((own, factor * size))
        };
        PREFIXES.iter().find_map(prefixed).or(bare(unit).map(|&(.., own, size)| (own, size)))
    };
    // These could each be two units.
    let is_unclear = ["mn", "mnm", "mpa", "nm"].contains(&&*unit.to_lowercase());
    find(|word, text| word == text).or_else(|| find(str::eq_ignore_ascii_case).filter(|_| !is_unclear))
}

pub fn is_known(unit: &str) -> bool {
    resolve(unit).is_some()
}

/// A heading's name and unit, as in "y [mm]", "y (mm)", "y / mm", "y in mm" or "y_mm". Only the last needs a unit that is known.
pub fn split(heading: &str) -> (&str, Option<&str>) {
    let bracketed = heading.strip_suffix([')', ']', '）']).and_then(|rest| rest.rsplit_once(['(', '[', '（']));
    // A lone letter is more often part of the name, as in `wave_h` or `gauge_S`.
    let is_suffix = |text: &str| is_known(text) && (text.len() > 1 || "smMgN".contains(text));
    let trailing = || {
        let mut ends = heading.match_indices(['/', '_', ' ', ',']).map(|(at, _)| (&heading[..at], &heading[at + 1..]));
        ends.find(|(_, unit)| is_suffix(unit))
    };
    let announced = || heading.split_once(" / ").or(heading.rsplit_once(" in "));
    match bracketed.or_else(trailing).or_else(announced) {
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

    #[test]
    fn a_unit_that_lost_a_sign_is_still_known() {
        for (unit, separator) in ["µm", "°", "°/s", "m/s²", "µm/s²"].into_iter().zip(["_", " ", "_", ", ", " "]) {
            let lost = unit.replace(['µ', '°', '²'], "\u{fffd}");
            assert_eq!(
                (split(&format!("y{separator}{lost}")), resolve(&lost)),
                (("y", Some(&*lost)), Some(resolve(unit).unwrap()))
            );
        }
        assert_eq!(split("Pegel S\u{fffd}d").1, None);
    }

    #[test]
    fn common_units_are_known_spelled_out_and_in_capitals() {
        for (spellings, own, size) in [
            ("mm,MM,Mm,millimetres,Millimeter", "m", 1e-3),
            ("in,inches,\",IN.", "m", 0.0254),
            ("ft,Feet", "m", 0.3048),
            ("fathoms", "m", 6.0 * 0.3048),
            ("ms,msec,MS,milliseconds", "s", 1e-3),
            ("h,hours", "s", 3600.0),
            ("kn,knots", "m/s", 1.852 / 3.6),
            ("km/h,kilometres per hour", "m/s", 1.0 / 3.6),
            ("cm/s,cm s-1,cm·s⁻¹,cm/sec", "m/s", 0.01),
            ("m/s²,m/s/s,m s^-2,metres per second squared", "m/s²", 1.0),
            ("deg/s,°/s,degrees per second", "rad/s", PI / 180.0),
            ("kN,KN,kilonewtons", "N", 1e3),
            ("MPa,N/mm2", "Pa", 1e6),
        ] {
            for spelling in spellings.split(',') {
                let found = resolve(spelling).unwrap_or_else(|| panic!("{spelling}"));
                assert!(found.0 == own && (found.1 / size - 1.0).abs() < 1e-12, "{spelling}: {found:?}");
            }
        }
        for unknown in ["", "V", "furlong", "nm", "MPA", "m2", "s/m", "/"] {
            assert_eq!(resolve(unknown), None, "{unknown}");
        }
    }
}
