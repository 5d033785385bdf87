//! Writing an HDF5 file from all ranks, through either backend.

use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::atomic::{AtomicWrite, temporary};
use super::backend::{Attribute, Backend, Element};
use super::errors::{agree, in_file, on_first_rank};
use super::file_checksum;
use super::rows::{BATCH, RowRange};
use super::streamed::Streamed;
use crate::comm::{Communicator, SingleProcess};

/// An HDF5 file that all ranks write. Every method is collective, as is dropping it, and fails on all ranks or on none.
/// The file appears when it is finished; after an error it cannot be.
pub(super) struct Writer<'a> {
    comm: &'a dyn Communicator,
    path: PathBuf,
    has_checksum: bool,
    has_failed: bool,
    /// The paths of the groups and datasets so far.
    taken: HashSet<String>,
    backend: Box<dyn Backend + 'a>,
    /// Only rank 0 has this guard. It comes after the backend, so that the file is closed before it is removed.
    atomic: Option<AtomicWrite>,
}

impl<'a> Writer<'a> {
    /// Starts a file, with or without a [`file_checksum`].
    pub fn create(comm: &'a dyn Communicator, path: &Path, has_checksum: bool) -> Result<Self> {
        let atomic = (comm.rank() == 0).then(|| AtomicWrite(path.into()));
        let backend = open(comm, &temporary(path), if has_checksum { file_checksum::USER_BLOCK } else { 0 });
        let backend = backend.map_err(|error| in_file(path, error))?;
        Ok(Self { comm, path: path.into(), has_checksum, has_failed: false, taken: HashSet::new(), backend, atomic })
    }

    /// Adds a group to an existing one. The empty path gives the root its attributes.
    pub fn group(&mut self, path: &str, attributes: &[(&str, Attribute)]) -> Result<()> {
        self.claim(path)?;
        self.attempt(|backend| backend.group(path, attributes))
    }

    /// Adds a dataset that is the same on all ranks.
    pub fn whole<T: Element>(&mut self, path: &str, values: &[T]) -> Result<()> {
        let total = values.len() as u64;
        let own = if self.comm.rank() == 0 { values } else { &[] };
        self.rows(path, &RowRange { own: 0..own.len() as u64, total }, 1, own.chunks(BATCH).map(|part| Ok(part.into())))
    }

    /// Adds a dataset with `width` values a row, which has one dimension if that is 1. The batches hold this rank's
    /// share of the rows, and only one of them is in memory at a time.
    pub fn rows<T: Element>(
        &mut self,
        path: &str,
        share: &RowRange,
        width: usize,
        batches: impl IntoIterator<Item = Result<Vec<T>>>,
    ) -> Result<()> {
        self.claim(path)?;
        let shape = [share.total, width as u64];
        self.attempt(|backend| backend.dataset(path, T::KIND, &shape[..width.min(2)]))?;
        let (mut batches, mut next) = (batches.into_iter().fuse(), share.own.start);
        loop {
            let batch = self.attempt(|_| batches.next().transpose())?;
            let mut busy = [i64::from(batch.is_some())];
            self.comm.sum(&mut busy);
            if busy == [0] {
                debug_assert_eq!(next, share.own.end, "the batches do not add up to the share");
                return Ok(());
            }
            let batch = batch.unwrap_or_default();
            let rows = (batch.len() / width) as u64;
            self.attempt(|backend| backend.write(next, rows, bytemuck::cast_slice(&batch)))?;
            next += rows;
        }
    }

    /// Adds a short dataset of compounds of integers, from each rank's in turn. They pass through the first rank.
    pub fn records(&mut self, path: &str, members: &[&str], values: impl Iterator<Item = i32>) -> Result<()> {
        self.claim(path)?;
        let words: Vec<_> = values.map(Element::word).collect();
        let total = RowRange::counted(self.comm, words.len() / members.len()).total;
        let words = self.comm.deliver(vec![(0, words)]).into_iter().flat_map(|(_, words)| words);
        let values: Vec<_> = words.map(|word| word as i32).collect();
        self.attempt(|backend| backend.records(path, members, total, &values))
    }

    /// Gives the latest dataset an attribute.
    pub fn label(&mut self, name: &str, value: u64) -> Result<()> {
        self.attempt(|backend| backend.label(name, value))
    }

    /// Fails, and spoils the file, if `outcome` is an error on any rank.
    pub fn require(&mut self, outcome: Result<()>) -> Result<()> {
        self.attempt(|_| outcome)
    }

    /// Closes the file and gives it its name. The one that had the name moves to `previous`.
    pub fn finish(mut self, previous: Option<&Path>) -> Result<()> {
        self.attempt(|backend| backend.close())?;
        let (comm, temporary) = (self.comm, temporary(&self.path));
        let summed = match (self.has_checksum, self.backend.is_shared()) {
            (false, _) => Ok(()),
            (true, true) => file_checksum::apply(comm, &temporary),
            (true, false) => on_first_rank(comm, || file_checksum::apply(&SingleProcess, &temporary)),
        };
        let published =
            summed.and_then(|()| agree(comm, self.atomic.map_or(Ok(()), |atomic| atomic.publish(previous))));
        published.map_err(|error| in_file(&self.path, error))
    }

    fn claim(&mut self, path: &str) -> Result<()> {
        if self.taken.insert(path.into()) {
            return Ok(());
        }
        self.require(Err(Error::new(ErrorKind::AlreadyExists, format!("it already has `{path}`"))))
    }

    fn attempt<T>(&mut self, step: impl FnOnce(&mut dyn Backend) -> Result<T>) -> Result<T> {
        let outcome = if self.has_failed {
            Err(Error::other("an earlier error has left it incomplete"))
        } else {
            agree(self.comm, step(&mut *self.backend))
        };
        self.has_failed = outcome.is_err();
        outcome.map_err(|error| in_file(&self.path, error))
    }
}

/// Creates a file that starts with `user_block` free bytes.
fn open<'a>(comm: &'a dyn Communicator, path: &Path, user_block: u64) -> Result<Box<dyn Backend + 'a>> {
    #[cfg(feature = "parallel-hdf5")]
    if super::collective::is_world(comm) {
        return Ok(Box::new(super::collective::Collective::create(comm, path, user_block)?));
    }
    Ok(Box::new(agree(comm, Streamed::create(comm, path, user_block))?))
}
