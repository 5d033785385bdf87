//! How a case differs from the one that a run was started with.

use toml::{Table, Value};

use super::time::{PAPER_TOLERANCE, default_limit};
use super::types::{Case, Scheme};

/// A run may be resumed with other values of these keys, but `time.end` may only grow.
const MAY_CHANGE: [&str; 4] = ["title", "output", "time.max_steps", "time.end"];

impl Case {
    /// This case as it goes on from a run of `former`, which keeps the mesh that was chosen for it.
    pub(crate) fn with_mesh_of(mut self, former: &Case) -> Self {
        let [old, mut new] = [former, &self].map(Case::tree);
        let has_other_defaults = self.grid.defaults.iter().any(|&key| new["grid"][key] != old["grid"][key]);
        self.grid.defaults.iter().for_each(|&key| new["grid"][key] = old["grid"][key].clone());
        if has_other_defaults && is_same(&new["grid"], &old["grid"]) {
            (self.grid, self.as_run) = (former.grid.clone(), new.to_string());
        }
        self
    }

    fn tree(&self) -> Table {
        self.as_run.parse().expect("the case as run is TOML")
    }

    /// Whether a run of `former` can go on as this case. If not, the error completes a sentence about the file that
    /// holds `former`, and names each key that stands in the way as `--set` spells it.
    ///
    /// A run that `predates_schemes` takes this case's scheme. If that is the fast one, it also takes its limit, its
    /// cycles and its tolerance in place of the paper's defaults.
    pub(crate) fn check_continues(&self, former: &Case, predates_schemes: bool) -> Result<(), String> {
        let [mut old, mut new] = [former, self].map(|case| Value::Table(case.tree()));
        if predates_schemes {
            let (is_fast, time) = (self.time.scheme == Scheme::Fast, &former.time);
            let (has_limit, has_cycles) =
                (is_fast && time.courant == default_limit("cfl"), is_fast && time.cycles == 2);
            let keys = [
                ("scheme", true),
                ("cfl", has_limit),
                ("courant", has_limit),
                ("cycles", has_cycles),
                ("tolerance", is_fast && time.tolerance == PAPER_TOLERANCE),
            ];
            for table in [&mut old, &mut new].into_iter().filter_map(|tree| tree["time"].as_table_mut()) {
                table.retain(|key, _| !keys.contains(&(key, true)));
            }
        }
        let mut changes = differences("", Some(&old), Some(&new));
        if self.time.end < former.time.end {
            changes.push(format!("time.end was {}, and is now earlier, {}", former.time.end, self.time.end));
        }
        if self.output.format != former.output.format {
            changes.push("output.format has changed, and a run's frames must all be alike".into());
        }
        if self.output.start != former.output.start && !self.panels.is_empty() {
            changes.push("output.start has changed, and the panels' worst instants have counted from it".into());
        }
        if changes.is_empty() { Ok(()) } else { Err(format!("belongs to another case:\n  {}", changes.join("\n  "))) }
    }
}

fn differences(key: &str, old: Option<&Value>, new: Option<&Value>) -> Vec<String> {
    let below = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
    match (old, new) {
        _ if MAY_CHANGE.contains(&key) => Vec::new(),
        // A file may move. The checkpoint knows the shape or the record itself.
        (Some(Value::String(_)), Some(Value::String(_))) if key.ends_with(".file") || key.ends_with(".motion") => {
            Vec::new()
        }
        (Some(Value::Table(old)), Some(Value::Table(new))) => {
            let keys = old.keys().chain(new.keys().filter(|&key| !old.contains_key(key)));
            keys.flat_map(|key| differences(&below(key), old.get(key), new.get(key))).collect()
        }
        (Some(old), Some(new)) if is_same(old, new) => Vec::new(),
        _ => match old.and_then(names).filter(|names_before| Some(names_before) == new.and_then(names).as_ref()) {
            Some(names) => (names.into_iter().enumerate())
                .flat_map(|(n, name)| differences(&below(name), old.map(|old| &old[n]), new.map(|new| &new[n])))
                .collect(),
            None => vec![format!("{key} was {}, and is now {}", describe(old), describe(new))],
        },
    }
}

/// Compares two values, and takes 500 for 500.0.
fn is_same(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Integer(whole), Value::Float(real)) | (Value::Float(real), Value::Integer(whole)) => {
            *whole as f64 == *real
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(a, b)| is_same(a, b))
        }
        (Value::Table(old), Value::Table(new)) => {
            old.len() == new.len() && old.iter().all(|(key, a)| new.get(key).is_some_and(|b| is_same(a, b)))
        }
        _ => old == new,
    }
}

/// The names in a list of tables, such as the bodies or the probes, if each has one.
fn names(list: &Value) -> Option<Vec<&str>> {
    list.as_array()?.iter().map(|table| table.get("name")?.as_str()).collect()
}

fn describe(value: Option<&Value>) -> String {
    value.map_or("not given".into(), |value| names(value).map_or(value.to_string(), |names| format!("{names:?}")))
}
