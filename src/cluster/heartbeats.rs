//! Signs of life between the parties of a run, and when their absence ends it. `Liveness` is told
//! of each heartbeat and each second that passes, so it needs no clock.

use async_nats::Client;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use tokio::time::timeout;
use uuid::Uuid;

/// How long a party may be silent while the server is reachable.
const SILENT_SECONDS: u32 = 12;
/// How long the server may be out of reach, or hold a frame back.
const OUTAGE_SECONDS: u32 = 20;

#[derive(Serialize, Deserialize)]
pub(super) enum Heartbeat {
    /// With the number of frames sent to each party so far.
    Alive(Vec<u64>),
    Goodbye(String),
}

/// Why a party's share in a run has ended.
#[derive(Debug, PartialEq)]
pub(super) enum Disconnect {
    Left { party: usize, reason: String },
    Silent { party: usize },
    Server(String),
}

pub(super) fn subject(run: Uuid) -> String {
    format!("slotlink.pulse.{run}")
}

pub(super) async fn send(client: &Client, run: Uuid, me: usize, heartbeat: Heartbeat) {
    let payload = postcard::to_stdvec(&(me, heartbeat)).unwrap_or_default();
    let sending = client.publish(subject(run), payload.into());
    // While the server is out of reach, the client's queue may be full. The next one will do.
    let _ = timeout(Duration::from_millis(100), sending).await;
}

pub(super) async fn say_goodbye(client: &Client, run: Uuid, me: usize, reason: &str) {
    send(client, run, me, Heartbeat::Goodbye(reason.into())).await;
    // A flush only hands it to the socket, and a process that exits then can lose it. The answer
    // that nobody listens shows that the server has read all that came before.
    let round_trip = client.request("slotlink.nobody", Default::default());
    let _ = timeout(Duration::from_secs(1), round_trip).await;
}

#[derive(Clone, Default)]
struct Party {
    /// The frames that it says it has sent here, and those that have come.
    sent: u64,
    received: u64,
    silent_s: u32,
    /// For how long a frame that it sent has not come.
    overdue_s: u32,
}

/// One party's view of the others. The last party is the coordinator.
pub(super) struct Liveness {
    me: usize,
    parties: Vec<Party>,
    outage_s: u32,
}

impl Liveness {
    pub fn new(me: usize, parties: usize) -> Self {
        Self {
            me,
            parties: vec![Party::default(); parties],
            outage_s: 0,
        }
    }

    /// A worker watches only its coordinator, and the coordinator watches everyone.
    fn watches(&self, party: usize) -> bool {
        let coordinator = self.parties.len() - 1;
        party != self.me && (self.me == coordinator || party == coordinator)
    }

    pub fn hear(&mut self, party: usize, heartbeat: Heartbeat) -> Result<(), Disconnect> {
        let Some(state) = self.parties.get_mut(party) else {
            return Ok(());
        };
        match heartbeat {
            Heartbeat::Alive(sent) => {
                state.silent_s = 0;
                state.sent = sent.get(self.me).copied().unwrap_or(0);
            }
            Heartbeat::Goodbye(reason) => {
                if self.watches(party) {
                    return Err(Disconnect::Left { party, reason });
                }
            }
        }
        Ok(())
    }

    /// The first `count` frames of `party` have come.
    pub fn received(&mut self, party: usize, count: u64) {
        let state = &mut self.parties[party];
        if count > state.received {
            state.received = count;
            state.overdue_s = 0;
        }
    }

    /// A second has passed with the server in reach.
    pub fn tick(&mut self) -> Result<(), Disconnect> {
        self.outage_s = 0;
        for party in &mut self.parties {
            party.silent_s += 1;
            party.overdue_s = if party.sent > party.received {
                party.overdue_s + 1
            } else {
                0
            };
        }
        for (party, state) in self.parties.iter().enumerate() {
            if self.watches(party) && state.silent_s > SILENT_SECONDS {
                return Err(Disconnect::Silent { party });
            }
        }
        if self
            .parties
            .iter()
            .any(|party| party.overdue_s > OUTAGE_SECONDS)
        {
            return Err(Disconnect::Server(format!(
                "the NATS server has not delivered a message for {OUTAGE_SECONDS} s; it may have \
                 lost the run's stream, or have no room"
            )));
        }
        Ok(())
    }

    /// A second has passed with the server out of reach. Nobody can be heard then, so nobody is
    /// blamed for silence.
    pub fn tick_in_outage(&mut self) -> Result<(), Disconnect> {
        self.outage_s += 1;
        for party in &mut self.parties {
            party.silent_s = 0;
            party.overdue_s = 0;
        }
        if self.outage_s > OUTAGE_SECONDS {
            let reason = format!("the NATS server has been out of reach for {OUTAGE_SECONDS} s");
            return Err(Disconnect::Server(reason));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_silent_coordinator_is_given_up_but_not_while_the_server_is_away() {
        let mut worker = Liveness::new(0, 3);
        for _ in 0..OUTAGE_SECONDS {
            assert_eq!(worker.tick_in_outage(), Ok(()));
        }
        for _ in 0..SILENT_SECONDS {
            assert_eq!(worker.tick(), Ok(()));
        }
        assert_eq!(worker.tick(), Err(Disconnect::Silent { party: 2 }));
    }

    #[test]
    fn a_frame_that_was_sent_and_never_comes_is_the_servers_fault() {
        let mut coordinator = Liveness::new(1, 2);
        let mut second = || {
            coordinator.hear(0, Heartbeat::Alive(vec![0, 5]))?;
            coordinator.received(0, 4);
            coordinator.tick()
        };
        for _ in 0..OUTAGE_SECONDS {
            assert_eq!(second(), Ok(()));
        }
        assert!(matches!(second(), Err(Disconnect::Server(_))));
    }
}
