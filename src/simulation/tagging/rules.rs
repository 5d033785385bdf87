//! The rules that tag cells by their errors.
//!

//! Each level judges all of its own cells, covered or not, and asks for the next level where they are too coarse. Most rules
//! compare a cell's error with the largest anywhere, so a first pass collects the errors and a second one tags.

use plunge_amr::{Index, Tags, max_of};

use super::errors::{Errors, exceeding};
use super::snapshot::{Halos, PatchFlow, Snapshot};
use super::waves::WaveCells;
use crate::case::Case;
use crate::math::{max, min};

/// In finest cells: the most that the surface may leave a straight line from one cell to the next, and what is always allowed.
const MOST_BEND: f64 = 0.04;
const LEAST_BEND: f64 = 3e-4;
/// The same for the pressure on a hull, as a share of its highest.
const MOST_PRESSURE_BEND: f64 = 2e-3;
/// The same for the velocity, as a share of its range, times the finest cells across the domain's shortest side.
const VELOCITY_BEND: f64 = 4.0;
/// The velocity in the open liquid is followed up to this many levels below the finest. `grid.wake` follows it further.
const OPEN_LIQUID: usize = 3;

/// Tags the surface, the hulls and the open liquid, up to the level of `grid.cells`. Collective.
pub fn tag_errors<const D: usize>(tags: &Tags<D>, case: &Case, flow: Snapshot<D>) {
    let (mesh, finest, cell) = (tags.mesh(), case.grid.levels - 1, case.cell());
    let (walls, waves) = (flow.boundaries.at(flow.time), WaveCells::new(case, flow.solids));
    let shortest = mesh.domain().size.into_iter().fold(f64::INFINITY, min);
    let most_velocity_bend = VELOCITY_BEND * flow.range_of_speeds(mesh, case) * cell / shortest;
    let halos = Halos::new(mesh, flow, &walls);
    let mut all: Vec<_> = (0..mesh.patch_count()).map(|_| Errors::<D>::default()).collect();
    // The largest errors are those that the finest level would have.
    let [surface, pressure, peak] = mesh.all().max(&mut all, |patch, errors| {
        if patch.level() >= finest {
            return [0.0; 3];
        }
        let local = PatchFlow::new(case, patch, flow, &halos);
        let is_short = waves.as_ref().is_some_and(|waves| patch.cell_size() > waves.size(patch));
        let most_velocity_bend = waves
            .as_ref()
            .map_or(most_velocity_bend, |waves| max(most_velocity_bend, waves.frequency * waves.bend(patch)));
        local.judge_surface(is_short, most_velocity_bend, errors);
        local.judge_hulls(most_velocity_bend, errors);
        if patch.level() + OPEN_LIQUID < finest {
            let is_rough = |&cell: &_| local.is_open_liquid(cell) && local.velocity_bend(cell) > most_velocity_bend;
            errors.too_coarse.extend(local.inner.indices().filter(is_rough));
        }
        let scale = (cell / patch.cell_size()).powi(2);
        [scale * errors.largest_surface, scale * errors.largest_pressure, errors.highest_pressure]
    });
    let surface = surface.clamp(LEAST_BEND * cell, MOST_BEND * cell);
    let weight = case.liquid.density * case.domain.gravity_at(flow.time).length();
    let pressure = min(pressure, MOST_PRESSURE_BEND * peak);
    mesh.all().for_each(&mut all, |patch, errors| {
        let surface = waves.as_ref().map_or(surface, |waves| max(surface, waves.bend(patch)));
        let cells = exceeding(patch, &errors.surface, surface)
            .chain(exceeding(patch, &errors.pressure, max(pressure, weight * surface)))
            .chain(errors.too_coarse.iter().copied());
        tags.refine(patch, case.grid.buffer, cells);
    });
}

/// Keeps the surface from running along the top or the bottom of a level. The faces there join cells that see it too differently.
pub fn tie_surface<const D: usize>(tags: &Tags<D>, case: &Case, flow: Snapshot<D>) {
    tags.mesh().all().for_each((), |patch, ()| {
        let (level_set, size) = (&flow.level_set[patch], patch.cell_size());
        if patch.level() + 1 < tags.mesh().levels() && max_of(patch.cells(), level_set.view(), |phi| -phi.abs()) > -size
        {
            let hulls = flow.solids.distances(patch, patch.cells(), 0.0);
            let is_surface =
                |&cell: &Index<D>| level_set[cell].abs() < size && hulls.as_ref().is_none_or(|hulls| hulls[cell] > 0.0);
            tags.tie(patch, case.grid.buffer, patch.cells().indices().filter(is_surface));
        }
    });
}
