//! A plan in a quarter of the memory. Most of a slot's paths differ only in their delay.

use crate::base::Time;
use crate::protocol::{Channel, Path};
use crate::schedule::Plan;
use std::sync::Arc;

pub(super) struct PackedPlan {
    /// With no paths.
    plan: Plan,
    usual: Channel,
    delays_ns: Vec<u32>,
    /// The paths that are not `usual` but for their delay, each with its place.
    others: Vec<(usize, Path)>,
}

impl PackedPlan {
    pub fn new(plan: Plan) -> Self {
        let usual = plan.paths.iter().find_map(|path| match path {
            Path::Clear(channel) if channel.wait == Time::ZERO => Some(*channel),
            _ => None,
        });
        let usual = usual.unwrap_or(Channel::new(Time::ZERO, f64::INFINITY));
        let mut delays_ns = Vec::with_capacity(plan.paths.len());
        let mut others = Vec::new();
        for (place, &path) in plan.paths.iter().enumerate() {
            let delay_ns = match path {
                Path::Clear(channel)
                    if (Channel {
                        delay: usual.delay,
                        ..channel
                    }) == usual =>
                {
                    u32::try_from(channel.delay.0).ok()
                }
                _ => None,
            };
            delays_ns.push(delay_ns.unwrap_or(0));
            if delay_ns.is_none() {
                others.push((place, path));
            }
        }
        Self {
            plan: Plan {
                paths: Arc::new([]),
                ..plan
            },
            usual,
            delays_ns,
            others,
        }
    }

    pub fn bytes(&self) -> usize {
        // The graph takes four bytes for each entry and for each node, and eight for each antenna.
        let for_entry = if self.plan.graph.has_antennas() { 4 } else { 2 };
        let numbers = for_entry * self.delays_ns.len() + self.plan.graph.nodes().len();
        size_of::<Self>() + 4 * numbers + size_of_val(&self.others[..])
    }

    pub fn unpack(&self) -> Plan {
        let path = |&delay_ns: &u32| {
            Path::Clear(Channel {
                delay: Time(delay_ns.into()),
                ..self.usual
            })
        };
        let mut paths: Arc<[Path]> = self.delays_ns.iter().map(path).collect();
        let own = Arc::get_mut(&mut paths).expect("it is new");
        for &(place, path) in &self.others {
            own[place] = path;
        }
        Plan {
            paths,
            ..self.plan.clone()
        }
    }
}
