//! Errors of files. All ranks get the same one, so that none of them leaves while the others wait for it.

use std::io::{Error, ErrorKind, Result};
use std::path::Path;

use crate::comm::Communicator;

/// The kinds of error that can be sent between ranks. Any other kind is sent as the first.
const KINDS: &[ErrorKind] = {
    use ErrorKind::*;
    &[
        Other,
        AlreadyExists,
        BrokenPipe,
        CrossesDevices,
        DirectoryNotEmpty,
        FileTooLarge,
        Interrupted,
        InvalidData,
        InvalidFilename,
        InvalidInput,
        IsADirectory,
        NotADirectory,
        NotFound,
        OutOfMemory,
        PermissionDenied,
        QuotaExceeded,
        ReadOnlyFilesystem,
        ResourceBusy,
        StaleNetworkFileHandle,
        StorageFull,
        TimedOut,
        UnexpectedEof,
        Unsupported,
        WouldBlock,
        WriteZero,
    ]
};

/// Returns `outcome` if it is a success on every rank, and otherwise, on every rank, an error with the kind and the
/// message of the lowest one that failed. Collective.
pub fn agree<T>(comm: &dyn Communicator, outcome: Result<T>) -> Result<T> {
    let mut highest = [-(if outcome.is_ok() { comm.size() } else { comm.rank() } as f64)];
    comm.max(&mut highest);
    let culprit = -highest[0] as usize;
    if culprit == comm.size() {
        return outcome;
    }
    let mut words = Vec::new();
    if let Some(error) = outcome.err().filter(|_| culprit == comm.rank()) {
        words.push(KINDS.iter().position(|&kind| kind == error.kind()).unwrap_or(0) as u64);
        words.extend(error.to_string().bytes().map(u64::from));
    }
    let words = comm.gather_all(words);
    let message: Vec<_> = words[1..].iter().map(|&byte| byte as u8).collect();
    Err(Error::new(KINDS[words[0] as usize], String::from_utf8_lossy(&message)))
}

/// Does `work` on rank 0 alone, and tells all ranks how it went. Collective.
pub(super) fn on_first_rank(comm: &dyn Communicator, work: impl FnOnce() -> Result<()>) -> Result<()> {
    agree(comm, if comm.rank() == 0 { work() } else { Ok(()) })
}

pub(super) fn not_finite<const D: usize>(field: &str, place: [f64; D]) -> Error {
    Error::new(ErrorKind::InvalidData, format!("`{field}` is not finite at {place:.6?}"))
}

/// Puts a file's path before an error's message.
pub(super) fn in_file(path: &Path, error: Error) -> Error {
    Error::new(error.kind(), format!("{}: {error}", path.display()))
}
