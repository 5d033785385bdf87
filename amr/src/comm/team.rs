//! Ranks as threads of one process, so that distributed code can be tested and measured without MPI.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};

use super::communicator::{Communicator, Message, Pending, PointToPoint};
use crate::parallel::with_threads;

/// Runs `work` once for each of `size` ranks, side by side, and returns what each returned. A panic ends them all.
///
/// Each rank loops on a pool of its own, of one thread. In a shared pool, threads that wait for a message would starve
/// the rank that is to send it.
///
/// ```
/// use plunge_amr::{Domain, Mesh, with_team};
///
/// let domain = Domain::new([0.0; 2], [1.0; 2], [64; 2]);
/// let cells = with_team(3, |ranks| Mesh::shared(domain, 1, ranks).leaf_count());
/// assert_eq!(cells, [64 * 64; 3]);
/// ```
pub fn with_team<R: Send>(size: usize, work: impl Fn(Arc<dyn Communicator>) -> R + Sync) -> Vec<R> {
    let team = Arc::new(Team { mailboxes: (0..size).map(|_| Mailbox::default()).collect(), is_closed: false.into() });
    let run = |rank| {
        let _guard = CloseOnPanic(&team);
        with_threads(1, || work(Arc::new(Member { rank, team: team.clone() }))).expect("a thread starts")
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..size).map(|rank| scope.spawn(move || run(rank))).collect();
        let results = threads.into_iter().map(|thread| thread.join());
        results.map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    })
}

/// As with MPI's tags, a receive matches only a message of its own kind.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Collective,
    Unexpected,
    /// A message of `post`, with its number among those between the same two ranks.
    Expected(u64),
}

#[derive(PartialEq, Eq, Hash)]
enum Direction {
    Send,
    Receive,
}

struct Envelope {
    from: usize,
    kind: Kind,
    words: Vec<u64>,
}

#[derive(Default)]
struct Mailbox {
    queue: Mutex<VecDeque<Envelope>>,
    arrival: Condvar,
    /// For each peer and direction, how many messages the owner has posted.
    counts: Mutex<hashbrown::HashMap<(usize, Direction), u64>>,
}

struct Team {
    mailboxes: Vec<Mailbox>,
    is_closed: AtomicBool,
}

struct CloseOnPanic<'a>(&'a Team);

impl Drop for CloseOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.is_closed.store(true, Ordering::SeqCst);
            for mailbox in &self.0.mailboxes {
                let _queue = mailbox.queue.lock();
                mailbox.arrival.notify_all();
            }
        }
    }
}

#[derive(Clone)]
struct Member {
    rank: usize,
    team: Arc<Team>,
}

const POISONED: &str = "another rank has panicked";

impl Member {
    fn send(&self, to: usize, kind: Kind, words: Vec<u64>) {
        let mailbox = &self.team.mailboxes[to];
        mailbox.queue.lock().expect(POISONED).push_back(Envelope { from: self.rank, kind, words });
        mailbox.arrival.notify_all();
    }

    fn receive(&self, from: usize, kind: Kind) -> Vec<u64> {
        let mailbox = &self.team.mailboxes[self.rank];
        let mut queue = mailbox.queue.lock().expect(POISONED);
        loop {
            let found = queue.iter().position(|message| message.from == from && message.kind == kind);
            if let Some(message) = found.and_then(|n| queue.remove(n)) {
                return message.words;
            }
            assert!(!self.team.is_closed.load(Ordering::SeqCst), "{POISONED}");
            queue = mailbox.arrival.wait(queue).expect(POISONED);
        }
    }

    /// Merges all ranks' words, in their order, up a binomial tree, and hands the result down it.
    fn reduce(&self, mut words: Vec<u64>, merge: impl Fn(&mut Vec<u64>, Vec<u64>)) -> Vec<u64> {
        let bits = if self.rank == 0 { self.size().next_power_of_two().ilog2() } else { self.rank.trailing_zeros() };
        let children = (0..bits).map(|bit| self.rank + (1 << bit)).filter(|&child| child < self.size());
        children.clone().for_each(|child| merge(&mut words, self.receive(child, Kind::Collective)));
        if self.rank > 0 {
            let parent = self.rank - (1 << bits);
            self.send(parent, Kind::Collective, words);
            words = self.receive(parent, Kind::Collective);
        }
        children.for_each(|child| self.send(child, Kind::Collective, words.clone()));
        words
    }

    fn combine<T: bytemuck::Pod>(&self, values: &mut [T], f: fn(T, T) -> T) {
        let merge = |words: &mut Vec<u64>, more: Vec<u64>| {
            let pairs = bytemuck::cast_slice_mut(words).iter_mut().zip(bytemuck::cast_slice(&more));
            pairs.for_each(|(value, &other)| *value = f(*value, other));
        };
        let words = self.reduce(bytemuck::cast_slice(values).to_vec(), merge);
        values.copy_from_slice(bytemuck::cast_slice(&words));
    }

    /// The kind of the next message to or from a peer.
    fn next_kind(&self, peer: usize, direction: Direction) -> Kind {
        let mut counts = self.team.mailboxes[self.rank].counts.lock().expect(POISONED);
        let count = counts.entry((peer, direction)).or_default();
        *count += 1;
        Kind::Expected(*count)
    }
}

impl Communicator for Member {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.team.mailboxes.len()
    }

    fn sum(&self, values: &mut [i64]) {
        self.combine(values, |a, b| a + b);
    }

    fn max(&self, values: &mut [f64]) {
        self.combine(values, f64::max);
    }

    fn gather_all(&self, words: Vec<u64>) -> Vec<u64> {
        self.reduce(words, |words, more| words.extend(more))
    }
}

impl PointToPoint for Member {
    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        messages.into_iter().for_each(|(to, words)| self.send(to, Kind::Unexpected, words));
        self.sum(&mut []);
        let mut queue = self.team.mailboxes[self.rank].queue.lock().expect(POISONED);
        let (arrived, others) = queue.drain(..).partition(|message| message.kind == Kind::Unexpected);
        *queue = others;
        drop(queue);
        // Nobody starts the next delivery before everybody has emptied their box.
        self.sum(&mut []);
        let mut arrived: Vec<_> = VecDeque::into_iter(arrived).map(|message| (message.from, message.words)).collect();
        arrived.sort_by_key(|message| message.0);
        arrived
    }

    fn post(&self, messages: Vec<Message>, expected: &[(usize, usize)]) -> Pending {
        messages.into_iter().for_each(|(to, words)| self.send(to, self.next_kind(to, Direction::Send), words));
        let expected =
            Vec::from_iter(expected.iter().map(|&(from, _)| (from, self.next_kind(from, Direction::Receive))));
        let member = self.clone();
        Box::new(move || expected.into_iter().map(|(from, kind)| member.receive(from, kind)).collect())
    }
}
