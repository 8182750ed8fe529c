//! The `[links]` section.

use crate::base::Result;
use crate::formats::contact_lines::SixthColumn;
use crate::keys::{InputFile, Seconds, Section};
use crate::protocol::Channel;
use crate::world::{Limits, Terminal, Transmitter};
use schemars::JsonSchema;
use serde::Deserialize;

const DEFAULT_DELAY_S: f64 = 0.01;

#[derive(Deserialize, JsonSchema)]
pub(super) struct LinkKeys {
    /// How far a line between satellites must clear the Earth.
    #[schemars(range(min = 0, max = 1e6), extend("default" = 80))]
    min_grazing_km: f64,
    /// The longest usable link. By default, there is no limit.
    #[schemars(range(min = 0.001, max = 1e9))]
    max_range_km: Option<f64>,
    /// The least angle from nadir at which one satellite can point at another.
    #[schemars(range(min = 0, max = 180), extend("default" = 0))]
    min_off_nadir_deg: f64,
    /// The greatest angle from nadir at which one satellite can point at another.
    #[schemars(range(min = 0, max = 180), extend("default" = 180))]
    max_off_nadir_deg: f64,
    /// How far from the Sun both ends of a link must point.
    #[schemars(range(min = 0, max = 90), extend("default" = 0))]
    sun_exclusion_deg: f64,
    /// How fast the length of a usable link may change. By default, there is no limit.
    #[schemars(range(min = 0, max = 1000))]
    max_range_rate_km_s: Option<f64>,
    /// How long two antennas need to find each other before a new link carries anything.
    #[schemars(extend("default" = 0))]
    pub acquisition_s: Seconds,
    /// A contact plan, in place of orbits.
    pub contacts: Option<InputFile>,
    /// Whether a contact with no reverse is skipped, taken as two-way, or kept for transfers. By
    /// default `skip`, or `keep` with traffic; in a table, `mirror`.
    pub one_way_contacts: Option<OneWay>,
    /// Whether transfers cross between any two stations in one slot, with no antenna, loss or limit.
    #[schemars(extend("default" = false))]
    pub ground_network: bool,
    /// What the sixth number of `a contact` is: ION, pyCGR and DtnSim differ.
    #[schemars(extend("default" = "confidence"))]
    pub contact_column: SixthColumn,
    /// How long a message takes where nodes have no positions.
    #[schemars(extend("default" = DEFAULT_DELAY_S))]
    delay_s: Seconds,
    /// The rate at which nodes send. It also caps a contact plan's rates. By default, there is no limit.
    #[schemars(range(min = 0.001, max = 1e15))]
    rate_bps: Option<f64>,
    /// The longest range at which a link has its full rate. Past it, the rate falls with the square of
    /// the range. By default, there is no limit.
    #[schemars(range(min = 0.001, max = 1e9))]
    full_rate_km: Option<f64>,
    /// Each message takes up to this much longer, uniformly.
    #[schemars(extend("default" = 0))]
    pub jitter_s: Seconds,
    /// The chance of losing each message.
    #[schemars(range(min = 0, max = 1), extend("default" = 0))]
    pub loss: f64,
    /// One sigma of the noise on a pseudorange.
    #[schemars(range(min = 0, max = 1e6), extend("default" = 0.1))]
    pub range_noise_m: f64,
    /// One sigma of the noise on a range rate.
    #[schemars(range(min = 0, max = 1e6), extend("default" = 0.001))]
    pub range_rate_noise_m_s: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum OneWay {
    Skip,
    Mirror,
    Keep,
}

impl LinkKeys {
    pub fn channel(&self) -> Channel {
        Channel::new(self.delay_s.time(), self.rate_bps.unwrap_or(f64::INFINITY))
    }

    /// The terminal of groups and stations that have no limits of their own.
    pub fn terminal(&self, section: &Section<'_>) -> Result<Terminal> {
        let least = self.min_off_nadir_deg;
        section.check_within("max_off_nadir_deg", self.max_off_nadir_deg, least..=180.0)?;
        let max_range_m = self.max_range_km.unwrap_or(f64::INFINITY) * 1e3;
        Ok(Terminal::new(
            max_range_m,
            (least, self.max_off_nadir_deg),
            self.acquisition_s.time(),
            Transmitter {
                rate_bps: self.channel().rate_bps,
                full_rate_m: self.full_rate_km.unwrap_or(f64::INFINITY) * 1e3,
            },
        ))
    }

    pub fn limits(
        &self,
        terminals: Vec<Terminal>,
        satellite_groups: usize,
        groups: Vec<u32>,
    ) -> Limits {
        Limits {
            min_grazing_m: self.min_grazing_km * 1e3,
            sun_exclusion_deg: self.sun_exclusion_deg,
            max_range_rate_m_s: self.max_range_rate_km_s.unwrap_or(f64::INFINITY) * 1e3,
            terminals,
            satellite_groups,
            groups,
        }
    }
}
