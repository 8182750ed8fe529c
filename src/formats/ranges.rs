//! ION's ranges: the light time from one node to another, over spans of time.

use crate::base::Time;
use std::collections::BTreeMap;
use std::ops::Range;

/// Spans in order, cut so that none overlap, each with its light time.
type Spans = Vec<(Range<Time>, Time)>;

/// Under (from, to).
pub(super) struct Ranges(BTreeMap<(u64, u64), Spans>);

impl Ranges {
    /// Where two overlap, the one that began first holds until it ends.
    pub fn new(all: impl Iterator<Item = (u64, u64, Range<Time>, Time)>) -> Self {
        let mut ranges = BTreeMap::<_, Vec<_>>::new();
        for (from, to, times, delay) in all {
            ranges.entry((from, to)).or_default().push((times, delay));
        }
        for list in ranges.values_mut() {
            list.sort_by_key(|(times, _)| times.start);
            let mut covered = Time(i64::MIN);
            list.retain_mut(|(times, _)| {
                times.start = times.start.max(covered);
                covered = covered.max(times.end);
                !times.is_empty()
            });
        }
        Self(ranges)
    }

    /// Cuts `times` wherever the light time changes. Each part has its light time, if it has one.
    pub fn over(&self, from: u64, to: u64, times: Range<Time>) -> Vec<(Range<Time>, Option<Time>)> {
        let mut parts = Vec::new();
        let mut start = times.start;
        while start < times.end {
            let (mut delay, mut end) = self.at((from, to), start);
            // A range from the lower number to the higher also serves the way back, unless that has
            // its own.
            if delay.is_none() && to < from {
                let (forward, forward_end) = self.at((to, from), start);
                delay = forward;
                end = end.min(forward_end);
            }
            parts.push((start..end.min(times.end), delay));
            start = end;
        }
        parts
    }

    /// The light time at `time`, and when that answer ends.
    fn at(&self, pair: (u64, u64), time: Time) -> (Option<Time>, Time) {
        let list = self.0.get(&pair).map_or(&[][..], Vec::as_slice);
        match list.get(list.partition_point(|(times, _)| times.end <= time)) {
            Some((times, delay)) if times.start <= time => (Some(*delay), times.end),
            Some((times, _)) => (None, times.start),
            None => (None, Time::NEVER),
        }
    }
}
