//! The files of a study, as they were when it was checked. Each run loads its scenario again, and
//! must not see a file that was saved since.

use crate::base::{Error, Result};
use crate::formats::{Remarks, Source};
use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use xxhash_rust::xxh3::Xxh3;

/// Changes whenever a file is saved: its inode, its length and its time.
type Stamp = Option<(u64, u64, i64, i64)>;

#[derive(Debug, Default)]
pub(crate) struct KeptFiles(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    inputs: BTreeMap<PathBuf, Arc<Vec<u8>>>,
    hashes: BTreeMap<PathBuf, u64>,
    /// A program reads its own file, so that cannot be kept. It is watched instead.
    programs: BTreeMap<PathBuf, Stamp>,
}

/// The files' content is too much to show.
impl fmt::Debug for Kept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.inputs.keys()).finish()
    }
}

fn stamp(path: &Path) -> Stamp {
    let file = path.metadata().ok()?;
    Some((file.ino(), file.len(), file.mtime(), file.mtime_nsec()))
}

impl KeptFiles {
    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has(&self, path: &Path) -> bool {
        self.lock().inputs.contains_key(path)
    }

    /// Only the first call for a path reads the disk.
    pub fn read(&self, path: &Path, remarks: &mut Remarks) -> Result<Source> {
        let mut kept = self.lock();
        if !kept.inputs.contains_key(path) {
            kept.inputs
                .insert(path.into(), Arc::new(Source::bytes_of(path)?));
        }
        let bytes = kept.inputs[path].clone();
        drop(kept);
        Source::decode(&path.display().to_string(), &bytes, remarks)
    }

    /// The hash of a plain file of any size, as far as it can be read.
    pub fn hash(&self, path: &Path) -> u64 {
        *self.lock().hashes.entry(path.into()).or_insert_with(|| {
            let mut hash = Xxh3::new();
            let mut block = vec![0; 1 << 16];
            if let Ok(mut file) = File::open(path) {
                while let Ok(count @ 1..) = file.read(&mut block) {
                    hash.update(&block[..count]);
                }
            }
            hash.digest()
        })
    }

    pub fn watch_program(&self, path: &Path) {
        self.lock()
            .programs
            .entry(path.into())
            .or_insert_with(|| stamp(path));
    }

    /// Fails if a program's file was saved since it was first watched.
    pub fn check_programs(&self) -> Result<()> {
        let kept = self.lock();
        let Some((path, _)) = kept
            .programs
            .iter()
            .find(|(path, first)| stamp(path) != **first)
        else {
            return Ok(());
        };
        let message = format!(
            "{} was changed while the study ran, so the study stops",
            path.display()
        );
        Err(Error::failed(message)
            .help("with --out, the earlier runs are kept: put the file back to go on"))
    }
}
