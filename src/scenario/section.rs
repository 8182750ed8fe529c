//! Typed access to one table of a scenario. Every refusal names the key, its place and a remedy.

use super::document::{Entry, Item, Origin, Value};
use crate::base::{Error, Place, Result, Time, closest};
use crate::formats::{Remarks, Source};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// No offset, delay or pause is longer than this, which is over three years.
const LONGEST_S: f64 = 1e8;

#[derive(Clone)]
pub(super) struct Section<'a> {
    name: &'a str,
    origin: &'a Origin,
    entries: &'a [Entry],
}

impl<'a> Section<'a> {
    /// Refuses any key but `keys`.
    pub fn new(name: &'a str, item: &'a Item, keys: &[&str]) -> Result<Self> {
        let Value::Table(entries) = &item.value else {
            return Err(item
                .origin
                .error(format!("{name} must be a section"))
                .help(format!("write [{name}] on a line, with its keys below")));
        };
        for (
            at,
            Entry {
                key, key_origin, ..
            },
        ) in entries.iter().enumerate()
        {
            if !keys.contains(&key.as_str()) {
                let help = closest(key, keys.iter().copied()).map_or_else(
                    || format!("the keys here are {}", keys.join(", ")),
                    |near| format!("did you mean `{near}`?"),
                );
                let within = if name.is_empty() {
                    String::new()
                } else {
                    format!(" in [{name}]")
                };
                return Err(key_origin
                    .error(format!("unknown key `{key}`{within}"))
                    .help(help));
            }
            if entries[..at].iter().any(|earlier| earlier.key == *key) {
                return Err(key_origin
                    .error(format!("`{key}` is given twice"))
                    .help("keep one; letter case does not tell keys apart"));
            }
        }
        Ok(Self {
            name,
            origin: &item.origin,
            entries,
        })
    }

