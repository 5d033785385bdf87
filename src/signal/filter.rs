//! A low-pass filter without a shift in phase: Butterworth's of second order, run forwards and backwards.
//!
//! Its gain at the frequency f is 1 / (1 + (sqrt 2 - 1) (f / cutoff)^4), so half the power passes at the cutoff.

use std::f64::consts::{PI, SQRT_2};

use super::interpolation::interpolate;

/// The series is first averaged over even intervals, of which there are so many in a period of the cutoff.
const RATE: f64 = 100.0;
/// The series is mirrored beyond its ends for so many periods of the cutoff.
const MARGIN: f64 = 4.0;
const MOST_SAMPLES: f64 = 2e7;

/// The filtered values at the same times. `cutoff` is in Hz.
pub fn low_pass(times: &[f64], values: &[f64], cutoff: f64) -> Vec<f64> {
    let duration = times[times.len() - 1] - times[0];
    let count = (RATE * cutoff * duration).ceil().min(MOST_SAMPLES);
    let step = duration / count;
    if count < 1.0 || cutoff * step > 0.2 {
        // A cutoff that high is beyond all that a series can hold.
        return values.into();
    }
    let means = means(times, values, count as usize);
    let margin = (MARGIN * RATE) as usize;
    let mirrored = |n: usize| {
        let n = (n + 2 * margin * means.len() - margin) % (2 * means.len());
        means[n.min(2 * means.len() - 1 - n)]
    };
    let mut samples: Vec<_> = (0..means.len() + 2 * margin).map(mirrored).collect();
    let warped = libm::tan(PI * cutoff * step) / (SQRT_2 - 1.0).sqrt().sqrt();
    for _ in 0..2 {
        butterworth(&mut samples, warped);
        samples.reverse();
    }
    let centres: Vec<_> = (0..samples.len()).map(|n| times[0] + step * (n as f64 - margin as f64 + 0.5)).collect();
    times.iter().map(|&time| interpolate(&centres, &samples, time)).collect()
}

/// The means of the straight lines between the values, over even intervals. No impulse is lost, however short.
fn means(times: &[f64], values: &[f64], count: usize) -> Vec<f64> {
    let (step, mut sums) = ((times[times.len() - 1] - times[0]) / count as f64, vec![0.0; count]);
    for (&[start, end], &[first, last]) in times.array_windows().zip(values.array_windows()) {
        let [start, end] = [start, end].map(|time| (time - times[0]) / step);
        for n in start as usize..(end.ceil() as usize).min(count) {
            let (from, to) = (start.max(n as f64), end.min(n as f64 + 1.0));
            sums[n] += (to - from) * (first + (last - first) * (from.midpoint(to) - start) / (end - start).max(1e-300));
        }
    }
    sums
}

/// One pass, by the bilinear transform. `warped` is the tangent of half the corner's angle in a sample.
fn butterworth(samples: &mut [f64], warped: f64) {
    let scale = (1.0 + SQRT_2 * warped + warped * warped).recip();
    let b0 = warped * warped * scale;
    let a1 = 2.0 * (warped * warped - 1.0) * scale;
    let a2 = (1.0 - SQRT_2 * warped + warped * warped) * scale;
    let (level, mut inputs, mut outputs) = (samples[0], [0.0; 2], [0.0; 2]);
    for sample in samples {
        let input = *sample - level;
        let output = b0 * (input + 2.0 * inputs[0] + inputs[1]) - a1 * outputs[0] - a2 * outputs[1];
        (inputs, outputs, *sample) = ([input, inputs[0]], [output, outputs[0]], level + output);
    }
}

#[cfg(test)]
mod tests {
    use super::super::uneven_times;
    use super::*;

    #[test]
    fn a_sine_on_uneven_steps_has_the_stated_gain_and_keeps_its_phase() {
        let times = uneven_times(10.0, 8000);
        for ratio in [0.2, 0.7, 1.0, 2.0, 4.0_f64] {
            let values: Vec<_> = times.iter().map(|time| 3.0 + (2.0 * PI * 3.0 * ratio * time + 1.0).sin()).collect();
            let (filtered, gain) = (low_pass(&times, &values, 3.0), 1.0 / (1.0 + (SQRT_2 - 1.0) * ratio.powi(4)));
            let error = (1000..7000).map(|n| (filtered[n] - 3.0 - gain * (values[n] - 3.0)).abs()).fold(0.0, f64::max);
            assert!(error < 0.001, "{error} at {ratio} times the cutoff");
        }
    }

    #[test]
    fn a_spike_far_shorter_than_its_samples_keeps_its_impulse() {
        let times = [0.0, 5.0, 5.0 + 1e-6, 5.0 + 2e-6, 10.0];
        assert!((means(&times, &[0.0, 0.0, 1e6, 0.0, 0.0], 7).iter().sum::<f64>() * 10.0 / 7.0 - 1.0).abs() < 1e-6);
    }

    #[test]
    fn any_cutoff_leaves_a_constant_alone() {
        for cutoff in [1e-300, 1e-3, 1.0, 1e300] {
            assert!(low_pass(&[0.0, 0.3, 1.0], &[2.0; 3], cutoff).iter().all(|value| (value - 2.0).abs() < 1e-12));
        }
    }
}
