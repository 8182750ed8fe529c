//! Holds a document against its shape. Every refusal names the key, its place and a remedy.
//!
//! The check also puts each value into the one form that its key has: a choice in lower case, a
//! lone value in a list, a path from the current folder.

use super::document::{Document, Entry, Item, Origin, Value};
use super::{Key, Section, Shape};
use crate::base::{Error, Result, closest, suggestion};
use std::cell::OnceCell;
use std::fmt::Display;
use std::ops::RangeInclusive;

impl Document {
    pub fn check(&mut self) -> Result<()> {
        check("", &mut self.root, self.shape, self.shape)
    }

    /// The top of a document that has passed the check.
    pub fn root(&self) -> Section<'_> {
        Section::new("", &self.root.origin, self.root.entries(), self.shape)
    }
}

/// `top` is the shape of the whole document.
fn check(name: &str, item: &mut Item, shape: &Shape, top: &Shape) -> Result<()> {
    item.value = match shape {
        Shape::Table(keys) => return check_table(name, item, keys, top),
        Shape::List(inner) => return check_list(name, item, inner, top),
        Shape::Number(range) => {
            let number = match item.value {
                Value::Integer(number) => Some(number as f64),
                Value::Float(number) => Some(number),
                _ => None,
            };
            let number = number.filter(|number| range.contains(number));
            Value::Float(number.ok_or_else(|| out_of_range(name, item, "a number", range))?)
        }
        Shape::Whole(range) => {
            let number = match item.value {
                Value::Integer(number) => Some(number),
                Value::Float(number) if number.fract() == 0.0 => Some(number as i128),
                _ => None,
            };
            let number = number.filter(|number| range.contains(number));
            Value::Integer(number.ok_or_else(|| out_of_range(name, item, "a whole number", range))?)
        }
        Shape::Boolean if matches!(item.value, Value::Boolean(_)) => return Ok(()),
        Shape::Boolean => {
            return Err(item
                .origin
                .error(format!("`{name}` must be true or false"))
                .help("write it with no quotes"));
        }
        Shape::Text => Value::Text(text_of(name, item)?),
        Shape::Choice(choices) => Value::Text(choice_of(name, item, choices)?),
        Shape::File | Shape::Folder { .. } if matches!(item.value, Value::Path(..)) => {
            return Ok(());
        }
        Shape::File | Shape::Folder { .. } => {
            let path = item.origin.folder().join(text_of(name, item)?);
            Value::Path(path, OnceCell::new())
        }
    };
    Ok(())
}

fn check_list(name: &str, item: &mut Item, inner: &Shape, top: &Shape) -> Result<()> {
    if let Value::List(items) = &mut item.value {
        return items
            .iter_mut()
            .try_for_each(|item| check(name, item, inner, top));
    }
    check(name, item, inner, top)?;
    item.value = Value::List(vec![item.clone()]);
    Ok(())
}

fn check_table(name: &str, item: &mut Item, keys: &[Key], top: &Shape) -> Result<()> {
    let Value::Table(entries) = &mut item.value else {
        let help = match name {
            "columns" => "write it like columns = { key = \"the column's name\" }".into(),
            _ => format!("write [{name}] on a line, with its keys below"),
        };
        return Err(item
            .origin
            .error(format!("{name} must be a section"))
            .help(help));
    };
    let mut seen = Vec::new();
    for entry in entries.iter_mut() {
        let Some(key) = keys.iter().find(|key| key.name == entry.key) else {
            return Err(unknown_key(name, entry, keys, top));
        };
        if seen.contains(&&key.name) {
            let error = entry
                .key_origin
                .error(format!("`{}` is given twice", key.name));
            return Err(error.help("keep one; letter case does not tell keys apart"));
        }
        seen.push(&key.name);
        check(&key.name, &mut entry.item, &key.shape, top)?;
    }
    for key in keys.iter().filter(|key| !seen.contains(&&key.name)) {
        if let Shape::Folder { beside } = &key.shape
            && let Some(other) = entries.iter().find(|entry| entry.key == *beside)
        {
            entries.push(folder_entry(&key.name, other.item.origin.clone()));
        }
    }
    Ok(())
}

fn folder_entry(key: &str, origin: Origin) -> Entry {
    let value = Value::Path(origin.folder().into(), OnceCell::new());
    Entry {
        key: key.into(),
        key_origin: origin.clone(),
        item: Item { origin, value },
    }
}

fn unknown_key(section: &str, entry: &Entry, keys: &[Key], top: &Shape) -> Error {
    let names: Vec<&str> = keys.iter().map(|key| key.name.as_str()).collect();
    let elsewhere = top.dotted_keys(&entry.key);
    let help = match closest(&entry.key, names.iter().copied()) {
        _ if elsewhere == [entry.key.as_str()] && section != "columns" => {
            format!(
                "`{}` belongs to no section: in a file, put it above the first",
                entry.key
            )
        }
        _ if !elsewhere.is_empty() && section != "columns" => {
            format!("did you mean `{}`?", elsewhere.join("` or `"))
        }
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the keys here are {}", names.join(", ")),
    };
    let mut message = format!("unknown key `{}`", entry.key);
    if !section.is_empty() {
        message += &format!(" in [{section}]");
    }
    entry.key_origin.error(message).help(help)
}

/// `what` is "a number" or "a whole number".
pub(super) fn out_of_range(
    name: &str,
    item: &Item,
    what: &str,
    range: &RangeInclusive<impl Display>,
) -> Error {
    let found = match &item.value {
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => format!("{number:?}"),
        Value::Text(text) => format!("the text \"{text}\""),
        Value::Boolean(_) => "true or false".into(),
        Value::List(_) | Value::Table(_) | Value::Path(..) => "a list or a section".into(),
    };
    let mut help = format!("give {what} from {} to {}", range.start(), range.end());
    if let Value::Text(text) = &item.value
        && text.starts_with(|c: char| c.is_ascii_digit())
        && text.ends_with(char::is_alphabetic)
    {
        help += ". The key's name has the unit, so write no other; 3.5e9 is 3,500,000,000";
    }
    item.origin
        .error(format!("`{name}` cannot be {found}"))
        .help(help)
}

fn text_of(name: &str, item: &Item) -> Result<String> {
    match &item.value {
        Value::Text(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        _ => Err(item
            .origin
            .error(format!("`{name}` must be text"))
            .help("put it in \"quotes\"")),
    }
}

fn choice_of(name: &str, item: &Item, choices: &[String]) -> Result<String> {
    let text = text_of(name, item)?;
    if let Some(choice) = choices
        .iter()
        .find(|choice| choice.eq_ignore_ascii_case(text.trim()))
    {
        return Ok(choice.clone());
    }
    let near = suggestion(&text, choices.iter().map(String::as_str));
    let help = format!("{near}The choices are {}", choices.join(", "));
    Err(item
        .origin
        .error(format!("`{name}` cannot be \"{text}\""))
        .help(help))
}
