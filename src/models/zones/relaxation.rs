//! Relaxation zones along the sides, which pull the water towards still water or towards given waves.
//!
//! The surface and the velocity are pulled at the same rate, so a zone's impedance is that of the open water and it
//! reflects little. A rate, unlike a weight, does not make the result depend on the time step.

use glam::DVec3;
use plunge_amr::{Beyond, Block, FaceField, Location, Mesh, Patch, Region, Side, Tile, sum_of};

use super::waves::{Tank, profile};
use crate::case::{Case, InitialLiquid, Waves, Zone};
use crate::math::{max, min, to_array};
use crate::models::model::Model;
use crate::models::terms::{Force, PatchMomentum, local_force};
use crate::models::view::{Flow, Midstep};
use crate::sea::ramp;
use crate::surface::Heaviside;
use crate::time_step::Step;

pub struct Zones<const D: usize> {
    zones: Vec<Zone>,
    waves: Option<Waves>,
    current: [f64; D],
    /// The domain's lowest corner, and its highest.
    corners: [DVec3; 2],
    tank: Tank<D>,
}

/// What the zones do to some values in a step.
struct Pull<const D: usize> {
    /// The zones' rate of relaxation times the step.
    all: Tile<D>,
    /// The part of that which is towards the waves, if there is any.
    to_waves: Option<Tile<D>>,
}

impl<const D: usize> Model<D> for Zones<D> {
    fn force<'a>(&'a mut self, flow: Flow<'a, D>, _: &'a Midstep<'a, D>) -> Option<Box<dyn Force<D> + 'a>> {
        local_force(move |patch, faces| self.add_drag(patch, flow.step, faces))
    }

    fn impose_velocity(&self, flow: Flow<D>, velocity: &mut FaceField<D>) {
        self.admit(flow.mesh, flow.step.end(), flow.setup.boundaries.open(), velocity);
    }

    fn relax_level_set(
        &self,
        patch: &Patch<D>,
        cells: Region<D>,
        step: Step,
        band: f64,
        level_set: &mut Block<D>,
    ) -> bool {
        let Some(Pull { all, to_waves }) = self.pull(patch, Location::Cell, cells, step.dt) else { return false };
        let mut wanted = self.tank.heights(patch, Location::Cell, cells);
        if let Some((pull, waves)) = to_waves.zip(self.waves.as_ref()) {
            let surface = self.tank.sum(waves, patch, Location::Cell, cells, step.end(), None);
            wanted.update(cells, (surface.view(), pull.view(), all.view()), |z, (surface, pull, all)| {
                z - surface * pull / max(all, 1e-100)
            });
        }
        level_set.update(cells, (wanted.view(), all.view()), move |phi, (wanted, pull)| {
            (phi + pull * min(max(wanted, -band), band)) / (1.0 + pull)
        });
        true
    }
}

impl<const D: usize> Zones<D> {
    /// Returns `None` unless the case has zones and a still level.
    pub fn new(case: &Case, heaviside: Heaviside) -> Option<Self> {
        let InitialLiquid::Level(level) = case.filling else { return None };
        let corners = [case.domain.origin, case.domain.origin + case.domain.size];
        let (zones, waves, current) = (case.zones.clone(), case.waves.clone(), to_array(case.current));
        (!zones.is_empty()).then_some(Self {
            zones,
            waves,
            current,
            corners,
            tank: Tank { corner: corners[0], level, heaviside },
        })
    }

    /// Adds a drag towards the wanted velocity, which the projection takes implicitly.
    pub fn add_drag(&self, patch: &Patch<D>, step: Step, faces: &mut PatchMomentum<D>) {
        let PatchMomentum { momentum, inertia } = faces;
        for axis in 0..D {
            let (location, faces, current) =
                (Location::Face(axis), patch.leaf_bounds().faces(axis), self.current[axis]);
            let Some(Pull { all, to_waves }) = self.pull(patch, location, faces, step.dt) else { return };
            if let Some((pull, waves)) = to_waves.zip(self.waves.as_ref()) {
                let [velocity, _] = self.tank.velocity(waves, patch, axis, faces, step.end());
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
            // A patch's faces there, the liquid's flux through them, and their fraction of gas.
            let on_side = |patch: &Patch<D>| {
                let faces = patch.leaf_bounds().faces(axis).intersection(patch.cells().faces(axis).end(axis, side));
                (patch.beyond(axis, side) == Beyond::Wall && !faces.is_empty())
                    .then(|| (faces, self.tank.velocity(waves, patch, axis, faces, time)))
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

    /// The same as [`Self::new`], if the case's waves fill the tank at t = 0.
    pub fn developed(case: &Case, mesh: &Mesh<D>) -> Option<Self> {
        case.waves.as_ref().filter(|waves| waves.is_developed).and_then(|_| Self::new(case, Heaviside::of(case, mesh)))
    }

    /// Adds the velocity of developed waves.
    pub fn add_waves(&self, mesh: &Mesh<D>, velocity: &mut FaceField<D>) {
        let Some(waves) = &self.waves else { return };
        for (axis, velocity) in velocity.iter_mut().enumerate() {
            mesh.all().for_each(velocity, |patch, velocity| {
                let (location, faces) = (Location::Face(axis), patch.cells().faces(axis));
                let [own, _] = self.tank.velocity(waves, patch, axis, faces, 0.0);
                velocity.update(
                    faces,
                    (own.view(), self.unabsorbed(patch, location, faces).view()),
                    |u, (own, fraction)| u + fraction * own,
                );
            });
        }
    }

    /// Takes their surface's height from those of a patch's cells above the still level.
    pub fn raise_waves(&self, patch: &Patch<D>, heights: &mut Block<D>) {
        let (Some(waves), cells) = (&self.waves, patch.cells()) else { return };
        let (surface, fraction) = (
            self.tank.sum(waves, patch, Location::Cell, cells, 0.0, None),
            self.unabsorbed(patch, Location::Cell, cells),
        );
        heights.update(cells, (surface.view(), fraction.view()), |z, (surface, fraction)| z - fraction * surface);
    }

    /// The fraction of their height that developed waves have: they fade across a beach, where the pull is strong.
    fn unabsorbed(&self, patch: &Patch<D>, location: Location, region: Region<D>) -> Tile<D> {
        let mut fraction = Tile::filled(region, 1.0);
        for zone in self.zones.iter().filter(|zone| !zone.has_waves) {
            let side = self.corners[usize::from(zone.is_high)][zone.axis];
            let own = profile(region, zone.axis, |index| {
                ramp((patch.position(location, index)[zone.axis] - side).abs() / zone.length)
            });
            fraction.update(region, own.view(), |fraction, own| fraction * own);
        }
        fraction
    }
}
