//! The linear waves that add up to a record of the surface at one place.

use std::f64::consts::TAU;

use super::{Sea, Water, Wave, fourier, prediction, ramp};
use crate::spline::Spline;

/// A transform has at least and at most so many samples.
const FEWEST_SAMPLES: f64 = 256.0;
const MOST_SAMPLES: f64 = 262_144.0;
const MOST_WAVES: usize = 2000;
/// The share of the energy that may be left out, in the lowest waves.
const NEGLIGIBLE: f64 = 1e-4;
/// The record fades away over so many periods, so that it can repeat without a jump.
const FADE: f64 = 4.0;
/// The record counts for its peak period up to this many times sqrt(tank length / g) before and after the run.
const REACH: f64 = 30.0;
/// A bin of the spectrum has this width in the logarithm of the frequency, and is smoothed over so many to either side.
const BIN: f64 = 0.02;
const SMOOTHING: usize = 20;

impl Sea {
    /// The sea from t = 0 to `end` in a tank of this `length`, without waves shorter than `shortest`. Also returns the
    /// share of the record's energy that they have.
    pub fn recorded(
        water: Water,
        record: &Spline,
        end: f64,
        length: f64,
        shortest: f64,
    ) -> Result<(Self, f64), String> {
        // This rate gives four samples in a period of the shortest waves.
        let rate = 4.0 * (water.phase_speed(TAU / shortest) + water.current.max(0.0)) / shortest;
        let peak = peak_frequency(record, end, REACH * (length / water.gravity).sqrt(), rate);
        let typical = peak.and_then(|peak| water.airy(0.0, peak, 0.0));
        let typical = typical.ok_or("the record has no waves that this tank and grid can carry")?;
        let (wavelength, period) = (TAU / typical.wavenumber, TAU / typical.frequency);

        // The tank holds what has passed the gauge, and what is still to pass it. Groups move at over half the crests' speed.
        let margin = (2.0 * length / wavelength + FADE) * period;
        let (duration, count) = (end + 2.0 * margin, sample_count((end + 2.0 * margin) * rate));
        let times: Vec<_> = (0..count).map(|n| duration * n as f64 / count as f64 - margin).collect();
        let (level, mut heights) = continued(record, &times);
        for (height, time) in heights.iter_mut().zip(times) {
            *height *= ramp((margin + time.min(end - time)) / (FADE * period));
        }

        let mean = heights.iter().sum::<f64>() / count as f64;
        let energy = heights.iter().map(|height| (height - mean).powi(2)).sum::<f64>() / count as f64;
        let mut lines: Vec<_> = (1..).zip(fourier::harmonics(&heights)).collect();
        lines.sort_by(|a, b| b.1.length_squared().total_cmp(&a.1.length_squared()));
        lines.retain(|&(n, _)| f64::from(n) / duration <= rate / 4.0);
        let (mut waves, mut kept) = (Vec::new(), 0.0);
        for &(n, line) in lines.iter().take(MOST_WAVES) {
            let frequency = TAU * f64::from(n) / duration;
            let wave = water.airy(line.length(), frequency, line.to_angle() - frequency * margin);
            kept += wave.map_or(0.0, |wave| wave.elevation * wave.elevation / 2.0);
            waves.extend(wave);
            if kept >= (1.0 - NEGLIGIBLE) * energy {
                break;
            }
        }
        // The mean is a wave of infinite length.
        let elevation = level + mean;
        waves.push(Wave { elevation, speed: elevation * (water.gravity / water.depth).sqrt(), ..Wave::default() });
        Ok((Self::of(waves, wavelength, period, 0.0), if energy > 0.0 { kept / energy } else { 1.0 }))
    }
}

fn sample_count(wanted: f64) -> usize {
    (wanted.clamp(FEWEST_SAMPLES, MOST_SAMPLES) as usize).next_power_of_two()
}

/// The record's median, and its heights above that at some even times. Where it has none, they are predicted.
fn continued(record: &Spline, times: &[f64]) -> (f64, Vec<f64>) {
    let [before, until] = record.span().map(|edge| times.partition_point(|&time| time < edge));
    let mut heights: Vec<_> = times[before..until].iter().map(|&time| record.at(time)).collect();
    let mut sorted = heights.clone();
    sorted.sort_by(f64::total_cmp);
    let median = sorted.get(sorted.len() / 2).copied().unwrap_or(record.at(0.0));
    heights.iter_mut().for_each(|height| *height -= median);
    for count in [times.len() - until, before] {
        prediction::extend(&mut heights, count);
        heights.reverse();
    }
    (median, heights)
}

/// The peak frequency of the record in rad/s, during a run and for up to `reach` around it. `rate` samples a second
/// are enough.
fn peak_frequency(record: &Spline, end: f64, reach: f64, rate: f64) -> Option<f64> {
    let (first, last) = (record.span()[0].max(-reach), record.span()[1].min(end + reach));
    let (duration, count) = (last - first, sample_count((last - first) * rate));
    let times = || (0..count).map(|n| first + duration * (n as f64 + 0.5) / count as f64);
    let window =
        |time: f64| ramp((time - first).min(last - time) / (0.1 * duration)) * ramp(1.0 + time.min(end - time) / reach);
    let mean = times().map(|time| window(time) * record.at(time)).sum::<f64>() / times().map(window).sum::<f64>();
    // The zeros after it sample the spectrum more finely.
    let mut heights: Vec<_> = times().map(|time| window(time) * (record.at(time) - mean)).collect();
    heights.resize(4 * count, 0.0);

    // Each bin has its energy, and its moment: the energy times the frequency.
    let bins = 1 + (libm::log(count as f64) / BIN) as usize;
    let (mut energies, mut moments) = (vec![0.0; bins], vec![0.0; bins]);
    for (n, line) in (1..).map(f64::from).zip(fourier::harmonics(&heights)) {
        let bin = (libm::log(n) / BIN) as usize;
        energies[bin] += line.length_squared();
        moments[bin] += line.length_squared() * TAU * n / (4.0 * duration);
    }
    let smoothed = |value: &dyn Fn(usize) -> f64, bin: usize| -> f64 {
        (0..bins).map(|n| SMOOTHING.saturating_sub(n.abs_diff(bin)) as f64 * value(n)).sum()
    };
    // A drift has a high density but little energy, so the peak is sought around the band that has the most.
    let bands = (0..bins).map(|bin| (bin, smoothed(&|n| energies[n], bin)));
    let (fullest, most) = bands.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let density = |n: usize| energies[n] / most * libm::exp(BIN * (fullest as f64 - n as f64));
    let (mut energy, mut moment) = (0.0, 0.0);
    for bin in (0..bins).filter(|bin| bin.abs_diff(fullest) <= 2 * SMOOTHING) {
        // A high power of the density finds the peak of a ragged spectrum (Young 1995).
        let weight = smoothed(&density, bin).powi(7);
        (energy, moment) = (energy + weight * energies[bin], moment + weight * moments[bin]);
    }
    Some(moment / energy).filter(|peak| peak.is_finite())
}
