//! Whether a grid fits in the machines.

use std::fmt;
use std::sync::Arc;

use plunge_amr::{Communicator, PATCH_SIZE};

use super::{RunError, refused};
use crate::case::{Case, Scheme};
use crate::geometry::Shape;
use crate::output::Share;
use crate::report::byte_size;
use crate::scheme::numbers_per_cell;
use crate::simulation::initial_mesh;

/// The bytes that a run needs for this many cells, covered ones included. It allows for a thick liquid, surface tension
/// and a large body at once.
pub fn memory_needed(case: &Case, cells: f64) -> f64 {
    // What the stages' scratch takes besides the state, as measured.
    let scratch = match case.time.scheme {
        // A cell of a small patch has a larger share of the halos and the faces.
        Scheme::Fast if case.patch_size() < PATCH_SIZE => [560; 2],
        // A regrid holds the flow from before it.
        Scheme::Fast if case.grid.crosses_levels() => [320, 370],
        Scheme::Fast => [280, 300],
        Scheme::Paper => [324, 368],
    };
    cells * (size_of::<f64>() * numbers_per_cell(case) + scratch[case.dimension() - 2]) as f64
}

/// Every rank holds these.
fn shape_bytes(case: &Case) -> f64 {
    let bytes = |shape: &Shape| if let Shape::Faceted(solid) = shape { solid.sample_bytes() } else { 0.0 };
    case.bodies.iter().map(|body| bytes(&body.shape)).sum()
}

/// The bytes that one process needs for a mesh whose patches have room for this many cells.
pub fn needed(case: &Case, cells: f64) -> f64 {
    // The program itself, and its buffers for output.
    const BASE: f64 = 20e6;
    BASE + memory_needed(case, cells) + shape_bytes(case)
}

/// What the ranks' memory holds, if they share a mesh evenly. It displays as the end of a complaint.
#[derive(Clone, Copy)]
pub struct Room {
    /// Each patch counts whole, even if it is cut short.
    pub cells: u64,
    bytes: f64,
    ranks: usize,
}

impl fmt::Display for Room {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.ranks, byte_size(self.bytes)) {
            (1, bytes) => write!(f, "this process may use {bytes}"),
            (ranks, bytes) => write!(f, "these {ranks} ranks may use {bytes}"),
        }
    }
}

/// Refuses a grid that does not fit at the start. Even the bare mesh of such a grid may not, so a doubtful one is built
/// a level deeper at a time, until it is whole or too large.
pub fn check<const D: usize>(case: &Case, comm: &Arc<dyn Communicator>, share: Share) -> Result<Room, RunError> {
    let (ranks, levels) = (comm.size(), case.grid.levels);
    let (bytes, shapes) = (share.memory * ranks as f64, shape_bytes(case) * ranks as f64);
    let room = Room { cells: ((bytes - shapes) / memory_needed(case, 1.0)) as u64, bytes, ranks };
    let along = |axis: usize, level: usize| {
        (case.grid.cells[axis] >> (levels - 1 - level)).next_multiple_of(case.patch_size() as _)
    };
    let whole = |level: usize| (0..D).map(|axis| along(axis, level) as f64).product::<f64>();
    if case.grid.impact_levels == 0 && (0..levels).map(whole).sum::<f64>() <= room.cells as f64 {
        return Ok(room);
    }
    let cells = |depth| match depth {
        1 => whole(0),
        _ => initial_mesh::<D>(&truncated(case, depth), comm.clone()).capacity() as f64,
    };
    (1..=levels).map(cells).find(|&cells| cells > room.cells as f64).map_or(Ok(room), |cells| {
        let least = byte_size(memory_needed(case, cells) + shapes);
        let cure = "use fewer cells, or more memory";
        Err(refused(format!("grid.cells: the grid needs at least {least} of memory, and {room}; {cure}")))
    })
}

/// The case with only its coarsest levels.
fn truncated(case: &Case, levels: usize) -> Case {
    let (mut case, ratio) = (case.clone(), 1_usize << (case.grid.levels - levels));
    let grid = &mut case.grid;
    grid.cells = grid.cells.map(|count| (count / ratio).max(1));
    grid.refine.iter_mut().for_each(|zone| zone.level = zone.level.min(levels - 1));
    grid.vorticity = grid.vorticity.map(|threshold| threshold / ratio as f64);
    (grid.levels, grid.impact_levels) = (levels, if ratio > 1 { 0 } else { grid.impact_levels });
    // Sampling a shape for the finest cells can take minutes.
    for body in case.bodies.iter_mut().filter(|_| ratio > 1) {
        if let Shape::Faceted(solid) = &mut body.shape {
            *solid = Arc::new(solid.coarsened(ratio as f64));
        }
    }
    case
}
