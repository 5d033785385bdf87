//! The backend on the system's parallel HDF5 library: all ranks write into the file at once, through MPI-IO.
//!
//! When a write fails there, the library may hang, crash or say nothing. So the file's room on the disk is reserved
//! before the library is asked to fill it.

use std::fs;
use std::io::{Error, Result};
use std::path::Path;

use hdf5_metno::dataset::FillTime;
use hdf5_metno::types::{CompoundField, CompoundType, TypeDescriptor};
use hdf5_metno::{Dataset, Dataspace, Datatype, File, Group, H5Type, PropertyList, h5check};
use hdf5_metno_sys::h5a::H5Awrite;
use hdf5_metno_sys::h5d::H5Dwrite;
use hdf5_metno_sys::h5p::{H5FD_mpio_xfer_t, H5Pcreate, H5Pset_dxpl_mpio};
use hdf5_metno_sys::h5s::{H5S_seloper_t, H5Sselect_hyperslab, H5Sselect_none};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{AsRaw, Communicator as _};
use rustix::fs::{FallocateFlags, fallocate};
use rustix::io::Errno;

use super::backend::{Attribute, Backend, Kind, with_type};
use super::errors::{agree, on_first_rank};
use crate::comm::Communicator;

/// More bytes than it takes to describe a group or a dataset. Closing the file frees those that were not needed.
const METADATA: u64 = 8 << 10;

/// Whether these are the ranks of MPI's world, and more than one. Collective.
pub(super) fn is_world(comm: &dyn Communicator) -> bool {
    let is_running = mpi::environment::is_initialized() && !mpi::environment::is_finalized();
    is_running && comm.size() > 1 && {
        let world = SimpleCommunicator::world();
        let mut mismatches = [i64::from((world.rank() as usize, world.size() as usize) != (comm.rank(), comm.size()))];
        comm.sum(&mut mismatches);
        mismatches == [0]
    }
}

pub(super) struct Collective<'a> {
    reservation: Reservation<'a>,
    /// It comes before the file, so that it is closed first.
    dataset: Option<Dataset>,
    file: Option<File>,
}

impl<'a> Collective<'a> {
    /// Collective, with the same outcome on all ranks.
    pub fn create(comm: &'a dyn Communicator, path: &Path, user_block: u64) -> Result<Self> {
        // The system says better than the library why a file cannot be made, or why some rank cannot reach it.
        on_first_rank(comm, || fs::File::create(path).map(drop))?;
        let mut reservation =
            Reservation { comm, file: agree(comm, fs::File::options().write(true).open(path))?, length: 0 };
        reservation.reserve(user_block + METADATA)?;

        let mut options = File::with_options();
        options.with_fapl(|access| access.mpio(SimpleCommunicator::world().as_raw(), None));
        options.with_fcpl(|creation| creation.userblock(user_block).obj_track_times(false));
        let file = agree(comm, options.create(path).map_err(Error::other))?;
        // The library has truncated the file, so its space must be reserved again.
        reservation.length = 0;
        reservation.reserve(user_block + METADATA)?;
        Ok(Self { reservation, dataset: None, file: Some(file) })
    }

    fn file(&self) -> &File {
        self.file.as_ref().expect("the file is open")
    }

    fn add_dataset(&mut self, path: &str, element: &TypeDescriptor, shape: &[u64]) -> Result<()> {
        self.reservation.reserve(METADATA + shape.iter().product::<u64>() * element.size() as u64)?;
        let builder = self.file().new_dataset_builder().fill_time(FillTime::Never).obj_track_times(false);
        let shape: Vec<_> = shape.iter().map(|&n| n as usize).collect();
        self.dataset = Some(builder.empty_as(element).shape(shape).create(path).map_err(Error::other)?);
        Ok(())
    }

    fn latest(&self) -> &Dataset {
        self.dataset.as_ref().expect("there is a dataset")
    }
}

impl Backend for Collective<'_> {
    fn is_shared(&self) -> bool {
        true
    }

    fn group(&mut self, path: &str, attributes: &[(&str, Attribute)]) -> Result<()> {
        self.reservation.reserve(METADATA)?;
        let group = if path.is_empty() { self.file().group("/") } else { self.file().create_group(path) };
        let group = group.map_err(Error::other)?;
        attributes.iter().try_for_each(|&(name, value)| set(&group, name, value)).map_err(Error::other)
    }

    fn dataset(&mut self, path: &str, kind: Kind, shape: &[u64]) -> Result<()> {
        self.add_dataset(path, &with_type!(kind, T => T::type_descriptor()), shape)
    }

    fn records(&mut self, path: &str, members: &[&str], total: u64, values: &[i32]) -> Result<()> {
        self.add_dataset(path, &compound::<i32>(members), &[total])?;
        self.write(0, (values.len() / members.len()) as u64, bytemuck::cast_slice(values))
    }

    fn write(&mut self, first_row: u64, rows: u64, bytes: &[u8]) -> Result<()> {
        write_rows(self.latest(), first_row, rows, bytes).map_err(Error::other)
    }

    fn label(&mut self, name: &str, value: u64) -> Result<()> {
        let attribute = self.latest().new_attr::<u64>().create(name);
        attribute.and_then(|attribute| attribute.write_scalar(&value)).map_err(Error::other)
    }

    fn close(&mut self) -> Result<()> {
        self.dataset = None;
        self.file.take().map_or(Ok(()), File::close).map_err(Error::other)
    }
}

