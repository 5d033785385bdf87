//! Reading a checkpoint.

use std::io::{Error, ErrorKind, Result};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rust_hdf5::{H5Dataset, H5File, Hdf5Error};

use super::format::{CHECKSUM, corners, location_code, value_count};
use crate::comm::{Communicator, SingleProcess};
use crate::field::Field;
use crate::mesh::{Domain, Location, Mesh, PATCH_SIZES};
use crate::store::backend::Element;
use crate::store::checksum::Checksum;
use crate::store::errors::{agree, in_file};
use crate::store::file_checksum;
use crate::store::rows::{RowRange, batches, levels_in_use};

/// An open checkpoint, which any number of ranks may have written.
///
/// Every method but `format_version` is collective, and an error on any rank is returned on all of them, naming the
/// file. Its kind is `InvalidData` for damage, `NotFound` for a file or an entry that is not there, and `InvalidInput`
/// for a mesh or a location other than the stored one.
pub struct Checkpoint {
    comm: Arc<dyn Communicator>,
    path: PathBuf,
    file: H5File,
    format_version: u32,
}

impl Checkpoint {
    /// Opens a checkpoint, once the ranks have checked every byte of it between them.
    pub fn open(path: impl AsRef<Path>, comm: Arc<dyn Communicator>) -> Result<Self> {
        let path = path.as_ref();
        let open = |()| agree(&*comm, H5File::options().no_locking().open(path).map_err(unreadable));
        let file = file_checksum::verify(&*comm, path).and_then(open).map_err(|error| in_file(path, error))?;
        let mut this = Self { comm, path: path.into(), file, format_version: 0 };
        let version = this.whole::<u64>("format_version")?.first().and_then(|&version| version.try_into().ok());
        this.format_version = version.ok_or_else(|| this.error(ErrorKind::InvalidData, "it has no version".into()))?;
        Ok(this)
    }

    /// The version that it was created with.
    pub fn format_version(&self) -> u32 {
        self.format_version
    }

    /// A text, on all ranks.
    pub fn text(&self, name: &str) -> Result<String> {
        String::from_utf8(self.whole(&format!("texts/{name}"))?)
            .map_err(|_| self.error(ErrorKind::InvalidData, format!("the text `{name}` is not UTF-8")))
    }

