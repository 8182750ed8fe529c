//! A file that appears whole or not at all.
//!
//! It is written with no name, so nothing stays behind however the process ends. `seal` then gives
//! it a hidden name, and `publish` its own. A set of files is sealed before any is published, so a
//! full disk leaves the earlier set as it was.

use crate::base::{Error, Result};
use rustix::fs::{AtFlags, CWD, linkat};
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A sealed file's name is this and six more characters.
pub(crate) const HIDDEN_PREFIX: &str = ".slotlink-";

pub(crate) struct WholeFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// A device, a pipe or a link is written in place.
    is_in_place: bool,
}

/// A file that is all written, and waits for its name.
pub(crate) struct Sealed {
    pub path: PathBuf,
    hidden: Option<TempPath>,
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    // The writer of tables wraps the system's error in one of its own.
    let of_table = error
        .get_ref()
        .and_then(|inner| inner.downcast_ref::<csv::Error>());
    let kind = match of_table.map(csv::Error::kind) {
        Some(csv::ErrorKind::Io(inner)) => inner.kind(),
        _ => error.kind(),
    };
    let help = match kind {
        io::ErrorKind::StorageFull | io::ErrorKind::FileTooLarge | io::ErrorKind::QuotaExceeded => {
            "free some disk space, or write elsewhere"
        }
        _ => "check that the folder is one, exists, and can be written to",
    };
    Error::io(format!("cannot write {}: {error}", path.display())).help(help)
}

fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(Path::new("")))
}

impl WholeFile {
    pub fn create(path: &Path) -> Result<Self> {
        let is_in_place = path
            .symlink_metadata()
            .is_ok_and(|existing| !existing.is_file());
        let opened = if is_in_place {
            File::create(path)
        } else {
            // The folder is tried first, since the other error would show a temporary name.
            let folder = folder_of(path);
            std::fs::metadata(&folder).and_then(|_| tempfile::tempfile_in(&folder))
        };
        let file = opened.map_err(|error| cannot_write(path, &error))?;
        Ok(Self {
            path: path.into(),
            writer: BufWriter::new(file),
            is_in_place,
        })
    }

    /// Writes a whole file in one go.
    pub fn write(
        path: &Path,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        Sealed::write(path, content)?.publish()
    }

    pub(crate) fn append(
        &mut self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        content(&mut self.writer).map_err(|error| cannot_write(&self.path, &error))
    }

    pub(crate) fn seal(mut self) -> Result<Sealed> {
        self.append(|out| out.flush())?;
        if self.is_in_place {
            return Ok(Sealed {
                path: self.path,
                hidden: None,
            });
        }
        Sealed::of(self.writer.get_ref(), &self.path)
    }
}

impl Sealed {
    pub fn write(
        path: &Path,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let mut file = WholeFile::create(path)?;
        file.append(content)?;
        file.seal()
    }

    /// `file` has no name yet, and is to be `path`.
    pub fn of(file: &File, path: &Path) -> Result<Self> {
        let hidden = tempfile::Builder::new()
            .prefix(HIDDEN_PREFIX)
            .make_in(folder_of(path), |hidden| link_or_copy(file, hidden))
            .map_err(|error| cannot_write(path, &error))?;
        Ok(Self {
            path: path.into(),
            hidden: Some(hidden.into_temp_path()),
        })
    }

    pub fn publish(self) -> Result<()> {
        let Some(hidden) = self.hidden else {
            return Ok(());
        };
        hidden
            .persist(&self.path)
            .map_err(|failed| cannot_write(&self.path, &failed.error))
    }
}

/// Linux can give a name to a file that has none. Elsewhere, the file is copied.
fn link_or_copy(mut file: &File, path: &Path) -> io::Result<()> {
    let own_link = format!("/proc/self/fd/{}", file.as_raw_fd());
    if linkat(CWD, own_link, CWD, path, AtFlags::SYMLINK_FOLLOW).is_ok() {
        return Ok(());
    }
    let mut copy = File::create_new(path)?;
    file.rewind()?;
    if let Err(error) = io::copy(&mut file, &mut copy) {
        let _ = std::fs::remove_file(path);
        return Err(error);
    }
    Ok(())
}
