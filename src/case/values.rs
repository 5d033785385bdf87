//! An item's value as text, a word, a number, a formula or a vector, within the bounds that its key declares.

use std::fmt::Display;

use glam::DVec3;

use super::error::{Result, suggest};
use super::formula::{Formula, Variable};
use super::keys::{Bounds, Kind};
use super::reader::Item;
use super::types::{AXES, VectorInTime};
use crate::{encoding, units};

impl Item<'_> {
    pub fn text(&self) -> Result<&str> {
        self.node.scalar().and_then(toml::Value::as_str).ok_or_else(|| self.expected("text in quotes"))
    }

    /// Text that is safe in a file name and in a CSV header.
    pub fn name(&self) -> Result<String> {
        let name = self.text()?;
        let is_safe = name.chars().all(|letter| encoding::is_alphanumeric(letter) || letter == '-' || letter == '_');
        if name.starts_with('-') {
            return Err(self.fault("a name cannot start with `-`").help("a spreadsheet would take it for a formula"));
        }
        if is_safe && (1..=64).contains(&name.len()) {
            return Ok(name.to_owned());
        }
        Err(self.expected("a name of 1 to 64 letters, digits, `-` or `_`").help("it goes into file and column names"))
    }

    pub fn flag(&self) -> Result<bool> {
        self.node.scalar().and_then(toml::Value::as_bool).ok_or_else(|| self.expected("true or false"))
    }

    /// One of the declared words, in any letter case.
    pub fn word(&self) -> Result<&'static str> {
        self.choice(self.kind.words())
    }

    /// The option that stands for the given word. `options` has one for each of the declared words, in their order.
    pub fn choice<T: Clone>(&self, options: &[T]) -> Result<T> {
        assert_eq!(options.len(), self.kind.words().len(), "{}", self.path);
        self.among(&self.kind.words().iter().copied().zip(options.iter().cloned()).collect::<Vec<_>>())
    }

    /// As [`Self::choice`], where the rest of the case allows only some of the declared words.
    pub fn among<T: Clone>(&self, options: &[(&str, T)]) -> Result<T> {
        let names: Vec<_> = options.iter().map(|(name, _)| *name).collect();
        let word = self.text().map_err(|fault| fault.help(suggest("", &names)))?;
        match names.iter().position(|name| name.eq_ignore_ascii_case(word.trim())) {
            Some(index) => Ok(options[index].1.clone()),
            None => Err(self.fault(format!("unknown value {word:?}")).help(suggest(word, &names))),
        }
    }

    /// A finite number that passes `test`, which `what` puts in words.
    fn number_where(&self, what: impl Display, test: impl Fn(f64) -> bool) -> Result<f64> {
        let number = match self.node.scalar() {
            Some(toml::Value::Integer(number)) => *number as f64,
            Some(toml::Value::Float(number)) => *number,
            Some(toml::Value::String(text)) if text.trim().parse().is_ok_and(f64::is_finite) => {
                return Err(self.expected(what).help("leave out the quotes"));
            }
            _ => return Err(self.expected(what)),
        };
        if number.is_finite() && test(number) { Ok(number) } else { Err(self.expected(what)) }
    }

    /// A number within its declared bounds.
    pub fn number(&self) -> Result<f64> {
        let (Kind::Number(bounds) | Kind::Varying(bounds)) = *self.kind.single() else {
            unreachable!("{} is not declared as a number", self.path)
        };
        self.number_where(bounds, |number| bounds.contains(number))
    }

    /// A number above zero, for a key whose declared bounds would also allow zero.
    pub fn positive(&self) -> Result<f64> {
        self.number_where(Bounds::POSITIVE, |number| number > 0.0)
    }

    pub fn whole(&self) -> Result<usize> {
        let Kind::Whole(least, most) = *self.kind.single() else {
            unreachable!("{} is not declared as a whole number", self.path)
        };
        let test = |number: f64| number.fract() == 0.0 && (least.into()..=most.into()).contains(&number);
        Ok(self.number_where(format!("a whole number from {least} to {most}"), test)? as usize)
    }

    pub fn formula(&self, variables: &[Variable]) -> Result<Formula> {
        let Ok(text) = self.text() else {
            return self.number_where("a finite number or a formula in quotes", |_| true).map(Formula::constant);
        };
        // In `2 x` the operator is missing, and in `2 m/s` it is not.
        let has_unit = text.split_once(' ').is_some_and(|(_, rest)| units::is_known(rest));
        let fault = |error| if has_unit { self.with_unit_hint(self.fault(error)) } else { self.fault(error) };
        let formula = Formula::parse_with(text, variables, &self.functions()).map_err(fault)?;
        let bounds = if let Kind::Varying(bounds) = *self.kind.single() { Some(bounds) } else { None };
        self.check_later(formula.clone(), bounds);
        Ok(formula)
    }

    /// A number within its declared bounds, or a formula in `t`.
    pub fn varying(&self) -> Result<Formula> {
        if self.text().is_ok() { self.formula_in_time() } else { self.number().map(Formula::constant) }
    }

    /// A number or a formula in `t` for each axis, padded with zeros.
    pub fn varying_vector(&self, axes: usize) -> Result<VectorInTime> {
        self.per_axis(axes, Self::varying).map(VectorInTime::new)
    }

    /// A formula in `t` that has a value at the start.
    pub fn formula_in_time(&self) -> Result<Formula> {
        let formula = self.formula(&[Variable::T])?;
        let is_finite = formula.at(0.0).is_finite();
        if is_finite { Ok(formula) } else { Err(self.fault("the formula is not finite at t = 0")) }
    }

    /// A list with one value for each axis.
    pub fn per_axis<T>(&self, axes: usize, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        match self.list() {
            Ok(items) if items.len() == axes => items.iter().map(read).collect(),
            _ => Err(self.expected(format!("a list of {axes}, [{}]", AXES[..axes].join(", ")))),
        }
    }

    /// A number for each axis, padded with zeros.
    pub fn vector(&self, axes: usize) -> Result<DVec3> {
        let mut components = self.per_axis(axes, Self::number)?;
        components.resize(3, 0.0);
        Ok(DVec3::from_slice(&components))
    }
}
