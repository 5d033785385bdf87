//! The operations that a group of ranks must offer, and the trivial group of one.

/// The rank that a message goes to or comes from, and its words.
pub(crate) type Message = (usize, Vec<u64>);

/// Messages under way. Calling it waits for those that are expected, and returns them in the order they were asked for.
pub(crate) type Pending = Box<dyn FnOnce() -> Vec<Vec<u64>> + Send>;

/// A group of processes. Those methods that speak of all of them are collective: all call them, in the same order.
///
/// One comes from [`SingleProcess`], from [`with_team`](crate::with_team), or with the feature `mpi` from `Mpi::run`.
/// Other crates cannot implement it.
pub trait Communicator: PointToPoint + Send + Sync {
    /// This process, counted from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn size(&self) -> usize;

    /// Replaces each value by its sum over all processes.
    fn sum(&self, values: &mut [i64]);

    /// Replaces each value by its maximum over all processes.
    fn max(&self, values: &mut [f64]);

    /// The words of all processes, in the order of the ranks. Each may give another number of them.
    fn gather_all(&self, words: Vec<u64>) -> Vec<u64>;
}

/// Messages between two processes. It is not exported, which seals [`Communicator`].
pub trait PointToPoint {
    /// All processes send messages that their receivers do not expect. Returns those for this one, by sender.
    fn deliver(&self, messages: Vec<Message>) -> Vec<Message>;

    /// Starts sending these messages, and receiving from each rank in `expected` one of that many words. Between two
    /// ranks messages keep their order. The result must be called.
    fn post(&self, messages: Vec<Message>, expected: &[(usize, usize)]) -> Pending;

    /// Lets the messages that are under way move on. It never waits.
    fn progress(&self) {}
}

/// The communicator of a serial run.
#[derive(Clone, Copy, Debug, Default)]
pub struct SingleProcess;

impl Communicator for SingleProcess {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn sum(&self, _: &mut [i64]) {}

    fn max(&self, _: &mut [f64]) {}

    fn gather_all(&self, words: Vec<u64>) -> Vec<u64> {
        words
    }
}

impl PointToPoint for SingleProcess {
    fn deliver(&self, messages: Vec<Message>) -> Vec<Message> {
        messages
    }

    fn post(&self, messages: Vec<Message>, _: &[(usize, usize)]) -> Pending {
        Box::new(|| messages.into_iter().map(|(_, words)| words).collect())
    }
}
