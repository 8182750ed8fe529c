//! The lines that pass between the emulator and a program; `docs/python.md` describes them.

use super::{PeerChoice, Program};
use crate::apps::{Closing, FigureName, Opening, Report};
use crate::base::NodeId;
use crate::nodes::Conditions;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const VERSION: u32 = 1;

/// One line of a program's data, which the emulator carries and never parses.
pub(crate) type Data = Arc<str>;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum ToProgram<'a> {
    Start {
        version: u32,
        node: NodeId,
        ids: &'a [String],
        is_station: bool,
        seed: u64,
        slot_s: f64,
        round_slots: Option<u32>,
    },
    Open {
        slot: u32,
        peers: &'a [NodeId],
        time_s: f64,
    },
    Close {
        results: Vec<Option<Measured>>,
    },
    End,
}

#[derive(Serialize)]
struct Measured {
    pseudorange_m: Option<f64>,
    sent_s: f64,
    received_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    range_rate_m_s: Option<f64>,
}

/// Every key is optional here, since a tagged enum would be parsed twice.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FromProgram<'a> {
    #[serde(rename = "type")]
    kind: &'a str,
    peers: Option<Vec<i64>>,
    #[serde(default)]
    figures: BTreeMap<String, Option<f64>>,
    #[serde(default)]
    notes: Vec<String>,
}

/// A program's answer to the opening of a slot.
pub(crate) enum Move {
    Send {
        data: Data,
        peers: Option<Vec<NodeId>>,
    },
    Skip,
    Exit,
}

fn line(message: &ToProgram<'_>) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).expect("these types are all JSON");
    line.push(b'\n');
    line
}

pub(super) fn start_line(node: NodeId, conditions: &Conditions, program: &Program) -> Vec<u8> {
    line(&ToProgram::Start {
        version: VERSION,
        node,
        ids: &conditions.ids,
        is_station: conditions.is_station(node),
        seed: conditions.seed,
        slot_s: conditions.slot_length.seconds(),
        round_slots: (program.peers != PeerChoice::Direct).then_some(program.round_slots),
    })
}

pub(crate) fn opening_line(opening: &Opening<'_>) -> Vec<u8> {
    line(&ToProgram::Open {
        slot: opening.slot().0,
        peers: opening.peers(),
        time_s: opening.time_s(),
    })
}

pub(crate) fn closing_lines(closing: &Closing<'_, Data>) -> Vec<u8> {
    let results = closing.results().map(|(_, heard)| {
        heard.map(|heard| Measured {
            pseudorange_m: heard.pseudorange_m(),
            sent_s: heard.sent_s(),
            received_s: heard.received_s(),
            range_rate_m_s: heard.range_rate_m_s(),
        })
    });
    let mut lines = line(&ToProgram::Close {
        results: results.collect(),
    });
    for heard in closing.heard() {
        lines.extend(heard.message().as_bytes());
        lines.push(b'\n');
    }
    lines
}

pub(super) fn end_line() -> Vec<u8> {
    line(&ToProgram::End)
}

fn parse<'a>(line: &'a str, expected: &[&str]) -> Result<FromProgram<'a>, String> {
    let shown = || &line[..line.floor_char_boundary(100)];
    let message: FromProgram<'_> = serde_json::from_str(line)
        .map_err(|error| format!("the program broke the protocol: {error} in `{}`", shown()))?;
    if expected.contains(&message.kind) {
        Ok(message)
    } else {
        Err(format!(
            "the program broke the protocol: \"{}\" was due, not `{}`",
            expected.join("\" or \""),
            shown()
        ))
    }
}

/// The line with which a program answers the opening of a slot.
pub(super) enum Header {
    /// Its data follows.
    Send {
        peers: Option<Vec<NodeId>>,
    },
    Skip,
}

pub(super) fn parse_header(
    line: &str,
    node: NodeId,
    nodes: usize,
    choice: PeerChoice,
) -> Result<Header, String> {
    let message = parse(line, &["send", "skip"])?;
    if message.kind == "skip" {
        return Ok(Header::Skip);
    }
    let Some(numbers) = message.peers else {
        return Ok(Header::Send { peers: None });
    };
    if choice == PeerChoice::Schedule {
        return Err("the program chose its own peers, which only `slotlink launch` allows".into());
    }
    let mut seen = BTreeSet::new();
    let peer = |number: i64| match u32::try_from(number).map(NodeId) {
        Ok(peer) if peer == node => Err("it lists itself as a peer".to_owned()),
        Ok(peer) if !seen.insert(peer) => Err(format!("it lists peer {peer} twice")),
        Ok(peer) if peer.index() < nodes => Ok(peer),
        _ => Err(format!(
            "it lists peer {number}, and the nodes are 0 to {}",
            nodes - 1
        )),
    };
    let peers = numbers.into_iter().map(peer).collect::<Result<_, _>>()?;
    Ok(Header::Send { peers: Some(peers) })
}

pub(super) fn parse_report(line: &str, node: NodeId) -> Result<Report, String> {
    let message = parse(line, &["report"])?;
    let mut report = Report {
        node,
        ..Report::default()
    };
    for (name, value) in message.figures {
        report.figure(FigureName::intern(&name)?.0, value.unwrap_or(f64::NAN));
    }
    for note in message.notes {
        report.note(note);
    }
    Ok(report)
}
