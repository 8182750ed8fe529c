//! The key `columns`: what the user says that a table's columns mean, where their names do not.

use super::Source;
use super::table::{Table, column_name};
use crate::base::{Error, Result, listed};

/// A column that has one of these words in its name would be misread under any key.
const OTHER_UNITS: [&str; 14] = [
    "km", "ft", "feet", "rad", "radians", "kbps", "mbps", "gbps", "kbit", "mbit", "ms", "minutes",
    "hours", "days",
];

/// Each key that is given, with its column's name.
#[derive(Default)]
pub(crate) struct Meanings(Vec<(String, String)>);

impl Meanings {
    /// `values` are those of the section `columns`.
    pub fn new(values: &serde_json::Value) -> Result<Self> {
        let mut meanings = Self::default();
        for (key, header) in values.as_object().into_iter().flatten() {
            let header = header.as_str().unwrap_or_default();
            let name = column_name(header);
            if name.is_empty() || meanings.key_of(&name).is_some() {
                let message = format!("`{key}` needs a column of its own, and has \"{header}\"");
                return Err(Error::new(message).help("give each key the name of another column"));
            }
            if let Some(unit) = name.split('_').find(|word| OTHER_UNITS.contains(word))
                && key.contains('_')
            {
                let message = format!("the column \"{header}\" is in {unit}, and `{key}` is not");
                return Err(
                    Error::new(message).help(format!("convert the column, and name it {key}"))
                );
            }
            meanings.0.push((key.clone(), name));
        }
        Ok(meanings)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The key that a column of this name is given to.
    pub(super) fn key_of(&self, name: &str) -> Option<&str> {
        let name = column_name(name);
        let (key, _) = self.0.iter().find(|(_, own)| *own == name)?;
        Some(key)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(key, _)| key.as_str())
    }

    /// The first column that is named, and is not among `names`.
    pub(super) fn missing(&self, names: &[String]) -> Option<&str> {
        let is_there = |own: &String| names.iter().any(|name| column_name(name) == *own);
        let (_, name) = self.0.iter().find(|(_, own)| !is_there(own))?;
        Some(name)
    }

    /// The place among `names` of the column for `key`. If the user does not say, `guess` picks among
    /// the columns that have no other meaning.
    pub(super) fn find(
        &self,
        key: &str,
        names: &[String],
        guess: impl FnOnce(&[String]) -> Option<usize>,
    ) -> Option<usize> {
        if self.keys().any(|own| own == key) {
            return names.iter().position(|name| self.key_of(name) == Some(key));
        }
        guess(&self.unclaimed(names))
    }

    /// `names`, with an empty one for each column that has a meaning.
    pub(super) fn unclaimed(&self, names: &[String]) -> Vec<String> {
        let free = |name: &String| self.key_of(name).map_or(name.clone(), |_| String::new());
        names.iter().map(free).collect()
    }

    /// The error for a file whose header lacks a column that is named, or one for the `needed` keys.
    pub(super) fn refusal(&self, source: &Source, what: &str, needed: &[&str]) -> Error {
        let Some((line, headers)) = Table::likely_header(source) else {
            return source
                .error(format!("this file has no columns for {what}"))
                .help(format!("start it with the header {}", needed.join(",")));
        };
        let message = match self.missing(&headers) {
            Some(name) => format!("`columns` names \"{name}\", and this file has no such column"),
            None => format!("this file has no columns for {what}"),
        };
        let help = format!(
            "its columns are {}; {}",
            listed(&headers, 8),
            way_out(&headers, needed)
        );
        source.error_on(line, message).help(help)
    }
}

/// A remedy that shows `columns` with a file's own headers.
pub(super) fn way_out(headers: &[impl AsRef<str>], keys: &[&str]) -> String {
    let pairs = keys.iter().zip(headers);
    let pairs: Vec<String> = pairs
        .map(|(key, header)| format!("{key} = {:?}", header.as_ref()))
        .collect();
    format!(
        "`columns`, beside the file, says what a column means, as in columns = {{ {} }}",
        pairs.join(", ")
    )
}
