//! Loops and reductions over patches, on threads.

use std::array::from_fn;
use std::sync::{Mutex, PoisonError};

use crate::comm::communicator::Communicator;
use crate::exact;
use crate::kernel::larger;
use crate::mesh::domain::PATCH_SIZE;
use crate::mesh::patch::Patch;
use crate::outputs::{Outputs, Slices};
use crate::region::Index;
use crate::scheduler::Scheduler;

/// Runs `work` on a pool of this many threads; 0 means one a core. Loops over patches inside it use that pool, and
/// those outside any use rayon's global one.
pub fn with_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> std::io::Result<R> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
    Ok(pool.map_err(std::io::Error::other)?.install(work))
}

/// The work on one patch, which returns terms of sums and candidates for maxima.
type Kernel<'a, const D: usize, I, const S: usize, const M: usize> =
    dyn Fn(&Patch<D>, I) -> ([f64; S], [f64; M]) + Sync + 'a;

/// Some of a mesh's patches, to loop over.
#[derive(Clone, Copy)]
pub struct Patches<'a, const D: usize> {
    pub(crate) patches: &'a [Patch<D>],
    pub(crate) skip_covered: bool,
    pub(crate) comm: &'a dyn Communicator,
}

impl<'a, const D: usize> Patches<'a, D> {
    /// Work on fewer than 2048 cells is not worth handing to another thread.
    const GRAIN: usize = 2048_usize.div_ceil((PATCH_SIZE as usize).pow(D as u32));

    /// MPI is polled once in this many patches, so that messages move on while the interior is computed.
    const PATCHES_PER_POLL: usize = 8 * Self::GRAIN;

    /// The patches one by one: coarse levels first, each along its Morton curve.
    pub fn iter(self) -> impl Iterator<Item = &'a Patch<D>> {
        self.patches.iter().filter(move |patch| self.includes(patch))
    }

    /// Calls `f` with each patch and its share of the outputs.
    pub fn for_each<O: Outputs>(self, outputs: O, f: impl Fn(&Patch<D>, O::Item) + Sync) {
        self.fold::<_, 0, 0>(self.own_outputs(outputs), &|patch, item| {
            f(patch, item);
            ([], [])
        });
    }

    /// As `for_each`, and returns the exact sums of the first array that `f` returns and the maxima of the second.
    pub fn reduce<O: Outputs, const S: usize, const M: usize>(
        self,
        outputs: O,
        f: impl Fn(&Patch<D>, O::Item) -> ([f64; S], [f64; M]) + Sync,
    ) -> ([f64; S], [f64; M]) {
        let (mut sums, mut maxima) = self.fold(self.own_outputs(outputs), &f);
        if S > 0 {
            self.comm.sum(sums.as_flattened_mut());
        }
        if M > 0 {
            self.comm.max(&mut maxima);
        }
        (sums.map(exact::value), maxima)
    }

    /// As `reduce`, for sums alone.
    pub fn sum<O: Outputs, const S: usize>(
        self,
        outputs: O,
        f: impl Fn(&Patch<D>, O::Item) -> [f64; S] + Sync,
    ) -> [f64; S] {
        self.reduce(outputs, |patch, item| (f(patch, item), [])).0
    }

    /// As `reduce`, for maxima alone. NaN counts as infinity.
    pub fn max<O: Outputs, const M: usize>(
        self,
        outputs: O,
        f: impl Fn(&Patch<D>, O::Item) -> [f64; M] + Sync,
    ) -> [f64; M] {
        self.reduce(outputs, |patch, item| ([], f(patch, item))).1
    }

    /// The centre of the uncovered cell where `f` is largest. It takes several slow passes: it is for messages.
    pub fn place_of_max(self, f: impl Fn(&Patch<D>, Index<D>) -> f64 + Sync) -> [f64; D] {
        // This finds the maximum of (value, x, y, z) in dictionary order, one entry a pass.
        let mut best = Vec::new();
        for entry in 0..=D {
            let [next] = self.max((), |patch, ()| {
                let candidates = patch.leaf_cells().filter_map(|cell| {
                    let key =
                        |n: usize| if n == 0 { larger(f64::MIN, f(patch, cell)) } else { patch.center(cell)[n - 1] };
                    (0..entry).all(|n| key(n) == best[n]).then(|| key(entry))
                });
                [candidates.fold(f64::NEG_INFINITY, f64::max)]
            });
            best.push(next);
        }
        from_fn(|axis| best[axis + 1])
    }

    fn includes(self, patch: &Patch<D>) -> bool {
        !(self.skip_covered && patch.is_covered())
    }

    /// The outputs, without the entries that come before the first of these patches.
    fn own_outputs<O: Outputs>(self, outputs: O) -> O::Slices {
        self.patches.first().inspect(|patch| outputs.check(patch.stamp));
        let mut slices = outputs.slices();
        slices.take(self.patches.first().map_or(0, Patch::id));
        slices
    }

    fn fold<O: Slices, const S: usize, const M: usize>(
        self,
        outputs: O,
        f: &Kernel<D, O::Item, S, M>,
    ) -> ([exact::Words; S], [f64; M]) {
        let workers = rayon::current_num_threads().min(self.patches.len() / Self::GRAIN).max(1);
        let scheduler = Scheduler::new(self.patches, outputs, workers, Self::GRAIN.div_ceil(2));
        let totals = Mutex::new(([exact::ZERO; S], [f64::NEG_INFINITY; M]));
        on_workers(workers, &|| {
            let (mut sums, mut maxima) = ([exact::ZERO; S], [f64::NEG_INFINITY; M]);
            let mut work = |patch, item| {
                let (terms, values) = f(patch, item);
                sums.iter_mut().zip(terms).for_each(|(sum, term)| exact::add(sum, term));
                maxima = from_fn(|n| larger(maxima[n], values[n]));
            };
            // Patches that read from other ranks come last, by when the messages have had time to arrive.
            let mut border = Vec::new();
            for (patches, mut outputs) in scheduler.for_this_thread() {
                for patch in patches {
                    match outputs.next() {
                        _ if !self.includes(patch) => {}
                        item if patch.is_border => border.push((patch, item)),
                        item => {
                            if patch.id().is_multiple_of(Self::PATCHES_PER_POLL) {
                                self.comm.progress();
                            }
                            work(patch, item);
                        }
                    }
                }
            }
            border.into_iter().for_each(|(patch, item)| work(patch, item));
            let (all_sums, all_maxima) = &mut *totals.lock().unwrap_or_else(PoisonError::into_inner);
            exact::merge(all_sums.as_flattened_mut(), sums.as_flattened());
            *all_maxima = from_fn(|n| larger(all_maxima[n], maxima[n]));
        });
        totals.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Calls `work` this many times, side by side. It is not generic, so that rayon is compiled once and not once a kernel.
fn on_workers(count: usize, work: &(dyn Fn() + Sync)) {
    if count > 1 {
        rayon::join(|| on_workers(count / 2, work), || on_workers(count - count / 2, work));
    } else {
        work();
    }
}
