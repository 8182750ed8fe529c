//! The lists that `--vary` and `--seeds` take.

use crate::base::{Error, Place, Result};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::RangeInclusive;
use toml::de::DeValue;

pub(super) const MOST_RUNS: usize = 1_000_000;

/// A key that a study varies, and the values that it takes.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) key: String,
    /// As `--set` takes them.
    pub(super) values: Vec<String>,
}

pub(super) fn too_many_runs() -> Error {
    Error::new("the study is over the limit of 1,000,000 runs").help("give fewer values or seeds")
}

impl Axis {
    /// Each value is read as [`ScenarioBuilder::set`](crate::scenario::ScenarioBuilder::set) reads it.
    ///
    /// # Errors
    /// If there is no value, a value is given twice, or the key is `seed`.
    pub fn new(key: &str, values: impl IntoIterator<Item = impl Display>) -> Result<Self, Error> {
        let key = key.trim().to_lowercase();
        if key == "seed" {
            return Err(Error::new("seeds are what a group's runs differ in")
                .help("give them as --seeds 1..10"));
        }
        let values = values.into_iter().take(MOST_RUNS + 1);
        let values: Vec<String> = values.map(|value| value.to_string()).collect();
        if values.is_empty() {
            return Err(Error::new(format!("{key} has no values")).help("give it at least one"));
        }
        check_distinct(values.iter().cloned())?;
        Ok(Self { key, values })
    }

    pub(crate) fn parse(argument: &str) -> Result<Self> {
        let axis = match argument.split_once('=') {
            Some((key, list)) => expand(list).and_then(|values| Self::new(key, values)),
            None => Err(Error::new("this gives no values")
                .help("write it like --vary links.loss=0,0.05,0.2")),
        };
        axis.map_err(|error| error.at(Place::Named(format!("--vary {argument}"))))
    }

    /// A value as tables show it: text loses its quotes.
    pub(super) fn label(&self, place: usize) -> String {
        label(&self.values[place])
    }
}

fn label(value: &str) -> String {
    match DeValue::parse(value).map(|parsed| parsed.into_inner()) {
        Ok(DeValue::String(text)) => text.into_owned(),
        _ => value.into(),
    }
}

pub(crate) fn parse_seeds(list: &str) -> Result<Vec<u64>> {
    let seed = |text: &String| {
        text.parse().map_err(|_| {
            Error::new(format!("{text} is not a seed"))
                .help("give whole numbers from 0, like 1..10 or 3,5,8")
        })
    };
    let seeds = expand(list).and_then(|texts| {
        check_distinct(texts.iter().cloned())?;
        texts.iter().map(seed).collect()
    });
    seeds.map_err(|error| error.at(Place::Named(format!("--seeds {list}"))))
}

/// The values, with each range written out.
fn expand(list: &str) -> Result<Vec<String>> {
    let mut values = Vec::new();
    for item in split(list) {
        match range(item) {
            None if item.is_empty() => {
                return Err(Error::new("a value is missing")
                    .help("put one comma between values, and none at the end"));
            }
            None => values.push(item.to_owned()),
            Some(range) if range.is_empty() => {
                return Err(
                    Error::new(format!("{item} holds no number")).help("put the lower end first")
                );
            }
            Some(range) => {
                values.extend(range.take(MOST_RUNS + 1).map(|number| number.to_string()))
            }
        }
        if values.len() > MOST_RUNS {
            return Err(too_many_runs());
        }
    }
    Ok(values)
}

/// A run that counts twice would make an interval look narrower than it is.
pub(super) fn check_distinct(values: impl Iterator<Item = String>) -> Result<()> {
    let mut seen = BTreeSet::new();
    for value in values {
        let number = value.parse::<i128>();
        if !seen.insert(number.map_or_else(|_| label(&value), |number| number.to_string())) {
            return Err(Error::new(format!("{value} is given twice")).help("keep one"));
        }
    }
    Ok(())
}

fn range(item: &str) -> Option<RangeInclusive<i128>> {
    let (first, last) = item.split_once("..")?;
    Some(first.trim().parse().ok()?..=last.trim().parse().ok()?)
}

/// At the commas that are outside quotes and brackets.
fn split(list: &str) -> Vec<&str> {
    let mut items = Vec::new();
    let mut start = 0;
    let mut depth = 0_u32;
    let mut quote = None;
    let mut is_escaped = false;
    for (at, c) in list.char_indices() {
        match (quote, c) {
            (Some(_), _) if is_escaped => is_escaped = false,
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) if c == open => quote = None,
            (Some(_), _) => {}
            // In the middle of plain text, as in O'Higgins, it is no quote.
            (None, '"' | '\'') if depth > 0 || list[start..at].trim().is_empty() => quote = Some(c),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth = depth.saturating_sub(1),
            (None, ',') if depth == 0 => {
                items.push(list[start..at].trim());
                start = at + 1;
            }
            (None, _) => {}
        }
    }
    items.push(list[start..].trim());
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_may_be_ranges_text_lists_and_files() {
        let list = r#"-1..1, O'Higgins,"a,\"b",[1,[2,3]],{x='],'},../up.tle,"1..2""#;
        let axis = Axis::parse(&format!("Key={list}")).unwrap();
        let labels: Vec<String> = (0..axis.values.len())
            .map(|place| axis.label(place))
            .collect();
        assert_eq!(
            labels,
            [
                "-1",
                "0",
                "1",
                "O'Higgins",
                "a,\"b",
                "[1,[2,3]]",
                "{x='],'}",
                "../up.tle",
                "1..2"
            ]
        );
    }
}
