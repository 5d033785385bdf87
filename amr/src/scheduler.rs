//! Which thread works on which patches.
//!
//! Each has its own stretch of every grid, the same in every loop, so that values stay in its cache. When it has done
//! those it helps the others.

use std::sync::{Mutex, PoisonError};

use smallvec::SmallVec;

use crate::mesh::patch::Patch;
use crate::outputs::Slices;

/// The patches of a stretch that no thread has taken yet, with their outputs. No two share a cache line.
#[repr(align(128))]
struct Stretch<'a, const D: usize, O>(Mutex<(&'a [Patch<D>], O)>);

pub(crate) struct Scheduler<'a, const D: usize, O> {
    /// The stretches are ordered by grid, and then by worker.
    stretches: SmallVec<[Stretch<'a, D, O>; 16]>,
    workers: usize,
    /// The number of patches that a worker takes at a time.
    chunk: usize,
}

impl<'a, const D: usize, O: Slices> Scheduler<'a, D, O> {
    pub fn new(mut patches: &'a [Patch<D>], mut outputs: O, workers: usize, chunk: usize) -> Self {
        let mut stretches = SmallVec::new();
        while let Some(first) = patches.first() {
            let count = if workers == 1 { patches.len() } else { patches.partition_point(|p| p.grid == first.grid) };
            for worker in 0..workers {
                let length = count * (worker + 1) / workers - count * worker / workers;
                let stretch = patches.split_off(..length).unwrap_or_default();
                stretches.push(Stretch(Mutex::new((stretch, outputs.take(length)))));
            }
        }
        Self { stretches, workers, chunk: if workers == 1 { usize::MAX } else { chunk } }
    }

    /// Yields chunks of this thread's own stretches, and then steals from the others until none is left.
    pub fn for_this_thread(&self) -> impl Iterator<Item = (&'a [Patch<D>], O)> {
        let own = rayon::current_thread_index().unwrap_or(0);
        let of = move |n: usize| self.stretches.iter().skip((own + n) % self.workers).step_by(self.workers);
        (0..self.workers).flat_map(of).flat_map(|stretch| std::iter::from_fn(|| self.chunk(stretch)))
    }

    fn chunk(&self, stretch: &Stretch<'a, D, O>) -> Option<(&'a [Patch<D>], O)> {
        let (patches, outputs) = &mut *stretch.0.lock().unwrap_or_else(PoisonError::into_inner);
        let count = self.chunk.min(patches.len());
        (count > 0).then(|| (patches.split_off(..count).unwrap_or_default(), outputs.take(count)))
    }
}
