//! The observed order, Richardson's estimate and the grid convergence index, by Celik et al. (2008).

use serde::Serialize;

/// The factor of safety of the grid convergence index for three grids, as in Celik et al.
const SAFETY: f64 = 1.25;
/// Values that differ by this share of their scale are the same.
const ROUNDING: f64 = 1e-10;
/// The order of the schemes.
pub const FORMAL_ORDER: f64 = 2.0;
/// An observed order above this comes of a finest change that is small by chance, and would make the bar too short.
const HIGHEST_CREDIBLE_ORDER: f64 = 2.2;
/// Below this order the changes hardly shrink, and the estimate runs away.
const LOWEST_ORDER: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "behaviour", rename_all = "lowercase")]
pub enum Convergence {
    Converging(Estimate),
    /// The changes have opposite signs.
    Oscillating,
    /// The changes do not shrink as any positive power of the spacing would.
    Diverging,
    /// Only the two finest values are the same, which may be chance.
    Stalled,
    /// The values seem to converge, but the series that they are read from do not.
    Unsettled,
    /// It is the extreme of a load at the start of the run, so it tells of the initial state.
    Initial,
    Identical,
    /// There are not three values to compare.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub order: f64,
    pub extrapolated: f64,
    /// The half-width of the bar around the finest value: the grid convergence index, before it is made relative.
    pub error_bar: f64,
    /// The power of the spacing with which the bar shrinks.
    pub error_bar_order: f64,
}

impl Estimate {
    /// The order that the estimate rests on.
    pub fn trusted_order(&self) -> f64 {
        trusted(self.order)
    }
}

fn trusted(order: f64) -> f64 {
    if order > HIGHEST_CREDIBLE_ORDER { FORMAL_ORDER } else { order }
}

/// With f = f0 + C h^p at three spacings, the coarse change over the fine one. It rises with p.
fn ratio_of_changes([h3, h2, h1]: [f64; 3], order: f64) -> f64 {
    let (r32, r21) = (libm::pow(h3 / h2, order), libm::pow(h2 / h1, order));
    r21 * (r32 - 1.0) / (r21 - 1.0)
}

/// The order that gives such a ratio, unless the changes hardly shrink.
pub fn observed_order(spacings: [f64; 3], ratio: f64) -> Option<f64> {
    let [order, _] = (0..60).fold([LOWEST_ORDER, 64.0], |[low, high], _| {
        let middle = (low + high) / 2.0;
        if ratio_of_changes(spacings, middle) < ratio { [middle, high] } else { [low, middle] }
    });
    (ratio > ratio_of_changes(spacings, LOWEST_ORDER)).then_some(order)
}

impl Convergence {
    /// Judges the values at three spacings, from the coarsest to the finest.
    pub fn new(spacings: [f64; 3], [f3, f2, f1]: [f64; 3], scale: f64) -> Self {
        let (coarse, fine, r21) = (f3 - f2, f2 - f1, spacings[1] / spacings[2]);
        let is_nothing = |change: f64| change.abs() <= ROUNDING * scale.max(f1.abs());
        match (is_nothing(coarse), is_nothing(fine)) {
            (true, true) => return Self::Identical,
            (false, true) => return Self::Stalled,
            (false, false) if coarse / fine < 0.0 => return Self::Oscillating,
            _ => {}
        }
        let Some(order) = observed_order(spacings, coarse / fine) else { return Self::Diverging };
        let trusted = trusted(order);
        let error = |change: f64| change / (libm::pow(r21, trusted) - 1.0);
        // At the observed order this is the fine change. At a lower one it is what the coarse change leads one to expect.
        let expected = coarse / ratio_of_changes(spacings, trusted);
        Self::Converging(Estimate {
            order,
            extrapolated: f1 - error(fine),
            error_bar: SAFETY * error(expected).abs(),
            error_bar_order: trusted,
        })
    }

    pub fn estimate(self) -> Option<Estimate> {
        if let Self::Converging(estimate) = self { Some(estimate) } else { None }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Converging(_) => "converges",
            Self::Oscillating => "oscillates",
            Self::Diverging => "diverges",
            Self::Stalled => "stalls",
            Self::Unsettled => "is not converged",
            Self::Initial => "is at the start",
            Self::Identical => "is identical",
            Self::Unknown => "is unknown",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn halving(values: [f64; 3]) -> Convergence {
        Convergence::new([4.0, 2.0, 1.0], values, 1.0)
    }

    #[test]
    fn a_power_law_gives_its_order_and_its_limit_at_equal_and_unequal_ratios() {
        for spacings in [[4.0, 2.0, 1.0], [3.0, 2.0, 1.0], [5.0, 1.3, 1.0], [1e-3, 9e-4, 1e-4]] {
            for (order, factor) in [(0.5, 3.0), (1.0, -1.0), (2.0, 0.2), (2.15, -7.0)] {
                let values = spacings.map(|h: f64| 5.0 + factor * (h / spacings[2]).powf(order));
                let found = Convergence::new(spacings, values, 1.0).estimate().unwrap();
                assert!((found.order - order).abs() < 1e-9 && (found.extrapolated - 5.0).abs() < 1e-7, "{found:?}");
                assert!((found.error_bar / factor.abs() - 1.25).abs() < 1e-7);
            }
        }
    }

    #[test]
    fn the_reattachment_length_of_celik_s_table_1_is_reproduced() {
        let spacings = [4500.0, 8000.0, 18000.0].map(|cells: f64| cells.powf(-0.5));
        let found = Convergence::new(spacings, [5.863, 5.972, 6.063], 6.063).estimate().unwrap();
        assert!((found.order - 1.53).abs() < 0.005 && (found.extrapolated - 6.1685).abs() < 5e-5);
        assert!((found.error_bar / 6.063 - 0.022).abs() < 5e-4);
    }

    #[test]
    fn a_triple_that_does_not_converge_has_no_error_bar() {
        assert_eq!([[1.0, 1.2, 1.1], [1.1, 1.0, 1.5]].map(halving), [Convergence::Oscillating; 2]);
        assert_eq!([[1.0, 1.1, 1.3], [1.0, 2.0, 3.0], [1.0, 1.0, 1.1]].map(halving), [Convergence::Diverging; 3]);
        assert_eq!(halving([1.3, 1.0, 1.0]), Convergence::Stalled);
        // The changes shrink, but only because the last refinement is so slight.
        assert_eq!(Convergence::new([4.0, 1.1, 1.0], [1.0, 2.0, 2.5], 1.0), Convergence::Diverging);
    }

    #[test]
    fn values_within_rounding_are_identical() {
        assert_eq!([[0.0; 3], [2.0; 3], [1e-17, -3e-17, 2e-16]].map(halving), [Convergence::Identical; 3]);
    }

    #[test]
    fn an_incredible_order_does_not_shorten_the_error_bar() {
        // At second order a change of 64 is followed by one of 16, which leaves an error of 16/3.
        let found = halving([65.0, 1.0, 0.0]).estimate().unwrap();
        assert!((found.order - 6.0).abs() < 1e-9 && (found.error_bar - 1.25 * 16.0 / 3.0).abs() < 1e-12);
    }
}
