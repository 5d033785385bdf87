//! What the targets share.

use std::io::Write;

use tempfile::NamedTempFile;

/// A temporary file with these bytes.
pub fn file(bytes: &[u8]) -> NamedTempFile {
    file_ending("", bytes)
}

/// The same with a name that ends so.
pub fn file_ending(suffix: &str, bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(suffix).unwrap();
    file.write_all(bytes).unwrap();
    file
}
