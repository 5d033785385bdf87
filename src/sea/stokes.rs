//! Fifth-order Stokes waves, with the coefficients of Fenton (1985).

use std::f64::consts::TAU;

use super::{Sea, Water, Wave};

/// Fenton's coefficients are rational functions of S = sech 2kd.
#[derive(Clone, Copy)]
struct Coefficients {
    kd: f64,
    s: f64,
}

impl Coefficients {
    fn new(kd: f64) -> Self {
        // Deeper water is no different, and would overflow.
        let kd = kd.min(20.0);
        Self { kd, s: 1.0 / libm::cosh(2.0 * kd) }
    }

    /// A polynomial in S, over scale (1 - S)^a (3 + 2S)^b (4 + S)^c.
    fn ratio(self, terms: &[i32], scale: f64, [a, b, c]: [i32; 3]) -> f64 {
        let s = self.s;
        let polynomial = terms.iter().rev().fold(0.0, |sum, &term| sum * s + f64::from(term));
        polynomial / (scale * (1.0 - s).powi(a) * (3.0 + 2.0 * s).powi(b) * (4.0 + s).powi(c))
    }

    /// The wave's speed over a linear wave's, at the steepness e = k H / 2.
    fn speed_up(self, e: f64) -> f64 {
        1.0 + e * e * self.ratio(&[2, 0, 7], 4.0, [2, 0, 0])
            + e.powi(4) * self.ratio(&[4, 32, -116, -400, -71, 146], 32.0, [5, 0, 0])
    }

    /// k times the amplitude of each harmonic of the surface.
    fn elevations(self, e: f64) -> [f64; 5] {
        let coth = libm::tanh(self.kd).recip();
        let b22 = coth * self.ratio(&[1, 2], 2.0, [1, 0, 0]);
        let b31 = -3.0 * self.ratio(&[1, 3, 3, 2], 8.0, [3, 0, 0]);
        let b42 = coth * self.ratio(&[6, -26, -182, -204, -25, 26], 6.0, [4, 1, 0]);
        let b44 = coth * self.ratio(&[24, 92, 122, 66, 67, 34], 24.0, [4, 1, 0]);
        let b53 = 9.0 * self.ratio(&[132, 17, -2216, -5897, -6292, -2687, 194, 467, 82], 128.0, [6, 1, 1]);
        let b55 = 5.0 * self.ratio(&[300, 1579, 3176, 2949, 1188, 675, 1326, 827, 130], 384.0, [6, 1, 1]);
        let [e2, e3, e4, e5] = [2, 3, 4, 5].map(|n| e.powi(n));
        [e + e3 * b31 - e5 * (b53 + b55), e2 * b22 + e4 * b42, e5 * b53 - e3 * b31, e4 * b44, e5 * b55]
    }

    /// The amplitude of each harmonic of the potential on the floor, in units of a low wave's speed over k.
    fn potentials(self, e: f64) -> [f64; 5] {
        let a11 = libm::sinh(self.kd).recip();
        let a22 = self.ratio(&[0, 0, 3], 2.0, [2, 0, 0]);
        let a31 = a11 * self.ratio(&[-4, -20, 10, -13], 8.0, [3, 0, 0]);
        let a33 = a11 * self.ratio(&[0, 0, -2, 11], 8.0, [3, 0, 0]);
        let a42 = self.ratio(&[0, 12, -14, -264, -45, -13], 24.0, [5, 0, 0]);
        let a44 = self.ratio(&[0, 0, 0, 10, -174, 291, 278], 48.0, [5, 1, 0]);
        let a51 = a11 * self.ratio(&[-1184, 32, 13232, 21712, 20940, 12554, -500, -3341, -670], 64.0, [6, 1, 1]);
        let a53 = a11 * self.ratio(&[0, 4, 105, 198, -1376, -1302, -117, 58], 32.0, [6, 1, 0]);
        let a55 = a11 * self.ratio(&[0, 0, 0, -6, 272, -1552, 852, 2029, 430], 64.0, [6, 1, 1]);
        let [e2, e3, e4, e5] = [2, 3, 4, 5].map(|n| e.powi(n));
        [e * a11 + e3 * a31 + e5 * a51, e2 * a22 + e4 * a42, e3 * a33 + e5 * a53, e4 * a44, e5 * a55]
    }
}

impl Sea {
    /// A fifth-order wave, for which the current is the mean velocity at a fixed point below the troughs.
    pub fn stokes(water: Water, height: f64, period: f64) -> Option<Self> {
        let speed = |k: f64| water.phase_speed(k) * Coefficients::new(k * water.depth).speed_up(k * height / 2.0);
        let k = water.wavenumber(TAU / period, speed)?;
        let (depth, steepness) = (Coefficients::new(k * water.depth), k * height / 2.0);
        let harmonics = depth.elevations(steepness).into_iter().zip(depth.potentials(steepness)).zip(1..);
        let waves = harmonics.map(|((elevation, potential), n)| {
            let n = f64::from(n);
            let speed = water.phase_speed(k) * n * potential * libm::cosh(n * depth.kd);
            Wave { wavenumber: n * k, frequency: n * TAU / period, phase: 0.0, elevation: elevation / k, speed }
        });
        Some(Self::of(waves.collect(), TAU / k, period, height))
    }
}
