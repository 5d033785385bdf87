//! Irregular seas with the JONSWAP spectrum (Hasselmann et al. 1973).

use std::f64::consts::TAU;

use super::{Sea, Water};

/// The lowest frequency and the width of each band, in peak frequencies.
fn bands() -> impl Iterator<Item = [f64; 2]> {
    // This range holds over 97% of the energy, and has even bands.
    let (low, high, count) = (0.6, 2.5, 100_u32);
    // The tail has bands that widen. It holds a sixth of the second moment, on which the mean period depends.
    let (start, end, tail) = (high, 10.0, 30_u32);
    let (width, ratio) = ((high - low) / f64::from(count), libm::pow(end / start, f64::from(tail).recip()));
    let widening = move |n| [1.0, ratio - 1.0].map(|share| share * start * libm::pow(ratio, f64::from(n)));
    (0..count).map(move |n| [low + width * f64::from(n), width]).chain((0..tail).map(widening))
}

/// The spectrum's shape, at a multiple of its peak frequency.
pub(super) fn jonswap(frequency: f64, peakedness: f64) -> f64 {
    let width = if frequency < 1.0 { 0.07 } else { 0.09 };
    let peak = libm::exp(-0.5 * ((frequency - 1.0) / width).powi(2));
    frequency.powi(-5) * libm::exp(-1.25 * frequency.powi(-4)) * libm::pow(peakedness, peak)
}

impl Sea {
    /// `height` is the significant one, four standard deviations of the surface, and `period` that of the peak.
    ///
    /// Each wave lies at random within its band of frequencies, so the sea never repeats.
    pub fn irregular(water: Water, height: f64, period: f64, peakedness: f64, seed: u64) -> Option<Self> {
        let wavelength = Self::linear(water, height, period)?.wavelength;
        // This generator's numbers are part of what a case means, so it is SplitMix64 and no library's choice.
        let mut state = seed;
        let mut random = || {
            state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
            let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            (mixed ^ (mixed >> 31)) as f64 / u64::MAX as f64
        };
        let draw = |[lowest, width]: [f64; 2]| {
            let frequency = lowest + width * random();
            water.airy((jonswap(frequency, peakedness) * width).sqrt(), frequency * TAU / period, TAU * random())
        };
        let mut waves: Vec<_> = bands().filter_map(draw).collect();
        let variance: f64 = waves.iter().map(|wave| wave.elevation * wave.elevation / 2.0).sum();
        for wave in &mut waves {
            wave.elevation *= height / (4.0 * variance.sqrt());
            wave.speed *= height / (4.0 * variance.sqrt());
        }
        Some(Self::of(waves, wavelength, period, 0.0))
    }
}
