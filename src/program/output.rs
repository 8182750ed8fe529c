//! A program's stdout and stderr: shown under its node's id, logged, and kept for an error.

use super::Logs;
use crate::base::{NodeId, printable};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::fs::File;
use std::io::Write;
use std::sync::Arc;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};

/// Enough of stderr's end for a traceback.
const KEPT_LINES: usize = 30;
/// A longer line is shown in pieces.
const LONGEST_LINE: u64 = 1 << 16;
/// A program that prints without end would otherwise fill the disk.
const MOST_PRINTED_MIB: usize = 16;

/// Where a stream is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Echo {
    #[default]
    Nowhere,
    Stdout,
    Stderr,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct OutputOptions {
    /// Where stdout is shown. Stderr goes to stderr, unless this is `Nowhere`.
    pub echo: Echo,
    pub logs: Option<Logs>,
    /// The node whose program has the terminal.
    pub debug_node: Option<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stream {
    Stdout,
    Stderr,
}

pub(super) struct Output {
    pub id: String,
    echo: Echo,
    log: Option<Arc<File>>,
    /// How many more bytes are shown and logged. `None` once the limit has been passed.
    room: Cell<Option<usize>>,
    pub last_errors: RefCell<VecDeque<String>>,
}

impl Output {
    pub fn new(id: String, echo: Echo, log: Option<Arc<File>>) -> Self {
        Self {
            id,
            echo,
            log,
            room: Cell::new(Some(MOST_PRINTED_MIB << 20)),
            last_errors: RefCell::default(),
        }
    }

    /// Reads a stream to its end. Only a log that cannot be written is an error.
    pub async fn relay(&self, stream: impl AsyncRead + Unpin, which: Stream) -> Result<(), String> {
        let mut stream = BufReader::new(stream);
        let mut logged = Ok(());
        let mut line = Vec::new();
        loop {
            line.clear();
            let mut bounded = (&mut stream).take(LONGEST_LINE);
            if !matches!(bounded.read_until(b'\n', &mut line).await, Ok(1..)) {
                return logged;
            }
            if which == Stream::Stderr {
                self.keep(&line);
            }
            let Some(room) = self.room.get() else {
                continue;
            };
            self.room.set(room.checked_sub(line.len()));
            if line.len() <= room {
                self.show(&line, which);
                logged = logged.and_then(|()| self.write_log(&line));
            } else if self.echo != Echo::Nowhere || self.log.is_some() {
                let notice =
                    format!("has printed over {MOST_PRINTED_MIB} MiB, and the rest is cut");
                tracing::warn!("the program of node {} {notice}", self.id);
                let last_line = format!("[slotlink: the program {notice}]\n");
                logged = logged.and_then(|()| self.write_log(last_line.as_bytes()));
            }
        }
    }

    fn write_log(&self, line: &[u8]) -> Result<(), String> {
        let Some(mut log) = self.log.as_deref() else {
            return Ok(());
        };
        log.write_all(line)
            .map_err(|error| format!("its log cannot be written: {error}"))
    }

    fn show(&self, line: &[u8], which: Stream) {
        let shown = format!("[{}] {}\n", printable(&self.id), text_of(line));
        // A closed pipe is no error.
        let _ = match self.echo {
            Echo::Nowhere => Ok(()),
            Echo::Stdout if which == Stream::Stdout => {
                std::io::stdout().write_all(shown.as_bytes())
            }
            Echo::Stdout | Echo::Stderr => std::io::stderr().write_all(shown.as_bytes()),
        };
    }

    fn keep(&self, line: &[u8]) {
        let mut kept = self.last_errors.borrow_mut();
        if kept.len() == KEPT_LINES {
            kept.pop_front();
        }
        kept.push_back(text_of(line));
    }
}

fn text_of(line: &[u8]) -> String {
    String::from_utf8_lossy(line)
        .trim_end_matches(['\n', '\r'])
        .to_owned()
}
