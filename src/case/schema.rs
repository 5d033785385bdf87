//! The keys of every table. They are checked before any value, so a misplaced key is not reported as a missing one.

use super::error::{Result, nearest, suggest};
use super::reader::Item;

pub(super) const TABLES: [(&str, &str); 15] = [
    ("", "title domain boundary grid liquid gas waves beach body link coupling time output probe"),
    ("domain", "size origin gravity axisymmetric"),
    ("boundary", "default x_min x_max y_min y_max z_min z_max"),
    ("grid", "cells levels buffer vorticity surface refine"),
    ("liquid", "density viscosity surface_tension level region velocity current"),
    ("gas", "density viscosity"),
    ("waves", "kind height period side heading zone ramp peakedness seed"),
    ("beach", "x_min x_max y_min y_max z_min z_max"),
    (
        "body",
        "name shape diameter size width deadrise length points file scale position angle velocity angular_velocity \
         density mass inertia center_of_mass span free prescribed release restitution friction whole",
    ),
    ("link", "name kind body to point anchor axis stiffness damping length stretch weight force moment release"),
    ("coupling", "method permeability kernel"),
    ("time", "end scheme courant cfl max_step step max_steps cycles tolerance"),
    ("output", "every fields format pictures checkpoint_minutes wall_minutes"),
    ("probe", "name kind position body"),
    ("grid.refine", "min max level"),
];

/// Refuses any unknown key in `table`, whose header is `name`, or in the tables below it.
pub(super) fn check_keys(table: &Item, name: &str) -> Result<()> {
    let Some((_, keys)) = TABLES.iter().find(|(known, _)| *known == name) else { return Ok(()) };
    let keys: Vec<_> = keys.split(' ').collect();
    let mut seen = Vec::new();
    for (key, item) in table.entries() {
        if seen.contains(&key) {
            return Err(item.fault("duplicate key").help("it is already given in other letter case: keep one"));
        }
        seen.push(key.clone());
        if !keys.contains(&key.as_str()) {
            return Err(table.key_fault(&key, "unknown key").help(advice(&key, &keys)));
        }
        let name = if name.is_empty() { key } else { format!("{name}.{key}") };
        for inner in item.list().unwrap_or_else(|_| vec![item]) {
            check_keys(&inner, &name)?;
        }
    }
    Ok(())
}

fn advice(key: &str, keys: &[&str]) -> String {
    let homes = |key: &str| {
        let homes = TABLES.iter().filter(|(_, keys)| keys.split(' ').any(|known| known == key));
        homes.map(|(name, _)| place(name)).collect::<Vec<_>>().join(" or ")
    };
    let everywhere: Vec<_> = TABLES.iter().flat_map(|(_, keys)| keys.split(' ')).collect();
    match (nearest(key, keys), nearest(key, &everywhere)) {
        (Some(near), _) if everywhere.contains(&key) => {
            format!("did you mean `{near}`? `{key}` belongs {}", homes(key))
        }
        (None, Some(near)) => format!("`{near}` belongs {}", homes(near)),
        _ if key == "radius" => "give the `diameter`".to_owned(),
        _ => suggest(key, keys),
    }
}

fn place(table: &str) -> String {
    match table {
        "" => "at the top level, above the first table".to_owned(),
        "body" | "link" | "probe" | "grid.refine" => format!("in [[{table}]]"),
        _ => format!("in [{table}]"),
    }
}
