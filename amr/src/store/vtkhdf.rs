//! Fields for ParaView: a VTKHDF `OverlappingAMR` file for each frame, and an index that gives their times.
//!
//! A file is written under a temporary name and then renamed, so a reader never sees half of one.

use std::array::from_fn;
use std::fs;
use std::io::{Error, ErrorKind, Result};
use std::path::Path;

use rayon::prelude::*;
use serde_json::json;

use super::atomic::{AtomicWrite, temporary};
use super::backend::{Attribute, Element};
use super::errors::{in_file, not_finite};
use super::rows::{RowRange, batches, levels_in_use};
use super::writer::Writer;
use crate::block::{Block, Tile};
use crate::mesh::{Mesh, Patch};

/// VTK's ghost type `HIDDENCELL`, for a cell that it does not show.
const HIDDEN: u8 = 32;

/// A file of cell values in single precision. It appears when it is finished; dropped before that, it leaves nothing.
///
/// Every method is collective, and an error on any rank is returned on all of them.
pub struct Frame<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    file: Writer<'a>,
}

impl<'a, const D: usize> Frame<'a, D> {
    /// Starts a frame with the mesh's patches. ParaView expects the extension `hdf`.
    pub fn create(mesh: &'a Mesh<D>, path: impl AsRef<Path>) -> Result<Self> {
        let mut frame = Self { mesh, file: Writer::create(mesh.communicator(), path.as_ref(), false)? };
        write_hierarchy(mesh, &mut frame.file)?;
        // Without this, slices and contours count every level.
        frame.write("vtkGhostType", |patch| {
            Ok(patch.cells().indices().map(|cell| [if patch.is_leaf(cell) { 0 } else { HIDDEN }]).collect())
        })?;
        Ok(frame)
    }

    /// Adds a scalar. `values` sets [`Patch::cells`] of every patch, covered ones too. A value that is not finite is an
    /// error that names the field and the place.
    pub fn scalar(&mut self, name: &str, values: impl Fn(&Patch<D>, &mut Block<D>) + Sync) -> Result<()> {
        self.write::<_, 1>(name, |patch| {
            let mut tile = Tile::new(patch.cells());
            values(patch, &mut tile);
            interleave(name, patch, &[tile])
        })
    }

    /// As `scalar`, with a block for each component. In 2D the third is written as zero.
    pub fn vector(&mut self, name: &str, values: impl Fn(&Patch<D>, [&mut Block<D>; D]) + Sync) -> Result<()> {
        self.write::<_, 3>(name, |patch| {
            let mut tiles: [_; D] = from_fn(|_| Tile::new(patch.cells()));
            values(patch, tiles.each_mut().map(|tile| &mut **tile));
            interleave(name, patch, &tiles)
        })
    }

    /// Closes the file and gives it its name.
    pub fn finish(self) -> Result<()> {
        self.file.finish(None)
    }

    /// Streams `N` values a cell into a contiguous dataset on each level.
    fn write<T: Element, const N: usize>(
        &mut self,
        name: &str,
        values: impl Fn(&Patch<D>) -> Result<Vec<[T; N]>> + Sync,
    ) -> Result<()> {
        let mesh = self.mesh;
        (0..levels_in_use(mesh)).try_for_each(|level| {
            let cells = mesh.level(level).iter().map(|patch| patch.cells().count()).sum();
            let batches = batches(mesh, level).map(|patches| {
                let parts: Vec<_> = patches.par_iter().map(&values).collect();
                Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.concat().into_flattened())
            });
            let path = format!("VTKHDF/Level{level}/CellData/{name}");
            self.file.rows(&path, &RowRange::counted(mesh.communicator(), cells), N, batches)
        })
    }
}

/// Writes the index of a series from each frame's file name, relative to the index, and time. ParaView expects a name
/// that ends in `.hdf.series`. It is for one rank to call.
pub fn write_series(path: impl AsRef<Path>, frames: &[(impl AsRef<str>, f64)]) -> Result<()> {
    let mut files = Vec::new();
    for (name, time) in frames.iter().map(|(name, time)| (name.as_ref(), time)) {
        if !time.is_finite() {
            return Err(Error::new(ErrorKind::InvalidData, format!("the time of `{name}` is {time}")));
        }
        files.push(json!({"name": name, "time": time}));
    }
    let index = format!("{:#}\n", json!({"file-series-version": "1.0", "files": files}));
    let (path, atomic) = (path.as_ref(), AtomicWrite(path.as_ref().into()));
    fs::write(temporary(path), index).and_then(|()| atomic.rename(None)).map_err(|error| in_file(path, error))
}

/// Writes all but the fields.
fn write_hierarchy<const D: usize>(mesh: &Mesh<D>, file: &mut Writer) -> Result<()> {
    let in_3d = |vector: [f64; D], z: f64| -> [f64; 3] { from_fn(|a| vector.get(a).copied().unwrap_or(z)) };
    let origin = in_3d(mesh.domain().origin, 0.0);
    let attributes = [
        ("Version", Attribute::Integers(&[1, 0])),
        ("Type", Attribute::Ascii("OverlappingAMR")),
        ("Origin", Attribute::Reals(&origin)),
    ];
    file.group("VTKHDF", &attributes)?;

    (0..levels_in_use(mesh)).try_for_each(|level| {
        let group = format!("VTKHDF/Level{level}");
        // VTK wants every spacing to halve from level to level, also that across a 2D frame.
        let spacing = in_3d(mesh.spacing(level), mesh.spacing(level)[0]);
        file.group(&group, &[("Spacing", Attribute::Reals(&spacing))])?;
        let cells = mesh.level(level).iter().map(|patch| patch.cells().shifted(patch.corner()));
        let bounds: Vec<[[i32; 2]; 3]> =
            cells.map(|cells| from_fn(|a| if a < D { [cells.lo[a], cells.hi[a] - 1] } else { [0, 0] })).collect();
        let share = RowRange::counted(mesh.communicator(), bounds.len());
        file.rows(&format!("{group}/AMRBox"), &share, 6, [Ok(bounds.into_flattened().into_flattened())])?;
        ["PointData", "FieldData", "CellData"].iter().try_for_each(|data| file.group(&format!("{group}/{data}"), &[]))
    })
}

/// The components of each cell in turn, with zeros for those that are not given.
fn interleave<const D: usize, const N: usize>(
    name: &str,
    patch: &Patch<D>,
    components: &[Tile<D>],
) -> Result<Vec<[f32; N]>> {
    let mut cells = vec![[0.0; N]; patch.cells().count()];
    for (n, tile) in components.iter().enumerate() {
        let values = tile.row([0; D], cells.len());
        cells.iter_mut().zip(values).for_each(|(cell, &value)| cell[n] = value as f32);
    }
    if cells.as_flattened().iter().fold(true, |all, value| all & value.is_finite()) {
        return Ok(cells);
    }
    let faulty = patch.cells().indices().zip(&cells).find(|(_, values)| !values.iter().all(|value| value.is_finite()));
    Err(not_finite(name, patch.center(faulty.map_or([0; D], |(cell, _)| cell))))
}
