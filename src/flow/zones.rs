//! Relaxation zones along the sides, which pull the water towards still water or towards given waves.
//!
//! The surface and the velocity are pulled at the same rate, so a zone's impedance is that of the open water and it
//! reflects little. A rate, unlike a weight, does not make the result depend on the time step.

use std::array::from_fn;

use glam::{DVec2, DVec3};
use plunge_amr::{
    Beyond, Block, FaceField, Index, Location, Mesh, PATCH_SIZE, Patch, Region, Side, Tile, moved, sum_of,
};

use super::Step;
use crate::case::{Case, Filling, Waves, Zone};
use crate::math::{max, min, to_array, to_vector};
use crate::sea::ramp;
use crate::surface::{Heaviside, Smoothing};

pub struct Zones<const D: usize> {
    zones: Vec<Zone>,
    waves: Option<Waves>,
    current: [f64; D],
    /// The domain's lowest corner, and its highest.
    corners: [DVec3; 2],
    level: f64,
    heaviside: Heaviside,
}

/// What the zones do to some values in a step.
struct Pull<const D: usize> {
    /// Their rate times the step.
    all: Tile<D>,
    /// The part of that which is towards the waves, if there is any.
    to_waves: Option<Tile<D>>,
}

impl<const D: usize> Zones<D> {
    pub fn new(case: &Case, heaviside: Heaviside) -> Option<Self> {
        let Filling::Level(level) = case.filling else { return None };
        let corners = [case.domain.origin, case.domain.origin + case.domain.size];
        let (zones, waves, current) = (case.zones.clone(), case.waves.clone(), to_array(case.current));
        (!zones.is_empty()).then_some(Self { zones, waves, current, corners, level, heaviside })
    }

    /// Adds a drag towards the wanted velocity, which the projection takes implicitly.
    pub fn drag(&self, mesh: &Mesh<D>, step: Step, momentum: &mut FaceField<D>, inertia: &mut FaceField<D>) {
        mesh.leaves().for_each((momentum.each_mut(), inertia.each_mut()), |patch, (mut momentum, mut inertia)| {
            self.drag_on(patch, step, &mut momentum, &mut inertia);
        });
    }

    /// The same on one patch.
    pub fn drag_on(
        &self,
        patch: &Patch<D>,
        step: Step,
        momentum: &mut [&mut Block<D>; D],
        inertia: &mut [&mut Block<D>; D],
    ) {
        for axis in 0..D {
            let (location, faces, current) =
                (Location::Face(axis), patch.leaf_bounds().faces(axis), self.current[axis]);
            let Some(Pull { all, to_waves }) = self.pull(patch, location, faces, step.dt) else { return };
            if let Some((pull, waves)) = to_waves.zip(self.waves.as_ref()) {
                let [velocity, _] = self.velocity(waves, patch, axis, faces, step.end());
                let inputs = (inertia[axis].view(), pull.view(), velocity.view());
                momentum[axis].update(faces, inputs, |m, (rho, pull, u)| m + rho * pull * u);
            }
            momentum[axis]
                .update(faces, (inertia[axis].view(), all.view()), move |m, (rho, pull)| m + rho * pull * current);
            inertia[axis].update(faces, all.view(), |rho, pull| rho + rho * pull);
        }
    }

    /// Lets the waves' velocity through the sides that they come from, and as much gas the other way. A wall that held
    /// still would send out waves of its own.
    pub fn admit(&self, mesh: &Mesh<D>, time: f64, open: [[bool; 2]; D], velocity: &mut FaceField<D>) {
        let Some(waves) = &self.waves else { return };
        for zone in self.zones.iter().filter(|zone| zone.has_waves && !open[zone.axis][usize::from(zone.is_high)]) {
            let (axis, side) = (zone.axis, Side::BOTH[usize::from(zone.is_high)]);
            // A patch's faces there, the liquid's flux through them, and their share of gas.
            let on_side = |patch: &Patch<D>| {
                let faces = patch.leaf_bounds().faces(axis).intersection(patch.cells().faces(axis).end(axis, side));
                (patch.beyond(axis, side) == Beyond::Wall && !faces.is_empty())
                    .then(|| (faces, self.velocity(waves, patch, axis, faces, time)))
            };
            let [flux, room] = mesh.leaves().sum((), |patch, ()| {
                let Some((faces, tiles)) = on_side(patch) else { return [0.0; 2] };
                let own = || patch.leaves().iter().map(|leaf| leaf.faces(axis).intersection(faces));
                tiles.map(|tile| {
                    own().map(|faces| sum_of(faces, tile.view(), |value| value)).sum::<f64>() * patch.cell_volume()
                        / patch.spacing()[axis]
                })
            });
            mesh.leaves().for_each(&mut velocity[axis], |patch, u| {
                if let Some((faces, [waves, gas])) = on_side(patch) {
                    u.update(faces, (waves.view(), gas.view()), move |u, (waves, gas)| u + waves - gas * flux / room);
                }
            });
        }
    }

