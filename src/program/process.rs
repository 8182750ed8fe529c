//! One running program, and the conversation with it.

use super::Launcher;
use super::output::{Output, Stream};
use super::pipes::Pipes;
use super::wire::{self, Header, Move};
use crate::apps::Report;
use crate::base::{MAX_MESSAGE_BYTES, NodeId, Slot};
use rustix::process::{Pid, Signal, kill_process_group};
use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::unix::pipe::{Receiver, Sender};
use tokio::process::Child;
use tokio::task::JoinHandle;
use tokio::time::timeout;

/// A program that keeps the run waiting this long is named in a warning, once.
const WARN_AFTER: Duration = Duration::from_secs(10);
/// How long output is read after a program has ended, in case it left a daemon with its pipes.
const LAST_WORDS: Duration = Duration::from_secs(2);

/// A program that writes ahead need not read as it goes, but it must read some time.
const MOST_UNREAD_BYTES: usize = 256 << 20;

pub(crate) struct Process {
    node: NodeId,
    /// Also keeps the Python modules in place while the program lives.
    launcher: Arc<Launcher>,
    watch: Watch,
    conversation: Conversation,
}

struct Conversation {
    reader: BufReader<Receiver>,
    /// `None` once the last line has gone out.
    writer: Option<Sender>,
    /// What the program's pipe has not taken yet.
    held: VecDeque<u8>,
    /// Ends when the program has ended and its output is read. `None` once that has been seen.
    ending: Option<JoinHandle<Result<(), String>>>,
    group: Rc<Group>,
}

/// The program's process group, killed when the program ends or the emulator lets go of it.
struct Group(Cell<Option<Pid>>);

impl Group {
    fn kill(&self) {
        // The group is gone already if the program had no children.
        let _ = self
            .0
            .take()
            .map(|group| kill_process_group(group, Signal::KILL));
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
    }
}

struct Watch {
    id: String,
    slot: Slot,
    limit: Option<Duration>,
    has_warned: bool,
}

impl Watch {
    /// The wall clock decides only whether to warn or to give up, never a result.
    async fn over<T>(
        &mut self,
        answer: impl Future<Output = Result<T, String>>,
    ) -> Result<T, String> {
        let mut answer = std::pin::pin!(answer);
        let patience = self
            .limit
            .map_or(WARN_AFTER, |limit| WARN_AFTER.min(limit / 2));
        if let Ok(answer) = timeout(patience, &mut answer).await {
            return answer;
        }
        if !std::mem::replace(&mut self.has_warned, true) {
            let remedy = if self.limit.is_none() {
                "; app.timeout_s sets a limit"
            } else {
                ""
            };
            tracing::warn!(
                "the program of node {} has been silent for {} s in slot {}{remedy}",
                self.id,
                patience.as_secs_f64(),
                self.slot
            );
        }
        let Some(limit) = self.limit else {
            return answer.await;
        };
        timeout(limit - patience, answer).await.unwrap_or_else(|_| {
            Err(format!(
                "the program was silent for {} s, the limit that app.timeout_s sets",
                limit.as_secs_f64()
            ))
        })
    }
}

impl Process {
    pub(super) fn new(
        launcher: Arc<Launcher>,
        node: NodeId,
        child: Child,
        pipes: Pipes,
        output: Output,
    ) -> Self {
        let group = Rc::new(Group(Cell::new(
            child.id().and_then(|id| Pid::from_raw(id as i32)),
        )));
        let watch = Watch {
            id: output.id.clone(),
            slot: Slot(0),
            limit: launcher.program.timeout_s.map(Duration::from_secs_f64),
            has_warned: false,
        };
        let ending = Some(actix::spawn(supervise(child, group.clone(), output)));
        let held = wire::start_line(node, &launcher.conditions, &launcher.program).into();
        let reader = BufReader::new(pipes.from_program);
        let writer = Some(pipes.to_program);
        Self {
            node,
            launcher,
            watch,
            conversation: Conversation {
                reader,
                writer,
                held,
                ending,
                group,
            },
        }
    }

    pub async fn open(&mut self, slot: Slot, line: Vec<u8>) -> Result<Move, String> {
        let Self {
            node,
            launcher,
            watch,
            conversation,
        } = self;
        watch.slot = slot;
        watch
            .over(async {
                let Some(header) = conversation.ask(line).await? else {
                    return Ok(Move::Exit);
                };
                let nodes = launcher.conditions.ids.len();
                let header = wire::parse_header(&header, *node, nodes, launcher.program.peers)?;
                let Header::Send { peers } = header else {
                    return Ok(Move::Skip);
                };
                let data = conversation
                    .ask(Vec::new())
                    .await?
                    .ok_or("the program exited in the middle of a message")?;
                Ok(Move::Send {
                    data: data.into(),
                    peers,
                })
            })
            .await
    }

