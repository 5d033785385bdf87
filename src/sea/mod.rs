//! Wave theories. Each gives a sea as a sum of sinusoids that travel one way; none knows the mesh.

mod fourier;
mod prediction;
mod record;
mod spectrum;
mod stokes;
mod stream;
#[cfg(test)]
mod tests;

use std::f64::consts::{PI, TAU};

use crate::math::bisect;

/// The water that waves travel on.
#[derive(Clone, Copy, Debug)]
pub struct Water {
    pub depth: f64,
    pub gravity: f64,
    /// The current's component along the waves' direction, in m/s.
    pub current: f64,
}

/// A sinusoid, whose crests lie where wavenumber x - frequency t + phase is a multiple of 2 pi.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wave {
    pub wavenumber: f64,
    pub frequency: f64,
    pub phase: f64,
    /// The amplitudes of the surface, and of the horizontal velocity at the still level.
    pub elevation: f64,
    pub speed: f64,
}

/// Some waves, and what is known of them as a whole.
#[derive(Clone, Debug)]
pub struct Sea {
    pub waves: Vec<Wave>,
    /// The length and the period are those of the spectrum's peak, if there are many waves.
    pub wavelength: f64,
    pub period: f64,
    /// The height above the still level up to which the waves' velocity may be continued. It is constant from there.
    pub ceiling: f64,
    /// The height of the crests, if it is well over half of the waves'.
    pub crest: Option<f64>,
    /// The crest of a solitary wave, away from which the water is still.
    pub single: Option<Crest>,
}

/// Where a solitary wave is at t = 0, how fast it moves, and how far it reaches to either side.
#[derive(Clone, Copy, Debug)]
pub struct Crest {
    pub start: f64,
    pub speed: f64,
    pub reach: f64,
}

impl Water {
    /// The speed of a linear wave relative to the water: c = sqrt(g tanh(k d) / k).
    pub fn phase_speed(self, wavenumber: f64) -> f64 {
        (self.gravity * libm::tanh(wavenumber * self.depth) / wavenumber).sqrt()
    }

    /// The least wavenumber at which crests that move at `speed` through the water pass with this frequency. There is
    /// none if the current sweeps such waves back.
    fn wavenumber(self, frequency: f64, speed: impl Fn(f64) -> f64) -> Option<f64> {
        let is_past = |k: f64| k * (speed(k) + self.current) > frequency;
        let first = frequency / ((self.gravity * self.depth).sqrt() + self.current.abs()) / 1.1;
        let above = (1..2000).map(|n| first * 1.01_f64.powi(n)).find(|&k| is_past(k))?;
        let [_, wavenumber] = bisect([above / 1.01, above], 60, is_past);
        Some(wavenumber)
    }

    /// A linear (Airy) wave of this amplitude, unless the current sweeps it back.
    fn airy(self, elevation: f64, frequency: f64, phase: f64) -> Option<Wave> {
        let wavenumber = self.wavenumber(frequency, |k| self.phase_speed(k))?;
        let speed = elevation * self.gravity / self.phase_speed(wavenumber);
        Some(Wave { wavenumber, frequency, phase, elevation, speed })
    }

    /// The Ursell number H L^2 / d^3, which grows as waves feel the floor.
    pub fn ursell(self, height: f64, wavelength: f64) -> f64 {
        height * wavelength.powi(2) / self.depth.powi(3)
    }

    /// The height at which a wave of this length breaks (Miche 1944).
    pub fn breaking_height(self, wavelength: f64) -> f64 {
        (0.142 * wavelength * libm::tanh(TAU * self.depth / wavelength)).min(0.78 * self.depth)
    }
}

impl Sea {
    /// The horizontal orbital speed at the still level, under a typical crest.
    pub fn orbital_speed(&self) -> f64 {
        self.waves.iter().map(|wave| wave.speed * wave.speed).sum::<f64>().sqrt()
    }

    /// How far another regular wave is from this one: the largest share by which it misses the length, the height of the
    /// crest or the velocity there.
    pub fn misfit(&self, other: &Self, depth: f64) -> f64 {
        let figures = |sea: &Self| {
            let crest: f64 = sea.waves.iter().map(|wave| wave.elevation).sum();
            [sea.wavelength, crest, sea.waves.iter().map(|wave| wave.speeds(crest, depth)[0]).sum()]
        };
        figures(self).into_iter().zip(figures(other)).map(|(own, other)| (other / own - 1.0).abs()).fold(0.0, f64::max)
    }

    /// The speed of its energy in water of this depth, by linear theory.
    pub fn group_speed(&self, depth: f64) -> f64 {
        let twice = 2.0 * TAU / self.wavelength * depth;
        0.5 * self.wavelength / self.period * (1.0 + twice / libm::sinh(twice))
    }

    pub fn linear(water: Water, height: f64, period: f64) -> Option<Self> {
        let wave = water.airy(height / 2.0, TAU / period, 0.0)?;
        Some(Self::of(vec![wave], TAU / wave.wavenumber, period, 0.0))
    }

    fn of(waves: Vec<Wave>, wavelength: f64, period: f64, ceiling: f64) -> Self {
        Self { waves, wavelength, period, ceiling, crest: None, single: None }
    }

    /// Moves it a distance along its way, and then lets a time pass.
    pub fn shift(&mut self, distance: f64, time: f64) {
        self.waves.iter_mut().for_each(|wave| wave.phase -= wave.wavenumber * distance + wave.frequency * time);
        self.single.iter_mut().for_each(|crest| crest.start += distance + crest.speed * time);
    }
}

impl Wave {
    /// The amplitudes of the horizontal and the vertical velocity at a height above the still level.
    pub fn speeds(&self, height: f64, depth: f64) -> [f64; 2] {
        // cosh and sinh of k (z + d) over cosh kd, in a form that does not overflow.
        let k = self.wavenumber;
        let [direct, mirrored, floor] = [height, -height - 2.0 * depth, -2.0 * depth].map(|z| libm::exp(k * z));
        [direct + mirrored, direct - mirrored].map(|profile| self.speed * profile / (1.0 + floor))
    }
}

/// Rises smoothly from 0 to 1 as its argument does.
pub fn ramp(share: f64) -> f64 {
    0.5 - 0.5 * libm::cos(PI * share.clamp(0.0, 1.0))
}
