//! The check for unknown keys. It comes before any value is read, so a misplaced key is not reported as a missing one.

use super::error::{Result, nearest, suggest};
use super::keys::{KEYS, Key, Kind, keys_of};
use super::reader::Item;

/// Refuses any unknown key in `table`, whose header is `name`, or in the tables below it.
pub(super) fn check_keys(table: &Item, name: &str) -> Result<()> {
    let keys: Vec<_> = keys_of(name).flat_map(Key::names).collect();
    if keys.is_empty() {
        return Ok(());
    }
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
        let homes = KEYS.iter().filter(|known| known.names().any(|name| name == key));
        homes.map(|known| place(known.table())).collect::<Vec<_>>().join(" or ")
    };
    let everywhere: Vec<_> = KEYS.iter().flat_map(Key::names).collect();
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
    match KEYS.iter().find(|key| key.path == table).map(|key| &key.kind) {
        None => "at the top level, above the first table".to_owned(),
        Some(Kind::Tables(_)) => format!("in [[{table}]]"),
        Some(_) => format!("in [{table}]"),
    }
}
