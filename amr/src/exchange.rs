//! Reading other patches' values, whichever rank holds them.
//!
//! Every such read is a [`Link`] in a plan that is made once for a mesh. Replaying the plans sends one message to each
//! rank that reads anything here. A reader waits for its messages only when it first needs one.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::block::{Block, Scalar, View};
use crate::bundle::Bundler;
use crate::comm::{Communicator, Pending};
use crate::mesh::grid::Grid;
use crate::mesh::patch::Patch;
use crate::region::{Index, Region};

#[derive(Clone, Copy, Debug)]
enum Source<const D: usize> {
    /// The source is one of this rank's patches, with this id.
    Local(usize),
    /// The source is another rank's patch, and the link is not yet part of any [`Routes`].
    Remote { grid: u8, place: Index<D> },
    /// The source is another rank's patch, whose values arrive in this message at this offset.
    Received { message: u32, offset: usize },
}

/// A box of values that another patch holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link<const D: usize> {
    source: Source<D>,
    /// The box, in the reader's indices.
    pub region: Region<D>,
    /// The source's index is the reader's plus this.
    pub shift: Index<D>,
}

impl<const D: usize> Link<D> {
    /// A link to the patch at a place. `local_id` is that patch's id, if this rank holds it.
    pub fn new(local_id: Option<usize>, grid: usize, place: Index<D>, region: Region<D>, shift: Index<D>) -> Self {
        let source = local_id.map_or(Source::Remote { grid: grid as u8, place }, Source::Local);
        Self { source, region, shift }
    }

    /// The source's id, if this rank holds it.
    #[inline(always)]
    pub fn local_id(&self) -> Option<usize> {
        if let Source::Local(id) = self.source { Some(id) } else { None }
    }
}

/// A box that the patch's own level does not hold, and that is interpolated from the next coarser level.
#[derive(Clone, Debug)]
pub(crate) struct CoarseFill<const D: usize> {
    pub region: Region<D>,
    /// The coarse values that it reads, counted from the coarse cell under the patch's first cell.
    pub coarse: Region<D>,
    /// The number of links that bring those values.
    pub links: usize,
}

/// What one patch reads: boxes that it copies, and boxes that it interpolates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan<const D: usize> {
    pub links: Vec<Link<D>>,
    pub fills: Vec<CoarseFill<D>>,
    /// The links of all coarse fills, end to end.
    pub coarse_links: Vec<Link<D>>,
}

/// One patch's [`Plan`], borrowed from the [`Routes`] that hold it.
#[derive(Clone, Copy)]
pub(crate) struct PlanRef<'a, const D: usize> {
    pub links: &'a [Link<D>],
    fills: &'a [CoarseFill<D>],
    coarse_links: &'a [Link<D>],
}

impl<'a, const D: usize> PlanRef<'a, D> {
    /// Each coarse fill, with the links that bring its coarse values.
    #[inline(always)]
    pub fn fills(mut self) -> impl ExactSizeIterator<Item = (&'a CoarseFill<D>, &'a [Link<D>])> {
        self.fills.iter().map(move |fill| (fill, self.coarse_links.split_off(..fill.links).expect("it has its links")))
    }
}

impl<const D: usize> FromIterator<Link<D>> for Plan<D> {
    fn from_iter<I: IntoIterator<Item = Link<D>>>(links: I) -> Self {
        Self { links: links.into_iter().collect(), ..Self::default() }
    }
}

/// A position in each of the three lists of a [`Plan`].
#[derive(Clone, Copy, Debug, Default)]
struct Offsets {
    links: usize,
    fills: usize,
    coarse: usize,
}

/// The plans of a run of patches, and the messages that they take.
#[derive(Debug)]
pub(crate) struct Routes<const D: usize> {
    first: usize,
    /// The plans end to end, so that a loop over patches reads them as a stream. Scattered, each costs a cache miss.
    plans: Plan<D>,
    /// Where each patch's part of `plans` starts. The last entry marks the ends.
    starts: Vec<Offsets>,
    /// For each rank that reads here: the patches' ids, and the regions in their own indices.
    sends: Vec<(usize, Vec<(usize, Region<D>)>)>,
    /// Each rank that this one reads from, with the number of values.
    receives: Vec<(usize, usize)>,
}

