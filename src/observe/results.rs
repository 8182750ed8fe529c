//! The lines of a summary that say what happened. The page shows them too.

use super::data::{self, Waiting};
use super::stats::{MessageCounts, RunStats, summary_slots};
use super::{Ending, Snapshot, ranking};
use crate::base::{counted, percent, rounded};
use crate::hosting::Results;
use crate::nodes::Roster;
use crate::output::SummaryLine;

/// How much of a note a summary shows.
const SHOWN_NOTE_BYTES: usize = 200;

fn reported_figures(snapshot: &Snapshot) -> Vec<(&'static str, f64)> {
    let stats = &snapshot.stats;
    let slots = summary_slots(&snapshot.scenario, stats.slots);
    let columns = stats.figures.columns.iter();
    columns
        .map(|column| (column.name, column.overall(slots)))
        .collect()
}

pub(super) fn app_figures(snapshot: &Snapshot) -> Vec<(&'static str, f64)> {
    let mut figures = reported_figures(snapshot);
    figures.extend(snapshot.scenario.app.own_figures());
    figures
}

/// What the figures alone would not tell.
pub(super) fn warnings(snapshot: &Snapshot, waiting: &Waiting<'_>) -> Vec<String> {
    let stats = &snapshot.stats;
    let figures = reported_figures(snapshot);
    let mut warnings = Vec::new();
    for (name, _) in figures.iter().filter(|(_, value)| !value.is_finite()) {
        warnings.push(format!(
            "the figure {name} is not a finite number on some node"
        ));
    }
    warnings.extend(snapshot.scenario.app.warning(&Results {
        slots: stats.slots,
        is_finished: snapshot.ending == Some(Ending::Finished),
        figures: &figures,
    }));
    if stats.acquiring_share() > 0.5 {
        warnings.push(format!(
            "links spent {} of their time acquiring: keep them longer, with schedule.hold_slots",
            percent(stats.acquiring_share())
        ));
    }
    warnings.extend(stats.warning_signs.overrun_warning(&snapshot.scenario));
    warnings.extend(waiting.warnings());
    if stats.slots > 0 && snapshot.ending.is_some() {
        warnings.extend(stats.warning_signs.last_warnings(&snapshot.scenario));
    }
    warnings
}

pub(super) fn result_rows(snapshot: &Snapshot, waiting: &Waiting<'_>) -> Vec<SummaryLine> {
    let stats = &snapshot.stats;
    let roster = &snapshot.scenario.roster;
    let has_exchange = snapshot.scenario.app.has_exchange();
    let mut rows = Vec::new();
    if has_exchange {
        rows.extend(message_rows(stats));
    }
    rows.extend(data::rows(&stats.data, waiting, &snapshot.scenario));
    if stats.all.acquiring > 0.0 {
        rows.push((
            "acquiring",
            format!("{} of the links' time", percent(stats.acquiring_share())),
        ));
    }
    if has_exchange {
        rows.push(("stash peak", stash_peak(stats, roster)));
        rows.extend(app_rows(snapshot));
    }
    rows.extend(note_rows(stats, roster));
    rows.extend(
        warnings(snapshot, waiting)
            .into_iter()
            .map(|text| ("warning", text)),
    );
    rows.extend(stall_rows(stats, roster));
    let slots = counted(stats.slots, "slot");
    match snapshot.ending {
        Some(Ending::Interrupted) => {
            rows.push(("ended", format!("stopped by a signal after {slots}")))
        }
        Some(Ending::Failed) => rows.push(("ended", format!("failed after {slots}"))),
        _ => {}
    }
    rows
}

fn message_rows(stats: &RunStats) -> Vec<SummaryLine> {
    let completion = stats.all.completion;
    let completion = match completion.due {
        0 => "none: no node had a peer to hear".into(),
        due => {
            let share = percent(completion.ratio());
            format!(
                "{share} ({} of {due} node-slots heard every peer)",
                completion.complete
            )
        }
    };
    let MessageCounts {
        sent,
        delivered,
        stashed,
        late,
        lost,
    } = stats.all.messages;
    let messages = format!(
        "{sent} sent: {delivered} delivered ({stashed} of them stashed), {late} late, {lost} lost"
    );
    let mut rows = vec![("completion", completion), ("messages", messages)];
    for (loss, count) in stats.losses() {
        rows.push(("lost", format!("{count} {}", loss.meaning())));
    }
    rows
}

fn stash_peak(stats: &RunStats, roster: &Roster) -> String {
    let peak = stats.all.stash;
    let mut nodes = roster.nodes().zip(&stats.nodes);
    match nodes.find(|(_, totals)| totals.stash_peak.value == peak) {
        Some((node, totals)) if peak > 0 => {
            let slot = totals.stash_peak.slot;
            format!("{peak}, on node {} at slot {slot}", roster.title(node))
        }
        _ => "0".into(),
    }
}

fn app_rows(snapshot: &Snapshot) -> Vec<SummaryLine> {
    let scenario = &snapshot.scenario;
    let length_s = f64::from(snapshot.stats.slots) * scenario.conditions.slot_length.seconds();
    let mut rows = vec![("app", scenario.app.heading(length_s))];
    for (name, value) in app_figures(snapshot) {
        let mut line = format!("{name} {}", rounded(value));
        if let Some(column) = snapshot.stats.figures.column(name) {
            let least = rounded(column.fold.min);
            let most = rounded(column.fold.max);
            if least != most {
                line += &format!(" (nodes end from {least} to {most})");
            }
        }
        rows.push(("app", line));
    }
    rows
}

fn note_rows(stats: &RunStats, roster: &Roster) -> Vec<SummaryLine> {
    let mut rows = Vec::new();
    for (slot, node, text) in &stats.first_notes {
        let shown = &text[..text.floor_char_boundary(SHOWN_NOTE_BYTES)];
        rows.push((
            "notes",
            format!("slot {slot}, node {}: {shown}", roster.id(*node)),
        ));
    }
    let more = stats.notes - stats.first_notes.len() as u64;
    if more > 0 {
        rows.push(("notes", format!("and {more} more; --out writes them all")));
    }
    rows
}

fn stall_rows(stats: &RunStats, roster: &Roster) -> Vec<SummaryLine> {
    let mut rows = Vec::new();
    // In a long list, the stall that caused the others is hard to find.
    if stats.stalls.len() > 2
        && let Some(first) = stats.stalls.iter().min_by_key(|stall| stall.slot)
    {
        let node = roster.title(first.node);
        let peers = ranking::waits(first, roster);
        rows.push((
            "first stall",
            format!("in slot {}, on node {node}: {peers}", first.slot),
        ));
    }
    for stall in &stats.stalls {
        let node = roster.title(stall.node);
        let peers = ranking::waits(stall, roster);
        rows.push((
            "stalled",
            format!("node {node} waits in slot {} for {peers}", stall.slot),
        ));
    }
    rows
}
