//! A scenario with the text of all its files, for a machine that has none of them. It holds no
//! command, and opening it reads nothing from disk, whatever its sender put in it.

use super::sections::SHAPE;
use super::{Scenario, ScenarioBuilder, load, unusable};
use crate::base::Result;
use crate::formats::{Remarks, Source};
use crate::keys::{Document, Origin, Recording, Value};
use serde::{Deserialize, Serialize};
use std::path::Path;
use xxhash_rust::xxh3::Xxh3;

#[derive(Serialize, Deserialize)]
pub(crate) struct PortableScenario {
    toml: String,
    /// Each with the name that the TOML gives it.
    files: Vec<(String, String)>,
}

const SECTIONS_WITH_COMMAND: [&str; 2] = ["app", "launch"];

impl ScenarioBuilder {
    pub(crate) fn pack(&self) -> Result<PortableScenario> {
        Ok(PortableScenario::of(&self.load_with_document()?.1))
    }

    /// Also adds to `hash` all that decides the results, as far as slotlink can see.
    pub(crate) fn load_and_hash(&self, hash: &mut Xxh3) -> Result<Scenario> {
        let (scenario, document) = self.load_with_document()?;
        let portable = PortableScenario::of(&document);
        hash.update(portable.toml.as_bytes());
        for (_, text) in &portable.files {
            hash.update(text.as_bytes());
        }
        for name in SECTIONS_WITH_COMMAND {
            let keys = document.root().section(name).values();
            let folder = Path::new(keys["folder"].as_str().unwrap_or(""));
            let words = keys["command"].as_array().into_iter().flatten();
            for word in words.filter_map(|word| word.as_str()) {
                hash.update(word.as_bytes());
                hash_file(&folder.join(word), hash);
            }
        }
        Ok(unusable::warn(scenario))
    }
}

/// A word of a command may name the program. Most words name no file, and add nothing.
fn hash_file(path: &Path, hash: &mut Xxh3) {
    const MOST_BYTES: u64 = 16 << 20;
    if path
        .metadata()
        .is_ok_and(|file| file.is_file() && file.len() <= MOST_BYTES)
    {
        hash.update(&std::fs::read(path).unwrap_or_default());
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
