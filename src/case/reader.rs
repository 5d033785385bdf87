//! Typed reading of the tree, which also keeps the case as run and the warnings.

use std::cell::{Ref, RefCell};
use std::fmt::Display;
use std::path::Path;

use super::document::{Node, Value};
use super::error::{DECIMAL_COMMA, Fault, Origin, Result, Source, has_decimal_comma, unit_hint};
use super::formula::{Formula, Function};
use super::keys::{self, Bounds, Key, Kind};
use super::types::Recording;

/// What is gathered while a case is read, beside its values.
pub(super) struct Log<'a> {
    source: &'a Source<'a>,
    as_run: RefCell<toml::Value>,
    warnings: RefCell<Vec<String>>,
    functions: RefCell<Vec<Function>>,
    pub recordings: RefCell<Vec<Recording>>,
    pub formulas: RefCell<Vec<UsedFormula>>,
}

/// A formula that is still to be tried over the whole run.
pub(super) struct UsedFormula {
    pub formula: Formula,
    /// The bounds of its key, if that is usually a number.
    pub bounds: Option<Bounds>,
    origin: Origin,
    key: String,
}

impl UsedFormula {
    pub fn fault(&self, cause: impl Display) -> Fault {
        Fault::new(self.origin.clone(), format!("{}: {cause}", self.key))
    }
}

impl<'a> Log<'a> {
    pub fn new(source: &'a Source, tree: &Node) -> Self {
        let (warnings, functions, recordings, formulas) = Default::default();
        Self { source, as_run: tree.to_toml().into(), warnings, functions, recordings, formulas }
    }

    /// The text of the case as run, and the warnings.
    pub fn finish(&self) -> (String, Vec<String>) {
        (self.as_run.borrow().as_table().map(ToString::to_string).unwrap_or_default(), self.warnings.take())
    }
}

#[derive(Clone)]
enum Step {
    Key(String),
    Index(usize),
}

/// A value or a table, with the way to it from the root.
pub(super) struct Item<'a> {
    pub node: Node,
    /// Its full key, as `--set` spells it.
    pub key: String,
    steps: Vec<Step>,
    /// The path of its declaration, and the kind that this gives it.
    pub path: &'static str,
    pub kind: &'static Kind,
    log: &'a Log<'a>,
}

impl<'a> Item<'a> {
    pub fn root(tree: &Node, log: &'a Log) -> Self {
        Self { node: tree.clone(), key: String::new(), steps: Vec::new(), path: "", kind: &Kind::Table, log }
    }

    fn below(&self, node: Node, key: String, step: Step) -> Self {
        Self { node, key, steps: [&self.steps[..], &[step]].concat(), kind: self.kind.item(), ..*self }
    }

    fn full_key(&self, key: &str) -> String {
        if self.key.is_empty() { key.to_owned() } else { format!("{}.{key}", self.key) }
    }

    fn child(&self, key: &str, node: Node) -> Self {
        let child = self.below(node, self.full_key(key), Step::Key(key.to_owned()));
        // Only formulas have keys that are not declared.
        let (path, kind) = self.declared(key).map_or((self.path, &Kind::Formula), |key| (key.path, &key.kind));
        Self { path, kind, ..child }
    }

    fn declared(&self, key: &str) -> Option<&'static Key> {
        keys::find(self.path, key)
    }

    pub fn fault(&self, cause: impl Display) -> Fault {
        Fault::new(self.node.origin.clone(), format!("{}: {cause}", self.key))
    }

    pub fn unreadable(&self, path: &Path, cause: impl Display) -> Fault {
        self.fault(format!("cannot read {}: {cause}", path.display()))
    }

    /// The records that formulas may call.
    pub fn functions(&self) -> Ref<'_, Vec<Function>> {
        self.log.functions.borrow()
    }

    pub fn define(&self, function: Function) {
        self.log.functions.borrow_mut().push(function);
    }

    /// Keeps a formula of this item, to be tried over the whole run once the run's length is known.
    pub fn check_later(&self, formula: Formula, bounds: Option<Bounds>) {
        let used = UsedFormula { formula, bounds, origin: self.node.origin.clone(), key: self.key.clone() };
        self.log.formulas.borrow_mut().push(used);
    }

    /// Adds to the case's records.
    pub fn keep(&self, recording: Recording) {
        self.log.recordings.borrow_mut().push(recording);
    }

    /// A fault in one of this table's keys rather than its value. A key that is absent points at the table.
    pub fn key_fault(&self, key: &str, cause: impl Display) -> Fault {
        let entry = self.node.entries().iter().find(|entry| entry.key == key);
        let origin = entry.map_or(&self.node.origin, |entry| &entry.origin);
        Fault::new(origin.clone(), format!("{}: {cause}", self.full_key(key)))
    }

    pub fn expected(&self, what: impl Display) -> Fault {
        let found = match &self.node.value {
            Value::Scalar(toml::Value::Float(number)) => format!("{number:?}"),
            Value::Scalar(scalar) => scalar.to_string(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".to_owned(),
        };
        let fault = self.fault(format!("expected {what}, found {found}"));
        let spelling = self.log.source.spelling(&self.node.origin);
        // `[440,264]` is only tight; `[2,2, 1,32]` has two kinds of comma.
        let is_tight_list = self.is_list() && !spelling.contains(", ");
        if has_decimal_comma(spelling) && !is_tight_list {
            fault.help(DECIMAL_COMMA)
        } else {
            self.with_unit_hint(fault)
        }
    }

    /// Adds advice on units to a fault, if this value is text with a number and a unit in it.
    pub fn with_unit_hint(&self, fault: Fault) -> Fault {
        match self.node.scalar().and_then(|value| unit_hint(&self.key, value.as_str()?)) {
            Some(hint) => fault.help(hint),
            None => fault,
        }
    }

    pub fn warn(&self, message: impl Display) {
        self.log.warnings.borrow_mut().push(format!("{}: {message}", self.key));
    }

    /// Puts `value` in this item's place in the case as run.
    pub fn rewrite(&self, value: impl Into<toml::Value>) {
        self.edit(&self.steps, |slot| *slot = value.into());
    }

    /// Takes this key out of the case as run.
    pub fn remove(&self) {
        if let [parent @ .., Step::Key(key)] = &self.steps[..] {
            self.edit(parent, |table| drop(table.as_table_mut().map(|table| table.remove(key))));
        }
    }

    fn edit(&self, steps: &[Step], change: impl FnOnce(&mut toml::Value)) {
        let mut as_run = self.log.as_run.borrow_mut();
        let slot = steps.iter().try_fold(&mut *as_run, |parent, step| match step {
            Step::Key(key) => Some(parent.as_table_mut()?.entry(key).or_insert(toml::Table::new().into())),
            Step::Index(index) => parent.get_mut(index),
        });
        change(slot.expect("an item's parents have been read as tables and lists"));
    }
}

