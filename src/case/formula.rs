//! Formulas in position and time.

use glam::DVec3;

#[derive(Clone, Debug)]
pub(crate) struct Formula(f64);

impl Formula {
    pub fn constant(value: f64) -> Self {
        Self(value)
    }

    /// The value, if it depends on no variable.
    pub fn as_constant(&self) -> Option<f64> {
        Some(self.0)
    }

    pub fn eval(&self, _position: DVec3, _time: f64) -> f64 {
        self.0
    }
}
