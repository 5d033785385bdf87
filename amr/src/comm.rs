//! What the processes that share a mesh say to each other.

/// A group of processes. Every method but `rank` and `size` is collective: all call it, in the same order.
pub trait Communicator: Send + Sync {
    /// This process, counted from 0.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// Replaces each value by its sum over the processes.
    fn sum(&self, values: &mut [i64]);
    /// Replaces each value by its maximum over the processes.
    fn max(&self, values: &mut [f64]);
    /// Every process's values, in the order of the ranks.
    fn gather_all(&self, values: Vec<i32>) -> Vec<i32>;
}

/// The group of one.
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

    fn gather_all(&self, values: Vec<i32>) -> Vec<i32> {
        values
    }
}
