//! How a coordinator finds idle workers and claims them. These messages are JSON, so that every
//! version can read enough of them to say that it is another.

use super::heartbeats;
use crate::base::{Error, Result, counted, listed};
use crate::hosting::Requirement;
use async_nats::Client;
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;
use tokio::time::{Instant, timeout_at};
use uuid::Uuid;

pub(super) const CALL_SUBJECT: &str = "slotlink.hire";
pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Longer than workers take to notice that their last coordinator was killed.
const FIND_WITHIN: Duration = Duration::from_secs(20);
const CALL_EVERY: Duration = Duration::from_millis(200);

/// An idle worker's answer to a call.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct IdleWorker {
    pub version: String,
    pub id: Uuid,
    /// For people: its host and process.
    pub name: String,
    pub has_command: bool,
    pub has_application: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Claim {
    pub run: Uuid,
    pub shard: usize,
    pub shards: usize,
}

pub(super) fn claim_subject(worker: Uuid) -> String {
    format!("slotlink.worker.{worker}")
}

impl IdleWorker {
    /// Why it cannot work for a coordinator of this `version`.
    pub fn objection(&self, version: &str, needs: Requirement) -> Option<String> {
        let why = match needs {
            _ if self.version != version => format!("is version {}, not {version}", self.version),
            Requirement::Command if !self.has_command => {
                "was given no command to run after `--`".into()
            }
            Requirement::CustomCode if !self.has_application => {
                "was not built with this application".into()
            }
            _ => return None,
        };
        Some(format!("{} {why}", self.name))
    }
}

/// Returns the name of each shard's worker.
pub(super) async fn claim_workers(
    client: &Client,
    run: Uuid,
    shards: usize,
    needs: Requirement,
) -> Result<Vec<String>> {
    let broken =
        |error: &dyn std::fmt::Display| Error::failed(format!("cannot call for workers: {error}"));
    let give_up = Instant::now() + FIND_WITHIN;
    let mut refused = BTreeSet::new();
    let mut most = 0;
    let mut has_called = false;
    while Instant::now() < give_up {
        let inbox = client.new_inbox();
        // Workers answer on an inbox. If none has, perhaps they may not: trying it here brings the
        // server's refusal to this side too.
        if has_called && most == 0 && refused.is_empty() {
            let _ = client.publish(client.new_inbox(), Default::default()).await;
        }
        has_called = true;
        let mut answers = client
            .subscribe(inbox.clone())
            .await
            .map_err(|error| broken(&error))?;
        client
            .publish_with_reply(CALL_SUBJECT, inbox, Default::default())
            .await
            .map_err(|error| broken(&error))?;
        // The longer the wait has been, the longer slow workers get to answer.
        let waited = FIND_WITHIN.saturating_sub(give_up - Instant::now());
        let next_call = Instant::now() + CALL_EVERY.max(waited / 8);
        let mut offers = BTreeMap::new();
        while let Ok(Some(answer)) = timeout_at(next_call, answers.next()).await {
            let Ok(offer) = serde_json::from_slice::<IdleWorker>(&answer.payload) else {
                continue;
            };
            match offer.objection(VERSION, needs) {
                Some(objection) if refused.insert(objection.clone()) => {
                    tracing::warn!("worker {objection}, and is refused")
                }
                Some(_) => {}
                None => drop(offers.insert(offer.id, offer.name)),
            }
            most = most.max(offers.len());
            if offers.len() == shards {
                if claim(client, run, &offers).await {
                    return Ok(offers.into_values().collect());
                }
                offers.clear();
            }
        }
    }
    let refusals = if refused.is_empty() {
        String::new()
    } else {
        format!("; refused: {}", listed(&refused, 5))
    };
    let message = format!(
        "too few workers: the run needs {}, and {most} offered within {} s{refusals}",
        counted(shards, "idle worker"),
        FIND_WITHIN.as_secs()
    );
    Err(Error::failed(message)
        .help("start `slotlink worker --nats URL` on each machine, or lower --workers"))
}

/// All or none. Rival coordinators claim in the same order, so one of them gets through.
async fn claim(client: &Client, run: Uuid, offers: &BTreeMap<Uuid, String>) -> bool {
    for (shard, &worker) in offers.keys().enumerate() {
        let claim = serde_json::to_vec(&Claim {
            run,
            shard,
            shards: offers.len(),
        })
        .unwrap_or_default();
        let request = async_nats::Request::new()
            .payload(claim.into())
            .timeout(Some(Duration::from_secs(2)));
        if client
            .send_request(claim_subject(worker), request)
            .await
            .is_err()
        {
            heartbeats::say_goodbye(client, run, offers.len(), "").await;
            return false;
        }
    }
    true
}
