//! The linear waves that add up to a record of the surface at one place.

use std::f64::consts::TAU;

use glam::DVec2;

use super::{Sea, Water, Wave, ramp};
use crate::spline::Spline;

/// The most frequencies that are looked at, and the most waves that are kept.
const MOST_FREQUENCIES: f64 = 16_000.0;
const MOST_WAVES: usize = 2000;
/// The share of the energy that may be left out, in the lowest waves.
const NEGLIGIBLE: f64 = 1e-4;

impl Sea {
    /// From t = 0 to `end`, in a tank of some `length`, and without waves shorter than `shortest`. Also returns the share of
    /// the record's energy that they have.
    pub fn recorded(
        water: Water,
        record: &Spline,
        end: f64,
        length: f64,
        shortest: f64,
    ) -> Result<(Self, f64), String> {
        // Before and after the run the record fades away, so that it can repeat without a jump.
        let margin = 0.1 * end + 8.0 * (length / water.gravity).sqrt();
        let (duration, [first, last]) = (end + 2.0 * margin, record.span());
        let height = |time: f64| {
            let edge = time.clamp(first, last);
            (2.0 * record.at(edge) - record.at(2.0 * edge - time)) * ramp(1.0 + time.min(end - time) / margin)
        };
        let frequencies = (duration * (water.phase_speed(TAU / shortest) + water.current.max(0.0)) / shortest).ceil();
        let count = 4 * frequencies.min(MOST_FREQUENCIES) as usize;
        let heights: Vec<_> = (0..count).map(|n| height(duration * n as f64 / count as f64 - margin)).collect();

        let (mean, energy) = heights.iter().fold((0.0, 0.0), |(mean, energy), z| (mean + z, energy + z * z));
        let (mean, energy) = (mean / count as f64, energy / count as f64);
        let mut lines: Vec<_> = (1..=count / 4).zip(transform(&heights, count / 4)).collect();
        lines.sort_by(|a, b| b.1.length_squared().total_cmp(&a.1.length_squared()));
        let (mut waves, mut kept) = (Vec::new(), mean * mean);
        for &(n, line) in lines.iter().take(MOST_WAVES) {
            let frequency = TAU * n as f64 / duration;
            let wave = water.airy(line.length(), frequency, line.to_angle() - frequency * margin);
            kept += wave.map_or(0.0, |wave| wave.elevation * wave.elevation / 2.0);
            waves.extend(wave);
            if kept >= (1.0 - NEGLIGIBLE) * energy {
                break;
            }
        }
        // The fourth power finds the peak of a ragged spectrum (Young 1995).
        let weight = |wave: &Wave| (wave.elevation * wave.elevation / energy).powi(4);
        let peak =
            waves.iter().map(|wave| weight(wave) * wave.frequency).sum::<f64>() / waves.iter().map(weight).sum::<f64>();
        let typical = water.airy(0.0, peak, 0.0).ok_or("the record has no waves that this tank and grid can carry")?;
        waves.push(Wave { elevation: mean, speed: mean * (water.gravity / water.depth).sqrt(), ..Wave::default() });
        Ok((Self::of(waves, TAU / typical.wavenumber, TAU / peak, 0.0), kept / energy))
    }
}

/// The complex amplitudes of the first harmonics of some samples, by Goertzel's recurrence on several at once.
fn transform(samples: &[f64], harmonics: usize) -> Vec<DVec2> {
    const LANES: usize = 16;
    let turn = |n: usize| DVec2::from_angle(TAU * n as f64 / samples.len() as f64);
    let batch = |first: usize| {
        let turns: [_; LANES] = std::array::from_fn(|lane| turn(first + lane));
        let (twice, mut latest, mut before) = (turns.map(|turn| 2.0 * turn.x), [0.0; LANES], [0.0; LANES]);
        for sample in samples.iter().rev() {
            (before, latest) = (latest, std::array::from_fn(|n| sample + twice[n] * latest[n] - before[n]));
        }
        let sum = move |n: usize| DVec2::new(latest[n] - turns[n].x * before[n], turns[n].y * before[n]);
        (0..LANES).map(move |n| 2.0 * sum(n) / samples.len() as f64)
    };
    (1..=harmonics).step_by(LANES).flat_map(batch).take(harmonics).collect()
}
