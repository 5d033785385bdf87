//! A TOML tree in which every key and value remembers where it was written.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::{DECIMAL_COMMA, Fault, Origin, Result, has_decimal_comma, line_around, unit_hint};

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Scalar(toml::Value),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// The key is in lower case, however it was written.
    pub key: String,
    /// Where the key was written. The node knows where its value was.
    pub origin: Origin,
    pub node: Node,
}

impl Node {
    pub fn new(value: toml::Value, origin: &Origin) -> Self {
        let entry = |(key, value): (String, _)| Entry {
            key: key.to_ascii_lowercase(),
            origin: origin.clone(),
            node: Self::new(value, origin),
        };
        let value = match value {
            toml::Value::Array(items) => Value::List(items.into_iter().map(|item| Self::new(item, origin)).collect()),
            toml::Value::Table(table) => Value::Table(table.into_iter().map(entry).collect()),
            toml::Value::Datetime(date) => Value::Scalar(date.to_string().into()),
            scalar => Value::Scalar(scalar),
        };
        Self { value, origin: origin.clone() }
    }

    pub fn entries(&self) -> &[Entry] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub fn scalar(&self) -> Option<&toml::Value> {
        if let Value::Scalar(scalar) = &self.value { Some(scalar) } else { None }
    }

    /// What a key calls this table, the `index`th of `list`: its name, a body's default name, or its number from 1.
    pub fn label(&self, list: &str, index: usize) -> String {
        match (self.get("name").and_then(|name| name.scalar()?.as_str()), list) {
            (Some(name), _) => name.to_owned(),
            (None, "body") if index == 0 => "body".to_owned(),
            (None, "body") => format!("body{}", index + 1),
            (None, _) => (index + 1).to_string(),
        }
    }

    pub fn to_toml(&self) -> toml::Value {
        match &self.value {
            Value::Scalar(scalar) => scalar.clone(),
            Value::List(items) => toml::Value::Array(items.iter().map(Self::to_toml).collect()),
            Value::Table(entries) => {
                toml::Value::Table(entries.iter().map(|entry| (entry.key.clone(), entry.node.to_toml())).collect())
            }
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Node> {
    let root = DeTable::parse(text).map_err(|error| syntax_fault(text, &error))?;
    Ok(Node { value: table(root.into_inner())?, origin: Origin::Absent })
}

fn table(table: DeTable) -> Result<Value> {
    let entries = table.into_iter().map(|(key, value)| {
        Ok(Entry { origin: Origin::File(key.span()), key: key.into_inner().to_ascii_lowercase(), node: node(value)? })
    });
    entries.collect::<Result<_>>().map(Value::Table)
}

fn node(value: Spanned<DeValue>) -> Result<Node> {
    let origin = Origin::File(value.span());
    let number = |parsed: Option<toml::Value>| {
        parsed.map(Value::Scalar).ok_or_else(|| Fault::new(origin.clone(), "this number is out of range"))
    };
    let value = match value.into_inner() {
        DeValue::String(text) => Value::Scalar(text.into_owned().into()),
        DeValue::Datetime(date) => Value::Scalar(date.to_string().into()),
        DeValue::Boolean(flag) => Value::Scalar(flag.into()),
        DeValue::Integer(digits) => number(i64::from_str_radix(digits.as_str(), digits.radix()).ok().map(Into::into))?,
        DeValue::Float(digits) => number(digits.as_str().parse::<f64>().ok().map(Into::into))?,
        DeValue::Array(items) => Value::List(items.into_iter().map(node).collect::<Result<_>>()?),
        DeValue::Table(entries) => table(entries)?,
    };
    Ok(Node { value, origin })
}

fn syntax_fault(text: &str, error: &toml::de::Error) -> Fault {
    let Some(span) = error.span() else {
        return Fault::new(Origin::Absent, format!("invalid TOML: {}", error.message()));
    };
    let line = line_around(text, span.start);
    let code = text[line.clone()].split('#').next().unwrap_or_default();
    let key = key_on(text, line);
    let fault = |cause: &str| Fault::new(Origin::File(span), format!("{key}: {cause}"));
    if error.message().starts_with("duplicate key") {
        fault("duplicate key").help("it is already given above: keep one")
    } else if has_decimal_comma(code) && (!code.contains('[') || code.contains(", ") || code.contains(';')) {
        fault(error.message()).help(DECIMAL_COMMA)
    } else if code.contains(['“', '”', '‘', '’', '−', '–', '\u{a0}']) {
        fault(error.message()).help("this line has typographic quotes, dashes or spaces: type plain ones")
    } else if let Some(hint) = code.split_once('=').and_then(|(_, value)| unit_hint(&key, value)) {
        fault(error.message()).help(hint)
    } else {
        fault(error.message())
    }
}

/// The key that a line sets, judged from the text alone since it did not parse.
fn key_on(text: &str, line: Range<usize>) -> String {
    let header =
        |line: &str| Some(line.trim().strip_prefix('[')?.split(']').next()?.trim_matches(['[', ' ']).to_owned());
    let table = text[..line.start].lines().rev().find_map(header);
    match (text[line.clone()].split_once('='), table) {
        (Some((key, _)), Some(table)) => format!("{table}.{}", key.trim()),
        (Some((key, _)), None) => key.trim().to_owned(),
        (None, _) => header(&text[line]).unwrap_or_else(|| "invalid TOML".to_owned()),
    }
}
