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
use crate::schedule::{Plan, View};
use futures_util::FutureExt;
use std::rc::Rc;
use std::sync::Arc;
use tokio::process::Child;

const DAY_S: f64 = 86_400.0;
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
    /// A wait has no `close`, so it brings its first slot's report along.
    pub report: Option<Report>,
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
    /// The plan of the last slot that opened.
    plan: Option<Plan>,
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
        let ending = supervise(child, group.clone(), output)
            .boxed_local()
            .shared();
        group.interrupt_on_stop(ending.clone());
        let mut conversation = Conversation::new(pipes, actix::spawn(ending));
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
                plan: None,
            },
        }
    }

    pub async fn open(&mut self, plan: Plan, lines: Lines) -> Result<Move, String> {
        let planned = plan.graph.peers(self.turns.node).len();
        self.watch.slot = plan.slot;
        self.turns.plan = Some(plan);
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
                "upcoming" | "contacts" | "place" => {
                    let answer = self.answer(&line)?;
                    self.conversation.tell(answer)?;
                }
                _ => return Ok(Some(line)),
            }
        }
        Ok(None)
    }

    fn plan(&self) -> &Plan {
        self.plan
            .as_ref()
            .expect("no line is read before a slot opens")
    }

    fn answer(&self, question: &Line) -> Result<Lines, String> {
        let (plan, conditions) = (self.plan(), &self.launcher.conditions);
        Ok(match question.kind.as_str() {
            "upcoming" => lines_out::upcoming(self.view.upcoming(
                self.node,
                plan.epoch(),
                plan.slot,
                question.slots as usize,
            )),
            "contacts" => {
                let node = question.subject(self.node, conditions.ids.len())?;
                let within_s = question.within_s.unwrap_or(DAY_S);
                lines_out::contacts(self.view.contacts(
                    node,
                    plan,
                    within_s,
                    conditions.slot_length,
                ))
            }
            _ => {
                let sky = plan.truth.as_ref().zip(conditions.orientation.as_ref());
                lines_out::place(
                    sky.and_then(|(truth, orientation)| truth.place(self.node, orientation)),
                )
            }
        })
    }

    /// `planned` is how many peers the schedule gives it.
    async fn next_move(&mut self, planned: usize) -> Result<Move, String> {
        let Some(line) = self.next(&["send", "skip", "wait"]).await? else {
            return Ok(Move {
                action: Action::Exit,
                peers: None,
                step: None,
                meets: 0,
                report: None,
            });
        };
        let peers = line.peers(
            self.node,
            self.launcher.conditions.ids.len(),
            self.launcher.program.peers,
        )?;
        let action = match (line.kind.as_str(), &line.each) {
            ("skip", _) => Action::Skip,
            ("wait", _) => Action::WaitUntil(Slot(self.plan().slot.0.saturating_add(line.slots))),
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
            report: (line.kind == "wait")
                .then(|| line.into_report(self.node))
                .transpose()?,
        })
    }
}
