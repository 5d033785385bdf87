//! No-slip at the true surface, as an implicit drag towards the body's velocity.
//!
//! Outside the body the drag is the shear that the grid misses because the wall is nearer than the next face. Inside it
//! is strong but finite. So it holds a viscous fluid to the wall, and fades by itself as a cell's Reynolds number grows.

use std::array::from_fn;

use glam::DVec3;
use plunge_amr::{Block, Even, FaceField, Field, Halo, Mesh, Patch, Region, Stencil, Tally, Tile};

use super::parts::Part;
use super::placement::Hull;
use crate::flow::{Mixture, add_stress};
use crate::math::{max, mean, min, select};
use crate::structure::{Load, Solids};
use crate::surface::{CLOSED, load_weight};

/// The most of the drag's coefficient, times a cell's area. It puts the wall within a thirtieth of a cell of its place.
const MOST_DRAG: f64 = 30.0;

/// The step's flow before its projection.
pub struct ShearedFlow<'a, const D: usize> {
    pub mixture: &'a Mixture<'a, D>,
    /// The velocity at the middle of the step, with a halo.
    pub middle: &'a [Halo<'a, D, f32>; D],
    /// The velocity at the end of the step before the pressure acts, and what the pressure's gradient is divided by.
    pub velocity: &'a FaceField<D>,
    pub inertia: &'a FaceField<D>,
    /// The last step's.
    pub pressure: &'a Field<D>,
    pub dt: f64,
}

impl<const D: usize> Hull<D> {
    /// The drag per unit of slip and of volume on the faces of some cells that are normal to an axis. A body must be
    /// [on](Self::on) the patch.
    pub fn drag(&self, patch: &Patch<D>, cells: Region<D>, axis: usize, viscosity: &Block<D>) -> Tile<D> {
        let (faces, per_area) = (cells.faces(axis), patch.spacing().map(|h| 1.0 / (h * h)));
        let (mut psi, mut drag) = (Tile::new(faces.grown(1)), Tile::new(faces));
        psi.set(faces.grown(1), self.on(patch).expect("a body is there").distance.line(axis, -1), mean);
        let most = MOST_DRAG * per_area.into_iter().fold(0.0, max);
        let inputs =
            (from_fn::<_, D, _>(|b| psi.line(b, -1)), viscosity.line(axis, -1), self.solid(axis)[patch].view());
        drag.set(faces, inputs, move |(psi, mu, solid): ([[f64; 3]; D], _, _)| {
            // A linear profile that vanishes on the wall would be psi_next / psi of this face's slip inside.
            let depth: f64 = (0..D).map(|b| (max(-psi[b][0], 0.0) + max(-psi[b][2], 0.0)) * per_area[b]).sum();
            let coefficient = select(psi[0][1] > 0.0, min(depth / psi[0][1], most), most);
            select(solid > 0.0, mean(mu) * coefficient, 0.0)
        });
        drag
    }

    /// For each body, the momentum that viscosity takes from the fluid in a unit of time: the drag on the open fraction of
    /// each face, and the stress on the solid fraction. Collective.
    pub fn shear_loads(&self, mesh: &Mesh<D>, solids: Solids, flow: &ShearedFlow<D>) -> Vec<Load> {
        if self.is_empty() {
            return Vec::new();
        }
        let (loads, pressure) = (Tally::new(solids.count()), mesh.halo(flow.pressure, Stencil::NEAREST, &Even));
        mesh.leaves().for_each((), |patch, ()| {
            let Some((near, cells)) = self.reached(patch) else { return };
            let (mu, p) = (flow.mixture.on(patch).viscosity(cells), pressure.gather_around(patch, cells));
            let mut force: [_; D] = from_fn(|axis| Tile::filled(cells.faces(axis), 0.0));
            let middle = flow.middle.each_ref().map(|halo| halo.gather_around(patch, cells));
            add_stress(patch, &mu, &middle, 1.0, &mut force.each_mut().map(|tile| &mut **tile));
            for axis in 0..D {
                let (faces, scale) = (cells.faces(axis), flow.dt / patch.spacing()[axis]);
                let mut slip = near.velocity(cells, axis, |body| (*solids.motion(body)).into());
                let inputs = (flow.velocity[axis][patch].view(), flow.inertia[axis][patch].view(), p.line(axis, -1));
                slip.update(faces, inputs, move |wall, (u, rho, [low, high])| u - scale * (high - low) / rho - wall);
                let (drag, solid) = (self.drag(patch, cells, axis, &mu), self.solid(axis)[patch].view());
                force[axis].update(faces, (drag.view(), slip.view(), solid), |stress, (drag, slip, solid)| {
                    stress + select((solid > 0.0) & (solid <= CLOSED), (1.0 - solid) / solid * drag * slip, 0.0)
                });
            }
            near.parts.iter().for_each(|part| loads.add(part.body, load_on_part(patch, part, &force).into()));
        });
        loads.totals(mesh.communicator()).into_iter().map(Load::from).collect()
    }
}

/// A body's part of a force per unit volume on the low faces of a patch's cells.
fn load_on_part<const D: usize>(patch: &Patch<D>, part: &Part<D>, force: &[Tile<D>; D]) -> Load {
    let mut load = Load::default();
    let boxes = patch.leaves().iter().map(|leaf| leaf.intersection(part.cells)).filter(|cells| !cells.is_empty());
    for (start, length) in boxes.flat_map(|cells| cells.rows().map(move |start| (start, cells.extent(0)))) {
        let rows: [_; D] = from_fn(|axis| (part.fractions[axis].row(start, length), force[axis].row(start, length)));
        for i in (0..length).filter(|&i| rows.iter().any(|(fractions, _)| fractions[i] > 0.0)) {
            let cell = plunge_amr::moved(start, 0, i as i32);
            let own = DVec3::from_array(from_fn(|axis| {
                rows.get(axis).map_or(0.0, |(fractions, force)| fractions[i] * force[i])
            }));
            load += Load::at(part.offset(cell), own * load_weight(patch, patch.center(cell)[0]));
        }
    }
    load * patch.cell_volume()
}
