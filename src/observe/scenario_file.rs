//! The `scenario.toml` that `--out` writes, which repeats the run.

use super::{Ending, Snapshot};
use crate::actors::RunConfig;
use crate::base::Result;
use crate::hosting::Requirement;
use crate::keys::Recording;
use crate::output::{Sealed, starts_with};
use crate::scenario::VERSION;
use std::io::Read;
use std::path::Path;

/// Marks a file that a later run may replace.
const FIRST_LINE: &str =
    "# Written by slotlink, to repeat a run. The next run into this folder replaces it.\n";
const OF_CUSTOM_CODE: &str = "# The nodes ran a Rust program's own application, in place of [app]. Only that program repeats the run.\n";

pub(super) fn write(folder: &Path, snapshot: &Snapshot, config: RunConfig) -> Result<Vec<Sealed>> {
    let recording = &snapshot.scenario.recording;
    let remark = match snapshot.scenario.app.requirement() {
        Requirement::CustomCode => OF_CUSTOM_CODE,
        _ => "",
    };
    let text = format!(
        "{FIRST_LINE}{remark}{}",
        to_toml(recording, snapshot, config)
    );
    let mut files = Vec::new();
    for (name, copy) in &recording.copies {
        let path = folder.join(name);
        recording.protect_inputs(&path)?;
        files.push(Sealed::write(&path, |out| out.write_all(copy.as_bytes()))?);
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
    files.push(Sealed::write(&path, |out| out.write_all(text.as_bytes()))?);
    Ok(files)
}

pub(super) fn to_toml(recording: &Recording, snapshot: &Snapshot, config: RunConfig) -> String {
    recording.to_toml(&[("version", VERSION), ("slots", slots(snapshot, config))])
}

/// Whether it is one of the files that `write` makes.
pub(super) fn is_written_by_run(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_numbered = |before: &str, after: &str| {
        let number = name
            .strip_prefix(before)
            .and_then(|rest| rest.strip_suffix(after));
        number.is_some_and(|number| number.parse::<u32>().is_ok())
    };
    is_numbered("scenario.input-", ".txt")
        || is_numbered("scenario.", ".toml") && starts_with(path, FIRST_LINE)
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
    let is_input = recording.is_input(path);
    read.is_ok() && (old == text.as_bytes() || !is_input && old.starts_with(FIRST_LINE.as_bytes()))
}
