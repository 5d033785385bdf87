//! One job at a time in a folder. The system holds the lock, so it ends with its process, however that ends.

use std::fs::{self, File, TryLockError};
use std::io::{Error, ErrorKind, Result, Write};
use std::path::{Path, PathBuf};

use super::machine::{host_name, identity};

const LOCK: &str = ".plunge.lock";
/// Another try is needed only if another job has ended during the last one.
const TRIES: usize = 10;

/// The right to write in a folder. Dropping it removes its file, and the folders that were made for it alone.
#[derive(Default)]
pub struct Lock {
    file: Option<(File, PathBuf)>,
    /// The folders that were made for the lock, from the innermost outwards.
    made: Vec<PathBuf>,
    /// Why it keeps no other job out, if the file system has no locks.
    pub warning: Option<String>,
}

impl Lock {
    /// Fails only if another job has the folder. One that cannot be written is left for the first write to explain.
    pub fn take(root: &Path) -> Result<Self> {
        Self::take_with(root, File::try_lock)
    }

    fn take_with(root: &Path, try_lock: impl Fn(&File) -> std::result::Result<(), TryLockError>) -> Result<Self> {
        let missing = root.ancestors().take_while(|folder| folder.symlink_metadata().is_err());
        let mut lock = Self { file: None, made: missing.map(PathBuf::from).collect(), warning: None };
        let path = root.join(LOCK);
        for _ in 0..TRIES {
            let open = |()| File::options().write(true).create(true).truncate(false).open(&path);
            let mut file = match fs::create_dir_all(root).and_then(open) {
                Ok(file) => file,
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                Err(_) => break,
            };
            match try_lock(&file) {
                Err(TryLockError::WouldBlock) => {
                    return Err(in_use(root, &fs::read_to_string(&path).unwrap_or_default()));
                }
                Err(TryLockError::Error(error)) => {
                    let place = root.display();
                    lock.warning =
                        Some(format!("{place} cannot be locked ({error}): start no other job in that folder"));
                }
                // Its last holder has removed the file since it was opened.
                Ok(()) if identity(file.metadata()) != identity(path.metadata()) => continue,
                Ok(()) => {}
            }
            // That is for the message of the next job, which can do without it.
            let _ = file.set_len(0).and_then(|()| write!(file, "process {} on {}", std::process::id(), host_name()));
            lock.file = Some((file, path));
            break;
        }
        Ok(lock)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // The file goes while it is still locked. A folder with anything in it stays.
        if let Some((_file, path)) = self.file.take() {
            let _ = fs::remove_file(path);
        }
        let _ = self.made.iter().try_for_each(fs::remove_dir);
    }
}

fn in_use(root: &Path, holder: &str) -> Error {
    let holder = if holder.is_empty() { String::new() } else { format!(" ({holder})") };
    let cure = "wait until it has ended, or choose another --out";
    Error::new(ErrorKind::ResourceBusy, format!("{} is in use by another job{holder}; {cure}", root.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_has_one_holder_and_nothing_is_left_of_the_lock() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().join("out/tank");
        let first = Lock::take(&root).unwrap();
        assert!(Lock::take(&root).is_err_and(|error| error.to_string().contains("in use by another job (process")));
        assert!(root.join(LOCK).exists());
        drop(first);
        assert_eq!(scratch.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn a_file_system_without_locks_lets_a_job_in_with_a_warning() {
        let scratch = tempfile::tempdir().unwrap();
        let lock = Lock::take_with(scratch.path(), |_| Err(TryLockError::Error(ErrorKind::Unsupported.into())));
        assert!(lock.unwrap().warning.as_ref().is_some_and(|text| text.contains("cannot be locked")));
        assert_eq!(scratch.path().read_dir().unwrap().count(), 0);
    }
}