    /// A program may exit in place of reporting.
    pub async fn close(&mut self, lines: Vec<u8>) -> Result<Report, String> {
        let line = self.watch.over(self.conversation.ask(lines)).await?;
        line.map_or_else(
            || Ok(Report::default()),
            |line| wire::parse_report(&line, self.node),
        )
    }

    /// For a program that would never exit by itself. How it ends is then of no interest.
    pub async fn kill(&mut self) {
        self.conversation.group.kill();
        let _ = self.conversation.ended().await;
    }

    /// Tells the program that the run is over, and waits for it to exit.
    pub async fn finish(&mut self) -> Result<(), String> {
        let conversation = &mut self.conversation;
        // A program may have written ahead, for a slot that never comes.
        self.watch
            .over(async {
                let mut farewell = wire::end_line();
                while conversation
                    .ask(std::mem::take(&mut farewell))
                    .await?
                    .is_some()
                {
                    self.launcher.cut_short.call_once(|| {
                        tracing::warn!(
                            "the run's last slot came before the programs' last: raise --slots \
                             to let them end"
                        )
                    });
                    if conversation.held.is_empty() {
                        conversation.writer = None;
                    }
                }
                Ok(())
            })
            .await
    }
}

impl Conversation {
    /// Writes `lines` and reads one back; `None` if the program has exited with status 0.
    async fn ask(&mut self, lines: Vec<u8>) -> Result<Option<String>, String> {
        if self.held.len() > MOST_UNREAD_BYTES {
            return Err("the program has left over 256 MiB of its input unread".into());
        }
        self.held.extend(lines);
        let mut line = Vec::new();
        let is_answered = self.reader.buffer().contains(&b'\n');
        let mut bounded = (&mut self.reader).take(MAX_MESSAGE_BYTES as u64 + 1);
        let writing = async {
            // A program that has answered ahead is woken once, for these lines and the next.
            if !is_answered && let Some(writer) = &mut self.writer {
                write_out(&mut self.held, writer).await;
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
            String::from_utf8(line).map(Some).map_err(|_| {
                "the program broke the protocol: it wrote bytes that are not UTF-8".into()
            })
        } else if line.len() > MAX_MESSAGE_BYTES {
            Err("its message is over the limit of 16 MiB a message".into())
        } else {
            self.ended().await?;
            if line.is_empty() {
                Ok(None)
            } else {
                Err("the program exited in the middle of a line".into())
            }
        }
    }

    async fn ended(&mut self) -> Result<(), String> {
        let Some(ending) = self.ending.take() else {
            return Ok(());
        };
        ending.await.unwrap_or_else(|error| Err(error.to_string()))
    }
}

/// May be stopped at any time: what has not been written is still in `held`.
async fn write_out(held: &mut VecDeque<u8>, writer: &mut Sender) {
    while !held.is_empty() {
        match writer.write(held.as_slices().0).await {
            Ok(written @ 1..) => drop(held.drain(..written)),
            // The program has closed its end, and wants no more.
            _ => held.clear(),
        }
    }
}

/// Relays the program's output until it ends, and says how it did.
async fn supervise(mut child: Child, group: Rc<Group>, output: Output) -> Result<(), String> {
    let (Some(stdout), Some(stderr)) = (child.stdout.take(), child.stderr.take()) else {
        return Err("the program has no pipes".into());
    };
    let relays = async {
        let (first, second) = tokio::join!(
            output.relay(stdout, Stream::Stdout),
            output.relay(stderr, Stream::Stderr)
        );
        first.and(second)
    };
    let mut relays = std::pin::pin!(futures_util::future::maybe_done(relays));
    let status = tokio::select! {
        status = child.wait() => status,
        () = &mut relays => child.wait().await,
    };
    // Its own children would otherwise keep the pipes open.
    group.kill();
    let _ = timeout(LAST_WORDS, &mut relays).await;
    match status {
        Ok(status) if status.success() => relays.take_output().unwrap_or(Ok(())),
        Ok(status) => Err(output
            .last_errors
            .borrow()
            .iter()
            .fold(format!("the program ended with {status}"), |text, line| {
                format!("{text}\n  {line}")
            })),
        Err(error) => Err(format!("the program cannot be waited for: {error}")),
    }
}
