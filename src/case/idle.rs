//! Warnings about keys that do nothing in their case.

use super::error::Result;
use super::keys::{KEYS, Need};
use super::reader::Item;
use super::types::{Case, Scheme};

/// Each of these warnings has these words after its key.
pub(crate) const NO_EFFECT: &str = "this has no effect";

/// Every release writes these keys into the case as run. Nobody types them all, so they show that a file is such a case.
const ALWAYS_WRITTEN: [(&str, &str); 6] = [
    ("domain", "origin"),
    ("gas", "viscosity"),
    ("grid", "buffer"),
    ("coupling", "method"),
    ("time", "tolerance"),
    ("output", "fields"),
];

pub(super) fn check(root: &Item, case: &Case) -> Result<()> {
    let is_written = |(table, key)| root.get(table).is_some_and(|table| table.get(key).is_some());
    let is_as_run = ALWAYS_WRITTEN.into_iter().all(is_written);
    for (key, unmet) in KEYS.iter().filter_map(|key| Some((key, unmet(case, key.need?)?))) {
        let tables = if key.table() == "body" { root.tables("body")? } else { vec![root.table(key.table())?] };
        let given = tables.iter().flat_map(|table| key.names().filter_map(|name| table.get(name)));
        let typed = given.filter(|item| !is_as_run || item.is_overridden());
        typed.for_each(|item| item.warn(format!("{NO_EFFECT} {unmet}")));
    }
    Ok(())
}

/// How a case falls short of a need, if it does.
fn unmet(case: &Case, need: Need) -> Option<&'static str> {
    match need {
        Need::Surface => (!case.has_gas()).then_some("without `liquid.level` or `liquid.region`"),
        Need::Body => case.bodies.is_empty().then_some("without a body"),
        Need::CompressibleGas => (!case.elasticity.is_gas_compressible).then_some("without `gas.compressible`"),
        Need::Turbulence => case.turbulence.is_none().then_some("without `turbulence.model = \"les\"`"),
        Need::Sharp => (case.time.scheme == Scheme::Paper).then_some("without the \"sharp\" coupling"),
        Need::Levels => (case.grid.depth() == 1).then_some("on one level; see `grid.levels`"),
    }
}