/// Tables and lists.
impl Item<'_> {
    pub fn get(&self, key: &str) -> Option<Self> {
        self.node.get(key).map(|node| self.child(key, node.clone()))
    }

    pub fn require(&self, key: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.key_fault(key, "this key is missing, and has no default"))
    }

    /// The value of `key`, or else its declared default, which then enters the case as run.
    pub fn value(&self, key: &str) -> Result<Self> {
        self.declared(key).and_then(Key::default).map_or_else(|| self.require(key), |default| Ok(self.or(key, default)))
    }

    /// As [`Self::value`], for a key of something that most cases lack: its default stays out of the case as run.
    pub fn implied(&self, key: &str) -> Result<Self> {
        match self.declared(key).and_then(Key::default).filter(|_| self.get(key).is_none()) {
            Some(default) => Ok(self.child(key, Node::new(default, &Origin::Absent))),
            None => self.require(key),
        }
    }

    /// As [`Self::value`], with a default that depends on the rest of the case.
    pub fn or(&self, key: &str, default: impl Into<toml::Value>) -> Self {
        self.get(key).unwrap_or_else(|| {
            let item = self.child(key, Node::new(default.into(), &Origin::Absent));
            item.rewrite(item.node.to_toml());
            item
        })
    }

    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The table under `key`, empty if it is absent.
    pub fn table(&self, key: &str) -> Result<Self> {
        let empty = || self.child(key, Node { value: Value::Table(Vec::new()), origin: Origin::Absent });
        self.get(key).unwrap_or_else(empty).into_table()
    }

    /// The tables written `[[key]]`.
    pub fn tables(&self, key: &str) -> Result<Vec<Self>> {
        let Some(item) = self.get(key) else { return Ok(Vec::new()) };
        let tables = item.list().map_err(|fault| fault.help(format!("write [[{}]], in double brackets", item.key)))?;
        if let Kind::Tables(most) = *item.kind
            && tables.len() > most
        {
            return Err(self.key_fault(key, format!("there are {}, and the limit is {most}", tables.len())));
        }
        tables.into_iter().map(Self::into_table).collect()
    }

    fn into_table(self) -> Result<Self> {
        if self.is_table() { Ok(self) } else { Err(self.expected("a table")) }
    }

    /// Whether `--set` gave this value.
    pub fn is_overridden(&self) -> bool {
        matches!(self.node.origin, Origin::Override(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.node.value, Value::List(_))
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let Value::List(nodes) = &self.node.value else { return Err(self.expected("a list")) };
        let item = |(index, node): (usize, &Node)| {
            let is_table = matches!(node.value, Value::Table(_));
            let key = if is_table { self.full_key(&node.label(&self.key, index)) } else { self.key.clone() };
            self.below(node.clone(), key, Step::Index(index))
        };
        Ok(nodes.iter().enumerate().map(item).collect())
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    pub fn entries(&self) -> impl Iterator<Item = (String, Self)> {
        self.node.entries().iter().map(|entry| (entry.key.clone(), self.child(&entry.key, entry.node.clone())))
    }

    /// Refuses two keys together, at the one that was set last.
    pub fn exclusive(&self, one: &str, other: &str) -> Result<()> {
        let mut given = self.node.entries().iter().filter(|entry| entry.key == one || entry.key == other);
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => {
                let cause = format!("cannot be given together with `{}`", self.full_key(&first.key));
                Err(self.key_fault(&second.key, cause).help("keep one of the two"))
            }
            _ => Ok(()),
        }
    }

    /// The name of this body, the `index`th, or its default.
    pub fn body_name(&self, index: usize) -> Self {
        self.or("name", self.node.label("body", index))
    }
}
