//! Your own code on every node, with slotlink's whole command line around it:
//!
//! ```sh
//! cargo run --release --example own_application -- run iridium --set links.loss=0.3
//! ```

use slotlink::{Application, Closing, Node, Opening, Report};
use std::process::ExitCode;

/// How many hops news from node 0 took to come here, if it has.
struct Rumour {
    hops: Option<u32>,
}

impl Rumour {
    fn new(node: &Node) -> Self {
        Self {
            hops: (node.id().index() == 0).then_some(0),
        }
    }
}

impl Application for Rumour {
    type Message = Option<u32>;

    fn open(&mut self, _: &Opening<'_>) -> Option<Self::Message> {
        Some(self.hops)
    }

    fn close(&mut self, closing: &Closing<'_, Self::Message>, report: &mut Report) {
        let nearest = closing.heard().filter_map(|heard| *heard.message()).min();
        if let (None, Some(hops)) = (self.hops, nearest) {
            self.hops = Some(hops + 1);
            report.figure("hops", f64::from(hops + 1));
            report.figure("heard_in_slot", closing.slot().0.into());
        }
    }
}

fn main() -> ExitCode {
    slotlink::main_with(Rumour::new)
}
