//! A program's stdout and stderr: shown under its node's id, logged, and kept for an error.

use crate::base::printable;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};

/// Enough of stderr's end for a traceback.
const KEPT_LINES: usize = 30;
/// A longer line is shown in pieces.
const LONGEST_LINE: u64 = 1 << 16;

/// Where a stream is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Echo {
    Nowhere,
    Stdout,
    Stderr,
}

#[derive(Clone, Debug)]
pub(crate) struct OutputOptions {
    /// Where stdout is shown. Stderr goes to stderr, unless this is `Nowhere`.
    pub echo: Echo,
    /// A folder for a log per node.
    pub logs: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stream {
    Stdout,
    Stderr,
}

pub(super) struct Output {
    pub id: String,
    pub echo: Echo,
    pub log: Option<File>,
    pub last_errors: RefCell<VecDeque<String>>,
}

impl Output {
    /// Reads a stream to its end. Only a log that cannot be written is an error.
    pub async fn relay(&self, stream: impl AsyncRead + Unpin, which: Stream) -> Result<(), String> {
        let mut stream = BufReader::new(stream);
        let mut line = Vec::new();
        let mut logged = Ok(());
        while (&mut stream)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line)
            .await
            .is_ok_and(|length| length > 0)
        {
            if let (Some(mut log), true) = (self.log.as_ref(), logged.is_ok()) {
                logged = log
                    .write_all(&line)
                    .map_err(|error| format!("its log cannot be written: {error}"));
            }
            let text = String::from_utf8_lossy(&line)
                .trim_end_matches(['\n', '\r'])
                .to_owned();
            let shown = format!("[{}] {text}\n", printable(&self.id));
            // A closed pipe is no error.
            let _ = match self.echo {
                Echo::Nowhere => Ok(()),
                Echo::Stdout if which == Stream::Stdout => {
                    std::io::stdout().write_all(shown.as_bytes())
                }
                Echo::Stdout | Echo::Stderr => std::io::stderr().write_all(shown.as_bytes()),
            };
            if which == Stream::Stderr {
                let mut kept = self.last_errors.borrow_mut();
                kept.push_back(text);
                let excess = kept.len().saturating_sub(KEPT_LINES);
                kept.drain(..excess);
            }
            line.clear();
        }
        logged
    }
}
