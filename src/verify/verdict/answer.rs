//! The first lines that `slotlink verify` prints. They answer the user's three questions in plain
//! sentences, and say what to do where the answer is bad.

use super::Verdict;
use crate::base::{MAX_MESSAGE_BYTES, Time, counted};
use crate::protocol::{Loss, Mode};
use crate::verify::Lateness;

impl Verdict {
    pub(super) fn answer_lines(&self) -> Vec<String> {
        let overall = if self.passes() {
            "The scenario passes."
        } else {
            "The scenario FAILS."
        };
        let mut lines = vec![
            overall.into(),
            self.stash_answer(),
            self.hang_answer(),
            self.lateness_answer(),
        ];
        if let Some(timing) = &self.proofs.timing
            && timing.worst.margin < Time::ZERO
            && timing.message_bytes == MAX_MESSAGE_BYTES
        {
            lines.push("That takes messages to be 16 MiB. If links have a rate, give the real size with --message-bytes first.".into());
        }
        match self.exhaustive() {
            Some(search) if search.failure.is_some() => {
                lines.push("The exhaustive search found a fault. Its trace is below.".into());
            }
            Some(search) if !search.complete => {
                lines.push("The exhaustive search did not finish. Raise --max-states, or verify fewer slots.".into());
            }
            _ => {}
        }
        lines
    }

    /// If so, the margin does not simply grow with the slot, since links then come ready at other times.
    pub(super) fn acquires_links(&self) -> bool {
        let antennas = &self.scenario.antennas;
        antennas.longest_acquisition() > Time::ZERO || antennas.half_turn_s > 0.0
    }

    fn stash_answer(&self) -> String {
        let Some(need) = self.greatest_stash_needed() else {
            return "No size of stash is proved to be enough. The reason is below.".into();
        };
        let messages = counted(need, "message");
        match self.stash_fits() {
            Some(true) => format!("The stash is large enough. It holds at most {messages}."),
            Some(false) => {
                format!("The stash is NOT proved to be large enough. Give it room for {messages}.")
            }
            None if need == 0 => "No node needs a stash.".into(),
            None => format!("A stash of {messages} is large enough."),
        }
    }

    fn hang_answer(&self) -> String {
        let waits = counted(self.problem_count(), "wait");
        let is_clocked = self.scenario.conditions.mode == Mode::Clocked;
        if !self.terminates() {
            let what = if is_clocked {
                format!("Deadlines keep the run from hanging, but {waits} can NEVER be answered.")
            } else {
                format!("The run HANGS: {waits} would never end.")
            };
            return format!("{what} Mend the links that are listed below.");
        }
        if let Some(stall) = self.stall() {
            let (how, why) = match stall.loss {
                Loss::Crashed => ("STALLS", "which is crashed"),
                Loss::Cut => ("STALLS", "which is cut off from it"),
                _ => ("can STALL", "whose message can be lost"),
            };
            let [node, peer] = [stall.node, stall.peer].map(|node| self.id(node));
            return format!(
                "The run {how}: in slot {}, node {node} waits for {peer}, {why}. With timing.mode = \
                 \"clocked\", it would go on at a deadline.",
                stall.slot
            );
        }
        match self.proofs.needs {
            Ok(_) => "The run cannot hang.".into(),
            Err(_) => {
                "The run cannot hang on the schedule's own links, with no loss and no faults."
                    .into()
            }
        }
    }

    fn lateness_answer(&self) -> String {
        if self.scenario.conditions.mode == Mode::Free {
            return "No message can be late, since free running has no deadlines.".into();
        }
        if let Some(margin_s) = self.margin_s().filter(|&margin_s| margin_s < 0.0) {
            let is_confirmed = self
                .proofs
                .timing
                .as_ref()
                .is_some_and(|timing| timing.is_confirmed);
            let remedy = match self.shortest_slot_s() {
                Some(_) if !is_confirmed && self.acquires_links() => {
                    "A longer slot may not help: a link that is acquired just before its slot ends leaves \
                     little time. A run shows how often a message is late.".into()
                }
                Some(slot_s) => format!("Make slot_s at least {slot_s}, and verify again."),
                None => {
                    "No slot is long enough: make the messages smaller, or the links faster.".into()
                }
            };
            return format!("A message can be LATE, by up to {} s. {remedy}", -margin_s);
        }
        if let Some(Lateness { slot, from, to }) = self.may_be_late() {
            let [from, to] = [from, to].map(|node| self.id(node));
            return format!(
                "Faults or loss can make messages LATE, first from {from} to {to} in slot {slot}. A run shows how many."
            );
        }
        match self.proofs.needs {
            Ok(_) => "No message can be late.".into(),
            Err(_) => {
                "No message can be late on the schedule's own links, with no loss and no faults."
                    .into()
            }
        }
    }
}
