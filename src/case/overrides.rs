//! `--set KEY=VALUE`.

use super::document::{Entry, Node, Value};
use super::error::{Fault, Origin, Result, suggest, unit_hint};

/// The deepest key, `body.NAME.prescribed.x`, has four parts.
const MAX_PARTS: usize = 8;

pub(super) fn apply(root: &mut Node, overrides: &[String]) -> Result<()> {
    let parsed = overrides.iter().enumerate().map(|(index, text)| Override::parse(text, Origin::Override(index)));
    let parsed = parsed.collect::<Result<Vec<_>>>()?;
    for change in &parsed {
        if change.value.as_str() == Some("") {
            change.remove(root, 0);
            continue;
        }
        let mut node = &mut *root;
        for depth in 0..change.parts.len() {
            node = match change.parts[..depth] {
                ["body" | "link" | "probe" | "vent" | "table" | "panels"] | ["grid", "refine"] => {
                    change.member(node, depth, &parsed)?
                }
                _ => change.child(node, depth)?,
            };
        }
        *node = Node::new(change.value.clone(), &change.origin);
    }
    Ok(())
}

struct Override<'a> {
    parts: Vec<&'a str>,
    value: toml::Value,
    origin: Origin,
}

impl<'a> Override<'a> {
    fn parse(text: &'a str, origin: Origin) -> Result<Self> {
        let (key, value) = text.split_once('=').unwrap_or_default();
        let parts: Vec<_> = key.split('.').map(|part| part.trim().trim_matches('"')).collect();
        if parts.contains(&"") || parts.len() > MAX_PARTS {
            return Err(Fault::new(origin, "an override is KEY=VALUE").help("for example, --set grid.levels=1"));
        }
        match parse_value(value.trim()) {
            Ok(value) => Ok(Self { parts, value, origin }),
            Err(error) => {
                let quoting = "quote the whole override for the shell, as in --set 'grid.cells=[440, 264]'";
                let help = unit_hint(key, value).unwrap_or(quoting.into());
                Err(Fault::new(origin, format!("{key}: {}", error.message())).help(help))
            }
        }
    }

    fn fault(&self, cause: &str) -> Fault {
        Fault::new(self.origin.clone(), format!("{}: {cause}", self.parts.join(".")))
    }

    /// Takes the key out, if the case has it.
    fn remove(&self, node: &mut Node, depth: usize) {
        let (list, part, is_last) = (self.parts[..depth].join("."), self.parts[depth], depth + 1 == self.parts.len());
        let below = match &mut node.value {
            Value::Table(entries) => {
                entries.retain(|entry| !is_last || !entry.key.eq_ignore_ascii_case(part));
                entries.iter_mut().find(|entry| entry.key.eq_ignore_ascii_case(part)).map(|entry| &mut entry.node)
            }
            Value::List(members) => {
                let index = members.iter().enumerate().position(|(index, member)| member.label(&list, index) == part);
                index.filter(|_| is_last).map(|index| members.remove(index));
                index.filter(|_| !is_last).map(|index| &mut members[index])
            }
            _ => None,
        };
        below.into_iter().for_each(|below| self.remove(below, depth + 1));
    }

    fn empty_table(&self) -> Node {
        Node { value: Value::Table(Vec::new()), origin: self.origin.clone() }
    }

    /// The entry of a table that the key's part at `depth` names, made if need be.
    fn child<'n>(&self, node: &'n mut Node, depth: usize) -> Result<&'n mut Node> {
        // `boundary.x_min.velocity` replaces a plain "slip".
        if node.scalar().is_some() && self.parts[0] == "boundary" {
            *node = self.empty_table();
        }
        let Value::Table(entries) = &mut node.value else {
            let cause = format!("`{}` is not a table", self.parts[..depth].join("."));
            return Err(self.fault(&cause).help("set it whole"));
        };
        let key = self.parts[depth].to_ascii_lowercase();
        let index = entries.iter().position(|entry| entry.key == key).unwrap_or(entries.len());
        if index == entries.len() {
            entries.push(Entry { key, origin: self.origin.clone(), node: self.empty_table() });
        } else if depth + 1 == self.parts.len() {
            entries[index].origin = self.origin.clone();
        }
        Ok(&mut entries[index].node)
    }

    /// The body, link, probe, vent, table or box that the key's part at `depth` names. A new one is made only if one of `all` says what
    /// it is, so that a misspelt name is an error.
    fn member<'n>(&self, node: &'n mut Node, depth: usize, all: &[Self]) -> Result<&'n mut Node> {
        let (list, name) = (self.parts[..depth].join("."), self.parts[depth]);
        if matches!(&node.value, Value::Table(entries) if entries.is_empty()) {
            node.value = Value::List(Vec::new());
        }
        let Value::List(members) = &mut node.value else {
            return Err(self.fault(&format!("the file must give each as [[{list}]], in double brackets")));
        };
        let labels: Vec<_> = members.iter().enumerate().map(|(index, member)| member.label(&list, index)).collect();
        if let Some(index) = labels.iter().position(|label| label == name) {
            return Ok(&mut members[index]);
        }
        let defining: &[_] = if list == "table" || list == "panels" { &["file"] } else { &["shape", "kind", "area"] };
        let defines = |other: &Self| matches!(other.parts.strip_prefix(&self.parts[..=depth]), Some([key]) if defining.contains(key));
        if !all.iter().any(defines) {
            let labels: Vec<_> = labels.iter().map(String::as_str).collect();
            let help = match labels.first() {
                Some(label) if depth + 1 == self.parts.len() => format!("say which, as in `{list}.{label}.{name}`"),
                _ => suggest(name, &labels),
            };
            return Err(self.fault(&format!("there is no {list} `{name}`")).help(help));
        }
        let named = toml::Table::from_iter([("name".to_owned(), name.into())]);
        members.push(Node::new(named.into(), &self.origin));
        Ok(&mut members[labels.len()])
    }
}

/// A TOML value, or what a shell leaves of one when it has removed the quotes: `brinkman`, `[x,y]`.
fn parse_value(text: &str) -> Result<toml::Value, toml::de::Error> {
    let bare = |word: &str| word.parse::<f64>().map_or_else(|_| word.into(), toml::Value::Float);
    text.parse().or_else(|error| {
        let (inner, is_list) = match text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(inner) => (inner, true),
            None => (text, false),
        };
        if inner.starts_with(['[', '{', '"', '\'']) {
            return Err(error);
        }
        if !is_list {
            return Ok(bare(text));
        }
        let mut depth = 0;
        let words = inner.split(|letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth == 0
        });
        Ok(toml::Value::Array(words.map(str::trim).map(|word| word.parse().unwrap_or_else(|_| bare(word))).collect()))
    })
}
