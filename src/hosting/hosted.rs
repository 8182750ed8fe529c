//! A child process as a node's agent.

use crate::actors::{Agent, Answer, Decision, Declaration, Stance};
use crate::apps::{Closing, Opening, Report};
use crate::base::{NodeId, Received, Time};
use crate::program::{Action, Data, Move, PeerChoice, Process, lines_out};
use crate::protocol::Offer;
use crate::schedule::Plan;
use std::cell::RefCell;
use std::rc::Rc;
use tokio::sync::Mutex;

pub(super) struct Hosted {
    /// The node asks one thing at a time, so the lock is never waited for.
    process: Rc<Mutex<Process>>,
    choice: PeerChoice,
    /// The program's last move, until a slot has closed on it. One that is held or waits lasts longer.
    current: Rc<RefCell<Option<Move>>>,
    /// Transfers that came while the program was told nothing.
    unread: Vec<Received>,
}

impl Hosted {
    pub fn new(process: Process, choice: PeerChoice) -> Self {
        Self {
            process: Rc::new(Mutex::new(process)),
            choice,
            current: Rc::default(),
            unread: Vec::new(),
        }
    }

    fn ask<T>(
        &self,
        question: impl AsyncFnOnce(&mut Process) -> Result<T, String> + 'static,
    ) -> Answer<T> {
        let process = self.process.clone();
        Answer::Later(Box::pin(async move {
            question(&mut *process.lock().await).await
        }))
    }
}

/// `planned` are the schedule's peers, in a run where programs may choose others.
fn decision(made: &Move, planned: Option<&[NodeId]>) -> Decision<Data> {
    let (offer, stance) = match &made.action {
        Action::Send(data) => (Offer::Send(data.clone()), Stance::Moving),
        Action::SendEach(_) => (Offer::Send(Data::new()), Stance::Moving),
        Action::Skip => (Offer::Skip, Stance::Moving),
        Action::WaitUntil(_) => (Offer::Skip, Stance::Waiting),
        Action::Exit => return Offer::Exit.into(),
    };
    let declaration = planned.map(|planned| {
        let peers = matches!(offer, Offer::Send(_))
            .then(|| made.peers.clone().unwrap_or_else(|| planned.to_vec()));
        Box::new(Declaration {
            peers,
            stance,
            step: made.step,
            meets: made.meets,
            relays: false,
        })
    });
    Decision { offer, declaration }
}

impl Agent for Hosted {
    type Message = Data;
    const IS_PROCESS: bool = true;

    fn open(&mut self, opening: &Opening<'_>, plan: &Plan) -> Answer<Decision<Data>> {
        let Opening { node, slot, .. } = *opening;
        let graph = (self.choice != PeerChoice::Schedule).then(|| plan.graph.clone());
        let decide =
            move |made: &Move| decision(made, graph.as_ref().map(|graph| graph.peers(node)));
        self.unread.extend_from_slice(opening.received());
        let is_over = |made: &mut Move| matches!(made.action, Action::WaitUntil(end) if end <= slot || !self.unread.is_empty());
        self.current.borrow_mut().take_if(is_over);
        if let Some(made) = &*self.current.borrow() {
            return Answer::Now(decide(made));
        }

        let lines = lines_out::opening(opening, &std::mem::take(&mut self.unread));
        let planned = opening.peers().len();
        let current = self.current.clone();
        self.ask(async move |process| {
            let made = process.open(slot, lines, planned).await?;
            Ok(decide(current.borrow_mut().insert(made)))
        })
    }

    fn for_each_peer(
        &mut self,
        _: &Data,
        _: NodeId,
        _: &Plan,
        _: Time,
    ) -> Result<Option<Vec<Data>>, String> {
        Ok(match &*self.current.borrow() {
            Some(Move {
                action: Action::SendEach(each),
                ..
            }) => Some(each.clone()),
            _ => None,
        })
    }

    fn close(&mut self, closing: &Closing<'_, Data>, plan: &Plan) -> Answer<Report> {
        let is_done = |made: &mut Move| {
            !plan.is_held(closing.node) && !matches!(made.action, Action::WaitUntil(_))
        };
        let Some(made) = self.current.borrow_mut().take_if(is_done) else {
            return Answer::Now(Report::default());
        };
        // A program that chooses its peers and skips has none, whoever its node has relayed for.
        let lines = if self.choice != PeerChoice::Schedule && matches!(made.action, Action::Skip) {
            lines_out::closing(&Closing {
                peers: &[],
                results: &[],
                ..*closing
            })
        } else {
            lines_out::closing(closing)
        };
        self.ask(async move |process| process.close(lines).await)
    }

    fn finish(&mut self) -> Answer<()> {
        let is_unfinished = self.current.borrow().is_some();
        self.ask(async move |process| {
            if is_unfinished {
                process.warn_of_cutting_short();
            }
            process.finish().await
        })
    }

    fn abandon(&mut self) -> Answer<()> {
        self.ask(async |process| {
            process.kill().await;
            Ok(())
        })
    }

    fn size(data: &Data) -> Result<usize, String> {
        Ok(data.len())
    }

    fn fingerprint(data: &Data) -> Option<u64> {
        Some(xxhash_rust::xxh3::xxh3_64(data))
    }
}
