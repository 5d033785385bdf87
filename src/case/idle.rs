//! Warnings about keys that do nothing in their case.

use super::error::Result;
use super::reader::Item;
use super::{Case, Filling};

/// How each of these warnings goes on after its key.
pub(crate) const NO_EFFECT: &str = "this has no effect";

/// Every release has written these into a run's own case, with all other defaults. Nobody types them all.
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
    let is_own = ALWAYS_WRITTEN.into_iter().all(is_written);
    let (is_full, no_surface) = (matches!(case.filling, Filling::Full), "without `liquid.level` or `liquid.region`");
    let rules = [
        (is_full, "gas", "density viscosity", no_surface),
        (is_full, "liquid", "surface_tension", no_surface),
        (case.bodies.is_empty(), "coupling", "method permeability kernel", "without a body"),
        (case.grid.levels == 1, "grid", "buffer vorticity surface refine", "on one level; see `grid.levels`"),
    ];
    for (_, table, keys, lack) in rules.into_iter().filter(|rule| rule.0) {
        let table = root.table(table)?;
        let given = keys.split(' ').filter_map(|key| table.get(key));
        given.filter(|item| !is_own || item.is_overridden()).for_each(|item| item.warn(format!("{NO_EFFECT} {lack}")));
    }
    Ok(())
}
