//! The fast Fourier transform. Its sines come from `libm`, as those of no crate do, so its bits are the same everywhere.

use std::f64::consts::TAU;

use glam::DVec2;

/// The complex amplitudes c of the harmonics n from 1 to a quarter of the number N of samples, which is a power of two. The
/// harmonic is |c| cos(arg c - 2 pi n m / N) at the sample m.
pub(super) fn harmonics(samples: &[f64]) -> Vec<DVec2> {
    let count = samples.len();
    let reversed = |n: usize| n.reverse_bits() >> (usize::BITS - count.ilog2());
    let mut values: Vec<_> = (0..count).map(|n| DVec2::X * 2.0 * samples[reversed(n)] / count as f64).collect();
    for half in (0..count.ilog2()).map(|stage| 1 << stage) {
        for n in 0..half {
            let turn = DVec2::from_angle(TAU * n as f64 / (2 * half) as f64);
            for low in (n..count).step_by(2 * half) {
                let (even, odd) = (values[low], turn.rotate(values[low + half]));
                (values[low], values[low + half]) = (even + odd, even - odd);
            }
        }
    }
    values[1..=count / 4].into()
}
