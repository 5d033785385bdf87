//! Regularised delta functions, and the interpolation and spreading that they give. Both use the same weights, so they
//! are adjoint.

use std::array::from_fn;

use plunge_amr::{Block, Index, Location, Patch, Region};

use crate::case::Kernel;

impl Kernel {
    /// The weights of four points in a row, for a marker that is `t`, from 0 to 1, past the second. They sum to 1, and
    /// their centre is the marker.
    fn weights(self, t: f64) -> [f64; 4] {
        match self {
            // Peskin (2002).
            Kernel::FourPoint => {
                let root = (1.0 + 4.0 * t * (1.0 - t)).sqrt();
                [3.0 - 2.0 * t - root, 3.0 - 2.0 * t + root, 1.0 + 2.0 * t + root, 1.0 + 2.0 * t - root]
                    .map(|w| w / 8.0)
            }
            // Roma, Peskin and Berger (1999), around the nearest point.
            Kernel::ThreePoint => {
                let r = if t < 0.5 { t } else { t - 1.0 };
                let root = (1.0 - 3.0 * r * r).sqrt();
                let [a, b, c] = [(2.0 - 3.0 * r - root) / 6.0, (1.0 + root) / 3.0, (2.0 + 3.0 * r - root) / 6.0];
                if t < 0.5 { [a, b, c, 0.0] } else { [0.0, a, b, c] }
            }
            // The cubic one.
            Kernel::BSpline => {
                let (outer, inner) = (|r: f64| r * r * r / 6.0, |r: f64| 2.0 / 3.0 - r * r + r * r * r / 2.0);
                [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)]
            }
        }
    }
}

/// The faces normal to one axis that a marker touches, and their weights along each axis.
pub struct Footprint<const D: usize> {
    first: Index<D>,
    weights: [[f64; 4]; D],
}

impl<const D: usize> Footprint<D> {
    pub fn new(kernel: Kernel, patch: &Patch<D>, axis: usize, marker: [f64; D]) -> Self {
        let origin = patch.position(Location::Face(axis), [0; D]);
        let at: [f64; D] = from_fn(|a| (marker[a] - origin[a]) / patch.spacing()[a]);
        Self { first: at.map(|at| at.floor() as i32 - 1), weights: at.map(|at| kernel.weights(at - at.floor())) }
    }

    /// The weight of a row of faces, but for the factor along it.
    fn across(&self, start: Index<D>) -> f64 {
        (1..D).map(|a| self.weights[a][(start[a] - self.first[a]) as usize]).product()
    }

    fn faces(&self) -> Region<D> {
        Region::sized([4; D]).shifted(self.first)
    }

    /// From a block that holds the whole footprint.
    pub fn interpolate(&self, values: &Block<D>) -> f64 {
        let along = |start| values.row(start, 4).iter().zip(self.weights[0]).map(|(value, w)| value * w).sum::<f64>();
        self.faces().rows().map(|start| self.across(start) * along(start)).sum()
    }

    /// Shares out an amount, in a block that holds the whole footprint.
    pub fn spread(&self, amount: f64, values: &mut Block<D>) {
        for start in self.faces().rows() {
            let share = amount * self.across(start);
            values.row_mut(start, 4).iter_mut().zip(self.weights[0]).for_each(|(value, w)| *value += share * w);
        }
    }
}
