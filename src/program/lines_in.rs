//! What a program writes to the emulator. `docs/protocol.md` describes the lines.

use super::PeerChoice;
use crate::apps::{FigureName, Report};
use crate::base::NodeId;
use bytes::Bytes;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};

/// A line of a program's data, which the emulator carries and never parses. If it has a binary part,
/// a line end and that part follow.
pub(crate) type Data = Bytes;

/// Every key is optional here, since a tagged enum would be parsed twice.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Line {
    #[serde(rename = "type")]
    pub kind: String,
    peers: Option<Vec<i64>>,
    /// The size of the binary part of the data that follows.
    pub binary: Option<usize>,
    /// The size of the binary part of each peer's data.
    pub each: Option<Vec<Option<usize>>>,
    pub step: Option<[u32; 4]>,
    #[serde(default)]
    pub meets: u32,
    to: Option<i64>,
    #[serde(default)]
    pub before_slot: bool,
    #[serde(default)]
    pub slots: u32,
    #[serde(default)]
    figures: BTreeMap<String, Option<f64>>,
    #[serde(default)]
    notes: Vec<String>,
    spend_s: Option<f64>,
}

fn node_numbered(number: i64, nodes: usize) -> Option<NodeId> {
    u32::try_from(number)
        .ok()
        .map(NodeId)
        .filter(|node| node.index() < nodes)
}

impl Line {
    /// A transfer or a question about the slots ahead may come at any time, beside what is `due`.
    pub fn parse(line: &[u8], due: &[&str]) -> Result<Self, String> {
        let shown = || String::from_utf8_lossy(&line[..line.len().min(100)]);
        let parsed: Self = serde_json::from_slice(line)
            .map_err(|error| format!("the program broke the protocol: {error} in `{}`", shown()))?;
        if due
            .iter()
            .chain(&["transfer", "upcoming"])
            .any(|&kind| kind == parsed.kind)
        {
            return Ok(parsed);
        }
        Err(format!(
            "the program broke the protocol: \"{}\" was due, not `{}`",
            due.join("\" or \""),
            shown()
        ))
    }

    pub fn receiver(&self, nodes: usize) -> Result<NodeId, String> {
        let number = self
            .to
            .ok_or("the program broke the protocol: a transfer needs \"to\"")?;
        node_numbered(number, nodes).ok_or_else(|| {
            format!(
                "it sends to node {number}, and the nodes are 0 to {}",
                nodes - 1
            )
        })
    }

    /// The peers that it chose, if it did.
    pub fn peers(
        &self,
        node: NodeId,
        nodes: usize,
        choice: PeerChoice,
    ) -> Result<Option<Vec<NodeId>>, String> {
        let Some(numbers) = &self.peers else {
            return Ok(None);
        };
        if choice == PeerChoice::Schedule {
            return Err(
                "the program chose its own peers, which only `slotlink launch` allows".into(),
            );
        }
        let mut seen = BTreeSet::new();
        let peer = |&number: &i64| match node_numbered(number, nodes) {
            Some(peer) if peer == node => Err("it lists itself as a peer".to_owned()),
            Some(peer) if !seen.insert(peer) => Err(format!("it lists peer {peer} twice")),
            Some(peer) => Ok(peer),
            None => Err(format!(
                "it lists peer {number}, and the nodes are 0 to {}",
                nodes - 1
            )),
        };
        numbers.iter().map(peer).collect::<Result<_, _>>().map(Some)
    }

    pub fn into_report(self, node: NodeId) -> Result<Report, String> {
        let mut report = Report::of(node);
        for (name, value) in self.figures {
            report.figure(FigureName::intern(&name)?.0, value.unwrap_or(f64::NAN));
        }
        for note in self.notes {
            report.note(note);
        }
        match self.spend_s {
            Some(seconds) if (0.0..=1e8).contains(&seconds) => report.spend(seconds),
            Some(seconds) => return Err(format!("a slot cannot take {seconds} s to compute")),
            None => {}
        }
        Ok(report)
    }
}
