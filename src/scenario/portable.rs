//! A scenario with the text of all its files, for a machine that has none of them. It holds no
//! command, and opening it reads nothing from disk, whatever its sender put in it.

use super::sections::SHAPE;
use super::{Scenario, ScenarioBuilder, load};
use crate::base::Result;
use crate::formats::{Remarks, Source};
use crate::keys::{Document, Origin, Recording, Value};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct PortableScenario {
    toml: String,
    /// Each with the name that the TOML gives it.
    files: Vec<(String, String)>,
}

pub(super) const SECTIONS_WITH_COMMAND: [&str; 2] = ["app", "launch"];

impl ScenarioBuilder {
    pub(crate) fn pack(&self) -> Result<PortableScenario> {
        Ok(PortableScenario::of(&self.load_with_document()?.1))
    }
}

impl PortableScenario {
    fn of(document: &Document) -> Self {
        let recording = Recording::portable(document);
        Self {
            toml: recording.to_toml(&[]),
            files: recording.copies,
        }
    }

    /// Programs are started with this machine's own `command`.
    pub fn open(&self, command: &[String]) -> Result<Scenario> {
        let mut document = Document::parse(&SHAPE, Source::new("scenario", &self.toml))?;
        let origin = Origin::argument("the worker's command");
        for section in SECTIONS_WITH_COMMAND {
            let key = format!("{section}.command");
            if document.has(&key) {
                document.set(&key, Value::texts(command, &origin), origin.clone())?;
            }
        }
        document.check()?;
        document.supply(&self.files);
        load::load("scenario".into(), &mut document, Remarks::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_portable_scenario_can_neither_read_a_file_nor_bring_a_command() {
        let portable = |toml: String| PortableScenario {
            toml,
            files: Vec::new(),
        };
        let elements = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/elements.tle");
        let reads = format!("satellites.elements = '{elements}'");
        assert!(Scenario::from_toml(&reads).is_ok());
        assert!(portable(reads).open(&[]).is_err());

        for keys in [
            "app.kind = 'program'\napp.Command = 'theirs'\napp.folder = '/theirs'",
            "launch.command = 'theirs'",
        ] {
            let opened = portable(format!("nodes.count = 2\n{keys}")).open(&["ours".into()]);
            let toml = opened.unwrap().recording.to_toml(&[]);
            assert!(toml.contains("ours") && !toml.contains("theirs"), "{toml}");
        }
    }
}
