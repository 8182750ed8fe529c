//! The top of the page: the run's state, and its main figures under plain names.

use super::file_name;
use crate::base::{counted, duration, grouped, percent, rounded, size};
use crate::observe::results::app_figures;
use crate::observe::stats::Completion;
use crate::observe::{Ending, Snapshot};
use maud::{Markup, html};

/// How many of the application's figures stand among the headline's.
const HEADLINE_FIGURES: usize = 3;
/// A figure whose name ends in one of these has that unit.
const UNITS: [&str; 8] = ["m", "km", "s", "ms", "ns", "deg", "bytes", "slots"];

/// A figure's name for people, and its unit if its name has one.
pub(super) fn plain_name(figure: &str) -> (String, &str) {
    let split = figure
        .rsplit_once('_')
        .filter(|(_, unit)| UNITS.contains(unit));
    let (name, unit) = split.unwrap_or((figure, ""));
    let name = match name {
        "position_rms" => "Position error".into(),
        "clock_rms" => "Clock error".into(),
        "nees" => "NEES (1 is honest)".into(),
        _ => {
            let first = name.ceil_char_boundary(1);
            name[..first].to_uppercase() + &name[first..].replace('_', " ")
        }
    };
    (name, unit)
}

fn share(completion: Completion) -> String {
    if completion.due == 0 {
        "no links".into()
    } else {
        percent(completion.ratio())
    }
}

fn run_tiles(snapshot: &Snapshot) -> Vec<(&'static str, String)> {
    let stats = &snapshot.stats;
    let messages = stats.all.messages;
    let data = stats.data.all;
    let slots = ("Slots", grouped(stats.slots.into()));
    let mut tiles = Vec::new();
    if snapshot.scenario.app.has_exchange() {
        tiles.push(("Completion", share(stats.all.completion)));
        if snapshot.ending.is_none() || stats.last.completion.due == 0 {
            tiles.push(("In the last slot", share(stats.last.completion)));
        }
        tiles.extend([
            slots,
            ("Fullest stash", grouped(stats.all.stash.into())),
            ("Messages", grouped(messages.sent)),
            ("Late", grouped(messages.late)),
            ("Lost", grouped(messages.lost)),
        ]);
    } else {
        tiles.push(slots);
    }
    tiles.push(("Data sent", size(data.bytes.sent)));
    if !snapshot.scenario.conditions.traffic.is_empty() {
        tiles.extend([
            ("Transfers delivered", grouped(data.transfers.delivered)),
            ("Transfers lost", grouped(data.transfers.lost)),
            (
                "Mean delay",
                stats.data.delays.mean_s().map_or("none".into(), duration),
            ),
            ("Fullest store", size(data.storage.value)),
        ]);
    }
    tiles
}

pub(super) fn headline(snapshot: &Snapshot) -> Markup {
    let Snapshot {
        scenario,
        stats,
        ending,
        ..
    } = snapshot;
    let (class, mut state) = match ending {
        Some(Ending::Failed) => ("bad", "failed".to_owned()),
        _ if !stats.stalls.is_empty() => ("bad", "stalled".into()),
        None | Some(Ending::Running) => ("good", "running".into()),
        Some(Ending::Interrupted) => ("", "stopped".into()),
        Some(Ending::Finished | Ending::Stalled) => ("", "finished".into()),
    };
    if !stats.stalls.is_empty() {
        state += &format!(
            ": {} of {}",
            stats.stalls.len(),
            counted(scenario.roster.len(), "node")
        );
    }
    let mut tiles = Vec::new();
    for (name, value) in run_tiles(snapshot) {
        tiles.push((name.to_owned(), value));
    }
    for (figure, value) in app_figures(snapshot).into_iter().take(HEADLINE_FIGURES) {
        let (name, unit) = plain_name(figure);
        tiles.push((name, format!("{} {unit}", rounded(value))));
    }
    html! {
        h1 { "slotlink " span { (file_name(&scenario.name)) } " " small #state class=(class) { (state) } }
        dl.tiles { @for (name, value) in tiles { div { dt { (name) } dd { (value.trim_end()) } } } }
    }
}
