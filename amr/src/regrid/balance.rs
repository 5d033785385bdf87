//! Sharing each level between the ranks by cost.

use super::transfer::Regrid;
use crate::mesh::{Grid, Mesh, Patch, morton_key, places};

/// Moving patches costs time, so they move only if that takes this share off the busiest rank's load.
const MIN_GAIN: f64 = 0.03;

/// How the ranks' costs compare.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// The cost of the busiest rank.
    pub busiest: f64,
    /// The mean cost of a rank.
    pub mean: f64,
}

impl<const D: usize> Mesh<D> {
    /// The ranks' sums of a cost for each patch. Collective.
    pub fn workload(&self, cost: impl Fn(&Patch<D>) -> f64) -> Workload {
        let own: i64 = self.all().iter().map(|patch| rounded(cost(patch)) as i64).sum();
        let (mut total, mut busiest) = ([own], [own as f64]);
        self.comm.sum(&mut total);
        self.comm.max(&mut busiest);
        Workload { busiest: busiest[0], mean: total[0] as f64 / self.comm.size() as f64 }
    }

    /// Cuts each level along the Morton curve so that the ranks' costs are even, if that is worth the move. A cost is
    /// rounded to a whole number, so count it in cells or less. Collective.
    pub fn balance(&mut self, cost: impl Fn(&Patch<D>) -> f64) -> Option<Regrid<'_, D>> {
        let Workload { busiest, mean } = self.workload(&cost);
        if mean >= (1.0 - MIN_GAIN) * busiest {
            return None;
        }
        let (mut grids, mut loads) = (self.grids.clone(), vec![0; self.comm.size()]);
        for n in self.base..grids.len() {
            let costs: Vec<_> = self.on_grid(n).iter().map(|patch| rounded(cost(patch))).collect();
            grids[n].partition = match n <= self.top {
                true => self.partition_grid(&grids[n], &costs, &mut loads),
                false => grids[n - 1].finer_partition(),
            };
        }
        if loads.iter().any(|&load| load as f64 > (1.0 - MIN_GAIN) * busiest) {
            return None;
        }
        let moves =
            self.all().iter().map(|patch| (grids[patch.grid].owner(patch.place()), (patch.grid, patch.place())));
        let own = places::send(&*self.comm, moves);
        for (n, grid) in grids.iter_mut().enumerate().skip(self.base) {
            *grid = grid.with_places(own.iter().filter(|&&(grid, _)| grid == n).map(|&(_, place)| place));
        }
        Some(self.change(grids, true))
    }

    /// Partitions a grid whose patches here have these costs. `loads` are the ranks' costs on the coarser levels: the cuts
    /// make up for their unevenness, and this grid is added to them.
    fn partition_grid(&self, grid: &Grid<D>, costs: &[u64], loads: &mut [u64]) -> std::sync::Arc<[u128]> {
        let totals = self.comm.gather_all(vec![costs.iter().sum()]);
        let share = (totals.iter().sum::<u64>() + loads.iter().sum::<u64>()) as f64 / loads.len() as f64;
        // The cost along this grid's curve at which each rank but the last should end.
        let (mut ends, mut wanted) = (Vec::with_capacity(loads.len()), 0.0);
        for &load in &loads[..loads.len() - 1] {
            wanted += share - load as f64;
            ends.push(f64::max(wanted, ends.last().copied().unwrap_or(0.0)));
        }
        // Each run of patches that goes to one rank is sent as [that rank, its first key in two words, its cost].
        let (mut runs, mut before) = (Vec::<[u64; 4]>::new(), totals[..self.comm.rank()].iter().sum::<u64>());
        for (&place, &cost) in grid.places().iter().zip(costs) {
            let rank = ends.partition_point(|&end| end <= before as f64 + cost as f64 / 2.0) as u64;
            match runs.last_mut() {
                Some([run_rank, .., run_cost]) if *run_rank == rank => *run_cost += cost,
                _ => runs.push([rank, (morton_key(place) >> 64) as u64, morton_key(place) as u64, cost]),
            }
            before += cost;
        }
        let mut partition = Vec::with_capacity(loads.len());
        for &[rank, high, low, cost] in self.comm.gather_all(runs.into_flattened()).as_chunks().0 {
            partition.resize(rank as usize, u128::from(high) << 64 | u128::from(low));
            loads[rank as usize] += cost;
        }
        partition.resize(loads.len() - 1, u128::MAX);
        partition.into()
    }
}

fn rounded(cost: f64) -> u64 {
    (cost.round() as u64).max(1)
}
