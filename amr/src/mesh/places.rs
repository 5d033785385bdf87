//! Telling other ranks about places of the lattices.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::domain::MAX_HALO_WIDTH;
use super::grid::Grid;
use crate::comm::communicator::Communicator;
use crate::region::Index;

/// The number of a grid, and a place on its lattice.
pub(crate) type Place<const D: usize> = (usize, Index<D>);

/// Sends each place to a rank, and returns those that came here. Collective.
pub(crate) fn send<const D: usize>(
    comm: &dyn Communicator,
    outgoing: impl IntoIterator<Item = (usize, Place<D>)>,
) -> Vec<Place<D>> {
    let (mut kept, mut messages) = (Vec::new(), BTreeMap::<usize, Vec<u64>>::new());
    for (rank, (grid, place)) in outgoing {
        if rank == comm.rank() {
            kept.push((grid, place));
        } else {
            messages.entry(rank).or_default().extend([grid as u64].into_iter().chain(place.map(|i| i as u64)));
        }
    }
    for (_, words) in comm.deliver(messages.into_iter().collect()) {
        kept.extend(words.chunks(D + 1).map(|entry| (entry[0] as usize, from_fn(|a| entry[a + 1] as i32))));
    }
    kept
}

/// Tells the ranks whose patches could touch one of this rank's, on its level or the coarser one, that it exists.
pub(super) fn announce_patches<const D: usize>(comm: &dyn Communicator, grids: &mut [Grid<D>]) {
    if comm.size() == 1 {
        return;
    }
    let mut outgoing = Vec::new();
    for (n, grid) in grids.iter().enumerate().filter(|(_, grid)| !grid.is_full) {
        for &place in grid.places() {
            let cells = grid.cells_of(place);
            for (grid, around) in [(grid, cells.grown(MAX_HALO_WIDTH + 1)), (&grids[n - 1], cells.coarsened().grown(1))]
            {
                grid.for_each_overlap(around, |overlap| {
                    if grid.find(overlap.place).is_none() {
                        outgoing.push((grid.owner(overlap.place), (n, place)));
                    }
                });
            }
        }
    }
    outgoing.retain(|&(rank, _)| rank != comm.rank());
    outgoing.sort_unstable();
    outgoing.dedup();
    for (n, place) in send(comm, outgoing) {
        grids[n].nearby.insert(place);
    }
}
