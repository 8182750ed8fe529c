//! A scenario as timed automata, for UPPAAL: an automaton for each node's each slot, and for each
//! message. It uses no functions, urgent channels or tables, so that other checkers can read it too.

mod templates;
mod xml;

use super::envelope::Assumptions;
use crate::base::{Error, NodeId, Result, Time};
use crate::protocol::{Mode, Path};
use crate::scenario::Scenario;
use crate::schedule::Plan;

const MOST_AUTOMATA: usize = 20_000;
/// UPPAAL's zones add two bounds, and each must be under 2^29 - 1 for the sum to hold.
const MOST_TICKS: i64 = (1 << 29) - 2;
/// A node takes two steps in each slot, and UPPAAL's `int` ends at 32,767.
const MOST_SLOTS: u32 = 16_383;

/// `capacities` has one for each node whose stash is to be watched.
pub(crate) fn uppaal(
    scenario: &Scenario,
    message_bytes: Option<usize>,
    capacities: &[(NodeId, u32)],
) -> Result<String> {
    let mut plans = Vec::new();
    let mut automata = 0;
    for plan in scenario.plans().take(scenario.slots as usize) {
        automata += scenario.roster.len() + plan.graph.entry_count();
        if automata > MOST_AUTOMATA || plan.slot.0 >= MOST_SLOTS {
            let message = format!(
                "a timed model takes up to {MOST_AUTOMATA} automata and {MOST_SLOTS} slots, and this scenario passes that in slot {}",
                plan.slot
            );
            return Err(Error::new(message)
                .help("a checker copes with a few nodes and slots: try --slots 3"));
        }
        plans.push(plan);
    }
    // The finest tick in which every time fits.
    let mut model = Model {
        scenario,
        assumed: super::assumed(scenario, message_bytes),
        tick: 1,
        most_ticks: 0,
        declarations: Vec::new(),
        instances: Vec::new(),
    };
    loop {
        model.build(&plans, capacities);
        if model.most_ticks <= MOST_TICKS {
            return Ok(model.xml());
        }
        model.tick *= 10;
    }
}

struct Model<'a> {
    scenario: &'a Scenario,
    assumed: Assumptions,
    /// In nanoseconds.
    tick: i64,
    most_ticks: i64,
    declarations: Vec<String>,
    /// Each name, with its template and arguments.
    instances: Vec<(String, String)>,
}

impl Model<'_> {
    /// Two arguments: `least` rounded down, and `most` rounded up. So the model has every real run.
    fn ticks(&mut self, least: Time, most: Time) -> String {
        let high = -(-most.0).div_euclid(self.tick);
        self.most_ticks = self.most_ticks.max(high);
        // No clock is below 0, so all that is less means the same.
        format!(
            "{}, {}",
            least.0.div_euclid(self.tick).max(-1),
            high.max(-1)
        )
    }

    fn build(&mut self, plans: &[Plan], capacities: &[(NodeId, u32)]) {
        let conditions = &self.scenario.conditions;
        self.most_ticks = 0;
        self.instances.clear();
        self.declarations = vec![
            format!(
                "// Written by slotlink. A tick is {} ns. Nodes are numbered in scenario order.",
                self.tick
            ),
            "clock now; clock w; int late = 0; int over = 0;".into(),
        ];
        let fastest = conditions
            .nodes
            .iter()
            .map(|own| own.greatest_offset)
            .max()
            .unwrap_or_default();
        for (node, own) in self.scenario.roster.nodes().zip(&conditions.nodes) {
            self.declarations.push(format!(
                "clock x{node}; clock z{node}; clock p{node}; int step{node} = 0; int stash{node} = 0; broadcast chan go{node}_0;"
            ));
            let boundary = self.ticks(fastest - own.greatest_offset, fastest - own.least_offset);
            self.instances.push((
                format!("start{node}"),
                format!("Start({boundary}, x{node}, go{node}_0)"),
            ));
            for plan in plans {
                self.add_slot(node, plan);
                self.add_messages(node, plan);
            }
        }
        // No stash holds more than there are automata, so a larger capacity means the same.
        for (node, capacity) in capacities {
            self.instances.push((
                format!("watch{node}"),
                format!(
                    "Watch({}, stash{node})",
                    capacity.min(&(MOST_AUTOMATA as u32))
                ),
            ));
        }
        self.instances.push(("end".into(), "End()".into()));
    }

    fn add_slot(&mut self, node: NodeId, plan: &Plan) {
        let conditions = &self.scenario.conditions;
        let own = format!("{node}_{}", plan.slot);
        let next = format!("{node}_{}", plan.slot.next());
        let missing = if plan.faults.is_crashed(node) {
            0
        } else {
            plan.graph.peers(node).len()
        };
        self.declarations.push(format!(
            "clock y{own}; int missing{own} = {missing}; broadcast chan opens{own}; chan full{own}; broadcast chan go{next};"
        ));
        let [open, end] = match conditions.mode {
            Mode::Clocked => {
                [plan.slot, plan.slot.next()].map(|slot| conditions.slot_length.start_of(slot))
            }
            Mode::Free => [Time::ZERO; 2],
        };
        let compute = if plan.slot.0 == 0 {
            Time::ZERO
        } else {
            conditions.nodes[node.index()].compute
        };
        let times = [open, end, compute, open - compute, plan.faults.pause(node)]
            .map(|time| self.ticks(time, time));
        let arguments = format!(
            "x{node}, z{node}, p{node}, step{node}, missing{own}, go{own}, opens{own}, go{next}, full{own}"
        );
        self.instances.push((
            format!("slot{own}"),
            format!("Slot({}, {arguments})", times.join(", ")),
        ));
    }

    /// A message that cannot arrive has no automaton, and stays missing.
    fn add_messages(&mut self, from: NodeId, plan: &Plan) {
        let slot = plan.slot;
        for (to, path) in plan.routes(from) {
            let Path::Clear(channel) = path else { continue };
            if plan.faults.is_crashed(from)
                || plan.faults.is_crashed(to)
                || plan.faults.is_cut(from, to)
            {
                continue;
            }
            let transit = self.ticks(
                channel.arrival(Time::ZERO, self.assumed.least_bytes),
                channel.arrival(Time::ZERO, self.assumed.most_bytes)
                    + self.scenario.conditions.jitter,
            );
            let receiver = format!(
                "z{to}, step{to}, missing{to}_{slot}, stash{to}, opens{to}_{slot}, full{to}_{slot}"
            );
            let instance = format!(
                "Message({transit}, {}, y{from}_{slot}, opens{from}_{slot}, {receiver})",
                2 * slot.0 + 1
            );
            self.instances
                .push((format!("message{from}_{to}_{slot}"), instance));
        }
    }

    fn xml(&self) -> String {
        let conditions = &self.scenario.conditions;
        let mut system = String::new();
        for (name, instance) in &self.instances {
            system += &format!("{name} = {instance};\n");
        }
        let names: Vec<&str> = self
            .instances
            .iter()
            .map(|(name, _)| name.as_str())
            .collect();
        system += &format!("system {};", names.join(", "));
        let templates = [
            templates::start(),
            templates::slot(conditions.mode),
            templates::message(conditions.loss),
            templates::watch(),
            templates::end(),
        ];
        let closed = self
            .scenario
            .roster
            .nodes()
            .map(|node| format!("step{node} == {}", 2 * self.scenario.slots));
        xml::document(&self.declarations.join("\n"), &templates, &system).replace(
            "@ALL_CLOSED@",
            &closed.collect::<Vec<_>>().join(" &amp;&amp; "),
        )
    }
}
