//! What the emulator writes to a program. `docs/protocol.md` describes the lines. A key that version 1
//! did not have is left out wherever it says nothing.

use super::{Data, PeerChoice, Program};
use crate::apps::{Closing, Contact, Opening, Place, Received};
use crate::base::NodeId;
use crate::nodes::Conditions;
use bytes::Bytes;
use serde::Serialize;

const VERSION: u32 = 1;
/// Data of more than this is written from where it is, and not copied.
const SMALL_BYTES: usize = 4096;

/// Bytes to write, in order.
pub(crate) type Lines = Vec<Bytes>;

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
        most_round_slots: Option<u32>,
        slots: Option<u32>,
        stations: Vec<NodeId>,
        has_transfers: bool,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        groups: Vec<u32>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        planes: Vec<Option<u32>>,
    },
    Open {
        slot: u32,
        peers: &'a [NodeId],
        time_s: f64,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        rates_bps: Vec<Option<f64>>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        transfers: Vec<Transfer>,
    },
    Upcoming {
        peers: Vec<Vec<NodeId>>,
    },
    Contacts {
        contacts: Vec<Contact>,
    },
    Place {
        place: Option<Place>,
    },
    Close {
        results: Vec<Option<Measured>>,
    },
    End,
}

#[derive(Serialize)]
struct Transfer {
    sender: NodeId,
    sent_slot: u32,
    link_bytes: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    binary: Option<usize>,
}

#[derive(Serialize)]
struct Measured {
    pseudorange_m: Option<f64>,
    sent_s: f64,
    received_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    range_rate_m_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    binary: Option<usize>,
}

/// How many bytes follow the data's line, if it has a binary part.
fn binary_size(data: &Data) -> Option<usize> {
    let line_end = data.iter().position(|&byte| byte == b'\n')?;
    Some(data.len() - line_end - 1)
}

/// The message's line, and then each item of `data`.
fn lines<'a>(message: &ToProgram<'_>, data: impl IntoIterator<Item = &'a Data>) -> Lines {
    let mut lines = Vec::new();
    let mut small = serde_json::to_vec(message).expect("these types are all JSON");
    small.push(b'\n');
    for data in data {
        if data.len() <= SMALL_BYTES {
            small.extend_from_slice(data);
        } else {
            lines.extend([std::mem::take(&mut small).into(), data.clone()]);
        }
        if !data.contains(&b'\n') {
            small.push(b'\n');
        }
    }
    lines.push(small.into());
    lines
}

pub(super) fn start(node: NodeId, conditions: &Conditions, program: &Program) -> Lines {
    let start = ToProgram::Start {
        version: VERSION,
        node,
        ids: &conditions.ids,
        is_station: conditions.is_station(node),
        seed: conditions.seed,
        slot_s: conditions.slot_length.seconds(),
        round_slots: (program.peers != PeerChoice::Direct).then_some(program.round_slots),
        most_round_slots: program.most_round_slots,
        slots: conditions.slots,
        stations: NodeId::all(conditions.ids.len())
            .skip(conditions.first_station)
            .collect(),
        has_transfers: conditions.has_transfers,
        groups: conditions.groups.iter().map(|&(group, _)| group).collect(),
        planes: conditions.groups.iter().map(|&(_, plane)| plane).collect(),
    };
    lines(&start, [])
}

pub(crate) fn opening(opening: &Opening<'_>, received: &[Received]) -> Lines {
    let mut rates_bps = opening.rates_bps();
    if rates_bps.iter().all(Option::is_none) {
        rates_bps.clear();
    }
    let transfer = |item: &Received| Transfer {
        sender: item.sender,
        sent_slot: item.sent_slot.0,
        link_bytes: item.link_bytes,
        binary: binary_size(&item.data),
    };
    let open = ToProgram::Open {
        slot: opening.slot().0,
        peers: opening.peers(),
        time_s: opening.time_s(),
        rates_bps,
        transfers: received.iter().map(transfer).collect(),
    };
    lines(&open, received.iter().map(|item| &item.data))
}

pub(super) fn upcoming(peers: Vec<Vec<NodeId>>) -> Lines {
    lines(&ToProgram::Upcoming { peers }, [])
}

pub(super) fn contacts(contacts: Vec<Contact>) -> Lines {
    lines(&ToProgram::Contacts { contacts }, [])
}

pub(super) fn place(place: Option<Place>) -> Lines {
    lines(&ToProgram::Place { place }, [])
}

pub(crate) fn closing(closing: &Closing<'_, Data>) -> Lines {
    let results = closing.results().map(|(_, heard)| {
        heard.map(|heard| Measured {
            pseudorange_m: heard.pseudorange_m(),
            sent_s: heard.sent_s(),
            received_s: heard.received_s(),
            range_rate_m_s: heard.range_rate_m_s(),
            binary: binary_size(heard.message()),
        })
    });
    lines(
        &ToProgram::Close {
            results: results.collect(),
        },
        closing.heard().map(|heard| heard.message()),
    )
}

pub(super) fn end() -> Lines {
    lines(&ToProgram::End, [])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_gets_a_line_end_and_a_binary_part_does_not() {
        let data = [Data::from("[1]"), Data::from("[2]\na\nb")];
        assert_eq!(data.each_ref().map(binary_size), [None, Some(3)]);
        assert_eq!(
            lines(&ToProgram::End, &data).concat(),
            b"{\"type\":\"end\"}\n[1]\n[2]\na\nb"
        );
    }

    #[test]
    fn large_data_keeps_its_place_and_is_not_copied() {
        let data = [Data::from(vec![b'7'; SMALL_BYTES + 1]), Data::from("8")];
        let lines = lines(&ToProgram::End, &data);
        assert_eq!(lines[1].as_ptr(), data[0].as_ptr());
        assert_eq!(lines[2], "\n8\n");
    }
}
