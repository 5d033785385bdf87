//! Given waves on a patch.

use std::array::from_fn;

use glam::{DVec2, DVec3};
use plunge_amr::{Index, Location, PATCH_SIZE, Patch, Region, Tile, moved};

use crate::case::Waves;
use crate::math::{max, min, to_vector};
use crate::sea::ramp;
use crate::surface::{Heaviside, Smoothing};

/// Where they run.
pub struct Tank<const D: usize> {
    /// The domain's lowest.
    pub corner: DVec3,
    pub level: f64,
    pub heaviside: Heaviside,
}

impl<const D: usize> Tank<D> {
    /// The heights of a region's points above the still level.
    pub fn heights(&self, patch: &Patch<D>, location: Location, region: Region<D>) -> Tile<D> {
        profile(region, D - 1, |index| patch.position(location, index)[D - 1] - self.level)
    }

    /// The waves' velocity on some faces, which dies away in the gas beyond the smoothed surface, and their fraction of gas.
    pub fn velocity(&self, waves: &Waves, patch: &Patch<D>, axis: usize, faces: Region<D>, time: f64) -> [Tile<D>; 2] {
        let (location, heaviside) = (Location::Face(axis), self.heaviside.on(patch));
        let [mut velocity, surface] =
            [Some(axis), None].map(|what| self.sum(waves, patch, location, faces, time, what));
        let mut gas = self.heights(patch, location, faces);
        velocity.update(faces, (gas.view(), surface.view()), move |u, (z, surface)| {
            u * min(max(2.0 - (z - surface) / heaviside.width(), 0.0), 1.0)
        });
        gas.update(faces, surface.view(), move |z, surface| heaviside.at(z - surface).powi(8));
        [velocity, gas]
    }

    /// The waves' velocity along an axis, or without one the height of their surface.
    ///
    /// Each wave is a product of one factor along each axis, so a patch needs few sines and exponentials.
    pub fn sum(
        &self,
        waves: &Waves,
        patch: &Patch<D>,
        location: Location,
        region: Region<D>,
        time: f64,
        axis: Option<usize>,
    ) -> Tile<D> {
        const MOST: usize = PATCH_SIZE as usize + 1;
        let (up, h, first) = (D - 1, patch.spacing(), patch.position(location, region.lo));
        let (depth, strength) =
            (self.level - self.corner[up], if waves.ramp > 0.0 { ramp(time / waves.ramp) } else { 1.0 });
        let distance = (to_vector(first) - self.corner).dot(waves.direction);
        // The surface is the same in every layer.
        let computed = if axis.is_some() { region } else { region.plane(up, region.lo[up]) };
        let (mut sum, mut layer) = (Tile::filled(region, 0.0), Tile::new(region.plane(up, region.lo[up])));
        for wave in &waves.sea.waves {
            let turn = |axis: usize| DVec2::from_angle(wave.wavenumber * waves.direction[axis] * h[axis]);
            let mut line = DVec2::from_angle(wave.wavenumber * distance - wave.frequency * time + wave.phase);
            let amplitudes: [f64; MOST] = from_fn(|n| {
                let speeds = || wave.speeds(min(first[up] + n as f64 * h[up] - self.level, waves.sea.ceiling), depth);
                match axis {
                    None => wave.elevation,
                    Some(axis) if axis == up => speeds()[1],
                    Some(axis) => speeds()[0] * waves.direction[axis],
                }
            });
            let (along, across) = (turn(0), if D == 3 { turn(1) } else { DVec2::X });
            for start in region.plane(up, region.lo[up]).rows() {
                let mut phase = line;
                let row: [f64; MOST] = from_fn(|_| {
                    let value = if axis == Some(up) { phase.y } else { phase.x };
                    phase = along.rotate(phase);
                    strength * value
                });
                layer.row_mut(start, region.extent(0)).copy_from_slice(&row[..region.extent(0)]);
                line = across.rotate(line);
            }
            for (n, &amplitude) in (0..computed.extent(up) as i32).zip(&amplitudes) {
                let cells = region.plane(up, region.lo[up] + n);
                sum.update(cells, layer.view().step(up, -n), move |sum, value| sum + amplitude * value);
            }
        }
        if axis.is_none() {
            let (layer, values) = (computed.count(), sum.row_mut(region.lo, region.count()));
            (layer..region.count()).step_by(layer).for_each(|start| values.copy_within(..layer, start));
        }
        if let Some(crest) = waves.sea.single {
            let along = |index| (to_vector(patch.position(location, index)) - self.corner).dot(waves.direction);
            let is_still = |&index: &Index<D>| (along(index) - crest.start - crest.speed * time).abs() > crest.reach;
            region.indices().filter(is_still).for_each(|index| sum[index] = 0.0);
        }
        sum
    }
}

/// Values that vary along one axis alone.
pub fn profile<const D: usize>(region: Region<D>, axis: usize, value: impl Fn(Index<D>) -> f64) -> Tile<D> {
    let (mut tile, run) = (Tile::new(region), (0..axis).map(|a| region.extent(a)).product::<usize>());
    let (period, values) = (run * region.extent(axis), tile.row_mut(region.lo, region.count()));
    values[..period].chunks_mut(run).zip(0..).for_each(|(run, n)| run.fill(value(moved(region.lo, axis, n))));
    (period..region.count()).step_by(period).for_each(|start| values.copy_within(..period, start));
    tile
}
