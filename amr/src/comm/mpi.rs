//! The communicator on MPI's world.

use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};

use super::{Communicator, Message, Pending};

/// Of expected messages. Deliveries take the two after it in turn, so that a fast rank's next one cannot be mistaken.
const TAG: i32 = 0;

/// Any thread may call MPI, but only one at a time.
static TURN: Mutex<()> = Mutex::new(());

fn world() -> (MutexGuard<'static, ()>, SimpleCommunicator) {
    (TURN.lock().unwrap_or_else(PoisonError::into_inner), SimpleCommunicator::world())
}

/// All the processes of an MPI job.
#[derive(Debug)]
pub struct Mpi {
    rank: usize,
    size: usize,
    deliveries: AtomicI32,
}

impl Mpi {
    /// Starts MPI, runs `work` and ends MPI, which waits for all ranks. A process can do that once; `work` must not keep
    /// the communicator beyond its end. A panic on any thread ends the whole job, which would otherwise hang.
    pub fn run<R>(work: impl FnOnce(Arc<Self>) -> R) -> std::io::Result<R> {
        let (_universe, granted) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or_else(|| std::io::Error::other("MPI has been started before"))?;
        if granted < Threading::Serialized {
            return Err(std::io::Error::other("this MPI library does not allow calls from threads"));
        }
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            SimpleCommunicator::world().abort(1)
        }));
        let world = SimpleCommunicator::world();
        Ok(work(Arc::new(Self { rank: world.rank() as usize, size: world.size() as usize, deliveries: 0.into() })))
    }
}

/// Buffers that MPI is using, with their requests. If it is dropped unfinished they leak, and stay valid.
struct Flight {
    requests: Vec<Request<'static, [u64]>>,
    sent: Vec<*mut [u64]>,
    received: Vec<*mut [u64]>,
}

// SAFETY: it owns the buffers, and MPI lets any thread finish a request while that thread holds `TURN`.
unsafe impl Send for Flight {}

impl Flight {
    fn land(self) -> Vec<Vec<u64>> {
        let _turn = world();
        self.requests.into_iter().for_each(Request::wait_without_status);
        // SAFETY: each pointer came from `Box::into_raw`, and the request that borrowed it is over.
        let reclaim = |buffer| unsafe { Box::from_raw(buffer) };
        self.sent.into_iter().map(reclaim).for_each(drop);
        self.received.into_iter().map(|buffer| reclaim(buffer).into_vec()).collect()
    }
}

impl Communicator for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn sum(&self, values: &mut [i64]) {
        let own = values.to_vec();
        world().1.all_reduce_into(&own[..], values, SystemOperation::sum());
    }

    fn max(&self, values: &mut [f64]) {
        let own = values.to_vec();
        world().1.all_reduce_into(&own[..], values, SystemOperation::max());
    }

    fn gather_all(&self, words: Vec<u64>) -> Vec<u64> {
        let ((_turn, world), mut counts) = (world(), vec![0_i32; self.size]);
        world.all_gather_into(&(words.len() as i32), &mut counts[..]);
        let starts: Vec<_> =
            counts.iter().scan(0, |start, count| Some(std::mem::replace(start, *start + count))).collect();
        let mut all = vec![0; counts.iter().map(|&count| count as usize).sum()];
        world.all_gather_varcount_into(&words[..], &mut PartitionMut::new(&mut all[..], counts, starts));
        all
    }

    /// The non-blocking consensus of Hoefler, Siebert and Lumsdaine (2010): its cost does not grow with the ranks that
    /// have nothing to say to this one.
    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        let ((_turn, world), mut arrived) = (world(), Vec::new());
        let tag = TAG + 1 + (self.deliveries.fetch_add(1, Ordering::Relaxed) & 1);
        mpi::request::scope(|scope| {
            let process = |rank: usize| world.process_at_rank(rank as i32);
            let sends = messages
                .iter()
                .map(|(to, words)| process(*to).immediate_synchronous_send_with_tag(scope, &words[..], tag));
            let (mut sends, mut barrier): (Vec<_>, _) = (sends.collect(), None);
            loop {
                while let Some(letter) = world.any_process().immediate_matched_probe_with_tag(tag) {
                    let (words, status) = mpi::point_to_point::MatchedReceiveVec::matched_receive_vec(letter);
                    arrived.push((status.source_rank() as usize, words));
                }
                sends = sends.drain(..).filter_map(|send| send.test().err()).collect();
                if sends.is_empty() {
                    barrier = barrier.take().unwrap_or_else(|| world.immediate_barrier()).test().err();
                    if barrier.is_none() {
                        break;
                    }
                }
            }
        });
        arrived.sort_by_key(|message| message.0);
        arrived
    }

    fn post(&self, messages: Vec<Message>, expected: &[(usize, usize)]) -> Pending {
        let (_turn, world) = world();
        let mut flight = Flight { requests: Vec::new(), sent: Vec::new(), received: Vec::new() };
        for &(from, length) in expected {
            let buffer = Box::into_raw(vec![0; length].into_boxed_slice());
            flight.received.push(buffer);
            // SAFETY: nothing else touches the buffer until `land` has waited for this request.
            let words = unsafe { &mut *buffer };
            flight.requests.push(world.process_at_rank(from as i32).immediate_receive_into_with_tag(
                StaticScope,
                words,
                TAG,
            ));
        }
        for (to, words) in messages {
            let buffer = Box::into_raw(words.into_boxed_slice());
            flight.sent.push(buffer);
            // SAFETY: as above.
            let words = unsafe { &*buffer };
            flight.requests.push(world.process_at_rank(to as i32).immediate_send_with_tag(StaticScope, words, TAG));
        }
        Box::new(move || flight.land())
    }
}
