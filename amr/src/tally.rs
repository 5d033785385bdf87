//! Many exact sums at once, each under a key.

use std::sync::{Mutex, PoisonError};

use crate::comm::Communicator;
use crate::exact;

/// `N` sums for each of a number of keys, such as bodies. Any thread may add to them, and the totals do not depend on
/// the order of the terms.
///
/// ```
/// use plunge_amr::{Domain, Mesh, Tally};
///
/// let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [32, 48]), 1);
/// let tally = Tally::new(2);
/// mesh.leaves().for_each((), |patch, ()| tally.add(usize::from(patch.corner()[1] > 0), [1.0]));
/// assert_eq!(tally.totals(mesh.communicator()), [[2.0], [4.0]]);
/// ```
pub struct Tally<const N: usize> {
    sums: Vec<Mutex<[exact::Words; N]>>,
    /// The keys before this one mean the same on every rank. The others are this rank's alone.
    shared: usize,
}

impl<const N: usize> Tally<N> {
    /// Sums of zero, for keys from 0 that mean the same on every rank.
    pub fn new(keys: usize) -> Self {
        Self::partly_shared(keys, keys)
    }

    pub(crate) fn partly_shared(keys: usize, shared: usize) -> Self {
        Self { sums: (0..keys).map(|_| Mutex::new([exact::ZERO; N])).collect(), shared }
    }

    /// Adds a term to each of a key's sums.
    pub fn add(&self, key: usize, terms: [f64; N]) {
        let sums = &mut *self.sums[key].lock().unwrap_or_else(PoisonError::into_inner);
        sums.iter_mut().zip(terms).for_each(|(sum, term)| exact::add(sum, term));
    }

    /// The sums over all ranks, by key. Collective.
    pub fn totals(self, comm: &dyn Communicator) -> Vec<[f64; N]> {
        let mut sums: Vec<_> =
            self.sums.into_iter().map(|sums| sums.into_inner().unwrap_or_else(PoisonError::into_inner)).collect();
        if self.shared > 0 {
            comm.sum(sums[..self.shared].as_flattened_mut().as_flattened_mut());
        }
        sums.into_iter().map(|sums| sums.map(exact::value)).collect()
    }
}
