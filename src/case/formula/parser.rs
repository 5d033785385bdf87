//! Recursive descent over this grammar:
//!
//! ```text
//! sum     = product {("+" | "-") product}
//! product = signed {("*" | "/") signed}
//! signed  = ("+" | "-") signed | atom ["^" signed]
//! atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
//! ```

use std::f64::consts::{E, PI};

use super::program::Operation::{self, Binary, Call, Constant, Unary};
use super::program::{Function, STACK, Variable};
use crate::case::error::{DECIMAL_COMMA, has_decimal_comma, suggest};
use crate::case::limits::{FORMULA_LENGTH, FORMULA_NESTING};
use crate::encoding;

#[derive(Debug, thiserror::Error)]
#[error("{cause} (character {column} of the formula)")]
pub(crate) struct FormulaError {
    cause: String,
    column: usize,
}

type Result<T = ()> = std::result::Result<T, FormulaError>;

const FUNCTIONS: [(&str, Operation); 20] = [
    ("sin", Unary(libm::sin)),
    ("cos", Unary(libm::cos)),
    ("tan", Unary(libm::tan)),
    ("asin", Unary(libm::asin)),
    ("acos", Unary(libm::acos)),
    ("atan", Unary(libm::atan)),
    ("atan2", Binary(libm::atan2)),
    ("sinh", Unary(libm::sinh)),
    ("cosh", Unary(libm::cosh)),
    ("tanh", Unary(libm::tanh)),
    ("exp", Unary(libm::exp)),
    ("log", Unary(libm::log)),
    ("ln", Unary(libm::log)),
    ("sqrt", Unary(f64::sqrt)),
    ("abs", Unary(f64::abs)),
    ("sign", Unary(|value| if value == 0.0 { 0.0 } else { value.signum() })),
    ("floor", Unary(f64::floor)),
    ("min", Binary(f64::min)),
    ("max", Binary(f64::max)),
    ("hypot", Binary(libm::hypot)),
];

const VALUES: [&str; 6] = ["x", "y", "z", "t", "pi", "e"];

/// Whether a name in lower case has a meaning in every formula.
pub fn is_reserved(name: &str) -> bool {
    VALUES.contains(&name) || FUNCTIONS.iter().any(|(known, _)| *known == name)
}

