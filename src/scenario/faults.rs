//! The `[[faults]]` section.

use crate::base::{Result, Slot};
use crate::keys::{Seconds, Section};
use crate::nodes::Roster;
use crate::protocol::Fault;
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::RangeInclusive;

#[derive(Deserialize, JsonSchema)]
pub(super) struct FaultKeys {
    /// What goes wrong.
    kind: Option<FaultKind>,
    /// The node that crashes or pauses.
    node: Option<String>,
    /// One end of the link that is cut.
    a: Option<String>,
    /// The other end of the link that is cut.
    b: Option<String>,
    /// The first slot of a crash or a cut, or the slot that a pause delays.
    #[schemars(extend("default" = 0))]
    from_slot: u32,
    /// The last slot of a crash or a cut. By default, it has no end.
    to_slot: Option<u32>,
    /// The length of a pause.
    seconds: Option<Seconds>,
    /// How long planners and routes need to learn of a crash or a cut, and of its end. By default, they never do.
    known_after_s: Option<Seconds>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum FaultKind {
    Crash,
    Cut,
    Pause,
}

pub(super) fn read(root: &Section<'_>, roster: &Roster) -> Result<Vec<Fault>> {
    let sections = root.sections("faults");
    sections
        .iter()
        .map(|section| read_one(section, roster))
        .collect()
}

fn read_one(section: &Section<'_>, roster: &Roster) -> Result<Fault> {
    let keys: FaultKeys = section.read();
    let kind = section.need("kind", keys.kind, "\"crash\", \"cut\" or \"pause\"")?;
    let last = keys.to_slot.unwrap_or(Fault::NO_END.0);
    section.check_within("to_slot", last, keys.from_slot..=Fault::NO_END.0)?;
    let slots = Slot(keys.from_slot)..=Slot(last);
    let node = || roster.named_by(section, "node", keys.node.as_deref());
    let known_after = keys.known_after_s.map(Seconds::time);
    match kind {
        FaultKind::Crash => {
            let here = "to a crash, which lasts from `from_slot` to `to_slot`, or for ever";
            section.refuse(&["a", "b", "seconds"], here)?;
            Ok(Fault::Crash {
                node: node()?,
                slots,
                known_after,
            })
        }
        FaultKind::Cut => {
            section.refuse(&["node", "seconds"], "to a cut, which takes `a` and `b`")?;
            let a = roster.named_by(section, "a", keys.a.as_deref())?;
            let b = roster.named_by(section, "b", keys.b.as_deref())?;
            if a == b {
                let error = section.error("b", "a cut needs two different nodes");
                return Err(error.help("to silence one node, use kind = \"crash\""));
            }
            Ok(Fault::Cut {
                a,
                b,
                slots,
                known_after,
            })
        }
        FaultKind::Pause => {
            let here = "to a pause, which takes `node`, `from_slot` and `seconds`";
            section.refuse(&["a", "b", "to_slot", "known_after_s"], here)?;
            Ok(Fault::Pause {
                node: node()?,
                slot: Slot(keys.from_slot),
                length: section.need("seconds", keys.seconds, "30")?.time(),
            })
        }
    }
}

/// The fault's first slot, and a sentence about it.
pub(super) fn describe(fault: &Fault, roster: &Roster) -> (Slot, String) {
    let known = fault.known_after().map_or(String::new(), |after| {
        format!(", known after {} s", after.seconds())
    });
    let when = |slots: &RangeInclusive<Slot>| match *slots.end() {
        Fault::NO_END => format!("from slot {} on{known}", slots.start()),
        last => format!("in slots {} to {last}{known}", slots.start()),
    };
    match fault {
        Fault::Crash { node, slots, .. } => {
            let text = format!("{} is crashed {}", roster.title(*node), when(slots));
            (*slots.start(), text)
        }
        Fault::Cut { a, b, slots, .. } => {
            let ends = format!("{} and {}", roster.title(*a), roster.title(*b));
            let text = format!("{ends} are cut off from each other {}", when(slots));
            (*slots.start(), text)
        }
        Fault::Pause { node, slot, length } => {
            let node = roster.title(*node);
            let text = format!("{node} pauses for {} s at slot {slot}", length.seconds());
            (*slot, text)
        }
    }
}
