//! `body.motion`: recorded displacements, as prescribed velocities.

use std::sync::Arc;

use super::error::Result;
use super::formula::Function;
use super::reader::Item;
use super::records::{self, Files};
use super::{Formula, Variable};
use crate::sheet::Sheet;
use crate::spline::Spline;

/// The turns are about the fixed x, y and z in that order, after the body's `angle`. These are the angular velocities that
/// go with them, where `a` is a turn in degrees and `d` its rate.
const SPINS: [&str; 3] = [
    "pi/180*(drx(t)*cos(pi/180*(ary(t) - ary(0)))*cos(pi/180*(arz(t) - arz(0))) - dry(t)*sin(pi/180*(arz(t) - arz(0))))",
    "pi/180*(drx(t)*cos(pi/180*(ary(t) - ary(0)))*sin(pi/180*(arz(t) - arz(0))) + dry(t)*cos(pi/180*(arz(t) - arz(0))))",
    "pi/180*(drz(t) - drx(t)*sin(pi/180*(ary(t) - ary(0))))",
];

/// The degrees of freedom, among these `axes`, that the record in an item's file prescribes, with their velocities.
pub(super) fn read(
    item: &Item,
    axes: &[(&'static str, usize)],
    (files, end): (Files, f64),
) -> Result<Vec<(usize, Formula)>> {
    let recording = records::read(item, (files, true), |sheet| columns(item, sheet, axes))?;
    let (mut functions, curves) = (Vec::new(), &recording.curves);
    let curve = |name: &str| curves.iter().find(|(own, _)| *own == name).map(|(_, curve)| curve.clone());
    for &(name, _) in &super::FREEDOMS {
        let curve = curve(name).unwrap_or_else(|| Arc::new(Spline::linear(&[[0.0; 2], [end, 0.0]])));
        records::check_span(item, &curve, end)?;
        let reach = (0..=100).map(|n| curve.at(end * f64::from(n) / 100.0).abs()).fold(0.0, f64::max);
        if curve.at(0.0).abs() > 0.01 * reach {
            item.warn(format!(
                "`{name}` is {} at t = 0, so the body moves by its change from that",
                curve.at(0.0) as f32
            ));
        }
        functions.push(Function { name: format!("d{name}"), curve: Arc::new(curve.derivative()) });
        functions.push(Function { name: format!("a{name}"), curve });
    }
    let turns = curves.iter().filter(|(name, _)| name.starts_with('r')).count();
    let moved = axes.iter().filter(|&&(name, axis)| curve(name).is_some() || axis >= 3 && turns > 1);
    let velocity = |&(name, axis): &(&str, usize)| {
        let text = if axis < 3 { &format!("d{name}(t)") } else { SPINS[axis - 3] };
        (axis, Formula::parse_with(text, &[Variable::T], &functions).expect("these formulas are valid"))
    };
    Ok(moved.map(velocity).collect())
}

fn columns<'a>(
    item: &Item,
    sheet: &'a Sheet,
    axes: &[(&'static str, usize)],
) -> Result<Vec<records::Wanted<'a>>, String> {
    let (mut wanted, mut strangers) = (Vec::<records::Wanted>::new(), Vec::new());
    for column in sheet.columns.iter().filter(|&column| column != sheet.times()) {
        match axes.iter().find(|(name, _)| column.is_called(name)) {
            Some((name, _)) if wanted.iter().any(|other| other.0 == *name) => {
                return Err(format!("two columns are called `{name}`"));
            }
            Some(&(name, axis)) => wanted.push((name, column, Some(if axis < 3 { "m" } else { "°" }))),
            None => strangers.push(column.label()),
        }
    }
    let names = axes.iter().map(|(name, _)| *name).collect::<Vec<_>>().join("`, `");
    if wanted.is_empty() || axes.iter().any(|(name, _)| sheet.times().is_called(name)) {
        return Err(format!("it needs a row of headings: `t`, and any of `{names}`"));
    }
    if !strangers.is_empty() {
        item.warn(format!("only `{names}` move this body, so these are not used: {}", strangers.join(", ")));
    }
    wanted.sort_by_key(|(name, ..)| *name);
    Ok(wanted)
}
