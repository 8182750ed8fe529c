//! A child process as a node's agent.

use super::{Action, Data, Move, PeerChoice, Process, lines_out};
use crate::actors::{Agent, Answer, Decision, LastStep, Parting};
use crate::apps::{Closing, Handover, Opening, Received, Report};
use crate::base::{NodeId, mix};
use crate::protocol::{Declaration, Offer, Payload, Stance};
use crate::schedule::Plan;
use xxhash_rust::xxh3::xxh3_64;

pub(crate) struct Hosted {
    /// `None` while a question to the program is under way, and has the process with it.
    process: Option<Box<Process>>,
    choice: PeerChoice,
    /// The program's last move, until a slot has closed on it. One that is held or waits lasts longer.
    current: Option<Move>,
    /// Transfers that came while the program was told nothing.
    unread: Vec<Received>,
}

impl Hosted {
    pub fn new(process: Process, choice: PeerChoice) -> Self {
        Self {
            process: Some(Box::new(process)),
            choice,
            current: None,
            unread: Vec::new(),
        }
    }

    /// Asks the program a `question`, and `then` makes the agent's answer of the program's.
    fn ask<R: 'static, T>(
        &mut self,
        question: impl AsyncFnOnce(&mut Process) -> Result<R, String> + 'static,
        then: impl FnOnce(&mut Self, R) -> T + 'static,
    ) -> Answer<Self, T> {
        let mut process = self
            .process
            .take()
            .expect("the node asks one thing at a time");
        Answer::Later(Box::pin(async move {
            let reply = question(&mut process).await;
            Box::new(move |hosted: &mut Self| {
                hosted.process = Some(process);
                Ok(then(hosted, reply?))
            }) as LastStep<Self, T>
        }))
    }
}

/// `planned` are the schedule's peers.
fn decision(made: &Move, planned: &[NodeId], choice: PeerChoice) -> Decision<Data> {
    let peers = made.peers.as_deref().unwrap_or(planned);
    let mut fingerprints = Vec::new();
    let (offer, stance) = match &made.action {
        Action::Send(data) => {
            fingerprints.push(xxh3_64(data));
            (
                Offer::to_all(data.clone(), data.len(), peers.len()),
                Stance::Moving,
            )
        }
        Action::SendEach(each) => {
            fingerprints.extend(each.iter().map(|data| xxh3_64(data)));
            let payloads = each
                .iter()
                .map(|data| Payload::new(data.clone(), data.len()));
            (Offer::Send(payloads.collect()), Stance::Moving)
        }
        Action::Skip => (Offer::Skip, Stance::Moving),
        Action::WaitUntil(_) => (Offer::Skip, Stance::Waiting),
        Action::Exit => return Offer::Exit.into(),
    };
    // The same message to all has the fingerprint that it would have as one.
    fingerprints.dedup();
    let declaration = (choice != PeerChoice::Schedule).then(|| {
        Box::new(Declaration {
            peers: matches!(offer, Offer::Send(_)).then(|| peers.to_vec()),
            stance,
            step: made.step,
            meets: made.meets,
        })
    });
    Decision {
        offer,
        fingerprint: fingerprints.into_iter().reduce(mix),
        declaration,
    }
}

impl Agent for Hosted {
    type Message = Data;

    fn open(&mut self, opening: &Opening<'_>, plan: &Plan) -> Answer<Self, Decision<Data>> {
        let Opening {
            node, slot, peers, ..
        } = *opening;
        self.unread.extend_from_slice(opening.received());
        self.current.take_if(|made| match made.action {
            Action::WaitUntil(end) => end <= slot || !self.unread.is_empty(),
            _ => false,
        });
        if let Some(made) = &self.current {
            return Answer::Now(Ok(decision(made, peers, self.choice)));
        }

        let lines = lines_out::opening(opening, &std::mem::take(&mut self.unread));
        let graph = plan.graph.clone();
        let plan = plan.clone();
        self.ask(
            async move |process| process.open(plan, lines).await,
            move |hosted, mut made| {
                let planned = graph.peers(node);
                if let Action::SendEach(_) = made.action {
                    // If the move is held, each message must still go to the peer that it is for.
                    made.peers.get_or_insert_with(|| planned.to_vec());
                }
                decision(hosted.current.insert(made), planned, hosted.choice)
            },
        )
    }

    fn close(&mut self, closing: &Closing<'_, Data>, plan: &Plan) -> Answer<Self, Report> {
        let is_done = |made: &mut Move| {
            !plan.is_held(closing.node) && !matches!(made.action, Action::WaitUntil(_))
        };
        if self.current.take_if(is_done).is_none() {
            let report = self.current.as_mut().and_then(|made| made.report.take());
            return Answer::Now(Ok(report.unwrap_or_default()));
        }
        let lines = lines_out::closing(closing);
        self.ask(
            async move |process| process.close(lines).await,
            |_, report| report,
        )
    }

    fn take_transfers(&mut self) -> Vec<Handover> {
        self.process
            .as_mut()
            .map_or(Vec::new(), |process| process.take_transfers())
    }

    fn finish(&mut self, parting: Parting) -> Answer<Self, ()> {
        // A program that only sleeps has nothing left to do. One that waits within a round has.
        let is_asleep = |made: &Move| {
            matches!(made.action, Action::WaitUntil(_))
                && made.step.is_none()
                && self.choice == PeerChoice::Schedule
        };
        let is_unfinished = self.current.as_ref().is_some_and(|made| !is_asleep(made));
        let finish = async move |process: &mut Process| {
            if let Parting::Halted = parting {
                process.kill().await;
                return Ok(());
            }
            if is_unfinished {
                process.warn_of_cutting_short();
            }
            process.finish().await
        };
        self.ask(finish, |_, ()| ())
    }
}
