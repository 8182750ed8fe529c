//! A hash of all that decides a scenario's results, by which a study knows the runs that it has.

use super::portable::SECTIONS_WITH_COMMAND;
use super::{KeptFiles, Scenario, ScenarioBuilder, unusable};
use crate::base::{Error, Result};
use crate::keys::{Recording, Section};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::Xxh3;

/// A word of a command that ends in one of these is code, and not a file that the program writes.
const SCRIPTS: [&str; 7] = ["py", "sh", "js", "jl", "m", "r", "jar"];

impl ScenarioBuilder {
    /// Loads the scenario, with a hash of all that it reads but the seed. It refuses the scenario if one
    /// of the `varied` assignments is overridden.
    pub(crate) fn load_and_hash(
        &self,
        varied: &[String],
        kept: &KeptFiles,
    ) -> Result<(Scenario, u64)> {
        let (scenario, document) = self.load_with_document()?;
        if let Some(lost) = varied.iter().find(|own| !document.holds(own)) {
            let message = format!("a later key overrides {lost}, which then has no effect");
            return Err(
                Error::new(message).help("vary each value once, or put the wider key first")
            );
        }
        let recording = Recording::portable(&document);
        let mut hash = Xxh3::new();
        let mut add = |bytes: &[u8]| {
            hash.update(&bytes.len().to_le_bytes());
            hash.update(bytes);
        };
        add(recording.to_toml(&[("seed", 0)]).as_bytes());
        for (_, text) in &recording.copies {
            add(text.as_bytes());
        }
        for name in SECTIONS_WITH_COMMAND {
            let mut is_first_file = true;
            for (word, file) in command(&document.root().section(name)) {
                add(word.as_bytes());
                let Some(file) = file else { continue };
                let is_script = SCRIPTS.iter().any(|own| {
                    file.extension()
                        .is_some_and(|end| end.eq_ignore_ascii_case(own))
                });
                if std::mem::take(&mut is_first_file) || is_script {
                    kept.watch_program(&file);
                }
                add(&kept.hash(&file).to_le_bytes());
            }
        }
        Ok((unusable::warn(scenario), hash.digest()))
    }
}

/// Each word of a section's command, with the file that it names. Most words name none.
fn command(section: &Section<'_>) -> Vec<(String, Option<PathBuf>)> {
    let keys = section.values();
    let folder = Path::new(keys["folder"].as_str().unwrap_or(""));
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    let mut words = Vec::new();
    for word in keys["command"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|word| word.as_str())
    {
        let mut folders = vec![folder.to_owned()];
        if words.is_empty() && !word.contains('/') {
            folders.splice(..0, std::env::split_paths(&search_path));
        }
        let file = folders
            .iter()
            .map(|folder| folder.join(word))
            .find(|path| path.is_file());
        words.push((word.to_owned(), file));
    }
    words
}
