//! A file's length and the checksum of its bytes, kept in the user block that HDF5 leaves free at its start.
//!
//! A parser that meets damaged metadata may panic or ask for any amount of memory, and under MPI a panic cannot be
//! caught. So it sees no file whose checksum is wrong.

use std::fs::File;
use std::io::{Error, ErrorKind, Read, Result, Seek, SeekFrom, Write};
use std::path::Path;

use super::atomic::sync;
use super::checksum::Checksum;
use super::errors::{agree, on_first_rank};
use super::rows::{BATCH, RowRange};
use crate::comm::Communicator;

/// The bytes to leave free: the smallest user block.
pub(super) const USER_BLOCK: u64 = 512;
/// The header is this, the length and the checksum, in little-endian words.
const MAGIC: [u8; 8] = *b"AMRCHECK";
const WORDS: u64 = 3;

/// Seals a closed file. Collective.
pub(super) fn apply(comm: &dyn Communicator, path: &Path) -> Result<()> {
    let checksum = agree(comm, checksum_of_share(comm, path))?.total(comm);
    on_first_rank(comm, || {
        let mut file = File::options().write(true).open(path)?;
        file.write_all([MAGIC, file.metadata()?.len().to_le_bytes(), checksum.to_le_bytes()].as_flattened())?;
        sync(&file)
    })
}

/// Makes sure that a file is as it was when it was sealed. Collective.
pub(super) fn verify(comm: &dyn Communicator, path: &Path) -> Result<()> {
    let expected = agree(comm, read(path))?;
    let is_whole = agree(comm, checksum_of_share(comm, path))?.total(comm) == expected || cfg!(fuzzing);
    agree(comm, if is_whole { Ok(()) } else { Err(broken("corrupted: its bytes do not match their checksum".into())) })
}

/// The checksum in the header, if the rest of that is right.
fn read(path: &Path) -> Result<u64> {
    let (mut file, mut header) = (File::open(path)?, [[0; 8]; WORDS as usize]);
    let length = file.metadata()?.len();
    if length < USER_BLOCK {
        return Err(broken(format!("truncated: it has only {length} bytes")));
    }
    file.read_exact(header.as_flattened_mut())?;
    let [_, expected, checksum] = header.map(u64::from_le_bytes);
    if header[0] != MAGIC {
        Err(broken("corrupted at its start, or not a checkpoint".into()))
    } else if length != expected {
        let fault = if length < expected { "truncated" } else { "corrupted" };
        Err(broken(format!("{fault}: it has {length} bytes and should have {expected}")))
    } else {
        Ok(checksum)
    }
}

/// Reads this rank's part of what follows the header. Zeros fill the last word.
fn checksum_of_share(comm: &dyn Communicator, path: &Path) -> Result<Checksum> {
    let mut file = File::open(path)?;
    let words = RowRange::even(comm, file.metadata()?.len().div_ceil(8).saturating_sub(WORDS)).own;
    file.seek(SeekFrom::Start(8 * (WORDS + words.start)))?;
    let (mut checksum, mut bytes) = (Checksum::starting_at(words.start), Vec::new());
    for start in words.clone().step_by(BATCH) {
        let length = 8 * (words.end - start).min(BATCH as u64);
        bytes.clear();
        bytes.reserve(length as usize);
        (&file).take(length).read_to_end(&mut bytes)?;
        bytes.resize(length as usize, 0);
        checksum.add(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
    }
    Ok(checksum)
}

fn broken(fault: String) -> Error {
    Error::new(ErrorKind::InvalidData, fault)
}
