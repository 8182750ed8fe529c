//! The programs' logs. They are files with no name until the run ends, so that a run that is killed
//! leaves none beside an earlier run's results.

use crate::base::NodeId;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

type Log = (NodeId, Arc<File>);

#[derive(Clone, Debug)]
pub(crate) struct Logs {
    folder: PathBuf,
    files: Arc<Mutex<Vec<Log>>>,
}

impl Logs {
    /// They take their room from the disk that `folder` is on.
    pub fn new(folder: &Path) -> Self {
        Self {
            folder: folder.into(),
            files: Arc::default(),
        }
    }

    pub(super) fn open(&self, node: NodeId) -> io::Result<Arc<File>> {
        let file = Arc::new(tempfile::tempfile_in(&self.folder)?);
        self.files
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((node, file.clone()));
        Ok(file)
    }

    pub fn take(&self) -> Vec<Log> {
        std::mem::take(&mut self.files.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
