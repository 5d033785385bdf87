//! `body.motion`: recorded displacements, as prescribed velocities.

use std::sync::Arc;

use super::error::Result;
use super::files::Files;
use super::formula::{Formula, Function, Variable};
use super::reader::Item;
use super::records::{self, Wanted};
use super::types::FREEDOMS;
use crate::sheet::{Column, Sheet};
use crate::spline::Spline;

/// The turns are about the fixed x, y and z in that order, after the body's `angle`. These are the angular velocities that
/// go with them, where `a` is a turn in degrees and `d` its rate.
const ANGULAR_VELOCITIES: [&str; 3] = [
    "pi/180*(drx(t)*cos(pi/180*(ary(t) - ary(0)))*cos(pi/180*(arz(t) - arz(0))) - dry(t)*sin(pi/180*(arz(t) - arz(0))))",
    "pi/180*(drx(t)*cos(pi/180*(ary(t) - ary(0)))*sin(pi/180*(arz(t) - arz(0))) + dry(t)*cos(pi/180*(arz(t) - arz(0))))",
    "pi/180*(drz(t) - drx(t)*sin(pi/180*(ary(t) - ary(0))))",
];

/// What seakeeping calls the degrees of freedom in 3D, and in a plane that is along the ship or across it.
const SHIP: [&str; 6] = ["surge", "sway", "heave", "roll", "pitch", "yaw"];
const PLANAR_SHIP: [(&str, usize); 5] = [("surge", 0), ("sway", 0), ("heave", 1), ("roll", 5), ("pitch", 5)];
/// A body counts as at rest while its speed is under this share of the record's highest.
const AT_REST: f64 = 0.05;

/// The velocity along or about one of the fixed axes.
pub(super) struct RecordedVelocity {
    pub axis: usize,
    pub velocity: Formula,
    /// Whether the file has its column. Turns about two axes also make the body spin about the third, unless that is free.
    pub has_column: bool,
    /// A given initial velocity may differ from the record's by this much.
    pub tolerance: f64,
}

