//! The peak of a stash, measured in one pass with memory no larger than the peak itself.

/// Counts what waits for each opening. A stash only shrinks when a slot opens, so it peaks just
/// before one of them. `K` orders the openings: emulated time in a run, the slot in a proof.
#[derive(Clone, Default)]
pub(crate) struct PeakMeter<K> {
    /// Past openings with the messages that waited just before each; counts strictly fall.
    openings: Vec<(K, u32)>,
}

impl<K: Ord + Copy> PeakMeter<K> {
    /// Takes the next opening, and when each message for it began to wait (strictly before it).
    /// Returns the most messages, for this slot or earlier ones, that waited with one of these.
    pub fn open(&mut self, opening: K, arrivals: &mut [K]) -> u32 {
        arrivals.sort_unstable();
        let Some(&earliest) = arrivals.first() else {
            return 0;
        };
        self.openings.push((opening, 0));
        let first = self
            .openings
            .partition_point(|&(opened, _)| opened <= earliest);
        let (mut waiting, mut kept) = (0, first);
        let mut most = 0;
        for at in first..self.openings.len() {
            let (opened, count) = self.openings[at];
            waiting += arrivals[waiting..].partition_point(|&arrival| arrival < opened);
            let count = count + waiting as u32;
            most = most.max(count);
            // Whatever reaches an opening reaches all later ones, so one that is caught up with
            // can never lead again.
            while kept > 0 && self.openings[kept - 1].1 <= count {
                kept -= 1;
            }
            self.openings[kept] = (opened, count);
            kept += 1;
        }
        self.openings.truncate(kept);
        most
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_counts_at_every_opening_that_it_waited_through() {
        let mut meter = PeakMeter::default();
        assert_eq!(meter.open(10, &mut [1, 2]), 2);
        assert_eq!(meter.open(20, &mut [15, 3]), 3);
        assert_eq!(meter.open(30, &mut []), 0);
        assert_eq!(
            meter.open(40, &mut [10]),
            3,
            "it came as slot 0 opened, so met only slot 1's two"
        );
    }

    #[test]
    fn a_steady_stash_takes_steady_memory() {
        let mut meter = PeakMeter::default();
        for slot in 0..1000 {
            meter.open(10 * slot, &mut [10 * slot - 25]);
        }
        assert_eq!(meter.openings.len(), 3);
    }
}
