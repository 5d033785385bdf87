//! Where the mesh is fine.

use plunge_amr::{Index, Patch, Patches, Tags, Tile};

use super::failure::Cause;
use super::state::Solver;
use super::tagging::{Snapshot, tag_errors, tag_impacts, tie_surface};
use crate::case::{Case, Scheme};
use crate::flow::{Fields, velocity_halos, vorticity};
use crate::math::{to_array, to_vector};
use crate::paper::{CORE, tag_surface};
use crate::scheme::{Needs, World, timed};
use crate::structure::Solids;
use crate::surface::Heaviside;
use crate::time_step::Step;

/// Cells that the flow may cross between regrids: fewer than the least `grid.buffer`.
pub const TRAVEL: f64 = 2.0;

/// In a wake, a cell is refined if its vorticity changes the velocity across a finer one by this fraction of the flow's range.
const WAKE: f64 = 0.03;

/// A calm surface crosses hardly any cells while a wave grows on it, so a step counts as at least this many if it may be coarse.
const LEAST_TRAVEL: f64 = 0.15;

/// What a step adds to the travel since the last regrid, if it has this `number`, from 0, and the flow crosses `courant` cells.
pub fn step_travel(case: &Case, number: u64, courant: f64) -> f64 {
    match case.grid.crosses_levels() {
        // The errors of a flow that starts from rest show only once it moves, and each regrid adds one level.
        true if case.follows_error() && number <= case.grid.levels as u64 => TRAVEL,
        true => courant.max(LEAST_TRAVEL),
        false => courant,
    }
}

/// Tags all that a case asks for. With `grid.surface = "everywhere"`, the surface is looked for on the `searched` patches.
pub fn tag_all<const D: usize>(tags: &Tags<D>, case: &Case, flow: Snapshot<D>, searched: Patches<D>) {
    let Snapshot { velocity, level_set, solids, .. } = flow;
    if case.follows_error() {
        tag_errors(tags, case, flow);
    } else if case.grid.is_graded {
        tag_surface(tags, case, level_set, velocity, solids);
        tag_bodies(tags, case, solids);
    } else {
        searched.for_each((), |patch, ()| tag_level_set(tags, case, patch, |cell| level_set[patch][cell]));
        tag_bodies(tags, case, solids);
    }
    if case.grid.impact_levels > 0 {
        tag_impacts(tags, case, flow);
    }
    if case.grid.crosses_levels() && case.time.scheme == Scheme::Fast {
        tie_surface(tags, case, flow);
        tags.coarsen_gradually();
    }
    tag_boxes(tags, case);
    tag_vorticity(tags, case, flow);
}

/// Tags the cells near the zero of a distance.
fn tag_level_set<const D: usize>(tags: &Tags<D>, case: &Case, patch: &Patch<D>, distance: impl Fn(Index<D>) -> f64) {
    let finest = case.grid.levels - 1;
    // On a coarser level the zero can be anywhere in a cell.
    let slack = if patch.level() < finest { to_vector(patch.spacing()).length() / 2.0 } else { 0.0 };
    let reach = CORE * Heaviside::of(case, tags.mesh()).cell + slack;
    tags.mark_cells(patch, finest, case.grid.buffer, |cell| distance(cell).abs() < reach);
}

/// Tags the bodies' surfaces, and their insides if the coupling needs that.
fn tag_bodies<const D: usize>(tags: &Tags<D>, case: &Case, solids: Solids) {
    let deepest = if Needs::of(case).fine_interior { 0.0 } else { f64::NEG_INFINITY };
    let reach = CORE * Heaviside::of(case, tags.mesh()).cell;
    tags.mesh().leaves().for_each((), |patch, ()| {
        for solid in solids.near(patch, patch.leaf_bounds().grown(1), reach) {
            tag_level_set(tags, case, patch, |cell| solid.distance(patch.center(cell)).max(deepest));
        }
    });
}

/// Tags the case's boxes, and the sides where a new surface may form.
fn tag_boxes<const D: usize>(tags: &Tags<D>, case: &Case) {
    let reach = CORE * Heaviside::of(case, tags.mesh()).cell;
    case.grid.refine.iter().for_each(|zone| tags.mark_box(to_array(zone.min), to_array(zone.max), zone.level));
    for inflow in case.inflows.iter().filter(|_| case.has_gas()) {
        let (mut corners, side) =
            ([case.domain.origin, case.domain.origin + case.domain.size], usize::from(inflow.is_high));
        corners[1 - side][inflow.axis] = corners[side][inflow.axis] + if inflow.is_high { -2.0 } else { 2.0 } * reach;
        tags.mark_box(to_array(corners[0]), to_array(corners[1]), case.grid.levels - 1);
    }
}

/// Tags by vorticity, if the case asks for it. A threshold is for the finest level, and halves for each coarser one.
fn tag_vorticity<const D: usize>(tags: &Tags<D>, case: &Case, flow: Snapshot<D>) {
    let Snapshot { velocity, level_set, solids, boundaries, time, .. } = flow;
    let (grid, mesh) = (&case.grid, tags.mesh());
    if grid.vorticity.is_none() && !grid.follows_wake {
        return;
    }
    let anywhere = grid.vorticity.unwrap_or(f64::INFINITY);
    let wake = grid.follows_wake.then(|| WAKE * flow.range_of_speeds(mesh, case) / case.cell());
    let (walls, finest) = (boundaries.at(time), grid.levels - 1);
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

impl<const D: usize> Solver<D> {
    /// Moves the fine levels to where they are needed now.
    pub(super) fn adapt(&mut self) -> Result<(), Cause> {
        let Self { case, mesh, scheme, bodies, clock, travel, .. } = self;
        if mesh.levels() == 1 {
            *travel = 0.0;
            return Ok(());
        }
        let rate = timed(&mut self.totals.seconds.regrid, || {
            scheme.prepare_regrid(&mut World { mesh, bodies });
            let (Fields { velocity, level_set, pressure, boundaries, .. }, time) =
                (scheme.fields(clock.time), clock.time);
            let regrid = mesh.regrid_within(self.most_cells / mesh.domain().patch_cells() as u64, |tags| {
                let solids = bodies.at_start();
                let flow = Snapshot { velocity, level_set, pressure: Some(pressure), solids, boundaries, time };
                tag_all(tags, case, flow, tags.mesh().level(case.grid.levels - 1));
            });
            let followed = regrid.map(|regrid| regrid.iter().for_each(|regrid| scheme.follow(regrid, time)));
            clock.follow(case, mesh);
            let last = Step { start: time - clock.dt, dt: clock.dt };
            let rate = scheme.finish_regrid(&mut World { mesh, bodies }, last, case.time.tolerance)?;
            followed.map(|()| rate).map_err(|_| Cause::Outgrown)
        })?;
        self.travel = 0.0;
        rate.into_iter().for_each(|rate| self.set_pace(rate.max(self.rate)));
        Ok(())
    }
}
