//! What `plan --explain` says of antennas that face somewhere, or turn at a rate.

use super::Scenario;
use crate::base::{NodeId, listed};
use crate::schedule::Plan;
use crate::world::{AntennaSet, SkyScene};

/// Why no antenna of one end could serve the link, even if all were free.
pub(super) fn why_none(scenario: &Scenario, sky: &SkyScene, a: NodeId, b: NodeId) -> String {
    let id = |node| scenario.roster.id(node);
    let ends = [(a, b), (b, a)];
    if let Some((node, peer)) = ends
        .into_iter()
        .find(|&(node, peer)| sky.reaching(node, peer) == AntennaSet::NONE)
    {
        let [first, last] =
            [0, sky.samples_s.len() - 1].map(|sample| sky.azimuth_deg(node, peer, sample));
        return format!(
            "and {} sees {} at azimuths from {first:.2} to {last:.2} degrees, which none of its antennas reaches throughout",
            id(node),
            id(peer)
        );
    }
    let too_fast = |(node, peer)| {
        Some(format!(
            "and the antenna of {} would turn at {:.2} degrees a second, where slew_deg_s is {}",
            id(node),
            sky.excess_turn_deg_s(node, peer)?,
            sky.slew_deg_s(node, peer)?
        ))
    };
    ends.into_iter().find_map(too_fast).unwrap_or_default()
}

/// A sentence for each end: its antenna for the link, or who has those that could serve it.
pub(super) fn antennas(
    scenario: &Scenario,
    plan: &Plan,
    sky: &SkyScene,
    [a, b]: [NodeId; 2],
) -> String {
    let id = |node| scenario.roster.id(node);
    let graph = plan.pointing();
    let mut sentences = String::new();
    for (node, peer) in [(a, b), (b, a)] {
        let azimuth = format!(
            " {} sees {} at an azimuth of {:.2} degrees",
            id(node),
            id(peer),
            sky.azimuth_deg(node, peer, 0)
        );
        match (graph.antenna(node, peer), sky.faces(node, peer)) {
            (Some(antenna), true) => sentences += &format!("{azimuth}, with antenna {antenna}."),
            (Some(antenna), false) => {
                sentences += &format!(" {} uses antenna {antenna}.", id(node))
            }
            (None, true) => {
                let state = |antenna| {
                    let mut peers = graph.peers(node).iter();
                    match peers.find(|&&other| graph.antenna(node, other) == Some(antenna)) {
                        Some(&other) => format!("antenna {antenna} (given to {})", id(other)),
                        None => format!("antenna {antenna} (free)"),
                    }
                };
                let reaching = sky.reaching(node, peer);
                let able = scenario
                    .antennas
                    .in_bank(node, peer)
                    .filter(|&antenna| reaching.has(antenna));
                let able: Vec<String> = able.map(state).collect();
                if !able.is_empty() {
                    sentences += &format!("{azimuth}, within reach of {}.", listed(able, 4));
                }
            }
            (None, false) => {}
        }
    }
    sentences
}
