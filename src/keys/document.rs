//! A TOML file as a tree in which every value knows where it came from.

use super::Shape;
use crate::base::{Error, Place, Result};
use crate::formats::Source;
use serde_json::Value as Json;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use toml::de::{DeTable, DeValue};

pub(crate) struct Document {
    pub(super) shape: &'static Shape,
    pub(super) root: Item,
}

#[derive(Clone)]
pub(crate) enum Origin {
    /// With the offset in its text.
    File(Rc<Source>, usize),
    /// The command line.
    Argument(Rc<str>),
}

#[derive(Clone)]
pub(crate) struct Item {
    pub(super) origin: Origin,
    pub(super) value: Value,
}

#[derive(Clone)]
pub(crate) enum Value {
    Text(String),
    Integer(i128),
    Float(f64),
    Boolean(bool),
    List(Vec<Item>),
    Table(Vec<Entry>),
    /// A path from the current folder, with the file's text once it has been read. The text is kept
    /// because a pipe can be read only once.
    Path(PathBuf, OnceCell<Rc<Source>>),
}

#[derive(Clone)]
pub(crate) struct Entry {
    /// In lower case.
    pub(super) key: String,
    pub(super) key_origin: Origin,
    pub(super) item: Item,
}

impl Origin {
    pub fn argument(text: &str) -> Self {
        Self::Argument(text.into())
    }

    pub(super) fn place(&self) -> Place {
        match self {
            Self::File(source, offset) => source.place_at(*offset),
            Self::Argument(text) => Place::Named(text.to_string()),
        }
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place())
    }

    /// What paths are relative to: the file's folder, or on the command line the current one.
    pub(super) fn folder(&self) -> &Path {
        let folder = match self {
            Self::File(source, _) => Path::new(&source.name).parent(),
            Self::Argument(_) => None,
        };
        folder.unwrap_or(Path::new(""))
    }
}

impl Value {
    /// A file that has been read already.
    pub fn file(path: &Path, source: Source) -> Self {
        Self::Path(path.into(), Rc::new(source).into())
    }

    /// Null, which TOML does not have, becomes an empty text.
    pub fn of_json(json: &Json, origin: &Origin) -> Self {
        let item = |json| Item {
            origin: origin.clone(),
            value: Self::of_json(json, origin),
        };
        let entry = |(key, json): (&String, _)| Entry {
            key: key.to_lowercase(),
            key_origin: origin.clone(),
            item: item(json),
        };
        match json {
            Json::Null => Self::Text(String::new()),
            Json::Bool(value) => Self::Boolean(*value),
            Json::Number(number) => number.as_i128().map_or_else(
                || Self::Float(number.as_f64().unwrap_or(f64::NAN)),
                Self::Integer,
            ),
            Json::String(text) => Self::Text(text.clone()),
            Json::Array(items) => Self::List(items.iter().map(item).collect()),
            Json::Object(members) => Self::Table(members.iter().map(entry).collect()),
        }
    }

    pub fn texts(texts: &[String], origin: &Origin) -> Self {
        let item = |text: &String| Item {
            origin: origin.clone(),
            value: Self::Text(text.clone()),
        };
        Self::List(texts.iter().map(item).collect())
    }
}

impl Document {
    pub fn empty(shape: &'static Shape, origin: Origin) -> Self {
        Self {
            shape,
            root: Item::empty(origin),
        }
    }

