//! Sharing the work between ranks.

use plunge_amr::{Beyond, Patch, Workload};

use super::state::Solver;
use crate::scheme::{Needs, timed};
use crate::structure::Solids;
use crate::surface::Band;

/// The cost of a patch for a step, in updates of a cell that holds one fluid. The weights come from a profile of the
/// cylinder's drop. Costs only decide where patches live, never what is computed.
fn cost<const D: usize>(patch: &Patch<D>, band: &Band, solids: Solids, needs: Needs) -> f64 {
    /// Multigrid and restriction work on covered cells too.
    const EVERY_CELL: f64 = 0.3;
    const IN_BAND: f64 = 0.8;
    /// For each cell along a side that is interpolated and refluxed.
    const AT_COARSER_LEVEL: f64 = 4.0;

    let sides = patch.sides(Beyond::Coarser).map(|(axis, side)| patch.cells().end(axis, side).count());
    let cost = EVERY_CELL * patch.cells().count() as f64 + AT_COARSER_LEVEL * sides.sum::<usize>() as f64;
    if patch.is_covered() {
        return cost;
    }
    let near_body = solids.near(patch, patch.leaf_bounds(), band.width).next().is_some();
    let extra = IN_BAND * f64::from(band.near(patch).is_some() || near_body) + needs.cost * f64::from(near_body);
    cost + (1.0 - EVERY_CELL + extra) * patch.leaf_bounds().count() as f64
}

impl<const D: usize> Solver<D> {
    /// Between steps: moves patches to other ranks if that is worth it.
    pub(super) fn balance(&mut self) {
        if self.mesh.communicator().size() == 1 {
            return;
        }
        let needs = Needs::of(&self.case);
        let Self { mesh, scheme, bodies, clock, .. } = self;
        self.workload = timed(&mut self.totals.seconds.regrid, || {
            let (solids, mut costs) = (bodies.at_start(), vec![0.0; mesh.patch_count()]);
            mesh.all().for_each(&mut costs, |patch, share| {
                *share = cost(patch, scheme.fields(clock.time).band, solids, needs)
            });
            if let Some(regrid) = mesh.balance(|patch| costs[patch.id()]) {
                scheme.follow(&regrid, clock.time);
            }
            mesh.workload(|patch| cost(patch, scheme.fields(clock.time).band, solids, needs))
        });
    }
}

/// That of a single rank.
pub const EVEN_WORKLOAD: Workload = Workload { busiest: 1.0, mean: 1.0 };
