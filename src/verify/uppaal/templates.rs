//! The fixed part of the timed model: five templates of automata. Each time is a parameter with a
//! least and a greatest value, which differ where it has jitter or had to be rounded to a tick.

use crate::protocol::Mode;

pub(super) struct Template {
    pub name: &'static str,
    pub parameters: &'static str,
    /// Each with its invariant, or `COMMITTED`. The first is where it starts.
    pub locations: Vec<[&'static str; 2]>,
    /// From, guard, synchronisation, update, and to.
    pub edges: Vec<[&'static str; 5]>,
}

/// No time passes there, and no other automaton moves.
pub(super) const COMMITTED: &str = "committed";

/// Starts a node's own time `x` at its boundary 0.
pub(super) fn start() -> Template {
    Template {
        name: "Start",
        parameters: "const int lo, const int hi, clock &x, broadcast chan &go",
        locations: vec![["Off", "now <= hi"], ["On", ""]],
        edges: vec![["Off", "now >= lo", "go!", "x = 0", "On"]],
    }
}

/// One slot of one node. `step` is 2k before slot k opens, and 2k + 1 while it is open.
#[rustfmt::skip]
pub(super) fn slot(mode: Mode) -> Template {
    let mut locations = vec![
        ["Before", ""], ["Next", COMMITTED], ["Computing", "z <= computeHi"], ["Due", COMMITTED],
        ["Pausing", "p <= pauseHi"], ["Opened", COMMITTED], ["Closed", ""],
    ];
    let mut edges = vec![
        ["Before",    "",                 "go?",     "",                "Next"],
        ["Computing", "z >= computeLo",   "",        "",                "Due"],
        ["Due",       "pauseHi == 0",     "opens!",  "step = step + 1", "Opened"],
        ["Due",       "pauseHi > 0",      "",        "p = 0",           "Pausing"],
        ["Pausing",   "p >= pauseLo",     "opens!",  "step = step + 1", "Opened"],
        ["Opened",    "missing == 0",     "closes!", "step = step + 1", "Closed"],
        ["Listening", "",                 "full?",   "",                "Opened"],
    ];
    if mode == Mode::Free {
        locations.push(["Listening", ""]);
        edges.extend([
            ["Next",   "",            "", "z = 0", "Computing"],
            ["Opened", "missing > 0", "", "",      "Listening"],
        ]);
    } else {
        locations.extend([["Waiting", "x <= openHi"], ["Listening", "x <= endHi"]]);
        edges.extend([
            ["Next",      "x <= inTimeHi",             "",        "",                       "Waiting"],
            ["Next",      "x > inTimeLo",              "",        "z = 0",                  "Computing"],
            ["Waiting",   "x >= openLo",               "",        "",                       "Due"],
            ["Opened",    "missing > 0 && x <= endHi", "",        "",                       "Listening"],
            ["Opened",    "missing > 0 && x > endLo",  "closes!", "step = step + 1, z = 0", "Closed"],
            ["Listening", "x >= endLo",                "closes!", "step = step + 1, z = 0", "Closed"],
        ]);
    }
    Template {
        name: "Slot",
        parameters: "const int openLo, const int openHi, const int endLo, const int endHi, \
            const int computeLo, const int computeHi, const int inTimeLo, const int inTimeHi, \
            const int pauseLo, const int pauseHi, clock &x, clock &z, clock &p, int &step, int &missing, \
            broadcast chan &go, broadcast chan &opens, broadcast chan &closes, chan &full",
        locations,
        edges,
    }
}

/// One message. `y` and `sent` are the sender's, and the rest the receiver's. A message that comes at
/// the instant of the deadline is on time, which `z` tells.
#[rustfmt::skip]
pub(super) fn message(loss: f64) -> Template {
    let mut edges = vec![
        ["Unsent",  "",                                        "sent?",  "y = 0",                 "Flying"],
        ["Flying",  "y >= lo && step < open",                  "",       STASH,                   "Stashed"],
        ["Flying",  "y >= lo && step == open && missing > 1",  "",       "missing = missing - 1", "Delivered"],
        ["Flying",  "y >= lo && step == open && missing == 1", "full!",  "missing = 0",           "Delivered"],
        ["Flying",  "y >= lo && step > open && z <= 0",        "",       "",                      "Delivered"],
        ["Flying",  "y >= lo && step > open && z > 0",         "",       "late = 1",              "Late"],
        ["Stashed", "",                                        "opens?", "stash = stash - 1",     "Delivered"],
    ];
    const STASH: &str = "missing = missing - 1, stash = stash + 1, w = 0";
    if loss > 0.0 {
        edges.push(["Unsent", "", "sent?", "", "Lost"]);
    }
    Template {
        name: "Message",
        parameters: "const int lo, const int hi, const int open, clock &y, broadcast chan &sent, \
            clock &z, int &step, int &missing, int &stash, broadcast chan &opens, chan &full",
        locations: vec![["Unsent", ""], ["Flying", "y <= hi"], ["Stashed", ""], ["Delivered", ""], ["Late", ""], ["Lost", ""]],
        edges,
    }
}

/// A slot that opens at the instant of an arrival makes room first, which `w` tells.
pub(super) fn watch() -> Template {
    Template {
        name: "Watch",
        parameters: "const int capacity, int &stash",
        locations: vec![["Fits", ""], ["Over", ""]],
        edges: vec![["Fits", "stash > capacity && w > 0", "", "over = 1", "Over"]],
    }
}

/// The loop keeps the end from counting as a deadlock.
pub(super) fn end() -> Template {
    Template {
        name: "End",
        parameters: "",
        locations: vec![["Running", ""], ["Done", ""]],
        edges: vec![
            ["Running", "@ALL_CLOSED@", "", "", "Done"],
            ["Done", "", "", "", "Done"],
        ],
    }
}
