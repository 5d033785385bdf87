//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

/// The name of a file while it is being written.
pub(super) fn temporary(path: &Path) -> PathBuf {
    path.with_added_extension("tmp")
}

/// A guard that renames a file from its temporary name to this path, or removes it if it is dropped before that.
pub(super) struct AtomicWrite(pub PathBuf);

impl AtomicWrite {
    /// Renames the file, after moving the one that it replaces to `previous`. The contents reach the disk before
    /// either name changes, so a crash leaves the old file or the new one whole.
    pub fn publish(self, previous: Option<&Path>) -> Result<()> {
        self.rename(previous)?;
        previous.into_iter().chain([&*self.0]).try_for_each(sync_folder_of)
    }

    /// As [`Self::publish`], but it does not wait for the new name to reach the disk.
    pub fn rename(&self, previous: Option<&Path>) -> Result<()> {
        let (path, temporary) = (&self.0, temporary(&self.0));
        sync(&File::options().write(true).open(&temporary)?)?;
        if let Some(previous) = previous
            && path.try_exists()?
        {
            fs::rename(path, previous)?;
        }
        fs::rename(temporary, path)
    }
}

impl Drop for AtomicWrite {
    fn drop(&mut self) {
        // After the rename there is nothing to remove, and after a failure the first error is the one to report.
        let _ = fs::remove_file(temporary(&self.0));
    }
}

/// Waits until a file's contents are on the disk. Some network and user-space file systems have no way to do that, which is no
/// error.
pub fn sync(file: &File) -> Result<()> {
    file.sync_all().or_else(|error| match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}

fn sync_folder_of(path: &Path) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Windows does not open a folder.
    let is_barred = |error: &Error| error.kind() == ErrorKind::PermissionDenied;
    File::open(folder)
        .and_then(|folder| sync(&folder))
        .or_else(|error| if is_barred(&error) { Ok(()) } else { Err(error) })
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::fd::OwnedFd;

    use super::*;

    #[test]
    fn a_file_that_cannot_be_synced_is_no_error() {
        let pipe = File::from(OwnedFd::from(std::io::pipe().unwrap().1));
        assert!(pipe.sync_all().is_err() && sync(&pipe).is_ok());
    }
}
