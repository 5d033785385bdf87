//! Whether a tank lets waves of a period leave.

use crate::case::{AXES, Body, Boundary, Case, InitialLiquid};
use crate::report::{listed, short};
use crate::sea::{Sea, Water};

/// A beach of fewer wavelengths than this reflects several percent.
const SHORTEST_BEACH: f64 = 0.75;

/// The wavelength and the group speed of linear waves of a period, if the case has a level surface under gravity.
pub fn waves(case: &Case, period: f64) -> Option<[f64; 2]> {
    let (InitialLiquid::Level(level), up) = (&case.filling, case.dimension - 1) else { return None };
    let water = Water { depth: level - case.domain.origin[up], gravity: -case.domain.gravity[up], current: 0.0 };
    let sea = (water.gravity > 0.0 && water.depth > 0.0).then(|| Sea::linear(water, 1.0, period))??;
    Some([sea.wavelength, sea.group_speed(water.depth)])
}

/// Warnings about the sides whose echo reaches a body before the run ends, and about a zone that it is in.
pub fn warnings(case: &Case, body: &Body, period: f64) -> Vec<String> {
    let Some([length, group_speed]) = waves(case, period) else { return Vec::new() };
    let (low, high) = body.shape.bounds(body.position, body.orientation);
    let (mut echoes, mut warnings) = (Vec::new(), Vec::new());
    for (axis, is_high) in (0..case.dimension - 1).flat_map(|axis| [(axis, false), (axis, true)]) {
        let side = side(axis, is_high);
        let gap = if is_high {
            case.domain.origin[axis] + case.domain.size[axis] - high[axis]
        } else {
            low[axis] - case.domain.origin[axis]
        };
        let zone =
            case.zones.iter().find(|zone| (zone.axis, zone.is_high) == (axis, is_high)).map_or(0.0, |zone| zone.length);
        // A side that cuts the body is a plane of symmetry, or the end of a section.
        let round_trip =
            if matches!(case.boundary[axis][0], Boundary::Periodic) { 2.0 * gap } else { 2.0 * (gap - zone) };
        if gap > 0.0 && zone < SHORTEST_BEACH * length && round_trip / group_speed < case.time.end {
            echoes.push(format!("`{side}`"));
        }
        if zone > gap.max(0.0) && !body.is_fixed() {
            let cure = "make the tank longer";
            warnings.push(format!(
                "`{}` lies in the zone along `{side}`, which damps the flow around it; {cure}",
                body.name
            ));
        }
    }
    if !echoes.is_empty() {
        let (sides, length) = (listed(&echoes), short(length));
        warnings.push(format!("the tank reflects: the body's waves are {length} m long, and come back from {sides}; give a `beach` that long there"));
    }
    warnings
}

/// The overrides that take the waves out of a case, and leave a beach in the place of their zone.
pub fn calm(case: &Case) -> Vec<String> {
    let beach = case.zones.iter().filter(|zone| zone.has_waves);
    let beach = beach.map(|zone| format!("beach.{}={}", side(zone.axis, zone.is_high), zone.length));
    beach.chain(case.waves.as_ref().map(|_| "waves=".into())).collect()
}

/// The name of a side, as `x_max`.
pub fn side(axis: usize, is_high: bool) -> String {
    format!("{}_{}", AXES[axis], if is_high { "max" } else { "min" })
}
