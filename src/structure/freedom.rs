//! Which components of a velocity the loads decide, and what the others do.

use glam::{BVec3, DMat3, DVec3};

use crate::case::Freedom;

/// The freedoms along, or about, the world's three axes.
#[derive(Clone, Debug)]
pub(super) struct Freedoms {
    axes: [Freedom; 3],
    /// Whether the free ones are locked for now.
    pub is_held: bool,
}

impl Freedoms {
    pub fn new(axes: [Freedom; 3]) -> Self {
        Self { axes, is_held: false }
    }

    pub fn free(&self) -> BVec3 {
        self.axes.each_ref().map(|freedom| matches!(freedom, Freedom::Free) && !self.is_held).into()
    }

    /// Held or not.
    pub fn has_free_axis(&self) -> bool {
        self.axes.iter().any(|freedom| matches!(freedom, Freedom::Free))
    }

    /// `velocity`, with its prescribed components replaced by their values at `time`.
    pub fn prescribe(&self, mut velocity: DVec3, time: f64) -> DVec3 {
        for (axis, freedom) in self.axes.iter().enumerate() {
            if let Freedom::Prescribed(formula) = freedom {
                velocity[axis] = formula.eval(DVec3::ZERO, time);
            }
        }
        velocity
    }

    /// The integral of [`Self::prescribe`] over a step, by Simpson's rule.
    pub fn travel(&self, velocity: DVec3, time: f64, dt: f64) -> DVec3 {
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|part| self.prescribe(velocity, time + part * dt));
        dt / 6.0 * (start + 4.0 * middle + end)
    }

    /// The prescribed components' derivative at t = 0, to second order. It is one-sided because a formula need not
    /// hold before the start.
    pub fn initial_acceleration(&self) -> DVec3 {
        const STEP: f64 = 1e-7;
        let [start, middle, end] = [0.0, STEP, 2.0 * STEP].map(|time| self.prescribe(DVec3::ZERO, time));
        (4.0 * (middle - start) - (end - start)) / (2.0 * STEP)
    }

    /// The x that satisfies `matrix` x = `right` on the free axes and equals `given` on the others, whose equations
    /// are left to the constraint's reaction.
    pub fn solve(&self, matrix: DMat3, right: DVec3, given: DVec3) -> DVec3 {
        let free = self.free();
        let keep_free = |vector| DVec3::select(free, vector, DVec3::ZERO);
        let [x, y, z] =
            [0, 1, 2].map(|axis| if free.test(axis) { keep_free(matrix.col(axis)) } else { DVec3::AXES[axis] });
        let right = keep_free(right - matrix * DVec3::select(free, DVec3::ZERO, given));
        DVec3::select(free, DMat3::from_cols(x, y, z).inverse() * right, given)
    }
}
