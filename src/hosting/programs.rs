//! A child process as a node's agent.

use crate::actors::{Agent, Answer, Decision};
use crate::apps::{Closing, Opening, Report};
use crate::program::{Data, Move, Process, closing_lines, opening_line};
use crate::protocol::Offer;
use crate::world::Truth;
use std::rc::Rc;
use tokio::sync::Mutex;

/// The node asks one thing at a time, so the lock is never waited for.
pub(super) struct Hosted(Rc<Mutex<Process>>);

impl Hosted {
    pub fn new(process: Process) -> Self {
        Self(Rc::new(Mutex::new(process)))
    }

    fn ask<T>(
        &self,
        question: impl AsyncFnOnce(&mut Process) -> Result<T, String> + 'static,
    ) -> Answer<T> {
        let process = self.0.clone();
        Answer::Later(Box::pin(async move {
            question(&mut *process.lock().await).await
        }))
    }
}

impl Agent for Hosted {
    type Message = Data;

    const IS_PROCESS: bool = true;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Decision<Data>> {
        let slot = opening.slot();
        let line = opening_line(opening);
        self.ask(async move |process| {
            Ok(match process.open(slot, line).await? {
                Move::Send { data, peers } => Decision {
                    offer: Offer::Send(data),
                    peers,
                },
                Move::Skip => Offer::Skip.into(),
                Move::Exit => Offer::Exit.into(),
            })
        })
    }

    fn close(&mut self, closing: &Closing<'_, Data>, _: Option<&Truth>) -> Answer<Report> {
        let lines = closing_lines(closing);
        self.ask(async move |process| process.close(lines).await)
    }

    fn finish(&mut self) -> Answer<()> {
        self.ask(async |process| process.finish().await)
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
        Some(xxhash_rust::xxh3::xxh3_64(data.as_bytes()))
    }
}
