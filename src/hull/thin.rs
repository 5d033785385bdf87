//! A body's thin parts, as the flow sees them.
//!
//! The smooth step of the aperture would never reach 1 in them. The flow therefore sees a wall of a least thickness about
//! their [middle surface](Midsurface), whose step is steeper, so that every face within half a cell of that surface is closed. Any
//! way through the grid from one side to the other crosses such a face. All this is fixed in the body's frame, so the loads stay
//! smooth as it moves.

use glam::DVec3;
use plunge_amr::{Block, Location, Mesh, Patch, Region, Tile};

use super::distance::FAR;
use crate::geometry::Midsurface;
use crate::math::{max, min, to_array, to_vector};
use crate::structure::{Solid, Solids};

/// In cells: how far from the middle surface the step is steeper.
const REACH: f64 = 3.0;
/// How much steeper it is on that surface. More would allow a thinner wall, whose load would ripple more.
const STEEPENING: f64 = 0.55;
/// In cells: how far the body's own sides retreat there, to make up for the wall. It was calibrated on wedges' slams.
const RETREAT: f64 = 0.35;

/// The middle surface of each body that has one on a level.
pub fn midsurfaces<const D: usize>(mesh: &Mesh<D>, level: usize, solids: Solids) -> Vec<Option<Midsurface>> {
    let (domain, cell) = (mesh.domain(), mesh.spacing(level).into_iter().fold(0.0, max));
    let find = |(n, Solid { body, .. }): (usize, Solid)| {
        // A body that is not free is sealed to the walls and to others like it, so it has no free edge there.
        let clearance = |point: DVec3| {
            let place = to_array::<D>(body.to_world(point));
            let to_wall = |a: usize| {
                let [low, high] = [place[a] - domain.origin[a], domain.origin[a] + domain.size[a] - place[a]];
                if domain.periodic[a] { f64::MAX } else { min(low, high) }
            };
            let others = solids.iter().enumerate().filter(|&(m, other)| m != n && !other.body.can_be_free());
            (0..D).map(to_wall).chain(others.map(|(_, other)| other.distance(place))).fold(f64::MAX, min)
        };
        let clearance = |point| if body.can_be_free() { f64::MAX } else { clearance(point) };
        (body.porosity == 0.0).then(|| Midsurface::find(body.shape(), D == 2, cell, clearance))?
    };
    solids.iter().enumerate().map(find).collect()
}

/// This falls from 1 on the middle surface to 0 at its [`REACH`], for a distance in cells.
#[inline(always)]
fn nearness(distance: f64) -> f64 {
    max(1.0 - (distance * (1.0 / REACH)).powi(2), 0.0).powi(2)
}

/// What the step is taken of, from the distances to the body and to its middle surface.
#[inline(always)]
fn deepened(psi: f64, distance: f64, cell: f64) -> f64 {
    let nearness = nearness(distance * cell.recip());
    min(psi + RETREAT * cell * nearness, distance - Midsurface::HALF_THICKNESS * cell) * (1.0 + STEEPENING * nearness)
}

/// A middle surface that is near a patch.
#[derive(Clone, Copy)]
pub struct Thin<'a> {
    midsurface: &'a Midsurface,
    solid: Solid<'a>,
    cell: f64,
}

impl<'a> Thin<'a> {
    /// The wall about a body's middle surface, for cells of size `cell`.
    pub fn new(midsurface: &'a Midsurface, solid: Solid<'a>, cell: f64) -> Self {
        Self { midsurface, solid, cell }
    }

    /// Unless it changes nothing on some cells of the patch.
    pub fn near<const D: usize>(
        midsurface: &'a Midsurface,
        solid: Solid<'a>,
        patch: &Patch<D>,
        cells: Region<D>,
    ) -> Option<Self> {
        let thin = Self::new(midsurface, solid, patch.cell_size());
        let [first, last] = [cells.lo, cells.hi.map(|i| i - 1)].map(|cell| to_vector(patch.center(cell)));
        let reach = 0.5 * first.distance(last) + (REACH + 1.0) * thin.cell;
        (thin.distance(first.midpoint(last).to_array()) < reach).then_some(thin)
    }

    /// Whether it parts two spaces, which the wall then takes its room from. An edge's wall is left to the fluid around it.
    pub fn takes_room(self) -> bool {
        self.midsurface.has_plates
    }

    /// From a body's distance on some cells: that to its outline with the wall, and the [`nearness`] of the middle surface.
    pub fn outline<const D: usize>(self, patch: &Patch<D>, cells: Region<D>, psi: &Block<D>) -> [Tile<D>; 2] {
        let (mut near, mut outline) = (self.distances(patch, Location::Cell, cells, psi), Tile::new(cells));
        let (half, per_cell) = (Midsurface::HALF_THICKNESS * self.cell, self.cell.recip());
        outline.set(cells, (psi.view(), near.view()), move |(psi, distance)| min(psi, distance - half));
        near.apply(cells, move |distance| nearness(distance * per_cell));
        [outline, near]
    }

    /// Turns a body's distance into what the step is taken of, on some faces that are normal to an axis.
    pub fn deepen<const D: usize>(self, patch: &Patch<D>, axis: usize, faces: Region<D>, psi: &mut Block<D>) {
        let distances = self.distances(patch, Location::Face(axis), faces, psi);
        psi.update(faces, distances.view(), move |psi, distance| deepened(psi, distance, self.cell));
    }

    /// The same at one point.
    pub fn deepen_at<const D: usize>(self, point: [f64; D], psi: f64) -> f64 {
        if psi.abs() < FAR * self.cell { deepened(psi, self.distance(point), self.cell) } else { psi }
    }

    /// The distances to the middle surface. It lies in the body, so it is only looked up where `psi` is small.
    fn distances<const D: usize>(
        self,
        patch: &Patch<D>,
        location: Location,
        region: Region<D>,
        psi: &Block<D>,
    ) -> Tile<D> {
        let mut distances = Tile::new(region);
        distances.set_each(region, |index| {
            if psi[index].abs() < FAR * self.cell { self.distance(patch.position(location, index)) } else { f64::MAX }
        });
        distances
    }

    #[inline]
    fn distance<const N: usize>(self, point: [f64; N]) -> f64 {
        let Solid { body, motion, .. } = self.solid;
        self.midsurface.distance(body.center_of_mass() + motion.orientation.conjugate() * self.solid.offset(point))
    }
}
