//! The period and the damping of a free oscillation, from its turning points.
//!
//! It is taken to obey x'' + p1 x' + p2 |x'| x' + omega^2 x = 0. The decrement from one swing to the next then gives a damping
//! 2 zeta omega = p1 + 8 omega A p2 / (3 pi) at the amplitude A, through which a line is fitted (Faltinsen 1990).

use std::f64::consts::PI;

/// A swing under this share of the largest excursion is noise.
const NOISE: f64 = 0.005;
/// A swing under this share of the first one ends the fit.
const FADED: f64 = 0.04;

pub struct Decay {
    /// The time and the value of each turning point that was used.
    pub turns: Vec<[f64; 2]>,
    /// For each two swings in a row, their mean amplitude and the share of critical damping.
    pub ratios: Vec<[f64; 2]>,
    /// The damped period, as it is seen, and the natural period T sqrt(1 - zeta^2).
    pub period: f64,
    pub natural_period: f64,
    /// There is no damping if the swings grow.
    pub damping: Option<Damping>,
}

/// The coefficients of damping, of which neither is negative.
#[derive(Clone, Copy)]
pub struct Damping {
    /// These are p1 and p2. The second needs swings of different sizes.
    pub linear: f64,
    pub quadratic: Option<f64>,
    /// Whether the best line had a negative part, which is then held at zero while the other is fitted alone.
    pub is_constrained: bool,
}

impl Decay {
    /// Fits a series, unless it turns fewer than three times.
    pub fn of(times: &[f64], values: &[f64]) -> Option<Self> {
        let mut turns = turning_points(times, values);
        let swings: Vec<_> = turns.array_windows().map(|[a, b]| (b[1] - a[1]).abs()).collect();
        let count = swings.iter().take_while(|&&swing| swing > FADED * swings[0]).count().max(2);
        let swings = swings.get(..count)?;
        turns.truncate(count + 1);
        let ratio = |&[a, b]: &[f64; 2]| [(a + b) / 4.0, libm::log(a / b) / libm::hypot(PI, libm::log(a / b))];
        let ratios: Vec<_> = swings.array_windows().map(ratio).collect();

        // Larger swings are measured better.
        let weight: f64 = ratios.iter().map(|[amplitude, _]| amplitude).sum();
        let mean = |f: &dyn Fn(f64, f64) -> f64| ratios.iter().map(|&[a, ratio]| a * f(a, ratio)).sum::<f64>() / weight;
        let (amplitude, ratio) = (mean(&|a, _| a), mean(&|_, ratio| ratio));
        let spread = mean(&|a, _| (a - amplitude).powi(2));
        let slope =
            (spread > (0.02 * amplitude).powi(2)).then(|| mean(&|a, own| (a - amplitude) * (own - ratio)) / spread);
        let halves = turns.array_windows().zip(swings).map(|([a, b], swing)| (b[0] - a[0]) * swing);
        let period = 2.0 * halves.sum::<f64>() / swings.iter().sum::<f64>();
        let natural_period = period * (1.0 - ratio * ratio).sqrt();
        let (intercept, fitted) = match slope {
            Some(slope) if slope < 0.0 => (ratio, Some(0.0)),
            Some(slope) if slope * amplitude > ratio => (0.0, Some(mean(&|a, own| a * own) / mean(&|a, _| a * a))),
            _ => (ratio - slope.unwrap_or(0.0) * amplitude, slope),
        };
        let damping = (ratio >= 0.0).then(|| Damping {
            linear: 4.0 * PI / natural_period * intercept,
            quadratic: fitted.map(|slope| 0.75 * PI * slope),
            is_constrained: fitted != slope,
        });
        Some(Self { turns, ratios, period, natural_period, damping })
    }
}

/// The extremes that the series then leaves by more than its noise, each from a parabola through three rows.
fn turning_points(times: &[f64], values: &[f64]) -> Vec<[f64; 2]> {
    let noise = NOISE * values.iter().map(|value| (value - values[0]).abs()).fold(0.0, f64::max);
    let (mut turns, mut best, mut sign) = (Vec::new(), 0, 0.0);
    for (n, value) in values.iter().enumerate() {
        let change = value - values[best];
        if sign == 0.0 && change.abs() > noise {
            (best, sign) = (n, change.signum());
        } else if sign * change > 0.0 {
            best = n;
        } else if sign * change < -noise {
            let ([t0, t1, t2], [x0, x1, x2]) =
                ([0, 1, 2].map(|m| times[best - 1 + m]), [0, 1, 2].map(|m| values[best - 1 + m]));
            let (before, after) = ((x1 - x0) / (t1 - t0), (x2 - x1) / (t2 - t1));
            let bend = (after - before) / (t2 - t0);
            let slope = before + bend * (t1 - t0);
            let shift = if bend == 0.0 { 0.0 } else { -0.5 * slope / bend };
            turns.push([t1 + shift, x1 + 0.5 * slope * shift]);
            (best, sign) = (n, -sign);
        }
    }
    turns
}

#[cfg(test)]
mod tests {
    use super::super::uneven_times;
    use super::*;

    #[test]
    fn both_kinds_of_damping_are_told_apart() {
        let (times, mut state, mut values) = (uneven_times(20.0, 400_000), [0.0, 3.0_f64], vec![7.0]);
        for [start, end] in times.array_windows() {
            state[1] -= (end - start) * (0.2 * state[1] + 0.1 * state[1].abs() * state[1] + 9.0 * state[0]);
            state[0] += (end - start) * state[1];
            values.push(7.0 + state[0]);
        }
        let thin = |all: &[f64]| all.iter().step_by(700).copied().collect::<Vec<_>>();
        let decay = Decay::of(&thin(&times), &thin(&values)).unwrap();
        assert!((decay.natural_period * 3.0 / (2.0 * PI) - 1.0).abs() < 1e-3);
        let damping = decay.damping.unwrap();
        assert!((damping.linear / 0.2 - 1.0).abs() < 0.01 && (damping.quadratic.unwrap() / 0.1 - 1.0).abs() < 0.02);
    }

    #[test]
    fn no_damping_is_negative() {
        let times = uneven_times(20.0, 20_000);
        let damping = |envelope: fn(f64) -> f64| {
            Decay::of(&times, &times.iter().map(|&t| envelope(t) * (6.0 * t).sin()).collect::<Vec<_>>())
                .unwrap()
                .damping
        };
        // A cubic damping bends the line so that it would start below zero, and dry friction makes it fall.
        let cubic = damping(|t| (1.0 + 0.1 * t).sqrt().recip()).unwrap();
        assert!(cubic.is_constrained && cubic.linear == 0.0 && cubic.quadratic > Some(0.0));
        let friction = damping(|t| 1.0 - 0.03 * t).unwrap();
        assert!(friction.is_constrained && friction.linear > 0.0 && friction.quadratic == Some(0.0));
        assert!(damping(|t| 1.0 + 0.03 * t).is_none());
    }

    #[test]
    fn a_motion_that_only_creeps_back_has_none() {
        let times = uneven_times(10.0, 100);
        assert!(Decay::of(&times, &times.iter().map(|t| t * (-t).exp()).collect::<Vec<_>>()).is_none());
    }
}
