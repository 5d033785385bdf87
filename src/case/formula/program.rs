//! What a formula is compiled to.

use std::sync::Arc;

use crate::spline::Spline;

/// The most values that a program holds at once.
pub const STACK: usize = crate::case::limits::FORMULA_NESTING;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    X,
    Y,
    Z,
    T,
}

impl Variable {
    /// The coordinates of a point in 2D or 3D.
    pub fn position(dimension: usize) -> &'static [Self] {
        &[Self::X, Self::Y, Self::Z][..dimension]
    }

    pub fn name(self) -> &'static str {
        ["x", "y", "z", "t"][self as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Constant(f64),
    Variable(Variable),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// Calls the record with this index among the formula's own.
    Call(usize),
}

/// A record that formulas may call by name.
#[derive(Clone, Debug)]
pub struct Function {
    /// The name is in lower case.
    pub name: String,
    pub curve: Arc<Spline>,
}
