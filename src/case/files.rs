//! Where the files that a case names are found, and the unit of length of the shapes in them.

use std::path::{self, Path, PathBuf};

use super::error::Result;
use super::reader::Item;
use super::types::Case;

/// Where the shapes and records that are in files come from.
#[derive(Clone, Copy)]
pub(super) struct Files<'a> {
    /// Paths are relative to this folder.
    pub folder: &'a Path,
    /// The shapes and records of this case are used for those of the same name, whose files are then not read.
    pub known: Option<&'a Case>,
}

impl Files<'_> {
    /// The path that an item gives. The case as run, which is in another folder, gets the absolute one.
    pub fn locate(self, item: &Item) -> Result<PathBuf> {
        let path = self.folder.join(item.text()?);
        let absolute = path::absolute(&path).map_err(|cause| item.unreadable(&path, cause))?;
        item.rewrite(absolute.to_string_lossy().as_ref());
        Ok(path)
    }
}

/// The metres in a unit of the shape. By default they are those of the unit that its file names, if it does.
pub(super) fn scale(table: &Item, named: Option<f64>) -> Result<f64> {
    let item = table.or("scale", named.unwrap_or(1.0));
    let scale = item.number()?;
    if let Some(named) = named.filter(|named| *named != 1.0 && (scale / named - 1.0).abs() > 1e-9) {
        item.warn(format!(
            "the file's headings name a unit of {named} m, but each counts as {scale} m, as this key says"
        ));
    }
    Ok(scale)
}
