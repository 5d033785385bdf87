//! The communicator on MPI's world.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};

use super::communicator::{Communicator, Message, Pending, PointToPoint};

/// The tag of `post`. `deliver` alternates between the next two, so that a fast rank's next delivery is not mistaken.
const TAG: i32 = 0;

/// A sender waits once its unfinished sends exceed 8 MiB or 256 messages, which bounds the memory that they hold.
const OUTBOX_WORDS: usize = 1 << 20;
const OUTBOX_SENDS: usize = 256;

/// Sends that may not have finished. Any thread may call MPI, but only while it holds this lock.
static OUTBOX: Mutex<VecDeque<Transfer>> = Mutex::new(VecDeque::new());

fn world() -> (MutexGuard<'static, VecDeque<Transfer>>, SimpleCommunicator) {
    let outbox = OUTBOX.lock().unwrap_or_else(PoisonError::into_inner);
    assert!(!mpi::environment::is_finalized(), "a communicator was used after MPI had ended");
    (outbox, SimpleCommunicator::world())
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
        let (universe, granted) = mpi::initialize_with_threading(Threading::Serialized)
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
        let result =
            work(Arc::new(Self { rank: world.rank() as usize, size: world.size() as usize, deliveries: 0.into() }));
        // With the lock held, no other thread is inside the library as it ends.
        let mut outbox = self::world().0;
        trim(&mut outbox, 0, 0);
        drop(universe);
        Ok(result)
    }
}

/// A buffer that MPI is using, with its request.
struct Transfer {
    request: Request<'static, [u64]>,
    buffer: *mut [u64],
}

// SAFETY: it owns the buffer, and MPI lets any thread finish a request while that thread holds the lock.
unsafe impl Send for Transfer {}

impl Transfer {
    fn start(words: Vec<u64>, start: impl FnOnce(&'static mut [u64]) -> Request<'static, [u64]>) -> Self {
        let buffer = Box::into_raw(words.into_boxed_slice());
        // SAFETY: only the request touches the buffer until `finish` has waited for it.
        Self { request: start(unsafe { &mut *buffer }), buffer }
    }

    fn finish(self) -> Vec<u64> {
        self.request.wait_without_status();
        // SAFETY: the pointer came from `Box::into_raw`, and the request that borrowed it is over.
        unsafe { Box::from_raw(self.buffer) }.into_vec()
    }
}

/// Finishes the oldest sends until no more than this is left. A long send ends only once its receiver calls MPI,
/// so waiting for the newest would make a rank idle until its neighbours have done their interior work.
fn trim(outbox: &mut VecDeque<Transfer>, most_words: usize, most_sends: usize) {
    let mut words: usize = outbox.iter().map(|send| send.buffer.len()).sum();
    while (words > most_words || outbox.len() > most_sends)
        && let Some(send) = outbox.pop_front()
    {
        words -= send.finish().len();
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
        world.all_gather_into(&i32::try_from(words.len()).unwrap_or(i32::MAX), &mut counts[..]);
        let total: usize = counts.iter().map(|&count| count as usize).sum();
        // An offset that wrapped round would have the library write outside the buffer.
        assert!(total < i32::MAX as usize, "MPI cannot gather {total} words");
        let starts: Vec<_> =
            counts.iter().scan(0, |start, count| Some(std::mem::replace(start, *start + count))).collect();
        let mut all = vec![0; total];
        world.all_gather_varcount_into(&words[..], &mut PartitionMut::new(&mut all[..], counts, starts));
        all
    }
}

impl PointToPoint for Mpi {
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
        let (mut outbox, world) = world();
        let process = |rank: usize| world.process_at_rank(rank as i32);
        let receive = |&(from, length): &(usize, usize)| {
            Transfer::start(vec![0; length], |words| {
                process(from).immediate_receive_into_with_tag(StaticScope, words, TAG)
            })
        };
        let receives: Vec<_> = expected.iter().map(receive).collect();
        outbox.extend(messages.into_iter().map(|(to, words)| {
            Transfer::start(words, |words| process(to).immediate_send_with_tag(StaticScope, &*words, TAG))
        }));
        Box::new(move || {
            let mut outbox = self::world().0;
            trim(&mut outbox, OUTBOX_WORDS, OUTBOX_SENDS);
            receives.into_iter().map(Transfer::finish).collect()
        })
    }

    /// Most libraries move a long message only during a call. No message has the tag that this one asks for.
    fn progress(&self) {
        if let Ok(_turn) = OUTBOX.try_lock()
            && self.size > 1
            && !mpi::environment::is_finalized()
        {
            SimpleCommunicator::world().any_process().immediate_probe_with_tag(TAG + 3);
        }
    }
}
