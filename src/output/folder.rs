//! A folder of results, which has one writer at a time.

use super::cannot_write;
use crate::base::{Error, Result};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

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
