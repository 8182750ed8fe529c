//! What applications tell the user: figures and notes.

use crate::base::{NodeId, Time};
use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// How many distinct names a process takes from programs and from other machines.
const MOST_NAMES: usize = 4096;

/// Takes a node's figures and notes as a slot closes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// The node that is reporting.
    pub(crate) node: NodeId,
    pub(crate) figures: Vec<Figure>,
    pub(crate) notes: Vec<Note>,
    /// In place of `compute_s`.
    #[serde(skip)]
    pub(crate) spent: Option<Time>,
}

impl Report {
    /// Sets one of this node's figures, which stands until it is set again. Figures reach the
    /// summary, the CSV files, the metrics and the report, averaged over the nodes that have them:
    /// as a root mean square if the name has `_rms` in it. A run takes up to 64 names.
    pub fn figure(&mut self, name: &'static str, value: f64) {
        self.figures.push(Figure {
            node: self.node,
            name: FigureName(name),
            value,
        });
    }

    /// Adds a line to `notes.csv`. The summary shows the first few.
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(Note {
            node: self.node,
            text: text.into(),
        });
    }

    /// Sets this slot's compute time, in place of `compute_s`. Several calls add up.
    ///
    /// # Panics
    /// Unless `seconds` is from 0 to 100,000,000.
    pub fn spend(&mut self, seconds: f64) {
        assert!(
            (0.0..=1e8).contains(&seconds),
            "a slot cannot take {seconds} s to compute"
        );
        self.spent = Some(self.spent.unwrap_or_default() + Time::from_seconds(seconds));
    }

    pub(crate) fn of(node: NodeId) -> Self {
        Self {
            node,
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Figure {
    pub node: NodeId,
    pub name: FigureName,
    pub value: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Note {
    pub node: NodeId,
    pub text: String,
}

/// A name that costs nothing to copy, since every node may report it in every slot.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct FigureName(pub &'static str);

impl FigureName {
    /// For a name that is only known at run time. Each is stored once, for the life of the process.
    pub(crate) fn intern(name: &str) -> Result<Self, String> {
        static KNOWN: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = known.get(name) {
            return Ok(Self(known));
        }
        if known.len() >= MOST_NAMES || name.len() > 200 {
            return Err(
                "there are too many names of figures, or one is over 200 bytes: keep values out \
                 of names"
                    .into(),
            );
        }
        let name: &'static str = name.to_owned().leak();
        known.insert(name);
        Ok(Self(name))
    }
}

impl<'de> Deserialize<'de> for FigureName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::intern(<&str>::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
