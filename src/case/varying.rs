//! What changes in time must have a value throughout the run, and a scheme that can follow it.

use glam::DVec3;

use super::error::{Result, USE_FAST_SCHEME};
use super::idle::NO_EFFECT;
use super::reader::{Item, UsedFormula};
use super::sides;
use super::types::{Case, Scheme};

/// The times, after t = 0, at which a formula is tried.
const TIMES: u32 = 1000;

pub(super) fn check(root: &Item, formulas: &[UsedFormula], case: &Case) -> Result<()> {
    formulas.iter().try_for_each(|used| check_formula(used, case))?;
    for (table, function) in root.tables("table")?.iter().zip(root.functions().iter()) {
        if !formulas.iter().flat_map(|used| &used.formula.functions).any(|called| called.name == function.name) {
            table.warn(format!("{} unless a formula calls `{}(t)`", NO_EFFECT, function.name));
        }
    }
    let is_paper = case.time.scheme == Scheme::Paper;
    if is_paper && case.domain.varying_gravity.is_some() {
        let cause = "the paper's scheme has steady gravity";
        return Err(root.table("domain")?.key_fault("gravity", cause).help(USE_FAST_SCHEME));
    }
    if let Some(inflow) = case.inflows.first().filter(|_| is_paper) {
        let (key, cause) = (sides::key(inflow.axis, inflow.is_high), "the paper's scheme takes no `fluid`");
        return Err(root.table("boundary")?.key_fault(&key, cause).help(USE_FAST_SCHEME));
    }
    Ok(())
}

/// Checks that a formula stays within its key's bounds, and within the records that it calls, at the domain's corners.
fn check_formula(used: &UsedFormula, case: &Case) -> Result<()> {
    let (domain, has_calls) = (&case.domain, !used.formula.functions.is_empty());
    let corners = if used.bounds.is_none() { (1 << case.dimension) * u32::from(has_calls) } else { 1 };
    let corner = |n: u32| domain.origin + domain.size * DVec3::from([0, 1, 2].map(|axis| f64::from(n >> axis & 1)));
    // From the end, so that a record which is too short is blamed for all that it lacks.
    for time in (0..=TIMES).rev().map(|n| case.time.end * f64::from(n) / f64::from(TIMES)) {
        for place in (0..corners).map(corner) {
            let mut fault = None;
            let value = used.formula.trace(place, time, |function, argument| {
                let [first, last] = function.curve.span();
                let (slack, name) = (1e-9 * (last - first), &function.name);
                if argument > last + slack {
                    let [last, needed] = [last, argument].map(|x| x as f32);
                    let cause = format!("the record `{name}` ends at {last}, before the run does: it needs {needed}");
                    fault = Some(used.fault(cause).help("shorten `time.end`, or give a longer record"));
                } else if argument < first - slack {
                    let cause = format!("the record `{name}` starts at {}, and the run needs it earlier", first as f32);
                    fault = Some(used.fault(cause).help(format!("shift it, as in `{name}(t + {})`", first as f32)));
                }
            });
            fault.map_or(Ok(()), Err)?;
            if let Some(bounds) = used.bounds.filter(|bounds| !bounds.contains(value)) {
                return Err(used.fault(format!("expected {bounds}, but at t = {} it is {}", time as f32, value as f32)));
            }
        }
    }
    Ok(())
}