/// The degrees of freedom, among these `axes`, that the record in an item's file moves.
pub(super) fn read(
    item: &Item,
    axes: &[(&'static str, usize)],
    files: Files,
    end: f64,
) -> Result<Vec<RecordedVelocity>> {
    let recording = records::read(item, files, true, |sheet| columns(item, sheet, axes))?;
    let (mut functions, curves) = (Vec::new(), &recording.curves);
    let curve = |name: &str| curves.iter().find(|(own, _)| *own == name).map(|(_, curve)| curve.clone());
    // The tolerance of the translations is in m/s, and that of the rotations in degrees a second.
    let tolerances = [false, true].map(|is_turn| {
        let alike = curves.iter().filter(|(name, _)| name.starts_with('r') == is_turn);
        AT_REST * alike.map(|(_, curve)| highest(&curve.derivative())).fold(0.0, f64::max)
    });
    for &(name, axis) in &FREEDOMS {
        let curve = curve(name).unwrap_or_else(|| Arc::new(Spline::linear(&[[0.0; 2], [end, 0.0]])));
        let (mut rate, [_, last]) = (curve.derivative(), curve.span());
        if last < (1.0 - 1e-9) * end && (recording.ends_still || rate.at(last).abs() <= tolerances[axis / 3] + 1e-12) {
            records::check_span(item, &curve, last.max(f64::MIN_POSITIVE))?;
            rate = rate.stopped();
        } else {
            records::check_span(item, &curve, end)?;
        }
        let reach = (0..=100).map(|n| curve.at(end * f64::from(n) / 100.0).abs()).fold(0.0, f64::max);
        if curve.at(0.0).abs() > 0.01 * reach {
            let start = curve.at(0.0) as f32;
            item.warn(format!("`{name}` is {start} at t = 0, so the body moves by its change from that"));
        }
        functions.push(Function { name: format!("d{name}"), curve: Arc::new(rate) });
        functions.push(Function { name: format!("a{name}"), curve });
    }
    let turns = curves.iter().filter(|(name, _)| name.starts_with('r')).count();
    let moved = axes.iter().filter(|&&(name, axis)| curve(name).is_some() || axis >= 3 && turns > 1);
    let velocity = |&(name, axis): &(&str, usize)| {
        let text = if axis < 3 { &format!("d{name}(t)") } else { ANGULAR_VELOCITIES[axis - 3] };
        let velocity = Formula::parse_with(text, &[Variable::T], &functions).expect("these formulas are valid");
        let tolerance = if axis < 3 { tolerances[0] } else { tolerances[1].to_radians() };
        RecordedVelocity { axis, velocity, has_column: curve(name).is_some(), tolerance }
    };
    Ok(moved.map(velocity).collect())
}

/// The largest magnitude on a curve.
fn highest(curve: &Spline) -> f64 {
    let [first, last] = curve.span();
    (0..=10_007).map(|n| curve.at(first + (last - first) * f64::from(n) / 10_007.0).abs()).fold(0.0, f64::max)
}

fn columns<'a>(item: &Item, sheet: &'a Sheet, axes: &[(&'static str, usize)]) -> Result<Vec<Wanted<'a>>, String> {
    let others: Vec<_> = sheet.columns.iter().filter(|&column| column != sheet.times()).collect();
    let list = |axes: &[(&str, usize)]| axes.iter().map(|(name, _)| *name).collect::<Vec<_>>().join("`, `");
    let (names, translations) = (list(axes), axes.iter().filter(|(_, axis)| *axis < 3).count());
    let mut moved: Vec<((&'static str, usize), &Column)> = Vec::new();
    if sheet.has_headings() {
        let mut unused = Vec::new();
        for column in others {
            // A column under Plunge's own name, such as `z`, goes before one under the seakeeping name.
            let is_shadowed = |name| !column.is_called(name) && sheet.columns.iter().any(|other| other.is_called(name));
            let Some(freedom) = freedom(column, axes).filter(|&(name, _)| !is_shadowed(name)) else {
                unused.push(column.label());
                continue;
            };
            if let Some((_, other)) = moved.iter().find(|(own, _)| *own == freedom) {
                return Err(format!("two columns are for `{}`: {} and {}", freedom.0, other.label(), column.label()));
            } else if translations == 2 && column.is_called("pitch") {
                item.warn(format!("{} is taken for `rz`, which is counter-clockwise", column.label()));
            }
            moved.push((freedom, column));
        }
        if !unused.is_empty() {
            item.warn(format!("only `{names}` move this body, so these are not used: {}", unused.join(", ")));
        }
    } else if [translations, axes.len()].contains(&others.len()) {
        item.warn(format!("it has no headings, so its columns are taken for `t`, `{}`", list(&axes[..others.len()])));
        moved.extend(axes.iter().copied().zip(others));
    }
    if moved.is_empty() || freedom(sheet.times(), axes).is_some() {
        return Err(format!("it needs a row of headings that says what moves: `t`, and any of `{names}`"));
    }
    moved.sort_by_key(|((name, _), _)| *name);
    let unit = |axis| Some(if axis < 3 { "m" } else { "°" });
    Ok(moved.into_iter().map(|((name, axis), column)| Wanted { name, column, unit: unit(axis) }).collect())
}

/// The degree of freedom, among these `axes`, that a column's heading names.
fn freedom(column: &Column, axes: &[(&'static str, usize)]) -> Option<(&'static str, usize)> {
    let ship = if axes.len() == SHIP.len() { SHIP.into_iter().zip(0..).collect() } else { PLANAR_SHIP.to_vec() };
    let &(_, axis) = axes.iter().chain(&ship).find(|(name, _)| column.is_called(name))?;
    Some(FREEDOMS[axis])
}
