//! Prometheus metrics, made afresh from a snapshot at each scrape, so the emulation never touches
//! them.

use super::stats::{Completion, RunStats};
use super::{Snapshot, ranking};
use crate::base::{Histogram, NodeId};
use crate::protocol::{Loss, Mode};
use prometheus::TextEncoder;
use prometheus::proto::{
    self, Bucket, Counter, Gauge, LabelPair, Metric, MetricFamily, MetricType,
};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Up to this many nodes each has its own series. Past it, the worst and the watched ones do.
const EVERY_NODE: usize = 1000;
const WORST: usize = 20;

type Labels<'a> = Vec<(&'static str, &'a str)>;

#[derive(Default)]
struct Families(Vec<MetricFamily>);

impl Families {
    /// A counter if the name ends in `_total`, else a gauge.
    fn add<'a>(
        &mut self,
        name: &str,
        help: &str,
        series: impl IntoIterator<Item = (Labels<'a>, f64)>,
    ) {
        let is_counter = name.ends_with("_total");
        let metric = |(labels, value): (Labels<'_>, f64)| {
            let mut metric = Metric::default();
            let pair = |(name, value): (&str, &str)| {
                let mut pair = LabelPair::default();
                pair.set_name(name.into());
                pair.set_value(value.into());
                pair
            };
            metric.set_label(labels.into_iter().map(pair).collect());
            let mut counter = Counter::default();
            let mut gauge = Gauge::default();
            counter.set_value(value);
            gauge.set_value(value);
            if is_counter {
                metric.set_counter(counter)
            } else {
                metric.set_gauge(gauge)
            }
            metric
        };
        self.push(
            name,
            help,
            if is_counter {
                MetricType::COUNTER
            } else {
                MetricType::GAUGE
            },
            series.into_iter().map(metric).collect(),
        );
    }

    fn one(&mut self, name: &str, help: &str, value: f64) {
        self.add(name, help, [(vec![], value)]);
    }

    /// `per_unit` of the histogram's integers make one of the metric's unit.
    fn histogram<const UNIT: i64>(
        &mut self,
        name: &str,
        help: &str,
        values: &Histogram<UNIT>,
        per_unit: f64,
    ) {
        let bucket = |(bound, count): (i64, u64)| {
            let mut bucket = Bucket::default();
            bucket.set_upper_bound(bound as f64 / per_unit);
            bucket.set_cumulative_count(count);
            bucket
        };
        let mut histogram = proto::Histogram::default();
        let mut metric = Metric::default();
        histogram.set_bucket(values.cumulative().map(bucket).collect());
        histogram.set_sample_count(values.count());
        histogram.set_sample_sum(values.sum() / per_unit);
        metric.set_histogram(histogram);
        self.push(name, help, MetricType::HISTOGRAM, vec![metric]);
    }

    fn push(&mut self, name: &str, help: &str, kind: MetricType, metrics: Vec<Metric>) {
        if !metrics.is_empty() {
            let mut family = MetricFamily::default();
            family.set_name(format!("slotlink_{name}"));
            family.set_help(help.into());
            family.set_field_type(kind);
            family.set_metric(metrics);
            self.0.push(family);
        }
    }
}

