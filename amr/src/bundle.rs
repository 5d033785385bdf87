//! Several exchanges in one message to each rank.

use std::collections::BTreeMap;
use std::mem::take;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::comm::{Communicator, Message, Pending};

/// Posts a mesh's messages, or holds them back while a bundle is open.
pub(crate) struct Bundler {
    comm: Arc<dyn Communicator>,
    open: Mutex<Option<Arc<Mutex<Bundle>>>>,
}

#[derive(Default)]
struct Bundle {
    /// For each rank, the words that the exchanges send to it, end to end.
    outgoing: BTreeMap<usize, Vec<u64>>,
    /// For each exchange, the ranks that it reads from and how many words.
    expected: Vec<Vec<(usize, usize)>>,
    pending: Option<Pending>,
    /// The messages of each exchange, until it takes them.
    arrived: Vec<Vec<Vec<u64>>>,
}

impl Bundler {
    pub fn new(comm: Arc<dyn Communicator>) -> Self {
        Self { comm, open: Mutex::default() }
    }

    pub fn together<R>(&self, start: impl FnOnce() -> R) -> R {
        if self.comm.size() == 1 || locked(&self.open).is_some() {
            return start();
        }
        let bundle = locked(&self.open).insert(Arc::default()).clone();
        let started = start();
        *locked(&self.open) = None;
        locked(&bundle).send(&*self.comm);
        started
    }

    /// As the communicator's `post`, but into the open bundle if there is one.
    pub fn post(&self, messages: Vec<Message>, expected: Vec<(usize, usize)>) -> Pending {
        let Some(bundle) = locked(&self.open).clone() else { return self.comm.post(messages, &expected) };
        let number = locked(&bundle).add(messages, expected);
        Box::new(move || locked(&bundle).receive(number))
    }
}

impl Bundle {
    /// Adds an exchange, and returns its number in the bundle.
    fn add(&mut self, messages: Vec<Message>, expected: Vec<(usize, usize)>) -> usize {
        messages.into_iter().for_each(|(rank, words)| self.outgoing.entry(rank).or_default().extend(words));
        self.expected.push(expected);
        self.expected.len() - 1
    }

    /// The number of words that the exchanges together expect from each rank.
    fn lengths(&self) -> BTreeMap<usize, usize> {
        let mut lengths = BTreeMap::new();
        self.expected.iter().flatten().for_each(|&(rank, words)| *lengths.entry(rank).or_default() += words);
        lengths
    }

    fn send(&mut self, comm: &dyn Communicator) {
        if !self.expected.is_empty() {
            self.pending = Some(comm.post(Vec::from_iter(take(&mut self.outgoing)), &Vec::from_iter(self.lengths())));
        }
    }

    fn receive(&mut self, number: usize) -> Vec<Vec<u64>> {
        if let Some(wait) = self.pending.take() {
            let messages = wait();
            let mut unread: BTreeMap<_, _> =
                self.lengths().into_keys().zip(messages.iter().map(Vec::as_slice)).collect();
            let mut part = |&(rank, words): &(usize, usize)| {
                unread.get_mut(&rank).and_then(|rest| rest.split_off(..words)).expect("it was expected").to_vec()
            };
            self.arrived = self.expected.iter().map(|parts| parts.iter().map(&mut part).collect()).collect();
        }
        take(self.arrived.get_mut(number).expect("an exchange was read before `Mesh::together` had sent it"))
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
