//! The `scenario.toml` that `--out` writes, which repeats the run.

use super::{Ending, Snapshot, WholeFile};
use crate::actors::RunConfig;
use crate::base::Result;
use crate::keys::Recording;
use crate::scenario::VERSION;
use std::io::Read;
use std::path::Path;

/// Marks a file that a later run may replace.
const FIRST_LINE: &str =
    "# Written by slotlink, to repeat a run. The next run into this folder replaces it.\n";

pub(super) fn write(folder: &Path, snapshot: &Snapshot, config: RunConfig) -> Result<()> {
    let recording = &snapshot.scenario.recording;
    let first = [("version", VERSION), ("slots", slots(snapshot, config))];
    let text = format!("{FIRST_LINE}{}", recording.to_toml(&first));
    for (name, copy) in &recording.copies {
        WholeFile::write(&folder.join(name), |out| out.write_all(copy.as_bytes()))?;
    }

    let usual = folder.join("scenario.toml");
    let path = std::iter::once(usual.clone())
        .chain((2..).map(|number| folder.join(format!("scenario.{number}.toml"))))
        .find(|path| may_write(path, &text, recording))
        .expect("the names never run out");
    if path != usual {
        tracing::warn!(
            "{} is left as it is, and this run's scenario is in {}",
            usual.display(),
            path.display()
        );
    }
    WholeFile::write(&path, |out| out.write_all(text.as_bytes()))
}

/// A run that had no end, or was stopped, is repeated as far as it went.
fn slots(snapshot: &Snapshot, config: RunConfig) -> u32 {
    let done = snapshot.stats.slots;
    match snapshot.ending {
        Some(Ending::Interrupted) => done.max(1),
        _ if !config.is_endless => config.slots,
        // The slot that failed is not among those that were done.
        Some(Ending::Failed) => done + 1,
        _ => done.max(1),
    }
}

/// Users name their own scenarios `scenario.toml` too. One of those is never replaced, and nor is
/// a file that this run read, unless it would stay the same.
fn may_write(path: &Path, text: &str, recording: &Recording) -> bool {
    let Ok(existing) = path.symlink_metadata() else {
        return true;
    };
    if !existing.is_file() {
        return false;
    }
    // One byte more than the new text is enough to tell the two apart.
    let mut old = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(text.len() as u64 + 1).read_to_end(&mut old));
    let is_input = path
        .canonicalize()
        .is_ok_and(|real| recording.inputs.contains(&real));
    read.is_ok() && (old == text.as_bytes() || !is_input && old.starts_with(FIRST_LINE.as_bytes()))
}
