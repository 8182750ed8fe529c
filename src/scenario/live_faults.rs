//! Faults of a run under way: read from a request's JSON, and written back into the scenario.

use super::sections::SHAPE;
use super::{Scenario, faults};
use crate::base::{Error, Result, Slot};
use crate::keys::{Document, Origin, Value};
use crate::protocol::Fault;
use serde_json::{Map, Value as Json, json};
use std::sync::Arc;

impl Scenario {
    /// Reads the keys of `[[faults]]`, and `slots` for its length. By default it starts in `first_open`.
    pub(crate) fn read_fault(&self, keys: Map<String, Json>, first_open: Slot) -> Result<Fault> {
        let mut lengths = Vec::new();
        let mut own = Map::new();
        for (key, value) in keys.into_iter().filter(|(_, value)| !value.is_null()) {
            if key.eq_ignore_ascii_case("slots") {
                lengths.push(value);
            } else {
                own.insert(key, value);
            }
        }
        let has = |name: &str| own.keys().any(|key| key.eq_ignore_ascii_case(name));
        let ends = lengths.len() + usize::from(has("to_slot"));
        if !has("from_slot") {
            own.insert("from_slot".into(), json!(first_open));
        }
        let origin = Origin::argument("the request");
        let mut document = Document::empty(&SHAPE, origin.clone());
        document.set("faults", Value::of_json(&own.into(), &origin), origin)?;
        document.check()?;
        let mut fault = faults::read(&document.root(), &self.roster)?.remove(0);

        if ends > 1 {
            return Err(
                Error::new("the fault's end is given twice").help("give `slots` or `to_slot`")
            );
        }
        if let Some(length) = lengths.first() {
            let (Fault::Crash { slots, .. } | Fault::Cut { slots, .. }) = &mut fault else {
                return Err(Error::new("`slots` does not apply to a pause")
                    .help("give its length in `seconds`"));
            };
            let after_first = length
                .as_u64()
                .and_then(|length| u32::try_from(length.checked_sub(1)?).ok());
            let after_first = after_first.ok_or_else(|| {
                Error::new(format!("`slots` cannot be {length}"))
                    .help("give a whole number from 1, or leave it out for no end")
            })?;
            *slots = *slots.start()..=Slot(slots.start().0.saturating_add(after_first));
        }
        Ok(fault)
    }

    /// Its keys under `[[faults]]`.
    pub(crate) fn fault_keys(&self, fault: &Fault) -> Vec<(&'static str, Json)> {
        let id = |node| json!(self.roster.id(node));
        let mut keys = vec![("kind", json!(fault.kind()))];
        match *fault {
            Fault::Crash { node, .. } | Fault::Pause { node, .. } => keys.push(("node", id(node))),
            Fault::Cut { a, b, .. } => keys.extend([("a", id(a)), ("b", id(b))]),
        }
        let (first, last) = fault.slots().into_inner();
        keys.push(("from_slot", json!(first)));
        match fault {
            Fault::Pause { length, .. } => keys.push(("seconds", json!(length.seconds()))),
            _ if last != Fault::NO_END => keys.push(("to_slot", json!(last))),
            _ => {}
        }
        keys.extend(
            fault
                .known_after()
                .map(|after| ("known_after_s", json!(after.seconds()))),
        );
        keys
    }

    pub(crate) fn describe_fault(&self, fault: &Fault) -> String {
        faults::describe(fault, &self.roster).1
    }

    /// The same scenario, as if it had been written with these faults.
    pub(crate) fn with_faults(&self, all: Vec<Fault>) -> Self {
        let mut scenario = self.clone();
        let entries = all.iter().map(|fault| self.fault_keys(fault));
        Arc::make_mut(&mut scenario.recording).replace_section("faults", entries);
        scenario.description.faults = all
            .iter()
            .map(|fault| faults::describe(fault, &self.roster))
            .collect();
        scenario.faults = all;
        scenario
    }
}
