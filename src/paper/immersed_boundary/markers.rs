//! The markers that fill a body.
//!
//! They are the points of a lattice in the shape's frame that lie inside it, so none is stored or sent: each patch
//! lists those near itself, and two patches that list the same marker agree on it.

use std::array::from_fn;
use std::f64::consts::TAU;

use glam::DVec3;
use plunge_amr::{Domain, Index, Mesh, Patch, Region};

use crate::math::{to_array, to_vector};
use crate::structure::{RigidBody, Solid};

pub struct Markers<const D: usize> {
    spacing: f64,
    /// From the centre of mass to the lattice's origin, the centroid, in the shape's frame.
    origin: DVec3,
    lattice: Region<D>,
    /// The volume that each stands for, before it is revolved. Together they have the body's exactly.
    pub volume: f64,
}

/// One marker at one instant.
#[derive(Clone, Copy)]
pub struct Marker<const D: usize> {
    /// Of its image that lies near the patch.
    pub position: [f64; D],
    /// From the centre of mass.
    pub offset: DVec3,
}

impl<const D: usize> Markers<D> {
    /// About one to a finest cell.
    pub fn new(body: &RigidBody, mesh: &Mesh<D>) -> Self {
        let spacing = mesh.finest_spacing().into_iter().fold(f64::INFINITY, f64::min);
        let (low, high) = body.shape().bounds(-body.shape().centroid(), glam::DQuat::IDENTITY);
        let lattice = Region {
            lo: to_array(low / spacing).map(|x| x.floor() as i32),
            hi: to_array(high / spacing).map(|x| x.ceil() as i32),
        };
        let mut markers =
            Self { spacing, origin: body.shape().centroid() - body.center_of_mass(), lattice, volume: 0.0 };
        let weight = |point: DVec3| if mesh.domain().revolved { TAU * point.x.max(0.0) } else { 1.0 };
        let total: f64 = lattice.indices().filter_map(|n| markers.point(body, n)).map(weight).sum();
        markers.volume = if total > 0.0 { body.volume() / total } else { 0.0 };
        markers
    }

    /// The marker's offset from the centre of mass in the shape's frame, if this point of the lattice is one.
    fn point(&self, body: &RigidBody, n: Index<D>) -> Option<DVec3> {
        let point = self.origin + self.spacing * to_vector(n.map(|i| f64::from(i) + 0.5));
        // A row of points that lies on a flat side counts whole, whatever the round-off.
        (body.distance(glam::DQuat::IDENTITY, point) < 1e-9 * self.spacing).then_some(point)
    }

    /// Calls `f` for each marker in a patch's cells, or within `margin` cells of them, that is in the domain.
    pub fn for_each(
        &self,
        domain: &Domain<D>,
        solid: Solid,
        patch: &Patch<D>,
        margin: i32,
        mut f: impl FnMut(Marker<D>),
    ) {
        let (cells, h) = (patch.cells().grown(margin), patch.spacing());
        if !solid.is_near(patch, cells.grown(1), 0.0) {
            return;
        }
        let (first, last) = (to_vector(patch.center(cells.lo)), to_vector(patch.center(cells.hi.map(|i| i - 1))));
        let (middle, half) = (first.midpoint(last), (last - first + to_vector(h)) / 2.0);
        let (turn, nearest) = (solid.motion.orientation, middle - solid.offset(to_array::<D>(middle)));
        // Half the size of the box around the cells, along the shape's axes.
        let reach = DVec3::from(DVec3::AXES.map(|axis| (turn * axis).abs().dot(half)));
        let images: Region<D> =
            Region { lo: domain.periodic.map(|p| -i32::from(p)), hi: domain.periodic.map(|p| 1 + i32::from(p)) };
        for image in images.indices() {
            let center = nearest + to_vector::<D>(from_fn(|a| f64::from(image[a]) * domain.size[a]));
            let inside = turn.conjugate() * (middle - center) - self.origin;
            let [lo, hi] =
                [inside - reach, inside + reach].map(|x| to_array(x / self.spacing).map(|x| x.floor() as i32));
            for n in (Region { lo, hi }).grown(1).intersection(self.lattice).indices() {
                let Some(offset) = self.point(solid.body, n).map(|point| turn * point) else { continue };
                let position = to_array(center + offset);
                // Counted across the level, so that every patch finds the same cell.
                let cell = from_fn(|a| ((position[a] - domain.origin[a]) / h[a]).floor() as i32 - patch.corner()[a]);
                let is_in =
                    |a: usize| domain.periodic[a] || (0.0..domain.size[a]).contains(&(position[a] - domain.origin[a]));
                if cells.contains(cell) && (0..D).all(is_in) {
                    f(Marker { position, offset });
                }
            }
        }
    }
}
