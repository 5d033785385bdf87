//! What the targets share.

use std::io::Write;

use tempfile::NamedTempFile;

/// A temporary file with these bytes.
pub fn file(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}
