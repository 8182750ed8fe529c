//! Time scales. Ephemerides are put on TAI, which has no leap seconds.

use jiff::civil::date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use std::sync::LazyLock;

/// The years and months at whose start UTC had just had a leap second. TAI was 10 s ahead before.
#[rustfmt::skip]
const LEAPS: [(i16, i8); 27] = [
    (1972, 7), (1973, 1), (1974, 1), (1975, 1), (1976, 1), (1977, 1), (1978, 1), (1979, 1),
    (1980, 1), (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1),
    (1992, 7), (1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1),
    (2012, 7), (2015, 7), (2017, 1),
];

static LEAP_TIMES: LazyLock<[Timestamp; 27]> = LazyLock::new(|| {
    LEAPS.map(|(year, month)| {
        TimeZone::UTC
            .to_timestamp(date(year, month, 1).into())
            .expect("a date")
    })
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TimeScale {
    Utc,
    /// So many milliseconds behind TAI.
    Steady(i64),
}

impl TimeScale {
    pub const GPS: Self = Self::Steady(19_000);

    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_uppercase().as_str() {
            // The Earth is turned by UTC, which stays within 0.9 s of UT1.
            "UTC" | "UT1" | "GLO" => Self::Utc,
            "TAI" => Self::Steady(0),
            "GPS" | "GAL" | "QZS" | "IRN" => Self::GPS,
            "BDT" => Self::Steady(33_000),
            // TDB stays within 2 ms of TT.
            "TT" | "TDT" | "TDB" => Self::Steady(-32_184),
            _ => return None,
        })
    }

    fn behind(self, reading: Timestamp) -> SignedDuration {
        match self {
            Self::Utc => SignedDuration::from_secs(
                10 + LEAP_TIMES.partition_point(|&leap| leap <= reading) as i64,
            ),
            Self::Steady(milliseconds) => SignedDuration::from_millis(milliseconds),
        }
    }

    /// What TAI reads when this scale reads `reading`.
    pub fn tai(self, reading: Timestamp) -> Timestamp {
        reading.checked_add(self.behind(reading)).unwrap_or(reading)
    }

    /// What this scale reads when TAI reads `tai`.
    pub fn reading(self, tai: Timestamp) -> Timestamp {
        let less = |near| tai.checked_sub(self.behind(near)).unwrap_or(tai);
        less(less(tai))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utc_loses_a_second_at_each_leap() {
        let [before, after] =
            ["2016-12-31T23:59:59Z", "2017-01-01T00:00:00Z"].map(|text| text.parse().unwrap());
        assert_eq!(
            TimeScale::Utc
                .tai(after)
                .duration_since(TimeScale::Utc.tai(before))
                .as_secs(),
            2
        );
        assert_eq!(
            TimeScale::GPS
                .reading(TimeScale::Utc.tai(after))
                .duration_since(after)
                .as_secs(),
            18
        );
        for utc in [before, after] {
            assert_eq!(TimeScale::Utc.reading(TimeScale::Utc.tai(utc)), utc);
        }
    }
}
