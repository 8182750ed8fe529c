//! The JSON Schema of a scenario: it says what the reader does, and the manual says what it does.

use crate::docs::pages;
use crate::harness::Sandbox;
use serde_json::Value;
use std::collections::BTreeMap;

fn schema() -> Value {
    let sandbox = Sandbox::new();
    sandbox.run("init schema").exits(0).tells("#:schema");
    serde_json::from_str(&sandbox.read("scenario.schema.json")).unwrap()
}

/// One item of a list, or else the thing itself.
fn item(schema: &Value) -> &Value {
    schema["anyOf"].get(1).unwrap_or(schema)
}

/// Every key under its section's heading, which is "Key" for those outside any section.
fn keys() -> BTreeMap<(String, String), Value> {
    let mut keys = BTreeMap::new();
    for (name, top) in schema()["properties"].as_object().unwrap() {
        let Some(inner) = item(top)["properties"].as_object() else {
            keys.insert(("Key".to_owned(), name.clone()), top.clone());
            continue;
        };
        let heading = match top["anyOf"].is_array() {
            true => format!("`[[{name}]]`"),
            false => format!("`[{name}]`"),
        };
        for (key, schema) in inner {
            keys.insert((heading.clone(), key.clone()), schema.clone());
        }
    }
    keys
}

fn dotted(heading: &str, key: &str) -> String {
    match heading {
        "Key" => key.into(),
        _ => format!("{}.{key}", heading.trim_matches(['`', '[', ']'])),
    }
}

/// Every section and key, and every choice of a key that has choices.
pub fn names() -> Vec<String> {
    let mut names: Vec<String> = schema()["properties"]
        .as_object()
        .unwrap()
        .keys()
        .cloned()
        .collect();
    for ((heading, key), schema) in keys() {
        let name = dotted(&heading, &key);
        for choice in schema["enum"].as_array().into_iter().flatten() {
            names.push(format!("{name} = {}", choice.as_str().unwrap()));
        }
        names.push(name);
    }
    names
}

/// A value as the manual writes it.
fn shown(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(value) => format!("`{value}`"),
        Value::String(choice) => format!("`{choice}`"),
        _ => match value.as_f64().unwrap() {
            number if number >= 1e6 || number > 0.0 && number < 1e-3 => format!("{number:e}"),
            number => number.to_string(),
        },
    }
}

fn values(schema: &Value) -> String {
    let range = || {
        format!(
            "{} to {}",
            shown(&schema["minimum"]),
            shown(&schema["maximum"])
        )
    };
    if let Some(choices) = schema["enum"].as_array() {
        return choices.iter().map(shown).collect::<Vec<_>>().join(", ");
    }
    match schema["type"].as_str() {
        Some("number") => range(),
        // The widest that the number's type holds is no limit worth telling.
        Some("integer") if schema["maximum"].as_u64() >= Some(u32::MAX.into()) => {
            format!("Whole, from {}", shown(&schema["minimum"]))
        }
        Some("integer") => format!("Whole, {}", range()),
        Some("boolean") => "`true`, `false`".into(),
        Some("string") => "A path".into(),
        Some("object") => "A table".into(),
        _ if schema["anyOf"].is_array() => "A list".into(),
        _ => "Text".into(),
    }
}

#[test]
fn the_manuals_tables_of_keys_say_what_the_schema_says() {
    let mut documented = BTreeMap::new();
    for (_, page) in pages() {
        let mut heading = None;
        for line in page.lines() {
            if let Some(first) = line.strip_suffix(" | Default | Values | Meaning |") {
                heading = first.strip_prefix("| ");
            } else if let (Some(heading), Some(row)) = (heading, line.strip_prefix("| `")) {
                let key = row.split('`').next().unwrap();
                let earlier =
                    documented.insert((heading.to_owned(), key.to_owned()), line.to_owned());
                assert_eq!(earlier, None, "a key has two rows");
            } else if !line.starts_with('|') {
                heading = None;
            }
        }
    }
    let mut wrong = Vec::new();
    for ((heading, key), schema) in keys() {
        let default = shown(&schema["default"]);
        let help = schema["description"].as_str().unwrap();
        let row = format!("| `{key}` | {default} | {} | {help} |", values(&schema))
            .replace("|  |", "| |");
        if documented.remove(&(heading.clone(), key)).as_ref() != Some(&row) {
            wrong.push(format!("{heading} needs the row {row}"));
        }
    }
    wrong.extend(
        documented
            .into_values()
            .map(|row| format!("there is no such key: {row}")),
    );
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn the_reader_refuses_what_is_outside_each_range_and_each_list_of_choices() {
    let sandbox = Sandbox::new();
    let mut checked = 0;
    for ((heading, key), schema) in keys() {
        let wrong_values = match (schema["minimum"].as_f64(), schema["maximum"].as_f64()) {
            // The version has an error of its own.
            _ if key == "version" => continue,
            (Some(least), Some(most)) => vec![
                (least - 1.0).to_string(),
                format!("{:e}", most * 2.0),
                "nan".into(),
            ],
            _ if schema["enum"].is_array() => vec!["qq".into()],
            _ => continue,
        };
        for value in wrong_values {
            let assignment = format!("--set {}={value}", dotted(&heading, &key));
            sandbox
                .run(&format!("plan ring {assignment}"))
                .exits(2)
                .tells(&format!("`{key}` cannot be"))
                .tells(&assignment)
                .tells("help: ");
        }
        checked += 1;
    }
    assert!(checked >= 48, "{checked}");
}

#[test]
#[ignore = "needs Python"]
fn a_real_validator_takes_the_examples_and_refuses_slips() {
    let sandbox = Sandbox::new();
    sandbox.run("init schema").exits(0);
    sandbox.run("run leo --slots 2 --out .").exits(0);
    sandbox
        .tool("python3", "{root}/tests/tools/validate.py")
        .prints("17 valid, 4 refused");
}
