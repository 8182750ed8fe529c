//! What shards are started with, and what the nodes of one shard share.

use super::messages::ShardReport;
use super::router::Layout;
use crate::nodes::Conditions;
use crate::schedule::{Foresight, View};
use crate::transfers::RouteFinder;
use actix::Recipient;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// All that a process needs to start its shards, whatever the application.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Placement {
    pub conditions: Arc<Conditions>,
    pub layout: Layout,
    pub is_traced: bool,
    pub nodes_choose_peers: bool,
    /// How many slots ahead the nodes see.
    pub slots_in_view: u32,
}

/// How shards reach the schedule, in this process or in another.
#[derive(Clone)]
pub(crate) struct ScheduleAddress {
    pub reports: Recipient<ShardReport>,
    pub foresight: Arc<dyn Foresight>,
}

/// What every node of one shard reads.
pub(super) struct ShardSetting {
    pub placement: Placement,
    pub view: Rc<View>,
    pub route_finder: RefCell<RouteFinder>,
}

impl ShardSetting {
    pub fn new(placement: Placement, foresight: Arc<dyn Foresight>) -> Self {
        let view = Rc::new(View::new(foresight, placement.slots_in_view));
        Self {
            route_finder: RouteFinder::new(view.clone(), placement.conditions.clone()).into(),
            view,
            placement,
        }
    }
}
