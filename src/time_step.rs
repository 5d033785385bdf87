//! The span of time that a step covers.

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub start: f64,
    pub dt: f64,
}

impl Step {
    /// The instant t = 0.
    pub const START: Self = Self { start: 0.0, dt: 0.0 };

    pub fn middle(self) -> f64 {
        self.start + self.dt / 2.0
    }

    pub fn end(self) -> f64 {
        self.start + self.dt
    }
}
