//! Round numbers along an axis.

/// About how many intervals an axis has.
const INTERVALS: f64 = 6.0;

pub struct Axis {
    least: f64,
    most: f64,
    /// The value and the text of each tick.
    pub ticks: Vec<(f64, String)>,
    /// The texts are to be multiplied by ten to this power.
    pub exponent: i32,
}

impl Axis {
    /// An axis that holds these bounds, with a margin of this share of their range at each end.
    pub fn new([least, most]: [f64; 2], margin: f64) -> Self {
        let size = least.abs().max(most.abs());
        let [least, most] = match most - least {
            range if !range.is_finite() || size < 1e-300 => [-1.0, 1.0],
            range if range <= 1e-9 * size => [least - 0.1 * size, most + 0.1 * size],
            range => [least - margin * range, most + margin * range],
        };
        let rough = (most - least) / INTERVALS;
        let power = libm::log10(rough).floor() as i32;
        let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| 1.25 * factor * 10_f64.powi(power) >= rough);
        let (step, power) = factor.map_or((10_f64.powi(power + 1), power + 1), |f| (f * 10_f64.powi(power), power));
        let exponent = Some(libm::log10(least.abs().max(most.abs())).floor() as i32).filter(|e| !(-3..5).contains(e));
        let exponent = exponent.unwrap_or(0);
        let tick = |n: i64| {
            let text = format!("{:.*}", (exponent - power).max(0) as usize, n as f64 * step / 10_f64.powi(exponent));
            (n as f64 * step, if n == 0 { "0".into() } else { text.replace('-', "−") })
        };
        let ticks = ((least / step - 1e-9).ceil() as i64..=(most / step + 1e-9).floor() as i64).map(tick).collect();
        Self { least, most, ticks, exponent }
    }

    /// A value's place along the axis, from 0 at its start to 1 at its end.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.least) / (self.most - self.least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(bounds: [f64; 2]) -> (Vec<String>, i32) {
        let axis = Axis::new(bounds, 0.0);
        (axis.ticks.into_iter().map(|(_, text)| text).collect(), axis.exponent)
    }

    #[test]
    fn ticks_are_round_and_distinct_at_any_size() {
        assert_eq!(texts([0.0, 1.5]).0, ["0", "0.2", "0.4", "0.6", "0.8", "1.0", "1.2", "1.4"]);
        assert_eq!(texts([-2e-7, 2e-7]), (["−2", "−1", "0", "1", "2"].map(String::from).into(), -7));
        for bounds in [[0.0; 2], [3.0; 2], [1000.0, 1000.00001], [f64::INFINITY, f64::NEG_INFINITY], [0.0, 1e300]] {
            let ticks = texts(bounds).0;
            assert!((3..=9).contains(&ticks.len()) && ticks.windows(2).all(|pair| pair[0] != pair[1]), "{ticks:?}");
        }
    }
}
