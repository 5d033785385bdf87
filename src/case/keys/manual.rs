//! The manual's tables of keys. `UPDATE_MANUAL=1 cargo test --release --lib manual` writes them anew.

use std::path::Path;
use std::{env, fs};

use super::declaration::{Absent, Key, Kind};
use super::list::{KEYS, keys_of};

/// In the page, a table stands between a comment with this start, which lists its tables of keys, and the next empty line.
const MARK: &str = "<!-- Generated from src/case/keys/list.rs: ";

fn values(kind: &Kind) -> String {
    let quoted = || kind.words().iter().map(|word| format!("{word:?}")).collect::<Vec<_>>().join(", ");
    match kind {
        Kind::Table | Kind::Tables(_) => "a table".into(),
        Kind::Text => "text".into(),
        Kind::Flag => "true, false".into(),
        Kind::Number(bounds) => bounds.to_string().replace("finite ", ""),
        Kind::Varying(bounds) => values(&Kind::Number(*bounds)) + " or a formula",
        Kind::Tensor => "a positive number, three, or a 3 x 3 matrix".into(),
        Kind::Column => "a heading, or a number from 1".into(),
        Kind::Whole(least, u32::MAX) => format!("a whole number from {least}"),
        Kind::Whole(least, most) => format!("a whole number from {least} to {most}"),
        Kind::Choice(_) => quoted(),
        Kind::Formula => "a formula".into(),
        Kind::Formulas => "a table of formulas".into(),
        Kind::Side => quoted() + ", `{ velocity = [..], fluid = .. }`",
        Kind::Vector(item) => values(item) + " an axis",
        Kind::List(item @ Kind::Choice(_)) => format!("any of {}", values(item)),
        Kind::List(item) => format!("a list, each item {}", values(item)),
        Kind::Either(Kind::Text, _) => "a name, or a list of them".into(),
        Kind::Either(single, _) => values(single) + ", or a vector",
    }
}

fn row(key: &Key, prefix: &str) -> String {
    let name = key.path.strip_prefix(prefix).unwrap_or(key.path).replace("SIDE", "x_min` ... `z_max");
    let default = match key.absent {
        Absent::Required => "required",
        Absent::Is(value) => value.strip_suffix(".0").unwrap_or(value),
        Absent::Means(words) => words,
    };
    let line = format!("| `{name}` | {} | {} | {default} | {} |\n", values(&key.kind), key.unit, key.meaning);
    line.replace("(case.md#", "(#")
}

fn is_value(key: &&Key) -> bool {
    !matches!(key.kind, Kind::Table | Kind::Tables(_))
}

/// A table of its own leaves its name out of its keys.
fn table(names: &str) -> String {
    let keys = names.split(' ').flat_map(|name| keys_of(if name == "top" { "" } else { name }));
    let rows: String = keys.filter(is_value).map(|key| row(key, &format!("{names}."))).collect();
    format!("| key | values | unit | default | meaning |\n|---|---|---|---|---|\n{rows}")
}

#[test]
fn the_manual_s_tables_are_those_of_the_declared_keys() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/case.md");
    let old = fs::read_to_string(&path).unwrap();
    let mut parts = old.split(MARK);
    let (mut new, mut listed) = (parts.next().unwrap().to_owned(), Vec::new());
    for part in parts {
        let (names, rest) = part.split_once(" -->\n").unwrap();
        new += &format!("{MARK}{names} -->\n{}\n{}", table(names), rest.split_once("\n\n").unwrap().1);
        listed.extend(names.split(' '));
    }
    for key in KEYS.iter().filter(is_value).filter(|key| !key.table().is_empty()) {
        assert!(listed.contains(&key.table()), "docs/case.md has no table for {}", key.path);
    }
    if env::var_os("UPDATE_MANUAL").is_some() {
        return fs::write(path, new).unwrap();
    }
    assert!(new == old, "docs/case.md is stale: run `UPDATE_MANUAL=1 cargo test --release --lib manual`");
}