/// The part of a file that is certain to fit on the disk.
struct Reservation<'a> {
    comm: &'a dyn Communicator,
    file: fs::File,
    length: u64,
}

impl Reservation<'_> {
    /// Reserves more bytes, if the file system supports that. Collective.
    fn reserve(&mut self, bytes: u64) -> Result<()> {
        let allocate = || fallocate(&self.file, FallocateFlags::empty(), self.length, bytes);
        on_first_rank(self.comm, || match rustix::io::retry_on_intr(allocate) {
            Err(Errno::OPNOTSUPP | Errno::NOSYS | Errno::INVAL) => Ok(()),
            outcome => Ok(outcome?),
        })?;
        self.length += bytes;
        Ok(())
    }
}

fn set(group: &Group, name: &str, value: Attribute) -> hdf5_metno::Result<()> {
    let builder = group.new_attr_builder();
    match value {
        Attribute::Integer(value) => group.new_attr::<i32>().create(name)?.write_scalar(&value),
        Attribute::Real(value) => group.new_attr::<f64>().create(name)?.write_scalar(&value),
        Attribute::Record(members, values) => set_record(group, name, members, values),
        Attribute::RealRecord(members, values) => set_record(group, name, members, values),
        Attribute::Integers(values) => builder.with_data(values).create(name).map(drop),
        Attribute::Reals(values) => builder.with_data(values).create(name).map(drop),
        Attribute::Ascii(text) => {
            let attribute = builder.empty_as(TypeDescriptor::FixedAscii(text.len())).create(name)?;
            // The library cuts the padding to the attribute's length.
            let text = hdf5_metno::types::FixedAscii::<64>::from_ascii(text).map_err(|error| error.to_string())?;
            attribute.write_scalar(&text)
        }
    }
}

fn set_record<T: H5Type>(group: &Group, name: &str, members: &[&str], values: &[T]) -> hdf5_metno::Result<()> {
    let attribute = group.new_attr_builder().empty_as(compound::<T>(members)).create(name)?;
    let datatype = attribute.dtype()?;
    assert_eq!(size_of_val(values), datatype.size());
    // SAFETY: the library's lock is held, the identifiers are alive, and `values` is one whole element.
    let write = || unsafe { H5Awrite(attribute.id(), datatype.id(), values.as_ptr().cast()) };
    hdf5_metno::sync::sync(|| h5check(write()).map(drop))
}

/// A packed compound type of numbers with these names.
fn compound<T: H5Type>(members: &[&str]) -> TypeDescriptor {
    let field = |(n, name): (usize, &&str)| CompoundField::typed::<T>(name, n * size_of::<T>(), n);
    let fields = members.iter().enumerate().map(field).collect();
    TypeDescriptor::Compound(CompoundType { fields, size: members.len() * size_of::<T>() })
}

/// One collective transfer, which the safe interface does not offer. A rank without rows takes part too.
fn write_rows(dataset: &Dataset, first_row: u64, rows: u64, bytes: &[u8]) -> hdf5_metno::Result<()> {
    let (datatype, in_file): (Datatype, _) = (dataset.dtype()?, dataset.space()?);
    let (start, count) = ([first_row, 0], [rows, in_file.shape().get(1).map_or(1, |&width| width as u64)]);
    let values = (count[0] * count[1]) as usize;
    assert!(in_file.ndim() <= 2 && bytes.len() == values * datatype.size());
    let in_memory = Dataspace::try_new(values)?;
    // SAFETY: the library's lock is held and the identifiers are alive. `start` and `count` have an entry for each
    // dimension, and `bytes` holds the values that they select.
    hdf5_metno::sync::sync(|| unsafe {
        let transfer: PropertyList = hdf5_metno::from_id(h5check(H5Pcreate(*hdf5_metno::globals::H5P_DATASET_XFER))?)?;
        h5check(H5Pset_dxpl_mpio(transfer.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
        let (set, dense) = (H5S_seloper_t::H5S_SELECT_SET, std::ptr::null());
        h5check(match rows {
            0 => H5Sselect_none(in_file.id()),
            _ => H5Sselect_hyperslab(in_file.id(), set, start.as_ptr(), dense, count.as_ptr(), dense),
        })?;
        let buffer = bytes.as_ptr().cast();
        h5check(H5Dwrite(dataset.id(), datatype.id(), in_memory.id(), in_file.id(), transfer.id(), buffer)).map(drop)
    })
}
