//! The cells that the given waves need on their way to the bodies and the probes.

use std::f64::consts::TAU;

use glam::DVec3;
use plunge_amr::Patch;

use crate::case::Case;
use crate::math::{max, min, to_vector};
use crate::structure::Solids;

/// The cells along a wavelength that waves need to cross one. Their phase errs in proportion to the distance and to the square of
/// the cell, so they need more with the root of the distance.
const CELLS: f64 = 13.0;
/// They never have fewer than this many, nor than the root of this many times those of the finest level.
const FEWEST: f64 = 24.0;
const REFINED: f64 = 7.0;
/// In wavelengths: further than this from their way to any body or probe, their cells may be twice as large.
const CORRIDOR: f64 = 2.0;
/// The surface may bend this many times as much as the waves do on their cells, which are small enough to keep that within this many finest cells.
const BEND: f64 = 3.0;
const MOST_BEND: f64 = 0.3;

pub struct WaveCells {
    direction: DVec3,
    wavelength: f64,
    /// The places that the waves must reach, each with its radius.
    targets: Vec<(DVec3, f64)>,
    /// The size of the cells on their way.
    size: f64,
    /// In rad/s.
    pub frequency: f64,
    /// Of their crests.
    curvature: f64,
}

impl WaveCells {
    /// If the case has waves. Those that a seabed changes get the finest level, since their length is not known.
    pub fn new(case: &Case, solids: Solids) -> Option<Self> {
        let (waves, finest) = (case.waves.as_ref()?, case.cell());
        let moment = |power: i32| {
            waves
                .sea
                .waves
                .iter()
                .map(|wave| (wave.elevation * wave.wavenumber.powi(power)).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let wavelength = min(waves.sea.wavelength, TAU * moment(0) / moment(1));
        let bodies = solids.iter().map(|solid| (solid.motion.center, solid.body.radius()));
        let probes = case.probes.iter().filter(|probe| probe.body.is_none()).map(|probe| (probe.position, 0.0));
        let mut targets: Vec<_> = bodies.chain(probes).collect();
        if targets.is_empty() {
            targets.push((case.domain.origin + 0.5 * case.domain.size, 0.5 * case.domain.size.length()));
        }
        let start = (case.domain.origin
            + DVec3::select(waves.direction.cmplt(DVec3::ZERO), case.domain.size, DVec3::ZERO))
        .dot(waves.direction);
        let furthest = targets.iter().map(|(place, radius)| place.dot(waves.direction) + radius).fold(f64::MIN, max);
        let crossed = max(furthest - start - case.zones[0].length, 0.0) / wavelength;
        let cells = max(max(CELLS * crossed.sqrt(), FEWEST), (REFINED * wavelength / finest).sqrt());
        let largest = min(wavelength / cells, (MOST_BEND * finest / (BEND * moment(2))).sqrt());
        let levels = case.incident_waves().map_or(0, |_| ((largest / finest) as u64).max(1).ilog2());
        let size = finest * f64::from(1 << levels.min(case.grid.levels as u32 - 1));
        Some(Self {
            direction: waves.direction,
            wavelength: waves.sea.wavelength,
            targets,
            size,
            frequency: TAU / waves.sea.period,
            curvature: moment(2),
        })
    }

    /// The largest cells that the surface may have on a patch.
    pub fn size<const D: usize>(&self, patch: &Patch<D>) -> f64 {
        let level = |point: DVec3| point * (DVec3::ONE - DVec3::AXES[D - 1]);
        let [first, last] = [patch.cells().lo, patch.cells().hi].map(|cell| level(to_vector(patch.center(cell))));
        let is_on_the_way = |&(place, radius): &(DVec3, f64)| {
            let offset = first.midpoint(last) - level(place);
            let aside = offset - min(offset.dot(self.direction), 0.0) * self.direction;
            aside.length() < radius + CORRIDOR * self.wavelength + 0.5 * first.distance(last)
        };
        (1.0 + 1e-9) * self.size * if self.targets.iter().any(is_on_the_way) { 1.0 } else { 2.0 }
    }

    /// How far the surface may leave a straight line there, from one cell to the next.
    pub fn bend<const D: usize>(&self, patch: &Patch<D>) -> f64 {
        BEND * self.curvature * self.size(patch).powi(2)
    }
}
