//! The backend that needs no system library: rank 0 writes, and the others send it their rows.

use std::io::{Error, Result};
use std::path::Path;

use rust_hdf5::{CompoundType, DatatypeMessage, H5Dataset, H5File, H5Group, H5Type, Hdf5Error};

use super::backend::{Attribute, Backend, Kind, with_type};
use crate::comm::Communicator;

pub(super) struct Streamed<'a> {
    comm: &'a dyn Communicator,
    /// The file, which only rank 0 holds, until it is closed.
    file: Option<H5File>,
    /// The latest dataset with its type and shape, which only rank 0 holds.
    dataset: Option<(H5Dataset, Kind, Vec<u64>)>,
}

impl<'a> Streamed<'a> {
    pub fn create(comm: &'a dyn Communicator, path: &Path, user_block: u64) -> Result<Self> {
        // Many cluster file systems have no locks, and nobody else opens a temporary file.
        let create = || H5File::options().no_locking().userblock(user_block).create(path).map_err(io_error);
        Ok(Self { comm, file: (comm.rank() == 0).then(create).transpose()?, dataset: None })
    }

    /// On rank 0, calls `add` with the group that is to hold `path` and the name in it.
    fn add<T>(&self, path: &str, add: impl FnOnce(H5Group, &str) -> rust_hdf5::Result<T>) -> Result<Option<T>> {
        let Some(file) = &self.file else { return Ok(None) };
        let (folders, name) = path.rsplit_once('/').unwrap_or(("", path));
        let parent = folders.split_terminator('/').try_fold(file.root_group(), |group, name| group.group(name));
        parent.and_then(|parent| add(parent, name)).map(Some).map_err(io_error)
    }

    fn put(&self, first_row: u64, rows: u64, bytes: &[u8]) -> Result<()> {
        let Some((dataset, kind, shape)) = self.dataset.as_ref().filter(|_| rows > 0) else { return Ok(()) };
        let (start, count) = (&[first_row, 0][..shape.len()], [&[rows], &shape[1..]].concat());
        with_type!(kind, T => dataset.write_slice::<T>(start, &count, bytemuck::cast_slice(bytes))).map_err(io_error)
    }
}

impl Backend for Streamed<'_> {
    fn is_shared(&self) -> bool {
        false
    }

    fn group(&mut self, path: &str, attributes: &[(&str, Attribute)]) -> Result<()> {
        self.add(path, |parent, name| {
            let group = if path.is_empty() { parent } else { parent.create_group(name)? };
            attributes.iter().try_for_each(|&(name, value)| match value {
                Attribute::Integer(value) => group.set_attr_numeric(name, &value),
                Attribute::Real(value) => group.set_attr_numeric(name, &value),
                Attribute::Record(members, values) => {
                    group.set_attr_typed(name, compound::<i32>(members), bytemuck::cast_slice(values).into())
                }
                Attribute::RealRecord(members, values) => {
                    group.set_attr_typed(name, compound::<f64>(members), bytemuck::cast_slice(values).into())
                }
                Attribute::Integers(values) => group.set_attr_array_numeric(name, values),
                Attribute::Reals(values) => group.set_attr_array_numeric(name, values),
                Attribute::Ascii(text) => {
                    let ascii = DatatypeMessage::FixedString { size: text.len() as u32, padding: 1, charset: 0 };
                    group.set_attr_typed(name, ascii, text.into())
                }
            })
        })?;
        Ok(())
    }

    fn dataset(&mut self, path: &str, kind: Kind, shape: &[u64]) -> Result<()> {
        let create =
            |parent: H5Group, name: &str| with_type!(kind, T => parent.new_dataset::<T>().shape(shape).create(name));
        self.dataset = self.add(path, create)?.map(|dataset| (dataset, kind, shape.into()));
        Ok(())
    }

    fn records(&mut self, path: &str, members: &[&str], total: u64, values: &[i32]) -> Result<()> {
        self.add(path, |parent, name| {
            let dataset = parent.new_dataset::<i32>().datatype(compound::<i32>(members)).shape([total]).create(name)?;
            dataset.write_raw_bytes(bytemuck::cast_slice(values))
        })?;
        Ok(())
    }

    fn write(&mut self, first_row: u64, rows: u64, bytes: &[u8]) -> Result<()> {
        let batches = self.comm.gather_all(vec![first_row, rows, bytes.len() as u64]);
        if self.comm.rank() > 0 {
            if rows > 0 {
                let mut words = vec![0; bytes.len().div_ceil(8)];
                bytemuck::cast_slice_mut(&mut words)[..bytes.len()].copy_from_slice(bytes);
                self.comm.post(vec![(0, words)], &[])();
            }
            return Ok(());
        }
        let mut outcome = self.put(first_row, rows, bytes);
        for (rank, &[first_row, rows, length]) in batches.as_chunks().0.iter().enumerate().skip(1) {
            // Rank 0 receives one batch at a time, and after an error too, because the sender is waiting.
            if rows > 0 {
                let length = length as usize;
                let words = self.comm.post(Vec::new(), &[(rank, length.div_ceil(8))])();
                outcome = outcome.and_then(|()| self.put(first_row, rows, &bytemuck::cast_slice(&words[0])[..length]));
            }
        }
        outcome
    }

    fn label(&mut self, name: &str, value: u64) -> Result<()> {
        let Some((dataset, ..)) = &self.dataset else { return Ok(()) };
        dataset.set_attr_typed(name, u64::hdf5_type(), value.to_le_bytes().into()).map_err(io_error)
    }

    fn close(&mut self) -> Result<()> {
        self.dataset = None;
        self.file.take().map_or(Ok(()), H5File::close_no_sync).map_err(io_error)
    }
}

impl Drop for Streamed<'_> {
    fn drop(&mut self) {
        // Left to itself, the library would print its complaints about a file that is about to be removed.
        let _ = self.close();
    }
}

/// A packed compound type of numbers with these names.
fn compound<T: H5Type>(members: &[&str]) -> DatatypeMessage {
    let size = size_of::<T>() as u32;
    let members: Vec<_> = members.iter().zip(0..).map(|(&name, n)| (name.into(), T::hdf5_type(), size * n)).collect();
    CompoundType { total_size: size * members.len() as u32, members }.to_datatype()
}

/// Keeps the kind of an error that came from the system.
fn io_error(error: Hdf5Error) -> Error {
    match error {
        Hdf5Error::Io(error) => error,
        other => Error::other(other.to_string()),
    }
}
