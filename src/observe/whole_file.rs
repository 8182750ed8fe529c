//! A file that appears whole or not at all.

use crate::base::{Error, Result};
use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

pub(crate) struct WholeFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// Where it is written until it is done. A device, a pipe or a link is written in place.
    draft: Option<TempPath>,
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let help = if error.kind() == io::ErrorKind::StorageFull {
        "free some disk space, or write elsewhere"
    } else {
        "check that the folder is one, exists, and can be written to"
    };
    Error::new(format!("cannot write {}: {error}", path.display())).help(help)
}

impl WholeFile {
    pub fn create(path: &Path) -> Result<Self> {
        let opened = if path
            .symlink_metadata()
            .is_ok_and(|existing| !existing.is_file())
        {
            File::create(path).map(|file| (file, None))
        } else {
            let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
            let draft = tempfile::Builder::new()
                .prefix(".slotlink-")
                .permissions(Permissions::from_mode(0o666))
                .tempfile_in(&folder);
            // The temporary name in its message would only confuse.
            draft
                .map(|draft| draft.into_parts())
                .map(|(file, draft)| (file, Some(draft)))
                .map_err(|error| {
                    std::fs::read_dir(&folder)
                        .err()
                        .unwrap_or_else(|| error.kind().into())
                })
        };
        let (file, draft) = opened.map_err(|error| cannot_write(path, &error))?;
        Ok(Self {
            path: path.into(),
            writer: BufWriter::new(file),
            draft,
        })
    }

    /// Writes a whole file in one go.
    pub fn write(
        path: &Path,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let mut file = Self::create(path)?;
        file.append(content)?;
        file.finish()
    }

    pub fn append(&mut self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        content(&mut self.writer).map_err(|error| cannot_write(&self.path, &error))
    }

    pub fn finish(mut self) -> Result<()> {
        self.append(|out| out.flush())?;
        self.draft
            .map_or(Ok(()), |draft| draft.persist(&self.path))
            .map_err(|failed| cannot_write(&self.path, &failed.error))
    }
}
