//! One table of a checked document: its values as typed structs, and errors that point into it.

use super::check::out_of_range;
use super::document::{Entry, Item, Origin, Value};
use super::{InputFile, Key, KeySchema, Shape, declared};
use crate::base::{Error, Place, Result};
use crate::formats::{Remarks, Source};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json, json};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub(crate) struct Section<'a> {
    name: &'a str,
    origin: &'a Origin,
    entries: &'a [Entry],
    shape: &'a Shape,
}

impl<'a> Section<'a> {
    pub(super) fn new(
        name: &'a str,
        origin: &'a Origin,
        entries: &'a [Entry],
        shape: &'a Shape,
    ) -> Self {
        Self {
            name,
            origin,
            entries,
            shape,
        }
    }

    fn item(&self, key: &str) -> Option<&'a Item> {
        let entry = self.entries.iter().find(|entry| entry.key == key)?;
        Some(&entry.item)
    }

    fn child(&self, key: &'a str, item: Option<&'a Item>) -> Self {
        let shape = self.shape.of_key(key).expect("the section is declared");
        match item {
            Some(item) => Self::new(key, &item.origin, item.entries(), shape),
            None => Self::new(key, self.origin, &[], shape),
        }
    }

    /// One that is left out has only defaults.
    pub fn section(&self, key: &'a str) -> Self {
        self.child(key, self.item(key))
    }

    /// The entries of a repeated section.
    pub fn sections(&self, key: &'a str) -> Vec<Self> {
        let Some(Item {
            value: Value::List(items),
            ..
        }) = self.item(key)
        else {
            return Vec::new();
        };
        items
            .iter()
            .map(|item| self.child(key, Some(item)))
            .collect()
    }

    /// The values of one of the structs that declare this section's keys.
    pub fn read<Keys: DeserializeOwned>(&self) -> Keys {
        serde_json::from_value(self.values()).expect("the section was checked against these keys")
    }

    /// Every key's value, or else its default, for a struct whose type is hidden.
    pub fn values(&self) -> Json {
        let mut values = Map::new();
        for key in self.shape.keys() {
            let given = self
                .item(&key.name)
                .and_then(|item| to_json(&key.name, item, &key.shape));
            if let Some(value) = given.or_else(|| key.default.clone()) {
                values.insert(key.name.clone(), value);
            }
        }
        values.into()
    }

    /// Whether the key is given, and does not only have its default.
    pub fn has(&self, key: &str) -> bool {
        self.item(key).is_some()
    }

    /// Whether the key is given with another value than its default.
    pub fn changes(&self, key: &str) -> bool {
        let declared = self.shape.keys().iter().find(|own| own.name == key);
        let default = declared
            .and_then(|own| own.default.clone())
            .unwrap_or_default();
        let value = &self.values()[key];
        let is_same_number = value.is_number() && value.as_f64() == default.as_f64();
        *value != default && !is_same_number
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

    /// For a key that this section cannot do without, as things are.
    pub fn need<T>(&self, key: &str, value: Option<T>, example: &str) -> Result<T> {
        value.ok_or_else(|| {
            let message = format!("[{}] needs `{key}`", self.name);
            self.error(key, message)
                .help(format!("add {key} = {example}"))
        })
    }

    /// For a key whose range other keys make narrower than it is declared.
    pub fn check_within<N: PartialOrd + Display>(
        &self,
        key: &str,
        value: N,
        range: RangeInclusive<N>,
    ) -> Result<()> {
        let Some(item) = self.item(key).filter(|_| !range.contains(&value)) else {
            return Ok(());
        };
        let what = match item.value {
            Value::Integer(_) => "a whole number",
            _ => "a number",
        };
        Err(out_of_range(key, item, what, &range))
    }

    /// Refuses the `keys`, which mean nothing `here`.
    pub fn refuse(&self, keys: &[&str], here: &str) -> Result<()> {
        self.refuse_if(|key| keys.contains(&key), here)
    }

    /// Refuses every key that is in none of the lists.
    pub fn only(&self, allowed: &[Vec<Key>], here: &str) -> Result<()> {
        self.refuse_if(
            |name| allowed.iter().flatten().all(|key| key.name != name),
            here,
        )
    }

    /// Refuses a key that only other `kinds` of this section have, and offers those kinds.
    pub fn only_for_kind(
        &self,
        allowed: &[Vec<Key>],
        here: &str,
        kinds: &[(&str, KeySchema)],
    ) -> Result<()> {
        let is_refused = |entry: &&Entry| allowed.iter().flatten().all(|key| key.name != entry.key);
        let Some(Entry { key, .. }) = self.entries.iter().find(is_refused) else {
            return Ok(());
        };
        let has_key =
            |(_, keys): &&(&str, KeySchema)| declared(*keys).iter().any(|own| own.name == *key);
        let names: Vec<&str> = kinds
            .iter()
            .filter(has_key)
            .map(|(name, _)| *name)
            .collect();
        let help = format!("remove it, or set kind = \"{}\"", names.join("\" or \""));
        self.refuse(&[key], here).map_err(|error| error.help(help))
    }

    fn refuse_if(&self, is_refused: impl Fn(&str) -> bool, here: &str) -> Result<()> {
        let Some(entry) = self.entries.iter().find(|entry| is_refused(&entry.key)) else {
            return Ok(());
        };
        let message = format!("`{}` does not apply {here}", entry.key);
        Err(entry.key_origin.error(message).help("remove it"))
    }

    pub fn open(&self, InputFile(key): &InputFile, remarks: &mut Remarks) -> Result<Rc<Source>> {
        open(
            self.item(key).expect("the file is of this section"),
            remarks,
        )
    }

    /// For a key that is a list of files.
    pub fn open_all(&self, key: &str, remarks: &mut Remarks) -> Result<Vec<Rc<Source>>> {
        let Some(Item {
            value: Value::List(items),
            ..
        }) = self.item(key)
        else {
            return Ok(Vec::new());
        };
        items.iter().map(|item| open(item, remarks)).collect()
    }
}

fn open(item: &Item, remarks: &mut Remarks) -> Result<Rc<Source>> {
    let Value::Path(path, text) = &item.value else {
        panic!("the key is not declared as a file");
    };
    if let Some(source) = text.get() {
        return Ok(source.clone());
    }
    let source = Source::read(path, remarks).map_err(|error| error.at(item.origin.place()))?;
    Ok(text.get_or_init(|| Rc::new(source)).clone())
}

/// `None` for a section, which is read by itself.
fn to_json(key: &str, item: &Item, shape: &Shape) -> Option<Json> {
    Some(match (&item.value, shape) {
        (Value::Text(text), _) => json!(text),
        (Value::Integer(number), _) => json!(number),
        (Value::Float(number), _) => json!(number),
        (Value::Boolean(value), _) => json!(value),
        // An `InputFile` holds its key, by which `open` finds the path and its place.
        (Value::Path(..), Shape::File) => json!(key),
        (Value::Path(path, _), _) => json!(path.to_string_lossy()),
        (Value::List(items), Shape::List(inner)) => {
            let items = items.iter().map(|item| to_json(key, item, inner));
            items.collect::<Option<Json>>()?
        }
        _ => return None,
    })
}
