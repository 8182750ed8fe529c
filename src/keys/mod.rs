//! Keys in TOML files. Each key is declared once, as a field of a struct that derives `Deserialize`
//! and `JsonSchema`: its type, its range, its default, and a doc comment that is its line of help.
//!
//! ```text
//! /// The chance of losing each message.
//! #[schemars(range(min = 0, max = 1), extend("default" = 0))]
//! loss: f64,
//! ```
//!
//! Those declarations give a [`Shape`]. A [`Document`] is checked against the shape, which is where
//! errors get their place and remedy, and then serde reads each [`Section`] into its structs. The
//! shape also drives `--set`, the JSON Schema for editors, and the [`Recording`] of a run.

mod assign;
mod check;
mod document;
mod recording;
mod schema;
mod section;
mod shape;
mod values;

pub(crate) use document::{Document, Origin, Value};
pub(crate) use recording::Recording;
pub(crate) use schema::json_schema;
pub(crate) use section::Section;
pub(crate) use shape::{Key, KeySchema, Shape, declared, keys_of};
pub(crate) use values::{Folder, InputFile, Seconds};

#[cfg(test)]
mod tests;
