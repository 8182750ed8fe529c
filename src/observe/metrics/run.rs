//! The metrics of the run as a whole.

use super::{Families, by_result, data};
use crate::observe::Snapshot;
use crate::observe::stats::RunStats;
use crate::protocol::{Loss, Mode};

const NANOSECONDS: f64 = 1e9;

pub(super) fn add(out: &mut Families, snapshot: &Snapshot) {
    add_setup(out, snapshot);
    add_completion(out, &snapshot.stats);
    add_messages(out, &snapshot.stats);
    data::add(out, snapshot);
    add_stash_and_lag(out, &snapshot.stats);
    add_antennas(out, snapshot);
    add_figures(out, &snapshot.stats);
}

fn add_setup(out: &mut Families, snapshot: &Snapshot) {
    let scenario = &snapshot.scenario;
    let stats = &snapshot.stats;
    let mode = match scenario.conditions.mode {
        Mode::Clocked => "clocked",
        Mode::Free => "free",
    };
    let seed = scenario.conditions.seed.to_string();
    let info = vec![
        ("version", env!("CARGO_PKG_VERSION")),
        ("scenario", &*scenario.name),
        ("seed", &seed),
        ("mode", mode),
        ("app", scenario.app.name()),
    ];
    out.add("info", "What is being run.", [(info, 1.0)]);
    out.one(
        "nodes",
        "Nodes in the scenario.",
        scenario.roster.len() as f64,
    );
    out.one(
        "running",
        "1 until the run has ended.",
        snapshot.ending.is_none().into(),
    );
    out.one(
        "slot",
        "The slot under way, which is the number of slots done.",
        stats.slots.into(),
    );
    out.one(
        "slot_length_seconds",
        "The emulated length of a slot.",
        scenario.conditions.slot_length.seconds(),
    );
    out.one(
        "behind_seconds",
        "Wall-clock time from the last slot being due to its being done.",
        stats.behind_s,
    );
    out.one(
        "behind_peak_seconds",
        "The most that the emulator has been behind its pace.",
        stats.behind_peak_s,
    );
    out.one(
        "stalled_nodes",
        "Free-running nodes that wait for ever.",
        stats.stalls.len() as f64,
    );
}

fn add_completion(out: &mut Families, stats: &RunStats) {
    out.one(
        "slot_completion_ratio",
        "The share of nodes with peers that heard them all, in the last slot.",
        stats.last.completion.ratio(),
    );
    out.one(
        "run_completion_ratio",
        "The same over all slots so far.",
        stats.all.completion.ratio(),
    );
    out.counts(
        "run_node_slots_total",
        "Node-slots with peers, by whether every peer was heard.",
        "result",
        &by_result(stats.all.completion),
    );
    out.histogram(
        "slot_close_seconds",
        "Emulated time from a node opening a slot with peers to closing it.",
        &stats.close_times,
        NANOSECONDS,
    );
    out.one(
        "slot_close_peak_seconds",
        "The longest that any node has taken to close a slot.",
        stats.close_times.largest as f64 / NANOSECONDS,
    );
}

fn add_messages(out: &mut Families, stats: &RunStats) {
    let messages = stats.all.messages;
    let outcomes = [
        ("delivered", messages.delivered),
        ("late", messages.late),
        ("lost", messages.lost),
    ];
    out.counts(
        "messages_total",
        "Messages sent, by how they ended.",
        "outcome",
        &outcomes,
    );
    out.one(
        "messages_stashed_total",
        "Delivered messages that came before their slot opened.",
        messages.stashed as f64,
    );
    let reasons = Loss::ALL.map(|loss| (loss.name(), stats.lost[loss as usize]));
    out.counts(
        "messages_lost_total",
        "Lost messages, by reason.",
        "reason",
        &reasons,
    );
    out.histogram(
        "link_delay_seconds",
        "Emulated time from sending a message to its arrival.",
        &stats.delays,
        NANOSECONDS,
    );
    out.one(
        "link_delay_peak_seconds",
        "The longest that any message has taken.",
        stats.delays.largest as f64 / NANOSECONDS,
    );
}

fn add_stash_and_lag(out: &mut Families, stats: &RunStats) {
    out.one(
        "run_stash_messages",
        "The largest stash of any node in the last slot.",
        stats.fullest_stash.into(),
    );
    out.one(
        "run_stash_peak_messages",
        "The largest stash of any node so far.",
        stats.all.stash.into(),
    );
    out.histogram(
        "stash_size_messages",
        "The stash of every node in every slot.",
        &stats.stashes,
        1.0,
    );
    out.one(
        "run_lag_seconds",
        "The longest that any node opened the last slot after its boundary.",
        stats.last.lag.seconds(),
    );
    out.histogram(
        "open_lag_seconds",
        "How long after its boundary every node opened every slot.",
        &stats.lags,
        NANOSECONDS,
    );
    out.one(
        "run_lag_peak_seconds",
        "The largest lag of any node so far.",
        stats.all.lag.seconds(),
    );
}

fn add_antennas(out: &mut Families, snapshot: &Snapshot) {
    let stats = &snapshot.stats;
    let antennas = snapshot.scenario.antennas.in_all();
    out.one("antennas", "Antennas on all nodes.", antennas as f64);
    out.one(
        "antenna_use_ratio",
        "The share of antennas that had a peer in the last slot.",
        stats.last.antennas_used as f64 / antennas.max(1) as f64,
    );
    out.one(
        "antenna_slots_total",
        "Slots in which an antenna had a peer, summed over antennas.",
        stats.all.antennas_used as f64,
    );
    out.one(
        "antenna_acquiring_ratio",
        "The share of antenna time that went to acquiring links in the last slot.",
        stats.last.acquiring / antennas.max(1) as f64,
    );
    out.one(
        "antenna_acquiring_slots_total",
        "Time spent acquiring links, in slots, summed over antennas.",
        stats.all.acquiring,
    );
}

fn add_figures(out: &mut Families, stats: &RunStats) {
    let mut series = Vec::new();
    for column in &stats.figures.columns {
        let fold = column.fold;
        for (stat, value) in [("mean", fold.mean), ("min", fold.min), ("max", fold.max)] {
            series.push((vec![("figure", column.name), ("stat", stat)], value));
        }
    }
    let help = "A figure of the application, over the nodes; the mean of an _rms figure is a root \
                mean square.";
    out.add("app_figure", help, series);
}
