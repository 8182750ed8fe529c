//! What the programs of a run are started with.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Program {
    /// Never sent to another machine: a worker runs only what its operator gave it.
    #[serde(skip)]
    pub command: Vec<String>,
    #[serde(skip)]
    pub folder: PathBuf,
    pub timeout_s: Option<f64>,
    pub round_slots: u32,
    /// `round_slots`, if the scenario sets it.
    pub most_round_slots: Option<u32>,
    pub peers: PeerChoice,
    /// Set once a program on this machine has wanted a slot after the run's last.
    #[serde(skip)]
    pub is_cut_short: Arc<AtomicBool>,
}

pub(crate) const CUT_SHORT: &str =
    "the run's last slot came before the programs' last: raise --slots to let them end";

/// Who picks a program's peers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum PeerChoice {
    Schedule,
    /// The programs do, and every node can reach every other.
    Direct,
    /// The programs do, and federated rounds are relayed over the schedule.
    Relayed,
}
