//! A scenario's TOML as a tree in which every value knows where it came from, and `--set`.

use crate::base::{Error, Place, Result};
use crate::formats::Source;
use std::rc::Rc;
use toml::de::{DeTable, DeValue};

/// The sections that a scenario may have several of.
const REPEATED: [&str; 4] = ["satellites", "stations", "overrides", "faults"];

#[derive(Clone)]
pub(super) enum Origin {
    File(Rc<Source>, usize),
    /// The command line.
    Argument(Rc<str>),
}

#[derive(Clone)]
pub(super) struct Item {
    pub origin: Origin,
    pub value: Value,
}

#[derive(Clone)]
pub(super) enum Value {
    Text(String),
    Integer(i128),
    Float(f64),
    Boolean,
    List(Vec<Item>),
    Table(Vec<Entry>),
    /// In place of a path: a file that was read to see what it is, and may be a pipe.
    File(Rc<Source>),
}

#[derive(Clone)]
pub(super) struct Entry {
    /// In lower case.
    pub key: String,
    pub key_origin: Origin,
    pub item: Item,
}

impl Origin {
    pub fn place(&self) -> Place {
        match self {
            Self::File(source, offset) => source.place_at(*offset),
            Self::Argument(text) => Place::Named(text.to_string()),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place())
    }
}

impl Item {
    pub fn empty(origin: Origin) -> Self {
        Self {
            origin,
            value: Value::Table(Vec::new()),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else {
            return None;
        };
        entries
            .iter()
            .find(|entry| entry.key == key)
            .map(|entry| &entry.item)
    }

    pub fn parse(source: Source) -> Result<Self> {
        let source = Rc::new(source);
        let table = DeTable::parse(&source.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = source
                .text
                .lines()
                .nth(source.line_of(offset) - 1)
                .unwrap_or("");
            source
                .error_at(
                    offset,
                    format!("this is not valid TOML: {}", error.message()),
                )
                .help(remedy(line))
        })?;
        Self::convert(&DeValue::Table(table.into_inner()), 0, &|offset| {
            Origin::File(source.clone(), offset)
        })
    }

    fn convert(
        value: &DeValue<'_>,
        offset: usize,
        origin: &dyn Fn(usize) -> Origin,
    ) -> Result<Self> {
        let too_large = || {
            origin(offset)
                .error("this number is too large")
                .help("use a smaller one")
        };
        let value = match value {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Integer(number) => Value::Integer(
                i128::from_str_radix(number.as_str(), number.radix()).map_err(|_| too_large())?,
            ),
            DeValue::Float(number) => {
                Value::Float(number.as_str().parse().map_err(|_| too_large())?)
            }
            DeValue::Boolean(_) => Value::Boolean,
            DeValue::Array(items) => Value::List(
                items
                    .iter()
                    .map(|item| Self::convert(item.get_ref(), item.span().start, origin))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => {
                let mut members: Vec<_> = table.iter().collect();
                members.sort_by_key(|(key, _)| key.span().start);
                let entries = members.into_iter().map(|(key, item)| {
                    let item = Self::convert(item.get_ref(), item.span().start, origin)?;
                    Ok(Entry {
                        key: key.get_ref().to_lowercase(),
                        key_origin: origin(key.span().start),
                        item,
                    })
                });
                Value::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self {
            origin: origin(offset),
            value,
        })
    }

    /// Applies `key=value`. The value is TOML, or else plain text.
    pub fn assign(&mut self, assignment: &str) -> Result<()> {
        let origin = Origin::Argument(format!("--set {assignment}").into());
        let Some((key, text)) = assignment.split_once('=') else {
            return Err(origin
                .error("this sets no value")
                .help("write it like --set links.loss=0.1"));
        };
        let item = match DeValue::parse(text.trim()) {
            Ok(value) => Self::convert(value.get_ref(), 0, &|_| origin.clone())?,
            Err(_) => Self {
                origin,
                value: Value::Text(text.trim().into()),
            },
        };
        self.set(key, &item)
    }

    /// `key` is dotted. In a repeated section a number picks one, from 0; with none, all are set.
    pub fn set(&mut self, key: &str, item: &Self) -> Result<()> {
        let key = key.trim().to_lowercase().replace('[', ".").replace(']', "");
        self.set_path("", &key.split('.').collect::<Vec<_>>(), item)
    }

    fn set_path(&mut self, name: &str, path: &[&str], new: &Self) -> Result<()> {
        let Some((&key, rest)) = path.split_first() else {
            *self = new.clone();
            return Ok(());
        };
        if REPEATED.contains(&name)
            && matches!(self.value, Value::Table(_))
            && key.parse::<usize>().is_ok()
        {
            self.value = Value::List(vec![self.clone()]);
        }
        match (&mut self.value, key.parse::<usize>()) {
            (Value::List(items), Ok(index)) if index <= items.len() => {
                if index == items.len() {
                    items.push(Self::empty(new.origin.clone()));
                }
                items[index].set_path(name, rest, new)
            }
            (Value::List(items), Err(_)) => {
                if items.is_empty() {
                    items.push(Self::empty(new.origin.clone()));
                }
                items
                    .iter_mut()
                    .try_for_each(|item| item.set_path(name, path, new))
            }
            (Value::List(items), _) => Err(new
                .origin
                .error(format!("there is no such entry in {name}"))
                .help(format!(
                    "they count from 0, and {name}.{} would add one",
                    items.len()
                ))),
            (Value::Table(entries), _) => {
                drop_rivals(name, key, new, entries);
                let at = entries
                    .iter()
                    .position(|entry| entry.key == key)
                    .unwrap_or_else(|| {
                        entries.push(Entry {
                            key: key.into(),
                            key_origin: new.origin.clone(),
                            item: Self::empty(new.origin.clone()),
                        });
                        entries.len() - 1
                    });
                entries[at].item.set_path(key, rest, new)
            }
            _ => Err(new
                .origin
                .error(format!("{name} is a value, and has no keys"))
                .help(format!("set {name} itself"))),
        }
    }
}

/// Setting what kind of thing a section is replaces what the file said for another choice.
fn drop_rivals(section: &str, key: &str, new: &Item, entries: &mut Vec<Entry>) {
    let is_same = |entry: &Entry| matches!((&entry.item.value, &new.value), (Value::Text(old), Value::Text(new)) if entry.key == key && old.eq_ignore_ascii_case(new));
    let kept: &[&str] = match (section, key) {
        ("app", "kind") | ("schedule", "file") => &[],
        ("schedule", "kind") => &["hold_slots"],
        ("faults", "kind") => &["from_slot"],
        ("satellites", "elements" | "walker") if entries.iter().all(|entry| entry.key != key) => {
            &["antennas"]
        }
        _ => return,
    };
    if !entries.iter().any(is_same) {
        entries.retain(|entry| {
            matches!(entry.key_origin, Origin::Argument(_)) || kept.contains(&entry.key.as_str())
        });
    }
}

/// What is most likely wrong with a line that is not TOML.
fn remedy(line: &str) -> &'static str {
    let has_decimal_comma = line
        .as_bytes()
        .windows(3)
        .any(|bytes| bytes[1] == b',' && bytes[0].is_ascii_digit() && bytes[2].is_ascii_digit());
    if line.contains(['“', '”', '‘', '’', '„']) {
        "use straight quotes: \"like this\""
    } else if line.contains('\\') {
        "write paths with / or in 'single quotes'"
    } else if has_decimal_comma {
        "write numbers with a decimal point, and no thousands mark"
    } else {
        "a line is key = value or a [section], each once; text goes in \"quotes\", and comments start with #"
    }
}
