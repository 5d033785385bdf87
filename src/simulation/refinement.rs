//! Where the mesh is fine.

use std::array::from_fn;

use plunge_amr::{FaceField, Field, Index, Mesh, Patch, Tags, Tile, max_of};

use super::failure::Cause;
use super::grading;
use super::grading::CORE;
use super::state::Simulation;
use crate::case::{Case, Grid};
use crate::coupling::Needs;
use crate::flow::{Boundaries, velocity_halos, vorticity};
use crate::math::{to_array, to_vector};
use crate::scheme::{Fields, timed};
use crate::surface::{Heaviside, Solids};

/// Cells that the flow may cross between regrids: fewer than the least `grid.buffer`.
pub const TRAVEL: f64 = 2.0;

/// In a wake, a cell is refined if its vorticity changes the velocity across a finer one by this share of the flow's range.
const WAKE: f64 = 0.03;

/// Tags the cells near the zero of a distance.
pub fn tag_level_set<const D: usize>(
    tags: &Tags<D>,
    grid: &Grid,
    patch: &Patch<D>,
    distance: impl Fn(Index<D>) -> f64,
) {
    let finest = tags.mesh().levels() - 1;
    // On a coarser level the zero can be anywhere in a cell.
    let slack = if patch.level() < finest { to_vector(patch.spacing()).length() / 2.0 } else { 0.0 };
    let reach = CORE * Heaviside::new(tags.mesh()).cell + slack;
    tags.mark_cells(patch, finest, grid.buffer, |cell| distance(cell).abs() < reach);
}

/// Tags the bodies' surfaces, their insides if the coupling needs that, the case's boxes, and the sides where a new surface may form.
pub fn tag_bodies_and_boxes<const D: usize>(tags: &Tags<D>, case: &Case, solids: Solids) {
    let deepest = if Needs::of(case).fine_interior { 0.0 } else { f64::NEG_INFINITY };
    let reach = CORE * Heaviside::new(tags.mesh()).cell;
    tags.mesh().leaves().for_each((), |patch, ()| {
        for solid in solids.near(patch, patch.leaf_bounds().grown(1), reach) {
            tag_level_set(tags, &case.grid, patch, |cell| solid.distance(patch.center(cell)).max(deepest));
        }
    });
    case.grid.refine.iter().for_each(|zone| tags.mark_box(to_array(zone.min), to_array(zone.max), zone.level));
    for inflow in case.inflows.iter().filter(|_| case.has_gas()) {
        let (mut corners, side) =
            ([case.domain.origin, case.domain.origin + case.domain.size], usize::from(inflow.is_high));
        corners[1 - side][inflow.axis] = corners[side][inflow.axis] + if inflow.is_high { -2.0 } else { 2.0 } * reach;
        tags.mark_box(to_array(corners[0]), to_array(corners[1]), tags.mesh().levels() - 1);
    }
}

/// Tags by vorticity, if the case asks for it. A threshold is for the finest level, and halves for each coarser one.
pub fn tag_vorticity<const D: usize>(
    tags: &Tags<D>,
    case: &Case,
    (velocity, level_set, solids): (&FaceField<D>, &Field<D>, Solids),
    (boundaries, time): (&Boundaries<D>, f64),
) {
    let (grid, mesh) = (&case.grid, tags.mesh());
    if grid.vorticity.is_none() && !grid.follows_wake {
        return;
    }
    let anywhere = grid.vorticity.unwrap_or(f64::INFINITY);
    let wake = grid.follows_wake.then(|| WAKE * range_of_speeds(mesh, case, velocity, level_set, solids) / case.cell());
    let (walls, finest) = (boundaries.at(time), mesh.levels() - 1);
    let halos = velocity_halos(mesh, velocity, 1, &walls);
    mesh.leaves().for_each((), |patch, ()| {
        let velocity = halos.each_ref().map(|halo| halo.gather(patch));
        let mut squared = Tile::filled(patch.leaf_bounds(), 0.0);
        for curl in vorticity(patch, &velocity, patch.leaf_bounds()) {
            squared.update(patch.leaf_bounds(), curl.view(), |sum, curl| sum + curl * curl);
        }
        // Nearer to the surface, the stencil reaches the gas. Inside a body the vorticity is that of its turning.
        let depth = (2.0 * patch.spacing().into_iter().fold(0.0, f64::max)).min(4.0 * case.cell());
        let is_liquid = |cell| {
            level_set[patch][cell] < -depth && solids.iter().all(|solid| solid.distance(patch.center(cell)) > 0.0)
        };
        for level in 1..=finest.min(patch.level() + 1) {
            let exceeds =
                |cell, threshold: f64| squared[cell] >= (threshold * 0.5f64.powi((finest - level) as i32)).powi(2);
            tags.mark_cells(patch, level, grid.buffer, |cell| {
                exceeds(cell, anywhere) || wake.is_some_and(|wake| exceeds(cell, wake) && is_liquid(cell))
            });
        }
    });
}

/// The greatest difference along any axis between the velocities of the liquid and the bodies, which is the same in any frame.
/// It is never so small that round-off or still water's currents would count.
fn range_of_speeds<const D: usize>(
    mesh: &Mesh<D>,
    case: &Case,
    velocity: &FaceField<D>,
    level_set: &Field<D>,
    solids: Solids,
) -> f64 {
    let extremes: [f64; 6] = mesh.leaves().max((), |patch, ()| {
        from_fn(|n| {
            let (axis, sign) = (n / 2 % D, if n % 2 == 0 { 1.0 } else { -1.0 });
            let inputs = (velocity[axis][patch].view(), level_set[patch].view());
            let liquid = |&leaf: &_| max_of(leaf, inputs, move |(u, phi)| if phi < 0.0 { sign * u } else { f64::MIN });
            let bodies = solids.iter().map(|solid| sign * solid.motion.velocity[axis]);
            patch.leaves().iter().map(liquid).chain(bodies).fold(f64::MIN, f64::max)
        })
    });
    let ranges = extremes.as_chunks().0.iter().map(|[most, least]| (most + least).max(1e-3 * most.max(*least)));
    ranges.fold((case.domain.gravity.length() * case.cell()).sqrt().max(1e-100), f64::max)
}

impl<const D: usize> Simulation<D> {
    /// Moves the fine levels to where they are needed now.
    pub(super) fn adapt(&mut self) -> Result<(), Cause> {
        let Self { case, mesh, scheme, bodies, clock, travel, .. } = self;
        if mesh.levels() == 1 {
            *travel = 0.0;
            return Ok(());
        }
        timed(&mut self.totals.seconds.regrid, || {
            let Fields { velocity, level_set, band, boundaries, .. } = scheme.fields();
            let regrid = mesh.regrid_within(self.most_patches, |tags| {
                if case.grid.is_graded {
                    grading::tag_surface(tags, case, level_set, velocity, bodies.at_start(tags.mesh()));
                } else {
                    tags.mesh().level(case.grid.levels - 1).for_each((), |patch, ()| {
                        if band.near(patch).is_some() {
                            tag_level_set(tags, &case.grid, patch, |cell| level_set[patch][cell]);
                        }
                    });
                }
                tag_bodies_and_boxes(tags, case, bodies.at_start(tags.mesh()));
                tag_vorticity(
                    tags,
                    case,
                    (velocity, level_set, bodies.at_start(tags.mesh())),
                    (boundaries, clock.time),
                );
            });
            if let Some(regrid) = regrid.map_err(|_| Cause::Outgrown)? {
                scheme.follow(&regrid, clock.time);
            }
            *travel = 0.0;
            Ok(())
        })
    }
}
