//! Formulas in position and time, compiled to a program for a small stack machine.

mod parser;
mod program;

use glam::DVec3;
use parser::FormulaError;
pub(super) use parser::is_reserved;
pub(crate) use program::{Function, Variable};
use program::{Operation, STACK};

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// The operations are in postfix order, with constants folded.
    program: Vec<Operation>,
    /// The records that it calls.
    pub functions: Vec<Function>,
}

impl Formula {
    /// Compiles `text`, which may use only `variables`.
    pub fn parse(text: &str, variables: &[Variable]) -> Result<Self, FormulaError> {
        Self::parse_with(text, variables, &[])
    }

    /// As [`Self::parse`], for a formula that may also call some records.
    pub fn parse_with(text: &str, variables: &[Variable], functions: &[Function]) -> Result<Self, FormulaError> {
        parser::compile(text, variables, functions).map(|(program, functions)| Self { program, functions })
    }

    pub fn constant(value: f64) -> Self {
        Self { program: vec![Operation::Constant(value)], functions: Vec::new() }
    }

    /// This formula times -1.
    pub fn negated(mut self) -> Self {
        if let Some(value) = self.as_constant() {
            return Self::constant(0.0 - value);
        }
        self.program.push(Operation::Unary(|value| -value));
        self
    }

    /// The value, if it depends on no variable.
    pub fn as_constant(&self) -> Option<f64> {
        if let [Operation::Constant(value)] = self.program[..] { Some(value) } else { None }
    }

    /// The value of a formula that depends on `t` alone.
    pub fn at(&self, time: f64) -> f64 {
        self.eval(DVec3::ZERO, time)
    }

    pub fn eval(&self, position: DVec3, time: f64) -> f64 {
        self.trace(position, time, |_, _| {})
    }

    /// As [`Self::eval`], but `called` sees each call of a record, with its argument.
    pub fn trace(&self, position: DVec3, time: f64, mut called: impl FnMut(&Function, f64)) -> f64 {
        let variables = [position.x, position.y, position.z, time];
        // The top of the stack stays in a register.
        let (mut top, mut below, mut height) = (0.0, [0.0; STACK], 0);
        for operation in &self.program {
            (top, height) = match *operation {
                Operation::Constant(value) => {
                    below[height] = top;
                    (value, height + 1)
                }
                Operation::Variable(variable) => {
                    below[height] = top;
                    (variables[variable as usize], height + 1)
                }
                Operation::Unary(function) => (function(top), height),
                Operation::Binary(function) => (function(below[height - 1], top), height - 1),
                Operation::Call(index) => {
                    called(&self.functions[index], top);
                    (self.functions[index].curve.at(top), height)
                }
            };
        }
        top
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_4, PI};

    use super::*;

    fn parse(text: &str) -> Result<Formula, FormulaError> {
        Formula::parse(text, &[Variable::X, Variable::Y, Variable::T])
    }

    fn assert_values(expected: &[(&str, f64)]) {
        for (text, value) in expected {
            let found = parse(text).unwrap().eval(DVec3::new(3.0, 4.0, 0.0), 0.5);
            assert!((found - value).abs() < 1e-12, "{text} gives {found}");
        }
    }

    #[test]
    fn precedence_is_that_of_mathematics() {
        assert_values(&[("-x^2", -9.0), ("2^3^2", 512.0), ("2^-1", 0.5), ("-2^-2*y", -1.0), ("1 + x*y", 13.0)]);
        assert_values(&[("x - y - 1", -2.0), ("24/x/y", 2.0), ("(1 + x)*-y", -16.0), ("1e-1*x + .7 - 2E+1", -19.0)]);
    }

    #[test]
    fn functions_take_their_arguments_in_order() {
        assert_values(&[("atan2(1, -1)", 3.0 * FRAC_PI_4), ("max(1, y, x)", 4.0), ("min(y,x,5)", 3.0)]);
        assert_values(&[("hypot(x, y)", 5.0), ("log(e^x)", 3.0), ("sign(x - 3)", 0.0), ("COS(2*pi*t)", -1.0)]);
    }

    #[test]
    fn a_formula_without_variables_is_a_constant() {
        assert_eq!(parse("2*max(pi, 1, sqrt(4))").unwrap().as_constant(), Some(2.0 * PI));
        assert_eq!(parse("2*x").unwrap().as_constant(), None);
    }

    #[test]
    fn a_bad_formula_is_refused_with_its_cause() {
        let (deep, wide) = ("(".repeat(999), "1+x*(".repeat(20) + "x" + &")".repeat(20));
        for (text, cause) in [
            ("z", "`z` has no value"),
            ("sqr(x)", "`sqrt`"),
            ("2x", "operator"),
            ("x**2", "`^`"),
            ("1/0", "finite"),
            ("max(x)", "second argument"),
            ("0,5*x", "decimal comma"),
            ("max(x - 0,6, y - 0,3)", "decimal comma"),
            ("", "ends"),
            (&deep, "nested"),
            (&wide, "nested"),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
