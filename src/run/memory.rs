//! Whether a grid fits in the machines.

use std::sync::Arc;

use plunge_amr::{Communicator, Mesh};

use super::{RunError, refused};
use crate::case::Case;
use crate::output::Share;
pub use crate::report::in_units;
use crate::simulation::initial_mesh;

/// For each cell of every level, covered or not.
const BYTES_PER_CELL_2D: f64 = 300.0;
const BYTES_PER_CELL_3D: f64 = 480.0;

/// The bytes that a run needs for this many cells.
pub fn needed<const D: usize>(cells: f64) -> f64 {
    cells * if D == 2 { BYTES_PER_CELL_2D } else { BYTES_PER_CELL_3D }
}

/// The same, in the dimension of a case.
pub fn memory_needed(case: &Case, cells: f64) -> f64 {
    if case.dimension() == 2 { needed::<2>(cells) } else { needed::<3>(cells) }
}

/// The cells of every level, covered or not.
pub fn stored_cells<const D: usize>(mesh: &Mesh<D>) -> f64 {
    mesh.all().sum((), |patch, ()| [patch.cells().count() as f64])[0]
}

/// Refuses a grid that, shared evenly among the ranks, needs more memory than some node has. Even the bare mesh of
/// such a grid may not fit, so a doubtful one is built a level deeper at a time, until it is whole or too large.
pub fn check<const D: usize>(case: &Case, comm: &Arc<dyn Communicator>, share: Share) -> Result<(), RunError> {
    let available = share.memory * comm.size() as f64;
    let levels = case.grid.levels;
    let whole = |level: usize| (0..D).map(|a| (case.grid.cells[a] >> (levels - 1 - level)) as f64).product::<f64>();
    if needed::<D>((0..levels).map(whole).sum()) <= available {
        return Ok(());
    }
    let cells = |depth| {
        if depth == 1 { whole(0) } else { stored_cells(&initial_mesh::<D>(&truncated(case, depth), comm.clone())) }
    };
    match (1..=levels).map(|depth| needed::<D>(cells(depth))).find(|&bytes| bytes > available) {
        Some(bytes) => {
            let (bytes, available) = (in_units(bytes), in_units(available));
            let lack = match comm.size() {
                1 => format!("this machine has {available}; use fewer cells"),
                ranks => format!("these {ranks} ranks have {available}; use fewer cells, or more nodes"),
            };
            Err(refused(format!("grid.cells: the grid needs at least {bytes} of memory, and {lack}")))
        }
        None => Ok(()),
    }
}

/// The case with only its coarsest levels.
fn truncated(case: &Case, levels: usize) -> Case {
    let mut case = case.clone();
    let grid = &mut case.grid;
    grid.cells = grid.cells.map(|count| (count >> (grid.levels - levels)).max(1));
    grid.refine.iter_mut().for_each(|zone| zone.level = zone.level.min(levels - 1));
    grid.vorticity = grid.vorticity.map(|threshold| threshold / f64::from(1 << (grid.levels - levels)));
    grid.levels = levels;
    case
}
