//! The reasons why a message can be lost.

use serde::{Deserialize, Serialize};

/// A reason's place in this list is part of every digest, so add new ones at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Loss {
    Random,
    Cut,
    Crashed,
    Skipped,
    Unlisted,
    Earth,
    Range,
    Elevation,
    AntennaAngle,
    Decayed,
    NoContact,
    Overflow,
    Group,
    Sun,
    RangeRate,
    Acquiring,
    NoEphemeris,
    AntennaAzimuth,
    Slew,
    Moon,
}

impl Loss {
    pub const ALL: [Self; 20] = [
        Self::Random,
        Self::Cut,
        Self::Crashed,
        Self::Skipped,
        Self::Unlisted,
        Self::Earth,
        Self::Range,
        Self::Elevation,
        Self::AntennaAngle,
        Self::Decayed,
        Self::NoContact,
        Self::Overflow,
        Self::Group,
        Self::Sun,
        Self::RangeRate,
        Self::Acquiring,
        Self::NoEphemeris,
        Self::AntennaAzimuth,
        Self::Slew,
        Self::Moon,
    ];

    /// What outputs and metrics call it.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// The end of a sentence that starts "the message was lost".
    pub fn meaning(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Random => ("random", "at random (links.loss)"),
            Self::Cut => ("cut", "on a link that a fault cut"),
            Self::Crashed => ("crashed", "to a crashed node"),
            Self::Skipped => ("skipped", "to a node that skipped the slot or had exited"),
            Self::Unlisted => ("unlisted", "to a node that did not list the sender"),
            Self::Earth => ("earth", "with the Earth in the way"),
            Self::Moon => ("moon", "with the Moon in the way"),
            Self::Range => ("range", "out of range"),
            Self::Elevation => ("elevation", "below a station's mask"),
            Self::AntennaAngle => ("antenna_angle", "outside an antenna's angles"),
            Self::Decayed => ("decayed", "to or from a satellite that had decayed"),
            Self::NoContact => ("no_contact", "outside the contact plan"),
            Self::Group => ("group", "between groups that cannot link (links_with)"),
            Self::Sun => ("sun", "with an antenna too near the Sun"),
            Self::RangeRate => ("range_rate", "with the range changing too fast"),
            Self::NoEphemeris => (
                "no_ephemeris",
                "to or from a satellite in a gap of its ephemeris",
            ),
            Self::AntennaAzimuth => (
                "antenna_azimuth",
                "with no free antenna that faces that way",
            ),
            Self::Slew => ("slew", "on a link that turns faster than its antennas can"),
            Self::Acquiring => ("acquiring", "on a link that was not acquired yet"),
            Self::Overflow => (
                "overflow",
                "to the overflow of a full stash (stash_capacity)",
            ),
        }
    }
}

/// Why a link is not usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Obstacle {
    Earth,
    Range,
    Elevation,
    AntennaAngle,
    Decayed,
    NoContact,
    Group,
    Sun,
    RangeRate,
    NoEphemeris,
    /// Only a program that lists its own peers can send on such a link.
    Acquiring,
    AntennaAzimuth,
    Slew,
    Moon,
    /// A crash or a cut. Only scores count that among the obstacles.
    Fault,
}

impl From<Obstacle> for Loss {
    fn from(obstacle: Obstacle) -> Self {
        match obstacle {
            Obstacle::Earth => Self::Earth,
            Obstacle::Range => Self::Range,
            Obstacle::Elevation => Self::Elevation,
            Obstacle::AntennaAngle => Self::AntennaAngle,
            Obstacle::Decayed => Self::Decayed,
            Obstacle::NoContact => Self::NoContact,
            Obstacle::Group => Self::Group,
            Obstacle::Sun => Self::Sun,
            Obstacle::RangeRate => Self::RangeRate,
            Obstacle::NoEphemeris => Self::NoEphemeris,
            Obstacle::Acquiring => Self::Acquiring,
            Obstacle::AntennaAzimuth => Self::AntennaAzimuth,
            Obstacle::Slew => Self::Slew,
            Obstacle::Moon => Self::Moon,
            Obstacle::Fault => Self::Cut,
        }
    }
}

/// Why a listed peer will not answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Silence {
    Skips,
    /// It does not list the node back.
    OneSided,
}

impl From<Silence> for Loss {
    fn from(silence: Silence) -> Self {
        match silence {
            Silence::Skips => Self::Skipped,
            Silence::OneSided => Self::Unlisted,
        }
    }
}
