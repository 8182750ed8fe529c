//! Orbit determination and time synchronisation from paired one-way ranges.
//!
//! Two peers each measure a pseudorange in one slot, and tell each other in the next. Half the sum
//! of the two residuals is free of the clocks and corrects the orbit; half their difference is free
//! of the orbits and corrects the clock. So the filters stay a slot behind until a slot closes.

mod covariance;
mod ensemble;
mod filter;
mod model;
mod ranging;
mod samples;

pub(crate) use covariance::{CovarianceNavigator, Fusion};
pub(crate) use ensemble::EnsembleNavigator;
pub(crate) use model::OrbitModel;
pub(crate) use ranging::Belief;

use super::Application;
use crate::base::{NodeId, Slot};
use glam::{DMat2, DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// One sigma of the error in a first estimate, on each axis.
pub(crate) const INITIAL_M: f64 = 100.0;
pub(crate) const INITIAL_M_S: f64 = 0.1;

/// What the ground gives a node before the run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct OdtsConfig {
    pub node: NodeId,
    pub seed: u64,
    pub first: Belief,
    /// One sigma of the first error in the clock's bias and drift.
    pub clock_sigmas: DVec2,
    pub model: OrbitModel,
    pub antennas: u32,
    pub slot_s: f64,
    /// The node's slot-timing offset, or `None` in free running, where every range belongs to the
    /// slot's nominal time.
    pub offset_s: Option<f64>,
    pub range_noise_m: f64,
}

/// One of the filters, on one node.
pub(crate) trait Navigator: Application {
    /// After a slot has closed, what it believes of that slot's nominal start.
    fn belief(&self) -> Belief;

    /// Starts again from a belief about the slot that has just closed, as unsure as the first.
    fn restart(&mut self, belief: Belief, slot: Slot);

    /// e' P^-1 e for an error in the orbit.
    fn orbit_square(&self, position_m: DVec3, velocity_m_s: DVec3) -> f64;

    /// The covariance of the clock's bias and drift.
    fn clock_covariance(&self) -> DMat2;

    /// The size of its message when it has this many peers.
    fn message_bytes(&self, peers: usize) -> usize;
}
