//! A child process as a node's agent.

use crate::actors::{Agent, Answer, Later, Offer};
use crate::apps::{Closing, Opening, Report};
use crate::program::{Data, Move, Process, closing_lines, opening_line};
use crate::world::Truth;
use std::rc::Rc;
use tokio::sync::Mutex;

/// The node asks one thing at a time, so the lock is never waited for.
pub(super) struct Hosted(Rc<Mutex<Process>>);

impl Hosted {
    pub fn new(process: Process) -> Self {
        Self(Rc::new(Mutex::new(process)))
    }
}

impl Agent for Hosted {
    type Message = Data;

    const IS_PROCESS: bool = true;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Offer<Data>> {
        let (process, slot, line) = (self.0.clone(), opening.slot(), opening_line(opening));
        Answer::Later(Box::pin(async move {
            Ok(match process.lock().await.open(slot, line).await? {
                Move::Send { data, peers } => Offer::Send {
                    message: data,
                    peers,
                },
                Move::Skip => Offer::Skip,
                Move::Exit => Offer::Exit,
            })
        }))
    }

    fn close(
        &mut self,
        closing: &Closing<'_, Data>,
        _: Option<&Truth>,
        _: &mut Report,
    ) -> Option<Later<Report>> {
        let (process, lines) = (self.0.clone(), closing_lines(closing));
        Some(Box::pin(
            async move { process.lock().await.close(lines).await },
        ))
    }

    fn finish(&mut self, is_halted: bool) -> Option<Later<()>> {
        let process = self.0.clone();
        Some(Box::pin(async move {
            process.lock().await.finish(is_halted).await
        }))
    }

    fn measure(data: &Data) -> Result<(usize, u64), String> {
        Ok((data.len(), xxhash_rust::xxh3::xxh3_64(data.as_bytes())))
    }
}