    pub fn parse(shape: &'static Shape, source: Source) -> Result<Self> {
        let source = Rc::new(source);
        let table = DeTable::parse(&source.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let line = source.text.lines().nth(source.line_of(offset) - 1);
            let message = format!("this is not valid TOML: {}", error.message());
            source
                .error_at(offset, message)
                .help(remedy(line.unwrap_or("")))
        })?;
        let origin = |offset| Origin::File(source.clone(), offset);
        let root = Item::convert(&DeValue::Table(table.into_inner()), 0, &origin)?;
        Ok(Self { shape, root })
    }

    /// `key` may be dotted. It is looked for as given, before any check.
    pub fn has(&self, key: &str) -> bool {
        key.split('.').try_fold(&self.root, Item::get).is_some()
    }

    /// How many entries a repeated section has.
    pub fn count(&self, section: &str) -> usize {
        match self.root.get(section).map(|item| &item.value) {
            Some(Value::List(entries)) => entries.len(),
            other => usize::from(other.is_some()),
        }
    }

    /// Whether some value still comes from this assignment, and no later one has replaced it.
    pub fn holds(&self, assignment: &str) -> bool {
        self.root.has_value_from(&format!("--set {assignment}"))
    }

    /// Gives each path of a checked document the text that `read` has for it, if any.
    pub fn fill_files(&mut self, read: &mut dyn FnMut(&Path) -> Option<Source>) {
        self.root.for_each_path(&mut |path, text| {
            if text.get().is_none()
                && let Some(source) = read(path)
            {
                *text = Rc::new(source).into();
            }
        });
    }

    /// Where a file gives this dotted key; `None` if nothing does, or the command line does.
    pub fn place_in_file(&self, key: &str) -> Option<Place> {
        let item = key.split('.').try_fold(&self.root, Item::get)?;
        matches!(item.origin, Origin::File(..)).then(|| item.origin.place())
    }

    /// Gives each path of a checked document its text from `copies`, so that none is read from disk.
    /// Any other path becomes the current folder.
    pub fn supply(&mut self, copies: &[(String, String)]) {
        self.root.for_each_path(&mut |path, text| {
            let copy = copies.iter().find(|(name, _)| path == Path::new(name));
            let (name, content) = copy.map_or((".", ""), |(name, text)| (name, text));
            *text = Rc::new(Source::new(name, content)).into();
            *path = ".".into();
        });
    }

    /// Refuses a file of another version. Call it before anything is said of the file's keys, since
    /// a newer version may have other keys.
    pub fn check_version(&self, version: u32) -> Result<()> {
        match self.root.get("version") {
            None => Ok(()),
            Some(Item {
                value: Value::Integer(given),
                ..
            }) if *given == version.into() => Ok(()),
            Some(item) => Err(item
                .origin
                .error(format!(
                    "this slotlink reads scenarios of version {version} only"
                ))
                .help("upgrade slotlink, or mend the number")),
        }
    }
}

impl Item {
    pub(super) fn empty(origin: Origin) -> Self {
        Self {
            origin,
            value: Value::Table(Vec::new()),
        }
    }

    fn for_each_path(&mut self, visit: &mut dyn FnMut(&mut PathBuf, &mut OnceCell<Rc<Source>>)) {
        match &mut self.value {
            Value::Path(path, text) => visit(path, text),
            Value::List(items) => {
                for item in items {
                    item.for_each_path(visit);
                }
            }
            Value::Table(entries) => {
                for entry in entries {
                    entry.item.for_each_path(visit);
                }
            }
            _ => {}
        }
    }

    fn has_value_from(&self, argument: &str) -> bool {
        match &self.value {
            Value::List(items) if !items.is_empty() => {
                items.iter().any(|item| item.has_value_from(argument))
            }
            Value::Table(entries) if !entries.is_empty() => entries
                .iter()
                .any(|entry| entry.item.has_value_from(argument)),
            _ => matches!(&self.origin, Origin::Argument(own) if **own == *argument),
        }
    }

    pub(super) fn entries(&self) -> &[Entry] {
        match &self.value {
            Value::Table(entries) => entries,
            _ => &[],
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<&Self> {
        let entry = self.entries().iter().find(|entry| entry.key == key)?;
        Some(&entry.item)
    }

    /// `origin` says where an offset in the parsed text is.
    pub(super) fn convert(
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
            DeValue::Integer(number) => {
                let parsed = i128::from_str_radix(number.as_str(), number.radix());
                Value::Integer(parsed.map_err(|_| too_large())?)
            }
            DeValue::Float(number) => {
                Value::Float(number.as_str().parse().map_err(|_| too_large())?)
            }
            DeValue::Boolean(value) => Value::Boolean(*value),
            DeValue::Array(array) => {
                let mut items = Vec::new();
                for item in array {
                    items.push(Self::convert(item.get_ref(), item.span().start, origin)?);
                }
                Value::List(items)
            }
            DeValue::Table(table) => {
                // In the file's order, so that the first error in it is the one reported.
                let mut members: Vec<_> = table.iter().collect();
                members.sort_by_key(|(key, _)| key.span().start);
                let mut entries = Vec::new();
                for (key, item) in members {
                    entries.push(Entry {
                        key: key.get_ref().to_lowercase(),
                        key_origin: origin(key.span().start),
                        item: Self::convert(item.get_ref(), item.span().start, origin)?,
                    });
                }
                Value::Table(entries)
            }
        };
        Ok(Self {
            origin: origin(offset),
            value,
        })
    }
}

/// What is most likely wrong with a line that is not TOML.
fn remedy(line: &str) -> &'static str {
    let is_decimal_comma =
        |bytes: &[u8]| bytes[1] == b',' && bytes[0].is_ascii_digit() && bytes[2].is_ascii_digit();
    if line.contains(['“', '”', '‘', '’', '„']) {
        "use straight quotes: \"like this\""
    } else if line.contains('\\') {
        "write paths with / or in 'single quotes'"
    } else if line.as_bytes().windows(3).any(is_decimal_comma) {
        "write numbers with a decimal point, and no thousands mark"
    } else {
        "a line is key = value or a [section], each once; text goes in \"quotes\", and comments \
         start with #"
    }
}