    fn item(&self, key: &str) -> Option<&'a Item> {
        self.entries
            .iter()
            .find(|entry| entry.key == key)
            .map(|entry| &entry.item)
    }

    pub fn has(&self, key: &str) -> bool {
        self.item(key).is_some()
    }

    /// Where the key's value is or, if it is absent, the section.
    pub fn place(&self, key: &str) -> Place {
        self.item(key)
            .map_or(self.origin, |item| &item.origin)
            .place()
    }

    pub fn error(&self, key: &str, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place(key))
    }

    pub fn missing(&self, key: &str, example: &str) -> Error {
        self.error(key, format!("[{}] needs `{key}`", self.name))
            .help(format!("add {key} = {example}"))
    }

    /// Refuses the `keys`, which mean nothing `here`.
    pub fn refuse(&self, keys: &[&str], here: &str) -> Result<()> {
        let Some(entry) = self
            .entries
            .iter()
            .find(|entry| keys.contains(&entry.key.as_str()))
        else {
            return Ok(());
        };
        Err(entry
            .key_origin
            .error(format!("`{}` does not apply {here}", entry.key))
            .help("remove it"))
    }

    /// Refuses all but the `keys`.
    pub fn only(&self, keys: &[&str], here: &str) -> Result<()> {
        self.refuse(
            &self
                .entries
                .iter()
                .map(|entry| entry.key.as_str())
                .filter(|key| !keys.contains(key))
                .collect::<Vec<_>>(),
            here,
        )
    }

    /// A section that may be left out.
    pub fn section(&self, key: &'a str, keys: &[&str]) -> Result<Self> {
        self.item(key).map_or(
            Ok(Self {
                name: key,
                origin: self.origin,
                entries: &[],
            }),
            |item| Self::new(key, item, keys),
        )
    }

    pub fn sections(&self, key: &'a str, keys: &[&str]) -> Result<Vec<Self>> {
        self.items(key)
            .iter()
            .map(|item| Self::new(key, item, keys))
            .collect()
    }

    /// A list's items; a lone value counts as a list of one.
    fn items(&self, key: &str) -> &'a [Item] {
        match self.item(key) {
            Some(Item {
                value: Value::List(items),
                ..
            }) => items,
            other => other.map_or(&[], std::slice::from_ref),
        }
    }

    pub fn number(&self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        self.within(key, "a number", range, |value| match *value {
            Value::Integer(number) => Some(number as f64),
            Value::Float(number) => Some(number),
            _ => None,
        })
    }

    pub fn whole<N: TryFrom<i128> + PartialOrd + Display>(
        &self,
        key: &str,
        range: RangeInclusive<N>,
    ) -> Result<Option<N>> {
        self.within(key, "a whole number", range, |value| match *value {
            Value::Integer(number) => number.try_into().ok(),
            Value::Float(number) if number.fract() == 0.0 => (number as i128).try_into().ok(),
            _ => None,
        })
    }

    /// A span of time that is not negative.
    pub fn span(&self, key: &str) -> Result<Option<Time>> {
        Ok(self.number(key, 0.0..=LONGEST_S)?.map(Time::from_seconds))
    }

    pub fn offset(&self, key: &str) -> Result<Option<Time>> {
        Ok(self
            .number(key, -LONGEST_S..=LONGEST_S)?
            .map(Time::from_seconds))
    }

    fn within<N: PartialOrd + Display>(
        &self,
        key: &str,
        what: &str,
        range: RangeInclusive<N>,
        read: impl Fn(&Value) -> Option<N>,
    ) -> Result<Option<N>> {
        let Some(item) = self.item(key) else {
            return Ok(None);
        };
        read(&item.value)
            .filter(|number| range.contains(number))
            .map(Some)
            .ok_or_else(|| {
                let found = match &item.value {
                    Value::Integer(number) => number.to_string(),
                    Value::Float(number) => format!("{number:?}"),
                    Value::Text(text) => format!("the text \"{text}\""),
                    Value::Boolean => "true or false".into(),
                    Value::List(_) | Value::Table(_) | Value::File(_) => {
                        "a list or a section".into()
                    }
                };
                item.origin
                    .error(format!("`{key}` cannot be {found}"))
                    .help(format!(
                        "give {what} from {} to {}",
                        range.start(),
                        range.end()
                    ))
            })
    }

    pub fn text(&self, key: &str) -> Result<Option<String>> {
        self.item(key).map(|item| text_of(key, item)).transpose()
    }

    pub fn texts(&self, key: &str) -> Result<Vec<String>> {
        self.items(key)
            .iter()
            .map(|item| text_of(key, item))
            .collect()
    }

    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(text) = self.text(key)? else {
            return Ok(None);
        };
        let names = || choices.iter().map(|&(name, _)| name);
        choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text.trim()))
            .map(|&(_, choice)| Some(choice))
            .ok_or_else(|| {
                let near = closest(&text, names())
                    .map(|near| format!("did you mean \"{near}\"? "))
                    .unwrap_or_default();
                self.error(key, format!("`{key}` cannot be \"{text}\""))
                    .help(format!(
                        "{near}The choices are {}",
                        names().collect::<Vec<_>>().join(", ")
                    ))
            })
    }

    /// What the key's paths are relative to: the scenario file, or for `--set` the current folder.
    pub fn folder(&self, key: &str) -> PathBuf {
        match self.item(key).map(|item| &item.origin) {
            Some(Origin::File(source, _)) => Path::new(&source.name)
                .parent()
                .unwrap_or(Path::new(""))
                .into(),
            _ => PathBuf::new(),
        }
    }

    /// Reads the file that the key names.
    pub fn source(&self, key: &str, remarks: &mut Remarks) -> Result<Option<Rc<Source>>> {
        if let Some(Item {
            value: Value::File(source),
            ..
        }) = self.item(key)
        {
            return Ok(Some(source.clone()));
        }
        let Some(path) = self.text(key)? else {
            return Ok(None);
        };
        Source::read(&self.folder(key).join(path), remarks)
            .map(|source| Some(source.into()))
            .map_err(|error| error.at(self.place(key)))
    }
}

/// A catalogue number may be written without quotes.
fn text_of(key: &str, item: &Item) -> Result<String> {
    match &item.value {
        Value::Text(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        _ => Err(item
            .origin
            .error(format!("`{key}` must be text"))
            .help("put it in \"quotes\"")),
    }
}
