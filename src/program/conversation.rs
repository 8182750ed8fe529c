//! Lines and data over a program's two pipes, in a way that never leaves both sides waiting.

use super::lines_in::Data;
use super::lines_out::Lines;
use super::pipes::Pipes;
use bytes::{Buf, Bytes};
use std::collections::VecDeque;
use std::io::IoSlice;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::unix::pipe::{Receiver, Sender};
use tokio::task::JoinHandle;

/// A program that writes ahead need not read as it goes, but it must read some time.
const MOST_UNREAD_BYTES: usize = 256 << 20;

pub(super) struct Conversation {
    reader: BufReader<Receiver>,
    /// `None` once the last line has gone out.
    writer: Option<Sender>,
    /// What the program's pipe has not taken yet.
    held: VecDeque<Bytes>,
    held_bytes: usize,
    /// How many times in a row it has been told more while that was over the limit.
    times_over: u32,
    /// Ends when the program has ended and its output is read. `None` once that has been seen.
    ending: Option<JoinHandle<Result<(), String>>>,
}

/// The most that a line or an item of data may hold, and what it is called then.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub bytes: usize,
    pub noun: &'static str,
}

impl Limit {
    fn error(self) -> String {
        format!(
            "its {0} is over the limit of {1} MiB a {0}",
            self.noun,
            self.bytes >> 20
        )
    }
}

impl Conversation {
    pub fn new(pipes: Pipes, ending: JoinHandle<Result<(), String>>) -> Self {
        Self {
            reader: BufReader::new(pipes.from_program),
            writer: Some(pipes.to_program),
            held: VecDeque::new(),
            held_bytes: 0,
            times_over: 0,
            ending: Some(ending),
        }
    }

    /// The lines go out while the next line is read.
    pub fn tell(&mut self, lines: Lines) -> Result<(), String> {
        // One slot may bring more than the limit, and a program may be a slot ahead.
        self.times_over = if self.held_bytes > MOST_UNREAD_BYTES {
            self.times_over + 1
        } else {
            0
        };
        if self.times_over > 4 {
            return Err("the program has left over 256 MiB of its input unread".into());
        }
        self.held_bytes += lines.iter().map(Bytes::len).sum::<usize>();
        self.held
            .extend(lines.into_iter().filter(|part| !part.is_empty()));
        Ok(())
    }

    /// Closes the program's input, if all has gone out.
    pub fn hang_up(&mut self) {
        if self.held.is_empty() {
            self.writer = None;
        }
    }

    /// `None` if the program has exited with status 0.
    pub async fn line(&mut self, limit: Limit) -> Result<Option<Vec<u8>>, String> {
        let mut line = Vec::new();
        let is_answered = self.reader.buffer().contains(&b'\n');
        let mut bounded = (&mut self.reader).take(limit.bytes as u64 + 1);
        let writing = async {
            // A program that has answered ahead is woken once, for these lines and the next.
            if !is_answered && let Some(writer) = &mut self.writer {
                write_out(&mut self.held, &mut self.held_bytes, writer).await;
            }
            std::future::pending().await
        };
        // The answer ends the wait even if some lines have not gone out. A program that writes
        // ahead may be waiting for room in its own pipe, and read nothing until it has some.
        // A read fails only if the program has gone, and then its exit status says why.
        tokio::select! {
            biased;
            () = writing => {}
            _ = bounded.read_until(b'\n', &mut line) => {}
        }
        if line.pop_if(|last| *last == b'\n').is_some() {
            return Ok(Some(line));
        }
        if line.len() > limit.bytes {
            return Err(limit.error());
        }
        self.ended().await?;
        if line.is_empty() {
            Ok(None)
        } else {
            Err("the program exited in the middle of a line".into())
        }
    }

    /// Reads and forgets whatever comes next. Returns false if the program has exited with status 0.
    pub async fn passes_over_some(&mut self) -> Result<bool, String> {
        let writing = async {
            if let Some(writer) = &mut self.writer {
                write_out(&mut self.held, &mut self.held_bytes, writer).await;
            }
            std::future::pending().await
        };
        let count = tokio::select! {
            biased;
            () = writing => 0,
            read = self.reader.fill_buf() => read.map_or(0, <[u8]>::len),
        };
        self.reader.consume(count);
        if count == 0 {
            self.ended().await?;
        }
        Ok(count > 0)
    }

    /// A line of data, and the `binary` bytes after it.
    pub async fn data(&mut self, binary: Option<usize>, limit: Limit) -> Result<Data, String> {
        let cut_off = || format!("the program exited in the middle of a {}", limit.noun);
        let mut data = self.line(limit).await?.ok_or_else(cut_off)?;
        if str::from_utf8(&data).is_err() {
            return Err("the program broke the protocol: it wrote bytes that are not UTF-8".into());
        }
        let Some(binary) = binary else {
            return Ok(data.into());
        };
        data.push(b'\n');
        let whole = data.len().saturating_add(binary);
        if whole > limit.bytes {
            return Err(limit.error());
        }
        data.reserve_exact(binary);
        let mut rest = (&mut self.reader).take(binary as u64);
        while data.len() < whole {
            if !matches!(rest.read_buf(&mut data).await, Ok(1..)) {
                self.ended().await?;
                return Err(cut_off());
            }
        }
        Ok(data.into())
    }

    pub async fn ended(&mut self) -> Result<(), String> {
        let Some(ending) = self.ending.take() else {
            return Ok(());
        };
        ending.await.unwrap_or_else(|error| Err(error.to_string()))
    }
}

/// May be stopped at any time: what has not been written is still in `held`.
async fn write_out(held: &mut VecDeque<Bytes>, held_bytes: &mut usize, writer: &mut Sender) {
    const PARTS_AT_ONCE: usize = 16;
    while !held.is_empty() {
        let parts: Vec<IoSlice<'_>> = held
            .iter()
            .take(PARTS_AT_ONCE)
            .map(|part| IoSlice::new(part))
            .collect();
        // If the program has closed its end, it wants no more.
        let mut written = writer
            .write_vectored(&parts)
            .await
            .ok()
            .filter(|&count| count > 0)
            .unwrap_or(*held_bytes);
        *held_bytes -= written;
        while let Some(part) = held.pop_front_if(|part| part.len() <= written) {
            written -= part.len();
        }
        if let Some(part) = held.front_mut() {
            part.advance(written);
        }
    }
}
