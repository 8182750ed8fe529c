//! A JSON Schema for editors. It is written from the shape, and so allows what the reader allows,
//! such as a lone value for a list. Keys and choices are given in lower case only.

use super::{Key, Shape};
use serde_json::{Map, Value as Json, json};

pub(crate) fn json_schema(title: &str, shape: &Shape) -> Json {
    let mut schema = schema_of(shape);
    // Nothing here needs a later draft, and more editors read this one.
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = title.into();
    schema
}

fn schema_of(shape: &Shape) -> Json {
    match shape {
        Shape::Number(range) => {
            json!({ "type": "number", "minimum": range.start(), "maximum": range.end() })
        }
        Shape::Whole(range) => {
            json!({ "type": "integer", "minimum": range.start(), "maximum": range.end() })
        }
        Shape::Boolean => json!({ "type": "boolean" }),
        Shape::Text => json!({ "type": ["string", "integer"] }),
        Shape::Choice(choices) => json!({ "enum": choices }),
        Shape::File | Shape::Folder { .. } => json!({ "type": "string" }),
        Shape::List(item) => {
            let item = schema_of(item);
            json!({ "anyOf": [{ "type": "array", "items": item }, item] })
        }
        Shape::Table(keys) => {
            let properties: Map<String, Json> = keys.iter().map(property).collect();
            json!({ "type": "object", "properties": properties, "additionalProperties": false })
        }
    }
}

fn property(key: &Key) -> (String, Json) {
    let mut schema = schema_of(&key.shape);
    schema["description"] = key.help.as_str().into();
    if let Some(default) = &key.default {
        schema["default"] = default.clone();
    }
    (key.name.clone(), schema)
}
