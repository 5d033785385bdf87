//! The surface by the case's wave theory, which knows nothing of what the bodies do to it.

use std::array::from_fn;

use glam::{DVec2, DVec3};

use crate::case::{Case, Waves};
use crate::sea::{Wave, ramp};

/// The lattice of [`Surface::around`] has so many intervals in a wavelength, and at most so many along a side.
const PER_WAVELENGTH: f64 = 128.0;
const MOST_INTERVALS: f64 = 256.0;

pub struct Surface<'a> {
    case: &'a Case,
    level: f64,
    waves: Option<&'a Waves>,
}

impl<'a> Surface<'a> {
    /// The surface about a still level, with the case's waves if it has any.
    pub fn new(case: &'a Case, level: f64) -> Self {
        Self { case, level, waves: case.waves.as_ref() }
    }

    /// A height that no crest exceeds.
    pub fn ceiling(&self) -> f64 {
        self.level + self.waves.iter().flat_map(|waves| &waves.sea.waves).map(|wave| wave.elevation.abs()).sum::<f64>()
    }

    /// The surface's height on the vertical line through a point.
    pub fn height(&self, point: DVec3, time: f64) -> f64 {
        self.level + self.phases(point, time).map(|(wave, phase)| wave.elevation * phase.x).sum::<f64>()
    }

    /// The liquid's velocity at the surface, on the vertical line through a point.
    pub fn velocity(&self, point: DVec3, time: f64) -> DVec3 {
        let Some(waves) = self.waves else { return self.case.current };
        let height = (self.height(point, time) - self.level).min(waves.sea.ceiling);
        let part = |(wave, phase): (&Wave, DVec2)| {
            let [along, upwards] = wave.speeds(height, self.depth());
            along * phase.x * waves.direction + upwards * phase.y * DVec3::AXES[self.case.dimension - 1]
        };
        self.case.current + self.phases(point, time).map(part).sum::<DVec3>()
    }

    /// A quick [`Self::height`] for many points in a box, which is bilinear between the nodes of a lattice.
    pub fn around(&self, low: DVec3, high: DVec3, time: f64) -> impl Fn(DVec3) -> f64 + use<> {
        let spacing = self.waves.map_or(f64::INFINITY, |waves| waves.sea.wavelength / PER_WAVELENGTH);
        let size = (high - low).truncate() * DVec2::new(1.0, f64::from(self.case.dimension == 3));
        let counts = (size / spacing).ceil().clamp(DVec2::ONE, DVec2::splat(MOST_INTERVALS));
        let (step, [nx, ny]) = (size / counts, counts.to_array().map(|count| count as usize + 1));
        let node = |n: usize| low + (step * DVec2::new((n % nx) as f64, (n / nx) as f64)).extend(0.0);
        let heights: Vec<_> = (0..nx * ny).map(|n| self.height(node(n), time)).collect();
        move |point| {
            let place =
                ((point - low).truncate() / step.max(DVec2::splat(f64::MIN_POSITIVE))).clamp(DVec2::ZERO, counts);
            let cell = place.floor().min(counts - 1.0);
            let (first, share) = (cell.x as usize + nx * cell.y as usize, place - cell);
            let mix = |[a, b]: [f64; 2], share: f64| a + share * (b - a);
            mix(from_fn(|row| mix(from_fn(|n| heights[first + nx * row + n]), share.x)), share.y)
        }
    }

    fn depth(&self) -> f64 {
        self.level - self.case.domain.origin[self.case.dimension - 1]
    }

    /// Each wave, with the cosine and the sine of its phase times the share of its height that it has there.
    fn phases(&self, point: DVec3, time: f64) -> impl Iterator<Item = (&Wave, DVec2)> {
        self.waves.into_iter().flat_map(move |waves| {
            let (distance, strength) =
                ((point - self.case.domain.origin).dot(waves.direction), self.strength(waves, point, time));
            let phase = move |wave: &Wave| wave.wavenumber * distance - wave.frequency * time + wave.phase;
            waves.sea.waves.iter().map(move |wave| (wave, strength * DVec2::from_angle(phase(wave))))
        })
    }

    /// Waves that grow in their zone reach a point at the speed of their energy, and a solitary one has a single crest.
    fn strength(&self, waves: &Waves, point: DVec3, time: f64) -> f64 {
        let (domain, sea) = (&self.case.domain, &waves.sea);
        if let Some(crest) = sea.single {
            let distance = (point - domain.origin).dot(waves.direction);
            return f64::from((distance - crest.start - crest.speed * time).abs() <= crest.reach);
        } else if waves.is_developed {
            return 1.0;
        }
        let speed = sea.group_speed(self.depth()) * waves.direction;
        let delays = self.case.zones.iter().filter(|zone| zone.has_waves).map(|zone| {
            let offset = (point - domain.origin)[zone.axis];
            let gap = if zone.is_high { domain.size[zone.axis] - offset } else { offset } - zone.length;
            gap.max(0.0) / speed[zone.axis].abs().max(f64::MIN_POSITIVE)
        });
        ramp((time - delays.fold(f64::MAX, f64::min)) / waves.ramp.max(f64::MIN_POSITIVE))
    }
}