impl<const D: usize> Routes<D> {
    /// Asks the other ranks for what `each` plan reads there, starting with the plan of patch `first`. The links lead to
    /// `grids`, on which this rank's ids begin at `ids`. Collective.
    pub fn new(comm: &dyn Communicator, grids: &[Grid<D>], ids: &[usize], first: usize, each: Vec<Plan<D>>) -> Self {
        let (mut plans, mut starts) = (Plan::default(), vec![Offsets::default()]);
        for Plan { links, fills, coarse_links } in each {
            plans.links.extend(links);
            plans.fills.extend(fills);
            plans.coarse_links.extend(coarse_links);
            let Plan { links, fills, coarse_links } = &plans;
            starts.push(Offsets { links: links.len(), fills: fills.len(), coarse: coarse_links.len() });
        }
        let (mut requests, mut receives) = (BTreeMap::<usize, (usize, Vec<u64>)>::new(), Vec::new());
        for link in plans.links.iter_mut().chain(&mut plans.coarse_links) {
            if let Source::Remote { grid, place } = link.source {
                let rank = grids[usize::from(grid)].owner(place);
                let (message, words) = requests.entry(rank).or_insert_with(|| {
                    receives.push((rank, 0));
                    (receives.len() - 1, Vec::new())
                });
                let theirs = link.region.shifted(link.shift);
                words.push(grid.into());
                words.extend([place, theirs.lo, theirs.hi].as_flattened().iter().map(|&i| i as u64));
                link.source = Source::Received { message: *message as u32, offset: receives[*message].1 };
                receives[*message].1 += theirs.count();
            }
        }
        let requests = comm.deliver(requests.into_iter().map(|(rank, (_, words))| (rank, words)).collect());
        let parcel = |words: &[u64]| {
            let [place, lo, hi] = [0, 1, 2].map(|n| std::array::from_fn(|a| words[1 + n * D + a] as i32));
            let grid = words[0] as usize;
            (ids[grid] + grids[grid].find(place).expect("a link leads to a patch"), Region { lo, hi })
        };
        let sends = requests.iter().map(|(rank, words)| (*rank, words.chunks(1 + 3 * D).map(parcel).collect()));
        Self { first, plans, starts, sends: sends.collect(), receives }
    }

    #[inline(always)]
    pub fn plan(&self, patch: &Patch<D>) -> PlanRef<'_, D> {
        let (Plan { links, fills, coarse_links }, n) = (&self.plans, patch.id() - self.first);
        let (lo, hi) = (self.starts[n], self.starts[n + 1]);
        let coarse_links = &coarse_links[lo.coarse..hi.coarse];
        PlanRef { links: &links[lo.links..hi.links], fills: &fills[lo.fills..hi.fills], coarse_links }
    }

    /// The ranks that it sends to, and those that it reads from, each with the number of values.
    pub fn volumes(&self) -> [Vec<(usize, usize)>; 2] {
        let sent = |(rank, parcels): &(usize, Vec<(usize, Region<D>)>)| {
            (*rank, parcels.iter().map(|(_, region)| region.count()).sum())
        };
        [self.sends.iter().map(sent).collect(), self.receives.clone()]
    }

    /// Starts the messages. `pack` writes a region of a patch, the first axis running fastest.
    pub fn post<T: Scalar>(&self, bundler: &Bundler, pack: &dyn Fn(usize, Region<D>, &mut [T])) -> Inbox<T> {
        let mut inbox = Inbox { pending: Mutex::new(None), messages: OnceLock::new(), values: PhantomData };
        if !self.sends.is_empty() || !self.receives.is_empty() {
            let words = |values: usize| (values * size_of::<T>()).div_ceil(8);
            let messages = self.sends.iter().map(|(rank, parcels)| {
                let mut message = vec![0_u64; words(parcels.iter().map(|(_, region)| region.count()).sum())];
                let mut rest: &mut [T] = bytemuck::cast_slice_mut(&mut message);
                for &(id, region) in parcels {
                    pack(id, region, rest.split_off_mut(..region.count()).expect("the message holds every parcel"));
                }
                (*rank, message)
            });
            let expected: Vec<_> = self.receives.iter().map(|&(rank, values)| (rank, words(values))).collect();
            inbox.pending = Mutex::new(Some(bundler.post(messages.collect(), expected)));
        }
        inbox
    }

    /// Starts the messages, with the values of these blocks as they are.
    pub fn post_blocks<T: Scalar>(&self, bundler: &Bundler, blocks: &[Block<D, T>]) -> Inbox<T> {
        self.post(bundler, &|id, region, out| blocks[id].view_or_zeros().pack(region, out))
    }
}

/// The values that some [`Routes`] bring from other ranks.
pub(crate) struct Inbox<T> {
    pending: Mutex<Option<Pending>>,
    messages: OnceLock<Vec<Vec<u64>>>,
    values: PhantomData<T>,
}

impl<T> Inbox<T> {
    fn messages(&self) -> &[Vec<u64>] {
        self.messages.get_or_init(|| {
            self.pending.lock().unwrap_or_else(PoisonError::into_inner).take().map_or_else(Vec::new, |wait| wait())
        })
    }
}

impl<T: Scalar> Inbox<T> {
    /// The values of a link, in the reader's indices. `blocks` are this rank's.
    #[inline(always)]
    pub fn view<'a, const D: usize>(&'a self, link: &Link<D>, blocks: &'a [Block<D, T>]) -> View<'a, D, T> {
        match link.local_id() {
            Some(id) => blocks[id].view_or_zeros().at(link.shift),
            None => self.received(link),
        }
    }

    /// The values of a link to another rank. The first call waits for the messages.
    #[inline(never)]
    pub fn received<const D: usize>(&self, link: &Link<D>) -> View<'_, D, T> {
        let Source::Received { message, offset } = link.source else { unreachable!("the link is not routed") };
        View::dense(&bytemuck::cast_slice(&self.messages()[message as usize])[offset..], link.region)
    }
}

impl<T> Drop for Inbox<T> {
    fn drop(&mut self) {
        if let Ok(Some(wait)) = self.pending.get_mut().map(Option::take)
            && !std::thread::panicking()
        {
            wait();
        }
    }
}
