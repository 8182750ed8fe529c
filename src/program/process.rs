//! One running program, and its turns in the conversation.

use super::Launcher;
use super::child::{ProcessGroup, supervise};
use super::conversation::{Conversation, Limit};
use super::lines_in::{Data, Line};
use super::lines_out::{self, Lines};
use super::output::Output;
use super::pipes::Pipes;
use super::watch::Watch;
use crate::apps::{Handover, Report, Urgency};
use crate::base::{MAX_MESSAGE_BYTES, MAX_TRANSFER_BYTES, NodeId, Slot};
use crate::schedule::View;
use std::rc::Rc;
use std::sync::Arc;
use tokio::process::Child;

const MESSAGE: Limit = Limit {
    bytes: MAX_MESSAGE_BYTES,
    noun: "message",
};
const TRANSFER: Limit = Limit {
    bytes: MAX_TRANSFER_BYTES,
    noun: "transfer",
};

/// A program's answer to the opening of a slot.
pub(crate) struct Move {
    pub action: Action,
    /// The peers that it chose, if it did.
    pub peers: Option<Vec<NodeId>>,
    pub step: Option<[u32; 4]>,
    pub meets: u32,
}

pub(crate) enum Action {
    Send(Data),
    SendEach(Vec<Data>),
    Skip,
    /// It is told nothing more until a transfer comes, or this slot opens.
    WaitUntil(Slot),
    Exit,
}

pub(crate) struct Process {
    watch: Watch,
    group: Rc<ProcessGroup>,
    turns: Turns,
}

struct Turns {
    node: NodeId,
    /// Also keeps the Python modules in place while the program lives.
    launcher: Arc<Launcher>,
    conversation: Conversation,
    /// The transfers that the program has handed over, until the node takes them.
    outbox: Vec<Handover>,
    view: Rc<View>,
    /// The last slot that opened, and its epoch.
    slot: Slot,
    epoch: Slot,
}

impl Process {
    pub(super) fn new(
        launcher: Arc<Launcher>,
        node: NodeId,
        child: Child,
        pipes: Pipes,
        output: Output,
        view: Rc<View>,
    ) -> Self {
        let group = Rc::new(ProcessGroup::of(&child));
        let watch = launcher.watch(node, view.clone());
        let mut conversation =
            Conversation::new(pipes, actix::spawn(supervise(child, group.clone(), output)));
        conversation
            .tell(lines_out::start(
                node,
                &launcher.conditions,
                &launcher.program,
            ))
            .expect("nothing is unread yet");
        Self {
            watch,
            group,
            turns: Turns {
                node,
                launcher,
                conversation,
                outbox: Vec::new(),
                view,
                slot: Slot(0),
                epoch: Slot(0),
            },
        }
    }

    /// `planned` is how many peers the schedule gives it.
    pub async fn open(
        &mut self,
        slot: Slot,
        epoch: Slot,
        lines: Lines,
        planned: usize,
    ) -> Result<Move, String> {
        self.watch.slot = slot;
        self.turns.slot = slot;
        self.turns.epoch = epoch;
        self.turns.conversation.tell(lines)?;
        self.watch.over(self.turns.next_move(planned)).await
    }

    /// A program may exit in place of reporting.
    pub async fn close(&mut self, lines: Lines) -> Result<Report, String> {
        self.turns.conversation.tell(lines)?;
        match self.watch.over(self.turns.next(&["report"])).await? {
            Some(line) => line.into_report(self.turns.node),
            None => Ok(Report::default()),
        }
    }

    pub fn take_transfers(&mut self) -> Vec<Handover> {
        std::mem::take(&mut self.turns.outbox)
    }

    /// For a program that would never exit by itself. How it ends is then of no interest.
    pub async fn kill(&mut self) {
        self.group.kill();
        let _ = self.turns.conversation.ended().await;
    }

    pub fn warn_of_cutting_short(&self) {
        self.turns.launcher.warn_of_cutting_short();
    }

    /// Tells the program that the run is over, and waits for it to exit.
    pub async fn finish(&mut self) -> Result<(), String> {
        let Turns {
            conversation,
            launcher,
            ..
        } = &mut self.turns;
        conversation.tell(lines_out::end())?;
        // A program may have written ahead, for a slot that never comes.
        let drain = async {
            while conversation.passes_over_some().await? {
                launcher.warn_of_cutting_short();
                conversation.hang_up();
            }
            Ok(())
        };
        self.watch.over(drain).await
    }
}

impl Turns {
    /// The next line of a kind that is `due`, once those that may come at any time are dealt with.
    /// `None` if the program has exited with status 0.
    async fn next(&mut self, due: &[&str]) -> Result<Option<Line>, String> {
        while let Some(line) = self.conversation.line(MESSAGE).await? {
            let line = Line::parse(&line, due)?;
            match line.kind.as_str() {
                "transfer" => {
                    if !self.launcher.conditions.has_transfers {
                        return Err("transfers are off: set app.transfers = true".into());
                    }
                    let to = line.receiver(self.launcher.conditions.ids.len())?;
                    let data = self.conversation.data(line.binary, TRANSFER).await?;
                    self.outbox.push(Handover {
                        to,
                        data,
                        urgency: if line.urgent {
                            Urgency::Urgent
                        } else {
                            Urgency::Normal
                        },
                        is_before_slot: line.before_slot,
                    });
                }
                "upcoming" => {
                    let peers =
                        self.view
                            .upcoming(self.node, self.epoch, self.slot, line.slots as usize);
                    self.conversation.tell(lines_out::upcoming(peers))?;
                }
                _ => return Ok(Some(line)),
            }
        }
        Ok(None)
    }

    async fn next_move(&mut self, planned: usize) -> Result<Move, String> {
        let Some(line) = self.next(&["send", "skip", "wait"]).await? else {
            return Ok(Move {
                action: Action::Exit,
                peers: None,
                step: None,
                meets: 0,
            });
        };
        let peers = line.peers(
            self.node,
            self.launcher.conditions.ids.len(),
            self.launcher.program.peers,
        )?;
        let action = match (line.kind.as_str(), &line.each) {
            ("skip", _) => Action::Skip,
            ("wait", _) => Action::WaitUntil(Slot(self.slot.0.saturating_add(line.slots))),
            (_, None) => Action::Send(self.conversation.data(line.binary, MESSAGE).await?),
            (_, Some(sizes)) => {
                let count = peers.as_ref().map_or(planned, Vec::len);
                if sizes.len() != count {
                    return Err(format!("it has {} messages for {count} peers", sizes.len()));
                }
                let mut each = Vec::new();
                for &binary in sizes {
                    each.push(self.conversation.data(binary, MESSAGE).await?);
                }
                Action::SendEach(each)
            }
        };
        Ok(Move {
            action,
            peers,
            step: line.step,
            meets: line.meets,
        })
    }
}