    /// Numbers, on all ranks.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.whole(&format!("numbers/{name}"))
    }

    /// A mesh with the stored patches, in their stored size, shared evenly among the ranks, and with room for this many levels.
    pub fn mesh<const D: usize>(&self, domain: Domain<D>, levels: usize) -> Result<Mesh<D>> {
        let (stored, patch_size) = self.shape(&domain)?;
        let domain = Domain { patch_size, ..domain };
        self.require(stored <= levels, || format!("it has {stored} levels, and the mesh has room for {levels}"))?;
        let mut wanted = Vec::new();
        for level in 1..stored {
            let entry = self.entry(&format!("mesh/level{level}"))?;
            let rows = RowRange::even(&*self.comm, entry.rows()).own;
            let mut checksum = Checksum::starting_at(rows.start * D as u64);
            let corners: Vec<i32> = self.agree(entry.read(rows, &mut checksum))?;
            self.agree(entry.verify(checksum.total(&*self.comm)))?;
            let corners = corners.as_chunks::<D>().0;
            let fault = || format!("a patch of level {level} is outside the domain");
            let are_inside = corners.iter().all(|&corner| is_inside(&domain, level, corner));
            self.agree(are_inside.then_some(()).ok_or_else(|| Error::new(ErrorKind::InvalidData, fault())))?;
            wanted.extend(corners.iter().map(|&corner| (level, corner)));
        }
        let mut mesh = Mesh::shared(domain, levels, self.comm.clone());
        mesh.regrid(|tags| wanted.iter().for_each(|&(level, corner)| tags.mark_patch(level, corner)));
        mesh.balance(|patch| patch.cells().count() as f64);
        self.require_patches(&mesh)?;
        Ok(mesh)
    }

    /// A field, on a mesh that has the stored patches, however they are shared.
    pub fn field<const D: usize>(&self, mesh: &Mesh<D>, name: &str, location: Location) -> Result<Field<D>> {
        let stored = self.whole::<u64>(&format!("fields/{name}/location"))?;
        self.require(stored == [location_code(location)], || format!("the location of `{name}` is not {location:?}"))?;
        self.require_patches(mesh)?;
        let mut field = Field::new(mesh, location);
        for level in 0..levels_in_use(mesh) {
            let entry = self.entry(&format!("fields/{name}/level{level}"))?;
            let mut next =
                RowRange::counted(mesh.communicator(), value_count(mesh.level(level).patches, location)).own.start;
            let mut checksum = Checksum::starting_at(next);
            self.agree(batches(mesh, level).try_for_each(|patches| {
                let rows = next..next + value_count(patches, location) as u64;
                next = rows.end;
                let mut values = &entry.read::<f64>(rows, &mut checksum)?[..];
                for patch in patches {
                    let region = location.of(patch.cells());
                    for start in region.rows() {
                        let row;
                        (row, values) = values.split_at(region.extent(0));
                        field[patch].row_mut(start, row.len()).copy_from_slice(row);
                    }
                }
                Ok(())
            }))?;
            self.agree(entry.verify(checksum.total(mesh.communicator())))?;
        }
        Ok(field)
    }

    /// The number of stored levels and the size of their patches, if they are levels of this domain.
    fn shape<const D: usize>(&self, domain: &Domain<D>) -> Result<(usize, i32)> {
        let shape: Vec<_> = self.whole::<u64>("mesh/shape")?.into_iter().map(|n| n as usize).collect();
        let Some((&[dimensions, size, levels], cells)) = shape.split_first_chunk() else {
            return Err(self.error(ErrorKind::InvalidData, "`mesh/shape` is too short".into()));
        };
        self.require(dimensions == D, || format!("its mesh is {dimensions}D, not {D}D"))?;
        self.require(PATCH_SIZES.map(|size| size as usize).contains(&size), || {
            format!("its patches are {size} cells wide")
        })?;
        self.require(cells == domain.cells, || format!("its mesh has {cells:?} cells, not {:?}", domain.cells))?;
        Ok((levels, size as i32))
    }

    /// Fails unless the mesh has the stored patches. It compares checksums, so that no list of patches is read again.
    fn require_patches<const D: usize>(&self, mesh: &Mesh<D>) -> Result<()> {
        let ((stored, size), levels) = (self.shape(mesh.domain())?, levels_in_use(mesh));
        self.require(size == mesh.domain().patch_size, || {
            format!("its patches are {size} cells wide, and those of the mesh are not")
        })?;
        self.require(stored == levels, || format!("it has patches on {stored} levels, and the mesh on {levels}"))?;
        (0..levels).try_for_each(|level| {
            let (share, corners) = corners(mesh, level);
            let mut checksum = Checksum::starting_at(share.own.start * D as u64);
            checksum.add(corners.into_iter().map(Element::word));
            let is_same = self.entry(&format!("mesh/level{level}"))?.checksum == checksum.total(mesh.communicator());
            self.require(is_same, || format!("its patches on level {level} are not those of the mesh"))
        })
    }

    fn whole<T: Element>(&self, path: &str) -> Result<Vec<T>> {
        let (entry, mut checksum) = (self.entry(path)?, Checksum::starting_at(0));
        let values = entry.read(0..entry.rows(), &mut checksum);
        self.agree(values.and_then(|values| entry.verify(checksum.total(&SingleProcess)).map(|()| values)))
    }

    fn entry(&self, path: &str) -> Result<Entry> {
        let entry = self.file.dataset(path).and_then(|dataset| {
            let (shape, checksum) = (dataset.shape()?, dataset.attr(CHECKSUM)?.read_numeric()?);
            Ok(Entry { path: path.into(), dataset, shape, checksum })
        });
        self.agree(entry.map_err(|error| match error {
            Hdf5Error::NotFound(_) => Error::new(ErrorKind::NotFound, format!("it has no `{path}`")),
            other => unreadable(other),
        }))
    }

    fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        agree(&*self.comm, outcome.map_err(|error| in_file(&self.path, error)))
    }

    /// Checks the caller's request. That is the same on all ranks, so they need not agree on the outcome.
    fn require(&self, holds: bool, otherwise: impl FnOnce() -> String) -> Result<()> {
        if holds { Ok(()) } else { Err(self.error(ErrorKind::InvalidInput, otherwise())) }
    }

    fn error(&self, kind: ErrorKind, fault: String) -> Error {
        in_file(&self.path, Error::new(kind, fault))
    }
}

/// Whether a level has this cell.
fn is_inside<const D: usize>(domain: &Domain<D>, level: usize, cell: [i32; D]) -> bool {
    cell.iter().zip(domain.cells).all(|(&i, count)| usize::try_from(i).is_ok_and(|i| i >> level < count))
}

/// A dataset, and the checksum that its values should have.
struct Entry {
    path: String,
    dataset: H5Dataset,
    shape: Vec<u64>,
    checksum: u64,
}

impl Entry {
    fn rows(&self) -> u64 {
        self.shape.first().copied().unwrap_or(0)
    }

    /// Reads rows, and adds them to a checksum.
    fn read<T: Element>(&self, rows: Range<u64>, checksum: &mut Checksum) -> Result<Vec<T>> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let across = self.shape.iter().skip(1).map(|&width| (0, width));
        let (start, count): (Vec<_>, Vec<_>) = [(rows.start, rows.end - rows.start)].into_iter().chain(across).unzip();
        let values = self.dataset.read_slice::<T>(&start, &count).map_err(unreadable)?;
        checksum.add(values.iter().map(|value| value.word()));
        Ok(values)
    }

    fn verify(&self, checksum: u64) -> Result<()> {
        let fault = || format!("corrupted: `{}` does not match its checksum", self.path);
        let is_intact = checksum == self.checksum || cfg!(fuzzing);
        if is_intact { Ok(()) } else { Err(Error::new(ErrorKind::InvalidData, fault())) }
    }
}

fn unreadable(error: Hdf5Error) -> Error {
    match error {
        Hdf5Error::Io(error) if error.raw_os_error().is_some() => error,
        other => Error::new(ErrorKind::InvalidData, format!("unreadable: {other}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_patch_must_lie_in_the_domain() {
        let domain = Domain::new([0.0; 2], [1.0; 2], [5, 3]);
        assert!(is_inside(&domain, 2, [0, 0]) && is_inside(&domain, 2, [19, 11]));
        for cell in [[20, 0], [0, 12], [-1, 0], [0, i32::MAX], [i32::MIN, 0]] {
            assert!(!is_inside(&domain, 2, cell), "{cell:?}");
        }
    }
}
