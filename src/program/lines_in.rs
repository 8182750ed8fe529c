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
    node: Option<i64>,
    pub within_s: Option<f64>,
    #[serde(default)]
    pub before_slot: bool,
    #[serde(default)]
    pub urgent: bool,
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
    /// A transfer or a question may come at any time, beside what is `due`.
    pub fn parse(line: &[u8], due: &[&str]) -> Result<Self, String> {
        let shown = || String::from_utf8_lossy(&line[..line.len().min(100)]);
        let parsed: Self = serde_json::from_slice(line)
            .map_err(|error| format!("the program broke the protocol: {error} in `{}`", shown()))?;
        if due
            .iter()
            .chain(&["transfer", "upcoming", "contacts", "place"])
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

    /// The node that a question is about, which by default is the one that asks.
    pub fn subject(&self, own: NodeId, nodes: usize) -> Result<NodeId, String> {
        let number = self.node.unwrap_or(own.0.into());
        node_numbered(number, nodes).ok_or_else(|| {
            format!(
                "it asks about node {number}, and the nodes are 0 to {}",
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Time;

    fn line(keys: &str) -> Line {
        Line::parse(
            format!(r#"{{"type": "send", {keys}}}"#).as_bytes(),
            &["send"],
        )
        .unwrap()
    }

    #[test]
    fn only_what_is_due_is_taken_apart_from_transfers_and_questions() {
        let parse =
            |text: &str| Line::parse(text.as_bytes(), &["send", "skip"]).map(|line| line.kind);
        assert_eq!(parse(r#"{"type": "transfer"}"#).unwrap(), "transfer");
        assert!(
            parse(r#"{"type": "done"}"#)
                .unwrap_err()
                .contains(r#""send" or "skip" was due"#)
        );
        assert!(
            parse(r#"{"type": "send", "peer": 1}"#)
                .unwrap_err()
                .contains("unknown field `peer`")
        );
        assert!(parse(&"x".repeat(10_000)).unwrap_err().len() < 200);
    }

    #[test]
    fn chosen_peers_are_other_nodes_each_once_and_only_under_launch() {
        let peers =
            |list: &str, choice| line(&format!(r#""peers": {list}"#)).peers(NodeId(1), 3, choice);
        assert_eq!(
            peers("[2, 0]", PeerChoice::Direct),
            Ok(Some(vec![NodeId(2), NodeId(0)]))
        );
        for (list, reason) in [
            ("[1]", "itself"),
            ("[2, 2]", "twice"),
            ("[3]", "0 to 2"),
            ("[-1]", "0 to 2"),
        ] {
            assert!(
                peers(list, PeerChoice::Direct)
                    .unwrap_err()
                    .contains(reason),
                "{list}"
            );
        }
        assert!(
            peers("[2]", PeerChoice::Schedule)
                .unwrap_err()
                .contains("only `slotlink launch`")
        );
    }

    #[test]
    fn a_report_keeps_a_figure_that_is_no_number_and_refuses_a_negative_time() {
        let report = line(r#""figures": {"loss": null}, "spend_s": 2"#)
            .into_report(NodeId(1))
            .unwrap();
        assert!(report.figures[0].value.is_nan());
        assert_eq!(report.spent, Some(Time(2_000_000_000)));
        assert!(line(r#""spend_s": -1"#).into_report(NodeId(1)).is_err());
    }
}
