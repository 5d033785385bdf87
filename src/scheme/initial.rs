//! The fluids at t = 0, as the case gives them.

use std::array::from_fn;
use std::sync::Arc;

use glam::DVec3;
use plunge_amr::{FaceField, Field, Location, Mesh, Patch, Tile};

use crate::case::{Body, Case, Contents, InitialLiquid};
use crate::geometry::Hollows;
use crate::math::to_vector;
use crate::models::Zones;
use crate::surface::{Heaviside, initial_distance};

pub fn given_velocity<const D: usize>(case: &Case, mesh: &Mesh<D>) -> FaceField<D> {
    let mut velocity = from_fn(|axis| {
        Field::from_fn(mesh, Location::Face(axis), |point| {
            case.velocity[axis].eval(to_vector(point), 0.0) + case.current[axis]
        })
    });
    Zones::developed(case, mesh).iter().for_each(|zones| zones.add_waves(mesh, &mut velocity));
    velocity
}

/// Where the liquid is.
pub struct GivenSurface<'a, const D: usize> {
    case: &'a Case,
    cell: f64,
    zones: Option<Zones<D>>,
    /// Hollows that the liquid outside leaves dry, and hollows that are filled, each up to a level in its shape's frame.
    dry: Vec<(&'a Body, Arc<Hollows>, f64)>,
    filled: Vec<(&'a Body, Arc<Hollows>, f64)>,
}

impl<'a, const D: usize> GivenSurface<'a, D> {
    pub fn new(case: &'a Case, mesh: &Mesh<D>) -> Self {
        let (up, mut dry, mut filled) = (DVec3::AXES[D - 1], Vec::new(), Vec::new());
        for body in &case.bodies {
            let held = |up: DVec3, level: f64| {
                let hollows = body.shape.hollows(up).filter(|hollows| hollows.rims.iter().any(|&rim| rim > level));
                hollows.map(|hollows| (body, hollows, level))
            };
            let level = match (&case.filling, body.contents) {
                (InitialLiquid::Level(level), Contents::Dry | Contents::Filled(_)) => *level,
                (_, Contents::Filled(_)) => f64::MAX,
                _ => f64::MIN,
            };
            if body.shape.bounds(body.position, body.orientation).0[D - 1] < level {
                dry.extend(held(body.orientation.inverse() * up, level - body.position[D - 1]));
            }
            if let Contents::Filled(height) = body.contents {
                filled.extend(held(up, height));
            }
        }
        Self { case, cell: Heaviside::of(case, mesh).cell, zones: Zones::developed(case, mesh), dry, filled }
    }

    /// Whether [`Self::on`] is a distance as it stands, or nearly.
    pub fn is_distance(&self) -> bool {
        !matches!(self.case.filling, InitialLiquid::Region(_)) && self.dry.is_empty() && self.filled.is_empty()
    }

    /// On a patch's cells, an estimate of the distance to the surface, negative in the liquid.
    pub fn on(&self, patch: &Patch<D>) -> Tile<D> {
        let mut distance = Tile::new(patch.cells());
        distance.set_each(patch.cells(), |cell| initial_distance(&self.case.filling, patch.center(cell), self.cell));
        self.zones.iter().for_each(|zones| zones.raise_waves(patch, &mut distance));
        for (list, is_filled) in [(&self.dry, false), (&self.filled, true)] {
            for (body, hollows, level) in list {
                patch.cells().for_each(|cell| {
                    let point = body.orientation.inverse() * (to_vector(patch.center(cell)) - body.position);
                    if hollows.holds(point, *level) {
                        distance[cell] =
                            if is_filled { distance[cell].min(point[D - 1] - level) } else { f64::INFINITY };
                    }
                });
            }
        }
        distance
    }

    /// The estimated distance on every patch, cut off at the distance `reach`.
    pub fn field(&self, mesh: &Mesh<D>, reach: f64) -> Field<D> {
        let mut field = Field::new(mesh, Location::Cell);
        mesh.all().for_each(&mut field, |patch, field| {
            field.set(patch.cells(), self.on(patch).view(), |distance| distance.clamp(-reach, reach));
        });
        field
    }
}