fn by<const N: usize>(
    label: &'static str,
    counts: [(&'static str, u64); N],
) -> [(Labels<'static>, f64); N] {
    counts.map(|(value, count)| (vec![(label, value)], count as f64))
}

fn by_result(completion: Completion) -> [(Labels<'static>, f64); 2] {
    by(
        "result",
        [
            ("complete", completion.complete),
            ("incomplete", completion.due - completion.complete),
        ],
    )
}

pub(super) fn render(snapshot: &Snapshot, watched: &[NodeId]) -> prometheus::Result<String> {
    let mut families = Families::default();
    run_metrics(&mut families, snapshot);
    node_metrics(
        &mut families,
        snapshot,
        &shown_nodes(&snapshot.stats, watched),
    );
    #[cfg(target_os = "linux")]
    families.0.extend(prometheus::core::Collector::collect(
        &prometheus::process_collector::ProcessCollector::for_self(),
    ));
    TextEncoder::new().encode_to_string(&families.0)
}

fn run_metrics(
    out: &mut Families,
    Snapshot {
        scenario,
        stats,
        ending,
        ..
    }: &Snapshot,
) {
    let all = stats.all;
    let last = stats.last;
    let messages = stats.all.messages;
    let mode = if scenario.conditions.mode == Mode::Free {
        "free"
    } else {
        "clocked"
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
        ending.is_none().into(),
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

    out.one(
        "slot_completion_ratio",
        "The share of nodes with peers that heard them all, in the last slot.",
        last.completion.ratio(),
    );
    out.one(
        "run_completion_ratio",
        "The same over all slots so far.",
        all.completion.ratio(),
    );
    out.add(
        "run_node_slots_total",
        "Node-slots with peers, by whether every peer was heard.",
        by_result(all.completion),
    );
    out.histogram(
        "slot_close_seconds",
        "Emulated time from a node opening a slot with peers to closing it.",
        &stats.close_times,
        1e9,
    );

    out.add(
        "messages_total",
        "Messages sent, by how they ended.",
        by(
            "outcome",
            [
                ("delivered", messages.delivered),
                ("late", messages.late),
                ("lost", messages.lost),
            ],
        ),
    );
    out.one(
        "messages_stashed_total",
        "Delivered messages that came before their slot opened.",
        messages.stashed as f64,
    );
    out.add(
        "messages_lost_total",
        "Lost messages, by reason.",
        by(
            "reason",
            Loss::ALL.map(|loss| (loss.name(), stats.lost[loss as usize])),
        ),
    );
    out.histogram(
        "link_delay_seconds",
        "Emulated time from sending a message to its arrival.",
        &stats.delays,
        1e9,
    );

    out.one(
        "run_stash_messages",
        "The largest stash of any node in the last slot.",
        last.stash.into(),
    );
    out.one(
        "run_stash_peak_messages",
        "The largest stash of any node so far.",
        all.stash.into(),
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
        last.lag.seconds(),
    );
    out.histogram(
        "open_lag_seconds",
        "How long after its boundary every node opened every slot.",
        &stats.lags,
        1e9,
    );

    let antennas: u64 = scenario.antennas.iter().copied().map(u64::from).sum();
    out.one("antennas", "Antennas on all nodes.", antennas as f64);
    out.one(
        "antenna_use_ratio",
        "The share of antennas that had a peer in the last slot.",
        last.antennas_used as f64 / antennas.max(1) as f64,
    );
    out.one(
        "antenna_slots_total",
        "Slots in which an antenna had a peer, summed over antennas.",
        all.antennas_used as f64,
    );
    let figures = stats.figures.columns.iter().flat_map(|column| {
        [
            ("mean", column.fold.mean),
            ("min", column.fold.min),
            ("max", column.fold.max),
        ]
        .map(|(stat, value)| (vec![("figure", column.name), ("stat", stat)], value))
    });
    out.add(
        "app_figure",
        "A figure of the application, over the nodes; the mean of an _rms figure is a root mean \
         square.",
        figures,
    );
}

fn shown_nodes(stats: &RunStats, watched: &[NodeId]) -> BTreeSet<NodeId> {
    let mut nodes: Vec<NodeId> = NodeId::all(stats.nodes.len()).collect();
    if nodes.len() > EVERY_NODE {
        nodes.select_nth_unstable_by_key(WORST, |node| {
            (Reverse(stats.nodes[node.index()].stash), *node)
        });
        nodes.truncate(WORST);
        nodes.extend(ranking::worst(stats, WORST));
    }
    nodes.into_iter().chain(watched.iter().copied()).collect()
}

fn node_metrics(
    out: &mut Families,
    Snapshot {
        scenario, stats, ..
    }: &Snapshot,
    nodes: &BTreeSet<NodeId>,
) {
    let roster = &scenario.roster;
    let each = || {
        nodes.iter().map(|&node| {
            (
                node,
                &stats.nodes[node.index()],
                &stats.trouble[node.index()],
            )
        })
    };
    let of = |node, (labels, value): (Labels<'static>, f64)| {
        ([vec![("node", roster.id(node))], labels].concat(), value)
    };
    let plain = |node, value: f64| of(node, (vec![], value));
    out.add(
        "node_info",
        "A node's id and name.",
        each().map(|(node, ..)| {
            (
                vec![
                    ("node", roster.id(node)),
                    ("name", roster.name(node).unwrap_or(roster.id(node))),
                ],
                1.0,
            )
        }),
    );
    out.add(
        "stash_messages",
        "A node's stash in the last slot.",
        each().map(|(node, totals, _)| plain(node, totals.stash.into())),
    );
    out.add(
        "stash_peak_messages",
        "A node's largest stash so far.",
        each().map(|(node, totals, _)| plain(node, totals.stash_peak.value.into())),
    );
    out.add(
        "lag_seconds",
        "How long after its boundary a node opened the last slot.",
        each().map(|(node, totals, _)| plain(node, totals.lag.seconds())),
    );
    out.add(
        "lag_peak_seconds",
        "A node's largest lag so far.",
        each().map(|(node, totals, _)| plain(node, totals.lag_peak.value.seconds())),
    );
    out.add(
        "node_slots_total",
        "A node's slots with peers, by whether every peer was heard.",
        each().flat_map(|(node, totals, _)| {
            by_result(totals.completion).map(|series| of(node, series))
        }),
    );
    out.add(
        "node_stashed_total",
        "Messages that waited in a node's stash.",
        each().map(|(node, totals, _)| plain(node, totals.stashed as f64)),
    );
    out.add(
        "node_overflowed_total",
        "Messages that a node's full stash dropped.",
        each().map(|(node, _, trouble)| plain(node, trouble.overflowed as f64)),
    );
    let received = each().flat_map(|(node, totals, trouble)| {
        by(
            "outcome",
            [
                ("delivered", totals.delivered),
                ("late", trouble.late_in),
                ("lost", trouble.lost_in),
            ],
        )
        .map(|series| of(node, series))
    });
    out.add(
        "node_inbound_total",
        "Messages to a node, by how they ended.",
        received,
    );
    let sent = each().flat_map(|(node, totals, trouble)| {
        let outcomes = [
            (
                "delivered",
                totals.sent - trouble.late_out - trouble.lost_out,
            ),
            ("late", trouble.late_out),
            ("lost", trouble.lost_out),
            ("unsent", trouble.unsent),
        ];
        by("outcome", outcomes).map(|series| of(node, series))
    });
    out.add(
        "node_outbound_total",
        "Messages that peers expected from a node, by how they ended.",
        sent,
    );
    let figures = each().flat_map(|(node, ..)| {
        stats
            .figures
            .of_node(node)
            .filter_map(move |(name, value)| Some(of(node, (vec![("figure", name)], value?))))
    });
    out.add(
        "node_app_figure",
        "A figure of the application on one node.",
        figures,
    );
}
