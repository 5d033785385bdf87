//! A JSON schema of the case file, for editors.

use std::ops::Bound::{Excluded, Included, Unbounded};

use serde_json::{Map, Value, json};

use super::declaration::{Absent, Bounds, Key, Kind};
use super::list::keys_of;

pub fn json_schema() -> Value {
    let mut schema = table("");
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "Plunge case".into();
    schema
}

fn table(path: &str) -> Value {
    let keys = || keys_of(path).flat_map(|key| key.names().map(move |name| (name, key)));
    let properties: Map<_, _> = keys().map(|(name, key)| (name.into(), property(key))).collect();
    let required: Vec<_> =
        keys().filter(|(_, key)| matches!(key.absent, Absent::Required)).map(|(name, _)| name).collect();
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

fn property(key: &Key) -> Value {
    let (mut property, mut description) = (type_of(&key.kind, key.path), key.meaning.to_owned());
    if !key.unit.is_empty() {
        description += &format!(" ({})", key.unit);
    }
    if let Absent::Is(words) | Absent::Means(words) = key.absent {
        description += &format!(". Default: {words}");
    }
    property["description"] = without_links(&description).into();
    property
}

fn without_links(markdown: &str) -> String {
    let mut parts = markdown.split("](");
    let first = parts.next().unwrap_or_default();
    let plain = parts.fold(first.to_owned(), |text, part| text + part.split_once(')').map_or(part, |(_, rest)| rest));
    plain.replace('[', "")
}

fn type_of(kind: &Kind, path: &str) -> Value {
    let list = |item: Value| json!({ "type": "array", "items": item });
    let vector = |item| json!({ "type": "array", "items": type_of(item, path), "minItems": 2, "maxItems": 3 });
    match kind {
        Kind::Table => table(path),
        Kind::Tables(most) => json!({ "type": "array", "items": table(path), "maxItems": most }),
        Kind::Text => json!({ "type": "string" }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Number(bounds) => number(*bounds),
        Kind::Whole(least, most) => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::Tensor => {
            let row = json!({ "type": "array", "items": { "type": "number" }, "minItems": 3, "maxItems": 3 });
            json!({ "anyOf": [{ "type": "number" }, row, list(row.clone())] })
        }
        Kind::Column => json!({ "type": ["integer", "string"] }),
        Kind::Varying(bounds) => json!({ "anyOf": [number(*bounds), { "type": "string" }] }),
        Kind::Formula => json!({ "type": ["number", "string"] }),
        Kind::Formulas => json!({ "type": "object", "additionalProperties": type_of(&Kind::Formula, path) }),
        Kind::Side => {
            let velocity = json!({ "velocity": vector(&Kind::Formula), "fluid": type_of(&Kind::Formula, path) });
            let moving = json!({ "type": "object", "properties": velocity, "additionalProperties": false });
            json!({ "anyOf": [{ "enum": kind.words() }, moving] })
        }
        Kind::Vector(item) => vector(item),
        Kind::List(item) => list(type_of(item, path)),
        Kind::Either(Kind::Text, item) => json!({ "anyOf": [type_of(item, path), list(type_of(item, path))] }),
        Kind::Either(single, item) => json!({ "anyOf": [type_of(single, path), vector(item)] }),
    }
}

fn number(Bounds(low, high): Bounds) -> Value {
    let mut number = json!({ "type": "number" });
    for (bound, [included, excluded]) in
        [(low, ["minimum", "exclusiveMinimum"]), (high, ["maximum", "exclusiveMaximum"])]
    {
        match bound {
            Included(value) => number[included] = value.into(),
            Excluded(value) => number[excluded] = value.into(),
            Unbounded => {}
        }
    }
    number
}
