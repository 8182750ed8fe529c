//! Builds the `prometheus` crate's families of metrics directly, with no registry.

use crate::base::Histogram;
use prometheus::TextEncoder;
use prometheus::proto::{
    self, Bucket, Counter, Gauge, LabelPair, Metric, MetricFamily, MetricType,
};

/// Each label's name and value.
pub(super) type Labels<'a> = Vec<(&'static str, &'a str)>;

#[derive(Default)]
pub(super) struct Families(Vec<MetricFamily>);

impl Families {
    /// A counter if the name ends in `_total`, else a gauge.
    pub fn add<'a>(
        &mut self,
        name: &str,
        help: &str,
        series: impl IntoIterator<Item = (Labels<'a>, f64)>,
    ) {
        let kind = if name.ends_with("_total") {
            MetricType::COUNTER
        } else {
            MetricType::GAUGE
        };
        let metrics = series
            .into_iter()
            .map(|(labels, value)| metric(kind, labels, value));
        self.push(name, help, kind, metrics.collect());
    }

    /// A metric with no labels.
    pub fn one(&mut self, name: &str, help: &str, value: f64) {
        self.add(name, help, [(vec![], value)]);
    }

    /// A metric with a count for each value of one label.
    pub fn counts(&mut self, name: &str, help: &str, label: &'static str, counts: &[(&str, u64)]) {
        let series = counts
            .iter()
            .map(|&(value, count)| (vec![(label, value)], count as f64));
        self.add(name, help, series);
    }

    /// `per_unit` of the histogram's integers make one of the metric's unit.
    pub fn histogram<const UNIT: i64>(
        &mut self,
        name: &str,
        help: &str,
        values: &Histogram<UNIT>,
        per_unit: f64,
    ) {
        let mut buckets = Vec::new();
        for (bound, count) in values.cumulative() {
            let mut bucket = Bucket::default();
            bucket.set_upper_bound(bound as f64 / per_unit);
            bucket.set_cumulative_count(count);
            buckets.push(bucket);
        }
        let mut histogram = proto::Histogram::default();
        histogram.set_bucket(buckets);
        histogram.set_sample_count(values.count());
        histogram.set_sample_sum(values.sum() / per_unit);
        let mut metric = Metric::default();
        metric.set_histogram(histogram);
        self.push(name, help, MetricType::HISTOGRAM, vec![metric]);
    }

    fn push(&mut self, name: &str, help: &str, kind: MetricType, metrics: Vec<Metric>) {
        // The encoder refuses a family with no series.
        if metrics.is_empty() {
            return;
        }
        let mut family = MetricFamily::default();
        family.set_name(format!("slotlink_{name}"));
        family.set_help(help.into());
        family.set_field_type(kind);
        family.set_metric(metrics);
        self.0.push(family);
    }

    /// On Linux, this adds the usual metrics of the process.
    pub fn encode(mut self) -> prometheus::Result<String> {
        #[cfg(target_os = "linux")]
        self.0.extend(process_families());
        TextEncoder::new().encode_to_string(&self.0)
    }
}

#[cfg(target_os = "linux")]
fn process_families() -> Vec<MetricFamily> {
    use prometheus::core::Collector;
    use prometheus::process_collector::ProcessCollector;
    use rustix::time::{ClockId, clock_gettime};

    let mut families = ProcessCollector::for_self().collect();
    // The crate counts whole seconds, which makes the rate of a light load 0 nearly all the time.
    let used = clock_gettime(ClockId::ProcessCPUTime);
    let used_s = used.tv_sec as f64 + used.tv_nsec as f64 / 1e9;
    for family in &mut families {
        if family.name() == "process_cpu_seconds_total" {
            family.set_metric(vec![metric(MetricType::COUNTER, Vec::new(), used_s)]);
        }
    }
    families
}

fn metric(kind: MetricType, labels: Labels<'_>, value: f64) -> Metric {
    let mut pairs = Vec::new();
    for (name, value) in labels {
        let mut pair = LabelPair::default();
        pair.set_name(name.into());
        pair.set_value(value.into());
        pairs.push(pair);
    }
    let mut metric = Metric::default();
    metric.set_label(pairs);
    if kind == MetricType::COUNTER {
        let mut counter = Counter::default();
        counter.set_value(value);
        metric.set_counter(counter);
    } else {
        let mut gauge = Gauge::default();
        gauge.set_value(value);
        metric.set_gauge(gauge);
    }
    metric
}
