//! `average`, with messages of three sizes and with skips, to hold against the reference emulator.
//! The variable `SKIPS` lists the skips as JSON: `[[node, slot], ...]`. If the variable `FILL` gives
//! a number of bytes, each node also starts a transfer of that size to every other.

use slotlink::{Application, Closing, NodeId, Opening, Report, Slot};
use std::process::ExitCode;

struct SkippingAverage {
    node: NodeId,
    skips: Vec<(NodeId, Slot)>,
    value: f64,
}

impl Application for SkippingAverage {
    /// The value, and padding.
    type Message = (f64, Vec<u8>);

    fn open(&mut self, opening: &Opening<'_>) -> Option<Self::Message> {
        if self.skips.contains(&(self.node, opening.slot())) {
            return None;
        }
        let bytes = 10 * (1 + (self.node.0 + opening.slot().0) as usize % 3);
        // The value takes 8 bytes, and the length of the padding takes 1.
        Some((self.value, vec![0; bytes - 9]))
    }

    fn close(&mut self, closing: &Closing<'_, Self::Message>, report: &mut Report) {
        let mut sum = 0.0;
        for heard in closing.heard() {
            sum += heard.message().0;
        }
        self.value = (self.value + sum) / (1 + closing.heard().count()) as f64;
        report.figure("value", self.value);
    }
}

fn main() -> ExitCode {
    let skips = std::env::var("SKIPS").expect("SKIPS is set");
    let skips: Vec<(NodeId, Slot)> = serde_json::from_str(&skips).expect("SKIPS is JSON");
    let fill = std::env::var("FILL").ok();
    let fill: Option<usize> = fill.map(|bytes| bytes.parse().expect("FILL is a number"));
    slotlink::main_with(move |node| {
        if let Some(bytes) = fill {
            for other in (0..node.count() as u32).filter(|&other| other != node.id().0) {
                node.send(NodeId(other), vec![0; bytes]);
            }
        }
        SkippingAverage {
            node: node.id(),
            skips: skips.clone(),
            value: f64::from(node.id().0) + 1.0,
        }
    })
}
