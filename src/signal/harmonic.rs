//! The part of a series that has one period.

use std::f64::consts::TAU;

use glam::DVec2;

use super::interpolation::interpolate;

const SAMPLES: u32 = 256;

/// The complex amplitude A of Re(A exp(i omega t)), over so many periods before `end`.
///
/// With two periods or more, a steady drift is taken out first. It is found from the means of the first and the last.
pub fn first_harmonic(times: &[f64], values: &[f64], period: f64, periods: u32, end: f64) -> DVec2 {
    let (count, step) = (SAMPLES * periods, period / f64::from(SAMPLES));
    let time = |n: u32| end - step * (f64::from(count - n) - 0.5);
    let samples: Vec<_> = (0..count).map(|n| interpolate(times, values, time(n))).collect();
    let mean = |first: u32| samples[first as usize..][..SAMPLES as usize].iter().sum::<f64>() / f64::from(SAMPLES);
    let drift = (mean(count - SAMPLES) - mean(0)) / f64::from((count - SAMPLES).max(1));
    let term = |n: u32| (samples[n as usize] - drift * f64::from(n)) * DVec2::from_angle(-TAU * time(n) / period);
    (0..count).map(term).sum::<DVec2>() * 2.0 / f64::from(count)
}

#[cfg(test)]
mod tests {
    use super::super::uneven_times;
    use super::*;

    #[test]
    fn a_mean_a_drift_and_other_harmonics_do_not_reach_it() {
        let (times, omega) = (uneven_times(20.0, 4000), TAU / 1.7);
        let values: Vec<_> =
            times.iter().map(|t| 9.0 + 4.0 * t + 2.0 * (omega * t + 0.6).cos() + (2.0 * omega * t).sin()).collect();
        assert!(first_harmonic(&times, &values, 1.7, 3, 19.0).distance(2.0 * DVec2::from_angle(0.6)) < 1e-3);
    }
}