/// Returns the program, and those of the `functions` that it calls.
pub(super) fn compile(
    text: &str,
    variables: &[Variable],
    functions: &[Function],
) -> Result<(Vec<Operation>, Vec<Function>)> {
    let (program, called) = Default::default();
    let mut parser = Parser { text, rest: text, variables, functions, program, called, nesting: 0, height: 0 };
    if text.len() > FORMULA_LENGTH {
        return Err(parser.error(format!("a formula may have at most {FORMULA_LENGTH} characters")));
    }
    // `max(x - 0,6, y)` would parse, as three arguments.
    if has_decimal_comma(text) && text.contains(", ") {
        return Err(parser.error(format!("{DECIMAL_COMMA}, or put a space after every comma")));
    }
    parser.sum()?;
    if parser.rest.trim().is_empty() {
        Ok((parser.program, parser.called))
    } else {
        Err(parser.expected("an operator, such as `*`"))
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    variables: &'a [Variable],
    functions: &'a [Function],
    program: Vec<Operation>,
    called: Vec<Function>,
    nesting: usize,
    /// The height of the stack once the program so far has run.
    height: usize,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Result {
        self.chain(Self::product, [('+', Binary(|a, b| a + b)), ('-', Binary(|a, b| a - b))])
    }

    fn product(&mut self) -> Result {
        self.chain(Self::signed, [('*', Binary(|a, b| a * b)), ('/', Binary(|a, b| a / b))])
    }

    /// Operands joined by left-associative operators.
    fn chain(&mut self, operand: fn(&mut Self) -> Result, operators: [(char, Operation); 2]) -> Result {
        operand(self)?;
        while let Some((_, operation)) = operators.into_iter().find(|(symbol, _)| self.eat(*symbol)) {
            operand(self)?;
            self.emit(operation)?;
        }
        Ok(())
    }

    fn signed(&mut self) -> Result {
        self.nesting += 1;
        if self.nesting > FORMULA_NESTING {
            return Err(self.error("the formula is nested too deeply"));
        }
        if self.eat('-') {
            self.signed()?;
            self.emit(Unary(|value| -value))?;
        } else if self.eat('+') {
            self.signed()?;
        } else {
            self.atom()?;
            if self.eat('^') {
                self.signed()?;
                self.emit(Binary(|base, power| if power == 2.0 { base * base } else { libm::pow(base, power) }))?;
            }
        }
        self.nesting -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result {
        if self.eat('(') {
            self.sum()?;
            self.close()
        } else if self.rest.starts_with(is_decimal) {
            self.number()
        } else if self.rest.starts_with(encoding::is_alphanumeric) {
            self.name()
        } else {
            Err(self.expected("a number, a name or `(`"))
        }
    }

    fn number(&mut self) -> Result {
        let start = self.rest;
        self.take(is_decimal);
        let exponent = self.rest.strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(digits) = exponent.filter(|digits| digits.starts_with(is_decimal)) {
            self.rest = digits;
            self.take(is_decimal);
        }
        let digits = &start[..start.len() - self.rest.len()];
        self.emit(Constant(digits.parse().map_err(|_| self.error(format!("`{digits}` is not a number")))?))
    }

    fn name(&mut self) -> Result {
        let name = self.take(|letter| encoding::is_alphanumeric(letter) || letter == '_').to_lowercase();
        if let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) {
            return self.call(&name, function);
        }
        if let Some(function) = self.functions.iter().find(|function| function.name == name) {
            self.called.push(function.clone());
            return self.call(&name, Call(self.called.len() - 1));
        }
        if self.rest.starts_with('(') && !is_reserved(&name) {
            let tables = self.functions.iter().map(|function| function.name.as_str());
            let help = suggest(&name, &tables.chain(FUNCTIONS.map(|(known, _)| known)).collect::<Vec<_>>());
            return Err(self.error(format!("unknown function `{name}`; {help}")));
        }
        let variables = self.variables.iter().map(|&variable| (variable.name(), Operation::Variable(variable)));
        let values: Vec<_> = variables.chain([("pi", Constant(PI)), ("e", Constant(E))]).collect();
        let names: Vec<_> = values.iter().map(|(known, _)| *known).collect();
        match names.iter().position(|known| *known == name) {
            Some(index) => self.emit(values[index].1),
            None => Err(self.error(format!("`{name}` has no value here; {}", suggest(&name, &names)))),
        }
    }

    fn call(&mut self, name: &str, function: Operation) -> Result {
        if !self.eat('(') {
            return Err(self.expected(&format!("`(` after `{name}`")));
        }
        self.sum()?;
        if let Binary(_) = function {
            if !self.eat(',') {
                return Err(self.expected(&format!("a second argument of `{name}`")));
            }
            self.sum()?;
        }
        self.emit(function)?;
        while matches!(name, "min" | "max" | "hypot") && self.eat(',') {
            self.sum()?;
            self.emit(function)?;
        }
        self.close()
    }

    /// Appends an operation, or its result if its operands are constants.
    fn emit(&mut self, operation: Operation) -> Result {
        let (folded, operation) = match (&self.program[..], operation) {
            ([.., Constant(a)], Unary(function)) => (1, Constant(function(*a))),
            ([.., Constant(a), Constant(b)], Binary(function)) => (2, Constant(function(*a, *b))),
            _ => (0, operation),
        };
        self.program.truncate(self.program.len() - folded);
        self.program.push(operation);
        self.height = match operation {
            Unary(_) | Call(_) => self.height,
            Binary(_) => self.height - 1,
            _ => self.height - folded + 1,
        };
        match operation {
            Constant(value) if !value.is_finite() => {
                Err(self.error(format!("this gives {value}, not a finite number")))
            }
            _ if self.height > STACK => Err(self.error("the formula is nested too deeply")),
            _ => Ok(()),
        }
    }

    fn close(&mut self) -> Result {
        if self.eat(')') { Ok(()) } else { Err(self.expected("`)`")) }
    }

    /// Skips spaces, then `symbol` if it is next.
    fn eat(&mut self, symbol: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, test: fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(|letter| !test(letter)).unwrap_or(self.rest.len()));
        taken
    }

    fn expected(&self, what: &str) -> FormulaError {
        self.error(match self.rest.chars().next() {
            Some(',') if has_decimal_comma(self.text) => DECIMAL_COMMA.to_owned(),
            Some('*') if self.text.contains("**") => "write a power with `^`".to_owned(),
            Some(found) => format!("expected {what}, found `{found}`"),
            None => format!("expected {what}, but the formula ends"),
        })
    }

    fn error(&self, cause: impl Into<String>) -> FormulaError {
        FormulaError { cause: cause.into(), column: 1 + self.text[..self.text.len() - self.rest.len()].chars().count() }
    }
}

fn is_decimal(letter: char) -> bool {
    letter.is_ascii_digit() || letter == '.'
}
