//! Fields for ParaView: a VTKHDF `OverlappingAMR` file for each frame, and an index that gives their times.
//!
//! A file is written under a temporary name and then renamed, so a reader never sees half of one.

use std::array::from_fn;
use std::fs;
use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rust_hdf5::{DatatypeMessage, H5File, H5Group, H5Type};

use crate::block::{Block, Tile};
use crate::mesh::{Mesh, PATCH_SIZE, Patch};

/// Cells that are held in memory at once.
const BATCH: usize = 1 << 18;
/// The ghost type of a cell that VTK does not show.
const HIDDEN: u8 = 32;

/// A file of cell values in single precision. It appears when it is finished; dropped before that, it leaves nothing.
pub struct Frame<'a, const D: usize> {
    mesh: &'a Mesh<D>,
    /// The `CellData` of each level that has patches.
    levels: Vec<H5Group>,
    file: H5File,
    draft: Draft,
}

impl<'a, const D: usize> Frame<'a, D> {
    /// Starts a frame with the mesh's patches. ParaView expects the extension `hdf`.
    pub fn create(mesh: &'a Mesh<D>, path: impl AsRef<Path>) -> Result<Self> {
        let draft = Draft::new(path.as_ref());
        let file = H5File::create(&draft.temporary).map_err(Error::other)?;
        let levels = write_hierarchy(mesh, &file).map_err(Error::other)?;
        let frame = Self { mesh, levels, file, draft };
        // VTK finds the covered cells by itself in 3D, but not in a slab whose thickness is not refined.
        if D == 2 {
            frame.write("vtkGhostType", |patch| {
                let is_leaf = |cell| patch.leaves().iter().any(|leaf| leaf.contains(cell));
                Ok(patch.cells().indices().map(|cell| [if is_leaf(cell) { 0 } else { HIDDEN }]).collect())
            })?;
        }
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
        drop(self.levels);
        self.file.close().map_err(Error::other)?;
        self.draft.publish()
    }

    /// Streams `N` values a cell into a contiguous dataset on each level.
    fn write<T: H5Type + Send, const N: usize>(
        &self,
        name: &str,
        values: impl Fn(&Patch<D>) -> Result<Vec<[T; N]>> + Sync,
    ) -> Result<()> {
        let rank = if N == 1 { 1 } else { 2 };
        for (level, group) in self.levels.iter().enumerate() {
            let patches = self.mesh.level(level).patches;
            let shape = [patches.iter().map(|patch| patch.cells().count() as u64).sum(), N as u64];
            let dataset = group.new_dataset::<T>().shape(&shape[..rank]).create(name).map_err(Error::other)?;
            let mut written = 0;
            for batch in patches.chunks(BATCH / (PATCH_SIZE as usize).pow(D as u32)) {
                let parts: Vec<_> = batch.par_iter().map(&values).collect();
                let cells = parts.into_iter().collect::<Result<Vec<_>>>()?.concat();
                let (start, count) = ([written, 0], [cells.len() as u64, N as u64]);
                dataset.write_slice(&start[..rank], &count[..rank], cells.as_flattened()).map_err(Error::other)?;
                written += count[0];
            }
        }
        Ok(())
    }
}

/// Writes the index of a series from each frame's file name, relative to the index, and time. ParaView expects a name
/// that ends in `.hdf.series`.
pub fn write_series(path: impl AsRef<Path>, frames: &[(impl AsRef<str>, f64)]) -> Result<()> {
    let escape = |c: char| match c {
        '"' | '\\' | ..' ' => format!("\\u{:04x}", c as u32),
        _ => c.to_string(),
    };
    let entry = |name: &str, time: f64| {
        if !time.is_finite() {
            return Err(Error::new(ErrorKind::InvalidData, format!("the time of `{name}` is {time}")));
        }
        Ok(format!("\n  {{\"name\": \"{}\", \"time\": {time:?}}}", name.chars().map(escape).collect::<String>()))
    };
    let files = frames.iter().map(|(name, time)| entry(name.as_ref(), *time)).collect::<Result<Vec<_>>>()?.join(",");
    let draft = Draft::new(path.as_ref());
    fs::write(&draft.temporary, format!("{{\"file-series-version\": \"1.0\", \"files\": [{files}\n]}}\n"))?;
    draft.publish()
}

/// Writes all but the fields, and returns the groups that they go in.
fn write_hierarchy<const D: usize>(mesh: &Mesh<D>, file: &H5File) -> rust_hdf5::Result<Vec<H5Group>> {
    const TYPE: &str = "OverlappingAMR";
    let in_3d = |vector: [f64; D], z: f64| -> [f64; 3] { from_fn(|a| vector.get(a).copied().unwrap_or(z)) };
    let thickness = mesh.finest_spacing()[0];

    let root = file.create_group("VTKHDF")?;
    root.set_attr_array_numeric("Version", &[1_i32, 0])?;
    let ascii = DatatypeMessage::FixedString { size: TYPE.len() as u32, padding: 1, charset: 0 };
    root.set_attr_typed("Type", ascii, TYPE.into())?;
    root.set_attr_array_numeric("Origin", &in_3d(mesh.domain().origin, 0.0))?;

    let write_level = |level: usize| {
        let group = root.create_group(&format!("Level{level}"))?;
        group.set_attr_array_numeric("Spacing", &in_3d(mesh.spacing(level), thickness))?;
        let cells = mesh.level(level).iter().map(|patch| patch.cells().shifted(patch.corner()));
        let bounds: Vec<[[i32; 2]; 3]> =
            cells.map(|cells| from_fn(|a| if a < D { [cells.lo[a], cells.hi[a] - 1] } else { [0, 0] })).collect();
        let boxes = group.new_dataset::<i32>().shape([bounds.len() as u64, 6]).create("AMRBox")?;
        boxes.write_raw(bounds.as_flattened().as_flattened())?;
        group.create_group("PointData")?;
        group.create_group("FieldData")?;
        group.create_group("CellData")
    };
    (0..=mesh.top() - mesh.base).map(write_level).collect()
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
    match patch.cells().indices().zip(&cells).find(|(_, values)| !values.iter().all(|value| value.is_finite())) {
        Some((cell, _)) => {
            Err(Error::new(ErrorKind::InvalidData, format!("`{name}` is not finite at {:.6?}", patch.center(cell))))
        }
        None => Ok(cells),
    }
}

/// The temporary name of a file, which is removed unless it is published.
struct Draft {
    temporary: PathBuf,
    path: PathBuf,
}

impl Draft {
    fn new(path: &Path) -> Self {
        Self { temporary: path.with_added_extension("tmp"), path: path.into() }
    }

    fn publish(self) -> Result<()> {
        fs::rename(&self.temporary, &self.path)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After the rename there is nothing to remove, and after a failure the first error is the one to report.
        let _ = fs::remove_file(&self.temporary);
    }
}
