//! What else the runs say about a quantity whose three values seem to converge.
//!
//! Three numbers often do so by chance. The series that they are read from has thousands, and must settle too.

use super::convergence::{Convergence, Estimate, FORMAL_ORDER, observed_order};
use crate::report::{Quantity, Results, Series};

/// Between these orders a run is in the asymptotic range: near the schemes' second order, or the third of their upwinding.
const ASYMPTOTIC: std::ops::RangeInclusive<f64> = 1.7..=3.0;
/// Outside that range an error bar has this factor of safety, and trusts no higher order than that of a surface or a
/// corner. The rule was chosen on eight of the cases of `tools/error_bars.py`, which measures how often it holds.
const SAFETY: f64 = 2.0;
const ROUGH_ORDER: f64 = 1.0;
/// An extreme's event lasts while its series is within this share of its range of it. That of a final value is the same share
/// of the run.
const EVENT: f64 = 0.25;
/// Series that are apart by less than this share of their range are the same.
const ROUNDING: f64 = 1e-9;

pub struct Evidence {
    /// The orders at which the series come together around the quantity's event, and over the whole run. They are zero if the
    /// series do not, and absent if there are none that differ.
    local_order: Option<f64>,
    whole_order: Option<f64>,
    /// The rms distance of the two finest series around the event, if the quantity is a value of them.
    local_distance: f64,
    /// Whether it is filtered, and its raw counterpart does not converge.
    raw_fails: bool,
}

impl Evidence {
    /// Compares the series of three runs, the finest last.
    pub fn new(quantity: &Quantity, runs: &[&Results; 3], spacings: [f64; 3], raw_fails: bool) -> Self {
        let mut evidence = Self { local_order: None, whole_order: None, local_distance: 0.0, raw_fails };
        let [Some(coarse), Some(middle), Some(fine)] = runs.map(|run| source(quantity, run)) else { return evidence };
        let compare = |[start, end]: [f64; 2]| {
            let [far, near] = [&coarse, &fine].map(|other| Some(middle.distance_within(other, start, end)?.rms));
            let (far, near) = (far?, near.filter(|&near| near > ROUNDING * fine.range())?);
            Some((observed_order(spacings, far / near).unwrap_or(0.0), near))
        };
        let event = event(quantity, &fine);
        let whole = compare([fine.times[0], fine.end()]);
        let local = event.map_or(whole, compare);
        (evidence.local_order, evidence.whole_order) = (local.map(|(order, _)| order), whole.map(|(order, _)| order));
        evidence.local_distance = event.and(local).map_or(0.0, |(_, distance)| distance);
        evidence
    }

    /// Celik's estimate stands where all is in the asymptotic range. Elsewhere its bar is widened, or there is none.
    pub fn weigh(&self, estimate: Estimate, spacings: [f64; 3], values: [f64; 3]) -> Convergence {
        let is_asymptotic = |order: Option<f64>| order.is_some_and(|order| ASYMPTOTIC.contains(&order));
        if self.local_order == Some(0.0) || self.raw_fails && self.whole_order == Some(0.0) {
            return Convergence::Unsettled;
        } else if !self.raw_fails
            && [Some(estimate.order), self.local_order, self.whole_order].into_iter().all(is_asymptotic)
        {
            return Convergence::Converging(estimate);
        }
        let order = estimate.order.min(ROUGH_ORDER).min(self.local_order.unwrap_or(ROUGH_ORDER));
        // A last change that is less than the schemes' order leads one to expect is chance.
        let [h3, h2, h1] = spacings.map(|h| libm::pow(h, FORMAL_ORDER));
        let [f3, f2, f1] = values;
        let change = (f1 - f2).abs().max((f2 - f3).abs() * (h2 - h1) / (h3 - h2));
        let error_bar = SAFETY * change / (libm::pow(spacings[1] / spacings[2], order) - 1.0);
        let error_bar = error_bar.max(self.local_distance);
        Convergence::Converging(Estimate { error_bar, error_bar_order: order, ..estimate })
    }
}

/// The series that a quantity is read from. For an impulse or a mean, that is the integral up to each time.
fn source(quantity: &Quantity, run: &Results) -> Option<Series> {
    let series = run.counted(&quantity.series)?;
    if !["impulse", "mean"].contains(&quantity.kind()) {
        return quantity.raw_name().and_then(|_| series.low_passed()).or(Some(series));
    }
    let sums = series.weighted().scan(0.0, |sum, (value, dt)| {
        *sum += value * dt;
        Some(*sum)
    });
    Some(Series::new(series.column.clone(), series.spans.clone(), [0.0].into_iter().chain(sums).collect()))
}

/// The times between which a quantity is decided, if it is the last value of its series or an extreme of it.
fn event(quantity: &Quantity, series: &Series) -> Option<[f64; 2]> {
    let (value, [start, end]) = (quantity.value?, [series.times[0], series.end()]);
    if quantity.kind() == "final" {
        return Some([end - EVENT * (end - start), end]);
    }
    let is_extreme = quantity.kind() != "impulse" && series.bounds().contains(&value);
    let (row, reach) = (series.values.iter().position(|&own| is_extreme && own == value)?, EVENT * series.range());
    let is_beyond = |own: &f64| (own - value).abs() > reach;
    let first = series.values[..row].iter().rposition(is_beyond).map_or(start, |n| series.times[n]);
    Some([first, series.values[row..].iter().position(is_beyond).map_or(end, |n| series.times[row + n])])
}

#[cfg(test)]
mod tests {
    use super::*;

    const SPACINGS: [f64; 3] = [4.0, 2.0, 1.0];

    /// The verdict on the peak of a pulse of height 1, to which each run adds an error of its spacing and the time.
    fn verdict(error: impl Fn(f64, f64) -> f64) -> Convergence {
        let runs = SPACINGS.map(|h| {
            let mut run = Results::blank("probe = [{ name = 'p', kind = 'pressure' }]").unwrap();
            let times: std::rc::Rc<[f64]> = (0..=200).map(|n| f64::from(n) / 100.0).collect();
            let values = times.iter().map(|&time| time * (2.0 - time) + error(h, time)).collect();
            run.series.push(Series::new("p".into(), times, values));
            run
        });
        let values = runs.each_ref().map(|run| run.series[0].peak());
        let quantity = Quantity { value: Some(values[2]), ..runs[2].quantity("p.peak").unwrap().clone() };
        let estimate = Convergence::new(SPACINGS, values, 1.0).estimate().unwrap();
        Evidence::new(&quantity, &runs.each_ref(), SPACINGS, false).weigh(estimate, SPACINGS, values)
    }

    #[test]
    fn a_series_of_second_order_keeps_celik_s_bar_and_one_of_first_order_gets_twice_its_error() {
        let bar = |order: i32| verdict(|h, _| 0.001 * h.powi(order)).estimate().unwrap().error_bar;
        assert!((bar(2) - 0.00125).abs() < 1e-9 && (bar(1) - 0.002).abs() < 1e-9);
    }

    #[test]
    fn a_peak_of_second_order_has_no_bar_if_the_series_around_it_moves_more_on_the_finer_pair() {
        assert_eq!(verdict(|h, time| 0.001 * h * h - (time - 1.0).abs() * 0.2 / h), Convergence::Unsettled);
    }
}
