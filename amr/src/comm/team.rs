//! Ranks as threads of one process, so that distributed code can be tested and measured without MPI.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};

use super::communicator::{Communicator, Courier, Message, Pending};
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
    let office = Arc::new(Office { boxes: (0..size).map(|_| Mailbox::default()).collect(), is_closed: false.into() });
    let run = |rank| {
        let _guard = CloseOnPanic(&office);
        with_threads(1, || work(Arc::new(Member { rank, office: office.clone() }))).expect("a thread starts")
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..size).map(|rank| scope.spawn(move || run(rank))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

/// Letters of different kinds do not overtake, or stand in for, each other.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Collective,
    Unexpected,
    /// With its number among those between the same two ranks.
    Expected(u64),
}

struct Letter {
    from: usize,
    kind: Kind,
    words: Vec<u64>,
}

#[derive(Default)]
struct Mailbox {
    letters: Mutex<VecDeque<Letter>>,
    arrival: Condvar,
    /// By peer, the messages that its owner has posted to it and from it.
    counts: Mutex<hashbrown::HashMap<usize, [u64; 2]>>,
}

struct Office {
    boxes: Vec<Mailbox>,
    is_closed: AtomicBool,
}

struct CloseOnPanic<'a>(&'a Office);

impl Drop for CloseOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.is_closed.store(true, Ordering::SeqCst);
            for mailbox in &self.0.boxes {
                let _letters = mailbox.letters.lock();
                mailbox.arrival.notify_all();
            }
        }
    }
}

#[derive(Clone)]
struct Member {
    rank: usize,
    office: Arc<Office>,
}

const POISONED: &str = "another rank has panicked";

impl Member {
    fn send(&self, to: usize, kind: Kind, words: Vec<u64>) {
        let mailbox = &self.office.boxes[to];
        mailbox.letters.lock().expect(POISONED).push_back(Letter { from: self.rank, kind, words });
        mailbox.arrival.notify_all();
    }

    fn receive(&self, from: usize, kind: Kind) -> Vec<u64> {
        let mailbox = &self.office.boxes[self.rank];
        let mut letters = mailbox.letters.lock().expect(POISONED);
        loop {
            let found = letters.iter().position(|letter| letter.from == from && letter.kind == kind);
            if let Some(letter) = found.and_then(|n| letters.remove(n)) {
                return letter.words;
            }
            assert!(!self.office.is_closed.load(Ordering::SeqCst), "{POISONED}");
            letters = mailbox.arrival.wait(letters).expect(POISONED);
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

    /// The kind of the next message to (0) or from (1) a peer.
    fn number(&self, peer: usize, direction: usize) -> Kind {
        let mut counts = self.office.boxes[self.rank].counts.lock().expect(POISONED);
        let count = &mut counts.entry(peer).or_default()[direction];
        *count += 1;
        Kind::Expected(*count)
    }
}

impl Communicator for Member {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.office.boxes.len()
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

impl Courier for Member {
    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        messages.into_iter().for_each(|(to, words)| self.send(to, Kind::Unexpected, words));
        self.sum(&mut []);
        let mut letters = self.office.boxes[self.rank].letters.lock().expect(POISONED);
        let (arrived, others) = letters.drain(..).partition(|letter| letter.kind == Kind::Unexpected);
        *letters = others;
        drop(letters);
        // Nobody starts the next delivery before everybody has emptied their box.
        self.sum(&mut []);
        let mut arrived: Vec<_> = VecDeque::into_iter(arrived).map(|letter| (letter.from, letter.words)).collect();
        arrived.sort_by_key(|message| message.0);
        arrived
    }

    fn post(&self, messages: Vec<Message>, expected: &[(usize, usize)]) -> Pending {
        messages.into_iter().for_each(|(to, words)| self.send(to, self.number(to, 0), words));
        let (member, expected): (_, Vec<_>) =
            (self.clone(), expected.iter().map(|&(from, _)| (from, self.number(from, 1))).collect());
        Box::new(move || expected.into_iter().map(|(from, kind)| member.receive(from, kind)).collect())
    }
}
