//! Writing a checkpoint.

use std::io::{Error, ErrorKind, Result};
use std::path::Path;

use super::format::{CHECKSUM, corners, location_code, value_count};
use crate::block::Scalar;
use crate::comm::SingleProcess;
use crate::field::Field;
use crate::mesh::{Mesh, Patch};
use crate::store::backend::Element;
use crate::store::checksum::Checksum;
use crate::store::rows::{RowRange, batches, levels_in_use};
use crate::store::writer::Writer;

/// A checkpoint in the making. It appears when it is finished; dropped before that, it leaves nothing.
///
/// Every method is collective, and an error on any rank is returned on all of them.
pub struct CheckpointWriter<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    file: Writer<'a>,
}

impl<'a, const D: usize> CheckpointWriter<'a, D> {
    /// Starts a checkpoint with the mesh's patches. The version is the caller's, for what it goes on to add.
    pub fn create(mesh: &'a Mesh<D>, path: impl AsRef<Path>, format_version: u32) -> Result<Self> {
        let mut this = Self { mesh, file: Writer::create(mesh.communicator(), path.as_ref(), true)? };
        for group in ["mesh", "fields", "texts", "numbers"] {
            this.file.group(group, &[])?;
        }
        this.whole("format_version", &[u64::from(format_version)])?;
        let shape = [D, mesh.domain().patch_size as usize, levels_in_use(mesh)].into_iter().chain(mesh.domain().cells);
        this.whole("mesh/shape", &shape.map(|n| n as u64).collect::<Vec<_>>())?;
        for level in 0..levels_in_use(mesh) {
            let (share, corners) = corners(mesh, level);
            this.rows(&format!("mesh/level{level}"), &share, D, [corners])?;
        }
        Ok(this)
    }

    /// Adds a text, which must be the same on all ranks.
    pub fn text(&mut self, name: &str, text: &str) -> Result<()> {
        let path = self.path("texts", name)?;
        self.whole(&path, text.as_bytes())
    }

    /// As `text`, for numbers, which need not be finite.
    pub fn numbers(&mut self, name: &str, numbers: &[f64]) -> Result<()> {
        let path = self.path("numbers", name)?;
        self.whole(&path, numbers)
    }

    /// Adds a field's values on every level, covered patches too. The file holds them in double precision.
    pub fn field<T: Scalar>(&mut self, name: &str, field: &Field<D, T>) -> Result<()> {
        let (mesh, location, path) = (self.mesh, field.location(), self.path("fields", name)?);
        self.file.group(&path, &[])?;
        self.whole(&format!("{path}/location"), &[location_code(location)])?;
        let values = |patches: &[Patch<D>]| {
            let mut values = Vec::<f64>::with_capacity(value_count(patches, location));
            for patch in patches {
                let region = location.of(patch.cells());
                for start in region.rows() {
                    values.extend(field[patch].row(start, region.extent(0)).iter().map(|&value| value.into()));
                }
            }
            values
        };
        for level in 0..levels_in_use(mesh) {
            let share = RowRange::counted(mesh.communicator(), value_count(mesh.level(level).patches, location));
            self.rows(&format!("{path}/level{level}"), &share, 1, batches(mesh, level).map(values))?;
        }
        Ok(())
    }

    /// Flushes the checkpoint to the disk and gives it its name, after moving any file of that name to `previous`.
    /// Wherever this is cut short, one of the two names holds the old checkpoint or the new one, whole.
    ///
    /// The old file is not examined. If it is known to be damaged, give `None` and spare the one before it.
    pub fn finish(self, previous: Option<&Path>) -> Result<()> {
        self.file.finish(previous)
    }

    fn path(&mut self, group: &str, name: &str) -> Result<String> {
        if matches!(name, "" | ".") || name.contains(['/', '\0']) {
            self.file.require(Err(Error::new(ErrorKind::InvalidInput, format!("{name:?} cannot name an entry"))))?;
        }
        Ok(format!("{group}/{name}"))
    }

    fn whole<T: Element>(&mut self, path: &str, values: &[T]) -> Result<()> {
        let mut checksum = Checksum::starting_at(0);
        checksum.add(values.iter().map(|value| value.word()));
        let checksum = checksum.total(&SingleProcess);
        // Ranks that differ would describe different files to a collective library, which then hangs.
        let is_same = self.mesh.communicator().gather_all(vec![checksum]).iter().all(|&other| other == checksum);
        let differs = || Error::new(ErrorKind::InvalidInput, format!("`{path}` is not the same on all ranks"));
        self.file.require(is_same.then_some(()).ok_or_else(differs))?;
        self.file.whole(path, values)?;
        self.file.label(CHECKSUM, checksum)
    }

    fn rows<T: Element>(
        &mut self,
        path: &str,
        share: &RowRange,
        width: usize,
        batches: impl IntoIterator<Item = Vec<T>>,
    ) -> Result<()> {
        let mut checksum = Checksum::starting_at(share.own.start * width as u64);
        let batches = batches.into_iter().inspect(|batch| checksum.add(batch.iter().map(|value| value.word())));
        self.file.rows(path, share, width, batches.map(Ok))?;
        self.file.label(CHECKSUM, checksum.total(self.mesh.communicator()))
    }
}
