//! What a key may hold, as read from the schema that `schemars` derives for its struct.

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::Value as Json;
use std::ops::RangeInclusive;

/// A struct of keys, with its type hidden: `Keys::json_schema`.
pub(crate) type KeySchema = fn(&mut SchemaGenerator) -> Schema;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Key {
    pub name: String,
    pub help: String,
    pub default: Option<Json>,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Number(RangeInclusive<f64>),
    Whole(RangeInclusive<i128>),
    /// A whole number counts as text too, so that a node's number needs no quotes.
    Text,
    Choice(Vec<String>),
    Boolean,
    File,
    /// By default, the folder of the file that gave the key `beside`.
    Folder {
        beside: String,
    },
    /// A lone value counts as a list of one.
    List(Box<Shape>),
    Table(Vec<Key>),
}

impl Key {
    /// A key that is not a field of any struct.
    pub fn new(name: &str, help: &str, shape: Shape) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            default: None,
            shape,
        }
    }
}

impl Shape {
    /// A section with all these keys. Two structs may share a key only if they declare it alike.
    pub fn table(groups: impl IntoIterator<Item = Vec<Key>>) -> Self {
        let mut keys: Vec<Key> = Vec::new();
        for key in groups.into_iter().flatten() {
            match keys.iter().find(|earlier| earlier.name == key.name) {
                Some(earlier) => assert_eq!(*earlier, key, "a key is declared in two ways"),
                None => keys.push(key),
            }
        }
        Self::Table(keys)
    }

    /// For a section that a file may have several of.
    pub fn repeated(self) -> Self {
        Self::List(Box::new(self))
    }

    /// The keys of a section, repeated or not. Anything else has none.
    pub(super) fn keys(&self) -> &[Key] {
        match self {
            Self::Table(keys) => keys,
            Self::List(item) => item.keys(),
            _ => &[],
        }
    }

    pub(super) fn of_key(&self, name: &str) -> Option<&Self> {
        let key = self.keys().iter().find(|key| key.name == name)?;
        Some(&key.shape)
    }

    /// Every key with this name, as `--set` writes it. Those of sections that do not repeat are first.
    pub fn dotted_keys(&self, name: &str) -> Vec<String> {
        let mut dotted = Vec::new();
        if self
            .of_key(name)
            .is_some_and(|shape| shape.keys().is_empty())
        {
            dotted.push(name.to_owned());
        }
        let mut sections: Vec<&Key> = self.keys().iter().collect();
        sections.sort_by_key(|section| section.shape.is_repeated_section());
        for section in sections {
            if section.shape.of_key(name).is_some() {
                dotted.push(format!("{}.{name}", section.name));
            }
        }
        dotted
    }

    pub(super) fn is_repeated_section(&self) -> bool {
        matches!(self, Self::List(item) if matches!(**item, Self::Table(_)))
    }
}

pub(crate) fn keys_of<Keys: JsonSchema>() -> Vec<Key> {
    declared(Keys::json_schema)
}

pub(crate) fn declared(declaration: KeySchema) -> Vec<Key> {
    let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
    let schema = declaration(&mut settings.into_generator()).to_value();
    let mut keys = Vec::new();
    for (name, field) in schema["properties"].as_object().into_iter().flatten() {
        let help = field["description"].as_str();
        let help = help.unwrap_or_else(|| panic!("the key {name} has no doc comment"));
        keys.push(Key {
            name: name.clone(),
            help: help.replace('\n', " "),
            default: field.get("default").cloned(),
            shape: shape_of(field),
        });
    }
    keys
}

/// Panics on a type that TOML keys cannot have. Every command builds every shape, so any test finds
/// it.
fn shape_of(field: &Json) -> Shape {
    // An `Option` adds null to the types, or to the alternatives. TOML has no null.
    if let Some(alternatives) = field["anyOf"].as_array() {
        return shape_of(&alternatives[0]);
    }
    let choices = choices_of(field);
    if !choices.is_empty() {
        return Shape::Choice(choices);
    }
    let kind = field["type"].as_str().or(field["type"][0].as_str());
    let bound = |name: &str| field[name].as_f64();
    match (kind, field["format"].as_str()) {
        (Some("number"), _) => {
            let bounds = bound("minimum").zip(bound("maximum"));
            let (least, most) =
                bounds.expect("a number needs a range, which keeps out nan and inf");
            Shape::Number(least..=most)
        }
        (Some("integer"), format) => {
            let widest = if format == Some("uint64") {
                u64::MAX
            } else {
                u32::MAX.into()
            };
            let least = bound("minimum").map_or(0, |least| least as i128);
            let most = bound("maximum").map_or(widest.into(), |most| most as i128);
            Shape::Whole(least..=most)
        }
        (Some("string"), Some("file")) => Shape::File,
        (Some("string"), Some("folder")) => {
            let beside = field["beside"]
                .as_str()
                .expect("a folder says what it is beside");
            Shape::Folder {
                beside: beside.into(),
            }
        }
        (Some("boolean"), _) => Shape::Boolean,
        (Some("string"), _) => Shape::Text,
        (Some("array"), _) => Shape::List(Box::new(shape_of(&field["items"]))),
        _ => panic!("a key cannot have this type: {field}"),
    }
}

/// The variants of an enum. Each that has a doc comment is an alternative of its own.
fn choices_of(field: &Json) -> Vec<String> {
    let plain = field["enum"].as_array().into_iter().flatten();
    let names = plain.chain(field.get("const")).filter_map(Json::as_str);
    let mut choices: Vec<String> = names.map(String::from).collect();
    for alternative in field["oneOf"].as_array().into_iter().flatten() {
        choices.extend(choices_of(alternative));
    }
    choices
}
