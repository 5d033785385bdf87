//! What a caller gives a run, and what the run tells the caller on its way.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use plunge_amr::{Communicator, SingleProcess, agree};

use super::error::{RunError, refused};
use crate::output::{Folder, Share};

/// Where and how to run a case.
#[derive(Clone)]
#[non_exhaustive]
pub struct RunOptions {
    /// Where the results go. It is made if need be.
    pub folder: PathBuf,
    /// The number of threads, or one for each core if it is not given.
    pub threads: Option<NonZeroUsize>,
    /// Whether to replace a run that the folder holds. With `resume`, only one that cannot be resumed.
    pub force: bool,
    /// Whether to go on from the folder's checkpoint, if it has one.
    pub resume: bool,
    /// Set this to have the run write a checkpoint after its present step and stop.
    pub stop: Arc<AtomicBool>,
    /// The ranks that share the run. All of them call [`crate::run()`] with the same case, and end in the same way.
    pub(crate) communicator: Arc<dyn Communicator>,
    /// The instant from which `output.wall_minutes` counts, if that is not the start of this run.
    pub(crate) job_began: Option<Instant>,
}

impl RunOptions {
    /// The options for one process on every core, and a folder that holds no run.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let (stop, communicator) = (Arc::default(), Arc::new(SingleProcess));
        Self { folder: folder.into(), threads: None, force: false, resume: false, stop, communicator, job_began: None }
    }

    pub(super) fn thread_count(&self, share: Share) -> usize {
        self.threads.map_or(share.cores, NonZeroUsize::get)
    }

    pub(crate) fn files(&self) -> Folder {
        Folder::new(&self.folder, self.communicator.clone())
    }
}

/// What a run tells its observer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Before the first step, and after each.
    Progress(Progress),
    /// Where a resumed run starts.
    Note(&'a str),
    /// Something that the run had to work around.
    Warning(&'a str),
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The share that is done, from 0 to 1, by time or by `time.max_steps`, whichever is further.
    pub fraction: f64,
    /// Simulated seconds.
    pub time: f64,
    /// Steps taken.
    pub steps: u64,
    /// The length of the last step.
    pub dt: f64,
    /// Uncovered cells.
    pub cells: u64,
}

/// Does the work on a pool of threads, if every rank can start its own.
pub fn with_threads<R: Send>(
    comm: &dyn Communicator,
    threads: usize,
    work: impl FnOnce() -> Result<R, RunError> + Send,
) -> Result<R, RunError> {
    plunge_amr::with_threads(threads, || agree(comm, Ok(())).map(|()| work()))
        .unwrap_or_else(|error| agree(comm, Err(error)))
        .map_err(|error| refused(format!("cannot start the threads: {error}")))?
}
