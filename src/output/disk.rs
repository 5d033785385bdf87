//! Writing files whole, and errors that name their path.

use std::fs::{self, File};
use std::io::{Error, ErrorKind, Result, Write};
use std::path::Path;

/// An error that reads "PATH CAUSE".
pub fn refusal(path: &Path, cause: &str) -> Error {
    Error::other(format!("{} {cause}", path.display()))
}

/// Writes a file under a temporary name first, so that a reader never sees half of it.
pub fn publish(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let draft = path.with_added_extension("tmp");
    let write = || {
        let mut file = File::create(&draft)?;
        file.write_all(contents.as_ref())?;
        plunge_amr::sync(&file)?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft))).map_err(cannot_write(path))
}

/// Turns an error into "cannot write PATH: CAUSE", without naming the path twice.
pub fn cannot_write(path: &Path) -> impl Fn(Error) -> Error {
    move |error| {
        let (place, cause) = (format!("{}: ", path.display()), error.to_string());
        let is_limited = error.kind() == ErrorKind::FileTooLarge && !cause.contains("ulimit");
        let cure = if is_limited { "; `ulimit -f` or the file system limits the size of a file" } else { "" };
        Error::new(error.kind(), format!("cannot write {place}{}{cure}", cause.strip_prefix(&place).unwrap_or(&cause)))
    }
}

pub fn try_writing(directory: &Path) -> Result<()> {
    let draft = directory.join(".plunge.tmp");
    fs::write(&draft, "\n").and(fs::remove_file(&draft)).map_err(cannot_write(directory))
}
