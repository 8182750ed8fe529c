//! A folder of results, which has one writer at a time, and a look at the files that are there.

use super::cannot_write;
use crate::base::{Error, Result};
use std::fs::{File, TryLockError};
use std::io::Read;
use std::path::{Path, PathBuf};

/// A folder that has this file is a study's.
pub(crate) const JOURNAL: &str = "study.jsonl";

pub(crate) struct Folder {
    pub path: PathBuf,
    /// The system lets go of it when the process ends, however that happens.
    _lock: File,
}

impl Folder {
    pub fn claim(path: &Path) -> Result<Self> {
        let opened = std::fs::create_dir_all(path).and_then(|()| File::open(path));
        let lock = opened.map_err(|error| cannot_write(path, &error))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                let message = format!("another run is writing into {}", path.display());
                return Err(Error::io(message).help("wait for it to end, or give another --out"));
            }
            Err(TryLockError::Error(error)) => {
                tracing::warn!(
                    "{} cannot be locked against other runs: {error}",
                    path.display()
                );
            }
        }
        Ok(Self {
            path: path.into(),
            _lock: lock,
        })
    }
}

/// Opening a pipe would wait for a writer.
pub(crate) fn open_plain_file(path: &Path) -> Option<File> {
    let is_plain = path.symlink_metadata().ok()?.is_file();
    is_plain.then(|| File::open(path).ok())?
}

/// Whether this is a plain file that begins with `text`.
pub(crate) fn starts_with(path: &Path, text: &str) -> bool {
    let mut start = vec![0; text.len()];
    let is_read = open_plain_file(path).is_some_and(|mut file| file.read_exact(&mut start).is_ok());
    is_read && start == text.as_bytes()
}