    /// Pulls some cells of a level set that is constant beyond `band` towards the wanted one.
    pub fn pull_level(&self, patch: &Patch<D>, cells: Region<D>, step: Step, band: f64, level: &mut Block<D>) {
        let Some(Pull { all, to_waves }) = self.pull(patch, Location::Cell, cells, step.dt) else { return };
        let mut wanted = self.heights(patch, Location::Cell, cells);
        if let Some((pull, waves)) = to_waves.zip(self.waves.as_ref()) {
            let surface = self.sum(waves, patch, (Location::Cell, cells), step.end(), None);
            wanted.update(cells, (surface.view(), pull.view(), all.view()), |z, (surface, pull, all)| {
                z - surface * pull / max(all, 1e-100)
            });
        }
        level.update(cells, (wanted.view(), all.view()), move |phi, (wanted, pull)| {
            (phi + pull * min(max(wanted, -band), band)) / (1.0 + pull)
        });
    }

    /// Unless the patch lies outside all zones.
    fn pull(&self, patch: &Patch<D>, location: Location, region: Region<D>, dt: f64) -> Option<Pull<D>> {
        let mut pull: Option<Pull<D>> = None;
        for zone in &self.zones {
            let side = self.corners[usize::from(zone.is_high)][zone.axis];
            let depth = |location, index| 1.0 - (patch.position(location, index)[zone.axis] - side).abs() / zone.length;
            if depth(
                Location::Face(zone.axis),
                if zone.is_high { patch.leaf_bounds().hi } else { patch.leaf_bounds().lo },
            ) <= 0.0
            {
                continue;
            }
            let Pull { all, to_waves } =
                pull.get_or_insert_with(|| Pull { all: Tile::filled(region, 0.0), to_waves: None });
            let own = profile(region, zone.axis, |index| dt * zone.rate * max(depth(location, index), 0.0).powi(3));
            all.update(region, own.view(), |sum, own| sum + own);
            if zone.has_waves {
                to_waves
                    .get_or_insert_with(|| Tile::filled(region, 0.0))
                    .update(region, own.view(), |sum, own| sum + own);
            }
        }
        pull
    }

    /// Above the still level.
    fn heights(&self, patch: &Patch<D>, location: Location, region: Region<D>) -> Tile<D> {
        profile(region, D - 1, |index| patch.position(location, index)[D - 1] - self.level)
    }

    /// The waves' velocity on some faces, which dies away in the gas beyond the smoothed surface, and their share of gas.
    fn velocity(&self, waves: &Waves, patch: &Patch<D>, axis: usize, faces: Region<D>, time: f64) -> [Tile<D>; 2] {
        let (location, heaviside) = (Location::Face(axis), self.heaviside.on(patch));
        let [mut velocity, surface] =
            [Some(axis), None].map(|what| self.sum(waves, patch, (location, faces), time, what));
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
    fn sum(
        &self,
        waves: &Waves,
        patch: &Patch<D>,
        (location, region): (Location, Region<D>),
        time: f64,
        axis: Option<usize>,
    ) -> Tile<D> {
        const MOST: usize = PATCH_SIZE as usize + 1;
        let (up, h, first) = (D - 1, patch.spacing(), patch.position(location, region.lo));
        let (depth, strength) = (self.level - self.corners[0][up], ramp(time / waves.ramp));
        let distance = (to_vector(first) - self.corners[0]).dot(waves.direction);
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
        sum
    }
}

/// Values that vary along one axis alone.
fn profile<const D: usize>(region: Region<D>, axis: usize, value: impl Fn(Index<D>) -> f64) -> Tile<D> {
    let (mut tile, run) = (Tile::new(region), (0..axis).map(|a| region.extent(a)).product::<usize>());
    let (period, values) = (run * region.extent(axis), tile.row_mut(region.lo, region.count()));
    values[..period].chunks_mut(run).zip(0..).for_each(|(run, n)| run.fill(value(moved(region.lo, axis, n))));
    (period..region.count()).step_by(period).for_each(|start| values.copy_within(..period, start));
    tile
}
