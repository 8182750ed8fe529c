//! `--set`: changes to a document, by dotted key.

use super::Shape;
use super::document::{Document, Entry, Item, Origin, Value};
use crate::base::{Result, listed};
use toml::de::DeValue;

impl Document {
    /// Applies `key=value`. The value is TOML, or else plain text.
    pub fn assign(&mut self, assignment: &str) -> Result<()> {
        let origin = Origin::argument(&format!("--set {assignment}"));
        let Some((key, text)) = assignment.split_once('=') else {
            return Err(origin
                .error("this sets no value")
                .help("write it like --set links.loss=0.1"));
        };
        let value = match DeValue::parse(text.trim()) {
            Ok(value) => Item::convert(value.get_ref(), 0, &|_| origin.clone())?.value,
            Err(_) => Value::Text(text.trim().into()),
        };
        self.set(key, value, origin)
    }

    /// `key` is dotted. In a repeated section a number from 0 or a name picks one entry. With neither,
    /// all are set.
    pub fn set(&mut self, key: &str, value: Value, origin: Origin) -> Result<()> {
        let key = key.trim().to_lowercase().replace('[', ".").replace(']', "");
        let path: Vec<&str> = key.split('.').collect();
        set(
            &mut self.root,
            "",
            Some(self.shape),
            &path,
            &Item { origin, value },
        )
    }
}

/// Puts `new` at `path` under `item`, which is called `name`. There is no shape under a key that is
/// unknown: the check refuses it later, with the keys that there are.
fn set(
    item: &mut Item,
    name: &str,
    shape: Option<&Shape>,
    path: &[&str],
    new: &Item,
) -> Result<()> {
    let Some((&key, rest)) = path.split_first() else {
        *item = new.clone();
        return Ok(());
    };
    let mut index = key.parse::<usize>().ok();
    let repeated = shape.filter(|shape| shape.is_repeated_section());
    if index.is_none()
        && !rest.is_empty()
        && repeated.is_some_and(|shape| shape.of_key(key).is_none())
    {
        index = Some(place_by_name(item, name, key, &new.origin)?);
    }
    if repeated.is_some() && index.is_some() && matches!(item.value, Value::Table(_)) {
        item.value = Value::List(vec![item.clone()]);
    }
    let empty = || Item::empty(new.origin.clone());
    match (&mut item.value, index) {
        (Value::List(items), Some(index)) if index > items.len() => {
            let help = format!(
                "they count from 0, and {name}.{} would add one",
                items.len()
            );
            Err(new
                .origin
                .error(format!("there is no such entry in {name}"))
                .help(help))
        }
        (Value::List(items), Some(index)) => {
            if index == items.len() {
                items.push(empty());
            }
            set(&mut items[index], name, shape, rest, new)
        }
        (Value::List(items), None) => {
            // One list of stations takes the place of all the entries.
            let has_key = |item: &Item| item.entries().iter().any(|entry| entry.key == key);
            if (name, key) == ("stations", "file") && !items.iter().all(has_key) {
                items.truncate(1);
            }
            if items.is_empty() {
                items.push(empty());
            }
            items
                .iter_mut()
                .try_for_each(|item| set(item, name, shape, path, new))
        }
        (Value::Table(entries), _) => {
            drop_rivals(name, key, new, entries);
            let at = entries
                .iter()
                .position(|entry| entry.key == key)
                .unwrap_or(entries.len());
            if at == entries.len() {
                entries.push(Entry {
                    key: key.into(),
                    key_origin: new.origin.clone(),
                    item: empty(),
                });
            }
            let shape = shape.and_then(|shape| shape.of_key(key));
            set(&mut entries[at].item, key, shape, rest, new)
        }
        _ => {
            let message = format!("{name} is a value, and has no keys");
            Err(new.origin.error(message).help(format!("set {name} itself")))
        }
    }
}

/// Which entry of a repeated section has the name `wanted`. Keys are in lower case, and so is that.
fn place_by_name(item: &Item, section: &str, wanted: &str, origin: &Origin) -> Result<usize> {
    let entries = match &item.value {
        Value::List(entries) => entries,
        _ => std::slice::from_ref(item),
    };
    let mut names = Vec::new();
    let mut places = Vec::new();
    for (place, entry) in entries.iter().enumerate() {
        if let Some(Value::Text(name)) = entry.get("name").map(|name| &name.value) {
            names.push(name);
            if name.to_lowercase() == wanted {
                places.push(place);
            }
        }
    }
    let how_many = match places[..] {
        [place] => return Ok(place),
        [] => "no entry",
        _ => "more than one entry",
    };
    let mut help = format!("pick one by its number, like {section}.0");
    if !names.is_empty() {
        help += &format!(", or by its name: {}", listed(names, 10));
    }
    let message = format!("{how_many} of [[{section}]] is named `{wanted}`");
    Err(origin.error(message).help(help))
}

/// Some keys say what kind of thing a section is. Changing one drops what the file said for the old
/// kind, which the new kind would refuse.
fn drop_rivals(section: &str, key: &str, new: &Item, entries: &mut Vec<Entry>) {
    let old = entries.iter().find(|entry| entry.key == key);
    let kept: &[&str] = match (section, key) {
        ("app", "kind") => &["transfers"],
        ("schedule", "file") => &[],
        ("stations", "file") if old.is_none() => &[],
        ("schedule", "kind") => &["hold_slots"],
        ("faults", "kind") => &["from_slot"],
        ("satellites", "elements" | "ephemeris" | "walker" | "longitudes_deg") if old.is_none() => {
            &[
                "antennas",
                "ground_antennas",
                "name",
                "links_with",
                "min_off_nadir_deg",
                "max_off_nadir_deg",
                "max_range_km",
                "acquisition_s",
                "antenna_azimuths_deg",
                "antenna_reach_deg",
                "slew_deg_s",
                "storage_bytes",
                "rate_bps",
                "full_rate_km",
                "ground_rate_bps",
                "ground_full_rate_km",
            ]
        }
        _ => return,
    };
    if let (Some(Value::Text(old)), Value::Text(new)) = (old.map(|old| &old.item.value), &new.value)
        && old.eq_ignore_ascii_case(new)
    {
        return;
    }
    entries.retain(|entry| {
        matches!(entry.key_origin, Origin::Argument(_)) || kept.contains(&entry.key.as_str())
    });
}
