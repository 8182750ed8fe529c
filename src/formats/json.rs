//! JSON read piece by piece, so that every piece knows its line.

use super::Source;
use crate::base::{Error, Result};
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::borrow::Cow;

/// A value not yet looked into.
#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    source: &'a Source,
    raw: &'a str,
}

impl<'a> Json<'a> {
    pub fn root(source: &'a Source) -> Result<Self> {
        let whole = Self {
            source,
            raw: &source.text,
        };
        Ok(whole.child(
            serde_json::from_str(whole.raw).map_err(|error| syntax_error(source, 0, &error))?,
        ))
    }

    /// The value that starts at `offset`, and where it ends.
    pub fn starting_at(
        source: &'a Source,
        offset: usize,
    ) -> Option<serde_json::Result<(Self, usize)>> {
        let value = serde_json::Deserializer::from_str(&source.text[offset..])
            .into_iter::<&RawValue>()
            .next()?;
        Some(value.map(|raw| {
            (
                Self {
                    source,
                    raw: raw.get(),
                },
                source.offset_of(raw.get()) + raw.get().len(),
            )
        }))
    }

    fn child(self, raw: &'a RawValue) -> Self {
        Self {
            raw: raw.get(),
            ..self
        }
    }

    pub fn line(self) -> usize {
        self.source.line_of(self.source.offset_of(self.raw))
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        self.source
            .error_at(self.source.offset_of(self.raw), message)
    }

    /// An object's members in order, repeated keys included.
    pub fn members(self) -> Result<Vec<(String, Self)>> {
        let Members(members) = serde_json::from_str(self.raw).map_err(|_| {
            self.error("expected an object")
                .help("write it in braces: {\"key\": value}")
        })?;
        Ok(members
            .into_iter()
            .map(|(key, raw)| (key, self.child(raw)))
            .collect())
    }

    pub fn is_object(self) -> bool {
        self.raw.starts_with('{')
    }

    pub fn is_list(self) -> bool {
        self.raw.starts_with('[')
    }

    pub fn is_text(self) -> bool {
        self.raw.starts_with('"')
    }

    /// Whether this key stands anywhere inside, in any letter case. `key` is in lower case.
    pub fn holds_key(self, key: &str) -> bool {
        self.raw
            .split('"')
            .any(|string| string.eq_ignore_ascii_case(key))
    }

    /// An object's members, a list's items with empty keys, or else nothing.
    pub fn children(self) -> Result<Vec<(String, Self)>> {
        if self.is_object() {
            self.members()
        } else if self.is_list() {
            Ok(self
                .items()?
                .into_iter()
                .map(|item| (String::new(), item))
                .collect())
        } else {
            Ok(Vec::new())
        }
    }

    pub fn items(self) -> Result<Vec<Self>> {
        let items: Vec<&RawValue> = serde_json::from_str(self.raw).map_err(|_| {
            self.error("expected a list")
                .help("write it in brackets: [a, b]")
        })?;
        Ok(items.into_iter().map(|raw| self.child(raw)).collect())
    }

    /// A string's content, or any other value as written; null is empty, and 3.0 is 3.
    pub fn text(self) -> Cow<'a, str> {
        match self.raw {
            "null" => "".into(),
            raw if raw.starts_with('"') => {
                serde_json::from_str::<String>(raw).map_or(raw.into(), Cow::from)
            }
            raw => raw.strip_suffix(".0").unwrap_or(raw).into(),
        }
    }
}

/// For an error met in reading from `offset` on.
pub(super) fn syntax_error(source: &Source, offset: usize, error: &serde_json::Error) -> Error {
    let lines_before: usize = source.text[offset..]
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1))
        .map(str::len)
        .sum();
    let text = error.to_string();
    let cause = text.split(" at line ").next().unwrap_or("");
    let help = if error.is_eof() {
        "the file is cut off: download or save it again"
    } else {
        "mend the JSON here"
    };
    source
        .error_at(
            offset + lines_before + error.column().saturating_sub(1),
            format!("this is not valid JSON: {cause}"),
        )
        .help(help)
}

struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
