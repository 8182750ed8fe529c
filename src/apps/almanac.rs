//! What a node can look up on board: the planned links, and its own place.

use crate::base::{NodeId, Slot};
use serde::Serialize;

/// A planned link, over slots in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Contact {
    /// The node at the other end.
    pub peer: NodeId,
    /// For a contact that is under way, this is the slot that is open.
    pub first_slot: Slot,
    /// The last slot, as far as the node looked.
    pub last_slot: Slot,
}

/// Where a node is at the nominal start of a slot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// On WGS84, or on the Moon for a node that is there.
    pub lat_deg: f64,
    /// Eastwards, from -180 to 180.
    pub lon_deg: f64,
    /// Above the surface.
    pub altitude_km: f64,
    /// Whether it is outside the shadow, which is taken to be a cylinder.
    pub is_sunlit: bool,
}
