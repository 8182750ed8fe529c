//! A checked document written out again as TOML, with every `--set` applied. Its paths are
//! absolute, so the file runs from wherever it is put.

use super::document::{Document, Entry, Origin, Value};
use crate::base::{Error, Result};
use std::fmt::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

#[derive(Clone, Default)]
pub(crate) struct Recording {
    /// Each key outside any section, with its value as TOML.
    top: Vec<(String, String)>,
    /// Each with its heading first.
    sections: Vec<String>,
    /// The name and the text of each input that cannot be read again, such as a pipe. These must be
    /// written beside the TOML.
    pub copies: Vec<(String, String)>,
    /// Every file that was read and still exists, with links followed.
    inputs: Vec<PathBuf>,
    is_portable: bool,
}

impl Recording {
    /// Call it after the document's files have been opened.
    pub fn of(document: &Document) -> Self {
        Self::default().filled(document)
    }

    /// For another machine: every file is among the copies, and there is no command.
    pub fn portable(document: &Document) -> Self {
        Self {
            is_portable: true,
            ..Self::default()
        }
        .filled(document)
    }

    fn filled(self, document: &Document) -> Self {
        let mut recording = self;
        if let Origin::File(source, _) = &document.root.origin {
            recording
                .inputs
                .extend(Path::new(&source.name).canonicalize());
        }
        for Entry { key, item, .. } in document.root.entries() {
            match &item.value {
                Value::Table(entries) => recording.add_section(&format!("[{key}]"), entries),
                Value::List(items) => {
                    for item in items {
                        recording.add_section(&format!("[[{key}]]"), item.entries());
                    }
                }
                value => {
                    let text = recording.toml_of(value);
                    recording.top.push((key.clone(), text));
                }
            }
        }
        recording
    }

    /// Whether the scenario was read from this file, under any of its names.
    pub fn is_input(&self, path: &Path) -> bool {
        let identity = |path: &Path| {
            let file = path.metadata().ok().filter(|file| file.is_file())?;
            Some((file.dev(), file.ino()))
        };
        let wanted = identity(path);
        wanted.is_some() && self.inputs.iter().any(|input| identity(input) == wanted)
    }

    /// Refuses an output that would replace an input.
    pub fn protect_inputs(&self, output: &Path) -> Result<()> {
        if !self.is_input(output) {
            return Ok(());
        }
        let message = format!(
            "{} is an input of this scenario, and would be replaced",
            output.display()
        );
        Err(Error::new(message).help("write to another name or folder"))
    }

    /// The whole file. The keys in `first` come first, and replace the document's own.
    pub fn to_toml(&self, first: &[(&str, u32)]) -> String {
        let mut text = String::new();
        for (key, value) in first {
            let _ = writeln!(text, "{key} = {value}");
        }
        for (key, value) in &self.top {
            if first.iter().all(|(replaced, _)| replaced != key) {
                let _ = writeln!(text, "{key} = {value}");
            }
        }
        text + &self.sections.concat()
    }

    fn add_section(&mut self, heading: &str, entries: &[Entry]) {
        let mut text = format!("\n{heading}\n");
        for Entry { key, item, .. } in entries {
            let value = if self.is_portable && key == "command" {
                "[]".into()
            } else {
                self.toml_of(&item.value)
            };
            let _ = writeln!(text, "{key} = {value}");
        }
        self.sections.push(text);
    }

    /// Puts other entries in place of a repeated section's. Their values are numbers and texts.
    pub fn replace_section(
        &mut self,
        name: &str,
        entries: impl Iterator<Item = Vec<(&'static str, serde_json::Value)>>,
    ) {
        let heading = format!("\n[[{name}]]\n");
        self.sections.retain(|text| !text.starts_with(&heading));
        for keys in entries {
            let mut text = heading.clone();
            for (key, value) in keys {
                let _ = writeln!(
                    text,
                    "{key} = {}",
                    value.as_str().map_or_else(|| value.to_string(), quoted)
                );
            }
            self.sections.push(text);
        }
    }

    fn toml_of(&mut self, value: &Value) -> String {
        match value {
            Value::Text(text) => quoted(text),
            Value::Integer(number) => number.to_string(),
            // The shortest digits that read back as the same number.
            Value::Float(number) => format!("{number:?}"),
            Value::List(items) => {
                let items: Vec<String> =
                    items.iter().map(|item| self.toml_of(&item.value)).collect();
                format!("[{}]", items.join(", "))
            }
            Value::Path(path, source) => {
                quoted(&self.lasting_path(path, source.get().map(|source| &*source.text)))
            }
            Value::Boolean(value) => value.to_string(),
            Value::Table(entries) => {
                let pair = |Entry { key, item, .. }: &Entry| {
                    format!("{key} = {}", self.toml_of(&item.value))
                };
                let pairs: Vec<String> = entries.iter().map(pair).collect();
                format!("{{ {} }}", pairs.join(", "))
            }
        }
    }

    /// `text` is what was read from the path, if anything was.
    fn lasting_path(&mut self, path: &Path, text: Option<&str>) -> String {
        let path = Path::new(".").join(path);
        let real = path.canonicalize().unwrap_or(path);
        let Some(text) = text else {
            return if self.is_portable {
                ".".into()
            } else {
                real.to_string_lossy().into_owned()
            };
        };
        if real.is_file() && !self.is_portable {
            self.inputs.push(real.clone());
            // TOML cannot hold a path that is not UTF-8.
            if let Some(path) = real.to_str() {
                return path.to_owned();
            }
        }
        let name = format!("scenario.input-{}.txt", self.copies.len() + 1);
        self.copies.push((name.clone(), text.to_owned()));
        name
    }
}

/// All but letters, digits and printable ASCII is escaped. The reader of files changes unusual
/// spaces, line ends and minus signs, and so must not see them.
fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            ' '..='~' => quoted.push(c),
            _ if c.is_alphanumeric() => quoted.push(c),
            _ => quoted += &format!("\\U{:08X}", u32::from(c)),
        }
    }
    quoted + "\""
}
